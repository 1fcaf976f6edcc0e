//! Edits of the scene's materials.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::selection::Selection;
use crate::scene::expanded::material_label;
use crate::scene::{Material, Node, Scene, first_map, text, tree};

fn name_of(node: &Node) -> Option<&str> {
    node.mesh.as_ref()?.material.as_deref()
}

/// The materials of a node's mesh and of its faces.
fn names_of(node: &Node) -> impl Iterator<Item = &str> {
    node.mesh.iter().flat_map(|mesh| mesh.material_names()).map(String::as_str)
}

/// Adds a material under a name of its own, which it returns.
pub(crate) fn add(scene: &mut Scene, name: &str, material: Material) -> String {
    let name = text::unique_name(material_label(name), |name| scene.materials.contains_key(name));
    scene.materials.insert(name.clone(), Arc::new(material));
    name
}

pub(crate) fn user_counts(scene: &Scene) -> BTreeMap<&str, usize> {
    tree::all(&scene.nodes).flat_map(|node| BTreeSet::from_iter(names_of(node))).fold(
        BTreeMap::new(),
        |mut counts, name| {
            *counts.entry(name).or_default() += 1;
            counts
        },
    )
}

pub(crate) fn users(scene: &Scene, name: &str) -> Selection {
    users_among(&scene.nodes, name)
}

pub(crate) fn users_among(nodes: &[Arc<Node>], name: &str) -> Selection {
    tree::all(nodes).filter(|node| names_of(node).any(|own| own == name)).map(|node| node.id()).collect()
}

/// Puts another material, or none, wherever the wanted nodes have `old`.
fn replace(scene: &mut Scene, wanted: impl Fn(&Node) -> bool, old: &str, new: Option<&str>) {
    let wanted = |node: &Node| names_of(node).any(|name| name == old) && wanted(node);
    tree::edit_where(&mut scene.nodes, &wanted, &mut |node| {
        let Some(mesh) = &mut node.mesh else { return };
        match new {
            Some(new) => mesh.material_names_mut().filter(|name| *name == old).for_each(|name| new.clone_into(name)),
            None => {
                mesh.material.take_if(|name| name == old);
                mesh.materials.retain(|_, name| name != old);
            }
        }
    });
}

fn set_where(scene: &mut Scene, wanted: impl Fn(&Node) -> bool, name: Option<&str>) {
    let wanted = |node: &Node| node.mesh.is_some() && wanted(node);
    tree::edit_where(&mut scene.nodes, &wanted, &mut |node| {
        if let Some(mesh) = &mut node.mesh {
            mesh.material = name.map(str::to_owned);
        }
    });
}

/// The selected nodes that have a mesh, and the meshes below a selected group, found in one walk.
fn target_nodes<'a>(scene: &'a Scene, selection: &Selection) -> Vec<&'a Node> {
    fn search<'a>(nodes: &'a [Arc<Node>], selection: &Selection, is_in_group: bool, found: &mut Vec<&'a Node>) {
        for node in nodes {
            let is_meant = is_in_group || selection.holds(node);
            found.extend((is_meant && node.mesh.is_some()).then_some(&**node));
            search(&node.children, selection, is_in_group || (is_meant && node.mesh.is_none()), found);
        }
    }
    let mut found = Vec::new();
    search(&scene.nodes, selection, false, &mut found);
    found
}

/// The meshes that an edit of the selection's materials is for.
pub(crate) fn targets(scene: &Scene, selection: &Selection) -> Selection {
    target_nodes(scene, selection).into_iter().map(Node::id).collect()
}

pub(crate) fn assign(scene: &mut Scene, selection: &Selection, name: &str) {
    let targets = targets(scene, selection);
    set_where(scene, |node| targets.holds(node), Some(name));
}

/// Returns the name that it got.
pub(crate) fn rename(scene: &mut Scene, old: &str, wanted: &str) -> String {
    let Some(material) = scene.materials.remove(old) else { return old.to_owned() };
    let new =
        add(scene, Some(wanted.trim()).filter(|name| !name.is_empty()).unwrap_or(old), Arc::unwrap_or_clone(material));
    replace(scene, |_| true, old, Some(&new));
    new
}

pub(crate) fn delete(scene: &mut Scene, name: &str) {
    scene.materials.remove(name);
    replace(scene, |_| true, name, None);
}

/// Gives the selected users of a material a copy of it.
pub(crate) fn make_unique(scene: &mut Scene, selection: &Selection, name: &str) {
    let copy =
        add(scene, name, scene.materials.get(name).map(|material| Material::clone(material)).unwrap_or_default());
    replace(scene, |node| selection.holds(node), name, Some(&copy));
}

/// The names of the selected meshes' materials. Meshes that have none get one first, but a model that draws with its
/// own materials keeps them when other objects are selected too.
pub(crate) fn of_selection(scene: &mut Scene, selection: &Selection) -> BTreeSet<String> {
    let targets = target_nodes(scene, selection);
    let named: BTreeSet<&str> = targets.iter().filter_map(|node| name_of(node)).collect();
    let mut names: BTreeSet<String> = named.into_iter().map(str::to_owned).collect();
    let needs_one = |node: &&&Node| name_of(node).is_none() && (node.model_path().is_none() || targets.len() == 1);
    let bare: Selection = targets.iter().filter(needs_one).map(|node| node.id()).collect();
    if let Some(label) = targets.iter().find(needs_one).map(|node| node.label().to_owned()) {
        let name = add(scene, &label, Material::default());
        set_where(scene, |node| bare.holds(node), Some(&name));
        names.insert(name);
    }
    names
}

/// Changes a material, which is made if there is none of that name. Heights that were derived from its diffuse map
/// follow that.
pub(crate) fn edit(scene: &mut Scene, name: &str, change: impl FnOnce(&mut Material)) {
    let material = Arc::make_mut(scene.materials.entry(name.to_owned()).or_default());
    let diffuse_map = material.diffuse_map.clone();
    change(material);
    if let Some(before) = diffuse_map {
        first_map::follow_diffuse_map(material, &before);
    }
}
