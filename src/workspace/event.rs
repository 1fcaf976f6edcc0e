//! What the workspace has done that a view must follow.

use std::sync::mpsc::Sender;

use crate::renderer::{RenderError, RenderRequest};
use crate::scene::NodeId;

/// Something that a view may show. The workspace prepares it only while one does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum PanelKind {
    Tree,
    Assets,
    UvLayout,
    Baking,
    Probe,
    ShadowMap,
    Shader,
    Problems,
}

/// An image that a job waits for.
pub(crate) struct ImageRequest {
    pub(crate) request: RenderRequest,
    pub(crate) reply: Sender<Result<image::RgbaImage, RenderError>>,
}

pub(crate) enum Event {
    /// Another scene took the place of the open one.
    Replaced,
    /// A file was opened or saved.
    Used(String),
    Reveal(PanelKind),
    /// What was revealed has nothing more to show.
    Conceal(PanelKind),
    /// The user wants to type this node's name.
    Rename(NodeId),
    /// Files have come that count as dropped where the pointer is.
    Dropped(Vec<String>),
    /// Text for the system's clipboard.
    Copied(String),
    Draw(Box<ImageRequest>),
    ShaderChanged {
        name: String,
        source: String,
    },
}
