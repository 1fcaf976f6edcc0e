//! The window's side of sharing a device with the renderer: showing its textures, and taking turns with it.

use std::sync::Arc;
use std::time::Duration;

use bevy::ecs::schedule::ScheduleLabel;
use bevy::platform::time::Instant;
use bevy::prelude::*;
use bevy::render::extract_resource::{ExtractResource, ExtractResourcePlugin};
use bevy::render::render_resource::{BindGroupEntries, FilterMode, PipelineCache, Sampler, SamplerDescriptor};
use bevy::render::renderer::RenderDevice;
use bevy::render::view::ExtractedWindows;
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy_egui::render::EguiPipeline;
use bevy_egui::render::systems::{EguiTextureBindGroups, EguiTextureId, queue_bind_groups_system};

use crate::renderer::{FrameTexture, Gpu};

/// A surface that has gone stale is made anew in one of the frames after a resize.
const RESIZE_AFTERMATH: Duration = Duration::from_millis(500);

/// The frames that egui may name in this frame. Holding one keeps the renderer from drawing into it again.
#[derive(Resource, Clone, Default, ExtractResource)]
pub(super) struct ShownFrames(pub(super) Vec<Arc<FrameTexture>>);

#[derive(ScheduleLabel, Clone, Debug, PartialEq, Eq, Hash)]
struct WindowFrame;

fn bind_textures(
    images: Res<ShownFrames>,
    device: Res<RenderDevice>,
    (pipeline, cache): (Res<EguiPipeline>, Res<PipelineCache>),
    mut groups: ResMut<EguiTextureBindGroups>,
    mut sampler: Local<Option<Sampler>>,
) {
    let smooth = SamplerDescriptor { mag_filter: FilterMode::Linear, min_filter: FilterMode::Linear, ..default() };
    let sampler = &*sampler.get_or_insert_with(|| device.create_sampler(&smooth));
    let layout = cache.get_bind_group_layout(&pipeline.texture_bind_group_layout);
    for image in &images.0 {
        let group = device.create_bind_group("frame", &layout, &BindGroupEntries::sequential((&image.view, sampler)));
        groups.0.insert(EguiTextureId::User(image.number), (group, None));
    }
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<ShownFrames>().add_plugins(ExtractResourcePlugin::<ShownFrames>::default());
    let gpu = app.world().resource::<Gpu>().clone();
    let render_app = app.sub_app_mut(RenderApp);
    render_app.add_systems(Render, bind_textures.in_set(RenderSystems::Queue).after(queue_bind_groups_system));
    let Some(bevys_frame) = render_app.update_schedule.replace(WindowFrame.intern()) else { return };
    let mut resized: Option<Instant> = None;
    render_app.add_systems(WindowFrame, move |world: &mut World| {
        if world.resource::<ExtractedWindows>().values().any(|window| window.size_changed) {
            resized = Some(Instant::now());
        }
        let is_new = world.resource::<ExtractedWindows>().values().any(|window| window.needs_initial_present);
        let _turn = (is_new || resized.is_some_and(|at| at.elapsed() < RESIZE_AFTERMATH)).then(|| gpu.take_turn());
        if gpu.loss().is_none() {
            world.run_schedule(bevys_frame);
        }
    });
}
