//! What a frame is to show, and who it is for.

use crate::renderer::RenderRequest;
use crate::scene::{Scene, Viewpoint};

/// Who a frame is for, the most urgent first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::editor) enum FrameTarget {
    Viewport,
    /// What a pinned probe's eye sees.
    Probe,
    Comparison,
    ShadowMap,
    TestImage,
    File(u64),
    Thumbnail(String),
}

/// A request from a camera other than the scene's own, at a time, and perhaps with smaller shadow maps.
#[derive(Clone, PartialEq)]
pub(in crate::editor) struct FrameRequest {
    pub(in crate::editor) request: RenderRequest,
    pub(in crate::editor) camera: Viewpoint,
    pub(in crate::editor) shadow_size: u32,
    /// The time on the scene's clock.
    pub(in crate::editor) time: f32,
}

impl FrameRequest {
    pub(in crate::editor) fn new(request: RenderRequest, camera: Viewpoint) -> Self {
        Self { shadow_size: request.scene().shadows.size, time: request.resolved.time(), request, camera }
    }

    pub(super) fn to_render_request(&self) -> RenderRequest {
        let mut scene = Scene { camera: self.camera, ..Scene::clone(self.request.scene()) };
        scene.shadows.size = self.shadow_size;
        let resolved = self.request.resolved.with_scene(scene);
        RenderRequest { resolved: resolved.at(self.time), ..self.request.clone() }
    }
}
