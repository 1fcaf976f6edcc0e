//! The changes of the scene that build a level, as values.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec3;

use super::document::arranging::{self, Arrangement, Repetition};
use super::document::instances::{self, Overridden};
use super::document::{Document, StepRefused, nodes};
use super::error::EditorError;
use crate::scene::{Decal, Map, MapSource, Node, NodeId, Pose, Wrap, paths, tree};

/// As with an `Edit`, those with a `step` are parts of a gesture, and so are placing, scattering and resizing.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LevelEdit {
    /// Adds an instance under an id that the sender chose, or moves it. Without a pose, it is taken out again.
    Place {
        id: NodeId,
        source: String,
        pose: Option<Pose>,
    },
    /// Duplicates the selection at the start of a drag.
    Copy {
        step: String,
    },
    /// Gives groups other poses, while their children stay where they are.
    Origins {
        step: String,
        poses: BTreeMap<NodeId, Pose>,
    },
    /// Copies of nodes at places in the world. They go into a group with an id that the sender chose.
    Scatter {
        group: NodeId,
        copies: Vec<(NodeId, Pose)>,
    },
    /// Gives a box-shaped primitive a size, and the pose that keeps its far side in place.
    Resize {
        id: NodeId,
        size: Vec3,
        pose: Pose,
    },
    Arrange(Arrangement),
    /// Moves, rotates, scales or duplicates the selection as the last step did.
    Repeat,
    Ungroup,
    ToggleLocked,
    SetLocked(NodeId, bool),
    Revert(NodeId, Overridden),
    /// Unpacks the instances that are selected, or whose parts are.
    Unpack,
    SetSource(NodeId, String),
    AddDecal(MapSource, Pose),
    SetDecalTexture(NodeId, String),
}

fn locking(locked: bool) -> &'static str {
    if locked { "Lock" } else { "Unlock" }
}

fn place(document: &mut Document, id: NodeId, source: &str, pose: Option<Pose>) {
    let step = format!("Place {}", paths::short_name(source));
    let model = document.assets().model(source);
    let unit = model.and_then(|model| model.metres_per_unit).unwrap_or(1.0);
    let pose = pose.map(|pose| Pose { scale: pose.scale * unit, ..pose });
    document.placed_unread = (model.is_none() && crate::formats::is_model(source)).then_some(id);
    match (document.resolved().node(id).is_some(), pose) {
        (true, Some(pose)) => document.edit_node(&step, id, |node| node.transform = pose),
        (false, Some(transform)) => document.edit(&step, |scene, selection| {
            nodes::add(scene, selection, [Node { transform, ..instances::instance_node(source, id) }]);
        }),
        (true, None) => document.edit(&step, |scene, selection| {
            *selection = [id].into_iter().collect();
            nodes::delete(scene, selection);
        }),
        (false, None) => {}
    }
}

/// Scales an instance that was placed before its model, and so the model's unit, had been read.
pub(super) fn apply_late_unit(document: &mut Document) {
    let Some(id) = document.placed_unread.filter(|_| !document.is_in_gesture()) else { return };
    let source = document.resolved().node(id).and_then(|own| own.node.own_instance()).map(|own| &own.source);
    let Some(model) = source.and_then(|source| document.assets().model(source)) else { return };
    let unit = model.metres_per_unit.unwrap_or(1.0);
    document.placed_unread = None;
    if unit != 1.0 {
        document.edit_node("Use the model's unit", id, |node| node.transform.scale *= unit);
        document.end_gesture();
    }
}

impl LevelEdit {
    pub(super) fn apply(self, document: &mut Document) -> Result<(), EditorError> {
        let before = document.resolved().clone();
        match self {
            Self::Place { source, .. } if document.path.as_ref() == Some(&source) => {
                return Err(EditorError::HoldsItself(source));
            }
            Self::Place { id, source, pose } => place(document, id, &source, pose),
            Self::Copy { step } => document.edit(&step, nodes::duplicate),
            Self::Origins { step, poses } => {
                document.edit_nodes(&step, &poses.keys().copied().collect(), |node| {
                    arranging::set_origin(node, poses[&node.id()])
                });
            }
            Self::Scatter { group, copies } => {
                document.edit("Scatter", |scene, _| arranging::scatter(scene, &before, group, &copies))
            }
            Self::Resize { id, size, pose } => document.edit_node("Resize", id, |node| {
                node.mesh.iter_mut().filter_map(|mesh| mesh.source.box_size_mut()).for_each(|own| *own = size);
                arranging::set_origin(node, pose);
            }),
            Self::Arrange(arrangement) => {
                let step = arrangement.step_name();
                let checked = arrangement.check(before.scene(), &document.selection);
                checked.map_err(|cause| StepRefused { step: step.to_owned(), cause })?;
                document.step(step, |scene, selection| arrangement.apply(scene, selection, &before))?;
            }
            Self::Repeat => {
                document.end_gesture();
                let repetition = Repetition::of_last_step(document).ok_or(EditorError::NothingToRepeat)?;
                document.step("Repeat", |scene, selection| repetition.apply(scene, selection))?;
            }
            Self::Ungroup => document.step("Ungroup", nodes::ungroup)?,
            Self::ToggleLocked => {
                let locked = document.primary().is_some_and(|(node, _)| !node.locked);
                document.step(locking(locked), |scene, selection| {
                    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| node.locked = locked);
                })?;
            }
            Self::SetLocked(id, locked) => document.step_node(locking(locked), id, |node| node.locked = locked)?,
            Self::Revert(id, which) => document.step_node("Revert", id, |node| {
                node.instance.iter_mut().for_each(|instance| instances::revert(instance, &which));
            })?,
            Self::Unpack => document.step("Unpack", |scene, selection| {
                let owners = selection.ids.iter().filter_map(|id| before.instance_of(*id));
                let owners: BTreeMap<NodeId, Arc<Node>> = owners.map(|own| (own.node.id(), own.node.clone())).collect();
                *selection = owners.keys().copied().collect();
                instances::unpack(scene, before.assets(), &Vec::from_iter(owners.into_values()));
            })?,
            Self::SetSource(_, source) if document.path.as_ref() == Some(&source) => {
                return Err(EditorError::HoldsItself(source));
            }
            Self::SetSource(id, source) => document.step_node("Choose source", id, |node| {
                node.instance.iter_mut().for_each(|instance| instance.source.clone_from(&source));
            })?,
            Self::AddDecal(source, transform) => document.step("Add decal", |scene, selection| {
                let name = source.path().map_or("Decal", paths::short_name).to_owned();
                let decal = Decal { map: Map { wrap: (Wrap::Clamp, Wrap::Clamp), ..source.into() } };
                nodes::add(scene, selection, [Node { name, transform, decal: Some(decal.into()), ..Node::default() }]);
            })?,
            Self::SetDecalTexture(id, path) => document.step_node("Set decal texture", id, |node| {
                node.decal.iter_mut().for_each(|decal| decal.map.source = MapSource::File(path.clone()));
            })?,
        }
        Ok(())
    }
}
