//! The entities of one scene, and which of them an update visits.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::baked_light::BakedEntities;
use super::changes::despawn;
use super::decals::DecalEntities;
use super::gpu_assets::GpuAssets;
use super::materials::Owner;
use super::mesh_components::MaterialNeeds;
use super::node_entities::NodeEntities;
use super::rigs::RigEntities;
use super::update::{Inherited, Ownership, SyncOptions, Update};
use crate::material::bevy_internals::view_group::IS_WEBGL2;
use crate::resolve::baked_light::BakeMatch;
use crate::resolve::decals::DecalSurface;
use crate::resolve::posing::Rigs;
use crate::resolve::{ResolvedNode, ResolvedScene};
use crate::scene::expanded::is_inherited_material;
use crate::scene::{Node, NodeId, Scene, Tracked};

/// The entities of one document below one root.
#[derive(Component, Default)]
pub(crate) struct SceneSync {
    ownership: Ownership,
    nodes: HashMap<NodeId, NodeEntities>,
    decals: DecalEntities,
    rigs: RigEntities,
    baked: BakedEntities,
    /// Which rigs have moved, while an update only takes the scene on in time.
    playing: Option<Rigs>,
    shown: Option<(ResolvedScene, SyncOptions)>,
    selection: BTreeSet<NodeId>,
    updates: u32,
    next_tag: u32,
}

/// The names of the materials that were added, removed or changed.
fn changed_materials<'a>(old: &'a Scene, new: &'a Scene) -> BTreeSet<&'a str> {
    let is_changed = |name: &&String| match (old.materials.get(*name), new.materials.get(*name)) {
        (Some(old), Some(new)) => !Arc::ptr_eq(old, new),
        // An inherited one comes and goes with the nodes that name it.
        _ => !is_inherited_material(name),
    };
    old.materials.keys().chain(new.materials.keys()).filter(is_changed).map(String::as_str).collect()
}

/// Changes the assets of the materials whose users can keep all their components, however many those are.
fn change_materials_in_place(update: &mut Update, old: &Scene) {
    let Update { world, gpu_assets, root, scene, assets, changed_materials, .. } = update;
    let mut changes = HashMap::new();
    changed_materials.retain(|name| {
        let Some((old, new)) = old.materials.get(*name).zip(scene.materials.get(*name)) else { return true };
        let affects_meshes = MaterialNeeds::of(assets, old) != MaterialNeeds::of(assets, new);
        changes.extend((!affects_meshes).then(|| (Owner::new(*root, name), [old, new])));
        affects_meshes
    });
    gpu_assets.materials.change_in_place((world, &mut gpu_assets.images), assets, &changes);
}

impl SceneSync {
    pub(crate) fn new(ownership: Ownership) -> Self {
        Self { ownership, ..default() }
    }

    /// Changes only the entities whose nodes, materials or files differ from last time.
    pub(crate) fn update(
        &mut self,
        world: &mut World,
        root: Entity,
        resolved: &ResolvedScene,
        options: &SyncOptions,
        selection: &BTreeSet<NodeId>,
    ) {
        let before = self.shown.replace((resolved.clone(), options.clone()));
        let (old, old_options) = before.as_ref().map_or((resolved, options), |(old, options)| (old, options));
        let is_same_selection = self.selection == *selection;
        if !is_same_selection {
            self.selection.clone_from(selection);
        }
        let mut baked = std::mem::take(&mut self.baked);
        let keeps_bake = before.is_some() && (self.playing.is_some() || BakeMatch::holds_for_both(old, resolved));
        let is_rebaked = !keeps_bake && baked.follow(world, root, resolved);
        world.resource_scope(|world, gpu_assets: Mut<GpuAssets>| {
            let (scene, old_scene) = (resolved.scene(), old.scene());
            let mut update = Update {
                world,
                gpu_assets: gpu_assets.into_inner(),
                root,
                scene,
                assets: resolved.assets(),
                baked: &baked,
                options,
                ownership: self.ownership,
                selection,
                redoes_meshes: !Arc::ptr_eq(old.assets(), resolved.assets())
                    || old_options != options
                    || old_scene.color_space != scene.color_space
                    || old_scene.snap_lines() != scene.snap_lines(),
                // Under WebGL2 a local light's near plane goes by the camera's distance.
                redoes_lights: old_scene.shadows != scene.shadows
                    || old_options != options
                    || (IS_WEBGL2 && old_scene.camera != scene.camera),
                changed_materials: changed_materials(old_scene, scene),
            };
            // A game may have changed any entity, so there all are visited.
            let may_skip_nodes =
                before.is_some() && (!update.is_shared() || self.playing.is_some()) && !update.redoes_meshes;
            if may_skip_nodes && !update.is_shared() {
                change_materials_in_place(&mut update, old_scene);
            }
            let is_local = may_skip_nodes
                && !is_rebaked
                && is_same_selection
                && !update.redoes_lights
                && update.changed_materials.is_empty();
            match resolved.edited_since(old).filter(|_| is_local) {
                Some(edited) => {
                    self.visit_edited(&mut update, edited);
                    self.follow_rigs(&mut update, resolved);
                }
                None => self.visit_all(&mut update, resolved),
            }
            let is_as_it_was = may_skip_nodes
                && !is_rebaked
                && resolved.edited_since(old).is_some_and(|mut edited| edited.next().is_none())
                && changed_materials(old_scene, scene).is_empty();
            if !is_as_it_was {
                self.decals.follow(&mut update, resolved, &self.nodes, &mut self.next_tag);
            }
        });
        self.baked = baked;
    }

    /// Takes a game's scene on to a time.
    pub(crate) fn play(&mut self, world: &mut World, root: Entity, time: f32) {
        let Some((shown, options)) = self.shown.clone() else { return };
        #[cfg(feature = "animation")]
        let rigs = if super::players::has_players(world) { Rigs::Left } else { Rigs::Used };
        #[cfg(not(feature = "animation"))]
        let rigs = Rigs::Used;
        let moves = |node: &Node| !node.tracks.is_empty() || (rigs == Rigs::Used && node.animation.is_some());
        let mut materials = shown.scene().materials.values();
        if shown.moving_nodes().any(|own| moves(&own.node)) || materials.any(|material| !material.tracks.is_empty()) {
            self.playing = Some(rigs);
            self.update(world, root, &shown.posed(time, rigs), &options, &BTreeSet::new());
            self.playing = None;
            if shown.moving_nodes().any(|own| own.node.has_track_in("mesh")) {
                shown.assets().sweep_meshes();
            }
        }
    }

    fn follow_rigs(&mut self, update: &mut Update, resolved: &ResolvedScene) {
        if self.playing != Some(Rigs::Left) || resolved.moving_nodes().any(|own| own.node.has_track_in("animation")) {
            self.rigs.follow(update, resolved, &self.nodes);
        }
    }

    pub(crate) fn clear(&mut self, world: &mut World) {
        self.nodes.drain().for_each(|(_, entities)| despawn(world, entities.entity));
        self.baked.clear(world);
        (self.shown, self.decals, self.rigs) = Default::default();
    }

    fn is_root_mirrored(update: &Update) -> bool {
        update.world.get::<Transform>(update.root).is_some_and(|root| root.scale.element_product() < 0.0)
    }

    fn visit_edited<'a>(&mut self, update: &mut Update, edited: impl Iterator<Item = &'a ResolvedNode>) {
        let is_root_mirrored = Self::is_root_mirrored(update);
        for resolved in edited {
            if let Some(entities) = self.nodes.get_mut(&resolved.node.id())
                && update.world.get_entity(entities.entity).is_ok()
            {
                let own = Inherited { is_mirrored: is_root_mirrored != resolved.is_mirrored, ..entities.inherited };
                entities.follow(update, &resolved.node, own, &mut self.next_tag);
            }
        }
    }

    fn visit_all(&mut self, update: &mut Update, scene: &ResolvedScene) {
        self.updates += 1;
        // A tag also picks the pattern of a transparent shadow, which must not depend on what was shown before.
        if !scene.nodes().any(|resolved| self.nodes.contains_key(&resolved.node.id())) {
            self.next_tag = 0;
        }
        let is_root_mirrored = Self::is_root_mirrored(update);
        let from_root = Inherited { parent: update.root, is_mirrored: false, is_selected: false, is_revived: false };
        // For each ancestor, the end of its descendants and what it passes on. One without an entity passes on nothing.
        let mut ancestors: Vec<(usize, Option<Inherited>)> = Vec::new();
        for (index, resolved) in scene.nodes().enumerate() {
            while ancestors.pop_if(|(end, _)| *end <= index).is_some() {}
            let node = &resolved.node;
            let passed_on = ancestors.last().map_or(Some(from_root), |(_, own)| *own).and_then(|inherited| {
                let is_selected = inherited.is_selected || update.selection.contains(&node.id());
                self.visit(
                    update,
                    node,
                    Inherited { is_mirrored: is_root_mirrored != resolved.is_mirrored, is_selected, ..inherited },
                )
            });
            if passed_on.is_none() {
                self.nodes.entry(node.id()).and_modify(|entities| entities.seen = self.updates);
            }
            ancestors.push((resolved.descendants().end, passed_on));
        }
        self.follow_rigs(update, scene);
        let removed = self.nodes.extract_if(|_, entities| entities.seen != self.updates);
        removed.for_each(|(_, entities)| despawn(update.world, entities.entity));
    }

    /// Updates one node. Returns what its children inherit, unless a game has despawned it.
    fn visit(&mut self, update: &mut Update, node: &Arc<Node>, mut own: Inherited) -> Option<Inherited> {
        let is_despawned =
            |update: &Update, entity: Entity| update.is_shared() && update.world.get_entity(entity).is_err();
        if let Some(gone) = self.nodes.get(&node.id()).filter(|entities| is_despawned(update, entities.entity)) {
            // What a game has despawned stays away until the file changes it.
            if self.playing.is_some() || (!own.is_revived && gone.node.without_children() == node.without_children()) {
                return None;
            }
            self.nodes.remove(&node.id());
            own.is_revived = true;
        }
        let entities = self.nodes.entry(node.id()).or_insert_with(|| NodeEntities::spawn(update.world, own));
        entities.seen = self.updates;
        entities.follow(update, node, own, &mut self.next_tag);
        // A game's observer may have despawned it just now.
        (!is_despawned(update, entities.entity)).then_some(Inherited { parent: entities.entity, ..own })
    }

    /// The scene that the entities show.
    pub(crate) fn shown(&self) -> Option<&ResolvedScene> {
        self.shown.as_ref().map(|(resolved, _)| resolved)
    }

    /// The options of the last update.
    pub(crate) fn options(&self) -> Option<&SyncOptions> {
        self.shown.as_ref().map(|(_, options)| options)
    }

    #[cfg(feature = "inspector")]
    pub(crate) fn entity_of(&self, node: NodeId) -> Option<Entity> {
        self.nodes.get(&node).map(|entities| entities.entity)
    }

    /// The node and the number of the submesh that has a tag.
    pub(crate) fn tagged(&self, tag: u32) -> Option<(NodeId, usize)> {
        self.nodes.iter().find_map(|(id, entities)| Some((*id, entities.submesh_with(tag)?)))
    }

    /// The decal, the object and the decal's surface on it that have a tag.
    pub(crate) fn tagged_decal(&self, tag: u32) -> Option<((NodeId, NodeId), &DecalSurface)> {
        self.decals.tagged(tag)
    }

    pub(crate) fn light_of(&self, node: NodeId) -> Option<Entity> {
        self.nodes.get(&node)?.light.as_ref().map(|(entity, _)| *entity)
    }

    pub(crate) fn node_of_light(&self, light: Entity) -> Option<&Arc<Node>> {
        let has_light = |entities: &&NodeEntities| entities.light.as_ref().is_some_and(|(own, _)| *own == light);
        self.nodes.values().find(has_light).map(|entities| &entities.node)
    }
}
