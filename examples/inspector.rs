//! Tunes a scene over the running game, which has a component of its own.
//!
//! `cargo run --example inspector`. Click an object, change it, or add `Spin` under Game components. Save writes the file.

use bevy::prelude::*;
use phongsmith::{PhongInspectorPlugin, PhongSceneLook, PhongSceneRoot, PhongsmithPlugin};

#[derive(Component, Reflect)]
#[reflect(Component, Default)]
struct Spin {
    degrees_per_second: f32,
}

impl Default for Spin {
    fn default() -> Self {
        Self { degrees_per_second: 45.0 }
    }
}

fn main() -> AppExit {
    App::new()
        .add_plugins((DefaultPlugins, PhongsmithPlugin, PhongInspectorPlugin))
        .register_type::<Spin>()
        .add_systems(Startup, setup)
        .add_systems(Update, spin)
        .run()
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn(PhongSceneRoot(assets.load("projections.scene.ron")));
    commands.spawn(PhongSceneLook(assets.load("projections.scene.ron")));
}

fn spin(time: Res<Time>, mut spinning: Query<(&mut Transform, &Spin)>) {
    for (mut transform, spin) in &mut spinning {
        transform.rotate_y(spin.degrees_per_second.to_radians() * time.delta_secs());
    }
}
