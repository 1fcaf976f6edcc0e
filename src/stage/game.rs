//! Scenes in a game.

use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::camera::visibility::RenderLayers;
use bevy::prelude::*;

use super::loader::{Loader, PhongScene};
use super::{GpuAssets, Options, Stage, look};
use crate::material::PhongPlugin;
use crate::scene::Scene;

/// Loads and spawns Phongsmith's scenes, and draws [`PhongMaterial`](crate::PhongMaterial).
#[derive(Default)]
pub struct PhongsmithPlugin;

/// Spawns a scene below this entity once it has loaded, and again whenever it reloads. Each node becomes an entity
/// with its `Name`; a light is a child of its node. The entity's `RenderLayers` pass on to meshes and lights.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, Visibility, Stage)]
pub struct PhongSceneRoot(pub Handle<PhongScene>);

/// Gives a camera a scene's view, ambient light, background, sky, shadow settings, exposure and tone mapping, once
/// the scene has loaded and again whenever it reloads. In between, the game may change any of them.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Camera3d, AppliedLook)]
pub struct PhongSceneLook(pub Handle<PhongScene>);

#[derive(Component, Default)]
struct AppliedLook(Option<Arc<Scene>>);

impl Plugin for PhongsmithPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<PhongPlugin>() {
            app.add_plugins(PhongPlugin);
        }
        app.init_asset::<PhongScene>()
            .init_asset_loader::<Loader>()
            .init_resource::<GpuAssets>()
            .register_type::<PhongSceneRoot>()
            .register_type::<PhongSceneLook>()
            .add_observer(clear_stage)
            .add_systems(
                SpawnScene,
                (spawn_scenes, apply_looks, |mut assets: ResMut<GpuAssets>| assets.sweep()).chain(),
            );
        app.world_mut().resource_mut::<GpuAssets>().keeps_meshes = true;
    }
}

/// Runs `change` on a root's stage, which is out of the world meanwhile.
fn with_stage(world: &mut World, root: Entity, change: impl FnOnce(&mut Stage, &mut World)) {
    if let Some(mut stage) = world.get_mut::<Stage>(root).map(|stage| std::mem::take(stage.into_inner())) {
        change(&mut stage, world);
        world.entity_mut(root).insert(stage);
    }
}

fn clear_stage(removed: On<Remove, PhongSceneRoot>, mut commands: Commands) {
    let root = removed.entity;
    commands.queue(move |world: &mut World| with_stage(world, root, Stage::clear));
}

fn spawn_scenes(world: &mut World, roots: &mut QueryState<(Entity, &PhongSceneRoot, &Stage, Option<&RenderLayers>)>) {
    let scenes = world.resource::<Assets<PhongScene>>();
    let outdated = |(root, handle, stage, layers): (Entity, &PhongSceneRoot, &Stage, Option<&RenderLayers>)| {
        let asset = scenes.get(&handle.0)?;
        let options = Options { corners: false, light_range: asset.light_range, layers: layers.cloned() };
        let is_shown =
            stage.shown.as_ref().is_some_and(|shown| Arc::ptr_eq(&shown.0, &asset.scene) && shown.2 == options);
        (!is_shown).then(|| (root, asset.scene.clone(), asset.library.clone(), options))
    };
    for (root, scene, library, options) in roots.iter(world).filter_map(outdated).collect::<Vec<_>>() {
        with_stage(world, root, |stage, world| {
            // The game may have changed or despawned any of the old entities.
            stage.clear(world);
            stage.update(world, root, (&scene, &library), &options, &BTreeSet::new());
        });
    }
}

fn apply_looks(world: &mut World, cameras: &mut QueryState<(Entity, &PhongSceneLook, &AppliedLook)>) {
    let scenes = world.resource::<Assets<PhongScene>>();
    let outdated = |(camera, handle, applied): (Entity, &PhongSceneLook, &AppliedLook)| {
        let asset = scenes
            .get(&handle.0)
            .filter(|asset| applied.0.as_ref().is_none_or(|scene| !Arc::ptr_eq(scene, &asset.scene)))?;
        Some((camera, asset.scene.clone(), asset.library.clone()))
    };
    for (camera, scene, library) in cameras.iter(world).filter_map(outdated).collect::<Vec<_>>() {
        look::apply(world, camera, &scene, &library);
        world.entity_mut(camera).insert(AppliedLook(Some(scene)));
    }
}
