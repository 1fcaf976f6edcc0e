//! A scene's look as a shot has it: some leave out the sky and the background, or show data that must not be altered.

use bevy::prelude::*;

use super::request::Shot;
use crate::material::api::camera::Backdrop;
use crate::material::pipeline::inspection::View;
use crate::scene::{ColorSpace, Scene, ToneMapping};
use crate::sync::camera;

pub(super) fn color_space(shot: &Shot) -> ColorSpace {
    let shows_light =
        matches!(shot.view, View::Shaded | View::Ambient | View::Diffuse | View::Specular | View::Reflection);
    if shows_light && shot.shadow_map_of.is_none() { shot.scene().color_space } else { ColorSpace::Linear }
}

pub(super) fn apply_look(world: &mut World, camera: Entity, shot: &Shot) {
    let shows_data = shot.view != View::Shaded || shot.shadow_map_of.is_some();
    if !shows_data && !shot.is_transparent {
        return camera::apply(world, camera, &shot.resolved, None);
    }
    let mut plain = Scene { color_space: color_space(shot), ..Scene::clone(shot.scene()) };
    if shows_data {
        plain.tone_mapping = ToneMapping::Off;
    }
    if let Some(sky) = &mut plain.environment {
        sky.visible = false;
    }
    let backdrop = Backdrop(LinearRgba::from_vec3(plain.background * plain.exposure.exp2()));
    camera::apply(world, camera, &shot.resolved.with_scene(plain), None);
    let mut entity = world.entity_mut(camera);
    entity.insert(backdrop);
    if let Some(mut camera) = entity.get_mut::<Camera>() {
        camera.clear_color = if shot.is_transparent { Color::NONE } else { Color::BLACK }.into();
    }
}
