//! One node's entities. Only what differs from the last update is written, so a game's own changes stay.

use std::sync::{Arc, LazyLock};

use bevy::prelude::*;

use super::changes::{despawn, take_changes};
use super::light::LightComponents;
use super::lightmaps::ObjectLightmap;
use super::mesh_components::{AllMeshComponents, MeshComponents};
use super::update::{Inherited, Ownership, Update};
use crate::assets::{AssetCache, MeshData};
use crate::material::api::mesh::Deformers;
use crate::material::pipeline::inspection::Inspection;
use crate::scene::{MeshInstance, Node};

/// A node's entities, and what they were made from.
pub(super) struct NodeEntities {
    pub(super) node: Arc<Node>,
    pub(super) entity: Entity,
    pub(super) inherited: Inherited,
    mesh_data: Option<Arc<MeshData>>,
    pub(super) lightmap: Option<ObjectLightmap>,
    is_light_baked: bool,
    /// The entity of each submesh; for a single submesh, the node's own.
    submeshes: Vec<(Entity, Option<MeshComponents>)>,
    /// Submeshes are tagged from here up, so that the probe can tell whose fragment it got.
    first_tag: u32,
    pub(super) light: Option<(Entity, LightComponents)>,
    /// The update that last saw the node.
    pub(super) seen: u32,
}

fn transform(node: &Node) -> Transform {
    Transform { translation: node.transform.translation, rotation: node.transform.quat(), scale: node.transform.scale }
}

impl NodeEntities {
    pub(super) fn spawn(world: &mut World, inherited: Inherited) -> Self {
        static BLANK: LazyLock<Arc<Node>> = LazyLock::new(Arc::default);
        let entity = world
            .spawn((Name::new(BLANK.label()), Transform::default(), Visibility::default(), ChildOf(inherited.parent)))
            .id();
        Self {
            node: BLANK.clone(),
            entity,
            inherited,
            mesh_data: None,
            lightmap: None,
            is_light_baked: false,
            submeshes: Vec::new(),
            first_tag: 0,
            light: None,
            seen: 0,
        }
    }

    pub(super) fn submesh_with(&self, tag: u32) -> Option<usize> {
        Some((tag & !Inspection::SELECTED).wrapping_sub(self.first_tag) as usize)
            .filter(|submesh| *submesh < self.submeshes.len())
    }

    pub(super) fn deformed_submeshes(&self) -> impl Iterator<Item = (Entity, Deformers)> {
        self.submeshes.iter().filter_map(|(entity, components)| Some((*entity, components.as_ref()?.deformers)))
    }

    pub(super) fn follow(&mut self, update: &mut Update, node: &Arc<Node>, own: Inherited, next_tag: &mut u32) {
        let (is_same, before) = (Arc::ptr_eq(&self.node, node), std::mem::replace(&mut self.inherited, own));
        let uses_changed_material =
            |mesh: &MeshInstance| mesh.material_names().any(|name| update.changed_materials.contains(name.as_str()));
        let (lightmap, is_light_baked) = (update.baked.lightmap(node.id()), update.baked.holds_light(node.id()));
        let redoes_mesh = update.redoes_meshes
            || self.lightmap != lightmap
            || (before.is_mirrored, before.is_selected) != (own.is_mirrored, own.is_selected)
            || node.mesh.as_ref().is_some_and(uses_changed_material)
            || self.node.deformation().is_some() != node.deformation().is_some()
            || (!is_same && self.node.mesh != node.mesh);
        let redoes_light = update.redoes_lights
            || self.is_light_baked != is_light_baked
            || (!is_same && self.node.light != node.light);
        (self.lightmap, self.is_light_baked) = (lightmap, is_light_baked);
        if before.parent != own.parent {
            update.world.entity_mut(self.entity).insert(ChildOf(own.parent));
        }
        let old = (!is_same).then(|| std::mem::replace(&mut self.node, node.clone()));
        if let Some(old) = &old {
            self.sync_node(update.world, old);
        }
        if redoes_mesh {
            self.sync_mesh(update, next_tag);
        }
        if redoes_light {
            self.sync_light(update);
        }
        // Last, so that the game's hooks and observers find the entity whole.
        if let Ownership::Shared { set_components } = update.ownership
            && let Some(old) = old.filter(|old| old.components != node.components)
        {
            set_components(update.world, self.entity, &old.components, node);
        }
    }

    fn sync_node(&self, world: &mut World, old: &Node) {
        let node = &self.node;
        if old.label() != node.label() {
            for entity in [self.entity].into_iter().chain(self.light.as_ref().map(|(light, _)| *light)) {
                if let Ok(mut entity) = world.get_entity_mut(entity) {
                    entity.insert(Name::new(node.label().to_owned()));
                }
            }
        }
        let mut entity = world.entity_mut(self.entity);
        if let Some(mut own) = entity.get_mut::<Transform>().filter(|_| old.transform != node.transform) {
            take_changes!(own, transform(old), transform(node); translation, rotation, scale);
        }
        if old.visible != node.visible {
            entity.insert(if node.visible { Visibility::Inherited } else { Visibility::Hidden });
        }
    }

    fn sync_light(&mut self, update: &mut Update) {
        let components = self
            .node
            .light
            .filter(|_| !self.is_light_baked)
            .map(|light| LightComponents::of(&light, update.scene, update.options, update.is_shared()));
        if let (Some((entity, old)), Some(new)) = (&mut self.light, &components)
            && update.is_shared()
            && old.is_like(new)
        {
            update.world.get_entity_mut(*entity).into_iter().for_each(|mut entity| new.amend(old, &mut entity));
            old.clone_from(new);
            return;
        }
        // Each kind has other components, and state in the render world that goes with them.
        self.light.take().into_iter().for_each(|(light, _)| despawn(update.world, light));
        self.light = components.map(|components| {
            let mut entity = update.world.spawn((Name::new(self.node.label().to_owned()), ChildOf(self.entity)));
            components.insert(&mut entity);
            (entity.id(), components)
        });
    }

    fn sync_mesh(&mut self, update: &mut Update, next_tag: &mut u32) {
        self.mesh_data = AssetCache::drawn_mesh(&self.node).map(|mesh| match &self.lightmap {
            Some(lightmap) => update.assets.mesh_data(&lightmap.mapped(&mesh)),
            None => update.assets.mesh_data(&mesh),
        });
        let count = self.mesh_data.as_ref().map_or(0, |mesh_data| mesh_data.submeshes.len());
        if count != self.submeshes.len() {
            for (submesh, _) in self.submeshes.drain(..) {
                match submesh == self.entity {
                    true => drop(update.world.entity_mut(submesh).remove::<AllMeshComponents>()),
                    false => despawn(update.world, submesh),
                }
            }
            let entity =
                |_| (if count == 1 { self.entity } else { update.world.spawn(ChildOf(self.entity)).id() }, None);
            self.submeshes = (0..count).map(entity).collect();
            self.first_tag = std::mem::replace(next_tag, (*next_tag + count as u32) & !Inspection::SELECTED);
        }
        let (Some(mesh), Some(mesh_data)) = (&self.node.mesh, &self.mesh_data) else { return };
        for ((submesh, (entity, old)), tag) in mesh_data.submeshes.iter().zip(&mut self.submeshes).zip(self.first_tag..)
        {
            let components = MeshComponents::of(
                update,
                (mesh, mesh_data, submesh),
                (self.inherited, tag, self.node.rigging.get()),
                self.lightmap.as_ref(),
                old.as_ref(),
            );
            update
                .world
                .get_entity_mut(*entity)
                .into_iter()
                .for_each(|mut entity| components.apply(&mut entity, old.as_ref()));
            *old = Some(components);
        }
    }
}
