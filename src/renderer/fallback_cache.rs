//! Sets up the fallback's own pipeline cache, and keeps its shaders up to date.

use bevy::prelude::*;
use bevy::render::render_resource::PipelineCache;
use bevy::render::renderer::RenderDevice;
use bevy::render::{Extract, RenderApp};
use bevy::shader::ShaderDefVal;

use super::gpu::Gpu;
use crate::material::pipeline::fallback_shader::FallbackShader;

/// Does for that cache what Bevy does for its own.
fn extract_shaders(
    mut fallback: ResMut<FallbackShader>,
    device: Res<RenderDevice>,
    shaders: Extract<Res<Assets<Shader>>>,
    mut events: Extract<MessageReader<AssetEvent<Shader>>>,
) {
    let cache = &mut fallback.cache;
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

pub(super) fn add_to(app: &mut App, gpu: &Gpu) {
    let cache = PipelineCache::new(gpu.device().clone(), gpu.adapter().clone(), true);
    app.sub_app_mut(RenderApp)
        .insert_resource(FallbackShader::new(cache))
        .add_systems(ExtractSchedule, extract_shaders);
}
