//! Tells the render world of changed shaders, as Bevy tells its own pipeline cache.

use bevy::ecs::system::SystemParam;
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::render_resource::PipelineCache;
use bevy::render::renderer::RenderDevice;
use bevy::shader::ShaderDefVal;

#[derive(SystemParam)]
pub(super) struct ShaderChanges<'w, 's> {
    device: Res<'w, RenderDevice>,
    shaders: Extract<'w, 's, Res<'static, Assets<Shader>>>,
    events: Extract<'w, 's, MessageReader<'static, 'static, AssetEvent<Shader>>>,
}

impl ShaderChanges<'_, '_> {
    /// Each shader that is new or modified, with the definition that Bevy adds for the device. A removed one is none.
    pub(super) fn read(&mut self) -> Vec<(AssetId<Shader>, Option<Shader>)> {
        let storage_buffers = self.device.limits().max_storage_buffers_per_shader_stage;
        let change = |event: &AssetEvent<Shader>| match *event {
            AssetEvent::Added { id } | AssetEvent::Modified { id } => {
                let mut shader = self.shaders.get(id)?.clone();
                shader
                    .shader_defs
                    .push(ShaderDefVal::UInt("AVAILABLE_STORAGE_BUFFER_BINDINGS".into(), storage_buffers));
                Some((id, Some(shader)))
            }
            AssetEvent::Removed { id } => Some((id, None)),
            _ => None,
        };
        self.events.read().filter_map(change).collect()
    }
}

/// Gives a cache a shader's new source, or takes the shader out.
pub(super) fn apply(cache: &mut PipelineCache, id: AssetId<Shader>, shader: Option<Shader>) {
    match shader {
        Some(shader) => cache.set_shader(id, shader),
        None => cache.remove_shader(id),
    }
}
