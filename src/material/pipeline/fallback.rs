//! What draws in the editor while a material's shader is being compiled: the object's last one, or a small fallback.

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use bevy::render::render_resource::{BindGroup, CachedRenderPipelineId, PipelineCache, RenderPipeline};
use bevy::render::sync_world::MainEntity;

use super::shaders;

/// The pipeline that an object was last drawn with.
#[derive(Clone)]
pub(crate) struct EarlierPipeline {
    pub(crate) id: CachedRenderPipelineId,
    /// The material's bind group of that time, if the present one does not fit it.
    pub(crate) material: Option<BindGroup>,
}

#[derive(Resource, Default)]
pub(crate) struct Fallbacks {
    /// The pipelines that are not to be drawn with yet. A game has none.
    pub(crate) pending: HashSet<CachedRenderPipelineId>,
    /// What draws an object in this frame in place of a pending pipeline, and of its fallback.
    pub(crate) earlier: HashMap<(CachedRenderPipelineId, MainEntity), EarlierPipeline>,
    /// For each shadow's pipeline, the first that is equal to it, which draws. Bevy makes one for each material's key.
    pub(crate) equal_shadows: HashMap<CachedRenderPipelineId, CachedRenderPipelineId>,
    /// In a frame that is not shown, the pipelines that it is drawn for. The view skips all others.
    pub(crate) only: Option<HashSet<CachedRenderPipelineId>>,
    /// The cameras of the reflections that wait for a finished frame. Their textures stay as they are meanwhile.
    pub(crate) waiting_cameras: Vec<MainEntity>,
    /// Whether no draw of this frame has its real shader, so that nothing reads a shadow map.
    pub(crate) draw_everything: bool,
    /// It holds only the fallbacks, and compiles them on the drawing thread.
    pub(crate) cache: Option<PipelineCache>,
    /// The fallback's place in that cache, for each of Bevy's pipelines.
    by_pipeline: HashMap<CachedRenderPipelineId, CachedRenderPipelineId>,
}

impl Fallbacks {
    /// Has a pipeline's fallback compiled, unless that was done before.
    pub(crate) fn queue(&mut self, pipeline: CachedRenderPipelineId, bevys: &PipelineCache) {
        let Some(cache) = &self.cache else { return };
        self.by_pipeline.entry(pipeline).or_insert_with(|| {
            let mut descriptor = bevys.get_render_pipeline_descriptor(pipeline).clone();
            descriptor.vertex.shader = shaders::handle("fallback");
            descriptor.fragment.iter_mut().for_each(|fragment| fragment.shader = shaders::handle("fallback"));
            cache.queue_render_pipeline(descriptor)
        });
    }

    pub(crate) fn of(&self, pipeline: CachedRenderPipelineId) -> Option<&RenderPipeline> {
        self.cache.as_ref()?.get_render_pipeline(*self.by_pipeline.get(&pipeline)?)
    }

    /// Whether the pipeline at this position in Bevy's cache is pending.
    pub(crate) fn is_pending(&self, index: usize) -> bool {
        self.pending.contains(&CachedRenderPipelineId::new(index))
    }
}

/// Whether the cache has a pipeline's descriptor. That is enough to draw with its fallback.
pub(crate) fn is_described(pipeline: CachedRenderPipelineId, cache: &PipelineCache) -> bool {
    pipeline.id() < cache.pipelines().count()
}
