//! Lets the editor's frames come before their shaders do.
//!
//! A new pipeline compiles in the background. Until a frame takes it into use, an object is drawn with its last one or
//! with the fallback. Some drivers finish compiling a pipeline only at its first draw, so a frame takes only as many as
//! it can afford.

use std::time::Duration;

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::ecs::system::SystemParam;
use bevy::pbr::Shadow;
use bevy::platform::collections::HashSet;
use bevy::prelude::*;
use bevy::render::render_phase::{BinnedPhaseItem, BinnedRenderPhase, ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::{CachedPipelineState, CachedRenderPipelineId, PipelineCache};
use bevy::render::renderer::RenderDevice;
use bevy::render::sync_world::MainEntity;
use bevy::render::texture::FallbackImage;
use bevy::render::view::{ExtractedView, RetainedViewEntity};

use super::last_draws::{LastDraws, Objects};
use crate::material::bevy_internals::frame::Frame;
use crate::material::pipeline::fallback::Fallbacks;
use crate::material::pipeline::fallback_shader::FallbackShader;
use crate::material::reflections::ReflectionTextures;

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
    /// The frame is not shown. It draws with the new pipelines that are compiled, and with no others.
    Unseen,
}

/// The render world's record of which pipelines have been drawn with.
#[derive(Resource, Default)]
pub(super) struct WarmUp {
    pub(super) budget: Budget,
    warm: HashSet<CachedRenderPipelineId>,
    /// The shadows' pipelines that differ from each other.
    distinct_shadows: Vec<CachedRenderPipelineId>,
    /// What the last frame had to do without: for shadows, then for the main view, then for reflections.
    pub(super) missing: Vec<CachedRenderPipelineId>,
    /// How many of those are for shadows. They are small, so they take nothing from a budget.
    missing_shadows: usize,
    /// What else it did without, such as the pipelines of the outline, the sky or bloom.
    pub(super) missing_passes: Vec<CachedRenderPipelineId>,
    /// Whether a frame has been drawn. The first has its sky and its other passes, as it holds up no earlier one.
    pub(super) has_drawn: bool,
    /// How many pipelines frames have waited for, besides fallbacks.
    #[cfg(test)]
    pub(super) waited_for: usize,
    /// A draft draws its reflections even while it is unfinished, as a flat one would not follow the drag.
    pub(super) is_draft: bool,
    /// Whether the frame is the viewport's. Only then are its draws remembered.
    pub(super) is_viewport: bool,
    /// A kind of material in the viewport whose shader does not loop over the lights yet.
    pub(super) unrolled_kind: Option<u64>,
}

pub(super) fn is_compiling(pipeline: CachedRenderPipelineId, cache: &PipelineCache) -> bool {
    matches!(cache.get_render_pipeline_state(pipeline), CachedPipelineState::Creating(_))
}

impl WarmUp {
    /// Whether the frame goes on while a pipeline that is not pending compiles.
    pub(super) fn can_do_without(&self, pipeline: CachedRenderPipelineId) -> bool {
        self.has_drawn && matches!(self.budget, Budget::Pipelines(_)) && !self.warm.contains(&pipeline)
    }

    /// Whether the frame draws with a pipeline. A new one is taken into use if the budget allows.
    fn admits(&mut self, pipeline: CachedRenderPipelineId, fallbacks: &mut Fallbacks, cache: &PipelineCache) -> bool {
        if self.warm.contains(&pipeline) {
            return true;
        }
        let is_taken = match &mut self.budget {
            _ if self.missing.contains(&pipeline) => return false,
            Budget::Unlimited => true,
            Budget::Pipelines(left) => left.checked_sub(1).map(|less| *left = less).is_some(),
            Budget::Unseen => !is_compiling(pipeline, cache),
        };
        if is_taken {
            self.warm.insert(pipeline);
            fallbacks.pending.remove(&pipeline);
            fallbacks.only.iter_mut().for_each(|only| only.extend([pipeline]));
        } else {
            self.missing.push(pipeline);
            fallbacks.pending.insert(pipeline);
        }
        is_taken
    }

    /// Takes a shadow's pipeline into use if any budget is left. Of equal ones, only the first is.
    fn admit_shadow(&mut self, pipeline: CachedRenderPipelineId, fallbacks: &mut Fallbacks, cache: &PipelineCache) {
        let first = *fallbacks.equal_shadows.entry(pipeline).or_insert_with(|| {
            let descriptor = |id: CachedRenderPipelineId| cache.get_render_pipeline_descriptor(id);
            let equal = self.distinct_shadows.iter().copied().find(|known| descriptor(*known) == descriptor(pipeline));
            match equal {
                Some(_) => fallbacks.pending.extend([pipeline]),
                None => self.distinct_shadows.push(pipeline),
            }
            equal.unwrap_or(pipeline)
        });
        let budget = self.budget;
        self.admits(first, fallbacks, cache);
        self.budget = budget;
    }
}

/// The steps from a frame with fallbacks to the finished one.
pub(crate) struct Refinement {
    missing: Vec<CachedRenderPipelineId>,
    /// How many of the first of those take nothing from a budget.
    missing_small: usize,
    /// How many pipelines the next step takes into use.
    pub(super) step_pipelines: usize,
    shortest_step: Duration,
}

impl Default for Refinement {
    fn default() -> Self {
        Self {
            missing: Vec::new(),
            missing_small: 0,
            step_pipelines: FIRST_STEP_PIPELINES,
            shortest_step: Duration::MAX,
        }
    }
}

impl Refinement {
    pub(crate) fn is_done(&self) -> bool {
        self.missing.is_empty()
    }

    /// Takes over what the last frame had to do without.
    pub(super) fn follow(&mut self, warm_up: &WarmUp) {
        self.missing = [&warm_up.missing_passes[..], &warm_up.missing].concat();
        self.missing_small = warm_up.missing_passes.len() + warm_up.missing_shadows;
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
        !self
            .missing
            .iter()
            .take(self.missing_small + self.step_pipelines)
            .any(|pipeline| is_compiling(*pipeline, cache))
    }
}

/// The objects that share a pipeline, a mesh and a material's bind group.
type Bin = (CachedRenderPipelineId, Vec<MainEntity>);

fn bins<P: BinnedPhaseItem>(
    phase: &BinnedRenderPhase<P>,
    pipeline_of: fn(&P::BatchSetKey) -> CachedRenderPipelineId,
) -> impl Iterator<Item = Bin> {
    // This renderer batches on the CPU, so it has no multidrawable meshes.
    let batched = phase.batchable_meshes.iter().map(|((key, _), bin)| (key, bin.entities().keys().copied().collect()));
    let single = phase.unbatchable_meshes.iter().map(|((key, _), bin)| (key, bin.entities.keys().copied().collect()));
    batched.chain(single).map(move |(key, objects)| (pipeline_of(key), objects))
}

#[derive(SystemParam)]
pub(super) struct Phases<'w> {
    opaque: Res<'w, ViewBinnedRenderPhases<Opaque3d>>,
    masked: Res<'w, ViewBinnedRenderPhases<AlphaMask3d>>,
    blended: Res<'w, ViewSortedRenderPhases<Transparent3d>>,
    shadows: Res<'w, ViewBinnedRenderPhases<Shadow>>,
}

impl Phases<'_> {
    fn bins(&self, view: &RetainedViewEntity) -> impl Iterator<Item = Bin> {
        let opaque = self.opaque.get(view).into_iter().flat_map(|phase| bins(phase, |key| key.pipeline));
        let masked = self.masked.get(view).into_iter().flat_map(|phase| bins(phase, |key| key.pipeline));
        let blended = self.blended.get(view).into_iter().flat_map(|phase| phase.items.values());
        opaque.chain(masked).chain(blended.map(|item| (item.pipeline, vec![item.entity.1])))
    }
}

/// Finds the frame's new pipelines, takes as many into use as its budget allows, and finds what draws for the others.
pub(super) fn choose_pipelines(
    (warm_up, fallbacks, mut cache): (ResMut<WarmUp>, ResMut<Fallbacks>, ResMut<PipelineCache>),
    (views, phases, reflections): (Query<(&ExtractedView, &Frame)>, Phases, Res<ReflectionTextures>),
    (mut last_draws, objects): (ResMut<LastDraws>, Objects),
    (mut shader, device, white): (Option<ResMut<FallbackShader>>, Res<RenderDevice>, Res<FallbackImage>),
) {
    let (warm_up, fallbacks) = (warm_up.into_inner(), fallbacks.into_inner());
    // A pipeline that was queued in this frame has no descriptor to ask for before this.
    cache.process_queue();
    warm_up.missing.clear();
    fallbacks.earlier.clear();
    shader.iter_mut().for_each(|shader| shader.draws.clear());
    let is_first_step = warm_up.budget == Budget::Pipelines(0);
    fallbacks.only = (warm_up.budget == Budget::Unseen).then(HashSet::new);
    for phase in phases.shadows.values() {
        for (key, _) in phase.batchable_meshes.keys().chain(phase.unbatchable_meshes.keys()) {
            warm_up.admit_shadow(key.pipeline, fallbacks, &cache);
        }
    }
    warm_up.missing_shadows = warm_up.missing.len();
    let (mut drawn, mut unrolled_kind, mut has_real_shader) = (LastDraws::default(), None, false);
    let mut seen = HashSet::new();
    for is_capture in [false, true] {
        let views = views.iter().filter(|(_, frame)| frame.is_capture == is_capture);
        for (pipeline, bin) in views.flat_map(|(view, _)| phases.bins(&view.retained_view_entity)) {
            if warm_up.admits(pipeline, fallbacks, &cache) {
                has_real_shader = true;
                if warm_up.is_viewport {
                    drawn.note(pipeline, &bin, &objects);
                    if seen.insert(pipeline) {
                        unrolled_kind = unrolled_kind.or_else(|| objects.unrolled_kind(*bin.first()?));
                    }
                }
                continue;
            }
            let mut fallback = None;
            for object in bin {
                if let Some(earlier) = last_draws.stand_in(object, pipeline, &objects, &cache) {
                    has_real_shader = true;
                    fallbacks.earlier.insert((pipeline, object), earlier);
                    drawn.keep(object, &last_draws);
                } else if let Some(shader) = shader.as_mut().filter(|_| !is_capture && fallbacks.only.is_none()) {
                    let sources = (&*cache, &*device, &white.d2);
                    let make = || shader.draw_for((pipeline, objects.group_of(object)?), sources);
                    let draw = fallback.get_or_insert_with(make).clone();
                    shader.draws.extend(draw.map(|draw| ((pipeline, object), draw)));
                }
            }
        }
    }
    fallbacks.draw_everything = !has_real_shader && !warm_up.missing.is_empty();
    let reflections_wait = !warm_up.missing.is_empty() && !warm_up.is_draft && warm_up.budget != Budget::Unseen;
    // A thumbnail or a draft has cost a planar reflection its texture. Left empty, it would blink after an edit.
    let follows_edit = is_first_step && has_real_shader;
    let waiting = views.iter().filter(|(_, frame)| frame.is_capture && reflections_wait);
    let waiting = waiting.map(|(view, _)| view.retained_view_entity.main_entity);
    fallbacks.waiting_cameras = waiting.filter(|own| !follows_edit || reflections.has_objects(own.id())).collect();
    // An update with the camera off draws nothing.
    if warm_up.is_viewport && !views.is_empty() {
        (*last_draws, warm_up.unrolled_kind) = (drawn, unrolled_kind);
    }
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
