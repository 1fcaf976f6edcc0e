//! Updates the scene's copies of a model's materials when the model is read again.
//!
//! A copy is found through the nodes that draw the model's parts with it, as it may have been renamed, and an equal
//! material may have nothing to do with the model.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::materials;
use crate::assets::AssetCache;
use crate::scene::{Material, MeshSource, Node, NodeId, Scene, tree};

/// Nodes that share a material of the scene, and are to have the same values after the reload.
struct Users {
    values: Arc<Material>,
    nodes: Vec<NodeId>,
}

/// The material of a node's part in the old and in the new model.
fn part_materials<'a>(node: &Node, before: &'a AssetCache, after: &'a AssetCache) -> Option<[&'a Arc<Material>; 2]> {
    let MeshSource::File { path, part } = &node.mesh.as_ref()?.source else { return None };
    let old_name = &before.part(path, part)?.material;
    let new_name = after.part(path, part).map_or(old_name, |part| &part.material);
    Some([before.model_material(path, old_name)?, after.model_material(path, new_name)?])
}

/// Gives each part whose material is still as its model had it the values that the model has now. A material whose
/// users no longer agree is split.
pub(crate) fn follow(scene: &mut Scene, before: &AssetCache, after: &AssetCache) {
    let mut users_by_name: BTreeMap<String, Vec<Users>> = BTreeMap::new();
    for node in tree::all(&scene.nodes) {
        let Some(name) = node.mesh.as_ref().and_then(|mesh| mesh.material.as_ref()) else { continue };
        let is_untuned = |[old, _]: &[&Arc<Material>; 2]| scene.materials.get(name) == Some(old);
        let Some([_, new]) = part_materials(node, before, after).filter(is_untuned) else { continue };
        let groups = users_by_name.entry(name.clone()).or_default();
        match groups.iter_mut().find(|users| users.values == *new) {
            Some(users) => users.nodes.push(node.id()),
            None => groups.push(Users { values: new.clone(), nodes: vec![node.id()] }),
        }
    }
    let mut new_names: BTreeMap<NodeId, String> = BTreeMap::new();
    for (name, mut groups) in users_by_name {
        // Those that stay as they are keep the name.
        let keeper = groups.iter().position(|users| users.values == scene.materials[&name]);
        let Users { values, .. } = groups.remove(keeper.unwrap_or(0));
        if keeper.is_none() {
            scene.materials.insert(name.clone(), values);
        }
        for Users { values, nodes } in groups {
            let copy = materials::add(scene, &name, Arc::unwrap_or_clone(values));
            new_names.extend(nodes.into_iter().map(|id| (id, copy.clone())));
        }
    }
    tree::edit_where(&mut scene.nodes, &|node| new_names.contains_key(&node.id()), &mut |node| {
        let name = new_names.get(&node.id()).cloned();
        node.mesh.iter_mut().for_each(|mesh| mesh.material.clone_from(&name));
    });
}
