//! What can be asked to be baked.

use super::unwrapping::Atlas;
use crate::resolve::ResolvedScene;
use crate::scene::{NodeId, Slot};

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub(crate) enum MapKind {
    /// Tangent-space normals
    Normal,
    /// The signed distance to the detailed mesh
    Height,
    /// How much of the sky each point sees
    Occlusion,
    /// The diffuse map with its layer, and the vertex colours
    Color,
    /// What the lights give a matte surface, with shadows
    Light,
}

impl MapKind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Normal => "normal",
            Self::Height => "height",
            Self::Occlusion => "occlusion",
            Self::Color => "color",
            Self::Light => "light",
        }
    }

    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Normal => "Normal",
            Self::Height => "Height",
            Self::Occlusion => "Occlusion",
            Self::Color => "Colour",
            Self::Light => "Light",
        }
    }

    /// Whether such a map is made for a slot.
    pub(crate) fn suits(self, slot: Slot) -> bool {
        match self {
            Self::Normal => slot == Slot::Normal,
            Self::Height => matches!(slot, Slot::Displacement | Slot::Bump),
            Self::Occlusion => slot == Slot::Occlusion,
            Self::Color => slot == Slot::Diffuse,
            Self::Light => slot == Slot::Light,
        }
    }

    /// Whether it tells of the object's surroundings, so that no two places can share a texel.
    pub(super) fn is_of_scene(self) -> bool {
        matches!(self, Self::Occlusion | Self::Light)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Detailed<'a> {
    /// A node of the same scene, and perhaps hidden.
    Node(NodeId),
    /// All that another scene shows.
    Scene(&'a ResolvedScene),
}

#[derive(Clone, Copy)]
pub(crate) struct BakeRequest<'a> {
    pub(crate) node: NodeId,
    pub(crate) atlas: Atlas,
    pub(crate) detailed: Option<Detailed<'a>>,
    /// How far rays go; without it, that is chosen.
    pub(crate) distance: Option<f32>,
}
