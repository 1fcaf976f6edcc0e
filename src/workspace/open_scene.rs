//! All that belongs to the open scene. Opening another replaces it whole, so nothing can leak from one to the next.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bake_state::Baking;
use super::document::Document;
use super::uv::UvEditing;
use super::view::ViewState;
use super::watcher::Watcher;
use crate::formats::Stamp;
use crate::resolve::ResolvedScene;
use crate::scene::{NodeId, Scene};

/// What is known of the scene as a whole. It is gathered on another thread and may lag behind.
#[derive(Default)]
pub(crate) struct Statistics {
    pub(super) of: Option<ResolvedScene>,
    /// The triangles of the visible nodes.
    pub(crate) triangles: u64,
    pub(super) warnings: Vec<String>,
    pub(crate) missing_files: Vec<String>,
    pub(crate) game_types: crate::scene::components::GameTypes,
}

/// The scene as it was last opened or saved.
#[derive(Default)]
pub(super) struct Saved {
    pub(super) scene: Arc<Scene>,
    /// The scene file as it was then on disk.
    pub(super) stamp: Option<Stamp>,
    /// The saved scene with its files, which the open scene may no longer use. Read only for the split view.
    pub(super) loaded: Option<ResolvedScene>,
    pub(super) is_asked_for: bool,
}

/// The document's scene with its checkers, and what that was made from.
#[derive(Default)]
pub(super) struct Shown {
    pub(super) resolved: ResolvedScene,
    pub(super) made_from: ResolvedScene,
    pub(super) checkered: BTreeSet<NodeId>,
}

/// A document with the state of editing it.
pub(crate) struct OpenScene {
    pub(crate) document: Document,
    pub(crate) view: ViewState,
    pub(crate) uv: UvEditing,
    pub(crate) baking: Baking,
    pub(crate) statistics: Statistics,
    /// The latest version of the document for which everything is loaded. This is what is drawn.
    pub(crate) drawable: Option<ResolvedScene>,
    /// The shader whose file has changed last.
    pub(super) edited_shader: Option<String>,
    pub(super) shown: Shown,
    pub(super) saved: Saved,
    pub(super) watcher: Watcher,
}

impl OpenScene {
    /// `stamp` is that of the document's file. Of the `previous` scene, only the user's settings are kept.
    pub(super) fn new(document: Document, stamp: Option<Stamp>, watcher: Watcher, previous: Option<&Self>) -> Self {
        let scene = document.scene().clone();
        Self {
            view: previous.map(|previous| previous.view.for_scene(scene.camera)).unwrap_or_default(),
            baking: previous.map(|previous| previous.baking.for_next_scene()).unwrap_or_default(),
            uv: UvEditing::default(),
            statistics: Statistics::default(),
            drawable: None,
            edited_shader: None,
            shown: Shown::default(),
            saved: Saved { scene, stamp, ..Saved::default() },
            document,
            watcher,
        }
    }
}
