//! Loads a scene that the editor saved, and looks at it as the editor does.
//!
//! `cargo run --example scene`. Save `assets/showcase.scene.ron` from the editor meanwhile, and the game follows.

use bevy::prelude::*;
use phongsmith::{PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, game)).run()
}

/// All but the window.
pub fn game(app: &mut App) {
    app.add_plugins(PhongsmithPlugin).add_systems(Startup, |mut commands: Commands, assets: Res<AssetServer>| {
        commands.spawn(PhongSceneRoot(assets.load("showcase.scene.ron")));
        commands.spawn(PhongSceneLook(assets.load("showcase.scene.ron")));
    });
}
