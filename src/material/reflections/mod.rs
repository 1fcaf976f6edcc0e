//! Cube map and planar reflections of the scene.
//!
//! Each texture is drawn by Bevy cameras of its own, so it holds every material with its shadows: six for a cube, and
//! one behind the plane for a planar reflection. They run only in frames in which what they show has changed.

mod cameras;
mod changes;
mod requests;
mod textures;

use bevy::asset::AssetEventSystems;
use bevy::camera::CameraUpdateSystems;
use bevy::camera::visibility::VisibilitySystems;
use bevy::light::SimulationLightSystems;
use bevy::prelude::*;
use bevy::render::RenderApp;
pub(crate) use cameras::{CaptureCamera, Captures};
pub(crate) use requests::MeshFlats;
pub(super) use textures::ReflectionTexture;
pub(crate) use textures::ReflectionTextures;

use super::api::material::PhongMaterial;
use super::roles::{Roles, find_roles};

pub(super) fn plugin(app: &mut App) {
    let has_reflectors =
        |roles: Res<Roles>, captures: Res<Captures>| !roles.reflectors.is_empty() || !captures.list.is_empty();
    let systems = (
        changes::count::<Mesh>,
        changes::count::<Image>,
        changes::count_gpu_writes,
        changes::count::<PhongMaterial>,
        changes::count::<StandardMaterial>,
        requests::fit_meshes,
        cameras::update_captures,
    );
    let systems = systems
        .chain()
        .run_if(has_reflectors)
        .after(find_roles)
        .after(AssetEventSystems)
        .after(CameraUpdateSystems)
        .before(VisibilitySystems::UpdateFrusta)
        .before(SimulationLightSystems::UpdateDirectionalLightCascades);
    app.init_resource::<Captures>()
        .init_resource::<changes::Revisions>()
        .add_systems(First, cameras::hide_cameras)
        .add_systems(PostUpdate, systems)
        .add_systems(Last, cameras::show_cameras);
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app.add_plugins(textures::plugin);
    }
}
