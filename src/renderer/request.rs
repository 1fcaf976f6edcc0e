//! A render request: all that decides a frame.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::UVec2;

use crate::assets::AssetCache;
use crate::material::pipeline::inspection::{ShaderOverlays, View};
use crate::resolve::ResolvedScene;
use crate::scene::{NodeId, Scene};

/// Documents whose entities stay alive between requests, so that going back and forth costs little.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum SceneSlot {
    #[default]
    Main,
    Comparison,
    Thumbnail,
    /// The scene as a pinned probe sees it.
    Probe,
}

impl SceneSlot {
    pub(super) const ALL: [Self; 4] = [Self::Main, Self::Comparison, Self::Thumbnail, Self::Probe];
}

#[derive(Clone, PartialEq)]
pub(crate) struct Outline {
    pub(crate) nodes: BTreeSet<NodeId>,
    /// The width in pixels.
    pub(crate) width: u32,
}

#[derive(Clone, Default)]
pub(crate) struct RenderRequest {
    pub(crate) resolved: ResolvedScene,
    pub(crate) slot: SceneSlot,
    pub(crate) size: UVec2,
    pub(crate) multisampled: bool,
    /// The user is dragging, and waits for this frame more than for the window.
    pub(crate) is_draft: bool,
    pub(crate) view: View,
    /// Gives the background an alpha of 0.
    pub(crate) is_transparent: bool,
    /// The selection's outline. None outside the editor.
    pub(crate) outline: Option<Outline>,
    pub(crate) shows_grid: bool,
    pub(crate) shows_normals: bool,
    pub(crate) overlays: ShaderOverlays,
    /// While there is one, no grid, outline or overlay is drawn.
    pub(crate) probed_pixel: Option<UVec2>,
    /// Shows this light's shadow map in place of the scene.
    pub(crate) shadow_map_of: Option<NodeId>,
    /// Leaves the frame without its pixels in main memory.
    pub(crate) stays_on_gpu: bool,
    pub(crate) times_passes: bool,
}

impl RenderRequest {
    pub(crate) fn scene(&self) -> &Arc<Scene> {
        self.resolved.scene()
    }

    pub(crate) fn assets(&self) -> &Arc<AssetCache> {
        self.resolved.assets()
    }

    /// The pixel whose colour the probed one shows. That is another only under the retro look.
    pub(crate) fn sampled_pixel(&self) -> Option<UVec2> {
        let (pixel, retro) = (self.probed_pixel?, self.scene().retro.filter(|_| self.view == View::Shaded));
        Some(retro.map_or(pixel, |retro| retro.sampled(pixel.as_vec2(), self.size.as_vec2()).as_uvec2()))
    }

    /// The outline, unless it is empty or would cover pixels that the probe shows.
    pub(super) fn drawn_outline(&self) -> Option<&Outline> {
        self.outline.as_ref().filter(|outline| !outline.nodes.is_empty() && self.probed_pixel.is_none())
    }
}

impl PartialEq for RenderRequest {
    /// The scene and its files are compared by address.
    fn eq(&self, other: &Self) -> bool {
        self.resolved == other.resolved
            && self.slot == other.slot
            && self.size == other.size
            && self.multisampled == other.multisampled
            && self.view == other.view
            && self.is_transparent == other.is_transparent
            && self.outline == other.outline
            && self.shows_grid == other.shows_grid
            && self.shows_normals == other.shows_normals
            && self.overlays == other.overlays
            && self.probed_pixel == other.probed_pixel
            && self.shadow_map_of == other.shadow_map_of
            && self.stays_on_gpu == other.stays_on_gpu
            && self.times_passes == other.times_passes
    }
}
