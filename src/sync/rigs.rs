//! Ties the entities of animated instances together: skins to their joints, meshes to their weights, and attached nodes
//! to theirs.

use std::sync::Arc;

use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy::mesh::skinning::SkinnedMesh;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;

use super::node_entities::NodeEntities;
use super::update::Update;
use crate::formats::rig::Rig;
use crate::resolve::ResolvedScene;
use crate::resolve::posing::{joint_named, model_nodes, rig_of};
use crate::scene::{Node, NodeId};

type Nodes = HashMap<NodeId, NodeEntities>;

#[derive(Default)]
pub(super) struct RigEntities {
    /// The nodes whose entities hang on a joint's.
    attached: HashSet<NodeId>,
    #[cfg(feature = "animation")]
    players: super::players::Players,
}

fn set_parent(world: &mut World, child: Entity, parent: Entity) {
    if world.get_entity(parent).is_ok() && world.get::<ChildOf>(child).is_some_and(|own| own.parent() != parent) {
        world.entity_mut(child).insert(ChildOf(parent));
    }
}

/// The entity of each of a rig's targets. A game may have despawned some.
fn targets(update: &Update, instance: &Node, rig: &Rig, nodes: &Nodes) -> HashMap<u32, Entity> {
    let entry = |node: &Arc<Node>| Some((node.rigging.get().target?, nodes.get(&node.id())?.entity));
    model_nodes(instance, rig)
        .filter_map(entry)
        .filter(|(_, entity)| update.world.get_entity(*entity).is_ok())
        .collect()
}

fn deform(update: &mut Update, node: &Node, entities: &NodeEntities, targets: &HashMap<u32, Entity>) {
    let rigging = node.rigging.get();
    let Some(deformation) = &rigging.deformation else { return };
    let holder = rigging.morphs.as_ref().and_then(|(target, _)| targets.get(target).copied());
    if let Some((mut holder, weights)) =
        holder.map(|own| update.world.entity_mut(own)).zip(MorphWeights::new(deformation.weights.clone(), None).ok())
        && holder.get::<MorphWeights>().is_none_or(|own| own.weights() != weights.weights())
    {
        holder.insert(weights);
    }
    let skin = rigging.skin.as_ref().map(|skin| SkinnedMesh {
        inverse_bindposes: update.gpu_assets.skins.get_or_add(update.world, skin),
        joints: skin.joints.iter().map(|joint| targets.get(joint).copied().unwrap_or(entities.entity)).collect(),
    });
    for (entity, deformers) in entities.deformed_submeshes() {
        let Ok(mut entity) = update.world.get_entity_mut(entity) else { continue };
        let is_new = |skin: &&SkinnedMesh| {
            let own = entity.get::<SkinnedMesh>();
            own.is_none_or(|own| own.joints != skin.joints || own.inverse_bindposes != skin.inverse_bindposes)
        };
        if let Some(skin) = skin.as_ref().filter(|_| deformers.skin).filter(is_new) {
            entity.insert(skin.clone());
        }
        let is_tied = |holder: &Entity| matches!(entity.get(), Some(MeshMorphWeights::Reference(own)) if own == holder);
        if let Some(holder) = holder.filter(|holder| deformers.morphs && !is_tied(holder)) {
            entity.insert(MeshMorphWeights::Reference(holder));
        }
    }
}

impl RigEntities {
    /// It must run before the entities of removed nodes are despawned, which would take along what hangs on them.
    pub(super) fn follow(&mut self, update: &mut Update, resolved: &ResolvedScene, nodes: &Nodes) {
        let earlier = std::mem::take(&mut self.attached);
        for own in resolved.moving_nodes() {
            let (node, Some(entities)) = (&own.node, nodes.get(&own.node.id())) else { continue };
            let parent = resolved.parent_of(own).map(|parent| &parent.node);
            let joint = parent.and_then(|parent| joint_named(parent, rig_of(parent, update.assets)?, &node.joint));
            if let Some(joint) = joint.and_then(|joint| nodes.get(&joint.id())) {
                set_parent(update.world, entities.entity, joint.entity);
                self.attached.insert(node.id());
            }
            let Some(rig) = rig_of(node, update.assets).filter(|_| node.animation.is_some()) else { continue };
            let targets = targets(update, node, rig, nodes);
            for (part, entities) in model_nodes(node, rig).filter_map(|part| Some((part, nodes.get(&part.id())?))) {
                deform(update, part, entities, &targets);
            }
            #[cfg(feature = "animation")]
            self.players.follow(update, (node, entities.entity), rig, &targets);
        }
        for entities in earlier.difference(&self.attached).filter_map(|id| nodes.get(id)) {
            set_parent(update.world, entities.entity, entities.inherited.parent);
        }
        #[cfg(feature = "animation")]
        self.players.stop_others(update.world);
    }
}
