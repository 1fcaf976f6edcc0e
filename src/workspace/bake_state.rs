//! The settings for baking, and what was baked last.

use std::sync::Arc;
use std::sync::mpsc::Receiver;

use crate::bake::unwrapping::Atlas;
use crate::bake::{DEFAULT_TRIANGLES, LightSettings, MapKind};
use crate::formats::baked_light::BakedLight;
use crate::scene::NodeId;

/// Unwrapping, baking and exporting share these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct BakeSettings {
    pub(crate) atlas: Atlas,
    /// The node to bake from, in place of the object itself.
    pub(crate) detailed: Option<NodeId>,
    pub(crate) distance: Option<f32>,
    /// The triangle budget for game-ready objects.
    pub(crate) triangles: u32,
    pub(crate) bakes_exports: bool,
    pub(crate) light: LightSettings,
}

impl Default for BakeSettings {
    fn default() -> Self {
        Self {
            atlas: Atlas::default(),
            detailed: None,
            distance: None,
            triangles: DEFAULT_TRIANGLES,
            bakes_exports: true,
            light: LightSettings::default(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BakeJob {
    Map(MapKind),
    GameReady,
    Light,
}

/// What the user is shown of a map that was baked.
pub(crate) struct BakedMap {
    pub(crate) path: String,
    pub(crate) preview: image::RgbaImage,
    pub(crate) distance: Option<f32>,
    pub(crate) miss_report: Option<String>,
}

#[derive(Default)]
pub(crate) struct Baking {
    pub(crate) settings: BakeSettings,
    /// The maps of the last job.
    pub(crate) maps: Arc<Vec<BakedMap>>,
    /// What the last job gained and lost, for each object.
    pub(crate) reports: Vec<String>,
    /// What the last bake of light made.
    pub(crate) light_report: Option<String>,
    /// While light is being baked: where its previews come from, and the last of them.
    pub(super) light_previews: Option<(Receiver<BakedLight>, Option<Arc<BakedLight>>)>,
    /// Where maps go while the scene has no file.
    pub(super) folder: Option<String>,
}

impl Baking {
    /// The state for another scene, with the settings that do not depend on the scene.
    pub(super) fn for_next_scene(&self) -> Self {
        let light = LightSettings { texel_size: None, ..self.settings.light };
        Self { settings: BakeSettings { detailed: None, distance: None, light, ..self.settings }, ..Self::default() }
    }
}
