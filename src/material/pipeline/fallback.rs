//! What draws in the editor while a material's shader is being compiled: the object's last one, or a small fallback.

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use bevy::render::render_resource::{BindGroup, CachedRenderPipelineId, PipelineCache};
use bevy::render::sync_world::MainEntity;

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
    /// The cameras of the reflections that wait for a finished frame. Their textures stay as they are meanwhile.
    pub(crate) waiting_cameras: Vec<MainEntity>,
    /// Whether no draw of this frame has its real shader, so that nothing reads a shadow map.
    pub(crate) skips_shadows: bool,
}

impl Fallbacks {
    /// An object's earlier pipeline if that draws in this frame, and otherwise its own.
    pub(crate) fn earlier_or(&self, own: CachedRenderPipelineId, object: MainEntity) -> CachedRenderPipelineId {
        self.earlier.get(&(own, object)).map_or(own, |earlier| earlier.id)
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
