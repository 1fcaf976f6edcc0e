//! Gathers Bevy's lights into one list for the shaders.

use std::f32::consts::PI;

use bevy::camera::visibility::RenderLayers;
use bevy::ecs::query::QueryData;
use bevy::light::CascadeShadowConfig;
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::render_resource::ShaderType;
use bevy::render::sync_world::RenderEntity;

use crate::scene::{Attenuation, limits};

/// Makes a point, spot or rectangular light fade on a [`PhongMaterial`](crate::PhongMaterial) by the textbook's
/// 1 / max(constant + linear·d + quadratic·d², 1) and end its cone with a smoothstep. Without it, the light fades with
/// the squared distance and ends at its range, as it does on a `StandardMaterial`.
#[derive(Component, Clone, Copy, Debug, Reflect)]
#[reflect(Component, Default)]
pub struct TextbookFalloff {
    /// Dims the light everywhere.
    pub constant: f32,
    /// Multiplies the distance.
    pub linear: f32,
    /// Multiplies the squared distance.
    pub quadratic: f32,
}

impl From<Attenuation> for TextbookFalloff {
    fn from(Attenuation { constant, linear, quadratic }: Attenuation) -> Self {
        Self { constant, linear, quadratic }
    }
}

impl Default for TextbookFalloff {
    fn default() -> Self {
        Attenuation::default().into()
    }
}

/// Makes a point light a spot whose cone, in radians, is too wide for one flat shadow map.
#[derive(Component, Clone, Copy)]
pub(crate) struct WideCone {
    pub(crate) inner: f32,
    pub(crate) outer: f32,
}

/// Ends a light with a [`TextbookFalloff`] at this distance.
#[derive(Component, Clone, Copy)]
pub(crate) struct TextbookRange(pub(crate) f32);

/// Up to this many lights, reading all costs less than finding the near ones.
const FEW_LIGHTS: usize = 8;
/// The grid knows these render layers.
pub(crate) const GRID_LAYERS: u64 = (1 << 29) - 1;

/// The kinds and flags of `shaders/frame.wgsl`.
pub(crate) const DIRECTIONAL: u8 = 0;
const POINT: u8 = 1;
const SPOT: u8 = 2;
pub(crate) const AREA: u8 = 3;
const SHADOWED: u8 = 4;
const MANY_MAPS: u8 = 8;

/// A point or spot light as the light grid holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct GridLight {
    pub(crate) position: Vec3,
    pub(crate) reach: f32,
    /// The packed values, without the position, which takes the first three.
    pub(super) words: [u32; 16],
}

pub(super) const MAX_GRID_LIGHTS: usize = 1 << 17;

pub(crate) struct GatheredLight {
    pub(crate) entity: Entity,
    pub(crate) render_entity: Entity,
    pub(crate) kind: u8,
    /// The bias of its shadow, if it has one, where Bevy's default is 1.
    pub(crate) shadow_bias: Option<f32>,
    has_many_maps: bool,
    pub(crate) layers: RenderLayers,
    pub(crate) transform: GlobalTransform,
    /// What a white surface that faces it returns, before exposure and falloff.
    radiance: Vec3,
    affects_lightmapped_diffuse: bool,
    falloff: Option<TextbookFalloff>,
    range: f32,
    cone: Vec2,
    size: Vec2,
}

impl GatheredLight {
    pub(crate) fn code(&self) -> u8 {
        self.kind | (SHADOWED * u8::from(self.shadow_bias.is_some())) | (MANY_MAPS * u8::from(self.has_many_maps))
    }

    fn fits_grid(&self) -> bool {
        let has_known_layers = matches!(self.layers.bits(), [low] if low & !GRID_LAYERS == 0);
        matches!(self.kind, POINT | SPOT)
            && self.shadow_bias.is_none()
            && has_known_layers
            && self.transform.translation().is_finite()
    }

    /// The light as the grid holds it. Without a range, it reaches as far as it gives more than `unseen`.
    pub(super) fn in_grid(&self, unseen: f32) -> GridLight {
        let dimming = self.radiance.abs().max_element() / unseen;
        let seen_to = match self.falloff {
            Some(TextbookFalloff { constant, linear: linear @ 0.0.., quadratic: quadratic @ 0.0.. }) => {
                let rest = (dimming - constant).max(f32::MIN_POSITIVE);
                2.0 * rest / (linear + (linear * linear + 4.0 * quadratic * rest).sqrt())
            }
            _ => f32::INFINITY,
        };
        let own = self.uniform(Vec3::ZERO, 1.0);
        let texels = [
            Vec3::ZERO.extend(own.inverse_range_squared),
            own.color.extend(0.0),
            own.attenuation.extend(own.cos_inner),
            own.ahead.extend(own.cos_outer),
        ];
        let mut words: [u32; 16] = bytemuck::cast(texels);
        words[7] = u32::from(self.kind)
            | (self.layers.bits()[0] as u32) << 2
            | u32::from(self.affects_lightmapped_diffuse) << 31;
        GridLight { position: own.position, reach: self.range.abs().min(seen_to), words }
    }

    pub(crate) fn uniform(&self, eye: Vec3, exposure: f32) -> LightUniform {
        let axes = self.transform.affine().matrix3;
        let falloff = self.falloff.unwrap_or_default();
        LightUniform {
            position: self.transform.translation() - eye,
            code: self.code().into(),
            color: self.radiance * exposure,
            inverse_range_squared: if self.falloff.is_some() {
                -self.range.powi(-2).min(1e30)
            } else {
                self.range.powi(-2).max(1e-30)
            },
            attenuation: Vec3::new(falloff.constant, falloff.linear, falloff.quadratic),
            lights_lightmapped: self.affects_lightmapped_diffuse.into(),
            ahead: (-axes.z_axis).normalize_or(Vec3A::NEG_Z).into(),
            cos_inner: self.cone.x.cos(),
            across: (axes.x_axis * self.size.x).into(),
            cos_outer: self.cone.y.cos(),
            along: (axes.y_axis * self.size.y).into(),
        }
    }
}

/// The `Light` of `shaders/frame.wgsl`.
#[derive(ShaderType, Clone, Copy, Default)]
pub(crate) struct LightUniform {
    position: Vec3,
    code: f32,
    color: Vec3,
    inverse_range_squared: f32,
    attenuation: Vec3,
    lights_lightmapped: f32,
    ahead: Vec3,
    cos_inner: f32,
    across: Vec3,
    cos_outer: f32,
    along: Vec3,
}

/// The lights in the order that the shaders see them: those with shadows first, and those of the grid last.
#[derive(Resource, Default)]
pub(crate) struct GatheredLights(pub(crate) Vec<GatheredLight>);

impl GatheredLights {
    pub(crate) fn count_outside_grid(&self) -> usize {
        if self.0.len() <= FEW_LIGHTS { self.0.len() } else { self.0.partition_point(|light| !light.fits_grid()) }
    }
}

#[derive(QueryData)]
struct AnyLight {
    entity: Entity,
    render_entity: RenderEntity,
    light: AnyOf<(&'static DirectionalLight, &'static PointLight, &'static SpotLight, &'static RectLight)>,
    transform: &'static GlobalTransform,
    is_shown: &'static InheritedVisibility,
    is_in_view: &'static ViewVisibility,
    layers: Option<&'static RenderLayers>,
    cascades: Option<&'static CascadeShadowConfig>,
    falloff: Option<&'static TextbookFalloff>,
    range: Option<&'static TextbookRange>,
    wide_cone: Option<&'static WideCone>,
}

fn gather(item: AnyLightItem) -> Option<GatheredLight> {
    let (directional, point, spot, rectangle) = item.light;
    let point_shadow = point
        .filter(|light| light.shadow_maps_enabled)
        .map(|light| light.shadow_normal_bias / PointLight::DEFAULT_SHADOW_NORMAL_BIAS);
    let mut light = GatheredLight {
        entity: item.entity,
        render_entity: item.render_entity,
        kind: POINT,
        shadow_bias: point_shadow,
        has_many_maps: false,
        layers: item.layers.cloned().unwrap_or_default(),
        transform: *item.transform,
        radiance: Vec3::ZERO,
        affects_lightmapped_diffuse: directional.is_none_or(|directional| directional.affects_lightmapped_mesh_diffuse)
            && point.is_none_or(|point| point.affects_lightmapped_mesh_diffuse)
            && spot.is_none_or(|spot| spot.affects_lightmapped_mesh_diffuse),
        falloff: item.falloff.copied(),
        range: 1.0,
        cone: Vec2::ZERO,
        size: Vec2::ZERO,
    };
    let (color, strength) = if let Some(directional) = directional {
        light.kind = DIRECTIONAL;
        light.shadow_bias = directional
            .shadow_maps_enabled
            .then_some(directional.shadow_normal_bias / DirectionalLight::DEFAULT_SHADOW_NORMAL_BIAS);
        light.has_many_maps =
            directional.shadow_maps_enabled && item.cascades.is_some_and(|cascades| cascades.bounds.len() > 1);
        (directional.color, directional.illuminance)
    } else if let Some(rectangle) = rectangle {
        // A rectangle has no shadow map in Bevy, so it borrows that of a point light on the same entity.
        (light.kind, light.range, light.size) = (AREA, rectangle.range, Vec2::new(rectangle.width, rectangle.height));
        (rectangle.color, rectangle.intensity / PI)
    } else if let Some(spot) = spot {
        (light.kind, light.range, light.cone) = (SPOT, spot.range, Vec2::new(spot.inner_angle, spot.outer_angle));
        light.shadow_bias =
            spot.shadow_maps_enabled.then_some(spot.shadow_normal_bias / SpotLight::DEFAULT_SHADOW_NORMAL_BIAS);
        (spot.color, spot.intensity / (4.0 * PI))
    } else {
        light.range = point?.range;
        if let Some(cone) = item.wide_cone {
            (light.kind, light.cone, light.has_many_maps) = (SPOT, Vec2::new(cone.inner, cone.outer), true);
        }
        (point?.color, point?.intensity / (4.0 * PI))
    };
    light.radiance = color.to_linear().to_vec3() * strength / PI;
    if item.falloff.is_some() {
        light.range = item.range.map_or(f32::INFINITY, |range| range.0);
    }
    let ends_at_its_range = item.falloff.is_none() && matches!(light.kind, POINT | SPOT);
    (item.is_shown.get() && (item.is_in_view.get() || !ends_at_its_range)).then_some(light)
}

fn extract_lights(mut gathered: ResMut<GatheredLights>, lights: Extract<Query<AnyLight>>) {
    let list = &mut gathered.0;
    list.clear();
    list.extend(lights.iter().filter_map(gather));
    list.sort_by_key(|light| (light.shadow_bias.is_none(), light.kind, light.entity.index()));
    let lacks_shadows = list.get(limits::SHADOW_LIGHTS).is_some_and(|light| light.shadow_bias.is_some());
    list.iter_mut().skip(limits::SHADOW_LIGHTS).for_each(|light| light.shadow_bias = None);
    if list.len() > FEW_LIGHTS {
        list.sort_by_key(GatheredLight::fits_grid);
    }
    let (count, outside) = (gathered.0.len(), gathered.count_outside_grid());
    gathered.0.truncate(outside + MAX_GRID_LIGHTS);
    gathered.0.drain(limits::LIGHTS.min(outside)..outside);
    if lacks_shadows || gathered.0.len() < count {
        warn_once!(
            "PhongMaterial takes the shadows of {} lights, and the light of {} directional and area lights and {MAX_GRID_LIGHTS} others",
            limits::SHADOW_LIGHTS,
            limits::LIGHTS
        );
    }
}

pub(crate) fn plugin(render_app: &mut App) {
    render_app.init_resource::<GatheredLights>().add_systems(ExtractSchedule, extract_lights);
}
