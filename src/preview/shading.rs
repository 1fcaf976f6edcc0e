//! The terms of `shaders/fallback.wgsl` on the CPU.

use glam::{Quat, Vec2, Vec3};

use super::raster::Surface;
use crate::resolve::ResolvedScene;
use crate::scene::{Environment, Light, LightKind, Scene, Slot, Viewpoint};
use crate::texture::sky::Sky;

/// Of more lights, those that are brightest at the camera's target count.
const MAX_LIGHTS: usize = 8;

struct PlacedLight {
    light: Light,
    position: Vec3,
    ahead: Vec3,
}

impl PlacedLight {
    /// The direction to the light, and what arrives from there. Cones have hard edges.
    fn at(&self, point: Vec3) -> (Vec3, Vec3) {
        let (to_light, distance) = (self.position - point).normalize_and_length();
        let cosine = -to_light.dot(self.ahead);
        let share = match self.light.kind {
            LightKind::Directional => return (-self.ahead, self.light.color * self.light.intensity),
            LightKind::Point => 1.0,
            LightKind::Spot { outer, .. } => f32::from(cosine > outer.to_radians().cos()),
            LightKind::Area { .. } => cosine.max(0.0),
        };
        (to_light, self.light.color * self.light.intensity * share * self.light.falloff(distance))
    }
}

pub(super) struct Lighting<'a> {
    scene: &'a Scene,
    sky: Option<(&'a Environment, &'a Sky, Quat)>,
    lights: Vec<PlacedLight>,
    eye: Vec3,
}

impl<'a> Lighting<'a> {
    pub(super) fn of(resolved: &'a ResolvedScene, camera: &Viewpoint) -> Self {
        let placed = resolved.lights().map(|(own, light)| PlacedLight {
            light,
            position: own.world_from_object.translation.into(),
            ahead: own.world_from_object.transform_vector3(Vec3::NEG_Z).normalize_or(Vec3::NEG_Z),
        });
        let mut lights: Vec<PlacedLight> = placed.collect();
        let brightness = |light: &PlacedLight| light.at(camera.target).1.element_sum();
        lights.sort_by(|a, b| brightness(b).total_cmp(&brightness(a)));
        lights.truncate(MAX_LIGHTS);
        let scene = resolved.scene();
        let sky = scene.environment.as_ref().and_then(|own| {
            Some((own, &**resolved.assets().sky(&own.source)?, Quat::from_rotation_y(-own.rotation.to_radians())))
        });
        Self { scene, sky, lights, eye: camera.position }
    }

    /// The sky in a direction, from the mip that has at most `side` texels along a face.
    fn sky_color(&self, direction: Vec3, side: u32) -> Option<Vec3> {
        self.sky.map(|(own, sky, sky_from_world)| own.intensity * sky.color(sky_from_world * direction, side))
    }

    pub(super) fn background(&self, direction: Vec3) -> Vec3 {
        let is_visible = self.sky.is_some_and(|(own, ..)| own.visible);
        self.sky_color(direction, 256).filter(|_| is_visible).unwrap_or(self.scene.background)
    }

    /// The colour of a triangle at a pixel, whose ray goes along `direction`.
    pub(super) fn shade(&self, surface: &Surface, triangle: u32, pixel: Vec2, direction: Vec3) -> Vec3 {
        let ((place, is_front), sampler) = (surface.sample(triangle, pixel), &surface.sampler);
        let material = &sampler.material;
        let point = surface.world_from_object.transform_point3(place.position);
        let normal =
            (sampler.world_from_normal * place.normal).normalize_or(Vec3::Y) * if is_front { 1.0 } else { -1.0 };
        let direct = self.lights.iter().map(|light| light.at(point));
        let direct: Vec3 = direct.map(|(to_light, light)| light * normal.dot(to_light).max(0.0)).sum();
        let from_sky = self.sky.filter(|(own, ..)| own.light > 0.0);
        let from_sky = from_sky.and_then(|(own, ..)| Some(own.light * self.sky_color(normal, 2)?));
        let ambient = self.scene.ambient + from_sky.unwrap_or_default();
        let albedo = sampler.albedo(&place).truncate();
        let ambient = material.ambient * ambient * if material.textured_ambient { albedo } else { Vec3::ONE };
        let mut color = ambient + albedo * material.diffuse * direct;
        if let Some(reflection) = material.reflection.filter(|reflection| reflection.enabled)
            && let Some(reflected) = self.sky_color(direction.reflect(normal), 32)
        {
            color += reflection.strength * (reflection.tint * reflected - color * f32::from(!reflection.additive));
        }
        let emissive = material.emissive * sampler.read(Slot::Emissive, &place).truncate();
        color += if material.colored_glow { emissive * albedo } else { emissive };
        self.scene.fog.map_or(color, |fog| fog.color.lerp(color, fog.falloff.share_left(point.distance(self.eye))))
    }
}
