//! Scenes in a game.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::system::SystemParam;
use bevy::prelude::*;

use super::loader::{Loader, PhongScene};
use super::material_loader::{self, MaterialLoader};
use super::{components, mipmaps};
use crate::material::PhongPlugin;
use crate::resolve::ResolvedScene;
use crate::sync::{GpuAssets, Ownership, SceneSync, SyncOptions, camera, lightmaps};

/// Loads Phongsmith's scenes and materials, spawns the scenes, and draws [`PhongMaterial`](crate::PhongMaterial).
#[derive(Default)]
pub struct PhongsmithPlugin;

/// Spawns a scene below this entity once it has loaded. Each node becomes an entity with its `Name`; a light is a child
/// of its node. The entity's `RenderLayers` pass on to meshes and lights.
///
/// A reload writes only the values that the file has changed, so entities keep all that the game gave them.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Transform, Visibility, SceneSource, SceneSync = SceneSync::new(Ownership::Shared { set_components: components::follow }))]
pub struct PhongSceneRoot(pub Handle<PhongScene>);

/// Gives a camera a scene's view, ambient light, background, sky, shadow settings, exposure and tone mapping, once
/// the scene has loaded. The game may change any of them; a reload writes only those that the file has changed.
#[derive(Component, Clone, Debug, Default, Reflect)]
#[reflect(Component, Default)]
#[require(Camera3d, AppliedCameraSettings)]
pub struct PhongSceneLook(pub Handle<PhongScene>);

/// Triggered on a [`PhongSceneRoot`] when its scene has been spawned, and after each reload.
#[derive(EntityEvent, Clone, Debug)]
#[non_exhaustive]
pub struct PhongSceneReady {
    /// The root.
    pub entity: Entity,
    /// Whether the scene was there before, and has changed.
    pub is_reload: bool,
}

/// Finds the entities of a scene's nodes.
#[derive(SystemParam)]
pub struct PhongNodes<'w, 's> {
    names: Query<'w, 's, &'static Name>,
    children: Query<'w, 's, &'static Children>,
}

impl PhongNodes<'_, '_> {
    /// The highest node of that name below `root`, or the one at a path from `root` such as `"Tower/Door"`.
    pub fn find(&self, root: Entity, name_or_path: &str) -> Option<Entity> {
        let is_called = |entity: &Entity, name: &str| self.names.get(*entity).is_ok_and(|own| own.as_str() == name);
        let child =
            |parent: Entity, name: &str| self.children.get(parent).ok()?.iter().find(|child| is_called(child, name));
        let named = self.children.iter_descendants(root).find(|entity| is_called(entity, name_or_path));
        named.or_else(|| name_or_path.split('/').try_fold(root, child))
    }
}

/// A scene as its asset held it.
#[derive(Clone)]
struct LoadedScene {
    asset: AssetId<PhongScene>,
    resolved: ResolvedScene,
}

impl LoadedScene {
    fn of(handle: &Handle<PhongScene>, asset: &PhongScene) -> Self {
        Self { asset: handle.id(), resolved: asset.resolved.clone() }
    }
}

/// The scene that a root shows.
#[derive(Component, Default)]
struct SceneSource {
    loaded: Option<LoadedScene>,
    /// Bevy's time when it was spawned, which is the scene's 0.
    start: Duration,
    /// Whether it has tracks, clips or attached nodes.
    moves: bool,
}

#[derive(Component, Default)]
struct AppliedCameraSettings(Option<LoadedScene>);

impl Plugin for PhongsmithPlugin {
    fn build(&self, app: &mut App) {
        if !app.is_plugin_added::<PhongPlugin>() {
            app.add_plugins(PhongPlugin);
        }
        app.init_asset::<PhongScene>()
            .init_asset_loader::<Loader>()
            .preregister_asset_loader::<MaterialLoader>(&material_loader::ENDINGS)
            .init_resource::<GpuAssets>()
            .register_type::<PhongSceneRoot>()
            .register_type::<PhongSceneLook>()
            .add_observer(clear_sync)
            .add_systems(First, lightmaps::insert_waiting)
            .add_systems(PostUpdate, mipmaps::make_mips.before(bevy::asset::AssetEventSystems))
            .add_systems(
                SpawnScene,
                (spawn_scenes, play_scenes, apply_camera_settings, |mut gpu_assets: ResMut<GpuAssets>| {
                    gpu_assets.sweep()
                })
                    .chain(),
            );
    }

    /// Registers the material loader, which needs the device.
    fn finish(&self, app: &mut App) {
        app.init_asset_loader::<MaterialLoader>();
    }
}

/// Runs `change` on a root's `SceneSync`, which is out of the world meanwhile.
fn with_sync(world: &mut World, root: Entity, change: impl FnOnce(&mut SceneSync, &mut World)) {
    if let Some(mut sync) = world.get_mut::<SceneSync>(root).map(|sync| std::mem::take(sync.into_inner())) {
        change(&mut sync, world);
        world.get_mut::<SceneSync>(root).map(|mut own| *own = sync).unwrap_or_default();
    }
}

fn clear_sync(removed: On<Remove, PhongSceneRoot>, mut commands: Commands) {
    let root = removed.entity;
    commands.queue(move |world: &mut World| with_sync(world, root, SceneSync::clear));
}

type Root = (Entity, &'static PhongSceneRoot, &'static SceneSync, &'static SceneSource, Option<&'static RenderLayers>);

fn spawn_scenes(world: &mut World, roots: &mut QueryState<Root>) {
    let scenes = world.resource::<Assets<PhongScene>>();
    let outdated = |(root, handle, sync, source, layers): (
        Entity,
        &PhongSceneRoot,
        &SceneSync,
        &SceneSource,
        Option<&RenderLayers>,
    )| {
        let asset = scenes.get(&handle.0)?;
        let options = SyncOptions { corners: false, light_range: asset.light_range, layers: layers.cloned() };
        let before = source.loaded.as_ref().filter(|before| before.asset == handle.0.id()).zip(sync.options());
        let is_shown = before.is_some_and(|(before, shown)| {
            Arc::ptr_eq(before.resolved.scene(), asset.resolved.scene()) && *shown == options
        });
        (!is_shown).then(|| (root, LoadedScene::of(&handle.0, asset), options, before.is_some()))
    };
    for (root, loaded, options, is_reload) in roots.iter(world).filter_map(outdated).collect::<Vec<_>>() {
        with_sync(world, root, |sync, world| {
            if !is_reload {
                sync.clear(world);
            }
            let new = &loaded.resolved;
            let reconciled = sync.shown().map(|old| new.with_scene(new.scene().reconciled_with(old.scene())));
            sync.update(world, root, &reconciled.as_ref().unwrap_or(new).at(0.0), &options, &BTreeSet::new());
        });
        let now = elapsed(world);
        if let Some(mut source) = world.get_mut::<SceneSource>(root) {
            let start = if is_reload { source.start } else { now };
            *source = SceneSource { start, moves: loaded.resolved.needs_posing(), loaded: Some(loaded) };
            world.trigger(PhongSceneReady { entity: root, is_reload });
        }
    }
}

fn elapsed(world: &World) -> Duration {
    world.get_resource::<Time>().map(Time::elapsed).unwrap_or_default()
}

fn play_scenes(world: &mut World, roots: &mut QueryState<(Entity, &SceneSource), With<PhongSceneRoot>>) {
    let moving = roots.iter(world).filter(|(_, source)| source.moves);
    for (root, start) in moving.map(|(root, source)| (root, source.start)).collect::<Vec<_>>() {
        let time = elapsed(world).saturating_sub(start).as_secs_f32();
        with_sync(world, root, |sync, world| sync.play(world, root, time));
    }
}

fn apply_camera_settings(
    world: &mut World,
    cameras: &mut QueryState<(Entity, &PhongSceneLook, &AppliedCameraSettings)>,
) {
    let scenes = world.resource::<Assets<PhongScene>>();
    let outdated = |(camera, handle, applied): (Entity, &PhongSceneLook, &AppliedCameraSettings)| {
        let (asset, before) =
            (scenes.get(&handle.0)?, applied.0.as_ref().filter(|before| before.asset == handle.0.id()));
        before
            .is_none_or(|before| !Arc::ptr_eq(before.resolved.scene(), asset.resolved.scene()))
            .then(|| (camera, LoadedScene::of(&handle.0, asset), before.cloned()))
    };
    for (camera, now, before) in cameras.iter(world).filter_map(outdated).collect::<Vec<_>>() {
        camera::apply(world, camera, &now.resolved, before.as_ref().map(|before| &before.resolved));
        world.entity_mut(camera).insert(AppliedCameraSettings(Some(now)));
    }
}
