//! Keeps Bevy entities and assets in step with a document, in the editor and in a game alike.

pub(crate) mod camera;
mod changes;
mod gpu_assets;
#[cfg(feature = "editor")]
mod headless;
pub(crate) mod images;
mod light;
mod node_entities;

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::camera::visibility::RenderLayers;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use changes::despawn;
pub(crate) use gpu_assets::GpuAssets;
#[cfg(feature = "editor")]
pub(crate) use headless::DryStage;
use node_entities::Staged;

use crate::assets::Library;
use crate::material::bevy_internals::view_group::IS_WEBGL2;
use crate::scene::{Node, NodeId, Scene, tree};

/// What a stage is drawn with, apart from the document.
#[derive(Clone, PartialEq)]
pub(crate) struct Options {
    /// Draws every mesh with a vertex for each corner.
    pub(crate) corners: bool,
    /// Past this distance Bevy draws nothing into a lamp's shadow map.
    pub(crate) light_range: f32,
    pub(crate) layers: Option<RenderLayers>,
}

/// The entities of one document below one root.
#[derive(Component, Default)]
pub(crate) struct Stage {
    nodes: HashMap<NodeId, Staged>,
    shown: Option<(Arc<Scene>, Arc<Library>, Options)>,
    selection: BTreeSet<NodeId>,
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
    /// Whether the parent was spawned again, after a game had despawned it.
    is_revived: bool,
}

fn mirrors(node: &Node) -> bool {
    node.transform.scale.signum().element_product() < 0.0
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
        let is_same_selection = self.selection == *selection;
        if !is_same_selection {
            self.selection.clone_from(selection);
        }
        let has_visited_all = world.resource_scope(|world, assets: Mut<GpuAssets>| {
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
                // Under WebGL2 a lamp's near plane goes by the camera's distance.
                redoes_lights: old.shadows != scene.shadows
                    || old_options != options
                    || (IS_WEBGL2 && old.camera != scene.camera),
                changed_materials: old
                    .materials
                    .keys()
                    .chain(scene.materials.keys())
                    .filter(is_changed)
                    .map(String::as_str)
                    .collect(),
            };
            // A game may have changed any entity, so there all are looked at.
            let is_local = before.is_some()
                && is_same_selection
                && !update.assets.is_in_game
                && update.changed_materials.is_empty();
            // A mirroring passes on to the children.
            if is_local
                && !update.redoes_meshes
                && !update.redoes_lights
                && let Some(edited) = tree::edited_in_place(&old.nodes, &scene.nodes)
                && edited.iter().all(|[old, new]| mirrors(old) == mirrors(new))
            {
                for [_, node] in edited {
                    if let Some(staged) = self.nodes.get_mut(&node.id()) {
                        staged.follow(&mut update, node, staged.inherited, &mut self.next_tag);
                    }
                }
                return false;
            }
            let is_mirrored =
                update.world.get::<Transform>(root).is_some_and(|root| root.scale.element_product() < 0.0);
            self.visit(
                &mut update,
                &scene.nodes,
                Inherited { parent: root, is_mirrored, is_selected: false, is_revived: false },
            );
            true
        });
        if has_visited_all {
            self.nodes
                .extract_if(|_, staged| staged.seen != self.updates)
                .for_each(|(_, gone)| despawn(world, gone.entity));
        }
    }

    pub(crate) fn clear(&mut self, world: &mut World) {
        self.nodes.drain().for_each(|(_, staged)| despawn(world, staged.entity));
        self.shown = None;
    }

    fn visit(&mut self, update: &mut Update, nodes: &[Arc<Node>], inherited: Inherited) {
        for node in nodes {
            let mut own = Inherited {
                is_mirrored: inherited.is_mirrored != mirrors(node),
                is_selected: inherited.is_selected || update.selection.contains(&node.id()),
                ..inherited
            };
            let is_gone =
                |staged: &&Staged| update.assets.is_in_game && update.world.get_entity(staged.entity).is_err();
            if let Some(gone) = self.nodes.get(&node.id()).filter(is_gone) {
                // What a game has despawned stays away until the file changes it.
                if !own.is_revived && gone.node.without_children() == node.without_children() {
                    self.pass_over(node);
                    continue;
                }
                self.nodes.remove(&node.id());
                own.is_revived = true;
            }
            let staged = self.nodes.entry(node.id()).or_insert_with(|| Staged::spawn(update.world, own));
            staged.seen = self.updates;
            staged.follow(update, node, own, &mut self.next_tag);
            let parent = staged.entity;
            // A game's observer may have despawned it just now.
            if update.assets.is_in_game && update.world.get_entity(parent).is_err() {
                self.pass_over(node);
            } else {
                self.visit(update, &node.children, Inherited { parent, ..own });
            }
        }
    }

    fn pass_over(&mut self, node: &Arc<Node>) {
        for below in tree::all(std::slice::from_ref(node)) {
            self.nodes.entry(below.id()).and_modify(|staged| staged.seen = self.updates);
        }
    }

    /// The document that is shown, and its files.
    pub(crate) fn shown(&self) -> Option<(&Arc<Scene>, &Arc<Library>)> {
        self.shown.as_ref().map(|(scene, library, _)| (scene, library))
    }

    #[cfg(feature = "inspector")]
    pub(crate) fn entity_of(&self, node: NodeId) -> Option<Entity> {
        self.nodes.get(&node).map(|staged| staged.entity)
    }

    /// The node and the number of the piece that has a tag.
    pub(crate) fn tagged(&self, tag: u32) -> Option<(NodeId, usize)> {
        self.nodes.iter().find_map(|(id, staged)| Some((*id, staged.piece_with(tag)?)))
    }

    pub(crate) fn light_of(&self, node: NodeId) -> Option<Entity> {
        self.nodes.get(&node)?.light.as_ref().map(|(entity, _)| *entity)
    }

    pub(crate) fn node_of_light(&self, light: Entity) -> Option<&Arc<Node>> {
        self.nodes
            .values()
            .find(|staged| staged.light.as_ref().is_some_and(|(own, _)| *own == light))
            .map(|staged| &staged.node)
    }
}

#[cfg(test)]
pub(crate) mod tests;
