//! What the editor's debug views and probe ask of the shaders. All of it is off in a game, and then costs nothing.

use bevy::prelude::*;
use bevy::render::extract_resource::ExtractResource;

/// What is drawn in place of the shaded colour. `shaders/views.wgsl` goes by the order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "editor-core", derive(clap::ValueEnum))]
pub(crate) enum View {
    #[default]
    Shaded,
    Wireframe,
    Barycentric,
    Depth,
    Normal,
    Uv,
    MipLevel,
    Overdraw,
    Ambient,
    Diffuse,
    Specular,
    Reflection,
    Shadow,
    Stretch,
    Checker,
    BakedLight,
    LightmapTexels,
    LightProbes,
}

/// What the shaders draw over a view.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct ShaderOverlays {
    pub(crate) has_wireframe: bool,
    /// Planes in the world, each positive inside. What lies outside any of them is tinted.
    pub(crate) frustum: Option<[Vec4; 6]>,
}

#[derive(Resource, ExtractResource, Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Inspection {
    pub(crate) view: View,
    pub(crate) overlays: ShaderOverlays,
    /// The distances that the depth view shows as white and black.
    pub(crate) depth_range: Vec2,
    pub(crate) probed_pixel: Option<UVec2>,
    /// Whether the frame's alpha must be its exact coverage.
    pub(crate) keeps_alpha: bool,
    /// Whether the main view clamps colours to 1, although its target could hold more.
    pub(crate) clamps_colors: bool,
}

impl Inspection {
    /// The bit of a mesh's tag that marks it as selected.
    pub(crate) const SELECTED: u32 = 1 << 31;

    /// Whether meshes must be drawn with a vertex for each corner.
    pub(crate) fn needs_corners(&self) -> bool {
        self.probed_pixel.is_some()
            || self.overlays.has_wireframe
            || matches!(self.view, View::Wireframe | View::Barycentric)
    }
}
