//! The entities that draw a scene's decals. Each is a child of the object that its decal falls on.

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::changes::despawn;
use super::lightmaps::ObjectLightmap;
use super::mesh_components::MeshComponents;
use super::node_entities::NodeEntities;
use super::update::Update;
use crate::material::pipeline::inspection::Inspection;
use crate::resolve::ResolvedScene;
use crate::resolve::decals::{self, DecalSurface};
use crate::scene::NodeId;

/// One decal on one object.
struct Placed {
    /// The hash of what the surfaces were made from, and the object's entity and lightmap.
    made_from: (u64, Entity, Option<ObjectLightmap>),
    /// Each with its entity and its tag.
    surfaces: Vec<(DecalSurface, Entity, u32)>,
}

/// By the decal and the object.
#[derive(Default)]
pub(super) struct DecalEntities(HashMap<(NodeId, NodeId), Placed>);

impl DecalEntities {
    /// Cuts out anew only the surfaces whose decal or object has changed.
    pub(super) fn follow(
        &mut self,
        update: &mut Update,
        resolved: &ResolvedScene,
        nodes: &HashMap<NodeId, NodeEntities>,
        next_tag: &mut u32,
    ) {
        let mut old = std::mem::take(&mut self.0);
        for target in decals::targets(resolved, resolved.objects()) {
            let key = (target.decal, target.object.node.id());
            let Some(object) = nodes.get(&key.1).filter(|own| update.world.get_entity(own.entity).is_ok()) else {
                continue;
            };
            let made_from = (target.hash(), object.entity, object.lightmap.clone());
            if !update.redoes_meshes && old.get(&key).is_some_and(|known| known.made_from == made_from) {
                self.0.extend(old.remove_entry(&key));
                continue;
            }
            let spawn = |surface: DecalSurface| {
                let tag = std::mem::replace(next_tag, (*next_tag + 1) & !Inspection::SELECTED);
                let parts = (&surface.mesh, &*surface.mesh_data, &surface.mesh_data.submeshes[0]);
                let inherited = super::update::Inherited { is_selected: false, ..object.inherited };
                let components = MeshComponents::of(
                    update,
                    parts,
                    (inherited, tag, &Default::default()),
                    object.lightmap.as_ref(),
                    None,
                );
                let mut entity = update.world.spawn(ChildOf(object.entity));
                components.apply(&mut entity, None);
                (surface, entity.id(), tag)
            };
            // A lightmap needs the second coordinates, which leaves the decal the first.
            let surfaces = match &object.lightmap {
                Some(lightmap) => target.on_mesh(&lightmap.mapped(target.object.mesh)).surfaces(false),
                None => target.surfaces(true),
            };
            self.0.insert(key, Placed { made_from, surfaces: surfaces.into_iter().map(spawn).collect() });
        }
        old.into_values().flat_map(|placed| placed.surfaces).for_each(|(_, entity, _)| despawn(update.world, entity));
    }

    /// The decal, the object and the surface that have a tag.
    pub(super) fn tagged(&self, tag: u32) -> Option<((NodeId, NodeId), &DecalSurface)> {
        self.0.iter().find_map(|(key, placed)| Some((*key, &placed.surfaces.iter().find(|(.., own)| *own == tag)?.0)))
    }
}
