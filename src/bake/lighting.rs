//! What reaches a point from the sky and from the lights, by rays.

use std::f32::consts::TAU;

use glam::{Affine3A, UVec2, Vec2, Vec3};

use super::tracer::Tracer;
use crate::resolve::ResolvedScene;
use crate::scene::{Light, LightKind};

/// The number of occlusion rays for each texel. Nine neighbours take different ones, and are then averaged.
const SKY_RAYS: u32 = 48;
const GOLDEN_SHARE: f32 = 0.618_034;
/// An area light is taken as this many points along each side.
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

/// A scene's lights, with their places from an origin.
pub(super) struct BakeLights(Vec<(Light, Affine3A)>);

impl BakeLights {
    pub(super) fn of(resolved: &ResolvedScene, origin: Vec3, takes_shadows: bool) -> Self {
        let shadows = takes_shadows && resolved.scene().shadows.enabled;
        let placed = resolved.lights().map(|(own, light)| {
            (
                Light { shadows: light.shadows && shadows, ..light },
                Affine3A::from_translation(-origin) * own.world_from_object,
            )
        });
        Self(placed.collect())
    }

    /// The formula's Σ shadow·falloff·cone·color·intensity·max(N·L, 0).
    pub(super) fn diffuse(&self, tracer: &Tracer, at: Receiver) -> Vec3 {
        let share = |(light, place): &(Light, Affine3A)| {
            let ahead = place.transform_vector3(Vec3::NEG_Z).normalize_or(Vec3::NEG_Z);
            let arriving = |to_light: Vec3, strength: f32, ray: Vec3, reach: f32| {
                let strength = strength * at.normal.dot(to_light).max(0.0);
                if strength > 0.0 && light.shadows {
                    strength * tracer.clearness(at.start, ray, reach, true)
                } else {
                    strength
                }
            };
            let from = |point: Vec3| {
                let (way, ray) = (point - at.position, point - at.start);
                let (distance, to_light) = (way.length(), way.normalize_or_zero());
                let cone = match light.kind {
                    LightKind::Spot { inner, outer } => {
                        let [inner, outer] = [inner.min(outer), outer].map(|degrees| degrees.to_radians().cos());
                        let share = ((-to_light.dot(ahead) - outer) / (inner - outer).max(1e-6)).clamp(0.0, 1.0);
                        share * share * (3.0 - 2.0 * share)
                    }
                    LightKind::Area { .. } => (-to_light.dot(ahead)).max(0.0),
                    _ => 1.0,
                };
                arriving(to_light, cone * light.falloff(distance), ray.normalize_or(Vec3::Y), ray.length())
            };
            let share = match light.kind {
                LightKind::Directional => arriving(-ahead, 1.0, -ahead, f32::INFINITY),
                LightKind::Area { width, height } => {
                    let cell = |index: u32| {
                        (UVec2::new(index % AREA_POINTS, index / AREA_POINTS).as_vec2() + 0.5) / AREA_POINTS as f32
                            - 0.5
                    };
                    let points = (0..AREA_POINTS.pow(2))
                        .map(|index| place.transform_point3((cell(index) * Vec2::new(width, height)).extend(0.0)));
                    points.map(from).sum::<f32>() / AREA_POINTS.pow(2) as f32
                }
                _ => from(place.translation.into()),
            };
            light.color * light.intensity * share
        };
        self.0.iter().map(share).sum()
    }
}
