//! The time that materials' own shaders read.

use bevy::prelude::*;
use bevy::render::extract_resource::{ExtractResource, ExtractResourcePlugin};
use bevy::render::render_resource::{Buffer, BufferInitDescriptor, BufferUsages};
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::{Render, RenderApp, RenderStartup, RenderSystems};

/// The shaders' time in seconds.
#[derive(Resource, ExtractResource, Clone, Copy, Default)]
pub(crate) struct ShaderClock {
    /// Takes the place of Bevy's time, as the editor and the commands have a clock of their own.
    pub(crate) fixed: Option<f32>,
    pub(crate) now: f32,
    /// The time of the last frame, for motion vectors.
    before: f32,
}

impl ShaderClock {
    pub(crate) fn has_moved(&self) -> bool {
        self.now != self.before
    }
}

/// The `clock` of `shaders/hooks.wgsl`, which all materials share.
#[derive(Resource)]
pub(crate) struct ClockBuffer(pub(crate) Buffer);

/// Like Bevy's own shaders, these get a time that wraps, which keeps its precision.
fn advance(mut clock: ResMut<ShaderClock>, time: Option<Res<Time>>) {
    let now = clock.fixed.or(time.map(|time| time.elapsed_secs_wrapped())).unwrap_or_default();
    (clock.now, clock.before) = (now, clock.now);
}

fn create_buffer(mut commands: Commands, device: Res<RenderDevice>) {
    let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
    let descriptor = BufferInitDescriptor { label: Some("phong_clock"), contents: &[0; 16], usage };
    commands.insert_resource(ClockBuffer(device.create_buffer_with_data(&descriptor)));
}

fn write_buffer(clock: Res<ShaderClock>, buffer: Res<ClockBuffer>, queue: Res<RenderQueue>) {
    queue.write_buffer(&buffer.0, 0, bytemuck::bytes_of(&[clock.now, clock.before]));
}

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<ShaderClock>()
        .add_plugins(ExtractResourcePlugin::<ShaderClock>::default())
        .add_systems(PreUpdate, advance);
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app
            .add_systems(RenderStartup, create_buffer)
            .add_systems(Render, write_buffer.in_set(RenderSystems::PrepareResources));
    }
}
