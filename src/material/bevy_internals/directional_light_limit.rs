//! Bevy takes only a few directional lights, in WebGL2 just one, and those without shadows first. Our shaders take all,
//! so a scene's least important directional lights are kept from Bevy, and the one that casts a shadow gets its map.

use bevy::math::FloatOrd;
use bevy::pbr::MAX_DIRECTIONAL_LIGHTS;
use bevy::prelude::*;

use crate::material::shadows::cascades::FittedShadow;

pub(crate) fn limit_directional_lights(
    mut directional_lights: Query<(Entity, &DirectionalLight, &mut ViewVisibility, Has<FittedShadow>)>,
) {
    let mut shown: Vec<_> = directional_lights.iter_mut().filter(|(_, _, is_in_view, _)| is_in_view.get()).collect();
    shown.sort_by_key(|(entity, directional, _, is_of_scene)| {
        (*is_of_scene, !directional.shadow_maps_enabled, FloatOrd(-directional.illuminance), entity.index())
    });
    for (_, _, mut is_in_view, _) in shown.into_iter().skip(MAX_DIRECTIONAL_LIGHTS).filter(|directional| directional.3)
    {
        *is_in_view = ViewVisibility::HIDDEN;
    }
}
