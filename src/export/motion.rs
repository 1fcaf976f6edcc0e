//! Gives an exported model the skins and clips of a scene's instances, and the tracks that glTF can hold.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::formats::Model;
use crate::formats::rig::{Channel, Clip, Property, Rig, Spline};
use crate::resolve::ResolvedScene;
use crate::resolve::posing::{joint_named, model_nodes, rig_of};
use crate::scene::expanded::material_label;
use crate::scene::fields::is_within;
use crate::scene::rigging::{Rigged, Rigging, Skin};
use crate::scene::tracks::{Interpolation, Track};
use crate::scene::{Node, NodeId, Tracked, text, tree};

/// Tracks interpolate angles, which glTF cannot, so they are sampled this often in a second.
const SAMPLE_RATE: f32 = 30.0;
const MAX_SAMPLES: f32 = 18_000.0;

const FIELDS: [(&str, Property); 3] = [
    ("transform.translation", Property::Translation),
    ("transform.rotation", Property::Rotation),
    ("transform.scale", Property::Scale),
];

fn is_held(track: &Track) -> bool {
    FIELDS.iter().any(|(field, _)| is_within(&track.field, field))
}

/// The rigging with its targets moved up, as all instances share one list of them.
fn shifted(rigging: &Rigging, by: u32) -> Rigging {
    let skin = |skin: &Arc<Skin>| Skin {
        joints: skin.joints.iter().map(|joint| joint + by).collect(),
        inverse_binds: skin.inverse_binds.clone(),
    };
    Rigging {
        target: rigging.target.map(|target| target + by),
        skin: rigging.skin.as_ref().map(skin).map(Arc::new),
        morphs: rigging.morphs.clone().map(|(target, weights)| (target + by, weights)),
        ..rigging.clone()
    }
}

/// The channels for the tracks of a node's transform.
fn sampled(node: &Node, target: u32, duration: f32) -> Vec<Channel> {
    let channel = |(field, property): (&str, Property)| {
        let tracks: Vec<Track> = node.tracks.iter().filter(|own| is_within(&own.field, field)).cloned().collect();
        let is_stepped = tracks.iter().all(|track| track.interpolation == Interpolation::Step);
        let count = (duration * SAMPLE_RATE).ceil().clamp(1.0, MAX_SAMPLES);
        let evenly = (0..=count as u32).map(|step| duration * step as f32 / count);
        let mut times: Vec<f32> =
            evenly.chain(tracks.iter().flat_map(|own| own.keys.0.iter().map(|key| key.0))).collect();
        times.sort_by(f32::total_cmp);
        times.dedup_by(|next, kept| *next - *kept < 1e-4);
        let mut posed = Node { transform: node.transform, tracks, ..Node::default() };
        posed.tracks.first()?;
        let value = |time: &f32| {
            posed.apply_tracks(*time);
            match property {
                Property::Rotation => posed.transform.quat().to_array().to_vec(),
                Property::Scale => posed.transform.scale.to_array().to_vec(),
                _ => posed.transform.translation.to_array().to_vec(),
            }
        };
        let (values, spline) =
            (times.iter().flat_map(value).collect(), if is_stepped { Spline::Step } else { Spline::Linear });
        Some(Channel { target, property, spline, times: times.into(), values })
    };
    FIELDS.into_iter().filter_map(channel).collect()
}

/// Moves a node below a joint, with the transform that it has there.
fn attach(nodes: &mut Vec<Arc<Node>>, source: &Node, joint: NodeId) {
    let find = |id: NodeId| tree::all(nodes).find(|node| node.id() == id).cloned();
    let Some((node, _)) = find(source.id()).zip(find(joint)) else { return };
    tree::remove_where(nodes, &|own| own.id() == source.id());
    let moved = Arc::new(Node { transform: source.transform, ..Node::clone(&node) });
    tree::find_mut(nodes, joint).into_iter().for_each(|joint| joint.children.push(moved.clone()));
}

/// The model's nodes must have the ids of the scene's. Clips of one name become one.
pub(super) fn add(model: &mut Model, resolved: &ResolvedScene) {
    let (mut rig, mut riggings) = (Rig::default(), BTreeMap::<NodeId, Rigging>::new());
    let shown = || resolved.nodes().filter(|own| own.is_visible).map(|own| &own.node);
    for (instance, own) in shown().filter_map(|node| Some((node, rig_of(node, resolved.assets())?))) {
        let first = rig.target_count;
        rig.target_count += own.target_count;
        riggings.extend(model_nodes(instance, own).map(|node| (node.id(), shifted(node.rigging.get(), first))));
        for clip in &own.clips {
            let index = rig.clip_named(&clip.name).unwrap_or_else(|| {
                rig.clips.push(Clip { channels: Vec::new(), ..clip.clone() });
                rig.clips.len() - 1
            });
            let channels =
                clip.channels.iter().map(|channel| Channel { target: channel.target + first, ..channel.clone() });
            rig.clips[index].channels.extend(channels);
        }
        for child in &instance.children {
            let joint = joint_named(instance, own, &child.joint);
            joint.into_iter().for_each(|joint| attach(&mut model.scene.nodes, child, joint.id()));
        }
    }
    let held = shown().flat_map(|node| &node.tracks).filter(|track| is_held(track));
    let (duration, mut channels) = (held.map(Track::length).fold(0.0, f32::max), Vec::new());
    for node in shown().filter(|node| node.tracks.iter().any(is_held)) {
        let target = *riggings.entry(node.id()).or_default().target.get_or_insert(rig.target_count);
        rig.target_count += 1;
        channels.extend(sampled(node, target, duration));
    }
    if !channels.is_empty() {
        let name = text::unique_name("Tracks", |name| rig.clip_named(name).is_some());
        rig.clips.push(Clip { name, duration, channels });
    }
    tree::edit_where(&mut model.scene.nodes, &|node| riggings.contains_key(&node.id()), &mut |node| {
        node.rigging = Rigged(Some(Arc::new(riggings[&node.id()].clone())));
    });
    model.rig = Some(Arc::new(rig));
}

/// What moves in the scene and will not in the file. `holds_motion` says whether the format has clips.
pub(super) fn losses(resolved: &ResolvedScene, holds_motion: bool) -> Vec<String> {
    let (mut lost, assets) = (Vec::new(), resolved.assets());
    for node in resolved.nodes().filter(|own| own.is_visible).map(|own| &own.node) {
        let tracks = node.tracks.iter().filter(|track| !holds_motion || !is_held(track));
        lost.extend(tracks.map(|track| format!("{:?}: the track of `{}` is not exported", node.label(), track.field)));
        if node.animation.is_some() && !holds_motion {
            lost.push(format!("OBJ has no clips, so it holds the pose at {} s", resolved.time()));
        }
        let is_rigged = |path: &&str| assets.model(path).is_some_and(|model| model.rig.is_some());
        if let Some(path) = node.model_path().filter(|_| holds_motion && !node.is_inherited()).filter(is_rigged) {
            lost.push(format!("{path}: only an instance of it keeps its skins and clips"));
        }
    }
    for (name, material) in &resolved.scene().materials {
        let name = material_label(name);
        lost.extend(
            material
                .tracks
                .iter()
                .map(|own| format!("material {name:?}: the track of `{}` is not exported", own.field)),
        );
    }
    lost
}
