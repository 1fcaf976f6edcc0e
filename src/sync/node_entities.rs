//! One node's entities. Only what differs from the last update is written, so a game's own changes stay.

use std::sync::{Arc, LazyLock};

use bevy::prelude::*;

use super::changes::{despawn, take_changes};
use super::light::Lamp;
use super::mesh_components::{Dress, Dressing};
use super::update::{Inherited, Ownership, Update};
use crate::assets::Shape;
use crate::material::pipeline::inspection::Inspection;
use crate::scene::{MeshInstance, Node};

/// A node's entities, and what they were made from.
pub(super) struct Staged {
    pub(super) node: Arc<Node>,
    pub(super) entity: Entity,
    pub(super) inherited: Inherited,
    shape: Option<Arc<Shape>>,
    /// The entity of each piece; for a single piece, the node's own.
    pieces: Vec<(Entity, Option<Dress>)>,
    /// Pieces are tagged from here up, so that the probe can tell whose fragment it got.
    first_tag: u32,
    pub(super) light: Option<(Entity, Lamp)>,
    /// The update that last saw the node.
    pub(super) seen: u32,
}

fn transform(node: &Node) -> Transform {
    Transform { translation: node.transform.translation, rotation: node.transform.quat(), scale: node.transform.scale }
}

impl Staged {
    pub(super) fn spawn(world: &mut World, inherited: Inherited) -> Self {
        static BLANK: LazyLock<Arc<Node>> = LazyLock::new(Arc::default);
        let entity = world
            .spawn((Name::new(BLANK.label()), Transform::default(), Visibility::default(), ChildOf(inherited.parent)))
            .id();
        Self {
            node: BLANK.clone(),
            entity,
            inherited,
            shape: None,
            pieces: Vec::new(),
            first_tag: 0,
            light: None,
            seen: 0,
        }
    }

    pub(super) fn piece_with(&self, tag: u32) -> Option<usize> {
        Some((tag & !Inspection::SELECTED).wrapping_sub(self.first_tag) as usize)
            .filter(|piece| *piece < self.pieces.len())
    }

    pub(super) fn follow(&mut self, update: &mut Update, node: &Arc<Node>, own: Inherited, next_tag: &mut u32) {
        let (is_same, before) = (Arc::ptr_eq(&self.node, node), std::mem::replace(&mut self.inherited, own));
        let uses_changed_material =
            |mesh: &MeshInstance| mesh.material.as_deref().is_some_and(|name| update.changed_materials.contains(name));
        let redoes_mesh = update.redoes_meshes
            || (before.is_mirrored, before.is_selected) != (own.is_mirrored, own.is_selected)
            || node.mesh.as_ref().is_some_and(uses_changed_material)
            || (!is_same && self.node.mesh != node.mesh);
        let redoes_light = update.redoes_lights || (!is_same && self.node.light != node.light);
        if before.parent != own.parent {
            update.world.entity_mut(self.entity).insert(ChildOf(own.parent));
        }
        let old = (!is_same).then(|| std::mem::replace(&mut self.node, node.clone()));
        if let Some(old) = &old {
            self.stage_own(update.world, old);
        }
        if redoes_mesh {
            self.stage_mesh(update, next_tag);
        }
        if redoes_light {
            self.stage_light(update);
        }
        // Last, so that the game's hooks and observers find the entity whole.
        if let Ownership::Shared { set_components } = update.ownership
            && let Some(old) = old.filter(|old| old.components != node.components)
        {
            set_components(update.world, self.entity, &old.components, node);
        }
    }

    fn stage_own(&self, world: &mut World, old: &Node) {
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

    fn stage_light(&mut self, update: &mut Update) {
        let lamp = self.node.light.map(|light| Lamp::of(&light, update.scene, update.options, update.is_shared()));
        if let (Some((entity, old)), Some(new)) = (&mut self.light, &lamp)
            && update.is_shared()
            && old.is_like(new)
        {
            update.world.get_entity_mut(*entity).into_iter().for_each(|mut entity| new.amend(old, &mut entity));
            old.clone_from(new);
            return;
        }
        // Each kind has other components, and state in the render world that goes with them.
        self.light.take().into_iter().for_each(|(light, _)| despawn(update.world, light));
        self.light = lamp.map(|lamp| {
            let mut entity = update.world.spawn((Name::new(self.node.label().to_owned()), ChildOf(self.entity)));
            lamp.insert(&mut entity);
            (entity.id(), lamp)
        });
    }

    fn stage_mesh(&mut self, update: &mut Update, next_tag: &mut u32) {
        self.shape = self.node.mesh.as_ref().map(|mesh| update.library.shape(mesh));
        let count = self.shape.as_ref().map_or(0, |shape| shape.pieces.len());
        if count != self.pieces.len() {
            for (piece, _) in self.pieces.drain(..) {
                match piece == self.entity {
                    true => drop(update.world.entity_mut(piece).remove::<Dressing>()),
                    false => despawn(update.world, piece),
                }
            }
            let entity =
                |_| (if count == 1 { self.entity } else { update.world.spawn(ChildOf(self.entity)).id() }, None);
            self.pieces = (0..count).map(entity).collect();
            self.first_tag = std::mem::replace(next_tag, (*next_tag + count as u32) & !Inspection::SELECTED);
        }
        let (Some(mesh), Some(shape)) = (&self.node.mesh, &self.shape) else { return };
        for ((piece, (entity, old)), tag) in shape.pieces.iter().zip(&mut self.pieces).zip(self.first_tag..) {
            let dress = Dress::of(update, (mesh, shape, piece), (self.inherited, tag), old.as_ref());
            update
                .world
                .get_entity_mut(*entity)
                .into_iter()
                .for_each(|mut entity| dress.put_on(&mut entity, old.as_ref()));
            *old = Some(dress);
        }
    }
}
