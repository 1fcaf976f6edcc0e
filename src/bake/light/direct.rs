//! The light that comes straight from the scene's lights.

use glam::{Vec2, Vec3, Vec3A};

use super::gather::Gatherer;
use super::light_sum::LightSum;
use super::sampling::Distribution;
use crate::bake::lighting::{Arrival, PlacedLight};
use crate::bake::tracer::Tracer;
use crate::geometry::Bounds;
use crate::resolve::{ResolvedScene, signatures};
use crate::scene::{LightBake, LightKind};

/// A shadow gets more rays only if the first few disagree.
const FIRST_RAYS: u32 = 4;
/// A light that gives less than this is not worth a second ray.
const FAINT: f32 = 0.004;
/// A texel samples this many of the lights that only bounce. The bounces average the noise out.
const LIVE_LIGHTS: u32 = 4;

#[derive(Clone, Copy, Default)]
pub(super) struct DirectLight {
    /// Of the lights that are baked in full.
    pub(super) baked: LightSum,
    /// Of those that stay live, and only bounce.
    pub(super) live: Vec3A,
}

/// The lights that take part in a bake.
pub(super) struct Lamps(Vec<PlacedLight>);

/// The lights that may reach some points.
pub(super) struct NearLamps<'a> {
    baked: Vec<&'a PlacedLight>,
    live: Vec<&'a PlacedLight>,
    /// Picks among the live ones by what they may give, if there are many.
    picks: Option<Distribution>,
}

/// How a point samples its shadows.
#[derive(Clone, Copy)]
pub(super) struct Shadows<'a> {
    /// None if no shadow falls on the point.
    pub(super) tracer: Option<&'a Tracer>,
    /// The sides of the patch that rays start from, which smooths the shadows' edges.
    pub(super) patch: [Vec3; 2],
    /// The most rays to each light. It is a power of two.
    pub(super) rays: u32,
}

impl Lamps {
    pub(super) fn of(resolved: &ResolvedScene, origin: Vec3) -> Self {
        let baked = signatures::lights(resolved).filter(|(_, light)| light.bake != LightBake::Off);
        Self(baked.map(|(own, light)| PlacedLight::new(light, own.world_from_object, origin)).collect())
    }

    pub(super) fn has_direct_light(&self) -> bool {
        self.0.iter().any(|own| own.light.bake == LightBake::All)
    }

    /// Those that may reach into a box.
    pub(super) fn near(&self, bounds: Bounds) -> NearLamps<'_> {
        let (center, radius) = (bounds.center(), bounds.size().length() / 2.0);
        let near = self.0.iter().filter(|own| own.reaches(center, radius));
        let (baked, live): (Vec<_>, Vec<_>) = near.partition(|own| own.light.bake == LightBake::All);
        let most = live.iter().map(|own| own.most_within(center, radius));
        let picks = (live.len() > LIVE_LIGHTS as usize).then(|| Distribution::new(most)).flatten();
        NearLamps { baked, live, picks }
    }
}

/// One light's mean over some points of it.
fn light_of(placed: &PlacedLight, at: Gatherer, shadows: Shadows) -> LightSum {
    let (light, color) = (&placed.light, Vec3A::from(placed.light.color * placed.light.intensity));
    let arriving = |Arrival { to_light, strength }: Arrival| {
        let cosine = at.normal.dot(to_light).max(0.0);
        LightSum::from_direction(color * (strength * cosine), to_light, cosine)
    };
    let (is_area, whole) =
        (matches!(light.kind, LightKind::Area { .. }), arriving(placed.arrival(at.start, Vec2::splat(0.5))));
    let tracer = shadows.tracer.filter(|_| light.shadows);
    if !is_area && (tracer.is_none() || whole.color == Vec3A::ZERO) {
        return whole;
    }
    // Bounces blur a live light's shadow anyway.
    let is_fine = light.bake == LightBake::All && (is_area || whole.color.abs().max_element() > FAINT);
    let (count, on_patch) = (if is_fine { shadows.rays } else { 1 }, at.sampler.other(4));
    let (mut sum, mut lit, mut taken) = (LightSum::default(), 0.0, 0);
    while taken < count {
        let (within, shift) = (at.sampler.other(3).point(taken, count), on_patch.point(taken, count) - 0.5);
        let own = if is_area { arriving(placed.arrival(at.start, within)) } else { whole };
        let start = at.start + shadows.patch[0] * shift.x + shadows.patch[1] * shift.y;
        let share =
            tracer.filter(|_| own.color != Vec3A::ZERO).map_or(1.0, |tracer| placed.shadow(tracer, start, within));
        (sum, lit, taken) = (sum + own * share, lit + share, taken + 1);
        // A wide light may be hidden in a small part, which takes more rays to find.
        let enough = if light.radius > 0.0 { 2 * FIRST_RAYS } else { FIRST_RAYS };
        if taken == enough && !is_area && (lit == 0.0 || lit == taken as f32) {
            break;
        }
    }
    sum * (taken as f32).recip()
}

impl NearLamps<'_> {
    pub(super) fn is_empty(&self) -> bool {
        self.baked.is_empty() && self.live.is_empty()
    }

    /// The light of those that are baked in full.
    pub(super) fn baked_light(&self, at: Gatherer, shadows: Shadows) -> LightSum {
        let each =
            self.baked.iter().zip(5..).map(|(placed, number)| {
                light_of(placed, Gatherer { sampler: at.sampler.other(number), ..at }, shadows)
            });
        each.filter(|own| own.color.is_finite()).fold(LightSum::default(), |sum, own| sum + own)
    }

    pub(super) fn direct_light(&self, at: Gatherer, shadows: Shadows) -> DirectLight {
        let of = |index: usize| Some(light_of(self.live[index], at, shadows).color).filter(|own| own.is_finite());
        let picked = |picks: &Distribution, sample: u32| {
            let (index, _) = picks.pick(at.sampler.point(sample, LIVE_LIGHTS).x);
            Some(of(index)? / (LIVE_LIGHTS as f32 * picks.probability(index)))
        };
        let live = match &self.picks {
            Some(picks) => (0..LIVE_LIGHTS).filter_map(|sample| picked(picks, sample)).sum(),
            None => (0..self.live.len()).filter_map(of).sum(),
        };
        DirectLight { baked: self.baked_light(at, shadows), live }
    }
}
