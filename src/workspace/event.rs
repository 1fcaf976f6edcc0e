//! What the workspace has done that a view must follow.

use glam::UVec2;

use super::snapshot::Snapshot;
use crate::material::inspection::View;
use crate::scene::{NodeId, Viewpoint};

/// Something that a view may show. The workspace prepares it only while one does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Topic {
    Tree,
    UvLayout,
    Probe,
    ShadowMap,
    Problems,
}

/// A picture for a file. The answer is `FileAction::WritePicture`.
pub(crate) struct PictureOrder {
    pub(crate) path: String,
    pub(crate) snapshot: Snapshot,
    pub(crate) camera: Viewpoint,
    pub(crate) size: UVec2,
    pub(crate) view: View,
}

pub(crate) enum Event {
    /// Another scene took the place of the open one.
    Replaced,
    /// A file was opened or saved.
    Used(String),
    Reveal(Topic),
    /// The user wants to type this node's name.
    Rename(NodeId),
    /// For the system's clipboard.
    Copied(String),
    Draw(PictureOrder),
    ShaderChanged {
        name: String,
        source: String,
    },
}
