//! Lets the editor's frames come before their shaders do.
//!
//! There, Bevy's pipeline for a material has the fallback shader, and the real one is a variant of it. A variant
//! compiles in the background and is held back until a frame admits it. Some drivers finish compiling a pipeline only
//! at its first draw, so a frame admits only as many as it can afford.

use std::time::Duration;

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::render::render_phase::{BinnedPhaseItem, BinnedRenderPhase, ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::{CachedPipelineState, CachedRenderPipelineId, PipelineCache};
use bevy::render::view::ExtractedView;

use crate::material::bevy_internals::frame::Frame;
use crate::material::pipeline::variants::{CompileMode, ShaderVariants, VariantKey};

/// What one step of refining may take, and so the longest that the viewport does not answer.
const STEP_TIME: Duration = Duration::from_millis(1000);
const FIRST_STEP_VARIANTS: usize = 4;
const MAX_STEP_VARIANTS: usize = 256;

/// The render world's side: how many variants the frame may admit, and which it had to do without.
#[derive(Resource, Default)]
pub(super) struct Admission {
    pub(super) allowance: usize,
    /// Those of the main view come before those of reflections.
    pub(super) missing: Vec<VariantKey>,
}

/// The steps from a frame with fallbacks to the finished one.
pub(crate) struct Refinement {
    pub(super) missing: Vec<VariantKey>,
    /// How many variants the next step admits.
    pub(super) step_variants: usize,
    shortest_step: Duration,
}

impl Default for Refinement {
    fn default() -> Self {
        Self { missing: Vec::new(), step_variants: FIRST_STEP_VARIANTS, shortest_step: Duration::MAX }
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
        self.step_variants = ((self.step_variants as f32 * affordable).ceil() as usize).clamp(1, MAX_STEP_VARIANTS);
    }

    /// Has all missing variants compiled in the background. Returns whether those of the next step are.
    pub(super) fn compile(&self, render_world: &mut World) -> bool {
        render_world.resource_scope(|world, mut cache: Mut<PipelineCache>| {
            let mut variants = world.resource_mut::<ShaderVariants>();
            let mut pipelines = Vec::new();
            for variant in &self.missing {
                let known = variants.pipeline(*variant);
                pipelines.push(known.unwrap_or_else(|| variants.queue(*variant, &cache)));
                if known.is_none() {
                    variants.held_back.extend(pipelines.last());
                    // Bevy starts the pipelines that it finds waiting in no fixed order.
                    cache.process_queue();
                }
            }
            cache.process_queue();
            let is_compiling = |id: &CachedRenderPipelineId| {
                matches!(cache.get_render_pipeline_state(*id), CachedPipelineState::Creating(_))
            };
            !pipelines.iter().take(self.step_variants).any(is_compiling)
        })
    }
}

fn batch_keys<P: BinnedPhaseItem>(phase: Option<&BinnedRenderPhase<P>>) -> impl Iterator<Item = &P::BatchSetKey> {
    // This renderer batches on the CPU, so it has no multidrawable meshes.
    let keys = phase.into_iter().flat_map(|phase| phase.batchable_meshes.keys().chain(phase.unbatchable_meshes.keys()));
    keys.map(|(batch, _)| batch)
}

/// Finds the variants that the frame's draws lack, and admits as many as are allowed.
pub(super) fn admit_variants(
    (mut admission, mut variants, mut cache): (ResMut<Admission>, ResMut<ShaderVariants>, ResMut<PipelineCache>),
    views: Query<(&ExtractedView, &Frame)>,
    (opaque, masked): (Res<ViewBinnedRenderPhases<Opaque3d>>, Res<ViewBinnedRenderPhases<AlphaMask3d>>),
    blended: Res<ViewSortedRenderPhases<Transparent3d>>,
) {
    if variants.compile_mode != CompileMode::OnRequest {
        return;
    }
    // A pipeline that was queued in this frame has no descriptor to ask for before this.
    cache.process_queue();
    let (mut used, mut seen) = (Vec::new(), HashSet::new());
    for (view, _) in views.iter().sort_by_key::<&Frame, _>(|frame| frame.is_capture) {
        let view = &view.retained_view_entity;
        let pipelines = batch_keys(opaque.get(view))
            .map(|key| key.pipeline)
            .chain(batch_keys(masked.get(view)).map(|key| key.pipeline))
            .chain(blended.get(view).into_iter().flat_map(|phase| phase.items.values()).map(|item| item.pipeline));
        used.extend(pipelines.filter(|pipeline| seen.insert(*pipeline)));
    }
    let mut missing: Vec<VariantKey> =
        used.iter().filter(|own| variants.copy_of(**own).is_none()).map(|own| variants.key(*own)).collect();
    for variant in missing.drain(..admission.allowance.min(missing.len())) {
        let pipeline = variants.queue(variant, &cache);
        variants.held_back.remove(&pipeline);
        admission.allowance -= 1;
    }
    variants.has_only_fallbacks = !used.is_empty() && missing.len() == used.len();
    admission.missing = missing;
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_grow_while_they_are_quick_and_shrink_when_compiling_slows_them() {
        for (milliseconds, wanted) in [([125, 250], 128), ([500, 2000], 4), ([4000, 4000], 16)] {
            let mut refinement = Refinement::default();
            milliseconds.map(Duration::from_millis).into_iter().for_each(|time| refinement.learn(time));
            assert_eq!(refinement.step_variants, wanted, "{milliseconds:?}");
        }
    }
}
