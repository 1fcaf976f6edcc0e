//! Rays, for picking.

use glam::{Affine3A, Vec3};

use super::parallel::*;
use super::{Bounds, CHUNK};

/// Distances are in lengths of `direction`, so they stay the same when the ray is transformed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    pub(crate) origin: Vec3,
    pub(crate) direction: Vec3,
}

impl Ray {
    pub(crate) fn at(self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    pub(crate) fn transformed(self, matrix: Affine3A) -> Self {
        Self { origin: matrix.transform_point3(self.origin), direction: matrix.transform_vector3(self.direction) }
    }

    pub(crate) fn meets(self, bounds: Bounds) -> bool {
        let bounds = bounds.grown(bounds.radius() * 1e-4);
        let (low, high) = ((bounds.min - self.origin) / self.direction, (bounds.max - self.origin) / self.direction);
        low.min(high).max_element().max(0.0) <= low.max(high).min_element()
    }

    /// Where it crosses a plane, unless it runs along it.
    pub(crate) fn on_plane(self, point: Vec3, normal: Vec3) -> Option<Vec3> {
        let closing = self.direction.dot(normal);
        (closing.abs() > 1e-4).then(|| self.at((point - self.origin).dot(normal) / closing))
    }

    /// The distance and index of the first triangle hit, after Möller and Trumbore (1997).
    pub(crate) fn first_hit(self, positions: &[Vec3], triangles: &[[u32; 3]], backs_too: bool) -> Option<(f32, usize)> {
        let distance_to = |[a, b, c]: [u32; 3]| {
            let a = positions[a as usize];
            let (to_b, to_c, from_a) = (positions[b as usize] - a, positions[c as usize] - a, self.origin - a);
            let across = self.direction.cross(to_c);
            let determinant = to_b.dot(across);
            let u = from_a.dot(across) / determinant;
            // Nearly all miss here.
            if !(-1e-6..=1.0 + 2e-6).contains(&u) {
                return None;
            }
            let lift = from_a.cross(to_b);
            let (v, distance) = (self.direction.dot(lift) / determinant, to_c.dot(lift) / determinant);
            let inside = v >= -1e-6 && u + v <= 1.0 + 1e-6;
            (inside && distance > 0.0 && (backs_too || determinant > 0.0)).then_some(distance)
        };
        let hits_in = |(chunk, some): (usize, &[[u32; 3]])| {
            let mut hits = Vec::new();
            for (index, triangle) in (chunk * CHUNK..).zip(some) {
                if let Some(distance) = distance_to(*triangle) {
                    hits.push((distance, index));
                }
            }
            hits
        };
        triangles
            .par_chunks(CHUNK)
            .enumerate()
            .flat_map_iter(hits_in)
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
    }
}
