//! Emissive surfaces as sources of light, which rays can be aimed at.

use glam::{Vec2, Vec3, Vec3A};

use super::sampling::Distribution;
use super::surfaces::{RayEnd, Surfaces};
use crate::geometry::{Bounds, Crossing};

/// Rays are aimed at this many of the strongest. The others are still found by chance.
const MAX_EMITTERS: usize = 4096;
/// The points at which a triangle is tested for emission.
const TESTED: [Vec3; 4] =
    [Vec3::splat(1.0 / 3.0), Vec3::new(0.7, 0.15, 0.15), Vec3::new(0.15, 0.7, 0.15), Vec3::new(0.15, 0.15, 0.7)];

struct EmissiveFace {
    face: u32,
    corners: [Vec3; 3],
    /// By the winding, and as long as the triangle's area.
    area: Vec3,
}

/// The emissive faces of one part of an object.
struct Emitter {
    /// In the order of their numbers.
    faces: Vec<EmissiveFace>,
    by_power: Distribution,
    power: f32,
    bounds: Bounds,
}

/// In the order of their faces.
pub(super) struct Emitters(Vec<Emitter>);

/// A ray towards a point of an emitter.
pub(super) struct Aim {
    pub(super) direction: Vec3,
    pub(super) distance: f32,
    pub(super) emission: Vec3A,
    /// The density over solid angle with which it was picked.
    pub(super) density: f32,
}

impl Emitter {
    fn of(surfaces: &Surfaces, faces: std::ops::Range<u32>) -> Option<Self> {
        let emissive = |face: u32| {
            let at = |(weights, is_front)| surfaces.end(face, &Crossing { distance: 0.0, weights, is_front }).texel;
            let texels = TESTED.into_iter().flat_map(|weights| [(weights, true), (weights, false)]).map(at);
            let emission: f32 = texels.map(|texel| surfaces.emission(texel).element_sum()).sum();
            let corners @ [a, b, c] = (emission > 0.0).then(|| surfaces.corners(face))?;
            let area = (b - a).cross(c - a) / 2.0;
            Some((EmissiveFace { face, corners, area }, emission * area.length()))
        };
        let (faces, powers): (Vec<EmissiveFace>, Vec<f32>) = faces.filter_map(emissive).unzip();
        let bounds = Bounds::around(faces.iter().flat_map(|face| face.corners));
        Some(Self { by_power: Distribution::new(powers.iter().copied())?, power: powers.iter().sum(), faces, bounds })
    }

    /// The density over solid angle of a ray that meets one of its faces at some distance.
    #[inline]
    fn density(&self, index: usize, direction: Vec3, distance: f32) -> f32 {
        self.by_power.probability(index) * distance * distance / self.faces[index].area.dot(direction).abs().max(1e-30)
    }
}

impl Emitters {
    pub(super) fn of(surfaces: &Surfaces) -> Self {
        let (mut emitters, mut first) = (Vec::new(), 0);
        for part in &surfaces.tracer.meshes.parts {
            let (material, faces) = (&part.surface.material, first..first + part.geometry.triangle_count() as u32);
            first = faces.end;
            if material.emissive != Vec3::ZERO || material.active_shader().is_some() {
                emitters.extend(Emitter::of(surfaces, faces));
            }
        }
        emitters.sort_by(|a, b| b.power.total_cmp(&a.power));
        emitters.truncate(MAX_EMITTERS);
        emitters.sort_by_key(|emitter| emitter.faces[0].face);
        Self(emitters)
    }

    /// Picks the emitters by what they may give the points in a box. None if there are none.
    pub(super) fn seen_from(&self, bounds: Bounds) -> Option<Distribution> {
        let (center, spread) = (bounds.center(), bounds.size().length_squared());
        Distribution::new(self.0.iter().map(|Emitter { power, bounds, .. }| {
            power / (bounds.center().distance_squared(center) + (spread + bounds.size().length_squared()) / 4.0)
        }))
    }

    #[inline]
    pub(super) fn aim(&self, surfaces: &Surfaces, seen: &Distribution, from: Vec3, point: Vec2) -> Option<Aim> {
        let (number, rest) = seen.pick(point.x);
        let (index, rest) = self.0[number].by_power.pick(rest);
        let (EmissiveFace { face, corners: [a, b, c], area }, root) = (&self.0[number].faces[index], rest.sqrt());
        let weights = Vec3::new(1.0 - root, root * point.y, root * (1.0 - point.y));
        let (direction, distance) = (a * weights.x + b * weights.y + c * weights.z - from).normalize_and_length();
        let is_front = area.dot(direction) < 0.0;
        let emission = surfaces.emission(surfaces.end(*face, &Crossing { distance, weights, is_front }).texel);
        (emission != Vec3A::ZERO).then(|| Aim {
            direction,
            distance,
            emission: emission * surfaces.opacity(*face, weights, is_front),
            density: seen.probability(number) * self.0[number].density(index, direction, distance),
        })
    }

    /// The density with which [`Self::aim`] picks a ray that has met an emissive surface.
    pub(super) fn density(&self, seen: &Distribution, direction: Vec3, end: RayEnd) -> f32 {
        let Some(number) = self.0.partition_point(|own| own.faces[0].face <= end.face).checked_sub(1) else {
            return 0.0;
        };
        let index = self.0[number].faces.binary_search_by_key(&end.face, |own| own.face);
        index.map_or(0.0, |index| seen.probability(number) * self.0[number].density(index, direction, end.distance))
    }
}
