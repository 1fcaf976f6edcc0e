//! Edits that make a scene move.

use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3};

use super::document::nodes::{self, Destination};
use super::document::{Document, Selection, instances, materials};
use super::error::EditorError;
use super::target::Target;
use crate::resolve::ResolvedScene;
use crate::resolve::posing::rig_of;
use crate::scene::rigging::Animation;
use crate::scene::tracks::{Interpolation, Track};
use crate::scene::{LightKind, Material, Node, NodeId, ParameterValue, Pose, Scene, Tracked, tree};

/// The seconds that a whole turn takes.
const TURN_SECONDS: f32 = 8.0;
/// The seconds in which a texture scrolls by its own width.
const SCROLL_SECONDS: f32 = 4.0;
/// The share of a light's intensity at each tenth of a second.
const FLICKER: [f32; 18] =
    [1.0, 0.8, 0.95, 0.65, 0.9, 1.0, 0.75, 0.85, 0.6, 0.95, 0.85, 1.0, 0.7, 0.8, 0.98, 0.72, 0.88, 1.0];

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum MotionEdit {
    /// Replaces a node's tracks. It is a part of a gesture.
    Tracks {
        step: String,
        node: NodeId,
        tracks: Vec<Track>,
    },
    Clip(NodeId, Option<Box<Animation>>),
    /// Turns each selected node about its vertical axis.
    Spin,
    /// Has the selected lights, or else a new one, circle the selected objects.
    Orbit,
    /// Scrolls the textures of a material.
    Scroll(Target),
    /// Makes the selected lights flicker.
    Flicker,
    /// Replaces the selection by an animated instance of the model that it has a part of.
    UseClips,
}

fn track<const N: usize>(field: &str, keys: impl IntoIterator<Item = (f32, [f32; N])>) -> Track {
    Track::new(field, keys.into_iter().filter_map(|(time, value)| Some((time, ParameterValue::of_numbers(&value)?))))
}

fn replace_track(target: &mut impl Tracked, track: Track) {
    target.tracks_mut().retain(|own| own.field != track.field);
    target.tracks_mut().push(track);
}

fn spin(node: &mut Node) {
    let from = node.transform.rotation;
    let keys = [(0.0, from.to_array()), (TURN_SECONDS, (from + 360.0 * Vec3::Y).to_array())];
    replace_track(node, track("transform.rotation", keys));
}

fn scroll(material: &mut Material) {
    for field in material.number_fields().into_iter().filter(|field| field.path.ends_with("map.offset")) {
        let from = field.value.numbers().truncate().truncate();
        let keys = [(0.0, from.to_array()), (SCROLL_SECONDS, (from + Vec2::X).to_array())];
        replace_track(material, track(&field.path, keys));
    }
}

fn flicker(node: &mut Node) {
    let Some(light) = node.light else { return };
    let keys = FLICKER.iter().zip(0u8..).map(|(share, step)| (f32::from(step) / 10.0, [share * light.intensity]));
    replace_track(node, Track { interpolation: Interpolation::Smooth, ..track("light.intensity", keys) });
}

/// The lights go into a new group that spins.
fn orbit(scene: &mut Scene, selection: &mut Selection, posed: &ResolvedScene) {
    let is_light =
        |id: &NodeId| posed.node(*id).is_some_and(|own| own.node.light.is_some() && !own.node.is_inherited());
    let mut lights: Selection = selection.ids.iter().copied().filter(is_light).collect();
    let mut bounds = nodes::bounds(posed, &selection.ids.iter().copied().filter(|id| !is_light(id)).collect());
    if bounds.is_empty() {
        bounds = crate::resolve::statistics::loose_bounds(posed).or_unit();
    }
    if lights.ids.is_empty() {
        nodes::add(scene, &mut lights, [nodes::new_light(LightKind::Point, bounds.center(), 2.0 * bounds.radius())]);
    }
    let mut pivot = Node {
        name: "Orbit".to_owned(),
        transform: Pose::at((bounds.center() * 1e3).round() / 1e3),
        ..Node::default()
    };
    spin(&mut pivot);
    let id = pivot.id();
    nodes::add(scene, selection, [pivot]);
    nodes::reparent(scene, &lights, Destination::Inside(id));
}

/// A model with clips that the selection has a plain part of, and where that model would stand in the world.
pub(crate) fn model_with_clips(document: &Document) -> Option<(&str, Affine3A)> {
    let resolved = document.resolved();
    resolved.objects_from(resolved.node(document.selection.primary?)?).find_map(|object| {
        let path = object.node.model_path().filter(|_| !object.node.is_inherited())?;
        let model = resolved.assets().model(path).filter(|model| model.rig.iter().any(|rig| !rig.clips.is_empty()))?;
        let mut model_from_part = Affine3A::IDENTITY;
        tree::visit_visible(&model.scene.nodes, Affine3A::IDENTITY, &mut |node, place| {
            if node.mesh.as_ref().is_some_and(|own| own.source == object.mesh.source) {
                model_from_part = place;
            }
        });
        Some((path, object.world_from_object * model_from_part.inverse())).filter(|(_, place)| place.is_finite())
    })
}

/// The instance whose clips a node's timeline shows: itself, or the nearest above it that has a rig.
pub(crate) fn rigged_instance(resolved: &ResolvedScene, node: NodeId) -> Option<&Arc<Node>> {
    let mut above = resolved.with_ancestors(resolved.node(node)?).map(|own| &own.node);
    above.find(|own| rig_of(own, resolved.assets()).is_some())
}

/// When the longest track or clip has run once. 0 if there is none.
pub(crate) fn scene_length(resolved: &ResolvedScene) -> f32 {
    let nodes = || resolved.moving_nodes().map(|own| &own.node);
    let clip = |node: &Arc<Node>| {
        let (rig, animation) = (rig_of(node, resolved.assets())?, node.animation.as_ref()?);
        Some(rig.clips[rig.clip_named(&animation.clip)?].duration / animation.speed.abs()).filter(|own| own.is_finite())
    };
    let of_materials = resolved.scene().materials.values().flat_map(|material| &material.tracks);
    let tracks = nodes().flat_map(|node| &node.tracks).chain(of_materials);
    tracks.map(Track::length).chain(nodes().filter_map(clip)).fold(0.0, f32::max)
}

impl MotionEdit {
    pub(super) fn apply(self, document: &mut Document) -> Result<(), EditorError> {
        let mut each = |step: &str, change: fn(&mut Node)| {
            document.step(step, |scene, selection| {
                tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| change(node));
            })
        };
        match self {
            Self::Spin => each("Spin", spin)?,
            Self::Flicker => each("Flicker", flicker)?,
            Self::Tracks { step, node, tracks } => document.edit_node(&step, node, |node| node.tracks = tracks),
            Self::Clip(id, animation) => document.step_node("Clip", id, |node| node.animation = animation)?,
            Self::Orbit => {
                let posed = document.posed();
                document.step("Orbit", |scene, selection| orbit(scene, selection, &posed))?;
            }
            Self::Scroll(target) => document.step("Scroll", |scene, selection| {
                target.material_names(scene, selection).iter().for_each(|name| materials::edit(scene, name, scroll));
            })?,
            Self::UseClips => {
                let Some((path, place)) = model_with_clips(document).map(|(path, place)| (path.to_owned(), place))
                else {
                    return Ok(());
                };
                document.step("Use the model's clips", |scene, selection| {
                    instances::replace_by_instance(scene, selection, &path, Pose::from_matrix(place));
                    let animate = &mut |node: &mut Node| node.animation = Some(Box::default());
                    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), animate);
                })?;
            }
        }
        Ok(())
    }
}
