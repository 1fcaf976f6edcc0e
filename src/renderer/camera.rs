//! A scene's camera settings as a request has them: some leave out the sky and the background, or show data that must
//! not be altered.

use bevy::camera::Hdr;
use bevy::prelude::*;

use super::request::RenderRequest;
use crate::material::api::camera::Backdrop;
use crate::material::pipeline::inspection::View;
use crate::scene::{ColorSpace, ReflectionOf, Scene, ToneMapping};
use crate::sync::camera;

pub(super) fn color_space(request: &RenderRequest) -> ColorSpace {
    let shows_light = matches!(
        request.view,
        View::Shaded
            | View::Ambient
            | View::Diffuse
            | View::Specular
            | View::Reflection
            | View::BakedLight
            | View::LightProbes
    );
    if shows_light && request.shadow_map_of.is_none() { request.scene().color_space } else { ColorSpace::Linear }
}

pub(super) fn apply_camera_settings(world: &mut World, camera: Entity, request: &RenderRequest) {
    let shows_data = request.view != View::Shaded || request.shadow_map_of.is_some();
    world.entity_mut(camera).remove::<DistanceFog>();
    if !shows_data && !request.is_transparent {
        return camera::apply(world, camera, &request.resolved, None);
    }
    let mut plain = Scene { color_space: color_space(request), ..Scene::clone(request.scene()) };
    if shows_data {
        (plain.tone_mapping, plain.fog, plain.bloom, plain.retro) = (ToneMapping::Off, None, None, None);
    }
    if let Some(sky) = &mut plain.environment {
        sky.visible = false;
    }
    let backdrop = Backdrop(LinearRgba::from_vec3(plain.background * plain.exposure.exp2()));
    camera::apply(world, camera, &request.resolved.with_scene(plain), None);
    let mut entity = world.entity_mut(camera);
    entity.insert(backdrop);
    if let Some(mut camera) = entity.get_mut::<Camera>() {
        camera.clear_color = if request.is_transparent { Color::NONE } else { Color::BLACK }.into();
    }
}

/// Whether the frame may have reflection textures, and would look the same in their format.
pub(super) fn can_share_pipelines(request: &RenderRequest) -> bool {
    let mut reflections = request.scene().materials.values().filter_map(|material| material.reflection);
    request.view == View::Shaded
        && request.shadow_map_of.is_none()
        && color_space(request) == ColorSpace::Linear
        && reflections.any(|reflection| reflection.enabled && reflection.of != ReflectionOf::Sky)
}

/// Gives a camera the target format and the kind of projection that reflections have. Both are in Bevy's pipeline key,
/// so this halves the pipelines.
pub(super) fn share_pipelines(camera: &mut EntityWorldMut) {
    camera.insert(Hdr);
    match camera.get::<Projection>().cloned() {
        Some(Projection::Perspective(lens)) => drop(camera.insert(Projection::custom(lens))),
        Some(Projection::Orthographic(lens)) => drop(camera.insert(Projection::custom(lens))),
        _ => {}
    }
}
