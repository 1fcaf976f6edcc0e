//! The example scenes with the inspector, for a browser. `scripts/web` builds a page around it.
//!
//! `cargo run --example web` shows the first scene in a window.

mod orbit;
#[cfg(target_arch = "wasm32")]
mod page;

use std::collections::HashMap;
use std::time::Duration;

use bevy::asset::AssetMetaCheck;
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::prelude::*;
use bevy::window::RequestRedraw;
use bevy::winit::{UpdateMode, WinitSettings};
use bevy_egui::EguiPlugin;
use phongsmith::{PhongScene, PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};

/// Asks for a scene or a model, by its asset path.
#[derive(Message)]
struct Open(String);

/// The scenes that were opened, which keep their edits until the page is left, and the one that is still loading.
#[derive(Resource, Default)]
struct Opened {
    all: HashMap<String, Handle<PhongScene>>,
    awaited: Option<Handle<PhongScene>>,
}

fn main() -> AppExit {
    let window = Window { canvas: Some("#view".to_owned()), fit_canvas_to_parent: true, ..default() };
    let plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), ..default() })
        .set(AssetPlugin { meta_check: AssetMetaCheck::Never, ..default() });
    // A still scene is seldom drawn, so a laptop's fan can rest.
    let pace = UpdateMode::reactive_low_power(Duration::from_millis(200));
    let mut app = App::new();
    #[cfg(target_arch = "wasm32")]
    page::register_files(&mut app);
    app.add_plugins((plugins, EguiPlugin::default(), PhongsmithPlugin, orbit::plugin))
        .insert_resource(WinitSettings { focused_mode: pace, unfocused_mode: pace })
        .init_resource::<Opened>()
        .add_message::<Open>()
        .add_systems(Startup, |mut commands: Commands| _ = commands.spawn((Camera3d::default(), Tonemapping::None)))
        .add_systems(Update, (load, show, keep_playing).chain());
    #[cfg(target_arch = "wasm32")]
    app.add_plugins(page::plugin);
    #[cfg(not(target_arch = "wasm32"))]
    app.add_plugins(phongsmith::PhongInspectorPlugin).world_mut().write_message(Open("showcase.scene.ron".to_owned()));
    app.run()
}

fn load(mut wishes: MessageReader<Open>, mut opened: ResMut<Opened>, server: Res<AssetServer>) {
    if let Some(Open(path)) = wishes.read().last() {
        // As a `Path`, a name may hold a `#`.
        let handle = server.load(std::path::PathBuf::from(path));
        opened.all.insert(path.clone(), handle.clone());
        opened.awaited = Some(handle);
    }
}

/// The old scene stays until the new one is there, and also if that fails.
fn show(
    mut commands: Commands,
    (mut opened, scenes): (ResMut<Opened>, Res<Assets<PhongScene>>),
    roots: Query<Entity, With<PhongSceneRoot>>,
    camera: Single<Entity, With<Camera3d>>,
) {
    if let Some(handle) = opened.awaited.take_if(|handle| scenes.contains(&*handle)) {
        roots.iter().for_each(|root| commands.entity(root).despawn());
        commands.spawn(PhongSceneRoot(handle.clone()));
        commands.entity(*camera).insert(PhongSceneLook(handle));
    }
}

fn keep_playing(
    roots: Query<&PhongSceneRoot>,
    scenes: Res<Assets<PhongScene>>,
    mut redraw: MessageWriter<RequestRedraw>,
) {
    if roots.iter().filter_map(|PhongSceneRoot(handle)| scenes.get(handle)).any(PhongScene::is_animated) {
        redraw.write(RequestRedraw);
    }
}
