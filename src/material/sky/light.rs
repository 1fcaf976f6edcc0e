//! The light that a sky gives a surface, for each direction of its normal. It is worked out once for each sky.

use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::prelude::*;
use bevy::render::render_resource::{PipelineCache, TextureView};
use bevy::render::renderer::{RenderContext, RenderDevice};

use crate::material::resample::{MipChain, ResampleJob, Resampler, part_of};

/// A cosine's lobe is so wide that this many texels hold it to a few parts in a thousand.
const SIDE: u32 = 16;
const MAX_KEPT: usize = 8;

struct SkyLightEntry {
    sky: bevy::render::render_resource::TextureViewId,
    /// The sky's texture, until the light is drawn.
    source: Option<TextureView>,
    light: MipChain,
}

/// The latest first.
#[derive(Resource, Default)]
pub(crate) struct SkyLights(Vec<SkyLightEntry>);

impl SkyLights {
    pub(crate) fn of(&mut self, sky: &TextureView, device: &RenderDevice) -> TextureView {
        let entry = match self.0.iter().position(|entry| entry.sky == sky.id()) {
            Some(index) => self.0.remove(index),
            None => SkyLightEntry {
                sky: sky.id(),
                source: Some(sky.clone()),
                light: MipChain::new(UVec2::splat(SIDE), true, 1, device),
            },
        };
        self.0.insert(0, entry);
        self.0.truncate(MAX_KEPT);
        self.0[0].light.view.clone()
    }
}

fn draw(
    mut lights: ResMut<SkyLights>,
    (resampler, device, cache): (Res<Resampler>, Res<RenderDevice>, Res<PipelineCache>),
    mut context: RenderContext,
) {
    for SkyLightEntry { source, light, .. } in &mut lights.0 {
        source.take_if(|sky| {
            (0..6).all(|face| {
                let work = (&*sky, &part_of(&light.texture, face, 0), face);
                resampler.run(ResampleJob::SkyLight, work, (&device, &cache), context.command_encoder())
            })
        });
    }
}

pub(crate) fn plugin(render_app: &mut App) {
    render_app.init_resource::<SkyLights>().add_systems(Core3d, draw.in_set(Core3dSystems::Prepass));
}
