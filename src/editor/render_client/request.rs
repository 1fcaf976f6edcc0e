//! What a picture is to show, and who it is for.

use std::sync::Arc;

use crate::renderer::Shot;
use crate::scene::{Scene, Viewpoint};

/// Who a picture is for, the most urgent first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::editor) enum Canvas {
    Viewport,
    Comparison,
    ShadowMap,
    TestPicture,
    File(u64),
    Thumbnail(String),
}

/// A shot from a camera other than the scene's own, and perhaps with smaller shadow maps.
#[derive(Clone, PartialEq)]
pub(in crate::editor) struct Order {
    pub(in crate::editor) shot: Shot,
    pub(in crate::editor) camera: Viewpoint,
    pub(in crate::editor) shadow_size: u32,
}

impl Order {
    pub(in crate::editor) fn new(shot: Shot, camera: Viewpoint) -> Self {
        Self { shadow_size: shot.scene().shadows.size, shot, camera }
    }

    pub(super) fn to_shot(&self) -> Shot {
        let mut scene = Scene { camera: self.camera, ..Scene::clone(self.shot.scene()) };
        scene.shadows.size = self.shadow_size;
        Shot { resolved: self.shot.resolved.with_scene(scene), ..self.shot.clone() }
    }
}
