//! The steps from a frame with fallbacks to the finished one.
//!
//! Some drivers finish compiling a pipeline only at its first draw, so a step takes only as many as it can afford.

use std::time::Duration;

use bevy::render::render_resource::PipelineCache;

use super::warm_up::{Missing, WarmUp, is_compiling};

/// The time that the steps of refining are sized for.
const STEP_TIME: Duration = Duration::from_millis(1000);
const FIRST_STEP_PIPELINES: usize = 4;
const MAX_STEP_PIPELINES: usize = 256;

/// What is left of the way to a finished frame.
pub(crate) struct Refinement {
    missing: Missing,
    /// How many of the materials' pipelines the next step takes into use.
    pub(super) step_pipelines: usize,
    shortest_step: Duration,
}

impl Default for Refinement {
    fn default() -> Self {
        Self { missing: Missing::default(), step_pipelines: FIRST_STEP_PIPELINES, shortest_step: Duration::MAX }
    }
}

impl Refinement {
    pub(crate) fn is_done(&self) -> bool {
        self.missing.count() == 0
    }

    /// Takes over what the last frame had to do without.
    pub(super) fn follow(&mut self, warm_up: &WarmUp) {
        self.missing.clone_from(&warm_up.missing);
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
        let Missing { passes, shadows, materials } = &self.missing;
        let mut next = passes.iter().chain(shadows).chain(materials.iter().take(self.step_pipelines));
        !next.any(|pipeline| is_compiling(*pipeline, cache))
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
