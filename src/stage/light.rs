//! A document's light as one of Bevy's.

use std::f32::consts::PI;

use bevy::camera::Exposure;
use bevy::light::CascadeShadowConfig;
use bevy::prelude::*;

use super::{Options, set_marker};
use crate::material::lights::WideCone;
use crate::material::{FittedShadow, TextbookFalloff};
use crate::scene::{Light, LightKind};

/// Past this half-angle a flat shadow map has too few texels in its middle.
const WIDEST_SPOT_DEGREES: f32 = 65.0;
/// Depth is a reversed float, so a very near plane costs no precision.
const SHADOW_NEAR: f32 = 1e-5;

pub(super) fn insert(entity: &mut EntityWorldMut, light: &Light, shadows_enabled: bool, options: &Options) {
    // At the default exposure, these lux make a white surface as bright as the intensity says.
    let lux = light.intensity * PI / Exposure::default().exposure();
    let (color, range, shadow_maps_enabled) =
        (LinearRgba::from_vec3(light.color).into(), options.light_range, light.shadows && shadows_enabled);
    let point = PointLight {
        color,
        intensity: 4.0 * PI * lux,
        range,
        shadow_maps_enabled,
        shadow_normal_bias: light.shadow_bias * PointLight::DEFAULT_SHADOW_NORMAL_BIAS,
        shadow_map_near_z: SHADOW_NEAR,
        ..default()
    };
    match light.kind {
        LightKind::Directional => entity.insert((
            DirectionalLight {
                color,
                illuminance: lux,
                shadow_maps_enabled,
                shadow_normal_bias: light.shadow_bias * DirectionalLight::DEFAULT_SHADOW_NORMAL_BIAS,
                ..default()
            },
            CascadeShadowConfig { bounds: vec![range], overlap_proportion: 0.0, minimum_distance: 0.0 },
            FittedShadow,
        )),
        LightKind::Point => entity.insert(point),
        LightKind::Spot { inner, outer } if outer > WIDEST_SPOT_DEGREES => {
            entity.insert((point, WideCone { inner: inner.to_radians(), outer: outer.to_radians() }))
        }
        LightKind::Spot { inner, outer } => entity.insert(SpotLight {
            color,
            intensity: point.intensity,
            range,
            shadow_maps_enabled,
            shadow_normal_bias: light.shadow_bias * SpotLight::DEFAULT_SHADOW_NORMAL_BIAS,
            shadow_map_near_z: SHADOW_NEAR,
            inner_angle: inner.min(outer).to_radians(),
            outer_angle: outer.max(0.01).to_radians(),
            ..default()
        }),
        LightKind::Area { width, height } => {
            set_marker(entity, shadow_maps_enabled.then_some(PointLight { intensity: 0.0, ..point }));
            entity.insert(RectLight { color, intensity: PI * lux, range, width, height })
        }
    };
    entity.insert(TextbookFalloff::from(light.attenuation));
    set_marker(entity, options.layers.clone());
}
