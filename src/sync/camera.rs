//! Gives a camera a scene's view, ambient light, sky, fog, shadow settings, effects and tone mapping.

use bevy::camera::{CameraProjection, CompositingSpace, Exposure, Hdr, ScalingMode, SubCameraView};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::light::{DirectionalLightShadowMap, PointLightShadowMap, ShadowFilteringMethod};
use bevy::prelude::*;
use bevy::render::render_resource::DownlevelFlags;
use bevy::render::renderer::{RenderAdapter, RenderDevice};

use super::changes::set_marker;
use super::gpu_assets::GpuAssets;
use crate::assets::AssetCache;
use crate::material::api::camera::{Backdrop, EmissiveGain};
use crate::material::bevy_internals::view_group::NEAR_SHARE;
use crate::material::retro::RetroLook;
use crate::material::{PhongSky, PhongSkyLight};
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::loose_bounds;
use crate::scene::{self, ColorSpace, Fog, Lens, Scene, ShadowFilter, ToneMapping, Viewpoint};

/// The share of Bevy's ambient light that a white surface returns, as in `shaders/frame.wgsl`.
const AMBIENT_SHARE: f32 = 0.4524;

/// Bevy's perspective has no far plane; it only culls whole objects there.
#[derive(Clone, Debug)]
struct ClippedPerspective(PerspectiveProjection);

impl CameraProjection for ClippedPerspective {
    fn get_clip_from_view(&self) -> Mat4 {
        Mat4::perspective_rh(self.0.fov, self.0.aspect_ratio, self.0.far, self.0.near)
    }

    fn get_clip_from_view_for_sub(&self, sub_view: &SubCameraView) -> Mat4 {
        self.0.get_clip_from_view_for_sub(sub_view)
    }

    fn update(&mut self, width: f32, height: f32) {
        self.0.update(width, height);
    }

    fn far(&self) -> f32 {
        self.0.far
    }

    fn get_frustum_corners(&self, near: f32, far: f32) -> [Vec3A; 8] {
        self.0.get_frustum_corners(near, far)
    }
}

/// How far before and behind the eye an orthographic view goes, so that it clips nothing.
pub(crate) fn orthographic_reach(camera: &Viewpoint, resolved: &ResolvedScene) -> f32 {
    let bounds = loose_bounds(resolved).or_unit();
    2.0 * (camera.position.distance(camera.target) + camera.position.distance(bounds.center()) + bounds.radius())
}

fn projection(camera: &Viewpoint, resolved: &ResolvedScene) -> Projection {
    let distance = camera.position.distance(camera.target).max(1e-6);
    match camera.lens {
        Lens::Perspective { fov } => {
            let near = camera.near.filter(|near| *near > 0.0).unwrap_or(distance * NEAR_SHARE);
            let far = camera.far.map_or(distance * 1e9, |far| far.max(near * 1.0001));
            let lens = PerspectiveProjection {
                fov: fov.to_radians(),
                near,
                far,
                near_clip_plane: Vec4::new(0.0, 0.0, -1.0, -near),
                ..default()
            };
            if camera.far.is_some() { Projection::custom(ClippedPerspective(lens)) } else { lens.into() }
        }
        Lens::Orthographic { height } => {
            let reach = orthographic_reach(camera, resolved);
            let (near, far) = (camera.near.unwrap_or(-reach), camera.far.unwrap_or(reach));
            let scaling_mode = ScalingMode::FixedVertical { viewport_height: height };
            OrthographicProjection {
                near,
                far: far.max(near + 1e-6 * distance),
                scaling_mode,
                ..OrthographicProjection::default_3d()
            }
            .into()
        }
    }
}

fn sky(world: &mut World, scene: &Scene, assets: &AssetCache) -> Option<PhongSky> {
    let environment = scene.environment.as_ref()?;
    let sky = assets.sky(&environment.source)?;
    let sky = if scene.color_space == ColorSpace::Stored { sky.encoded() } else { sky };
    Some(PhongSky {
        image: world.resource_scope(|world, mut gpu_assets: Mut<GpuAssets>| gpu_assets.images.sky(world, sky)),
        rotation: Quat::from_rotation_y(environment.rotation.to_radians()),
        intensity: environment.intensity,
        visible: environment.visible,
        blur: environment.blur,
    })
}

fn set_shadow_size(world: &mut World, wanted: u32) {
    let longest =
        world.get_resource::<RenderDevice>().map_or(u32::MAX, |device| device.limits().max_texture_dimension_2d);
    let size = wanted.next_power_of_two().min(longest) as usize;
    if world.get_resource::<DirectionalLightShadowMap>().is_none_or(|map| map.size != size) {
        world.insert_resource(DirectionalLightShadowMap { size });
    }
    if world.get_resource::<PointLightShadowMap>().is_none_or(|map| map.size != size / 2) {
        world.insert_resource(PointLightShadowMap { size: size / 2 });
    }
}

/// Whether a texture can be viewed in a second format, which WebGL2 does not allow.
fn has_view_formats(world: &World) -> bool {
    let adapter = world.get_resource::<RenderAdapter>();
    adapter.is_none_or(|adapter| adapter.get_downlevel_capabilities().flags.contains(DownlevelFlags::VIEW_FORMATS))
}

fn set_tone_mapping(camera: &mut EntityWorldMut, scene: &Scene) {
    let is_stored = scene.color_space == ColorSpace::Stored;
    let tone_mapping = match if is_stored { ToneMapping::Off } else { scene.tone_mapping } {
        ToneMapping::Off => Tonemapping::None,
        ToneMapping::Reinhard => Tonemapping::Reinhard,
        ToneMapping::Aces => Tonemapping::AcesFitted,
        ToneMapping::Neutral => Tonemapping::KhronosPbrNeutral,
    };
    camera.insert((tone_mapping, DebandDither::Disabled));
    // As a pass of its own, tone mapping covers the sky and blended surfaces too.
    let has_effects = tone_mapping != Tonemapping::None || scene.active_bloom().is_some();
    // Bevy asks for an sRGB view of every unencoded 8-bit frame, but of no float one.
    let needs_floats = is_stored && !has_view_formats(camera.world());
    set_marker(camera, (has_effects || needs_floats).then_some(Hdr));
    // In that space the frame is not encoded, and Bevy clears it with the colour's sRGB numbers.
    set_marker(camera, is_stored.then_some(CompositingSpace::Srgb));
}

/// Marks a camera whose fog is a scene's.
#[derive(Component)]
struct SceneFog;

/// Bevy mixes its fog in after the exposure, so the colour gets that too.
fn distance_fog(fog: Fog, exposure: f32) -> DistanceFog {
    let falloff = match fog.falloff.ordered() {
        scene::FogFalloff::Linear { start, end } => FogFalloff::Linear { start, end },
        scene::FogFalloff::Exponential { density } => FogFalloff::Exponential { density },
        scene::FogFalloff::ExponentialSquared { density } => FogFalloff::ExponentialSquared { density },
    };
    DistanceFog { color: LinearRgba::from_vec3(fog.color * exposure.exp2()).into(), falloff, ..default() }
}

fn set_background(camera: &mut EntityWorldMut, scene: &Scene) {
    let (background, is_stored) = (scene.background * scene.exposure.exp2(), scene.color_space == ColorSpace::Stored);
    set_marker(camera, is_stored.then_some(Backdrop(LinearRgba::from_vec3(background))));
    if let Some(mut camera) = camera.get_mut::<Camera>() {
        let color: Color =
            if is_stored { Srgba::from_vec3(background).into() } else { LinearRgba::from_vec3(background).into() };
        camera.clear_color = color.into();
    }
}

/// Gives a camera a scene's settings, as far as they differ from those of `before`.
pub(crate) fn apply(world: &mut World, camera: Entity, resolved: &ResolvedScene, before: Option<&ResolvedScene>) {
    let (scene, assets) = (&**resolved.scene(), &**resolved.assets());
    let before = before.map(|before| (&**before.scene(), &**before.assets()));
    macro_rules! is_new {
        ($($($field:ident).+),+) => {
            before.is_none_or(|(old, _)| $(old.$($field).+ != scene.$($field).+)||+)
        };
    }
    let image = |(scene, assets): (&Scene, &AssetCache)| {
        assets.sky(&scene.environment.as_ref()?.source).map(std::sync::Arc::as_ptr)
    };
    if is_new!(environment, color_space) || before.and_then(image) != image((scene, assets)) {
        let (sky, light) = (sky(world, scene, assets), scene.environment.as_ref().filter(|sky| sky.light > 0.0));
        set_marker(&mut world.entity_mut(camera), sky);
        set_marker(&mut world.entity_mut(camera), light.map(|sky| PhongSkyLight(sky.light)));
    }
    if is_new!(shadows.size) {
        set_shadow_size(world, scene.shadows.size);
    }
    let mut camera = world.entity_mut(camera);
    if is_new!(camera.position, camera.target, camera.up) {
        camera.insert(Transform::from_translation(scene.camera.position).with_rotation(scene.camera.rotation()));
    }
    if is_new!(camera) {
        camera.insert(projection(&scene.camera, resolved));
    }
    if is_new!(ambient) {
        let brightness = (Exposure::default().exposure() * AMBIENT_SHARE).recip();
        camera.insert(AmbientLight { color: LinearRgba::from_vec3(scene.ambient).into(), brightness, ..default() });
    }
    if is_new!(exposure) {
        camera.insert((
            Exposure { ev100: Exposure::default().ev100 - scene.exposure },
            EmissiveGain(scene.exposure.exp2()),
        ));
    }
    // A game's own fog stays where the scene has none, but an earlier scene's goes.
    if (camera.contains::<SceneFog>() || scene.fog.is_some()) && is_new!(fog, exposure) {
        set_marker(&mut camera, scene.fog.map(|fog| distance_fog(fog, scene.exposure)));
        set_marker(&mut camera, scene.fog.map(|_| SceneFog));
    }
    if is_new!(shadows.filter) {
        let is_hard = scene.shadows.filter == ShadowFilter::Hard;
        camera.insert(if is_hard { ShadowFilteringMethod::Hardware2x2 } else { ShadowFilteringMethod::Gaussian });
    }
    if is_new!(retro, color_space) {
        let is_linear = scene.color_space == ColorSpace::Linear;
        set_marker(&mut camera, scene.retro.map(|settings| RetroLook { settings, is_linear }));
    }
    #[cfg(feature = "bloom")]
    if is_new!(bloom, color_space) {
        super::bloom::set_bloom(&mut camera, scene.active_bloom());
    }
    if is_new!(tone_mapping, color_space, bloom) {
        set_tone_mapping(&mut camera, scene);
    }
    if is_new!(background, exposure, color_space) {
        set_background(&mut camera, scene);
    }
}
