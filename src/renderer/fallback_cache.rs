//! Gives the fallback its own pipeline cache, and that the shaders.

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::renderer::{RenderAdapter, RenderDevice};
use bevy::render::{Extract, RenderApp};
use bevy::shader::ShaderDefVal;

use crate::material::pipeline::fallback::Fallbacks;
use crate::material::pipeline::fallback_shader::FallbackShader;

/// Does for that cache what Bevy does for its own.
fn extract_shaders(
    mut fallbacks: ResMut<Fallbacks>,
    (device, adapter): (Res<RenderDevice>, Res<RenderAdapter>),
    shaders: Extract<Res<Assets<Shader>>>,
    mut events: Extract<MessageReader<AssetEvent<Shader>>>,
) {
    let new = || FallbackShader::new(PipelineCache::new(device.clone(), adapter.clone(), true));
    let cache = &mut fallbacks.shader.get_or_insert_with(new).cache;
    let storage_buffers = device.limits().max_storage_buffers_per_shader_stage;
    for event in events.read() {
        match *event {
            AssetEvent::Added { id } | AssetEvent::Modified { id } => {
                let Some(mut shader) = shaders.get(id).cloned() else { continue };
                shader
                    .shader_defs
                    .push(ShaderDefVal::UInt("AVAILABLE_STORAGE_BUFFER_BINDINGS".into(), storage_buffers));
                cache.set_shader(id, shader);
            }
            AssetEvent::Removed { id } => cache.remove_shader(id),
            _ => {}
        }
    }
}

pub(super) fn plugin(app: &mut App) {
    app.sub_app_mut(RenderApp).add_systems(ExtractSchedule, extract_shaders);
}
