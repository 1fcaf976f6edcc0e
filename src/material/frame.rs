//! Each camera's bind group of lights, shadows and sky. `shaders/frame.wgsl` declares the same layout.

use bevy::camera::Exposure;
use bevy::camera::visibility::RenderLayers;
use bevy::ecs::entity::EntityHashMap;
use bevy::ecs::query::QueryData;
use bevy::pbr::{ViewLightEntities, ViewShadowBindings};
use bevy::prelude::*;
use bevy::render::camera::ExtractedCamera;
use bevy::render::extract_component::ExtractComponent;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::binding_types::{sampler, storage_buffer_sized, texture_cube, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::texture::{FallbackImage, GpuImage};
use bevy::render::view::ExtractedView;
use bevy::render::{Render, RenderStartup, RenderSystems};

use super::bindings::uniform_bytes;
use super::inspection::Inspection;
use super::lights::{GatheredLights, LightUniform};
use super::shadow_maps::{ShadowMap, ShadowSources, ShadowUniform};
use super::sky::PhongSky;
use super::view_group::ViewSources;
use crate::scene::limits;

/// Multiplies emissive colours for this camera, which Bevy's exposure leaves alone and a scene's does not.
#[derive(Component, ExtractComponent, Clone, Copy)]
pub(crate) struct EmissiveGain(pub(crate) f32);

/// The buffer that the probe's numbers are written to.
#[derive(Resource)]
pub(crate) struct ProbeBuffer(pub(crate) Buffer);

/// The `Frame` of `shaders/frame.wgsl`.
#[derive(ShaderType)]
struct FrameUniform {
    sky: SkyUniform,
    shadowed_count: f32,
    light_count: f32,
    emissive_gain: f32,
    probed_pixel: Vec2,
    depth_range: Vec2,
    shadows: [ShadowUniform; limits::SHADOW_LIGHTS],
    lights: [LightUniform; limits::LIGHTS],
}

/// The `Sky` of `shaders/frame.wgsl`.
#[derive(ShaderType)]
struct SkyUniform {
    right: Vec3,
    intensity: f32,
    up: Vec3,
    blur: f32,
    ahead: Vec3,
    is_there: f32,
    sky_from_world: Mat4,
}

impl SkyUniform {
    fn new(view: &ExtractedView, sky: Option<&PhongSky>, exposure: f32) -> Self {
        let turn = view.world_from_view.rotation();
        let lens = view.clip_from_view;
        let is_orthographic = lens.w_axis.w == 1.0;
        let spread = if is_orthographic { Vec2::ZERO } else { Vec2::new(lens.x_axis.x, lens.y_axis.y).recip() };
        Self {
            right: turn * Vec3::X * spread.x,
            intensity: sky.map_or(0.0, |sky| sky.intensity * exposure / Exposure::default().exposure()),
            up: turn * Vec3::Y * spread.y,
            blur: sky.map_or(0.0, |sky| sky.blur),
            ahead: turn * (lens.z_axis.xy() * spread).extend(-1.0),
            is_there: sky.is_some().into(),
            sky_from_world: Mat4::from_quat(sky.map_or(Quat::IDENTITY, |sky| sky.rotation.inverse())),
        }
    }
}

pub(super) fn layout(probes: bool) -> BindGroupLayoutDescriptor {
    let entries = [
        uniform_buffer_sized(false, None).build(0, ShaderStages::VERTEX_FRAGMENT),
        texture_cube(TextureSampleType::Float { filterable: true }).build(1, ShaderStages::FRAGMENT),
        sampler(SamplerBindingType::Filtering).build(2, ShaderStages::FRAGMENT),
        sampler(SamplerBindingType::NonFiltering).build(3, ShaderStages::FRAGMENT),
        storage_buffer_sized(false, None).build(4, ShaderStages::FRAGMENT),
    ];
    BindGroupLayoutDescriptor::new("phong_frame", &entries[..if probes { 5 } else { 4 }])
}

#[derive(Component)]
pub(crate) struct Frame {
    pub(super) view_group: BindGroup,
    pub(super) bind_group: BindGroup,
    pub(super) has_sky: bool,
    pub(crate) shadow_maps: Vec<ShadowMap>,
}

#[derive(Resource)]
struct FrameResources {
    sky_sampler: Sampler,
    depth_sampler: Sampler,
    uniforms: EntityHashMap<Buffer>,
}

fn create_resources(mut commands: Commands, device: Res<RenderDevice>) {
    let linear = SamplerDescriptor {
        mag_filter: FilterMode::Linear,
        min_filter: FilterMode::Linear,
        mipmap_filter: MipmapFilterMode::Linear,
        ..default()
    };
    commands.insert_resource(FrameResources {
        sky_sampler: device.create_sampler(&linear),
        depth_sampler: device.create_sampler(&default()),
        uniforms: default(),
    });
}

#[derive(QueryData)]
struct CameraView {
    entity: Entity,
    view: &'static ExtractedView,
    camera: &'static ExtractedCamera,
    cascades: &'static ViewLightEntities,
    maps: &'static ViewShadowBindings,
    layers: Option<&'static RenderLayers>,
    sky: Option<&'static PhongSky>,
    gain: Option<&'static EmissiveGain>,
}

fn sky_image<'a>(sky: Option<&PhongSky>, images: &'a RenderAssets<GpuImage>) -> Option<&'a GpuImage> {
    let image = images.get(&sky?.image)?;
    let dimension = image.texture_view_descriptor.as_ref().and_then(|view| view.dimension);
    if dimension != Some(TextureViewDimension::Cube) {
        warn_once!("a PhongSky's image is not a cube map, so it is ignored");
        return None;
    }
    Some(image)
}

fn prepare_frames(
    mut commands: Commands,
    views: Query<CameraView>,
    (lights, shadows, view_sources): (Res<GatheredLights>, ShadowSources, ViewSources),
    (inspection, probe): (Res<Inspection>, Option<Res<ProbeBuffer>>),
    (images, fallback): (Res<RenderAssets<GpuImage>>, Res<FallbackImage>),
    (device, queue, pipelines): (Res<RenderDevice>, Res<RenderQueue>, Res<PipelineCache>),
    resources: ResMut<FrameResources>,
) {
    let FrameResources { sky_sampler, depth_sampler, uniforms } = resources.into_inner();
    uniforms.retain(|view, _| views.contains(*view));
    for CameraViewItem { entity, view, camera, cascades, maps, layers, sky, gain } in &views {
        let eye = view.world_from_view.translation();
        let sky_image = sky_image(sky, &images);
        let mut numbers = FrameUniform {
            sky: SkyUniform::new(view, sky_image.and(sky), camera.exposure),
            shadowed_count: lights.0.iter().filter(|light| light.shadow_bias.is_some()).count() as f32,
            light_count: lights.0.len() as f32,
            emissive_gain: gain.map_or(1.0, |gain| gain.0),
            probed_pixel: inspection.probed_pixel.unwrap_or_default().as_vec2(),
            depth_range: inspection.depth_range,
            shadows: [ShadowUniform::absent(); limits::SHADOW_LIGHTS],
            lights: [LightUniform::default(); limits::LIGHTS],
        };
        let mut shadow_maps = Vec::new();
        for (index, light) in lights.0.iter().enumerate() {
            let is_seen = light.layers.intersects(layers.unwrap_or_default());
            numbers.lights[index] = light.uniform(eye, if is_seen { camera.exposure } else { 0.0 });
            if let Some(bias) = light.shadow_bias
                && let Some(map) = shadows.find(light, cascades, maps)
            {
                numbers.shadows[index] = map.uniform(eye, bias);
                shadow_maps.push(map);
            }
        }

        let uniform = uniforms.entry(entity).or_insert_with(|| {
            device.create_buffer(&BufferDescriptor {
                label: Some("phong_frame"),
                size: FrameUniform::min_size().get(),
                usage: BufferUsages::UNIFORM | BufferUsages::COPY_DST,
                mapped_at_creation: false,
            })
        });
        queue.write_buffer(uniform, 0, &uniform_bytes(&numbers));
        let Some(view_group) = view_sources.bind_group(entity, uniform) else {
            commands.entity(entity).remove::<Frame>();
            continue;
        };

        let probe = probe.as_ref().filter(|_| inspection.probed_pixel.is_some());
        let sky_view = &sky_image.unwrap_or(&fallback.cube).texture_view;
        let resources = [
            uniform.as_entire_binding(),
            sky_view.into_binding(),
            sky_sampler.into_binding(),
            depth_sampler.into_binding(),
        ];
        let resources = resources.into_iter().chain(probe.map(|probe| probe.0.as_entire_binding()));
        let entries: Vec<_> =
            resources.zip(0..).map(|(resource, binding)| BindGroupEntry { binding, resource }).collect();
        let bind_group = device.create_bind_group(
            "phong_frame",
            &pipelines.get_bind_group_layout(&layout(probe.is_some())),
            &entries,
        );
        commands.entity(entity).insert(Frame { view_group, bind_group, has_sky: sky_image.is_some(), shadow_maps });
    }
}

pub(super) fn plugin(render_app: &mut App) {
    render_app
        .add_systems(RenderStartup, create_resources)
        .add_systems(Render, prepare_frames.in_set(RenderSystems::PrepareBindGroups));
}
