//! A stage in a world that draws nothing, for tests and benchmarks.

use std::collections::BTreeSet;

use bevy::prelude::*;

use super::gpu_assets::GpuAssets;
use super::scene::Stage;
use super::update::Options;
use crate::material::PhongMaterial;
use crate::resolve::ResolvedScene;

pub(crate) struct DryStage {
    pub(super) world: World,
    root: Entity,
    stage: Stage,
}

impl Default for DryStage {
    fn default() -> Self {
        let mut world = World::new();
        world.init_resource::<GpuAssets>();
        world.init_resource::<Assets<Mesh>>();
        world.init_resource::<Assets<Image>>();
        world.init_resource::<Assets<PhongMaterial>>();
        Self { root: world.spawn(Transform::default()).id(), world, stage: Stage::default() }
    }
}

impl DryStage {
    pub(crate) fn follow(&mut self, resolved: &ResolvedScene) {
        let options = Options { corners: false, light_range: 1.0, layers: None };
        self.stage.update(&mut self.world, self.root, resolved, &options, &BTreeSet::new());
    }
}
