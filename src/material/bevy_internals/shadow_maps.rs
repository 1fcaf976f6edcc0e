//! Finds each light's map in Bevy's arrays of shadow maps.

use bevy::camera::visibility::{CubemapVisibleEntities, VisibleMeshEntities};
use bevy::ecs::system::SystemParam;
use bevy::light::{spot_light_clip_from_view, spot_light_world_from_view};
use bevy::math::Affine3A;
use bevy::pbr::{
    ExtractedDirectionalLight, ExtractedPointLight, GlobalClusterableObjectMeta, LightEntity, ViewLightEntities,
    ViewShadowBindings,
};
use bevy::prelude::*;
use bevy::render::render_resource::ShaderType;
use bevy::render::view::ExtractedView;

use crate::material::lights::gather::{DIRECTIONAL, GatheredLight};

pub(crate) const MAX_CASCADES: usize = 4;

/// The `Shadow` of `shaders/frame.wgsl`.
#[derive(ShaderType, Clone, Copy, Default)]
pub(super) struct ShadowUniform {
    clip_from_eye: [Mat4; MAX_CASCADES],
    far_bounds: Vec4,
    texels: Vec4,
    layer: f32,
    near: f32,
    bias: f32,
    inverse_size: f32,
    overlap: f32,
}

impl ShadowUniform {
    /// The uniform for a light that has no map in this view.
    pub(super) fn absent() -> Self {
        Self { layer: -1.0, near: 1.0, texels: Vec4::ONE, inverse_size: 1.0, overlap: 1.0, ..default() }
    }
}

/// Where a light's shadow map is for one camera, and how it was drawn.
#[derive(Clone, Debug)]
pub(crate) struct ShadowMap {
    pub(crate) light: Entity,
    /// The first layer in the array of flat maps; for a cube, its number in the array of cubes.
    pub(crate) layer: u32,
    /// `world_from_view` and `clip_from_view` of each cascade, or of a spot light. A cube has none.
    pub(crate) views: Vec<(Affine3A, Mat4)>,
    pub(crate) near: f32,
    /// How far along the view each cascade reaches.
    pub(crate) far_bounds: Vec<f32>,
    overlap: f32,
    pub(crate) size: u32,
}

impl ShadowMap {
    pub(super) fn uniform(&self, eye: Vec3, bias: f32) -> ShadowUniform {
        let far_bound = |cascade| self.far_bounds.get(cascade).or(self.far_bounds.last()).copied().unwrap_or(0.0);
        let mut uniform = ShadowUniform {
            clip_from_eye: [Mat4::ZERO; MAX_CASCADES],
            far_bounds: Vec4::from(std::array::from_fn(far_bound)),
            texels: Vec4::splat(2.0 / self.size as f32),
            layer: self.layer as f32,
            near: self.near,
            bias,
            inverse_size: 1.0 / self.size as f32,
            overlap: self.overlap.max(1e-6),
        };
        for (cascade, (world_from_view, clip_from_view)) in self.views.iter().take(MAX_CASCADES).enumerate() {
            let eye_from_view =
                Affine3A { translation: world_from_view.translation - Vec3A::from(eye), ..*world_from_view };
            uniform.clip_from_eye[cascade] = *clip_from_view * eye_from_view.inverse();
            uniform.texels[cascade] /= clip_from_view.x_axis.x.abs().min(clip_from_view.y_axis.y.abs());
        }
        uniform
    }
}

#[derive(SystemParam)]
pub(super) struct ShadowSources<'w, 's> {
    local_lights: Query<'w, 's, &'static ExtractedPointLight>,
    directional_lights: Query<'w, 's, &'static ExtractedDirectionalLight>,
    shadow_views: Query<'w, 's, (&'static ExtractedView, &'static LightEntity)>,
    light_order: Res<'w, GlobalClusterableObjectMeta>,
}

impl ShadowSources<'_, '_> {
    /// Follows the layout of Bevy's `prepare_lights`: the flat array holds this view's cascades in the order of its
    /// shadow views, and ends with the spot lights; local lights are numbered with points before spots, casters first.
    /// Those that the arrays have no room for get no map.
    pub(crate) fn find(
        &self,
        light: &GatheredLight,
        cascades: &ViewLightEntities,
        maps: &ViewShadowBindings,
    ) -> Option<ShadowMap> {
        let flat = &maps.directional_light_depth_texture;
        let mut map = ShadowMap {
            light: light.entity,
            layer: 0,
            views: Vec::new(),
            near: 0.0,
            far_bounds: Vec::new(),
            overlap: 0.0,
            size: flat.width(),
        };
        if light.kind == DIRECTIONAL {
            let is_own = |owner: &LightEntity| matches!(owner, LightEntity::Directional { light_entity, .. } if *light_entity == light.render_entity);
            let own = |view: &Entity| self.shadow_views.get(*view).ok().filter(|(_, owner)| is_own(owner));
            map.layer = cascades.lights.iter().position(|view| own(view).is_some())? as u32;
            map.views = cascades
                .lights
                .iter()
                .filter_map(own)
                .map(|(view, _)| (view.world_from_view.affine(), view.clip_from_view))
                .collect();
            let config = &self.directional_lights.get(light.render_entity).ok()?.cascade_shadow_config;
            (map.far_bounds, map.overlap) = (config.bounds.clone(), config.overlap_proportion);
            map.far_bounds.truncate(map.views.len());
            return Some(map);
        }
        let local_light =
            self.local_lights.get(light.render_entity).ok().filter(|local_light| local_light.shadow_maps_enabled)?;
        let number = *self.light_order.entity_to_index.get(&light.render_entity)? as u32;
        map.near = local_light.shadow_map_near_z;
        if let Some((_, outer)) = local_light.spot_light_angles {
            let count = |is_counted: fn(&&ExtractedPointLight) -> bool| {
                self.local_lights.iter().filter(is_counted).count() as u32
            };
            let own = number.checked_sub(count(|other| other.spot_light_angles.is_none()))?;
            let room = flat.depth_or_array_layers().saturating_sub(cascades.lights.len() as u32);
            let granted = count(|other| other.spot_light_angles.is_some() && other.shadow_maps_enabled).min(room);
            map.layer = (own < granted).then(|| flat.depth_or_array_layers() - granted + own)?;
            map.views =
                vec![(spot_light_world_from_view(&local_light.transform), spot_light_clip_from_view(outer, map.near))];
        } else {
            map.layer = (number < maps.point_light_depth_texture.depth_or_array_layers() / 6).then_some(number)?;
            map.size = maps.point_light_depth_texture.width();
        }
        Some(map)
    }
}

/// Bevy points a local light's shadow pass at the new texture only when that light has changed, though any other
/// light, or a change of size, makes it take a new texture.
pub(crate) fn refresh_local_lights(
    mut points: Query<(&PointLight, &mut CubemapVisibleEntities)>,
    mut spots: Query<(&SpotLight, &mut VisibleMeshEntities)>,
) {
    points
        .iter_mut()
        .filter(|(local_light, _)| local_light.shadow_maps_enabled)
        .for_each(|(_, mut seen)| seen.set_changed());
    spots
        .iter_mut()
        .filter(|(local_light, _)| local_light.shadow_maps_enabled)
        .for_each(|(_, mut seen)| seen.set_changed());
}
