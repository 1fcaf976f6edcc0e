//! What baking has made, and how it gets into files and into the scene.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::baked::Baked;
use crate::formats::FileError;
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::scene::{Map, MapSource, Material, MeshInstance, Node, NodeId, Scene, Wrap, paths, text, tree};

pub(crate) struct MeshChange {
    /// The mesh as it was when the work began.
    pub(crate) before: MeshInstance,
    /// It names the outcome's materials.
    pub(super) after: MeshInstance,
}

/// What baking has made of an object. Nothing is written or changed yet.
#[derive(Default)]
pub(crate) struct BakeOutcome {
    pub(crate) meshes: BTreeMap<NodeId, MeshChange>,
    /// By the names that they would like to have.
    pub(super) materials: BTreeMap<String, Material>,
    /// Whether the meshes as they were stay in the scene, hidden.
    pub(super) keeps_originals: bool,
    /// The baked maps, each with the path that the materials name.
    pub(crate) maps: Vec<(String, Baked)>,
    /// The bytes of those, and of the meshes, by their paths.
    pub(super) files: BTreeMap<String, Vec<u8>>,
    /// What was gained and lost, in a line.
    pub(crate) report: Option<String>,
    pub(crate) warnings: Vec<String>,
}

impl BakeOutcome {
    pub(crate) fn write(&self, transaction: &mut Transaction) -> Result<(), FileError> {
        self.files.iter().try_for_each(|(path, bytes)| transaction.write(path, bytes))
    }

    /// The name of the material that its one mesh has to itself, and that may so be replaced.
    fn replaceable_material(&self, scene: &Scene) -> Option<String> {
        let (id, change) = self.meshes.first_key_value().filter(|_| !self.keeps_originals)?;
        let name = change.before.material.as_ref()?;
        let mut users = tree::all(&scene.nodes)
            .filter(|node| node.mesh.as_ref().is_some_and(|mesh| mesh.material_names().any(|own| own == name)));
        users.all(|node| node.id() == *id && !node.is_inherited()).then(|| name.clone())
    }

    /// Gives the nodes their meshes and materials. Other users of the old materials keep them as they were.
    pub(crate) fn install(&self, scene: &mut Scene) {
        let (mut own, mut names) = (self.replaceable_material(scene), BTreeMap::new());
        for (wanted, material) in &self.materials {
            let name =
                own.take().unwrap_or_else(|| text::unique_name(wanted, |name| scene.materials.contains_key(name)));
            scene.materials.insert(name.clone(), Arc::new(material.clone()));
            names.insert(wanted, name);
        }
        tree::edit_where(&mut scene.nodes, &|node| self.meshes.contains_key(&node.id()), &mut |node| {
            let mut mesh = self.meshes[&node.id()].after.clone();
            mesh.material_names_mut().for_each(|name| *name = names.get(&*name).unwrap_or(name).clone());
            // The original of an instance's part stays in its source.
            if self.keeps_originals && !node.is_inherited() {
                // As a child it stays in the object's place, to be baked from again.
                let name = format!("{} original", node.label());
                let original = Node { name, visible: false, mesh: node.mesh.clone(), ..Node::default() };
                node.children.insert(tree::own(&node.children).len(), Arc::new(original));
            }
            node.mesh = Some(mesh);
        });
    }
}

/// Names the files of the objects that one job bakes, of which several may have one name.
pub(super) struct Stems<'a> {
    /// A path without its ending.
    base: &'a str,
    /// The names given out so far, in lower case.
    taken: BTreeSet<String>,
}

impl<'a> Stems<'a> {
    pub(super) fn new(base: &'a str) -> Self {
        Self { base, taken: BTreeSet::new() }
    }

    /// The base with the object's name added.
    pub(super) fn next(&mut self, name: &str) -> String {
        let wanted = format!("{}.{}", self.base, paths::portable_name(name));
        let stem = text::unique_name(&wanted, |stem| self.taken.contains(&stem.to_lowercase()));
        self.taken.insert(stem.to_lowercase());
        stem
    }
}

/// A path that no file has yet. `stem` is a path without its ending.
pub(super) fn free_path(stem: &str, kind: &str, ending: &str) -> String {
    let (folder, taken) = (paths::folder(stem), files().list(paths::folder(stem)));
    let name = format!("{}.{kind}", paths::file_name(stem));
    let is_taken = |name: &str| taken.iter().any(|known| known.eq_ignore_ascii_case(&format!("{name}.{ending}")));
    paths::join(folder, &format!("{}.{ending}", text::unique_name(&name, is_taken)))
}

pub(super) fn atlas_map(path: &str) -> Map {
    Map { wrap: (Wrap::Clamp, Wrap::Clamp), ..MapSource::File(path.to_owned()).into() }
}
