//! A prefab's nodes and materials, and what overrides do to them.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::scene::expanded::inherited_name;
use crate::scene::fields::{FieldValues, Fields};
use crate::scene::{MapSource, Material, Node, Override, Scene, Value, hash_of, node_path, tree};

/// The hash of a texture that a model holds, if that is known.
pub(super) type ImageHash<'a> = &'a dyn Fn(&MapSource) -> Option<u64>;

/// A material of a source.
pub(crate) struct SourceMaterial {
    pub(crate) file: String,
    pub(crate) name: String,
    pub(crate) material: Arc<Material>,
    /// Its name in an expanded scene.
    pub(crate) shared_name: String,
}

/// Nodes whose meshes name their materials by keys. Only the topmost nodes of each file are marked as inherited.
#[derive(Clone, Default)]
pub(crate) struct Contents {
    pub(crate) nodes: Vec<Arc<Node>>,
    pub(crate) materials: BTreeMap<String, Arc<SourceMaterial>>,
}

/// A source with all its nested instances.
pub(crate) struct Prefab {
    pub(crate) path: String,
    /// The source as its file has it, with an id for each node.
    pub(crate) document: Arc<Scene>,
    pub(crate) contents: Contents,
    /// No other version of any prefab has it.
    pub(super) serial: u64,
    /// The serials of the prefabs that it was built from; 0 for one that could not be had.
    pub(super) nested: Vec<u64>,
    pub(super) node_count: u64,
    pub(super) depth: usize,
    pub(crate) warnings: Vec<String>,
}

impl Contents {
    /// Adds a material, and returns its key.
    pub(super) fn add_material(
        &mut self,
        file: &str,
        name: &str,
        material: Arc<Material>,
        images: ImageHash,
    ) -> String {
        // Equal textures in different models make equal materials.
        let mut plain = Material::clone(&material);
        for (slot, hash) in material.maps().filter_map(|(slot, map)| Some((slot, images(&map.source)?))) {
            plain.map_entry(slot).source = MapSource::File(format!("\0{hash}"));
        }
        let key = inherited_name(name, hash_of(&(file.to_owned(), material.clone())));
        let shared_name = inherited_name(name, hash_of(&plain));
        let own = SourceMaterial { file: file.to_owned(), name: name.to_owned(), material, shared_name };
        self.materials.insert(key.clone(), Arc::new(own));
        key
    }

    /// Sets fields of the material of one name in `file`, for the nodes below a route. Returns what went wrong.
    fn override_material(
        &mut self,
        (file, name): (&str, &str),
        route: &[usize],
        set: &FieldValues,
        images: ImageHash,
    ) -> Option<Vec<String>> {
        let versions = self.materials.iter().filter(|(_, own)| own.file == file && own.name == name);
        let versions: Vec<(String, Arc<Material>)> =
            versions.map(|(key, own)| (key.clone(), own.material.clone())).collect();
        let (mut keys, mut faults) = (BTreeMap::new(), None);
        for (key, mut material) in versions {
            faults = Some(set_fields(Arc::make_mut(&mut material), set));
            keys.insert(key, self.add_material(file, name, material, images));
        }
        let uses_it =
            |node: &Node| node.mesh.iter().flat_map(|mesh| mesh.material_names()).any(|key| keys.contains_key(key));
        tree::edit_where(tree::children_mut(&mut self.nodes, route), &uses_it, &mut |node| {
            for key in node.mesh.iter_mut().flat_map(|mesh| mesh.material_names_mut()) {
                *key = keys.get(key).unwrap_or(key).clone();
            }
        });
        faults
    }
}

/// Sets the fields that can be set, and returns what is wrong with the others.
pub(crate) fn set_fields<T: Fields + Value>(target: &mut T, set: &FieldValues) -> Vec<String> {
    let mut faults = Vec::new();
    for (field, value) in set {
        let root = field.split('.').next().unwrap_or_default();
        if matches!(root, "" | "children" | "instance" | "id") {
            faults.push(format!("`{field}` cannot be overridden"));
            continue;
        }
        let mut changed = target.clone();
        match changed.set_field(field, value).and_then(|()| changed.check()) {
            Ok(()) => *target = changed,
            Err(fault) => faults.push(format!("`{field}`: {fault}")),
        }
    }
    faults
}

impl Prefab {
    /// The route to an override's node. That of a material of the source itself is empty.
    pub(crate) fn target_of(&self, own: &Override) -> Option<Vec<usize>> {
        if own.material.is_some() && own.node.is_empty() && own.id.is_empty() {
            return Some(Vec::new());
        }
        node_path::find(&self.contents.nodes, &own.node, &own.id)
    }

    /// The contents as one instance has them, and warnings of the overrides that do not apply. The names of materials
    /// that the overrides give are left as they are.
    pub(super) fn overridden(&self, overrides: &[Override], images: ImageHash) -> (Cow<'_, Contents>, Vec<String>) {
        let (mut contents, mut warnings) = (Cow::Borrowed(&self.contents), Vec::new());
        for own in overrides {
            let mut apply = |route: Vec<usize>| match &own.material {
                None => Some(set_fields(tree::node_mut(&mut contents.to_mut().nodes, &route)?, &own.set)),
                Some(name) => {
                    let nested = tree::along(&self.contents.nodes, &route).last();
                    let file = nested.map_or(Some(&self.path), |node| Some(&node.instance.as_ref()?.source))?;
                    contents.to_mut().override_material((file, name), &route, &own.set, images)
                }
            };
            let faults = self.target_of(own).and_then(&mut apply);
            let faults = faults.unwrap_or_else(|| vec!["there is no such target; the override is kept".to_owned()]);
            warnings.extend(
                faults.into_iter().map(|fault| format!("{}: override of {}: {fault}", self.path, own.target())),
            );
        }
        (contents, warnings)
    }
}
