//! Decides which of its new pipelines a frame draws with. The others stay pending, and `stand_ins` draws for them.

use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::render::render_resource::{CachedPipelineState, CachedRenderPipelineId, PipelineCache};

use super::bins::Bins;
use crate::material::pipeline::fallback::Fallbacks;

/// How many of the materials' pipelines a frame may draw with for the first time.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Budget {
    /// The frame waits for all.
    #[default]
    Unlimited,
    Pipelines(usize),
}

/// The pipelines that a frame had to do without.
#[derive(Clone, Default)]
pub(super) struct Missing {
    /// Those of the outline, the sky, bloom and the like.
    pub(super) passes: Vec<CachedRenderPipelineId>,
    pub(super) shadows: Vec<CachedRenderPipelineId>,
    /// First the main view's, then those that only reflections need.
    pub(super) materials: Vec<CachedRenderPipelineId>,
}

impl Missing {
    pub(super) fn count(&self) -> usize {
        self.passes.len() + self.shadows.len() + self.materials.len()
    }

    /// Whether any object lacked its shadow or its material.
    pub(super) fn has_any_for_objects(&self) -> bool {
        !self.shadows.is_empty() || !self.materials.is_empty()
    }
}

/// The render world's record of which pipelines have been drawn with.
#[derive(Resource, Default)]
pub(super) struct WarmUp {
    pub(super) budget: Budget,
    warm: HashSet<CachedRenderPipelineId>,
    /// The shadows' pipelines that differ from each other.
    distinct_shadows: Vec<CachedRenderPipelineId>,
    /// What the last frame had to do without.
    pub(super) missing: Missing,
    /// How many pipelines frames have waited for, besides fallbacks.
    #[cfg(test)]
    pub(super) waited_for: usize,
    /// A draft draws its reflections even while it is unfinished, as a flat one would not follow the drag.
    pub(super) is_draft: bool,
    /// Whether the frame is the viewport's. Only then are its draws remembered.
    pub(super) is_viewport: bool,
}

pub(super) fn is_compiling(pipeline: CachedRenderPipelineId, cache: &PipelineCache) -> bool {
    matches!(cache.get_render_pipeline_state(pipeline), CachedPipelineState::Creating(_))
}

impl WarmUp {
    /// Whether the frame goes on while a pipeline that is not pending compiles.
    pub(super) fn can_do_without(&self, pipeline: CachedRenderPipelineId) -> bool {
        self.budget != Budget::Unlimited && !self.warm.contains(&pipeline)
    }

    /// The first of the shadows' pipelines that is equal to one.
    fn first_equal(&mut self, pipeline: CachedRenderPipelineId, cache: &PipelineCache) -> CachedRenderPipelineId {
        let descriptor = |id: CachedRenderPipelineId| cache.get_render_pipeline_descriptor(id);
        let equal = self.distinct_shadows.iter().copied().find(|known| descriptor(*known) == descriptor(pipeline));
        self.distinct_shadows.extend(equal.is_none().then_some(pipeline));
        equal.unwrap_or(pipeline)
    }

    /// Takes the first `room` of the pipelines that are new into use. Returns the other new ones.
    fn admit(
        &mut self,
        pipelines: impl Iterator<Item = CachedRenderPipelineId>,
        room: usize,
        fallbacks: &mut Fallbacks,
    ) -> Vec<CachedRenderPipelineId> {
        let mut seen = HashSet::new();
        let mut new = Vec::from_iter(pipelines.filter(|own| !self.warm.contains(own) && seen.insert(*own)));
        for pipeline in new.drain(..room.min(new.len())) {
            self.warm.insert(pipeline);
            fallbacks.pending.remove(&pipeline);
        }
        fallbacks.pending.extend(&new);
        new
    }
}

/// Takes as many of the frame's new pipelines into use as its budget allows.
pub(super) fn admit_pipelines(
    (warm_up, fallbacks): (ResMut<WarmUp>, ResMut<Fallbacks>),
    mut cache: ResMut<PipelineCache>,
    bins: Bins,
) {
    let (warm_up, fallbacks) = (warm_up.into_inner(), fallbacks.into_inner());
    // A pipeline that was queued in this frame has no descriptor to ask for before this.
    cache.process_queue();
    let first_equal = |own: CachedRenderPipelineId| {
        let first = *fallbacks.equal_shadows.entry(own).or_insert_with(|| warm_up.first_equal(own, &cache));
        fallbacks.pending.extend((first != own).then_some(own));
        first
    };
    let shadows = Vec::from_iter(bins.of_shadows().map(|bin| bin.pipeline).map(first_equal));
    let materials = bins.of_views(false).chain(bins.of_views(true)).map(|bin| bin.pipeline);
    let room = match warm_up.budget {
        Budget::Unlimited => usize::MAX,
        Budget::Pipelines(count) => count,
    };
    // A shadow's pipeline is small, so a frame that takes any takes them all.
    warm_up.missing.shadows = warm_up.admit(shadows.into_iter(), if room > 0 { usize::MAX } else { 0 }, fallbacks);
    warm_up.missing.materials = warm_up.admit(materials, room, fallbacks);
}
