//! Edits of instances as wholes: reverting, applying and unpacking their overrides, and making a prefab.

use std::sync::Arc;

use glam::{Affine3A, Vec3};

use super::arranging::moved;
use super::nodes::{self, FreeNames, rehung};
use super::selection::Selection;
use crate::assets::AssetCache;
use crate::assets::prefab::{Prefab, set_fields};
use crate::geometry::Bounds;
use crate::io::studio::framing;
use crate::resolve::ResolvedScene;
use crate::scene::{
    Environment, Instance, Node, NodeId, Override, Pose, Scene, SkySource, Viewpoint, node_path, paths, text, tree,
};

/// Which of an instance's overrides are meant.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Overridden {
    All,
    /// One field of the override at an index.
    Field(usize, String),
}

pub(crate) fn revert(instance: &mut Instance, which: &Overridden) {
    for (index, own) in instance.overrides.iter_mut().enumerate() {
        own.set.retain(|field, _| matches!(which, Overridden::Field(at, name) if (*at, name) != (index, field)));
    }
    instance.overrides.retain(|own| !own.set.is_empty());
}

/// Writes an override into the source's document, or hands it on to the nested instance that it leads into.
fn apply_override(document: &mut Scene, prefab: &Prefab, route: &[usize], own: Override) -> Option<()> {
    let along: Vec<&Arc<Node>> = tree::along(&prefab.contents.nodes, route).collect();
    let own_depth = (1..route.len()).find(|depth| along[*depth].is_inherited()).unwrap_or(route.len());
    if own_depth < route.len() || (own.material.is_some() && !route.is_empty()) {
        let children = &along[own_depth - 1].children;
        let (first, mut rest) = (tree::own(children).len(), route[own_depth..].to_vec());
        rest.iter_mut().take(1).for_each(|index| *index -= first);
        let (node, id) = node_path::name_of(&children[first..], &rest);
        let nested = &mut tree::node_mut(&mut document.nodes, &route[..own_depth])?.instance.as_mut()?.overrides;
        match nested.iter_mut().rfind(|known| (&known.node, &known.id, &known.material) == (&node, &id, &own.material))
        {
            Some(known) => known.set.extend(own.set),
            None => nested.push(Override { node, id, ..own }),
        }
    } else if let Some(name) = &own.material {
        set_fields(Arc::make_mut(document.materials.get_mut(name)?), &own.set);
    } else {
        set_fields(tree::node_mut(&mut document.nodes, route)?, &own.set);
    }
    Some(())
}

/// A source as one instance shows it, and the overrides that have no target in it. `scene` holds the instance.
pub(crate) fn applied(prefab: &Prefab, instance: &Instance, scene: &Scene) -> (Scene, Vec<Override>) {
    let (mut document, mut left) = (Scene::clone(&prefab.document), Vec::new());
    for own in &instance.overrides {
        let mut moved = own.clone();
        moved.rename_materials(|name| {
            let material = scene.materials.get(name).cloned().unwrap_or_default();
            let free =
                text::unique_name(name, |name| document.materials.get(name).is_some_and(|known| *known != material));
            document.materials.entry(free.clone()).or_insert(material);
            free
        });
        if prefab.target_of(own).and_then(|route| apply_override(&mut document, prefab, &route, moved)).is_none() {
            left.push(own.clone());
        }
    }
    (document, left)
}

/// Replaces instances by copies of their sources' nodes. The instances nested in those stay instances.
pub(crate) fn unpack(scene: &mut Scene, assets: &AssetCache, instances: &[Arc<Node>]) {
    for node in instances {
        let Some(instance) = node.own_instance() else { continue };
        let Some(prefab) = assets.prefabs.prefab(&instance.source) else { continue };
        let (mut document, _) = applied(prefab, instance, scene);
        document.nodes = tree::unrigged(&document.nodes);
        let parts = scene.adopt(&document);
        let Some(unpacked) = tree::find_mut(&mut scene.nodes, node.id()) else { continue };
        (unpacked.name, unpacked.instance) = (node.label().to_owned(), None);
        unpacked.animation = None;
        unpacked.children.retain(|child| !child.is_inherited());
        unpacked.children.extend(parts);
    }
}

/// The selection as a scene of its own, and where an instance of that must stand in the world to look the same.
///
/// A single node gives its origin. For several, that is the middle of their base.
pub(crate) fn prefab_of(resolved: &ResolvedScene, selection: &Selection) -> (Scene, Pose) {
    let mut prefab = nodes::copied(resolved.scene(), selection);
    let bounds = nodes::bounds(resolved, selection);
    let place = match &mut prefab.nodes[..] {
        [only] => std::mem::take(&mut Arc::make_mut(only).transform),
        several => {
            let base = Pose::at((bounds.center().with_y(bounds.min.y) * 1e3).round() / 1e3);
            for node in several.iter_mut().map(Arc::make_mut) {
                node.transform = moved(node.transform, Affine3A::IDENTITY, base.inverse_matrix());
            }
            base
        }
    };
    if let [only] = &prefab.nodes[..]
        && only.is_group()
        && only.components.is_empty()
        && only.tracks.is_empty()
        && !only.children.is_empty()
    {
        prefab.nodes = only.children.clone();
    }
    node_path::fill_ids(&mut prefab.nodes);
    // Instances ignore these. They light and frame the prefab while it is open by itself.
    prefab.environment =
        Some(Environment { source: SkySource::Day, visible: false, light: 1.0, ..Environment::default() });
    let own_bounds: Bounds = bounds.transformed(place.inverse_matrix());
    prefab.camera = framing(&Viewpoint { position: Vec3::new(1.2, 0.9, 1.9), ..Viewpoint::default() }, own_bounds, 0.8);
    (prefab, place)
}

/// Puts an instance in the place of the selected nodes, and selects it.
pub(crate) fn replace_by_instance(scene: &mut Scene, selection: &mut Selection, source: &str, place: Pose) {
    let Some((first, world_from_parent)) = selection.outermost(scene).into_iter().next() else { return };
    let mut route = tree::route(&scene.nodes, first.id()).unwrap_or_default();
    let index = route.pop().unwrap_or(0);
    tree::remove_where(&mut scene.nodes, &|node| selection.holds(node));
    let node = FreeNames::of(scene).rename(Node { transform: place, ..instance_node(source, NodeId::fresh()) });
    *selection = [node.id()].into_iter().collect();
    tree::children_mut(&mut scene.nodes, &route).insert(index, rehung(&node, Affine3A::IDENTITY, world_from_parent));
}

pub(crate) fn instance_node(source: &str, id: NodeId) -> Node {
    let mut node =
        Node { name: paths::short_name(source).to_owned(), instance: Some(Instance::of(source)), ..Node::default() };
    node.set_id(id);
    node
}
