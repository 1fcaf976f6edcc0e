//! Edits that move or copy nodes by a rule.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine3A, UVec3, Vec3, vec3};

use super::history::Document;
use super::nodes::{self, FreeNames};
use super::selection::Selection;
use crate::geometry::{Bounds, Ray};
use crate::resolve::ResolvedScene;
use crate::resolve::surfaces::Surfaces;
use crate::scene::{Node, NodeId, Pose, Scene, SceneError, Value, tree};

/// The most nodes that one array or one stroke of the brush adds.
pub(crate) const MAX_NEW_NODES: usize = 100_000;

/// A place across a box, along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edge {
    Low,
    Middle,
    High,
}

/// Where a group's origin goes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Origin {
    Centre,
    Base,
    World,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arrangement {
    DropToFloor,
    /// Lines the others up with the primary node, along an axis.
    Align(usize, Edge),
    /// Makes the gaps along an axis equal.
    Distribute(usize),
    /// Copies in a block. The counts include the original.
    Array {
        counts: UVec3,
        spacing: Vec3,
    },
    MoveOrigin(Origin),
}

/// A pose after a movement in the world. A shift leaves the other numbers exactly as they are.
pub(crate) fn moved(pose: Pose, world_from_parent: Affine3A, movement: Affine3A) -> Pose {
    let matrix = world_from_parent.inverse() * movement * world_from_parent * pose.matrix();
    let is_shift = movement.matrix3.abs_diff_eq(glam::Mat3A::IDENTITY, 1e-6);
    let mut result = if is_shift { pose } else { Pose::from_matrix(matrix) };
    // A number that is within the matrices' noise of what it was, or of one with six digits, becomes that.
    let (exact, largest) = (Vec3::from(matrix.translation), matrix.translation.abs().max_element().max(1e-9));
    let scale = 10f64.powf(5.0 - f64::from(largest).log10().floor());
    let is_near = |other: Vec3| (other - exact).abs().cmple(Vec3::splat(1e-6 * largest));
    let short = ((exact.as_dvec3() * scale).round() / scale + 0.0).as_vec3();
    result.translation =
        Vec3::select(is_near(pose.translation), pose.translation, Vec3::select(is_near(short), short, exact));
    if result.check().is_ok() { result } else { pose }
}

fn move_each(scene: &mut Scene, selection: &Selection, movement: impl Fn(NodeId) -> Option<Affine3A>) {
    let pose_of = |(node, parent): (Arc<Node>, Affine3A)| {
        let movement = movement(node.id()).filter(|movement| *movement != Affine3A::IDENTITY)?;
        Some((node.id(), moved(node.transform, parent, movement)))
    };
    let poses: BTreeMap<NodeId, Pose> = selection.outermost(scene).into_iter().filter_map(pose_of).collect();
    tree::edit_where(&mut scene.nodes, &|node| poses.contains_key(&node.id()), &mut |node| {
        node.transform = poses[&node.id()]
    });
}

/// Gives a node another pose, and its children those that keep them where they are.
pub(crate) fn set_origin(node: &mut Node, pose: Pose) {
    let movement = pose.inverse_matrix() * std::mem::replace(&mut node.transform, pose).matrix();
    for child in node.children.iter_mut().map(Arc::make_mut) {
        child.transform = moved(child.transform, Affine3A::IDENTITY, movement);
    }
}

/// How far a box must sink to rest on what is below its upper half, or on the ground plane.
fn height_above_floor(surfaces: &Surfaces, bounds: Bounds) -> f32 {
    let shares = [(0.0, 0.0), (-0.3, -0.3), (-0.3, 0.3), (0.3, -0.3), (0.3, 0.3)];
    let rays =
        shares.map(|(x, z)| Ray { origin: bounds.center() + bounds.size() * vec3(x, 0.0, z), direction: Vec3::NEG_Y });
    let floors = rays.into_iter().filter_map(|ray| Some(ray.at(surfaces.hit(ray)?.distance).y));
    bounds.min.y - floors.reduce(f32::max).unwrap_or(0.0)
}

fn distributed(mut boxes: Vec<(NodeId, Bounds)>, axis: usize) -> BTreeMap<NodeId, Vec3> {
    boxes.sort_by(|(_, a), (_, b)| a.center()[axis].total_cmp(&b.center()[axis]));
    let [(_, first), .., (_, last)] = boxes[..] else { return BTreeMap::new() };
    let filled: f32 = boxes.iter().map(|(_, bounds)| bounds.size()[axis]).sum();
    let (gap, mut next) = ((last.max[axis] - first.min[axis] - filled) / (boxes.len() - 1) as f32, first.min[axis]);
    let shift = |(id, bounds): (NodeId, Bounds)| {
        let start = next;
        next += bounds.size()[axis] + gap;
        (id, Vec3::AXES[axis] * (start - bounds.min[axis]))
    };
    boxes.into_iter().map(shift).collect()
}

fn check_count(nodes: u64) -> Result<(), SceneError> {
    let refusal =
        || SceneError(format!("it would add more than {} nodes", crate::scene::text::thousands(MAX_NEW_NODES as u64)));
    (nodes <= MAX_NEW_NODES as u64).then_some(()).ok_or_else(refusal)
}

fn array(scene: &mut Scene, selection: &mut Selection, counts: UVec3, spacing: Vec3) {
    let mut names = FreeNames::of(scene);
    for (node, parent) in selection.outermost(scene) {
        let cell = |index: u32| UVec3::new(index % counts.x, index / counts.x / counts.z, index / counts.x % counts.z);
        let copy = |index: u32| {
            let transform = moved(node.transform, parent, Affine3A::from_translation(cell(index).as_vec3() * spacing));
            names.rename(Node { transform, ..node.duplicate() })
        };
        let copies: Vec<Arc<Node>> = (1..counts.element_product()).map(copy).collect();
        copies.iter().for_each(|copy| selection.add(copy.id()));
        let mut route = tree::route(&scene.nodes, node.id()).unwrap_or_default();
        let next = route.pop().map_or(0, |index| index + 1);
        tree::children_mut(&mut scene.nodes, &route).splice(next..next, copies);
    }
}

impl Arrangement {
    pub(crate) fn step_name(self) -> &'static str {
        match self {
            Self::DropToFloor => "Drop to the floor",
            Self::Align(..) => "Align",
            Self::Distribute(_) => "Distribute",
            Self::Array { .. } => "Array",
            Self::MoveOrigin(_) => "Move origin",
        }
    }

    /// Fails if it would add too many nodes.
    pub(crate) fn check(self, scene: &Scene, selection: &Selection) -> Result<(), SceneError> {
        let Self::Array { counts, .. } = self else { return Ok(()) };
        let each =
            selection.outermost(scene).into_iter().map(|(node, _)| tree::all(&[node]).count() as u64).sum::<u64>();
        let cells = counts.to_array().into_iter().fold(1, |cells: u64, count| cells.saturating_mul(count.into()));
        check_count(cells.saturating_sub(1).saturating_mul(each))
    }

    /// `before` is `scene` as it is when this is called.
    pub(crate) fn apply(self, scene: &mut Scene, selection: &mut Selection, before: &ResolvedScene) {
        let bounds_of = |id: NodeId| Some((id, nodes::node_bounds(before, before.node(id)?)));
        let boxes = || selection.outermost(before.scene()).into_iter().filter_map(|(node, _)| bounds_of(node.id()));
        let shifts: BTreeMap<NodeId, Vec3> = match self {
            Self::Array { counts, spacing } => return array(scene, selection, counts, spacing),
            Self::MoveOrigin(origin) => return move_origins(scene, selection, before, origin),
            Self::DropToFloor => {
                let surfaces = Surfaces::without(before, &selection.ids);
                boxes().map(|(id, bounds)| (id, Vec3::NEG_Y * height_above_floor(&surfaces, bounds))).collect()
            }
            Self::Distribute(axis) => distributed(boxes().collect(), axis),
            Self::Align(axis, edge) => {
                let Some((_, primary)) = selection.primary.and_then(bounds_of) else { return };
                let place = |bounds: Bounds| [bounds.min, bounds.center(), bounds.max][edge as usize];
                boxes().map(|(id, bounds)| (id, Vec3::AXES[axis] * (place(primary) - place(bounds)))).collect()
            }
        };
        move_each(scene, selection, |id| shifts.get(&id).copied().map(Affine3A::from_translation));
    }
}

/// Whether a node's origin can move while all that it shows stays.
pub(crate) fn has_free_origin(node: &Node) -> bool {
    !node.children.is_empty() && node.mesh.is_none() && node.light.is_none() && node.decal.is_none()
}

fn move_origins(scene: &mut Scene, selection: &Selection, before: &ResolvedScene, origin: Origin) {
    for (group, parent) in selection.outermost(scene).into_iter().filter(|(node, _)| has_free_origin(node)) {
        let Some((own, node)) = before.node(group.id()).zip(tree::find_mut(&mut scene.nodes, group.id())) else {
            continue;
        };
        let bounds = nodes::node_bounds(before, own);
        let place = [bounds.center(), bounds.center().with_y(bounds.min.y), Vec3::ZERO][origin as usize];
        let shift = Affine3A::from_translation(place - Vec3::from(own.world_from_object.translation));
        set_origin(node, moved(node.transform, parent, shift));
    }
}

/// What a step did to the nodes that were selected.
pub(crate) struct Repetition {
    duplicates: bool,
    movement: Affine3A,
}

impl Repetition {
    /// None if the last step neither moved nor duplicated them.
    pub(crate) fn of_last_step(document: &Document) -> Option<Self> {
        let (before, [old_selection, new_selection]) = document.before_last_step()?;
        let first = |selection: &Selection, scene: &Scene| selection.outermost(scene).into_iter().next();
        let ((old, old_parent), (new, new_parent)) =
            (first(old_selection, before.scene())?, first(new_selection, document.scene())?);
        let movement = new_parent * new.transform.matrix() * (old_parent * old.transform.matrix()).inverse();
        let is_alike =
            (&old.mesh, old.light, &old.instance, &old.decal) == (&new.mesh, new.light, &new.instance, &new.decal);
        let duplicates = before.node(new.id()).is_none() && is_alike && old.children.len() == new.children.len();
        let has_moved = old.id() == new.id() && old.transform != new.transform && old_parent == new_parent;
        (movement.is_finite() && (duplicates || has_moved)).then_some(Self { duplicates, movement })
    }

    pub(crate) fn apply(&self, scene: &mut Scene, selection: &mut Selection) {
        if self.duplicates {
            nodes::duplicate(scene, selection);
        }
        move_each(scene, selection, |_| Some(self.movement));
    }
}

/// Adds copies of nodes at places in the world, below a group that is made for the first of them.
pub(crate) fn scatter(scene: &mut Scene, before: &ResolvedScene, group: NodeId, copies: &[(NodeId, Pose)]) {
    let mut names = FreeNames::of(scene);
    if before.node(group).is_none() {
        let mut node = Node { name: "Scatter".to_owned(), ..Node::default() };
        node.set_id(group);
        scene.nodes.push(names.rename(node));
    }
    let room = MAX_NEW_NODES.saturating_sub(before.node(group).map_or(0, |own| own.descendants().len()));
    let copy = |(id, transform): &(NodeId, Pose)| {
        Some(names.rename(Node { transform: *transform, ..before.node(*id)?.node.duplicate() }))
    };
    if let Some(group) = tree::find_mut(&mut scene.nodes, group) {
        group.children.extend(copies.iter().take(room).filter_map(copy));
    }
}
