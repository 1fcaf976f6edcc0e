//! Sets up the fallback's own pipeline cache, keeps its shaders up to date, and fills it ahead of need.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::render_resource::PipelineCache;

use super::gpu::Gpu;
use super::last_draws::LastDraws;
use super::shader_changes::{self, ShaderChanges};
use crate::material::pipeline::fallback_shader::FallbackShader;

fn extract_shaders(mut fallback: ResMut<FallbackShader>, mut changes: ShaderChanges) {
    for (id, shader) in changes.read() {
        shader_changes::apply(&mut fallback.cache, id, shader);
    }
}

pub(super) fn add_to(app: &mut App, gpu: &Gpu) {
    let cache = PipelineCache::new(gpu.device().clone(), gpu.adapter().clone(), true);
    app.sub_app_mut(RenderApp)
        .insert_resource(FallbackShader::new(cache))
        .add_systems(ExtractSchedule, extract_shaders);
}

/// Compiles the fallbacks for all that the viewport last showed.
pub(super) fn prepare_for_last_draws(render_world: &mut World) {
    render_world.try_resource_scope(|world, mut fallback: Mut<FallbackShader>| {
        for pipeline in HashSet::<_>::from_iter(world.resource::<LastDraws>().pipelines()) {
            fallback.prepare(pipeline, world.resource(), world.resource());
        }
    });
}
