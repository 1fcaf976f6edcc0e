//! What reaches a point from the sky and from the lights, by rays.

use std::f32::consts::TAU;

use glam::{Affine3A, UVec2, Vec2, Vec3};

use super::tracer::Tracer;
use crate::resolve::ResolvedScene;
use crate::scene::{Light, LightKind};

/// The number of occlusion rays for each texel. Nine neighbours take different ones, and are then averaged.
const SKY_RAYS: u32 = 48;
const GOLDEN_SHARE: f32 = 0.618_034;
/// An area light, or one with a radius, is taken as this many points along each side.
const AREA_POINTS: u32 = 6;

/// A point that light falls on.
#[derive(Clone, Copy)]
pub(super) struct Receiver {
    pub(super) position: Vec3,
    /// The point just off the surface, where rays start.
    pub(super) start: Vec3,
    pub(super) normal: Vec3,
}

/// Directions spread over the half sphere around +Z by the cosine: one set for each texel of a 3x3 block.
pub(super) struct SkyRays(Vec<Vec3>);

impl SkyRays {
    pub(super) fn new() -> Self {
        let direction = |index: u32| {
            let (set, ray) = ((index / SKY_RAYS) as f32, (index % SKY_RAYS) as f32);
            let share = (ray + (set + 0.5) / 9.0) / SKY_RAYS as f32;
            let angle = TAU * (ray * GOLDEN_SHARE + set * 4.0 / 9.0);
            (Vec2::from_angle(angle) * share.sqrt()).extend((1.0 - share).sqrt())
        };
        Self((0..9 * SKY_RAYS).map(direction).collect())
    }

    /// The cosine-weighted share of the half sphere in which nothing lies within reach.
    pub(super) fn openness(&self, tracer: &Tracer, at: Receiver, texel: UVec2, reach: f32) -> f32 {
        let (across, along) = at.normal.any_orthonormal_pair();
        let own = &self.0[((texel.x % 3 + 3 * (texel.y % 3)) * SKY_RAYS) as usize..][..SKY_RAYS as usize];
        let clearness =
            |ray: &Vec3| tracer.clearness(at.start, across * ray.x + along * ray.y + at.normal * ray.z, reach, false);
        own.iter().map(clearness).sum::<f32>() / SKY_RAYS as f32
    }
}

/// A light, with its place from an origin.
pub(super) struct PlacedLight {
    pub(super) light: Light,
    place: Affine3A,
    ahead: Vec3,
}

/// The light of one point of a light, before its colour, its shadow and N·L.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub(super) to_light: Vec3,
    /// The formula's falloff·cone.
    pub(super) strength: f32,
}

impl PlacedLight {
    pub(super) fn new(light: Light, world_from_light: Affine3A, origin: Vec3) -> Self {
        let place = Affine3A::from_translation(-origin) * world_from_light;
        Self { light, place, ahead: place.transform_vector3(Vec3::NEG_Z).normalize_or(Vec3::NEG_Z) }
    }

    /// Whether it may reach into a sphere.
    pub(super) fn reaches(&self, center: Vec3, radius: f32) -> bool {
        let range = self.light.range.filter(|_| self.light.kind != LightKind::Directional);
        let (middle, corner) = (self.point(Vec2::splat(0.5)), self.point(Vec2::ZERO));
        range.is_none_or(|range| middle.distance(center) < range.abs() + radius + middle.distance(corner))
    }

    /// The most brightness that it may give within a sphere.
    pub(super) fn most_within(&self, center: Vec3, radius: f32) -> f32 {
        let (middle, corner) = (self.point(Vec2::splat(0.5)), self.point(Vec2::ZERO));
        let distance = (middle.distance(center) - radius - middle.distance(corner)).max(0.0);
        let falloff = if self.light.kind == LightKind::Directional { 1.0 } else { self.light.falloff(distance) };
        falloff * (self.light.color * self.light.intensity).abs().element_sum()
    }

    /// Its position; for an area light, the point that is at `within` from 0 to 1 along its sides.
    fn point(&self, within: Vec2) -> Vec3 {
        match self.light.kind {
            LightKind::Area { width, height } => {
                self.place.transform_point3(((within - 0.5) * Vec2::new(width, height)).extend(0.0))
            }
            _ => self.place.translation.into(),
        }
    }

    /// What a position gets of it. `within` picks a point of an area light.
    pub(super) fn arrival(&self, position: Vec3, within: Vec2) -> Arrival {
        if self.light.kind == LightKind::Directional {
            return Arrival { to_light: -self.ahead, strength: 1.0 };
        }
        let (to_light, distance) = (self.point(within) - position).normalize_and_length();
        let cone = match self.light.kind {
            LightKind::Spot { inner, outer } => {
                let (inner, outer) = (inner.min(outer).to_radians().cos(), outer.to_radians().cos());
                let share = ((-to_light.dot(self.ahead) - outer) / (inner - outer).max(1e-6)).clamp(0.0, 1.0);
                share * share * (3.0 - 2.0 * share)
            }
            LightKind::Area { .. } => (-to_light.dot(self.ahead)).max(0.0),
            _ => 1.0,
        };
        Arrival { to_light, strength: cone * self.light.falloff(distance) }
    }

    /// The share that its shadow leaves at `start`. `within` also picks a point within its radius.
    pub(super) fn shadow(&self, tracer: &Tracer, start: Vec3, within: Vec2) -> f32 {
        if !self.light.shadows {
            return 1.0;
        }
        let is_directional = self.light.kind == LightKind::Directional;
        let mut way = if is_directional { -self.ahead } else { self.point(within) - start };
        if self.light.radius > 0.0 {
            let (across, along) = way.normalize_or(Vec3::Y).any_orthonormal_pair();
            let on_disk = Vec2::from_angle(TAU * within.y) * (self.light.radius * within.x.sqrt());
            way += across * on_disk.x + along * on_disk.y;
        }
        let (direction, distance) = way.normalize_and_length();
        tracer.clearness(start, direction, if is_directional { f32::INFINITY } else { distance }, true)
    }
}

/// A scene's lights.
pub(super) struct BakeLights(Vec<PlacedLight>);

impl BakeLights {
    pub(super) fn of(resolved: &ResolvedScene, origin: Vec3, takes_shadows: bool) -> Self {
        let shadows = takes_shadows && resolved.scene().shadows.enabled;
        let placed = resolved.lights().map(|(own, light)| {
            PlacedLight::new(Light { shadows: light.shadows && shadows, ..light }, own.world_from_object, origin)
        });
        Self(placed.collect())
    }

    /// The formula's Σ shadow·falloff·cone·color·intensity·max(N·L, 0).
    pub(super) fn diffuse(&self, tracer: &Tracer, at: Receiver) -> Vec3 {
        let share = |placed: &PlacedLight| {
            let is_wide = matches!(placed.light.kind, LightKind::Area { .. }) || placed.light.radius > 0.0;
            let side = if is_wide { AREA_POINTS } else { 1 };
            let from = |index: u32| {
                let within = (UVec2::new(index % side, index / side).as_vec2() + 0.5) / side as f32;
                let Arrival { to_light, strength } = placed.arrival(at.position, within);
                let strength = strength * at.normal.dot(to_light);
                if strength > 0.0 { strength * placed.shadow(tracer, at.start, within) } else { 0.0 }
            };
            placed.light.color * placed.light.intensity * (0..side * side).map(from).sum::<f32>() / (side * side) as f32
        };
        self.0.iter().map(share).sum()
    }
}
