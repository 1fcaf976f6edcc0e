//! Edits of the tree of nodes.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeFrom;
use std::sync::Arc;

use glam::{Affine3A, Vec3, vec3};

use super::materials;
use super::selection::Selection;
use crate::assets::AssetCache;
use crate::geometry::Bounds;
use crate::geometry::projection::fitted;
use crate::io::open::adopt_model;
use crate::resolve::{ResolvedNode, ResolvedScene};
use crate::scene::expanded::{adopt_borrowed_materials, collapsed_node};
use crate::scene::{
    Light, LightKind, Mapping, Material, MeshInstance, MeshSource, Node, NodeId, Override, Pose, Scene, Value, text,
    tree,
};

/// A box around the selected nodes and all that is visible below them. A node that draws nothing counts as its origin.
pub(crate) fn bounds(resolved: &ResolvedScene, selection: &Selection) -> Bounds {
    let outermost = selection.outermost(resolved.scene());
    let roots = outermost.iter().filter_map(|(node, _)| resolved.node(node.id()));
    roots.map(|root| node_bounds(resolved, root)).fold(Bounds::EMPTY, Bounds::union)
}

/// As [`bounds`], for one node.
pub(crate) fn node_bounds(resolved: &ResolvedScene, root: &ResolvedNode) -> Bounds {
    let objects = resolved.objects_from(root).filter(|_| root.node.visible);
    let boxes = objects.map(|object| object.base_mesh().bounds.transformed(object.world_from_object));
    let own = boxes.fold(Bounds::EMPTY, Bounds::union);
    if own.is_empty() { Bounds::around([root.world_from_object.translation.into()]) } else { own }
}

/// How far the objects at and below some nodes reach from a point in a direction. It is 0 if they draw nothing.
pub(crate) fn reach(
    resolved: &ResolvedScene,
    ids: impl IntoIterator<Item = NodeId>,
    from: Vec3,
    direction: Vec3,
) -> f32 {
    let objects = ids.into_iter().filter_map(|id| resolved.node(id)).flat_map(|root| resolved.objects_from(root));
    let corners = objects.flat_map(|object| {
        object.base_mesh().bounds.or_unit().corners().map(|corner| object.world_from_object.transform_point3(corner))
    });
    corners.map(|corner| (corner - from).dot(direction)).reduce(f32::max).unwrap_or(0.0)
}

/// The `world_from_object` of each selected node.
pub(crate) fn places(scene: &Scene, selection: &Selection) -> BTreeMap<NodeId, Affine3A> {
    let (mut places, mut open) = (BTreeMap::new(), selection.outermost(scene));
    while let Some((node, world_from_parent)) = open.pop() {
        let place = world_from_parent * node.transform.matrix();
        places.extend(selection.holds(&node).then(|| (node.id(), place)));
        open.extend(node.children.iter().map(|child| (child.clone(), place)));
    }
    places
}

/// The projector that just encloses a mesh.
pub(crate) fn fitted_projector(assets: &AssetCache, source: &MeshSource, mapping: &Mapping, place: Affine3A) -> Pose {
    let (mesh_data, space_from_object) = (assets.base_mesh(source), mapping.space_from_object(place));
    fitted(mapping, mesh_data.positions().map(|position| space_from_object.transform_point3(position)))
}

/// Whether an edit fitted a mesh's projector in its own space. Other selected meshes then get one that fits them.
pub(crate) fn was_fitted(assets: &AssetCache, before: &Node, after: &Node) -> bool {
    let Some((old, new)) = before.mesh.as_ref().zip(after.mesh.as_ref()) else { return false };
    let mapping = &new.mapping;
    mapping.projection.has_projector()
        && !mapping.is_fixed_in_world()
        && (old.mapping.projection.name(), old.mapping.projector) != (mapping.projection.name(), mapping.projector)
        && mapping.projector == fitted_projector(assets, &new.source, mapping, Affine3A::IDENTITY)
}

/// Hands out names that no node of a scene has.
pub(super) struct FreeNames {
    taken: BTreeSet<String>,
    /// The numbers not yet tried for each stem. Counting from 2 for each of thousands of copies would freeze the
    /// window.
    untried: BTreeMap<String, RangeFrom<u32>>,
}

impl FreeNames {
    pub(super) fn of(scene: &Scene) -> Self {
        Self { taken: tree::all_own(&scene.nodes).map(|node| node.name.clone()).collect(), untried: BTreeMap::new() }
    }

    pub(super) fn rename(&mut self, mut node: Node) -> Arc<Node> {
        node.name = node.label().to_owned();
        if self.taken.contains(&node.name) {
            let stem = text::without_number(&node.name);
            let numbers = self.untried.entry(stem.to_owned()).or_insert(2..);
            node.name = text::numbered(stem, numbers, |name| self.taken.contains(name));
        }
        self.taken.insert(node.name.clone());
        Arc::new(node)
    }
}

/// Adds nodes at the top level under names of their own, and selects them.
pub(crate) fn add(scene: &mut Scene, selection: &mut Selection, nodes: impl IntoIterator<Item = Node>) {
    let mut names = FreeNames::of(scene);
    let nodes: Vec<Arc<Node>> = nodes.into_iter().map(|node| names.rename(node)).collect();
    *selection = nodes.iter().map(|node| node.id()).collect();
    scene.nodes.extend(nodes);
}

/// Adds a primitive with a material of its own. It stands on `ground`, moved aside if an object is there already.
pub(crate) fn add_primitive(
    scene: &mut Scene,
    selection: &mut Selection,
    before: &ResolvedScene,
    source: MeshSource,
    ground: Vec3,
) {
    // A plane is as a rule meant as a floor.
    let source = if matches!(source, MeshSource::Plane { .. }) {
        MeshSource::Plane { size: glam::Vec2::splat(6.0) }
    } else {
        source
    };
    let own = before.assets().base_mesh(&source).bounds;
    let taken: Vec<Bounds> =
        before.objects().map(|object| object.base_mesh().bounds.transformed(object.world_from_object)).collect();
    let is_free = |at: &Vec3| {
        let placed = own.transformed(Affine3A::from_translation(*at));
        taken.iter().all(|other| placed.intersection(*other).size().min_element() <= 1e-3)
    };
    let start = ground - Vec3::Y * own.min.y;
    let offsets = (0..24).map(|step: i16| f32::from((step + 1) / 2 * if step % 2 == 0 { -1 } else { 1 }));
    let at = offsets.map(|offset| start + Vec3::X * offset * 1.25 * own.size().x).find(is_free).unwrap_or(start);
    let material = Some(materials::add(scene, source.name(), Material::default()));
    add(
        scene,
        selection,
        [Node { transform: Pose::at(at), mesh: Some(MeshInstance { material, ..source.into() }), ..Node::default() }],
    );
}

/// A light that shines on `target` from above and in front.
pub(crate) fn new_light(kind: LightKind, target: Vec3, distance: f32) -> Node {
    let mut transform = Pose { rotation: vec3(-50.0, -35.0, 0.0), ..Pose::default() };
    transform.translation = ((target + transform.quat() * Vec3::Z * distance) * 1e3).round() / 1e3;
    let name = if kind == LightKind::Directional { "Sun".to_owned() } else { format!("{} light", kind.name()) };
    let mut light = Light { kind, intensity: 0.8, shadows: true, ..Light::default() };
    let quadratic = text::two_digits(distance.powi(-2));
    if kind != LightKind::Directional && quadratic.is_finite() {
        // It has fallen to half at the target, and is as bright there as a new sun.
        (light.attenuation.quadratic, light.intensity) = (quadratic, 1.6);
    }
    Node { name, transform, light: Some(light), ..Node::default() }
}

/// A part of an instance is hidden instead, as its source still has it.
pub(crate) fn delete(scene: &mut Scene, selection: &mut Selection) {
    let gone = std::mem::take(selection);
    tree::remove_where(&mut scene.nodes, &|node| gone.holds(node) && !node.is_inherited());
    tree::edit_where(&mut scene.nodes, &|node| gone.holds(node), &mut |node| node.visible = false);
}

/// Puts a copy after each selected node, and selects the copies.
pub(crate) fn duplicate(scene: &mut Scene, selection: &mut Selection) {
    let (originals, mut names) = (std::mem::take(selection), FreeNames::of(scene));
    let mut with_copies = |nodes: &mut Vec<Arc<Node>>| {
        for node in std::mem::take(nodes) {
            let copy = originals.holds(&node).then(|| names.rename(node.duplicate()));
            nodes.push(node);
            if let Some(copy) = copy {
                selection.add(copy.id());
                nodes.push(copy);
            }
        }
    };
    let inner: BTreeSet<NodeId> = originals
        .outermost(scene)
        .iter()
        .flat_map(|(node, _)| tree::all(std::slice::from_ref(node)))
        .map(|node| node.id())
        .collect();
    let is_parent =
        |node: &Node| !inner.contains(&node.id()) && node.children.iter().any(|child| originals.holds(child));
    tree::edit_where(&mut scene.nodes, &is_parent, &mut |parent| with_copies(&mut parent.children));
    with_copies(&mut scene.nodes);
}

/// Where nodes go in the tree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Destination {
    Before(NodeId),
    After(NodeId),
    Inside(NodeId),
    TopLevel,
}

/// The node with the transform that keeps it where it is under another parent.
pub(super) fn rehung(node: &Arc<Node>, world_from_old: Affine3A, world_from_new: Affine3A) -> Arc<Node> {
    let new_from_old = world_from_new.inverse() * world_from_old;
    if world_from_old == world_from_new || !new_from_old.is_finite() {
        return node.clone();
    }
    let is_shift = new_from_old.matrix3.abs_diff_eq(glam::Mat3A::IDENTITY, 1e-6);
    let shifted =
        Pose { translation: node.transform.translation + Vec3::from(new_from_old.translation), ..node.transform };
    Arc::new(Node {
        transform: if is_shift { shifted } else { Pose::from_matrix(new_from_old * node.transform.matrix()) },
        ..Node::clone(node)
    })
}

/// Moves nodes in the tree and keeps their place in the world. A move into themselves does nothing.
pub(crate) fn reparent(scene: &mut Scene, moved: &Selection, destination: Destination) {
    let nodes = moved.outermost(scene);
    let mut rest = scene.nodes.clone();
    tree::remove_where(&mut rest, &|node| moved.holds(node));
    let beside = |id, offset: usize| {
        tree::route(&rest, id).and_then(|mut route| route.pop().map(|index| (route, index + offset)))
    };
    let Some((route, index)) = (match destination {
        Destination::Before(id) => beside(id, 0),
        Destination::After(id) => beside(id, 1),
        Destination::Inside(id) => tree::route(&rest, id).map(|route| (route, usize::MAX)),
        Destination::TopLevel => Some((Vec::new(), usize::MAX)),
    }) else {
        return;
    };
    let world_from_new = tree::matrix_along(&rest, &route);
    let siblings = tree::children_mut(&mut rest, &route);
    let index = index.min(siblings.len());
    siblings
        .splice(index..index, nodes.iter().map(|(node, world_from_old)| rehung(node, *world_from_old, world_from_new)));
    scene.nodes = rest;
}

/// Puts the selected nodes below a new one at their middle, and selects that.
pub(crate) fn group(scene: &mut Scene, selection: &mut Selection) {
    let members = selection.outermost(scene);
    let Some((first, world_from_parent)) = members.first() else { return };
    let middle = members.iter().map(|(node, parent)| parent.transform_point3(node.transform.translation)).sum::<Vec3>()
        / members.len() as f32;
    let at = Some(world_from_parent.inverse().transform_point3(middle)).filter(|at| at.is_finite()).unwrap_or_default();
    let group = FreeNames::of(scene).rename(Node { transform: Pose::at(at), ..Node::default() });
    let mut route = tree::route(&scene.nodes, first.id()).unwrap_or_default();
    let index = route.pop().unwrap_or(0);
    tree::children_mut(&mut scene.nodes, &route).insert(index, group.clone());
    reparent(scene, selection, Destination::Inside(group.id()));
    *selection = [group.id()].into_iter().collect();
}

/// Puts the children of the selected groups in their place, and selects them.
pub(crate) fn ungroup(scene: &mut Scene, selection: &mut Selection) {
    let groups: Vec<_> = selection.outermost(scene).into_iter().filter(|(node, _)| node.is_group()).collect();
    if !groups.is_empty() {
        *selection = groups.iter().flat_map(|(group, _)| &group.children).map(|child| child.id()).collect();
    }
    for (group, _) in groups {
        let mut route = tree::route(&scene.nodes, group.id()).unwrap_or_default();
        let Some(index) = route.pop() else { continue };
        let children = group.children.iter().map(|child| {
            let own = Node { visible: child.visible && group.visible, ..Node::clone(child) };
            rehung(&Arc::new(own), group.transform.matrix(), Affine3A::IDENTITY)
        });
        tree::children_mut(&mut scene.nodes, &route).splice(index..=index, children);
    }
}

/// The selected nodes at their place in the world, with the materials that they use, and nothing inherited.
pub(crate) fn copied(scene: &Scene, selection: &Selection) -> Scene {
    let own = |node: &Arc<Node>| if node.is_inherited() { Arc::new(node.duplicate()) } else { collapsed_node(node) };
    let outermost = selection.outermost(scene);
    let nodes = outermost.iter().map(|(node, parent)| rehung(&own(node), *parent, Affine3A::IDENTITY)).collect();
    let mut clip = Scene { materials: scene.materials.clone(), nodes, ..Scene::default() };
    adopt_borrowed_materials(&mut clip);
    let mut used = BTreeSet::new();
    for node in tree::all(&clip.nodes) {
        used.extend(node.mesh.iter().flat_map(|mesh| mesh.material_names()).cloned());
        used.extend(node.instance.iter().flat_map(|instance| &instance.overrides).flat_map(Override::material_names));
    }
    clip.materials.retain(|name, _| used.contains(name));
    clip
}

pub(crate) fn paste(scene: &mut Scene, selection: &mut Selection, clip: &Scene) {
    let nodes = scene.adopt(clip);
    add(scene, selection, nodes.into_iter().map(Arc::unwrap_or_clone));
}

/// Gives a node the fields that differ between `before` and `after`, where it has them.
pub(crate) fn merge(node: &mut Node, before: &Node, after: &Node) {
    node.transform.merge(&before.transform, &after.transform);
    if node.instance.is_some() {
        node.animation.merge(&before.animation, &after.animation);
    }
    node.joint.merge(&before.joint, &after.joint);
    Value::merge(&mut node.components, &before.components, &after.components);
    if let (Some(mesh), Some(before), Some(after)) = (&mut node.mesh, &before.mesh, &after.mesh) {
        let own_source = mesh.source.clone();
        let is_alike = match own_source {
            MeshSource::File { .. } => own_source == before.source,
            _ => own_source.name() == before.source.name(),
        };
        mesh.merge(before, after);
        // Another kind of shape keeps its own.
        if !is_alike {
            mesh.source = own_source;
        }
    }
    if node.decal.is_some() {
        node.decal.merge(&before.decal, &after.decal);
    }
    if node.light.is_some() {
        node.light.merge(&before.light, &after.light);
    }
}

/// Sets the node's transform, or that of its projector.
pub(crate) fn place(node: &mut Node, pose: Pose, of_projector: bool) {
    match &mut node.mesh {
        Some(mesh) if of_projector => mesh.mapping.projector = pose,
        _ => node.transform = pose,
    }
}

/// Replaces a node's model by nodes for its parts, or gives a single part its material.
pub(crate) fn unpack(scene: &mut Scene, assets: &AssetCache, id: NodeId) {
    let node = tree::all(&scene.nodes).find(|node| node.id() == id);
    let Some(model) = node.and_then(|node| assets.model(node.model_path()?)) else { return };
    let parts = adopt_model(assets, model, scene);
    let Some(node) = tree::find_mut(&mut scene.nodes, id) else { return };
    let Some(mesh) = node.mesh.take() else { return };
    match tree::all(&parts).filter_map(|part| part.mesh.as_ref()).find(|part| part.source == mesh.source) {
        Some(part) => node.mesh = Some(MeshInstance { material: part.material.clone(), ..mesh }),
        None => node.children.extend(parts.iter().cloned()),
    }
}

/// Objects that are fixed in the world together get one mapping, and so one unbroken texture.
pub(crate) fn share_projector(node: &mut Node, before: &Node, after: &Node) {
    let in_world =
        |node: &Node| node.mesh.as_ref().map(|mesh| mesh.mapping).filter(|mapping| mapping.is_fixed_in_world());
    if let (None, Some(mapping)) = (in_world(before), in_world(after)) {
        node.mesh.iter_mut().for_each(|mesh| mesh.mapping = mapping);
    }
}
