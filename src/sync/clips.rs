//! A model's clips as Bevy's `AnimationClip`s.

use std::sync::Arc;

use bevy::animation::animation_curves::{AnimatableCurve, WeightsCurve};
use bevy::animation::{AnimationTargetId, VariableCurve, animated_field};
use bevy::asset::uuid::Uuid;
use bevy::math::curve::iterable::IterableCurve;
use bevy::math::curve::{Curve, Interval};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::changes::is_in_use;
use crate::formats::rig::{Channel, Property, Rig};

/// Bevy divides by a clip's duration.
const SHORTEST_CLIP: f32 = 1e-3;

/// The clips of an instance's model, by name. It stands beside the `AnimationPlayer` and the `AnimationGraphHandle` on
/// the entity of each instance that has an `animation`.
#[derive(Component, Clone, Debug)]
pub struct PhongClips(Arc<[(String, AnimationNodeIndex)]>);

impl PhongClips {
    /// A clip's node in the animation graph.
    pub fn get(&self, name: &str) -> Option<AnimationNodeIndex> {
        self.0.iter().find(|(own, _)| own == name).map(|(_, node)| *node)
    }

    /// The names of all clips, in the model's order.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

/// Samples the model's own keys, so they are not copied, and a game's pose is the editor's.
#[derive(Clone, Debug, Reflect)]
#[reflect(opaque)]
struct ChannelCurve(Channel);

impl Curve<Vec3> for ChannelCurve {
    fn domain(&self) -> Interval {
        Interval::EVERYWHERE
    }

    fn sample_unchecked(&self, time: f32) -> Vec3 {
        self.0.vector(time)
    }
}

impl Curve<Quat> for ChannelCurve {
    fn domain(&self) -> Interval {
        Interval::EVERYWHERE
    }

    fn sample_unchecked(&self, time: f32) -> Quat {
        self.0.rotation(time)
    }
}

impl IterableCurve<f32> for ChannelCurve {
    fn domain(&self) -> Interval {
        Interval::EVERYWHERE
    }

    fn sample_iter_unchecked(&self, time: f32) -> impl Iterator<Item = f32> {
        self.0.numbers(time)
    }
}

/// A player moves only its own entities, so targets need not differ between models.
pub(super) fn target_id(target: u32) -> AnimationTargetId {
    // Bevy hashes the bits as they are, so they are spread.
    AnimationTargetId(Uuid::from_u64_pair(0, u64::from(target).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
}

fn curve(channel: &Channel) -> VariableCurve {
    let own = ChannelCurve(channel.clone());
    match channel.property {
        Property::Translation => VariableCurve::new(AnimatableCurve::new(animated_field!(Transform::translation), own)),
        Property::Rotation => VariableCurve::new(AnimatableCurve::new(animated_field!(Transform::rotation), own)),
        Property::Scale => VariableCurve::new(AnimatableCurve::new(animated_field!(Transform::scale), own)),
        Property::Weights => VariableCurve::new(WeightsCurve(own)),
    }
}

/// The graph of each rig, by its address.
#[derive(Default)]
pub(super) struct GraphAssets(HashMap<usize, (Arc<Rig>, Handle<AnimationGraph>, PhongClips)>);

impl GraphAssets {
    pub(super) fn get_or_add(&mut self, world: &mut World, rig: &Arc<Rig>) -> (AnimationGraphHandle, PhongClips) {
        let create = || {
            let mut assets = world.resource_mut::<Assets<AnimationClip>>();
            let (graph, nodes) = AnimationGraph::from_clips(rig.clips.iter().map(|clip| {
                let mut made = AnimationClip::default();
                clip.channels
                    .iter()
                    .for_each(|own| made.add_variable_curve_to_target(target_id(own.target), curve(own)));
                made.set_duration(clip.duration.max(SHORTEST_CLIP));
                assets.add(made)
            }));
            let clips = PhongClips(rig.clips.iter().map(|clip| clip.name.clone()).zip(nodes).collect());
            (rig.clone(), world.resource_mut::<Assets<AnimationGraph>>().add(graph), clips)
        };
        let (_, graph, clips) = self.0.entry(Arc::as_ptr(rig).addr()).or_insert_with(create);
        (AnimationGraphHandle(graph.clone()), clips.clone())
    }

    pub(super) fn sweep(&mut self) {
        self.0.retain(|_, (_, handle, _)| is_in_use(handle));
    }
}
