//! Clears the window's first frame.
//!
//! Bevy presents that frame even if no camera has drawn into it. Vulkan forbids this, and a GPU shows stale memory.

use bevy::prelude::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::view::{ExtractedWindows, prepare_windows};
use bevy::render::{Render, RenderApp, RenderSystems};

use crate::editor::theme;

fn clear_first_frame(windows: Res<ExtractedWindows>, device: Res<RenderDevice>, queue: Res<RenderQueue>) {
    let new_windows = windows.values().filter(|window| window.needs_initial_present);
    for view in new_windows.filter_map(|window| window.swap_chain_texture_view.as_ref()) {
        let [r, g, b, a] = egui::Rgba::from(theme::PANEL).to_array().map(f64::from);
        let ops = wgpu::Operations { load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a }), ..default() };
        let target = wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops };
        let mut encoder = device.create_command_encoder(&default());
        encoder.begin_render_pass(&wgpu::RenderPassDescriptor { color_attachments: &[Some(target)], ..default() });
        queue.submit([encoder.finish()]);
    }
}

pub(super) fn plugin(app: &mut App) {
    app.sub_app_mut(RenderApp)
        .add_systems(Render, clear_first_frame.in_set(RenderSystems::PrepareViews).after(prepare_windows));
}
