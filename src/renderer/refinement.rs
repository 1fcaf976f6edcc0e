//! Lets the editor's frames come before their shaders do.
//!
//! A new pipeline compiles in the background, and the fallback shader draws in its place until a frame takes it into
//! use. Some drivers finish compiling a pipeline only at its first draw, so a frame takes only as many as it can afford.

use std::time::Duration;

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::render::render_phase::{BinnedPhaseItem, BinnedRenderPhase, ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::{CachedPipelineState, CachedRenderPipelineId, PipelineCache};
use bevy::render::view::ExtractedView;

use crate::material::bevy_internals::frame::Frame;
use crate::material::pipeline::fallback::Fallbacks;

/// The time that the steps of refining are sized for.
const STEP_TIME: Duration = Duration::from_millis(1000);
const FIRST_STEP_PIPELINES: usize = 4;
const MAX_STEP_PIPELINES: usize = 256;

/// How many pipelines a frame may draw with for the first time.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Budget {
    /// The frame waits for all.
    #[default]
    Unlimited,
    Pipelines(usize),
}

/// The render world's record of which pipelines have been drawn with.
#[derive(Resource, Default)]
pub(super) struct WarmUp {
    pub(super) budget: Budget,
    warm: HashSet<CachedRenderPipelineId>,
    /// What the last frame had to do without. Those of the main view come before those of reflections.
    pub(super) missing: Vec<CachedRenderPipelineId>,
}

/// The steps from a frame with fallbacks to the finished one.
pub(crate) struct Refinement {
    pub(super) missing: Vec<CachedRenderPipelineId>,
    /// How many pipelines the next step takes into use.
    pub(super) step_pipelines: usize,
    shortest_step: Duration,
}

impl Default for Refinement {
    fn default() -> Self {
        Self { missing: Vec::new(), step_pipelines: FIRST_STEP_PIPELINES, shortest_step: Duration::MAX }
    }
}

impl Refinement {
    pub(crate) fn is_done(&self) -> bool {
        self.missing.is_empty()
    }

    /// Sizes the next step by the time of the last. A scene that is slow in itself gets longer steps, not more.
    pub(super) fn learn(&mut self, time: Duration) {
        self.shortest_step = self.shortest_step.min(time);
        let affordable = STEP_TIME.max(2 * self.shortest_step).div_duration_f32(time);
        self.step_pipelines = ((self.step_pipelines as f32 * affordable).ceil() as usize).clamp(1, MAX_STEP_PIPELINES);
    }

    /// Whether the pipelines of the next step are compiled.
    pub(super) fn is_step_ready(&self, cache: &mut PipelineCache) -> bool {
        cache.process_queue();
        let is_compiling = |id: &CachedRenderPipelineId| {
            matches!(cache.get_render_pipeline_state(*id), CachedPipelineState::Creating(_))
        };
        !self.missing.iter().take(self.step_pipelines).any(is_compiling)
    }
}

fn batch_keys<P: BinnedPhaseItem>(phase: Option<&BinnedRenderPhase<P>>) -> impl Iterator<Item = &P::BatchSetKey> {
    // This renderer batches on the CPU, so it has no multidrawable meshes.
    let keys = phase.into_iter().flat_map(|phase| phase.batchable_meshes.keys().chain(phase.unbatchable_meshes.keys()));
    keys.map(|(batch, _)| batch)
}

/// Finds the frame's new pipelines, takes as many into use as its budget allows, and gives the others their fallbacks.
pub(super) fn choose_pipelines(
    (warm_up, mut fallbacks, mut cache): (ResMut<WarmUp>, ResMut<Fallbacks>, ResMut<PipelineCache>),
    views: Query<(&ExtractedView, &Frame)>,
    (opaque, masked): (Res<ViewBinnedRenderPhases<Opaque3d>>, Res<ViewBinnedRenderPhases<AlphaMask3d>>),
    blended: Res<ViewSortedRenderPhases<Transparent3d>>,
) {
    let WarmUp { budget, warm, missing } = warm_up.into_inner();
    // A pipeline that was queued in this frame has no descriptor to ask for before this.
    cache.process_queue();
    missing.clear();
    let mut used = HashSet::new();
    for (view, frame) in views.iter().sort_by_key::<&Frame, _>(|frame| frame.is_capture) {
        let view = &view.retained_view_entity;
        let pipelines = batch_keys(opaque.get(view))
            .map(|key| key.pipeline)
            .chain(batch_keys(masked.get(view)).map(|key| key.pipeline))
            .chain(blended.get(view).into_iter().flat_map(|phase| phase.items.values()).map(|item| item.pipeline));
        for pipeline in pipelines {
            if !used.insert(pipeline) || warm.contains(&pipeline) {
                continue;
            }
            if *budget == Budget::Pipelines(0) {
                missing.push(pipeline);
                fallbacks.pending.insert(pipeline);
                if !frame.is_capture {
                    fallbacks.queue(pipeline, &cache);
                }
                continue;
            }
            if let Budget::Pipelines(left) = budget {
                *left -= 1;
            }
            warm.insert(pipeline);
            fallbacks.pending.remove(&pipeline);
        }
    }
    fallbacks.draw_everything = !used.is_empty() && missing.len() == used.len();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_grow_while_they_are_quick_and_shrink_when_compiling_slows_them() {
        for (milliseconds, wanted) in [([125, 250], 128), ([500, 2000], 4), ([4000, 4000], 16)] {
            let mut refinement = Refinement::default();
            milliseconds.map(Duration::from_millis).into_iter().for_each(|time| refinement.learn(time));
            assert_eq!(refinement.step_pipelines, wanted, "{milliseconds:?}");
        }
    }
}
