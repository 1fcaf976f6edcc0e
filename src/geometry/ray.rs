//! Rays, for picking and baking.

use glam::{Affine3A, Vec3};

use super::Bounds;
use super::parallel::*;

/// Triangles are taken to be this much larger, so that a ray from afar does not slip between two.
const OVERLAP: f32 = 1e-4;
/// The triangles that share a box.
const RUN: usize = 128;

/// Distances are in lengths of `direction`, so they stay the same when the ray is transformed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ray {
    pub(crate) origin: Vec3,
    pub(crate) direction: Vec3,
}

/// Where a ray's line crosses a triangle.
pub(crate) struct Crossing {
    /// Negative behind the origin.
    pub(crate) distance: f32,
    /// The barycentric weights of the corners.
    pub(crate) weights: Vec3,
    pub(crate) is_front: bool,
}

impl Ray {
    pub(crate) fn at(self, distance: f32) -> Vec3 {
        self.origin + self.direction * distance
    }

    pub(crate) fn transformed(self, matrix: Affine3A) -> Self {
        Self { origin: matrix.transform_point3(self.origin), direction: matrix.transform_vector3(self.direction) }
    }

    pub(crate) fn meets(self, bounds: Bounds) -> bool {
        self.entry(bounds).is_some()
    }

    /// The distance at which it enters a box; 0 if it starts inside.
    pub(crate) fn entry(self, bounds: Bounds) -> Option<f32> {
        let bounds = bounds.grown(bounds.radius() * 1e-4);
        let (low, high) = ((bounds.min - self.origin) / self.direction, (bounds.max - self.origin) / self.direction);
        Some(low.min(high).max_element().max(0.0)).filter(|entry| *entry <= low.max(high).min_element())
    }

    /// Where it crosses a plane, unless it runs along it.
    pub(crate) fn on_plane(self, point: Vec3, normal: Vec3) -> Option<Vec3> {
        let closing = self.direction.dot(normal);
        (closing.abs() > 1e-4).then(|| self.at((point - self.origin).dot(normal) / closing))
    }

    /// Where its line crosses a triangle that is taken to be larger by a share, after Möller and Trumbore (1997).
    #[inline]
    pub(crate) fn crossing(self, [a, b, c]: [Vec3; 3], margin: f32) -> Option<Crossing> {
        let (to_b, to_c, from_a) = (b - a, c - a, self.origin - a);
        let across = self.direction.cross(to_c);
        let inverse = to_b.dot(across).recip();
        let u = from_a.dot(across) * inverse;
        // Nearly all miss here.
        if !(-margin..=1.0 + 2.0 * margin).contains(&u) {
            return None;
        }
        let lift = from_a.cross(to_b);
        let v = self.direction.dot(lift) * inverse;
        (v >= -margin && u + v <= 1.0 + margin).then(|| Crossing {
            distance: to_c.dot(lift) * inverse,
            weights: Vec3::new(1.0 - u - v, u, v),
            is_front: inverse > 0.0,
        })
    }

    /// The distance and index of the first triangle that is hit where `is_there` says so. That gets the index and the
    /// crossing. `runs` are the boxes that [`run_bounds`] gives.
    pub(crate) fn first_hit(
        self,
        positions: &[Vec3],
        triangles: &[[u32; 3]],
        runs: &[Bounds],
        is_there: impl Fn(usize, &Crossing) -> bool,
    ) -> Option<(f32, usize)> {
        let distance_to = |index: usize, [a, b, c]: [u32; 3]| {
            let hit = self.crossing([positions[a as usize], positions[b as usize], positions[c as usize]], OVERLAP)?;
            (hit.distance > 0.0 && is_there(index, &hit)).then_some(hit.distance)
        };
        let met = triangles.chunks(RUN).zip(runs).enumerate().filter(|(_, (_, bounds))| self.meets(**bounds));
        let hits = met.flat_map(|(run, (some, _))| (run * RUN..).zip(some));
        let hits = hits.filter_map(|(index, triangle)| Some((distance_to(index, *triangle)?, index)));
        hits.min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

/// A box around each run of triangles. Neighbours in a file are as a rule neighbours in space, so a ray meets few of
/// the boxes, and they cost a hundredth of a tree to make.
pub(crate) fn run_bounds(positions: &[Vec3], triangles: &[[u32; 3]]) -> Vec<Bounds> {
    let around = |run: &[[u32; 3]]| Bounds::around(run.as_flattened().iter().map(|vertex| positions[*vertex as usize]));
    triangles.par_chunks(RUN).map(around).collect()
}
