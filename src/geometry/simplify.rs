//! Fewer triangles for the same shape.

use glam::Vec3;
use optimesh::simplifier::{SIMPLIFY_LOCK_BORDER, SimplifyTarget};

use super::collapse::Vertices;
use super::{Geometry, normals, weld};

/// How much a change of the normal and of the colour count beside one of the shape.
const WEIGHTS: [f32; 6] = [0.1, 0.1, 0.1, 0.3, 0.3, 0.3];
/// A result with this many times the triangles asked for is held back by its hard edges.
const STUCK: f32 = 1.1;
/// Fewer triangles are more sharply bent.
const CREASE_DEGREES: f32 = 65.0;

impl Geometry {
    /// The mesh with about a share of the triangles. Seams and open edges keep their course; with `holds_edges`, every
    /// vertex too, so that another mesh still meets it there.
    pub(crate) fn simplified(&self, share: f32, holds_edges: bool) -> Self {
        let wanted = ((self.triangle_count() as f64 * f64::from(share)).round() as usize).max(1);
        let with_normals = self.collapsed(wanted, true, holds_edges);
        if with_normals.triangle_count() as f32 <= STUCK * wanted as f32 {
            return with_normals;
        }
        let without = self.collapsed(wanted, false, holds_edges);
        if STUCK * (without.triangle_count() as f32) < with_normals.triangle_count() as f32 {
            normals::computed(&without, CREASE_DEGREES)
        } else {
            with_normals
        }
    }

    fn collapsed(&self, wanted: usize, keeps_normals: bool, holds_edges: bool) -> Self {
        let normal = |vertex: usize| if keeps_normals { self.normals[vertex].normalize_or_zero() } else { Vec3::ZERO };
        let color = |vertex: usize| self.colors.get(vertex).copied().unwrap_or_default().truncate();
        // The simplifier takes any two vertices at one place for a seam.
        let firsts = weld::first_equal(self.positions.len(), |vertex| {
            let uvs = [&self.uvs, &self.second_uvs].map(|uvs| uvs.get(vertex).map(|uv| weld::bits(uv.extend(0.0))));
            (weld::bits(self.positions[vertex]), weld::bits(normal(vertex)), weld::bits(color(vertex)), uvs)
        });
        let indices = self.indices.iter().map(|vertex| firsts[*vertex as usize]).collect();
        let welded = Self { indices, tangents: Vec::new(), ..self.clone() }.without_unused_vertices();
        let count = welded.positions.len();
        let values = |vertex: usize| {
            let normal = if keeps_normals { welded.normals[vertex].normalize_or_zero() } else { Vec3::ZERO };
            [normal, welded.colors.get(vertex).copied().unwrap_or_default().truncate()]
        };
        let values: Vec<[Vec3; 2]> = (0..count).map(values).collect();
        let weights = &WEIGHTS[..if welded.colors.is_empty() { 3 } else { 6 }];
        let vertices = Vertices { positions: &welded.positions, values: &values, weights, locks: &[] };
        let options = if holds_edges { SIMPLIFY_LOCK_BORDER } else { 0 };
        // A small closed mesh would vanish if it were taken all the way.
        for triangles in std::iter::successors(Some(wanted), |count| Some(2 * count))
            .take_while(|count| *count < welded.triangle_count())
        {
            let target = SimplifyTarget { target_index_count: 3 * triangles, target_error: f32::MAX, options };
            let (indices, _) = vertices.collapse(&welded.indices, target);
            if !indices.is_empty() {
                return Self { indices, ..welded }.without_unused_vertices();
            }
        }
        welded
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::primitives;
    use crate::scene::MeshSource;

    #[test]
    fn a_ball_stays_round_and_closed_and_keeps_its_seam_also_when_faceted() {
        let smooth = primitives::sphere(1.0, 96, 48);
        for ball in [normals::computed(&Geometry { uvs: Vec::new(), ..smooth.clone() }, 0.0), smooth] {
            let light = ball.simplified(0.1, false);
            assert!((light.triangle_count() as f32 / ball.triangle_count() as f32 - 0.1).abs() < 0.01);
            for triangle in light.triangles() {
                assert!((light.corners(*triangle).iter().sum::<Vec3>() / 3.0).length() > 0.95);
                let us = triangle.map(|vertex| light.uvs.get(vertex as usize).map_or(0.0, |uv| uv.x));
                assert!(
                    Vec3::from(us).max_element() - Vec3::from(us).min_element() < 0.5,
                    "a triangle crosses the seam"
                );
            }
        }
    }

    #[test]
    fn a_sheet_keeps_its_outline_and_nothing_vanishes() {
        let sheet =
            primitives::build(&MeshSource::named("Plane").unwrap()).unwrap().subdivided(4).simplified(0.02, false);
        let area: f32 = sheet.triangles().iter().map(|triangle| sheet.area_normal(*triangle).y / 2.0).sum();
        assert!(sheet.triangle_count() <= 10 && (area - 4.0).abs() < 1e-4);
        assert!(primitives::cuboid(Vec3::ONE).simplified(1e-4, false).triangle_count() > 0);
    }

    #[test]
    fn the_result_is_the_one_that_saved_scenes_rely_on() {
        let mut hill = primitives::build(&MeshSource::named("Plane").unwrap()).unwrap().subdivided(4);
        hill.positions
            .iter_mut()
            .for_each(|at| at.y = 0.5 * (1.0 - at.x * at.x) * (1.0 - at.z * at.z) + 0.125 * at.x * at.z);
        let light = hill.simplified(0.25, false);
        let checksum = light.indices.iter().fold(0u32, |sum, index| sum.wrapping_mul(31).wrapping_add(*index));
        assert_eq!((light.triangle_count(), checksum), (128, 2_980_000_339));
    }

    #[test]
    fn so_is_the_result_with_seams_colours_and_held_edges() {
        // Only exact arithmetic shapes it, so that it is the same on every system.
        let mut block = primitives::cuboid(Vec3::ONE).subdivided(4);
        block.positions.iter_mut().for_each(|at| *at *= 1.5 - at.length_squared() + 0.25 * at.x * at.y);
        block.colors = block.positions.iter().map(|at| (*at * *at).extend(1.0)).collect();
        let results = [(0.2, false), (0.02, false), (0.3, true)].map(|(share, holds_edges)| {
            let light = block.simplified(share, holds_edges);
            let words = light.indices.iter().flat_map(|index| weld::bits(light.positions[*index as usize]));
            (light.triangle_count(), words.fold(0u32, |sum, word| sum.wrapping_mul(31).wrapping_add(word)))
        });
        assert_eq!(results, [(614, 3_927_072_768), (60, 3_831_402_496), (922, 387_360_768)]);
    }
}
