//! Bakes a scene's light into lightmaps and probes: that of the sky and of emissive surfaces, all bounces, and the
//! direct light of the lights that ask for it.

mod atlases;
mod denoise;
mod direct;
mod emitters;
mod gather;
mod layout;
mod light_sum;
mod neighbours;
mod plan;
mod probes;
mod sampling;
mod settings;
mod shelves;
mod sky;
mod surfaces;
#[cfg(test)]
mod tests;
mod texels;
mod transport;

use atlases::TexelLight;
use direct::{DirectLight, Lamps};
use gather::{Gathered, Sources};
use neighbours::Neighbours;
use plan::Plan;
pub(crate) use settings::{LightQuality, LightSettings};
use surfaces::Surfaces;
use transport::{Bounced, KEPT_RAYS, Transport};

use super::error::BakeError;
use super::objects::check_size;
use crate::formats::Progress;
use crate::formats::baked_light::{BakedLamp, BakedLight, BakedObject, Header, ProbeGrid, Probes};
use crate::resolve::{ResolvedObject, ResolvedScene, signatures};
use crate::scene::LightBake;
use crate::scene::text::thousands;

/// The weight of each neighbour in the one blur that direct light gets, which keeps its shadows sharp.
const DIRECT_BLUR: f32 = 0.25;
/// The final gather shows its result after this many rays, and then after each doubling.
const FIRST_PREVIEW_RAYS: u32 = 8;

pub(crate) struct LightOutcome {
    pub(crate) baked: BakedLight,
    pub(crate) warnings: Vec<String>,
    texels: usize,
}

impl LightOutcome {
    /// What was made, in a line.
    pub(crate) fn report(&self, file_bytes: u64) -> String {
        let BakedLight { header, atlases, .. } = &self.baked;
        let counted = |count: usize, thing: &str| {
            format!("{} {thing}{}", thousands(count as u64), if count == 1 { "" } else { "s" })
        };
        format!(
            "{} in {}, {} of size {}, {}, {} KB",
            counted(header.objects.len(), "object"),
            counted(atlases.len(), "lightmap"),
            counted(self.texels, "texel"),
            header.texel_size,
            counted(header.grid.count(), "probe"),
            thousands(file_bytes.div_ceil(1000))
        )
    }
}

fn header(resolved: &ResolvedScene, plan: &Plan, lamps: &Lamps, grid: ProbeGrid) -> Header {
    let objects = signatures::of_objects(&Vec::from_iter(plan.objects.iter().map(|own| own.object)));
    let objects = objects.into_iter().zip(&plan.objects);
    let lights = signatures::lights(resolved).filter(|(_, light)| light.bake != LightBake::Off);
    Header {
        texel_size: plan.texel_size,
        sky: signatures::of_sky(resolved),
        has_direct_light: lamps.has_direct_light(),
        objects: objects
            .map(|(signature, own)| BakedObject { signature, tile: own.is_lightmapped.then_some(own.tile) })
            .collect(),
        lights: lights
            .map(|(own, light)| BakedLamp {
                signature: signatures::of_light(own, light),
                is_direct: light.bake == LightBake::All,
            })
            .collect(),
        grid,
    }
}

/// Bakes the scene as its document has it, without tracks or clips. `preview` gets rougher results on the way, and
/// changes nothing in the last.
pub(crate) fn bake_light(
    resolved: &ResolvedScene,
    settings: LightSettings,
    progress: &Progress,
    preview: Option<&dyn Fn(BakedLight)>,
) -> Result<LightOutcome, BakeError> {
    let objects: Vec<ResolvedObject> = signatures::static_objects(resolved).collect();
    if objects.is_empty() {
        return Err(BakeError::NothingStatic);
    }
    check_size(objects.iter().copied())?;
    let plan = Plan::new(&objects, settings, progress)?;
    let surfaces = Surfaces::new(&plan, progress)?;
    let transport = Transport {
        neighbours: Neighbours::new(&surfaces, plan.texel_size),
        sources: Sources::new(resolved, &surfaces),
        lamps: Lamps::of(resolved, surfaces.origin),
        progress,
    };
    let (texels, links, rays) = (&surfaces.texels, &transport.neighbours.links, settings.quality.rays());
    let header = header(resolved, &plan, &transport.lamps, probes::grid(resolved, &plan, texels.len()));

    progress.begin("Tracing the lights".to_owned())?;
    let direct: Vec<DirectLight> = transport.direct(rays.min(64))?;
    progress.begin("Bouncing light".to_owned())?;
    let Bounced { gathered: rough, reflected } = transport.bounce(&direct)?;
    let mut direct: Vec<_> = direct.into_iter().map(|own| own.baked).collect();
    if header.has_direct_light {
        denoise::soften(&mut direct, texels, links, DIRECT_BLUR);
    }
    let result = |gathered: &[Gathered], rays: u32, probes: &Probes| {
        let both = denoise::denoised(gathered, rays, texels, links).into_iter().zip(&direct);
        let mut light = Vec::from_iter(
            both.map(|(indirect, direct)| TexelLight { total: indirect + *direct, direct: direct.color }),
        );
        transport.neighbours.stop_leaks(&mut light, |own| own.total.brightness());
        let atlases = atlases::atlases(&plan, &surfaces, &light, header.layers());
        BakedLight { header: header.clone(), layouts: plan.layouts.clone(), atlases, probes: probes.clone() }
    };
    if let Some(preview) = preview {
        preview(result(&rough, KEPT_RAYS, &probes::bake(&transport, header.grid, &reflected, KEPT_RAYS)?));
    }
    drop(rough);

    progress.begin("Baking the probes".to_owned())?;
    let probes = probes::bake(&transport, header.grid, &reflected, 2 * rays)?;
    progress.begin("Gathering light".to_owned())?;
    let (mut gathered, mut done) = (vec![Gathered::default(); texels.len()], 0);
    while done < rays {
        let next = (2 * done).max(FIRST_PREVIEW_RAYS).min(rays);
        transport.gather(&reflected, (done..next, rays), &mut gathered)?;
        done = next;
        preview.filter(|_| done < rays).into_iter().for_each(|preview| preview(result(&gathered, done, &probes)));
    }
    progress.begin("Denoising".to_owned())?;
    let baked = result(&gathered, rays, &probes);
    Ok(LightOutcome { baked, warnings: plan.warnings.clone(), texels: texels.len() })
}
