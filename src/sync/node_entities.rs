//! One node's entities. Only what differs from the last update is written, so a game's own changes stay.

use std::sync::{Arc, LazyLock};

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{NoAutoAabb, RenderLayers};
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::MeshTag;
use bevy::prelude::*;
use bevy::render::batching::NoAutomaticBatching;

use super::changes::{despawn, set_marker, take_changes};
use super::gpu_assets::Wearer;
use super::light::Lamp;
use super::{Inherited, Update};
use crate::assets::{Piece, Shape};
use crate::game::components;
use crate::material::PhongMaterial;
use crate::material::api::mesh::Extras;
use crate::material::pipeline::inspection::Inspection;
use crate::material::reflections::MeshFlats;
use crate::scene::{ColorSpace, MeshInstance, Node, ReflectionOf, Shading};

/// What a piece's entity was given.
struct Dress {
    mesh: Handle<Mesh>,
    material: Handle<PhongMaterial>,
    material_name: Option<String>,
    bounds: Aabb,
    tag: u32,
    casts_shadows: bool,
    receives_shadows: bool,
    layers: Option<RenderLayers>,
    is_apart: bool,
    flats: Option<MeshFlats>,
}

type Dressing = (
    Mesh3d,
    MeshMaterial3d<PhongMaterial>,
    Aabb,
    NoAutoAabb,
    MeshTag,
    NotShadowCaster,
    NotShadowReceiver,
    NoAutomaticBatching,
    MeshFlats,
);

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
        if let Some(old) = old.filter(|old| update.assets.is_in_game && old.components != node.components) {
            components::follow(update.world, self.entity, &old.components, node);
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
        let lamp =
            self.node.light.map(|light| Lamp::of(&light, update.scene, update.options, update.assets.is_in_game));
        if let (Some((entity, old)), Some(new)) = (&mut self.light, &lamp)
            && update.assets.is_in_game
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

impl Dress {
    fn of(
        update: &mut Update,
        (mesh, shape, piece): (&MeshInstance, &Shape, &Piece),
        (inherited, tag): (Inherited, u32),
        old: Option<&Self>,
    ) -> Self {
        let material = shape.material(piece, mesh, update.scene);
        let piece = piece.for_material(material, &mesh.mapping);
        let welds = material.active_displacement().is_some();
        let extras = Extras {
            welds,
            corners: update.options.corners || material.shading == Shading::Flat,
            uv_gradients: welds && material.shading == Shading::Gouraud,
            stored_colors: update.scene.color_space == ColorSpace::Stored && !piece.geometry.colors.is_empty(),
        };
        let bounds = piece.bounds.grown(update.library.reach(material));
        let wearer = Wearer {
            mapping: shape.mapping(piece, &mesh.mapping),
            is_mirrored: inherited.is_mirrored,
            is_globe: piece.is_globe(material),
            color_space: update.scene.color_space,
        };
        let handle = update.assets.mesh(update.world, piece, extras);
        let shown = material.reflection.filter(|mirror| mirror.enabled).map_or(ReflectionOf::Sky, |mirror| mirror.of);
        let material_name = mesh.material.clone().filter(|name| update.scene.materials.contains_key(name));
        let earlier =
            old.filter(|old| material_name.is_some() && old.material_name == material_name).map(|old| &old.material);
        Self {
            flats: (shown == ReflectionOf::Plane).then(|| MeshFlats(handle.id(), piece.flats().clone())),
            mesh: handle,
            material: update.assets.material(update.world, update.library, material, wearer, earlier),
            material_name,
            bounds: Aabb::from_min_max(bounds.min, bounds.max),
            tag: tag | if inherited.is_selected { Inspection::SELECTED } else { 0 },
            casts_shadows: mesh.cast_shadows,
            receives_shadows: mesh.receive_shadows,
            layers: update.options.layers.clone(),
            // A draw has one mirror picture.
            is_apart: shown != ReflectionOf::Sky,
        }
    }

    fn put_on(&self, entity: &mut EntityWorldMut, old: Option<&Self>) {
        macro_rules! is_new {
            ($field:ident) => {
                old.is_none_or(|old| old.$field != self.$field)
            };
        }
        if is_new!(mesh) {
            entity.insert((Mesh3d(self.mesh.clone()), NoAutoAabb));
        }
        if is_new!(mesh) || is_new!(bounds) {
            entity.insert(self.bounds);
        }
        // A material that the game has put in its place stays until the file names another.
        let worn = entity.get::<MeshMaterial3d<PhongMaterial>>().map(|worn| worn.id());
        if is_new!(material_name) || (is_new!(material) && worn == old.map(|old| old.material.id())) {
            entity.insert(MeshMaterial3d(self.material.clone()));
        }
        if is_new!(tag) {
            entity.insert(MeshTag(self.tag));
        }
        if is_new!(casts_shadows) {
            set_marker(entity, (!self.casts_shadows).then_some(NotShadowCaster));
        }
        if is_new!(receives_shadows) {
            set_marker(entity, (!self.receives_shadows).then_some(NotShadowReceiver));
        }
        if is_new!(layers) {
            set_marker(entity, self.layers.clone());
        }
        if is_new!(is_apart) {
            set_marker(entity, self.is_apart.then_some(NoAutomaticBatching));
        }
        set_marker(entity, self.flats.clone());
    }
}
