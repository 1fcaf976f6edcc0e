//! Records edits of inherited nodes and materials as overrides.
//!
//! So every edit works on an instance's parts as on any node, and none has to know of instances.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::scene::ResolvedScene;
use crate::assets::prefab::{Contents, Prefab};
use crate::scene::expanded::{adopt_borrowed_materials, adopt_material, borrows_material, is_inherited_material};
use crate::scene::fields::{FieldValues, differences, is_within};
use crate::scene::{Instance, Material, Node, NodeId, Override, Scene, SceneError, Value, node_path, tree};

/// What an edit has done to instances.
#[derive(Default)]
struct Findings {
    /// The inherited nodes that were edited, before and after, by their instance.
    edits: BTreeMap<NodeId, Vec<[Arc<Node>; 2]>>,
    borrows_materials: bool,
}

fn structure_error() -> SceneError {
    SceneError(
        "the parts of an instance cannot be added to, removed or moved in the tree; unpack it, or open its source"
            .to_owned(),
    )
}

/// Looks through a list of own nodes for what differs from `earlier`, the list that was in its place.
fn search(
    nodes: &[Arc<Node>],
    earlier: &[Arc<Node>],
    before: &ResolvedScene,
    found: &mut Findings,
) -> Result<(), SceneError> {
    for index in tree::differing(earlier, nodes).into_iter().chain(earlier.len()..nodes.len()) {
        let node = &nodes[index];
        let old =
            earlier.get(index).filter(|old| old.id() == node.id()).or_else(|| Some(&before.node(node.id())?.node));
        if node.is_inherited() {
            return Err(structure_error());
        } else if old.is_some_and(|old| Arc::ptr_eq(old, node)) {
            continue;
        }
        found.borrows_materials |= borrows_material(node);
        let old_children = old.map_or(&[][..], |old| &old.children);
        let Some(instance) = &node.instance else {
            search(&node.children, tree::own(old_children), before, found)?;
            continue;
        };
        let (inherited, own): (Vec<_>, Vec<_>) = node.children.iter().cloned().partition(|child| child.is_inherited());
        let (old_own, old_inherited) = old_children.split_at(tree::own(old_children).len());
        search(&own, old_own, before, found)?;
        if old.is_some_and(|old| old.instance.as_ref() == Some(instance)) {
            let edits = tree::edited_in_place(old_inherited, &inherited).ok_or_else(structure_error)?;
            if !edits.is_empty() || tree::own(&node.children).iter().map(Arc::as_ptr).ne(own.iter().map(Arc::as_ptr)) {
                found.edits.insert(node.id(), edits.into_iter().map(|pair| pair.map(Arc::clone)).collect());
            }
        }
    }
    Ok(())
}

/// Puts changed fields into an instance's override for one target. Those that are now as the source has them go.
fn record(
    instance: &mut Instance,
    prefab: &Prefab,
    (route, material): (&[usize], Option<&String>),
    changed: FieldValues,
    unlike_source: &FieldValues,
) {
    let is_its = |own: &Override| own.material.as_ref() == material && prefab.target_of(own).as_deref() == Some(route);
    let (known, others): (Vec<_>, Vec<_>) =
        std::mem::take(&mut instance.overrides).into_iter().enumerate().partition(|(_, own)| is_its(own));
    let place = known.first().map_or(others.len(), |(index, _)| *index);
    let mut set: FieldValues = known.into_iter().flat_map(|(_, own)| own.set).collect();
    for (field, value) in changed {
        set.retain(|known, _| !is_within(known, &field));
        let overlaps = |other: &String| is_within(other, &field) || is_within(&field, other);
        if unlike_source.keys().chain(set.keys()).any(overlaps) {
            set.insert(field, value);
        }
    }
    instance.overrides = others.into_iter().map(|(_, own)| own).collect();
    if !set.is_empty() {
        let (node, id) = node_path::name_of(&prefab.contents.nodes, route);
        instance.overrides.insert(place, Override { node, id, material: material.cloned(), set });
    }
}

fn record_node(
    scene: &mut Scene,
    instance: &mut Instance,
    prefab: &Prefab,
    route: &[usize],
    [old, new]: &[Arc<Node>; 2],
) {
    let Some(source) = tree::along(&prefab.contents.nodes, route).last() else { return };
    let (old, mut new) = (old.without_children(), new.without_children());
    // An override can name only a material of the scene that holds it.
    if let Some(mesh) = &mut new.mesh {
        let old = old.mesh.as_ref();
        let main = mesh.material.as_mut().filter(|name| old.is_none_or(|old| old.material.as_ref() != Some(name)));
        let has_other_slots = old.is_none_or(|old| old.materials != mesh.materials);
        let given = main.into_iter().chain(mesh.materials.values_mut().filter(|_| has_other_slots));
        given.filter(|name| is_inherited_material(name)).for_each(|name| *name = adopt_material(scene, name));
    }
    record(instance, prefab, (route, None), differences(&new, &old), &differences(&new, &source.without_children()));
}

/// A use of an inherited material: the route to the mesh within its instance, and which of its names it is.
type MaterialUse = (Vec<usize>, usize);

/// The uses of a material among an instance's inherited nodes, each with whether it is selected.
fn uses(
    nodes: &[Arc<Node>],
    name: &str,
    is_selected: &dyn Fn(&Node) -> bool,
    route: &mut Vec<usize>,
    found: &mut Vec<(MaterialUse, bool)>,
) {
    for (index, node) in nodes.iter().enumerate() {
        route.push(index);
        let names = node.mesh.iter().flat_map(|mesh| mesh.material_names()).enumerate();
        found.extend(
            names.filter(|(_, own)| *own == name).map(|(number, _)| ((route.clone(), number), is_selected(node))),
        );
        uses(&node.children, name, is_selected, route, found);
        route.pop();
    }
}

/// Returns None if the use is not one of a source's materials.
fn record_material(
    instance: &mut Instance,
    prefab: &Prefab,
    contents: &Contents,
    (route, number): &MaterialUse,
    [old, new]: [&Material; 2],
) -> Option<()> {
    let at_route = |contents: &Contents| {
        let key = tree::along(&contents.nodes, route).last()?.mesh.as_ref()?.material_names().nth(*number)?;
        contents.materials.get(key).cloned()
    };
    let own = at_route(contents)?;
    let source = at_route(&prefab.contents).unwrap_or_else(|| own.clone());
    let is_its_file = |node: &Arc<Node>| node.instance.as_ref().is_some_and(|nested| nested.source == own.file);
    let depth = tree::along(&contents.nodes, route).position(is_its_file).map_or(0, |index| index + 1);
    // The scene's copy may name another model's equal texture, so only what has changed is taken from it.
    let mut edited = Material::clone(&own.material);
    edited.merge(old, new);
    record(
        instance,
        prefab,
        (&route[..depth], Some(&own.name)),
        differences(&edited, &own.material),
        &differences(&edited, &source.material),
    );
    Some(())
}

/// The instances that an edit of an inherited material is for: those in which a selected mesh has it, or else all.
fn material_users(before: &ResolvedScene, name: &str, selection: &BTreeSet<NodeId>) -> Vec<(NodeId, MaterialUse)> {
    let is_selected = |node: &Node| {
        before
            .node(node.id())
            .is_some_and(|own| before.with_ancestors(own).any(|own| selection.contains(&own.node.id())))
    };
    let mut all = Vec::new();
    for node in tree::all_own(&before.scene().nodes).filter(|node| node.instance.is_some()) {
        let mut found = Vec::new();
        uses(&node.children[tree::own(&node.children).len()..], name, &is_selected, &mut Vec::new(), &mut found);
        all.extend(found.into_iter().map(|(usage, is_selected)| (node.id(), usage, is_selected)));
    }
    let is_any_selected = all.iter().any(|(.., is_selected)| *is_selected);
    all.into_iter()
        .filter(|(.., is_selected)| *is_selected == is_any_selected)
        .map(|(id, usage, _)| (id, usage))
        .collect()
}

/// The scene after an edit of `before`, with what it did to inherited nodes and materials as overrides.
pub(crate) fn with_edits(
    before: &ResolvedScene,
    mut scene: Scene,
    selection: &BTreeSet<NodeId>,
) -> Result<ResolvedScene, SceneError> {
    let prefabs = &before.assets().prefabs;
    if prefabs.is_empty() {
        return Ok(before.with_changed_scene(scene));
    }
    let mut found = Findings::default();
    search(&scene.nodes, &before.scene().nodes, before, &mut found)?;
    if found.borrows_materials {
        adopt_borrowed_materials(&mut scene);
    }
    let mut instances: BTreeMap<NodeId, Instance> = BTreeMap::new();
    let source_of = |id: NodeId| {
        let node = &before.node(id)?.node;
        let instance = node.own_instance()?;
        Some((node, instance, prefabs.prefab(&instance.source)?))
    };
    for (id, edits) in &found.edits {
        let Some((node, instance, prefab)) = source_of(*id) else { continue };
        let instance = instances.entry(*id).or_insert_with(|| instance.clone());
        let inherited = &node.children[tree::own(&node.children).len()..];
        for edit in edits.iter().filter(|[old, new]| old.without_children() != new.without_children()) {
            let route = tree::route(inherited, edit[0].id()).unwrap_or_default();
            record_node(&mut scene, instance, prefab, &route, edit);
        }
    }
    for (name, old) in before.scene().materials.iter().filter(|(name, _)| is_inherited_material(name)) {
        let new = scene.materials.insert(name.clone(), old.clone()).filter(|new| !Arc::ptr_eq(old, new) && old != new);
        let Some(new) = new else { continue };
        for (id, usage) in material_users(before, name, selection) {
            let Some((_, instance, prefab)) = source_of(id) else { continue };
            let (contents, _) = prefabs.overridden(prefab, &instance.overrides);
            record_material(
                instances.entry(id).or_insert_with(|| instance.clone()),
                prefab,
                &contents,
                &usage,
                [old, &new],
            );
        }
    }
    if !instances.is_empty() {
        tree::edit_where(&mut scene.nodes, &|node| instances.contains_key(&node.id()), &mut |node| {
            node.instance = instances.get(&node.id()).cloned().map(Box::new);
            node.children.sort_by_key(|child| child.is_inherited());
        });
    }
    Ok(before.with_changed_scene(scene))
}
