//! Where the user was in each scene: the working view and the selection. They are kept in the state folder, as they
//! are no part of the scene and would change its file at every orbit.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::Selection;
use crate::formats::{FileError, WriteError};
use crate::io::{platform, save};
use crate::scene::{Node, Scene, Value, Viewpoint, tree};

const MAX_KEPT: usize = 100;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Bookmark {
    view: Viewpoint,
    /// The scene's camera at that time. If the scene's camera has been changed since, the view is that camera's.
    scene_camera: Viewpoint,
    /// The route and the name of each selected node, the primary one last.
    selected: Vec<(Vec<usize>, String)>,
}

impl Bookmark {
    pub(super) fn new(scene: &Scene, view: Viewpoint, selection: &Selection) -> Self {
        fn search<'a>(
            nodes: &'a [Arc<Node>],
            selection: &Selection,
            route: &mut Vec<usize>,
            found: &mut Vec<(Vec<usize>, &'a Node)>,
        ) {
            for (index, node) in nodes.iter().enumerate() {
                route.push(index);
                if selection.holds(node) {
                    found.push((route.clone(), node));
                }
                search(&node.children, selection, route, found);
                route.pop();
            }
        }
        let mut found = Vec::new();
        search(&scene.nodes, selection, &mut Vec::new(), &mut found);
        found.sort_by_key(|(_, node)| Some(node.id()) == selection.primary);
        let selected = found.into_iter().map(|(route, node)| (route, node.name.clone())).collect();
        Self { view, scene_camera: scene.camera, selected }
    }

    pub(super) fn view_in(&self, scene: &Scene) -> Viewpoint {
        if self.scene_camera == scene.camera && self.view.check().is_ok() { self.view } else { scene.camera }
    }

    /// The selected nodes that still stand where they stood.
    pub(super) fn selection_in(&self, scene: &Scene) -> Selection {
        let find = |(route, name): &(Vec<usize>, String)| {
            let node = tree::along(&scene.nodes, route).nth(route.len().checked_sub(1)?)?;
            (node.name == *name).then(|| node.id())
        };
        self.selected.iter().filter_map(find).collect()
    }
}

/// The bookmarks by the scene's path, newest first. The file is read for each use, as other editors write it too.
pub(super) struct Bookmarks(PathBuf);

impl Bookmarks {
    pub(super) fn new(state_folder: &Path) -> Self {
        Self(state_folder.join("views.ron"))
    }

    /// A file that cannot be read only means that scenes open at their own cameras.
    fn all(&self) -> Vec<(String, Bookmark)> {
        platform::read_text(&self.0).ok().and_then(|text| ron::from_str(&text).ok()).unwrap_or_default()
    }

    pub(super) fn of(&self, path: &str) -> Option<Bookmark> {
        self.all().into_iter().find(|(known, _)| known == path).map(|(_, bookmark)| bookmark)
    }

    pub(super) fn keep(&self, path: &str, bookmark: Bookmark) -> Result<(), FileError> {
        let mut all = self.all();
        all.retain(|(known, _)| known != path);
        all.insert(0, (path.to_owned(), bookmark));
        all.truncate(MAX_KEPT);
        let own_path = self.0.to_string_lossy();
        let text = ron::to_string(&all).map_err(|error| WriteError::System(error.to_string()).of_file(&own_path))?;
        save::write_with_folder(&self.0, text.as_bytes())
    }
}
