//! Draws a glTF scene that Bevy loaded with Phong materials, and then makes them faceted.
//!
//! `cargo run --example convert_gltf`

use bevy::prelude::*;
use phongsmith::scene::Shading;
use phongsmith::{ConvertToPhong, PhongMaterial, PhongPlugin};

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, game)).run()
}

/// All but the window.
pub fn game(app: &mut App) {
    app.add_plugins(PhongPlugin).add_systems(Startup, setup).add_systems(Update, make_faceted);
    register_scene_types(app);
}

fn setup(mut commands: Commands, assets: Res<AssetServer>) {
    commands.spawn((WorldAssetRoot(assets.load("ring.glb#Scene0")), ConvertToPhong));
    commands.spawn((
        DirectionalLight { illuminance: 2500.0, ..default() },
        Transform::default().looking_to(Vec3::new(0.3, -1.0, -0.4), Vec3::Y),
    ));
    commands.spawn((Camera3d::default(), Transform::from_xyz(0.0, 1.6, 1.6).looking_at(Vec3::ZERO, Vec3::Y)));
}

fn make_faceted(
    converted: Query<&MeshMaterial3d<PhongMaterial>, Added<MeshMaterial3d<PhongMaterial>>>,
    mut materials: ResMut<Assets<PhongMaterial>>,
) {
    for handle in &converted {
        if let Some(mut material) = materials.get_mut(handle) {
            material.shading = Shading::Faceted;
        }
    }
}

/// Bevy's default features do this for a game. This crate builds Bevy without `reflect_auto_register`.
fn register_scene_types(app: &mut App) {
    use bevy::camera::{primitives::Aabb, visibility::VisibilityClass};
    use bevy::gltf::*;

    app.register_type::<(Name, ChildOf, Children, Transform, GlobalTransform, TransformTreeChanged)>()
        .register_type::<(Visibility, InheritedVisibility, ViewVisibility, VisibilityClass, Aabb)>()
        .register_type::<(Mesh3d, MeshMaterial3d<StandardMaterial>)>()
        .register_type::<(GltfSceneName, GltfMeshName, GltfMaterialName, GltfExtras, GltfMaterialExtras)>();
}
