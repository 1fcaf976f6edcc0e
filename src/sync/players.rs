//! The `AnimationPlayer` of each animated instance in a game.

use std::sync::Arc;

use bevy::animation::{AnimatedBy, RepeatAnimation};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::clips::{PhongClips, target_id};
use super::update::Update;
use crate::formats::rig::Rig;
use crate::scene::rigging::Animation;
use crate::scene::tracks::Repeat;
use crate::scene::{Node, Tracked};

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
        let is_played = is_played && !instance.has_track_in("animation");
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
        let clip = rig.clip_named(&animation.clip).map(|index| &rig.clips[index]);
        if let Some((clip, node)) = clip.and_then(|clip| Some((clip, clips.get(&clip.name)?))) {
            player
                .start(node)
                .set_speed(animation.speed)
                .set_seek_time(animation.clip_time(0.0, clip.duration))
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
