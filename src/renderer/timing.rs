//! The times of a scene's earlier frames, which decide how the next one is sliced beside a window.

use std::sync::Arc;
use std::time::Duration;

use super::request::{RenderRequest, SceneSlot};
use super::slices::Slicing;
use super::warm_up::Budget;

/// A frame that compiled nothing and lacked nothing.
struct TypicalFrame {
    time: Duration,
    pixels: u32,
    /// The address of the files. Other files may be any amount of work.
    assets: usize,
}

#[derive(Default)]
pub(super) struct Timing {
    typical: Option<TypicalFrame>,
    /// What the last frame took, compiling included.
    last: Option<Duration>,
}

impl Timing {
    pub(super) fn record(&mut self, request: &RenderRequest, time: Duration, is_typical: bool) {
        self.last = Some(time);
        if is_typical {
            let (pixels, assets) = (request.size.element_product(), Arc::as_ptr(request.assets()).addr());
            self.typical = Some(TypicalFrame { time, pixels, assets });
        }
    }

    fn expected(&self, request: &RenderRequest) -> Option<Duration> {
        let typical = self.typical.as_ref()?;
        let growth = request.size.element_product() as f32 / typical.pixels as f32;
        let is_alike = typical.assets == Arc::as_ptr(request.assets()).addr() || request.slot == SceneSlot::Thumbnail;
        // A smaller frame has as many vertices, so it saves less than its share.
        is_alike.then(|| typical.time.mul_f32(growth.max(growth.sqrt())))
    }

    /// A frame with a budget of pipelines is cut only once frames have been slow, as cutting throttles a GPU. One that
    /// waits for all is also cut if it has more than the `known_pipelines`.
    pub(super) fn slicing(&self, request: &RenderRequest, budget: Budget, known_pipelines: usize) -> Slicing {
        match (budget, self.last) {
            (Budget::Unlimited, _) => Slicing::beside_window(self.expected(request), request, known_pipelines),
            (_, None) => Slicing::by_triangles(request),
            (Budget::Pipelines(0), last) => {
                Slicing::beside_window(self.expected(request).or(last), request, usize::MAX)
            }
            (_, last) => Slicing::beside_window(last, request, usize::MAX),
        }
    }
}
