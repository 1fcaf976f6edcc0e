//! A document's light as one of Bevy's.

use std::f32::consts::PI;

use bevy::camera::Exposure;
use bevy::camera::visibility::RenderLayers;
use bevy::light::CascadeShadowConfig;
use bevy::prelude::*;

use super::changes::{set_marker, take_changes};
use super::update::SyncOptions;
use crate::material::bevy_internals::view_group::{IS_WEBGL2, NEAR_SHARE};
use crate::material::lights::gather::{TextbookRange, WideCone};
use crate::material::{FittedShadow, TextbookFalloff};
use crate::scene::{Light, LightKind, Scene};

/// The widest half-angle of a spot light with a flat shadow map. Past this half-angle a flat shadow map has too few
/// texels in its middle.
const MAX_SPOT_DEGREES: f32 = 65.0;
/// See [`NEAR_SHARE`] for why it can be this small, and why not under WebGL2.
const SHADOW_NEAR: f32 = 1e-5;

/// The components of a light's entity.
#[derive(Clone, Default)]
pub(super) struct LightComponents {
    directional: Option<DirectionalLight>,
    point: Option<PointLight>,
    spot: Option<SpotLight>,
    area: Option<RectLight>,
    cone: Option<WideCone>,
    falloff: Option<TextbookFalloff>,
    range: Option<f32>,
    layers: Option<RenderLayers>,
}

impl LightComponents {
    pub(super) fn of(light: &Light, scene: &Scene, options: &SyncOptions, is_shared: bool) -> Self {
        let scale = scene.camera.position.distance(scene.camera.target);
        let shadow_map_near_z = if IS_WEBGL2 { SHADOW_NEAR.max(NEAR_SHARE * scale) } else { SHADOW_NEAR };
        // At the default exposure, these lux make a white surface as bright as the intensity says.
        let lux = light.intensity * PI / Exposure::default().exposure();
        let (color, shadow_maps_enabled) =
            (LinearRgba::from_vec3(light.color).into(), light.shadows && scene.shadows.enabled);
        // For a game's other materials. The editor has none, and shows a local light's shadow map also while it is out
        // of view.
        let range = light.range.filter(|_| is_shared).map_or(options.light_range, |range| range.max(SHADOW_NEAR));
        let point = PointLight {
            color,
            intensity: 4.0 * PI * lux,
            range,
            shadow_maps_enabled,
            shadow_normal_bias: light.shadow_bias * PointLight::DEFAULT_SHADOW_NORMAL_BIAS,
            shadow_map_near_z,
            ..default()
        };
        let mut components = Self {
            falloff: Some(light.attenuation.into()),
            range: light.range,
            layers: options.layers.clone(),
            ..default()
        };
        match light.kind {
            LightKind::Directional => {
                let shadow_normal_bias = light.shadow_bias * DirectionalLight::DEFAULT_SHADOW_NORMAL_BIAS;
                components.directional = Some(DirectionalLight {
                    color,
                    illuminance: lux,
                    shadow_maps_enabled,
                    shadow_normal_bias,
                    ..default()
                });
            }
            LightKind::Point => components.point = Some(point),
            LightKind::Spot { inner, outer } if outer > MAX_SPOT_DEGREES => {
                (components.point, components.cone) =
                    (Some(point), Some(WideCone { inner: inner.to_radians(), outer: outer.to_radians() }));
            }
            LightKind::Spot { inner, outer } => {
                components.spot = Some(SpotLight {
                    color,
                    intensity: point.intensity,
                    range,
                    shadow_maps_enabled,
                    shadow_normal_bias: light.shadow_bias * SpotLight::DEFAULT_SHADOW_NORMAL_BIAS,
                    shadow_map_near_z,
                    inner_angle: inner.min(outer).to_radians(),
                    outer_angle: outer.max(0.01).to_radians(),
                    ..default()
                })
            }
            LightKind::Area { width, height } => {
                components.point =
                    shadow_maps_enabled.then_some(PointLight { intensity: 0.0, range: options.light_range, ..point });
                components.area = Some(RectLight { color, intensity: PI * lux, range, width, height });
            }
        }
        components
    }

    pub(super) fn insert(&self, entity: &mut EntityWorldMut) {
        if let Some(directional) = self.directional {
            // The bounds are fitted in each frame.
            entity.insert((
                directional,
                CascadeShadowConfig { bounds: vec![1.0], overlap_proportion: 0.0, minimum_distance: 0.0 },
                FittedShadow,
            ));
        }
        set_marker(entity, self.point);
        set_marker(entity, self.spot);
        set_marker(entity, self.area);
        set_marker(entity, self.cone);
        set_marker(entity, self.falloff);
        set_marker(entity, self.range.map(TextbookRange));
        set_marker(entity, self.layers.clone());
    }

    /// Whether it has the same components.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let parts = |components: &Self| {
            [
                components.directional.is_some(),
                components.point.is_some(),
                components.spot.is_some(),
                components.area.is_some(),
                components.cone.is_some(),
            ]
        };
        parts(self) == parts(other)
    }

    /// Writes only the values that differ from those of a light of the same kind.
    pub(super) fn amend(&self, old: &Self, entity: &mut EntityWorldMut) {
        macro_rules! amend {
        ($part:ident: $component:ty; $($field:ident),*) => {
            if let (Some(mut own), Some(old), Some(new)) = (entity.get_mut::<$component>(), &old.$part, &self.$part) {
                take_changes!(own, old, new; $($field),*);
            }
        };
    }
        amend!(directional: DirectionalLight; color, illuminance, shadow_maps_enabled, shadow_normal_bias);
        amend!(point: PointLight; color, intensity, range, shadow_maps_enabled, shadow_normal_bias, shadow_map_near_z);
        amend!(spot: SpotLight; color, intensity, range, shadow_maps_enabled, shadow_normal_bias, shadow_map_near_z,
            inner_angle, outer_angle);
        amend!(area: RectLight; color, intensity, range, width, height);
        amend!(cone: WideCone; inner, outer);
        amend!(falloff: TextbookFalloff; constant, linear, quadratic);
        if old.range != self.range {
            set_marker(entity, self.range.map(TextbookRange));
        }
        if old.layers != self.layers {
            set_marker(entity, self.layers.clone());
        }
    }
}
