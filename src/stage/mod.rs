//! Keeps Bevy entities and assets in step with a document, in the editor and in a game alike.

#[cfg(feature = "editor")]
mod dry;
mod game;
mod gpu_assets;
mod light;
mod loader;
pub(crate) mod look;

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{NoAutoAabb, RenderLayers};
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::MeshTag;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::batching::NoAutomaticBatching;
#[cfg(feature = "editor")]
pub(crate) use dry::DryStage;
pub use game::{PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};
pub(crate) use gpu_assets::GpuAssets;
use gpu_assets::Wearer;
pub use loader::PhongScene;

use crate::library::{Library, Shape};
use crate::material::PhongMaterial;
use crate::material::inspection::Inspection;
use crate::material::mesh::Extras;
use crate::material::mirror::MeshFlats;
use crate::scene::{Alpha, ColorSpace, MeshInstance, Node, NodeId, ReflectionOf, Scene, Shading, tree};

/// What a stage is drawn with, apart from the document.
#[derive(Clone, PartialEq)]
pub(crate) struct Options {
    /// Draws every mesh with a vertex for each corner.
    pub(crate) corners: bool,
    /// Past this distance Bevy draws nothing into a lamp's shadow map.
    pub(crate) light_range: f32,
    pub(crate) layers: Option<RenderLayers>,
}

/// A node's entities, and what they were made from.
struct Staged {
    node: Arc<Node>,
    entity: Entity,
    parent: Entity,
    is_mirrored: bool,
    is_selected: bool,
    shape: Option<Arc<Shape>>,
    /// The entity of each piece; for a single piece, the node's own.
    pieces: Vec<Entity>,
    /// Pieces are tagged from here up, so that the probe can tell whose fragment it got.
    first_tag: u32,
    light: Option<Entity>,
    /// The update that last saw the node.
    seen: u32,
}

/// The entities of one document below one root.
#[derive(Component, Default)]
pub(crate) struct Stage {
    nodes: HashMap<NodeId, Staged>,
    shown: Option<(Arc<Scene>, Arc<Library>, Options)>,
    updates: u32,
    next_tag: u32,
}

/// One call of [`Stage::update`].
struct Update<'a> {
    world: &'a mut World,
    assets: &'a mut GpuAssets,
    scene: &'a Scene,
    library: &'a Library,
    options: &'a Options,
    selection: &'a BTreeSet<NodeId>,
    /// Whether something changed that any mesh, or any light, may depend on.
    redoes_meshes: bool,
    redoes_lights: bool,
    changed_materials: BTreeSet<&'a str>,
}

/// The state that a node takes from its parent.
#[derive(Clone, Copy)]
struct Inherited {
    parent: Entity,
    is_mirrored: bool,
    is_selected: bool,
}

impl Stage {
    /// Changes only the entities whose nodes, materials or files differ from last time.
    pub(crate) fn update(
        &mut self,
        world: &mut World,
        root: Entity,
        (scene, library): (&Arc<Scene>, &Arc<Library>),
        options: &Options,
        selection: &BTreeSet<NodeId>,
    ) {
        let before = self.shown.replace((scene.clone(), library.clone(), options.clone()));
        let (old, old_library, old_options) =
            before.as_ref().map_or((scene, library, options), |(scene, library, options)| (scene, library, options));
        let is_changed =
            |name: &&String| old.materials.get(*name).map(Arc::as_ptr) != scene.materials.get(*name).map(Arc::as_ptr);
        self.updates += 1;
        // A tag also picks the pattern of a glass shadow, which must not depend on what was shown before.
        if !tree::all(&scene.nodes).any(|node| self.nodes.contains_key(&node.id())) {
            self.next_tag = 0;
        }
        world.resource_scope(|world, assets: Mut<GpuAssets>| {
            let mut update = Update {
                world,
                assets: assets.into_inner(),
                scene,
                library,
                options,
                selection,
                redoes_meshes: !Arc::ptr_eq(old_library, library)
                    || old_options != options
                    || old.color_space != scene.color_space,
                redoes_lights: old.shadows != scene.shadows || old_options != options,
                changed_materials: old
                    .materials
                    .keys()
                    .chain(scene.materials.keys())
                    .filter(is_changed)
                    .map(String::as_str)
                    .collect(),
            };
            let is_mirrored =
                update.world.get::<Transform>(root).is_some_and(|root| root.scale.element_product() < 0.0);
            self.visit(&mut update, &scene.nodes, Inherited { parent: root, is_mirrored, is_selected: false });
        });
        for (_, gone) in self.nodes.extract_if(|_, staged| staged.seen != self.updates) {
            despawn(world, gone.entity);
        }
    }

    pub(crate) fn clear(&mut self, world: &mut World) {
        self.nodes.drain().for_each(|(_, staged)| despawn(world, staged.entity));
        self.shown = None;
    }

    fn visit(&mut self, update: &mut Update, nodes: &[Arc<Node>], inherited: Inherited) {
        for node in nodes {
            let own = Inherited {
                is_mirrored: inherited.is_mirrored != (node.transform.scale.signum().element_product() < 0.0),
                is_selected: inherited.is_selected || update.selection.contains(&node.id()),
                ..inherited
            };
            let staged = self.nodes.entry(node.id()).or_insert_with(|| Staged::spawn(update.world, own));
            staged.seen = self.updates;
            staged.follow(update, node, own, &mut self.next_tag);
            let parent = staged.entity;
            self.visit(update, &node.children, Inherited { parent, ..own });
        }
    }

    /// The node and the number of the piece that has a tag.
    pub(crate) fn tagged(&self, tag: u32) -> Option<(NodeId, usize)> {
        let piece_of = |staged: &Staged| {
            Some((tag & !Inspection::SELECTED).wrapping_sub(staged.first_tag) as usize)
                .filter(|piece| *piece < staged.pieces.len())
        };
        self.nodes.iter().find_map(|(id, staged)| Some((*id, piece_of(staged)?)))
    }

    pub(crate) fn light_of(&self, node: NodeId) -> Option<Entity> {
        self.nodes.get(&node)?.light
    }

    pub(crate) fn node_of_light(&self, light: Entity) -> Option<&Arc<Node>> {
        self.nodes.values().find(|staged| staged.light == Some(light)).map(|staged| &staged.node)
    }
}

/// A game may have despawned the entity already.
fn despawn(world: &mut World, entity: Entity) {
    world.get_entity_mut(entity).into_iter().for_each(EntityWorldMut::despawn);
}

impl Staged {
    fn spawn(world: &mut World, own: Inherited) -> Self {
        static BLANK: std::sync::LazyLock<Arc<Node>> = std::sync::LazyLock::new(Arc::default);
        let entity = world
            .spawn((Name::new(BLANK.label()), Transform::default(), Visibility::default(), ChildOf(own.parent)))
            .id();
        let Inherited { parent, is_mirrored, is_selected } = own;
        Self {
            node: BLANK.clone(),
            entity,
            parent,
            is_mirrored,
            is_selected,
            shape: None,
            pieces: Vec::new(),
            first_tag: 0,
            light: None,
            seen: 0,
        }
    }

    fn follow(&mut self, update: &mut Update, node: &Arc<Node>, own: Inherited, next_tag: &mut u32) {
        let is_same = Arc::ptr_eq(&self.node, node);
        let uses_changed_material =
            |mesh: &MeshInstance| mesh.material.as_deref().is_some_and(|name| update.changed_materials.contains(name));
        let redoes_mesh = update.redoes_meshes
            || (self.is_mirrored, self.is_selected) != (own.is_mirrored, own.is_selected)
            || node.mesh.as_ref().is_some_and(uses_changed_material)
            || (!is_same && self.node.mesh != node.mesh);
        let redoes_light = update.redoes_lights || (!is_same && self.node.light != node.light);
        if self.parent != own.parent {
            update.world.entity_mut(self.entity).insert(ChildOf(own.parent));
        }
        Inherited { parent: self.parent, is_mirrored: self.is_mirrored, is_selected: self.is_selected } = own;
        if !is_same {
            let transform = Transform {
                translation: node.transform.translation,
                rotation: node.transform.quat(),
                scale: node.transform.scale,
            };
            let visibility = if node.visible { Visibility::Inherited } else { Visibility::Hidden };
            update.world.entity_mut(self.entity).insert((Name::new(node.label().to_owned()), transform, visibility));
            self.node = node.clone();
        }
        if redoes_mesh {
            self.stage_mesh(update, next_tag);
        }
        if redoes_light {
            // Each kind has other components, and state in the render world that goes with them.
            self.light.take().into_iter().for_each(|light| despawn(update.world, light));
            self.light = node.light.map(|light| {
                let mut entity = update.world.spawn((Name::new(node.label().to_owned()), ChildOf(self.entity)));
                light::insert(&mut entity, &light, update.scene.shadows.enabled, update.options);
                entity.id()
            });
        }
    }

    fn stage_mesh(&mut self, update: &mut Update, next_tag: &mut u32) {
        self.shape = self.node.mesh.as_ref().map(|mesh| update.library.shape(mesh));
        let count = self.shape.as_ref().map_or(0, |shape| shape.pieces.len());
        if count != self.pieces.len() {
            for piece in self.pieces.drain(..) {
                match piece == self.entity {
                    true => drop(update.world.entity_mut(piece).remove::<(
                        Mesh3d,
                        MeshMaterial3d<PhongMaterial>,
                        Aabb,
                        NoAutoAabb,
                        MeshTag,
                        NotShadowCaster,
                        NotShadowReceiver,
                        NoAutomaticBatching,
                        MeshFlats,
                    )>()),
                    false => despawn(update.world, piece),
                }
            }
            self.pieces = if count == 1 {
                vec![self.entity]
            } else {
                (0..count).map(|_| update.world.spawn(ChildOf(self.entity)).id()).collect()
            };
            self.first_tag = std::mem::replace(next_tag, (*next_tag + count as u32) & !Inspection::SELECTED);
        }
        let (Some(mesh), Some(shape)) = (&self.node.mesh, &self.shape) else { return };
        for ((piece, entity), tag) in shape.pieces.iter().zip(&self.pieces).zip(self.first_tag..) {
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
                is_mirrored: self.is_mirrored,
                is_globe: piece.is_globe(material),
                color_space: update.scene.color_space,
            };
            let handle = update.assets.mesh(update.world, piece, extras);
            let shown =
                material.reflection.filter(|mirror| mirror.enabled).map_or(ReflectionOf::Sky, |mirror| mirror.of);
            let flats = (shown == ReflectionOf::Plane).then(|| MeshFlats(handle.id(), piece.flats().clone()));
            let components = (
                Mesh3d(handle),
                MeshMaterial3d(update.assets.material(update.world, update.library, material, wearer)),
                (Aabb::from_min_max(bounds.min, bounds.max), NoAutoAabb),
                MeshTag(tag | if self.is_selected { Inspection::SELECTED } else { 0 }),
            );
            let mut entity = update.world.entity_mut(*entity);
            entity.insert(components);
            set_marker(&mut entity, (!mesh.cast_shadows).then_some(NotShadowCaster));
            set_marker(&mut entity, (!mesh.receive_shadows).then_some(NotShadowReceiver));
            set_marker(&mut entity, update.options.layers.clone());
            // When it batches on the CPU, Bevy takes all blended materials for the same one in their first frame.
            set_marker(
                &mut entity,
                (material.alpha == Alpha::Blend || shown != ReflectionOf::Sky).then_some(NoAutomaticBatching),
            );
            set_marker(&mut entity, flats);
        }
    }
}

/// Inserts or removes a component.
fn set_marker<C: Component>(entity: &mut EntityWorldMut, component: Option<C>) {
    match component {
        Some(component) => entity.insert(component),
        None => entity.remove::<C>(),
    };
}

#[cfg(test)]
pub(crate) mod tests;
