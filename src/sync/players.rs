//! A model's clips as Bevy's `AnimationClip`s, and the players of a game's instances.

use std::sync::Arc;

use bevy::animation::animation_curves::{AnimatableCurve, WeightsCurve};
use bevy::animation::{AnimatedBy, AnimationTargetId, RepeatAnimation, VariableCurve, animated_field};
use bevy::asset::uuid::Uuid;
use bevy::math::curve::iterable::IterableCurve;
use bevy::math::curve::{Curve, Interval};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::changes::is_in_use;
use super::update::Update;
use crate::formats::rig::{Channel, Property, Rig};
use crate::scene::Node;
use crate::scene::rigging::Animation;
use crate::scene::tracks::Repeat;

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
fn target_id(target: u32) -> AnimationTargetId {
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
    fn get_or_add(&mut self, world: &mut World, rig: &Arc<Rig>) -> (AnimationGraphHandle, PhongClips) {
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

/// Whether the app has Bevy's `AnimationPlugin`.
pub(crate) fn has_players(world: &World) -> bool {
    world.contains_resource::<Assets<AnimationGraph>>()
}

/// What each player was started with. It is left to the game until the file changes that.
#[derive(Default)]
pub(super) struct Players {
    started: HashMap<Entity, (Arc<Rig>, Animation)>,
    /// Those that this update has seen.
    kept: HashMap<Entity, (Arc<Rig>, Animation)>,
}

impl Players {
    pub(super) fn follow(
        &mut self,
        update: &mut Update,
        (instance, entity): (&Node, Entity),
        rig: &Arc<Rig>,
        targets: &HashMap<u32, Entity>,
    ) {
        let is_played = update.is_shared() && has_players(update.world) && update.world.get_entity(entity).is_ok();
        let Some(animation) = instance.animation.as_deref().filter(|_| is_played) else { return };
        self.kept.insert(entity, (rig.clone(), animation.clone()));
        for (target, own) in targets {
            update.world.entity_mut(*own).insert((target_id(*target), AnimatedBy(entity)));
        }
        if self.started.remove(&entity).is_some_and(|(known, played)| Arc::ptr_eq(&known, rig) && played == *animation)
        {
            return;
        }
        let (graph, clips) = update.gpu_assets.graphs.get_or_add(update.world, rig);
        let mut player = AnimationPlayer::default();
        if let Some(index) = rig.clip_named(&animation.clip) {
            player
                .start(clips.0[index].1)
                .set_speed(animation.speed)
                .set_seek_time(animation.clip_time(0.0, rig.clips[index].duration))
                .set_repeat(if animation.repeat == Repeat::Loop {
                    RepeatAnimation::Forever
                } else {
                    RepeatAnimation::Never
                });
        }
        update.world.entity_mut(entity).insert((player, graph, clips));
    }

    /// Ends an update, and takes away the players of the instances that no longer have an animation.
    pub(super) fn stop_others(&mut self, world: &mut World) {
        for entity in std::mem::replace(&mut self.started, std::mem::take(&mut self.kept)).into_keys() {
            if let Ok(mut entity) = world.get_entity_mut(entity) {
                entity.remove::<(AnimationPlayer, AnimationGraphHandle, PhongClips)>();
            }
        }
    }
}
