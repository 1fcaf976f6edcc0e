//! The inputs of one update of a scene's entities.

use std::collections::BTreeSet;

use bevy::camera::visibility::RenderLayers;
use bevy::prelude::*;

use super::baked_light::BakedEntities;
use super::gpu_assets::GpuAssets;
use crate::assets::AssetCache;
use crate::scene::components::Components;
use crate::scene::{Node, NodeId, Scene};

/// What a scene's entities are made with, apart from the document.
#[derive(Clone, PartialEq)]
pub(crate) struct SyncOptions {
    /// Draws every mesh with a vertex for each corner.
    pub(crate) corners: bool,
    /// The distance past which Bevy draws nothing into a local light's shadow map.
    pub(crate) light_range: f32,
    pub(crate) layers: Option<RenderLayers>,
}

/// Who changes a scene's entities and assets.
#[derive(Clone, Copy, Default)]
pub(crate) enum Ownership {
    /// Nothing but the sync does, so an update visits only what the document has changed.
    #[default]
    Exclusive,
    /// A game does too. Its changes are kept, and meshes stay readable for its picking or physics.
    Shared {
        /// Gives an entity its node's custom components, in place of the earlier ones.
        set_components: fn(&mut World, Entity, &Components, &Node),
    },
}

/// All that the nodes need during one update.
pub(super) struct Update<'a> {
    pub(super) world: &'a mut World,
    pub(super) gpu_assets: &'a mut GpuAssets,
    pub(super) root: Entity,
    pub(super) scene: &'a Scene,
    pub(super) assets: &'a AssetCache,
    pub(super) baked: &'a BakedEntities,
    pub(super) options: &'a SyncOptions,
    pub(super) ownership: Ownership,
    pub(super) selection: &'a BTreeSet<NodeId>,
    /// Whether something changed that any mesh may depend on.
    pub(super) redoes_meshes: bool,
    /// Whether something changed that any light may depend on.
    pub(super) redoes_lights: bool,
    /// The materials whose users need new components.
    pub(super) changed_materials: BTreeSet<&'a str>,
}

impl Update<'_> {
    pub(super) fn is_shared(&self) -> bool {
        matches!(self.ownership, Ownership::Shared { .. })
    }
}

/// The state that a node takes from its parent.
#[derive(Clone, Copy)]
pub(super) struct Inherited {
    pub(super) parent: Entity,
    pub(super) is_mirrored: bool,
    pub(super) is_selected: bool,
    /// Whether the parent was spawned again, after a game had despawned it.
    pub(super) is_revived: bool,
}
