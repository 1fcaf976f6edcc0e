//! Bevy takes only a few directional lights, in WebGL2 just one, and those without shadows first. Our shaders take all,
//! so a scene's least important suns are kept from Bevy, and the one that casts a shadow gets its map.

use bevy::math::FloatOrd;
use bevy::pbr::MAX_DIRECTIONAL_LIGHTS;
use bevy::prelude::*;

use crate::material::shadows::cascades::FittedShadow;

pub(crate) fn hide_spare_suns(mut suns: Query<(Entity, &DirectionalLight, &mut ViewVisibility, Has<FittedShadow>)>) {
    let mut shown: Vec<_> = suns.iter_mut().filter(|(_, _, is_in_view, _)| is_in_view.get()).collect();
    shown.sort_by_key(|(entity, sun, _, is_of_scene)| {
        (*is_of_scene, !sun.shadow_maps_enabled, FloatOrd(-sun.illuminance), entity.index())
    });
    for (_, _, mut is_in_view, _) in shown.into_iter().skip(MAX_DIRECTIONAL_LIGHTS).filter(|sun| sun.3) {
        *is_in_view = ViewVisibility::HIDDEN;
    }
}
