//! The materials that an edit goes to.

use std::collections::BTreeSet;

use super::document::{Document, Selection, materials};
use crate::scene::Scene;

/// Whose material an edit is for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Target {
    Selection,
    Material(String),
}

impl Target {
    /// A single selected object stands for its material, which spares several walks of the tree.
    pub(super) fn narrowed(self, document: &Document) -> Self {
        let is_single = self == Self::Selection && document.selection.ids.len() == 1;
        let assigned =
            document.primary().filter(|_| is_single).and_then(|(node, _)| node.mesh.as_ref()?.material.clone());
        assigned.filter(|name| document.scene().materials.contains_key(name)).map_or(self, Self::Material)
    }

    pub(super) fn material_names(&self, scene: &mut Scene, selection: &Selection) -> BTreeSet<String> {
        match self {
            Self::Selection => materials::of_selection(scene, selection),
            Self::Material(name) => scene.materials.contains_key(name).then(|| name.clone()).into_iter().collect(),
        }
    }
}
