//! Which triangles are neighbours. An edge is known by the corner at which it begins: 3 · triangle + corner.

use std::f32::consts::TAU;

use glam::Vec3;

use super::sets::Sets;
use crate::system::yield_in_loop;

/// The value in place of a neighbour.
pub(crate) const OPEN: u32 = u32::MAX;
/// Faces at a smaller angle, in radians, are folded onto each other, as the two sides of a sheet are at its rim.
const FOLDED: f32 = 0.3;
/// An edge with more faces stays open.
const MAX_FACES: usize = 16;

/// The corner that follows one in its triangle.
pub(crate) fn next_corner(corner: u32) -> u32 {
    corner - corner % 3 + (corner + 1) % 3
}

/// Calls `visit` with the edges that join each pair of points. Triangles that name a point twice are left out.
pub(crate) fn visit_edges(triangles: &[[u32; 3]], mut visit: impl FnMut(&[u32])) {
    let corners = triangles.as_flattened();
    let ends = |edge: u32| {
        let (from, to) = (corners[edge as usize], corners[next_corner(edge) as usize]);
        (from.min(to) as usize, from.max(to))
    };
    let sound = || triangles.iter().zip(0..).filter(|([a, b, c], _)| a != b && b != c && c != a);
    let edges = || sound().flat_map(|(_, face): (_, u32)| 3 * face..3 * face + 3);
    // Sorted by counting, which takes linear time.
    let mut starts = vec![0; corners.iter().max().map_or(0, |last| *last as usize + 1) + 1];
    edges().for_each(|edge| starts[ends(edge).0 + 1] += 1);
    (1..starts.len()).for_each(|point| starts[point] += starts[point - 1]);
    let (mut sorted, mut filled) = (vec![0; starts[starts.len() - 1]], starts.clone());
    for edge in edges() {
        sorted[filled[ends(edge).0]] = edge;
        filled[ends(edge).0] += 1;
    }
    for range in starts.windows(2) {
        yield_in_loop();
        let leaving = &mut sorted[range[0]..range[1]];
        leaving.sort_unstable_by_key(|edge| (ends(*edge).1, *edge));
        leaving.chunk_by(|a, b| ends(*a).1 == ends(*b).1).for_each(&mut visit);
    }
}

/// Triangles whose corners at one place have one number.
#[derive(Clone, Copy)]
pub(crate) struct Welded<'a> {
    pub(crate) positions: &'a [Vec3],
    pub(crate) triangles: &'a [[u32; 3]],
}

impl Welded<'_> {
    fn point(self, corner: u32) -> u32 {
        self.triangles.as_flattened()[corner as usize]
    }

    /// The sides of a triangle that leave a corner.
    fn sides(self, corner: u32) -> [Vec3; 2] {
        yield_in_loop();
        let at = |corner: u32| self.positions[self.point(corner) as usize];
        [next_corner(corner), next_corner(next_corner(corner))].map(|other| at(other) - at(corner))
    }

    /// The normal of a corner's triangle, as long as twice its area.
    pub(crate) fn area_normal(self, corner: u32) -> Vec3 {
        let [next, last] = self.sides(corner);
        next.cross(last)
    }

    pub(crate) fn angle(self, corner: u32) -> f32 {
        let [next, last] = self.sides(corner);
        next.cross(last).length().atan2(next.dot(last))
    }

    /// The angle about an edge from its face to that of another, through the first one's front. None at a fold.
    fn wedge(self, edge: u32, other: u32) -> Option<f32> {
        let ([along, own], [_, theirs]) = (self.sides(edge), self.sides(other));
        let along = along.normalize_or_zero();
        let [own, theirs] = [own, theirs].map(|side| side.reject_from_normalized(along).normalize_or_zero());
        if own == Vec3::ZERO || theirs == Vec3::ZERO {
            return Some(TAU / 2.0);
        }
        Some(theirs.dot(along.cross(own)).atan2(theirs.dot(own)).rem_euclid(TAU))
            .filter(|angle| (FOLDED..TAU - FOLDED).contains(angle))
    }

    /// Joins each face to the next around an edge on its front side, if that one faces back. So the two sides of a
    /// sheet each hang together, and stay apart.
    pub(crate) fn adjacency(self) -> Adjacency {
        let mut across = vec![OPEN; 3 * self.triangles.len()];
        visit_edges(self.triangles, |edges| {
            let partner = |edge: u32| {
                let opposed = edges.iter().filter(|other| self.point(**other) != self.point(edge));
                let wedges = opposed.filter_map(|other| Some((self.wedge(edge, *other)?, *other)));
                wedges.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, other)| other)
            };
            let rising =
                edges.iter().filter(|edge| edges.len() <= MAX_FACES && self.point(**edge) == self.point(edges[0]));
            for &edge in rising {
                if let Some(other) = partner(edge).filter(|other| edges.len() == 2 || partner(*other) == Some(edge)) {
                    (across[edge as usize], across[other as usize]) = (other, edge);
                }
            }
        });
        Adjacency(across)
    }

    /// Which faces to turn over so that neighbours are wound alike, and what is nearly closed faces outwards.
    pub(crate) fn misoriented(self, may_turn: impl Fn(usize) -> bool) -> Vec<bool> {
        // Each face is there twice: as it is, and turned over.
        let mut sets = Sets::new(2 * self.triangles.len());
        visit_edges(self.triangles, |edges| {
            if let [a, b] = *edges
                && may_turn(a as usize / 3)
                && may_turn(b as usize / 3)
                && self.wedge(a, b).is_some()
            {
                let (own, other) = (a / 3 * 2, b / 3 * 2 + u32::from(self.point(a) == self.point(b)));
                // A Möbius strip keeps one edge at which the winding changes.
                if sets.find(own) != sets.find(other ^ 1) {
                    sets.join(own, other);
                    sets.join(own ^ 1, other ^ 1);
                }
            }
        });
        let roots: Vec<u32> = (0..self.triangles.len() as u32).map(|face| sets.find(2 * face)).collect();
        let mut sums = vec![Enclosure::default(); roots.len()];
        for (root, face) in roots.iter().zip(0..) {
            let offset =
                self.positions[self.point(3 * face) as usize] - self.positions[self.point(root / 2 * 3) as usize];
            sums[*root as usize / 2].add(offset, self.area_normal(3 * face), root % 2 == 1);
        }
        let is_turned =
            |(face, root): (usize, &u32)| may_turn(face) && (root % 2 == 1) != sums[*root as usize / 2].is_reversed();
        roots.iter().enumerate().map(is_turned).collect()
    }
}

/// Sums over connected faces, all wound as the first is.
#[derive(Clone, Copy, Default)]
struct Enclosure {
    facing: Vec3,
    moment: Vec3,
    volume: f32,
    area: f32,
    turned_area: f32,
}

impl Enclosure {
    /// The normals of a surface that is nearly closed add up to less than this share of its area.
    const NEARLY_CLOSED: f32 = 0.3;

    fn add(&mut self, position: Vec3, area_normal: Vec3, is_turned: bool) {
        let (area, normal) = (area_normal.length(), if is_turned { -area_normal } else { area_normal });
        self.facing += normal;
        self.moment += position * area;
        self.volume += position.dot(normal);
        self.area += area;
        self.turned_area += if is_turned { area } else { 0.0 };
    }

    /// Whether the first face's winding is the wrong one: it faces inwards, or else most faces disagree with it.
    fn is_reversed(self) -> bool {
        match self.facing.length() < Self::NEARLY_CLOSED * self.area {
            true => self.volume < self.facing.dot(self.moment / self.area),
            false => 2.0 * self.turned_area > self.area,
        }
    }
}

/// For each edge, its neighbour's edge or [`OPEN`].
pub(crate) struct Adjacency(pub(crate) Vec<u32>);

impl Adjacency {
    /// Each edge that has a neighbour, with the neighbour's.
    pub(crate) fn pairs(&self) -> impl Iterator<Item = (u32, u32)> {
        (0..).zip(self.0.iter().copied()).filter(|(_, other)| *other != OPEN)
    }

    /// Each face's connected part, and how many there are. `joins` says whether two edges hold their faces together.
    pub(crate) fn shells(&self, joins: impl Fn(u32, u32) -> bool) -> (Vec<u32>, usize) {
        let mut sets = Sets::new(self.0.len() / 3);
        self.pairs().filter(|(a, b)| a < b && joins(*a, *b)).for_each(|(a, b)| sets.join(a / 3, b / 3));
        sets.numbered()
    }

    /// For each corner, the unit sum of a vector over the corners around its point that edges join it to.
    pub(crate) fn corner_means(&self, joins: impl Fn(u32, u32) -> bool, vector: impl Fn(u32) -> Vec3) -> Vec<Vec3> {
        let mut sets = Sets::new(self.0.len());
        self.pairs().filter(|(a, b)| joins(*a, *b)).for_each(|(a, b)| sets.join(a, next_corner(b)));
        let (fans, count) = sets.numbered();
        let mut sums = vec![Vec3::ZERO; count];
        fans.iter().zip(0..).for_each(|(fan, corner)| sums[*fan as usize] += vector(corner));
        fans.iter().map(|fan| sums[*fan as usize].normalize_or_zero()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{primitives, weld};

    fn ball() -> (Vec<Vec3>, Vec<[u32; 3]>) {
        let ball = primitives::sphere(1.0, 12, 6);
        (ball.positions.clone(), weld::welded_triangles(&ball.positions, ball.triangles()))
    }

    #[test]
    fn the_two_sides_of_a_sheet_are_two_shells() {
        let (positions, ball) = ball();
        // With an opening, so that the two sides meet at a rim.
        let front = &ball[12..];
        let both: Vec<[u32; 3]> = front.iter().copied().chain(front.iter().map(|&[a, b, c]| [a, c, b])).collect();
        let (shells, count) = Welded { positions: &positions, triangles: &both }.adjacency().shells(|_, _| true);
        assert!(count == 2 && shells.iter().enumerate().all(|(face, shell)| *shell as usize == face / front.len()));
    }

    #[test]
    fn a_ball_that_is_wound_at_random_or_inside_out_is_turned_outwards() {
        for share in [0.0, 0.5, 1.0] {
            let ((positions, mut triangles), mut random) = (ball(), fastrand::Rng::with_seed(4));
            let turned: Vec<bool> = triangles.iter().map(|_| random.f32() < share).collect();
            triangles.iter_mut().zip(&turned).filter(|(_, turned)| **turned).for_each(|(own, _)| own.swap(1, 2));
            let mesh = Welded { positions: &positions, triangles: &triangles };
            assert!(mesh.misoriented(|_| true) == turned && !mesh.misoriented(|_| false).contains(&true), "{share}");
        }
    }
}
