//! Light probes on a grid, which light what has no lightmap.

use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{IVec3, UVec2, UVec3, Vec3, Vec3A};

use super::direct::Shadows;
use super::gather::Gatherer;
use super::plan::Plan;
use super::sampling::Sampler;
use super::transport::Transport;
use crate::bake::error::BakeError;
use crate::formats::baked_light::{HdrImage, ProbeGrid, Probes};
use crate::geometry::Bounds;
use crate::geometry::parallel::*;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::limits;

/// The texels of the lightmaps for each probe.
const TEXELS_PER_PROBE: f32 = 64.0;
const MIN_PROBES: f32 = 512.0;
/// The grid is at least this share of its width high, so that it holds what walks on a bare floor.
const HEADROOM: f32 = 0.15;
/// Over a backdrop, it reaches this many times the size of the other objects beyond them.
const SURROUNDINGS: f32 = 1.0;
/// A probe is buried if this share of its rays meets the inside of something.
const BURIED: f32 = 0.25;
const SHADOW_RAYS: u32 = 8;
/// The sides of Bevy's ambient cube, in the order of its texture.
const SIDES: [Vec3; 6] = [Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y, Vec3::Z, Vec3::NEG_Z];

/// All light on each side, and then the direct part of it.
type Cube = [[Vec3A; 2]; 6];

/// A grid around all objects, with about as many probes as suit some number of texels.
pub(super) fn grid(resolved: &ResolvedScene, plan: &Plan, texels: usize) -> ProbeGrid {
    let box_of = |object: ResolvedObject| object.local_bounds().transformed(object.world_from_object);
    let backdrop = plan.objects.iter().find(|own| own.is_backdrop).map(|own| own.object);
    let others = resolved.objects().filter(|object| backdrop.is_none_or(|own| own.node.id() != object.node.id()));
    let mut bounds =
        others.map(box_of).filter(|own| own.size().is_finite()).fold(Bounds::EMPTY, Bounds::union).or_unit();
    if let Some(backdrop) = backdrop {
        let around = bounds.grown(SURROUNDINGS * bounds.size().max_element());
        bounds = bounds.union(box_of(backdrop).intersection(around));
    }
    let longest = bounds.size().max_element().max(1e-9);
    bounds.max.y = bounds.max.y.max(bounds.min.y + HEADROOM * longest);
    let (wanted, size) =
        ((texels as f32 / TEXELS_PER_PROBE).max(MIN_PROBES), bounds.size().max(Vec3::splat(HEADROOM * longest)));
    let spacing = longest * ((size / longest).element_product() / wanted).cbrt();
    // A little larger, so that the outermost surfaces are within it. The odd share keeps probes out of walls' planes.
    let size = size + 0.37 * spacing;
    let counts = (size / spacing).round().as_uvec3().clamp(UVec3::splat(2), UVec3::splat(limits::PROBES_PER_AXIS));
    ProbeGrid { center: bounds.center(), size, counts }
}

/// Gives the buried probes the mean of their neighbours, from the outside in.
fn fill_buried(grid: ProbeGrid, cubes: &mut [Option<Cube>]) {
    loop {
        let mean = |probe: usize| {
            let cells = SIDES.iter().map(|side| grid.cell(probe).as_ivec3() + side.as_ivec3());
            let cells = cells.filter(|cell| cell.cmpge(IVec3::ZERO).all() && cell.cmplt(grid.counts.as_ivec3()).all());
            let number = |cell: IVec3| {
                (cell.as_uvec3().dot(UVec3::new(1, grid.counts.x, grid.counts.x * grid.counts.y))) as usize
            };
            let around: Vec<&Cube> = cells.filter_map(|cell| cubes[number(cell)].as_ref()).collect();
            let mean = |side: usize, part: usize| {
                around.iter().map(|cube| cube[side][part]).sum::<Vec3A>() / around.len() as f32
            };
            (!around.is_empty()).then(|| (probe, std::array::from_fn(|side| [mean(side, 0), mean(side, 1)])))
        };
        let filled: Vec<(usize, Cube)> =
            (0..cubes.len()).filter(|probe| cubes[*probe].is_none()).filter_map(mean).collect();
        if filled.is_empty() {
            return;
        }
        filled.into_iter().for_each(|(probe, cube)| cubes[probe] = Some(cube));
    }
}

/// Gathers each side of each probe with so many rays. `reflected` is what each texel returns.
pub(super) fn bake(
    transport: &Transport,
    grid: ProbeGrid,
    reflected: &[Vec3A],
    rays: u32,
) -> Result<Probes, BakeError> {
    let (sources, done) = (&transport.sources, AtomicUsize::new(0));
    let cube_at = |probe: usize| -> Result<Option<Cube>, BakeError> {
        transport.progress.reach(done.fetch_add(1, Ordering::Relaxed) as f32 / grid.count() as f32)?;
        let start = grid.position(probe) - sources.surfaces.origin;
        let (bounds, mut insides) = (Bounds::around([start]), 0);
        let emitters = sources.emitters.seen_from(bounds);
        let lights = transport.lamps.near(bounds);
        let shadows = Shadows { tracer: Some(&sources.surfaces.tracer), patch: [Vec3::ZERO; 2], rays: SHADOW_RAYS };
        // All probes take the same rays, so that their errors are alike and what moves among them does not flicker.
        let cube = SIDES.map(|normal| {
            let at = Gatherer { start, normal, sampler: Sampler::new(UVec2::ZERO, 0) };
            let seen = |_, end: u32| reflected.get(end as usize).copied().unwrap_or_default();
            let (gathered, direct) =
                (sources.gather(at, (0..rays, rays), emitters.as_ref(), seen), lights.baked_light(at, shadows));
            insides += gathered.insides;
            [gathered.light.color / rays as f32 + direct.color, direct.color]
        });
        Ok(Some(cube).filter(|_| (insides as f32) < BURIED * (6 * rays) as f32))
    };
    let mut cubes: Vec<Option<Cube>> = (0..grid.count()).into_par_iter().map(cube_at).collect::<Result<_, _>>()?;
    let is_buried = cubes.iter().map(Option::is_none).collect();
    fill_buried(grid, &mut cubes);

    let [total, direct] = [0, 1].map(|part| {
        let mut image = HdrImage::filled(grid.image_size(), Vec3::ZERO);
        for (probe, cube) in cubes.iter().enumerate() {
            let (cell, counts) = (grid.cell(probe), grid.counts);
            for (side, light) in (0..).zip(cube.iter().flatten()) {
                let row = (cell.z + side / 2 * counts.z) * 2 * counts.y + side % 2 * counts.y + cell.y;
                image.set(UVec2::new(cell.x, row), light[part].into());
            }
        }
        image
    });
    Ok(Probes { total, direct, is_buried })
}
