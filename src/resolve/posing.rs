//! A scene at one time: its tracks applied, its clips sampled, and its skins and attachments placed.

use std::sync::Arc;

use glam::Affine3A;

use crate::assets::AssetCache;
use crate::formats::rig::{Channel, Property, Rig};
use crate::scene::rigging::Deformation;
use crate::scene::{Node, Scene, Tracked, tree};

/// Which rigs a pose reaches.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rigs {
    /// Only those whose `animation` has keys, as Bevy's `AnimationPlayer` moves the others.
    Left,
    /// Those of the instances that have an animation, or something attached.
    Used,
    /// All, so that an export gets every skin.
    All,
}

/// The rig of an instance's model.
pub(crate) fn rig_of<'a>(node: &Node, assets: &'a AssetCache) -> Option<&'a Arc<Rig>> {
    assets.model(&node.instance.as_ref()?.source)?.rig.as_ref()
}

/// How many of an instance's children are not its model's. They come first.
fn own_count(instance: &Node, rig: &Rig) -> usize {
    instance.children.len().saturating_sub(rig.nodes.len()).max(tree::own(&instance.children).len())
}

/// The nodes that an instance has from its model, parents first.
pub(crate) fn model_nodes<'a>(instance: &'a Node, rig: &Rig) -> impl Iterator<Item = &'a Arc<Node>> + use<'a> {
    tree::all(&instance.children[own_count(instance, rig)..])
}

/// The joint of an instance's model that has a name.
pub(crate) fn joint_named<'a>(instance: &'a Node, rig: &Rig, name: &str) -> Option<&'a Arc<Node>> {
    let name = Some(name).filter(|name| !name.is_empty())?;
    model_nodes(instance, rig).find(|node| node.name == name && node.rigging.get().target.is_some())
}

/// One rig while it is posed. The lists are by target.
struct Posing<'a> {
    channels: Vec<Vec<&'a Channel>>,
    time: f32,
    instance_from_target: Vec<Affine3A>,
}

impl Posing<'_> {
    fn place(&mut self, nodes: &mut [Arc<Node>], instance_from_parent: Affine3A) {
        for node in nodes.iter_mut().map(Arc::make_mut) {
            let target = node.rigging.get().target.map(|target| target as usize);
            for channel in target.and_then(|target| self.channels.get(target)).into_iter().flatten() {
                match channel.property {
                    Property::Translation => node.transform.translation = channel.vector(self.time),
                    Property::Rotation => node.transform.set_quat(channel.rotation(self.time)),
                    Property::Scale => node.transform.scale = channel.vector(self.time),
                    Property::Weights => {}
                }
            }
            let place = instance_from_parent * node.transform.matrix();
            target
                .and_then(|target| self.instance_from_target.get_mut(target))
                .into_iter()
                .for_each(|own| *own = place);
            self.place(&mut node.children, place);
        }
    }

    fn place_of(&self, target: u32) -> Affine3A {
        self.instance_from_target.get(target as usize).copied().unwrap_or_default()
    }

    fn weights(&self, (target, defaults): &(u32, Arc<[f32]>)) -> Vec<f32> {
        let (mut weights, channels) = (defaults.to_vec(), self.channels.get(*target as usize));
        for channel in channels.into_iter().flatten().filter(|channel| channel.property == Property::Weights) {
            weights.iter_mut().zip(channel.numbers(self.time)).for_each(|(weight, sampled)| *weight = sampled);
        }
        weights
    }

    fn deform(&self, nodes: &mut [Arc<Node>], instance_from_parent: Affine3A) {
        for node in nodes.iter_mut().map(Arc::make_mut) {
            let (place, rigging) = (instance_from_parent * node.transform.matrix(), node.rigging.get());
            if rigging.skin.is_some() || rigging.morphs.is_some() {
                let object_from_instance = Some(place.inverse()).filter(Affine3A::is_finite).unwrap_or_default();
                let joints = rigging.skin.iter().flat_map(|skin| skin.joints.iter().zip(&skin.inverse_binds));
                let deformation = Deformation {
                    joints: joints.map(|(joint, bind)| object_from_instance * self.place_of(*joint) * *bind).collect(),
                    weights: rigging.morphs.as_ref().map(|morphs| self.weights(morphs)).unwrap_or_default(),
                };
                node.rigging.edit().deformation = Some(Arc::new(deformation));
            }
            self.deform(&mut node.children, place);
        }
    }
}

fn pose_instance(instance: &mut Node, rig: &Rig, time: f32, deforms: bool) {
    let count = rig.target_count as usize;
    let mut posing =
        Posing { channels: vec![Vec::new(); count], time, instance_from_target: vec![Affine3A::IDENTITY; count] };
    if let Some((animation, index)) =
        instance.animation.as_ref().and_then(|own| Some((own, rig.clip_named(&own.clip)?)))
    {
        posing.time = animation.clip_time(time, rig.clips[index].duration);
        for channel in &rig.clips[index].channels {
            posing.channels.get_mut(channel.target as usize).into_iter().for_each(|list| list.push(channel));
        }
    }
    let first = own_count(instance, rig);
    posing.place(&mut instance.children[first..], Affine3A::IDENTITY);
    if deforms {
        posing.deform(&mut instance.children[first..], Affine3A::IDENTITY);
    }
    for index in 0..first {
        let joint = joint_named(instance, rig, &instance.children[index].joint);
        if let Some(target) = joint.and_then(|joint| joint.rigging.get().target) {
            Arc::make_mut(&mut instance.children[index]).rigging.edit().attachment = Some(posing.place_of(target));
        }
    }
}

/// Sets only values that it would set at any other time too, so a posed scene can be posed again.
pub(super) fn pose(scene: &mut Scene, assets: &AssetCache, time: f32, rigs: Rigs) {
    for material in scene.materials.values_mut().filter(|material| !material.tracks.is_empty()) {
        Arc::make_mut(material).apply_tracks(time);
    }
    tree::edit_where(&mut scene.nodes, &|node| !node.tracks.is_empty(), &mut |node| node.apply_tracks(time));
    let deforms = |node: &Node| rigs == Rigs::All || node.animation.is_some();
    let is_used = |node: &Node| deforms(node) || node.children.iter().any(|child| !child.joint.is_empty());
    let is_wanted = |node: &Node| if rigs == Rigs::Left { node.has_track_in("animation") } else { is_used(node) };
    let is_posed = |node: &Node| node.instance.is_some() && is_wanted(node) && rig_of(node, assets).is_some();
    tree::edit_where(&mut scene.nodes, &is_posed, &mut |node| {
        rig_of(node, assets).into_iter().for_each(|rig| pose_instance(node, rig, time, deforms(node)));
    });
}

/// What is wrong with a node's animation, joint and tracks.
pub(super) fn faults(node: &Node, parent: Option<&Node>, assets: &AssetCache) -> Vec<String> {
    let mut faults = if node.tracks.is_empty() { Vec::new() } else { node.without_children().track_faults() };
    let is_unread =
        |node: &Node| node.instance.as_ref().is_some_and(|own| assets.prefabs.prefab(&own.source).is_none());
    if let Some(animation) = node.animation.as_ref().filter(|_| !is_unread(node)) {
        match rig_of(node, assets) {
            None => faults.push("animation: only an instance of a model with clips or a skin can have one".to_owned()),
            Some(rig) if !animation.clip.is_empty() && rig.clip_named(&animation.clip).is_none() => {
                let names: Vec<&str> = rig.clips.iter().map(|clip| clip.name.as_str()).collect();
                faults.push(format!("animation: there is no clip {:?}; the clips are {names:?}", animation.clip));
            }
            Some(_) => {}
        }
    }
    let joint = || joint_named(parent?, rig_of(parent?, assets)?, &node.joint);
    if !node.joint.is_empty() && !parent.is_some_and(is_unread) && joint().is_none() {
        faults.push(format!("joint: its parent is no instance of a model with a joint {:?}", node.joint));
    }
    faults.into_iter().map(|fault| format!("{:?}: {fault}", node.label())).collect()
}
