//! The edges at which a layout's islands end, and stitching them together again.

use std::collections::BTreeMap;

use glam::{Affine2, Mat2, Vec2};

use super::UvLayout;
use super::adjacency::{next_corner, visit_edges};

/// Stitching moves no point further than this share of the seam's mean edge.
const MAX_PULL: f32 = 0.75;
/// A seam that cannot be closed whole is tried from this many places.
const STARTS: usize = 16;

/// An edge of the mesh that the layout has twice.
#[derive(Clone, Copy)]
struct Seam {
    faces: [usize; 2],
    /// For each of its ends, the points that the two faces have there.
    ends: [[usize; 2]; 2],
}

impl Seam {
    fn swapped(self) -> Self {
        Self { faces: [self.faces[1], self.faces[0]], ends: self.ends.map(|[own, other]| [other, own]) }
    }
}

impl UvLayout {
    /// The ends of the edges that only one face has.
    pub(crate) fn outline(&self) -> Vec<[u32; 2]> {
        let mut outline = Vec::new();
        visit_edges(self.triangles(), |edges| {
            if let [edge] = *edges {
                outline.push([edge, next_corner(edge)].map(|corner| self.corners[corner as usize]));
            }
        });
        outline
    }

    /// Each seam from both of its sides.
    fn seams(&self, mesh: &[[u32; 3]]) -> Vec<Seam> {
        let mut seams = Vec::new();
        visit_edges(mesh, |edges| {
            let [a, b] = *edges else { return };
            let mut theirs = [b, next_corner(b)];
            if mesh.as_flattened()[a as usize] != mesh.as_flattened()[b as usize] {
                theirs.reverse();
            }
            let ends = [[a, theirs[0]], [next_corner(a), theirs[1]]]
                .map(|pair| pair.map(|corner| self.corners[corner as usize] as usize));
            let seam = Seam { faces: [a as usize / 3, b as usize / 3], ends };
            seams.extend([seam, seam.swapped()].into_iter().filter(|_| ends.iter().any(|[own, other]| own != other)));
        });
        seams
    }

    fn seam_length(&self, seams: &[Seam]) -> f32 {
        seams.iter().map(|seam| self.points[seam.ends[0][0]].distance(self.points[seam.ends[1][0]])).sum()
    }

    /// The move, rotation and scale that lay the first side of some seams best onto the second, mirrored if the two
    /// would otherwise cover each other.
    fn fit(&self, seams: &[Seam]) -> Affine2 {
        let lies_left = |side: usize| {
            let [from, to] = seams[0].ends.map(|end| self.points[end[side]]);
            (to - from).perp_dot(self.triangle(seams[0].faces[side]).iter().sum::<Vec2>() / 3.0 - from) > 0.0
        };
        let mirror = Vec2::new(1.0, if lies_left(0) == lies_left(1) { -1.0 } else { 1.0 });
        let pairs: Vec<[Vec2; 2]> = seams
            .iter()
            .flat_map(|seam| seam.ends)
            .map(|[own, other]| [self.points[own] * mirror, self.points[other]])
            .collect();
        let [from, to] = [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).sum::<Vec2>() / pairs.len() as f32);
        let (mut turn, mut spread) = (Vec2::ZERO, 0.0);
        for (own, other) in pairs.iter().map(|[own, other]| (*own - from, *other - to)) {
            (turn, spread) = (turn + Vec2::new(own.dot(other), own.perp_dot(other)), spread + own.length_squared());
        }
        let turn = Some(turn / spread).filter(|turn| turn.is_finite() && *turn != Vec2::ZERO).unwrap_or(Vec2::X);
        Affine2::from_mat2_translation(Mat2::from_cols(turn, turn.perp() * mirror.y), to - turn.rotate(from))
    }

    fn closes(&self, seams: &[Seam]) -> bool {
        let (fit, other_side) = (self.fit(seams), Vec::from_iter(seams.iter().map(|seam| seam.swapped())));
        let most = MAX_PULL * self.seam_length(&other_side) / seams.len() as f32;
        let mut ends = seams.iter().flat_map(|seam| seam.ends);
        ends.all(|[own, other]| fit.transform_point2(self.points[own]).distance(self.points[other]) <= most)
    }

    /// The longest stretch of a seam whose two sides have one shape. The halves of a ball share only a short one.
    fn closable(&self, seams: &[Seam]) -> Vec<Seam> {
        let place = |seam: &Seam| self.points[seam.ends[0][0]];
        let around = |start: &Seam| {
            let mut near = seams.to_vec();
            near.sort_by(|a, b| place(a).distance(place(start)).total_cmp(&place(b).distance(place(start))));
            while near.len() > 1 && !self.closes(&near) {
                near.truncate(3 * near.len() / 4);
            }
            near
        };
        let stretches = seams.iter().step_by(seams.len().div_ceil(STARTS)).map(around);
        stretches.max_by(|a, b| self.seam_length(a).total_cmp(&self.seam_length(b))).unwrap_or_default()
    }

    /// Joins each island that has a chosen face to the neighbour on the mesh with which those faces share the longest
    /// seam, as far as that closes. The neighbour stays in place, and is one without chosen faces if there is any. If
    /// no island can be joined, the narrow slits between chosen faces are closed. Returns whether anything was.
    ///
    /// `mesh` has the triangles, with one number for each place. Points that were joined stay behind, unused.
    pub(crate) fn stitch(&mut self, mesh: &[[u32; 3]], is_chosen: &[bool]) -> bool {
        let islands = self.islands();
        let mut seams = self.seams(mesh);
        seams.retain(|seam| is_chosen[seam.faces[0]]);
        let island_pair = |seam: &Seam| seam.ends[0].map(|point| islands[point] as usize);
        let mut chosen_counts = vec![0; islands.len()];
        for (triangle, _) in self.triangles().iter().zip(is_chosen).filter(|(_, is_chosen)| **is_chosen) {
            chosen_counts[islands[triangle[0] as usize] as usize] += 1;
        }
        let neighbours = seams.iter().map(island_pair).filter(|[own, other]| own != other).map(|[_, other]| other);
        let largest = neighbours.clone().max_by_key(|island| chosen_counts[*island]);
        let is_any_free = neighbours.clone().any(|island| chosen_counts[island] == 0);
        let stays = |island: usize| if is_any_free { chosen_counts[island] == 0 } else { Some(island) == largest };

        let mut shared: BTreeMap<usize, BTreeMap<usize, Vec<Seam>>> = BTreeMap::new();
        for (seam, [own, other]) in seams.iter().map(|seam| (seam, island_pair(seam))) {
            if !stays(own) && stays(other) {
                shared.entry(own).or_default().entry(other).or_default().push(*seam);
            }
        }
        let (mut moves, mut closed) = (BTreeMap::new(), Vec::new());
        for (island, by_neighbour) in shared {
            let longest = by_neighbour.into_values().max_by(|a, b| self.seam_length(a).total_cmp(&self.seam_length(b)));
            let longest = longest.map(|seams| self.closable(&seams));
            moves.extend(longest.as_ref().map(|seams| (island, self.fit(seams))));
            closed.extend(longest.into_iter().flatten().flat_map(|seam| seam.ends));
        }
        if closed.is_empty() {
            let gap = |[own, other]: [usize; 2]| self.points[own].distance(self.points[other]);
            let is_slit = |seam: &&Seam| {
                is_chosen[seam.faces[1]] && seam.ends.iter().all(|end| gap(*end) < 2.0 * self.seam_length(&[**seam]))
            };
            closed.extend(seams.iter().filter(is_slit).flat_map(|seam| seam.ends).filter(|[own, other]| own > other));
        }
        for (point, island) in self.points.iter_mut().zip(&islands) {
            *point = moves.get(&(*island as usize)).map_or(*point, |fit| fit.transform_point2(*point));
        }
        let renamed: BTreeMap<u32, u32> = closed.iter().map(|[own, other]| (*own as u32, *other as u32)).collect();
        self.corners.iter_mut().for_each(|point| *point = renamed.get(point).copied().unwrap_or(*point));
        !renamed.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{primitives, weld};
    use crate::scene::MeshSource;

    #[test]
    fn stitching_undoes_detaching_and_moving_also_when_mirrored() {
        let sheet = primitives::build(&MeshSource::named("Plane").unwrap()).unwrap().subdivided(2);
        let whole = UvLayout { points: sheet.uvs.clone(), corners: sheet.indices.clone() }.joined([&sheet]);
        let chosen: Vec<bool> = (0..32).map(|face| face < 16).collect();
        for scale in [Vec2::splat(0.5), Vec2::new(-2.0, 2.0)] {
            let mut layout = whole.clone();
            layout.detach(&chosen);
            layout.transform(
                &layout.points_of(|face| chosen[face]),
                Affine2::from_scale_angle_translation(scale, 1.0, Vec2::X),
            );
            assert_eq!(layout.outline().len(), 24);
            assert!(layout.stitch(&weld::welded_triangles(&sheet.positions, sheet.triangles()), &chosen));
            assert_eq!(layout.outline().len(), 16);
            for face in 0..32 {
                assert!(layout.triangle(face).iter().zip(whole.triangle(face)).all(|(a, b)| a.abs_diff_eq(b, 1e-5)));
            }
        }
    }

    #[test]
    fn the_two_sides_of_a_cushion_are_joined_along_one_edge_and_keep_their_size() {
        let sheet = primitives::build(&MeshSource::named("Plane").unwrap()).unwrap().subdivided(2);
        let [mut cushion, mut back] = [1.0, -1.0].map(|side: f32| {
            let mut half = sheet.clone();
            half.positions.iter_mut().for_each(|at| at.y = side * (1.0 - at.x * at.x) * (1.0 - at.z * at.z));
            half
        });
        back.indices.reverse();
        back.uvs.iter_mut().for_each(|uv| uv.x = 5.0 - uv.x);
        cushion.append(&back);
        let mut layout = UvLayout { points: cushion.uvs.clone(), corners: cushion.indices.clone() }.joined([&cushion]);
        let chosen: Vec<bool> = (0..64).map(|face| face < 32).collect();
        assert!(layout.stitch(&weld::welded_triangles(&cushion.positions, cushion.triangles()), &chosen));
        let area = |face| layout.triangle(face).map(|uv| uv - layout.triangle(face)[0]);
        let area: f32 = (0..32).map(area).map(|[_, b, c]| b.perp_dot(c).abs() / 2.0).sum();
        assert!(layout.outline().len() < 32 && (0.6..1.4).contains(&area), "{area}");
    }
}
