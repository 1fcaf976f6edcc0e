//! Gathers the light that arrives at a point from the sky and from surfaces.

use std::f32::consts::FRAC_1_PI;
use std::ops::Range;

use glam::{Vec3, Vec3A};

use super::emitters::{Aim, Emitters};
use super::light_sum::LightSum;
use super::sampling::{Distribution, Sampler, cosine_direction};
use super::sky::SkyLight;
use super::surfaces::Surfaces;
use crate::resolve::ResolvedScene;

/// For so many rays that go by the cosine, one is aimed at the sky's bright parts and one at an emissive surface.
const RAYS_PER_AIMED: u32 = 4;
/// An aimed ray that would add less than this share of its source's brightness is not worth tracing.
const NEGLIGIBLE: f32 = 1e-7;

/// A point that gathers light.
#[derive(Clone, Copy)]
pub(super) struct Gatherer {
    pub(super) start: Vec3,
    pub(super) normal: Vec3,
    pub(super) sampler: Sampler,
}

/// Sums over rays.
#[derive(Clone, Copy, Default)]
pub(super) struct Gathered {
    pub(super) light: LightSum,
    /// The sum of the inverse distances of the surfaces that were met.
    pub(super) nearness: f32,
    /// The same for emissive surfaces, each times the brightness that it gives.
    pub(super) glow_nearness: f32,
    /// How many met the inside of something.
    pub(super) insides: u32,
}

/// All that light comes from, but for the scene's lights.
pub(super) struct Sources<'a> {
    pub(super) surfaces: &'a Surfaces,
    pub(super) emitters: Emitters,
    sky: Option<SkyLight>,
}

/// The weight of a ray that goes by the cosine, where an aimed one has some density: Veach's power heuristic.
#[inline]
fn cosine_weight(cosine: f32, aimed_density: f32) -> f32 {
    let ratio = aimed_density / (RAYS_PER_AIMED as f32 * FRAC_1_PI * cosine);
    if ratio > 0.0 { (1.0 + ratio * ratio).recip() } else { 1.0 }
}

impl<'a> Sources<'a> {
    pub(super) fn new(resolved: &ResolvedScene, surfaces: &'a Surfaces) -> Self {
        Self { surfaces, emitters: Emitters::of(surfaces), sky: SkyLight::of(resolved) }
    }

    #[inline]
    fn aimed(&self, at: Gatherer, Aim { direction, distance, emission, density }: Aim, random: u32) -> LightSum {
        let cosine = at.normal.dot(direction);
        let weight = (1.0 - cosine_weight(cosine, density)) * RAYS_PER_AIMED as f32 * FRAC_1_PI * cosine / density;
        let is_seen =
            weight > NEGLIGIBLE && self.surfaces.trace((at.start, direction, 0.999 * distance), random).is_none();
        if is_seen { LightSum::from_direction(emission * weight, direction, cosine) } else { LightSum::default() }
    }

    /// Traces some of `count` rays. `emitters` are as seen from near the point, and `reflected` gives what a texel that
    /// a ray meets returns of its own light.
    #[inline]
    pub(super) fn gather(
        &self,
        at: Gatherer,
        (rays, count): (Range<u32>, u32),
        emitters: Option<&Distribution>,
        mut reflected: impl FnMut(u32, u32) -> Vec3A,
    ) -> Gathered {
        let (mut sum, (across, along)) = (Gathered::default(), at.normal.any_orthonormal_pair());
        for ray in rays.clone() {
            let way = cosine_direction(at.sampler.point(ray, count));
            let direction = across * way.x + along * way.y + at.normal * way.z;
            let color = match self.surfaces.trace((at.start, direction, f32::INFINITY), at.sampler.bits(ray)) {
                Some(end) => {
                    (sum.nearness, sum.insides) =
                        (sum.nearness + end.distance.recip(), sum.insides + u32::from(end.is_inside));
                    let emission = self.surfaces.emission(end.texel);
                    let density = match emitters {
                        Some(seen) if emission != Vec3A::ZERO => self.emitters.density(seen, direction, end),
                        _ => 0.0,
                    };
                    let glow = emission * cosine_weight(way.z, density);
                    sum.glow_nearness += glow.element_sum() / end.distance;
                    reflected(ray, end.texel) + glow
                }
                None => {
                    let Some((color, density)) = self.sky.as_ref().map(|sky| sky.look(direction)) else { continue };
                    color * cosine_weight(way.z, density)
                }
            };
            sum.light += LightSum::from_direction(color, direction, way.z);
        }
        let (for_sky, for_emitters) = (at.sampler.other(1), at.sampler.other(2));
        for ray in rays.start / RAYS_PER_AIMED..rays.end / RAYS_PER_AIMED {
            let count = count / RAYS_PER_AIMED;
            if let Some(sky) = &self.sky
                && let Some(direction) = sky.aim(for_sky.point(ray, count))
            {
                let (emission, density) = sky.look(direction);
                sum.light +=
                    self.aimed(at, Aim { direction, distance: f32::INFINITY, emission, density }, for_sky.bits(ray));
            }
            if let Some(seen) = emitters
                && let Some(aim) = self.emitters.aim(self.surfaces, seen, at.start, for_emitters.point(ray, count))
            {
                let (distance, glow) = (aim.distance, self.aimed(at, aim, for_emitters.bits(ray)));
                sum.glow_nearness += glow.brightness() / distance;
                sum.light += glow;
            }
        }
        // Light from all around is the same for any normal nearby.
        sum.light.gradient = sum.light.gradient.reject_from_normalized(at.normal.into());
        sum
    }
}
