//! A synced scene in a world that draws nothing, for tests and benchmarks.

use std::collections::BTreeSet;

use bevy::prelude::*;

use super::gpu_assets::GpuAssets;
use super::scene::SceneSync;
use super::update::SyncOptions;
use crate::material::PhongMaterial;
use crate::resolve::ResolvedScene;

pub(crate) struct HeadlessSync {
    pub(super) world: World,
    root: Entity,
    sync: SceneSync,
}

impl Default for HeadlessSync {
    fn default() -> Self {
        let mut world = World::new();
        world.init_resource::<GpuAssets>();
        world.init_resource::<Assets<Mesh>>();
        world.init_resource::<Assets<Image>>();
        world.init_resource::<Assets<PhongMaterial>>();
        Self { root: world.spawn(Transform::default()).id(), world, sync: SceneSync::default() }
    }
}

impl HeadlessSync {
    pub(crate) fn follow(&mut self, resolved: &ResolvedScene) {
        let options = SyncOptions { corners: false, light_range: 1.0, layers: None };
        self.sync.update(&mut self.world, self.root, resolved, &options, &BTreeSet::new());
    }
}
