//! `PhongMaterial` on a game's own meshes and lights, beside `StandardMaterial`. Each casts a shadow on the other.
//!
//! `cargo run --example material`

use bevy::prelude::*;
use phongsmith::scene::Preset;
use phongsmith::{PhongMaterial, PhongPlugin};

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, game)).run()
}

/// All but the window.
pub fn game(app: &mut App) {
    app.add_plugins(PhongPlugin).add_systems(Startup, setup);
}

fn setup(
    mut commands: Commands,
    mut meshes: ResMut<Assets<Mesh>>,
    mut phong: ResMut<Assets<PhongMaterial>>,
    mut standard: ResMut<Assets<StandardMaterial>>,
) {
    let (floor, ball) = (meshes.add(Plane3d::new(Vec3::Y, Vec2::splat(1.5))), meshes.add(Sphere::new(0.5)));
    let grey = Color::srgb(0.7, 0.7, 0.7);

    let matte = phong.add(PhongMaterial { specular: Color::BLACK, ..grey.into() });
    commands.spawn((Mesh3d(floor.clone()), MeshMaterial3d(matte), Transform::from_xyz(-1.5, 0.0, 0.0)));
    commands.spawn((
        Mesh3d(ball.clone()),
        MeshMaterial3d(standard.add(Color::srgb(0.1, 0.3, 0.9))),
        Transform::from_xyz(-1.5, 1.2, 0.0),
    ));

    let matte = standard.add(StandardMaterial { perceptual_roughness: 1.0, reflectance: 0.0, ..grey.into() });
    commands.spawn((Mesh3d(floor), MeshMaterial3d(matte), Transform::from_xyz(1.5, 0.0, 0.0)));
    commands.spawn((Mesh3d(ball), MeshMaterial3d(phong.add(Preset::RedPlastic)), Transform::from_xyz(1.5, 1.2, 0.0)));

    let sun = DirectionalLight { illuminance: 2500.0, shadow_maps_enabled: true, ..default() };
    commands.spawn((sun, Transform::default().looking_to(Vec3::NEG_Y, Vec3::Z)));
    commands.spawn((Camera3d::default(), Transform::from_xyz(0.0, 4.0, 7.0).looking_at(Vec3::ZERO, Vec3::Y)));
}
