//! A scene's camera settings as a request has them: some leave out the sky and the background, or show data that must
//! not be altered.

use bevy::prelude::*;

use super::request::RenderRequest;
use crate::material::api::camera::Backdrop;
use crate::material::pipeline::inspection::View;
use crate::scene::{ColorSpace, Scene, ToneMapping};
use crate::sync::camera;

pub(super) fn color_space(request: &RenderRequest) -> ColorSpace {
    let shows_light =
        matches!(request.view, View::Shaded | View::Ambient | View::Diffuse | View::Specular | View::Reflection);
    if shows_light && request.shadow_map_of.is_none() { request.scene().color_space } else { ColorSpace::Linear }
}

pub(super) fn apply_camera_settings(world: &mut World, camera: Entity, request: &RenderRequest) {
    let shows_data = request.view != View::Shaded || request.shadow_map_of.is_some();
    if !shows_data && !request.is_transparent {
        return camera::apply(world, camera, &request.resolved, None);
    }
    let mut plain = Scene { color_space: color_space(request), ..Scene::clone(request.scene()) };
    if shows_data {
        plain.tone_mapping = ToneMapping::Off;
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
