//! A game's own material that imports Phongsmith's WGSL functions: stripes by longitude, and a Blinn highlight.
//!
//! `cargo run --example custom_shader`

use bevy::asset::uuid_handle;
use bevy::prelude::*;
use bevy::render::render_resource::AsBindGroup;
use bevy::shader::ShaderRef;
use phongsmith::PhongPlugin;

const SHADER: Handle<Shader> = uuid_handle!("5d0a3f0e-6c1b-4f4e-9a57-1f2e8b7c9d10");
const SOURCE: &str = "
#import bevy_pbr::forward_io::VertexOutput
#import phongsmith::lighting::{blinn_cosine, highlight}
#import phongsmith::projection::spherical_uv

@fragment
fn fragment(in: VertexOutput) -> @location(0) vec4<f32> {
    let normal = normalize(in.world_normal);
    let ahead = vec3(0.0, 0.0, 1.0);
    let stripe = step(0.5, fract(6.0 * spherical_uv(normal, 6.2831853).x));
    return vec4(stripe, highlight(blinn_cosine(normal, ahead, ahead), 8.0, normal.z), 0.2, 1.0);
}
";

#[derive(Asset, AsBindGroup, Clone, TypePath)]
struct Stripes {}

impl Material for Stripes {
    fn fragment_shader() -> ShaderRef {
        SHADER.into()
    }
}

fn main() -> AppExit {
    App::new().add_plugins((DefaultPlugins, game)).run()
}

/// All but the window. `PhongPlugin` makes the imports available.
pub fn game(app: &mut App) {
    app.add_plugins((PhongPlugin, MaterialPlugin::<Stripes>::default())).add_systems(Startup, setup);
}

fn setup(
    mut commands: Commands,
    mut shaders: ResMut<Assets<Shader>>,
    mut meshes: ResMut<Assets<Mesh>>,
    mut materials: ResMut<Assets<Stripes>>,
) -> Result {
    shaders.insert(&SHADER, Shader::from_wgsl(SOURCE, file!()))?;
    commands.spawn((Mesh3d(meshes.add(Sphere::new(1.0))), MeshMaterial3d(materials.add(Stripes {}))));
    commands.spawn((Camera3d::default(), Transform::from_xyz(0.0, 0.0, 4.0)));
    Ok(())
}
