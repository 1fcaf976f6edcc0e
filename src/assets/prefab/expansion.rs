//! Puts the nodes and materials of their sources below a scene's instances.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU64;
use std::sync::Arc;

use super::contents::{Contents, Prefab};
use super::store::Prefabs;
use crate::scene::expanded::is_inherited_material;
use crate::scene::{Inherited, Instance, Material, Node, NodeId, Scene, hash_of, limits, tree};

struct Expansion<'a> {
    prefabs: &'a Prefabs,
    /// The inherited materials that were used.
    materials: BTreeMap<String, Arc<Material>>,
    /// How many more nodes may be made.
    room: u64,
}

/// The scene with its instances up to date. None if they all are.
///
/// Only what differs from `earlier` is looked at, if that is given. It must have been expanded with the same prefabs.
/// An instance whose source is still to be read stays as it is.
pub(crate) fn expand(scene: &Scene, earlier: Option<&Scene>, prefabs: &Prefabs) -> Option<Scene> {
    if prefabs.is_empty() && !scene.materials.keys().any(|name| is_inherited_material(name)) {
        return None;
    }
    let is_too_large = earlier.is_none() && prefabs.check_size(scene).is_err();
    let room = if is_too_large { 0 } else { limits::MODEL_NODES as u64 };
    let mut expansion = Expansion { prefabs, materials: BTreeMap::new(), room };
    let nodes = expansion.list(&scene.nodes, earlier.map_or(&[], |earlier| &earlier.nodes));
    let keeps_its_users = earlier.is_some_and(|earlier| tree::edited_in_place(&earlier.nodes, &scene.nodes).is_some());
    if nodes.is_none() && keeps_its_users {
        return None;
    }
    let meshes = tree::all(nodes.as_ref().unwrap_or(&scene.nodes)).filter_map(|node| node.mesh.as_ref());
    let mut used: BTreeSet<&String> = BTreeSet::new();
    used.extend(meshes.flat_map(|mesh| mesh.material_names()));
    let mut materials = expansion.materials;
    // Those that the scene has keep their addresses.
    let kept = scene.materials.iter().filter(|(name, _)| !is_inherited_material(name) || used.contains(name));
    materials.extend(kept.map(|(name, material)| (name.clone(), material.clone())));
    let has_changed = nodes.is_some() || materials.len() != scene.materials.len();
    has_changed.then(|| Scene { nodes: nodes.unwrap_or_else(|| scene.nodes.clone()), materials, ..scene.settings() })
}

/// As [`expand`], for a scene that was just read. It needs no memory for a second version.
pub(crate) fn expand_in_place(scene: &mut Scene, prefabs: &Prefabs) {
    if !prefabs.is_empty() && prefabs.check_size(scene).is_ok() {
        let mut expansion = Expansion { prefabs, materials: BTreeMap::new(), room: limits::MODEL_NODES as u64 };
        tree::edit_where(&mut scene.nodes, &|node| node.own_instance().is_some(), &mut |node| {
            let inherited = node.instance.as_ref().and_then(|instance| expansion.instance(node.id(), instance, &[]));
            node.children = [std::mem::take(&mut node.children), inherited.unwrap_or_default()].concat();
        });
        scene.materials.append(&mut expansion.materials);
    }
}

impl Expansion<'_> {
    /// A list of a file's own nodes, if any of them changes.
    fn list(&mut self, nodes: &[Arc<Node>], earlier: &[Arc<Node>]) -> Option<Vec<Arc<Node>>> {
        let mut changed: Option<Vec<Arc<Node>>> = None;
        for index in tree::differing(earlier, nodes).into_iter().chain(earlier.len()..nodes.len()) {
            let earlier = earlier.get(index).filter(|earlier| earlier.id() == nodes[index].id());
            if let Some(node) = self.node(&nodes[index], earlier) {
                changed.get_or_insert_with(|| nodes.to_vec())[index] = Arc::new(node);
            }
        }
        changed
    }

    fn node(&mut self, node: &Node, earlier: Option<&Arc<Node>>) -> Option<Node> {
        let (own, inherited) = node.children.split_at(tree::own(&node.children).len());
        let new_inherited = match &node.instance {
            Some(instance) => self.instance(node.id(), instance, inherited),
            None => (!inherited.is_empty()).then(Vec::new),
        };
        let new_own = self.list(own, earlier.map_or(&[], |earlier| tree::own(&earlier.children)));
        (new_own.is_some() || new_inherited.is_some()).then(|| Node {
            children: [new_own.as_deref().unwrap_or(own), new_inherited.as_deref().unwrap_or(inherited)].concat(),
            ..node.without_children()
        })
    }

    /// An instance's inherited children, unless the present ones are right.
    fn instance(&mut self, id: NodeId, instance: &Instance, present: &[Arc<Node>]) -> Option<Vec<Arc<Node>>> {
        let stamp = |prefab: &Prefab| {
            let overrides = instance.overrides.iter().fold(prefab.serial, |hash, own| hash_of(&(hash, hash_of(own))));
            Inherited(NonZeroU64::new(overrides.max(1)))
        };
        match self.prefabs.get(&instance.source)? {
            Ok(prefab) if present.first().is_some_and(|first| first.inherited.0 == stamp(prefab).0) => None,
            Ok(prefab) if (1..=self.room).contains(&prefab.node_count) => {
                self.room -= prefab.node_count;
                let (contents, _) = self.prefabs.overridden(prefab, &instance.overrides);
                Some(self.copies(&contents.nodes, (id, stamp(prefab)), &contents, present))
            }
            _ => (!present.is_empty()).then(Vec::new),
        }
    }

    fn copies(
        &mut self,
        nodes: &[Arc<Node>],
        (parent, stamp): (NodeId, Inherited),
        contents: &Contents,
        present: &[Arc<Node>],
    ) -> Vec<Arc<Node>> {
        let copy = |(index, node): (usize, &Arc<Node>)| {
            let (mut copy, present) = (node.without_children(), present.get(index));
            copy.set_id(parent.child(hash_of(&node.id) ^ u64::from(node.is_inherited())));
            copy.id = String::new();
            copy.inherited = stamp;
            for name in copy.mesh.iter_mut().flat_map(|mesh| mesh.material_names_mut()) {
                let Some(own) = contents.materials.get(name) else { continue };
                if !self.materials.contains_key(&own.shared_name) {
                    self.materials.insert(own.shared_name.clone(), own.material.clone());
                }
                name.clone_from(&own.shared_name);
            }
            // Long lists are cached by their address.
            if let Some(same) = present.filter(|present| present.mesh == copy.mesh) {
                copy.mesh.clone_from(&same.mesh);
            }
            copy.children =
                self.copies(&node.children, (copy.id(), stamp), contents, present.map_or(&[], |own| &own.children));
            Arc::new(copy)
        };
        nodes.iter().enumerate().map(copy).collect()
    }
}
