//! Carries light through the scene: from the lights, through all bounces, to each texel.
//!
//! Each texel first keeps where a few of its rays end, and light is passed along those until it settles, which costs no
//! further rays. That gives every surface a noisy but unbiased brightness. A final gather with many rays averages it.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{Vec3, Vec3A};

use super::denoise;
use super::direct::{DirectLight, Lamps, Shadows};
use super::gather::{Gathered, Gatherer, Sources};
use super::neighbours::Neighbours;
use super::texels::{NONE, Texel};
use crate::bake::error::BakeError;
use crate::formats::Progress;
use crate::geometry::Bounds;
use crate::geometry::parallel::*;

/// The rays whose ends each texel keeps.
pub(super) const KEPT_RAYS: u32 = 4;
/// The texels that share a list of the lights and emitters near them.
const BATCH: usize = 64;
/// Bouncing ends when it adds less than this share of the light, but not before it can have reached far corners.
const SETTLED: f64 = 0.001;
const BOUNCES: Range<u32> = 8..200;
/// How often the settled light is mixed with its neighbours' before the final gather reads it.
const SMOOTHINGS: u32 = 2;
/// The share of a texel's side over which its shadow rays start.
const PATCH: f32 = 0.9;

pub(super) struct Transport<'a> {
    pub(super) sources: Sources<'a>,
    pub(super) lamps: Lamps,
    pub(super) neighbours: Neighbours,
    pub(super) progress: &'a Progress,
}

/// The light after all bounces, from few rays.
pub(super) struct Bounced {
    /// The sums of the kept rays.
    pub(super) gathered: Vec<Gathered>,
    /// What each texel returns, without its emission.
    pub(super) reflected: Vec<Vec3A>,
}

impl Transport<'_> {
    fn gatherer(&self, texel: &Texel, purpose: u32) -> Gatherer {
        let sampler = self.sources.surfaces.sheets[texel.sheet as usize].sampler(texel).other(purpose);
        Gatherer { start: texel.start, normal: texel.normal, sampler }
    }

    /// Calls `work` for each batch on all cores, with its first texel's number, its box, and its part of `values`.
    fn by_batches<T: Send>(
        &self,
        values: &mut [T],
        shares: Range<f32>,
        work: impl Fn(usize, Bounds, &mut [T]) + Sync,
    ) -> Result<(), BakeError> {
        let (texels, done) = (&self.sources.surfaces.texels, AtomicUsize::new(0));
        values.par_chunks_mut(BATCH).zip(texels.par_chunks(BATCH)).enumerate().try_for_each(|(batch, (values, own))| {
            work(batch * BATCH, Bounds::around(own.iter().map(|texel| texel.start)), values);
            let share = done.fetch_add(BATCH, Ordering::Relaxed) as f32 / texels.len() as f32;
            Ok(self.progress.reach(shares.start + share * (shares.end - shares.start))?)
        })
    }

    /// The lights' direct light, with at most so many shadow rays to each.
    pub(super) fn direct(&self, rays: u32) -> Result<Vec<DirectLight>, BakeError> {
        let surfaces = self.sources.surfaces;
        let mut all = vec![DirectLight::default(); surfaces.texels.len()];
        self.by_batches(&mut all, 0.0..1.0, |first, bounds, values| {
            let lights = self.lamps.near(bounds);
            for (index, value) in (first..).zip(values).filter(|_| !lights.is_empty()) {
                let texel = &surfaces.texels[index];
                // The patch must stay on a flat surface, and on this side of all walls.
                let is_flat = |link: &u32| {
                    surfaces.texels.get(*link as usize / 4).is_some_and(|other| other.normal.dot(texel.normal) > 0.9999)
                };
                let is_free = self.neighbours.links[index].iter().all(is_flat) && !self.neighbours.is_near_wall[index];
                let shadows = Shadows {
                    tracer: surfaces.sheets[texel.sheet as usize].receives_shadows.then_some(&surfaces.tracer),
                    patch: if is_free { texel.steps.map(|step| PATCH * step) } else { [Vec3::ZERO; 2] },
                    rays,
                };
                *value = lights.direct_light(self.gatherer(texel, 0), shadows);
            }
        })?;
        Ok(all)
    }

    pub(super) fn bounce(&self, direct: &[DirectLight]) -> Result<Bounced, BakeError> {
        let surfaces = self.sources.surfaces;
        let mut traced = vec![(Gathered::default(), [NONE; KEPT_RAYS as usize]); direct.len()];
        self.by_batches(&mut traced, 0.0..0.7, |first, bounds, values| {
            let emitters = self.sources.emitters.seen_from(bounds);
            for (texel, (gathered, ends)) in surfaces.texels[first..].iter().zip(values) {
                let keep = |ray: u32, end: u32| {
                    ends[ray as usize] = end;
                    Vec3A::ZERO
                };
                *gathered =
                    self.sources.gather(self.gatherer(texel, 1), (0..KEPT_RAYS, KEPT_RAYS), emitters.as_ref(), keep);
            }
        })?;
        let (mut gathered, ends): (Vec<Gathered>, Vec<[u32; KEPT_RAYS as usize]>) = traced.into_iter().unzip();

        let unbounced = |(gathered, direct): (&Gathered, &DirectLight)| {
            (gathered.light.color / KEPT_RAYS as f32 + direct.baked.color + direct.live).max(Vec3A::ZERO)
        };
        let unbounced: Vec<Vec3A> = gathered.iter().zip(direct).map(unbounced).collect();
        let passed_on = |reflected: &[Vec3A], index: usize| {
            let mut sum = Vec3A::ZERO;
            for end in ends[index] {
                sum += reflected.get(end as usize).copied().unwrap_or_default();
            }
            sum
        };
        let (mut reflected, mut next, mut total) = (vec![Vec3A::ZERO; ends.len()], vec![Vec3A::ZERO; ends.len()], 0.0);
        for bounce in 0..BOUNCES.end {
            self.progress.reach(0.7 + 0.3 * bounce as f32 / (bounce + BOUNCES.start) as f32)?;
            let sums = next.par_chunks_mut(64 * BATCH).enumerate().map(|(chunk, values)| {
                let mut sum = Vec3A::ZERO;
                for (index, value) in (chunk * 64 * BATCH..).zip(values) {
                    let arriving = unbounced[index] + passed_on(&reflected, index) / KEPT_RAYS as f32;
                    *value = surfaces.finishes[index].albedo * arriving;
                    sum += *value;
                }
                f64::from(sum.element_sum())
            });
            // Added in order, as the sum decides when to stop.
            let before = std::mem::replace(&mut total, sums.collect::<Vec<f64>>().into_iter().sum());
            self.neighbours.stop_leaks(&mut next, |color| color.element_sum());
            std::mem::swap(&mut reflected, &mut next);
            if bounce >= BOUNCES.start && total - before <= SETTLED * total {
                break;
            }
        }
        gathered.iter_mut().enumerate().for_each(|(index, own)| own.light.color += passed_on(&reflected, index));

        // A texel in a corner sees few others, so their noise would not average out.
        let mut smooth = Vec::from_iter(gathered.iter().map(|own| own.light * (KEPT_RAYS as f32).recip()));
        (0..SMOOTHINGS).for_each(|_| denoise::soften(&mut smooth, &surfaces.texels, &self.neighbours.links, 1.0));
        for (index, value) in reflected.iter_mut().enumerate() {
            let arriving = smooth[index].color + direct[index].baked.color + direct[index].live;
            *value = surfaces.finishes[index].albedo * arriving.max(Vec3A::ZERO);
        }
        self.neighbours.stop_leaks(&mut reflected, |color| color.element_sum());
        Ok(Bounced { gathered, reflected })
    }

    /// Adds some of each texel's `count` rays to its sums.
    pub(super) fn gather(
        &self,
        reflected: &[Vec3A],
        (rays, count): (Range<u32>, u32),
        sums: &mut [Gathered],
    ) -> Result<(), BakeError> {
        let shares = rays.start as f32 / count as f32..rays.end as f32 / count as f32;
        self.by_batches(sums, shares, |first, bounds, values| {
            let emitters = self.sources.emitters.seen_from(bounds);
            for (texel, sum) in self.sources.surfaces.texels[first..].iter().zip(values) {
                let seen = |_, end: u32| reflected.get(end as usize).copied().unwrap_or_default();
                let more = self.sources.gather(self.gatherer(texel, 2), (rays.clone(), count), emitters.as_ref(), seen);
                (sum.light, sum.nearness) = (sum.light + more.light, sum.nearness + more.nearness);
                sum.glow_nearness += more.glow_nearness;
            }
        })
    }
}
