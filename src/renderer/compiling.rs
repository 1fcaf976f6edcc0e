//! Compiles a frame's new pipelines side by side. A command's frame waits for them, and the viewport's does without.

use std::time::Duration;

use bevy::prelude::*;
use bevy::render::render_resource::{
    CachedPipeline, CachedPipelineState, CachedRenderPipelineId, PipelineCache, PipelineDescriptor,
};
use bevy::render::{Render, RenderApp, RenderSystems};
use bevy::shader::ShaderCacheError;
use bevy::tasks::{AsyncComputeTaskPool, TaskPoolBuilder, available_parallelism};

use super::deferred_shaders::DeferredShaders;
use super::error::RenderError;
use super::last_draws::LastDraws;
use super::stand_ins::choose_stand_ins;
use super::warm_up::{WarmUp, admit_pipelines, is_compiling};
use super::{selection_mask, shader_yields};
use crate::material::pipeline::fallback::Fallbacks;
use crate::material::pipeline::fallback_shader::FallbackShader;

/// Bevy translates one shader at a time, so more threads would only wait for that.
const MAX_THREADS: usize = 8;
const POLL_PAUSE: Duration = Duration::from_micros(500);

/// Call it before any app is made, as Bevy would give the compilers only a quarter of the cores.
pub(super) fn start_threads() {
    let threads = TaskPoolBuilder::new().num_threads(available_parallelism().min(MAX_THREADS));
    AsyncComputeTaskPool::get_or_init(|| threads.thread_name("compiler".to_owned()).stack_size(16 << 20).build());
}

/// All pipelines but those that are pending.
fn wanted<'a>(
    cache: &'a PipelineCache,
    fallbacks: &Fallbacks,
) -> impl Iterator<Item = (CachedRenderPipelineId, &'a CachedPipelineState)> {
    // Under WebGL2 Bevy queues one that has no shader, and so never compiles.
    let is_void = |own: &CachedPipeline| matches!(&own.descriptor, PipelineDescriptor::ComputePipelineDescriptor(own) if own.shader == Handle::default());
    let wanted =
        cache.pipelines().enumerate().filter(move |(index, own)| !fallbacks.is_pending(*index) && !is_void(own));
    wanted.map(|(index, own)| (CachedRenderPipelineId::new(index), &own.state))
}

/// The states of those that the frame cannot do without.
fn needed<'a>(
    cache: &'a PipelineCache,
    fallbacks: &Fallbacks,
    warm_up: &WarmUp,
) -> impl Iterator<Item = &'a CachedPipelineState> {
    wanted(cache, fallbacks).filter(|(id, _)| !warm_up.missing.passes.contains(id)).map(|(_, state)| state)
}

/// Lets Bevy compile the materials' pipelines that are no longer pending.
fn load_deferred(
    mut cache: ResMut<PipelineCache>,
    fallbacks: Res<Fallbacks>,
    shaders: Option<ResMut<DeferredShaders>>,
) {
    let Some(mut shaders) = shaders else { return };
    let is_due = |(_, state): &(_, &CachedPipelineState)| !matches!(state, CachedPipelineState::Ok(_));
    for pipeline in Vec::from_iter(wanted(&cache, &fallbacks).filter(is_due).map(|(id, _)| id)) {
        shaders.load(pipeline, &mut cache);
    }
    // One that has failed for want of its shader is queued again by one call, and compiled by the next.
    cache.process_queue();
}

/// Lets the materials' pipelines compile while the frame's textures and buffers are made.
fn start_early(mut cache: ResMut<PipelineCache>) {
    cache.process_queue();
}

fn compile(
    mut cache: ResMut<PipelineCache>,
    fallbacks: Res<Fallbacks>,
    mut warm_up: ResMut<WarmUp>,
    fallback: Option<ResMut<FallbackShader>>,
) {
    cache.process_queue();
    let is_late = |id: &CachedRenderPipelineId| is_compiling(*id, &cache) && warm_up.can_do_without(*id);
    warm_up.missing.passes = wanted(&cache, &fallbacks).map(|(id, _)| id).filter(is_late).collect();
    fallback.into_iter().for_each(|mut fallback| fallback.cache.process_queue());
    let is_busy =
        |state: &CachedPipelineState| matches!(state, CachedPipelineState::Creating(task) if !task.is_finished());
    #[cfg(test)]
    (warm_up.waited_for +=
        needed(&cache, &fallbacks, &warm_up).filter(|own| matches!(own, CachedPipelineState::Creating(_))).count());
    while needed(&cache, &fallbacks, &warm_up).any(is_busy) {
        crate::system::sleep(POLL_PAUSE);
    }
}

pub(super) fn plugin(app: &mut App) {
    if crate::system::IS_BROWSER {
        shader_yields::install();
    }
    let systems = (admit_pipelines, choose_stand_ins, selection_mask::prepare, load_deferred, compile).chain();
    app.sub_app_mut(RenderApp)
        .init_resource::<WarmUp>()
        .init_resource::<LastDraws>()
        .add_systems(Render, start_early.in_set(RenderSystems::PhaseSort))
        .add_systems(Render, systems.after(RenderSystems::Prepare).before(RenderSystems::Render));
}

/// Whether the last frame had all its pipelines. Bevy only logs a shader's error, so they are searched for one.
pub(super) fn has_all_pipelines(render_world: &World) -> Result<bool, RenderError> {
    let mut has_all = true;
    let of_fallbacks = render_world
        .get_resource::<FallbackShader>()
        .into_iter()
        .flat_map(|fallback| fallback.cache.pipelines())
        .map(|own| &own.state);
    for state in needed(render_world.resource(), render_world.resource(), render_world.resource()).chain(of_fallbacks) {
        match state {
            CachedPipelineState::Ok(_) => {}
            CachedPipelineState::Err(ShaderCacheError::ProcessShaderError(error)) => {
                // Bevy does not export the type of the error's source, whose first string is the module or file.
                let source = format!("{:?}", error.source);
                let name = source.split('"').nth(1).unwrap_or("a shader").to_owned();
                return Err(RenderError::Shader { name, cause: error.inner.to_string() });
            }
            CachedPipelineState::Err(error @ ShaderCacheError::CreateShaderModule(_)) => {
                return Err(RenderError::Shader { name: "a shader".to_owned(), cause: error.to_string() });
            }
            _ => has_all = false,
        }
    }
    Ok(has_all)
}
