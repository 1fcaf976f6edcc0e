//! What each camera sees the scene by: its lights, shadows and sky, as `shaders/frame.wgsl` declares them.

use bevy::camera::Exposure;
use bevy::camera::visibility::RenderLayers;
use bevy::ecs::entity::{EntityHashMap, EntityHashSet};
use bevy::ecs::query::QueryData;
use bevy::pbr::{ScreenSpaceAmbientOcclusionResources, ViewLightEntities, ViewShadowBindings};
use bevy::prelude::*;
use bevy::render::camera::ExtractedCamera;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};
use bevy::render::texture::{FallbackImage, GpuImage};
use bevy::render::view::ExtractedView;
use bevy::render::{Render, RenderStartup, RenderSystems};

use super::shadow_maps::{ShadowMap, ShadowSources, ShadowUniform};
use super::view_group::ViewSources;
use crate::material::api::camera::{Backdrop, EmissiveGain};
use crate::material::bindings::frame_group::{Contents, Groups, Sources};
use crate::material::bindings::material::uniform_bytes;
use crate::material::lights::gather::{GRID_LAYERS, GatheredLights, LightUniform};
use crate::material::lights::grid::{self, GridUniform, LightGrid};
use crate::material::lights::probes::{self, LightProbes, MAX_PROBES, ProbeUniform};
use crate::material::pipeline::inspection::Inspection;
use crate::material::reflections::ReflectionTextures;
use crate::material::resample::{ResampleJob, Resampler};
use crate::material::roles::Roles;
use crate::material::sky::components::{PhongSky, PhongSkyLight};
use crate::material::sky::light::SkyLights;
use crate::material::transparency::FragmentLists;
use crate::scene::limits;

/// The bind groups beside the plain one that some material's pipelines take.
#[derive(Resource, Default)]
pub(super) struct WantedContents(pub(crate) Vec<Contents>);

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PrepareFrames;

/// The buffer that the probe's numbers are written to.
#[derive(Resource)]
pub(crate) struct ProbeBuffer(pub(crate) Buffer);

/// The `Frame` of `shaders/frame.wgsl`.
#[derive(ShaderType)]
struct FrameUniform {
    sky: SkyUniform,
    grid: GridUniform,
    shadowed_count: f32,
    light_count: f32,
    first_in_grid: f32,
    emissive_gain: f32,
    is_capture: f32,
    max_color: f32,
    probed_pixel: Vec2,
    depth_range: Vec2,
    frustum: [Vec4; 6],
    probes: [ProbeUniform; MAX_PROBES],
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
    background: Vec3,
    light: f32,
}

impl SkyUniform {
    fn new(view: &ExtractedView, sky: Option<&PhongSky>, exposure: f32, backdrop: Backdrop, light: f32) -> Self {
        let turn = view.world_from_view.rotation();
        let lens = view.clip_from_view;
        let is_orthographic = lens.w_axis.w == 1.0;
        let spread = if is_orthographic { Vec2::ZERO } else { Vec2::new(lens.x_axis.x, lens.y_axis.y).recip() };
        let intensity = sky.map_or(0.0, |sky| sky.intensity * exposure / Exposure::default().exposure());
        Self {
            right: turn * Vec3::X * spread.x,
            intensity,
            up: turn * Vec3::Y * spread.y,
            blur: sky.map_or(0.0, |sky| sky.blur),
            ahead: turn * (lens.z_axis.xy() * spread).extend(-1.0),
            is_there: sky.is_some().into(),
            sky_from_world: Mat4::from_quat(sky.map_or(Quat::IDENTITY, |sky| sky.rotation.inverse())),
            background: backdrop.0.to_vec3(),
            light: light * intensity,
        }
    }
}

#[derive(Component)]
pub(crate) struct Frame {
    pub(crate) view_group: BindGroup,
    /// The view bind group under Bevy's order-independent transparency.
    pub(super) view_group_with_lists: Option<BindGroup>,
    pub(crate) groups: Groups,
    /// The entities that it leaves out: guides, and the reflectors whose texture it is.
    pub(crate) unseen: EntityHashSet,
    pub(crate) is_capture: bool,
    pub(crate) has_sky: bool,
    pub(crate) shadow_maps: Vec<ShadowMap>,
}

#[derive(Resource)]
struct FrameResources {
    zeros: Buffer,
    depth_sampler: Sampler,
    uniforms: EntityHashMap<Buffer>,
}

fn create_resources(mut commands: Commands, device: Res<RenderDevice>) {
    let zeros = BufferInitDescriptor { label: Some("zeros"), contents: &[0; 16], usage: BufferUsages::UNIFORM };
    commands.insert_resource(FrameResources {
        zeros: device.create_buffer_with_data(&zeros),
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
    sky_light: Option<&'static PhongSkyLight>,
    backdrop: Option<&'static Backdrop>,
    gain: Option<&'static EmissiveGain>,
    occlusion: Option<&'static ScreenSpaceAmbientOcclusionResources>,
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

type ViewInputs<'w> = (
    Res<'w, Inspection>,
    Option<Res<'w, ProbeBuffer>>,
    Option<Res<'w, FragmentLists>>,
    Res<'w, WantedContents>,
    Res<'w, ReflectionTextures>,
    Res<'w, Roles>,
    Res<'w, LightProbes>,
    Res<'w, LightGrid>,
);

fn prepare_frames(
    mut commands: Commands,
    views: Query<CameraView>,
    (lights, shadows, view_sources): (Res<GatheredLights>, ShadowSources, ViewSources),
    (inspection, probe, lists, wanted, reflectors, roles, light_probes, grid): ViewInputs,
    (images, fallback, clear_color, resampler): (
        Res<RenderAssets<GpuImage>>,
        Res<FallbackImage>,
        Res<ClearColor>,
        Res<Resampler>,
    ),
    (device, queue, pipelines): (Res<RenderDevice>, Res<RenderQueue>, Res<PipelineCache>),
    (resources, mut sky_lights): (ResMut<FrameResources>, ResMut<SkyLights>),
) {
    let FrameResources { zeros, depth_sampler, uniforms } = resources.into_inner();
    uniforms.retain(|view, _| views.contains(*view));
    for CameraViewItem { entity, view, camera, cascades, maps, layers, sky, sky_light, backdrop, gain, occlusion } in
        &views
    {
        let eye = view.world_from_view.translation();
        let sky_image = sky_image(sky, &images);
        let main_entity = view.retained_view_entity.main_entity.id();
        let captured = reflectors.taken_by(main_entity).map(|(image, _)| image);
        let backdrop = Backdrop::or_clear_color(backdrop, camera.clear_color, &clear_color);
        let sky_light = sky_light.map_or(0.0, |light| light.0);
        let occlusion = occlusion.map(|own| &own.screen_space_ambient_occlusion_texture.default_view);
        let light_probes = light_probes.seen_by((main_entity, eye), occlusion, (&images, &fallback));
        let mut numbers = FrameUniform {
            probes: light_probes.numbers,
            sky: SkyUniform::new(view, sky_image.and(sky), camera.exposure, backdrop, sky_light),
            is_capture: captured.is_some().into(),
            max_color: if inspection.clamps_colors && captured.is_none() { 1.0 } else { f32::MAX },
            shadowed_count: lights.0.iter().filter(|light| light.shadow_bias.is_some()).count() as f32,
            light_count: lights.0.len().min(limits::LIGHTS) as f32,
            first_in_grid: lights.count_outside_grid() as f32,
            grid: grid.uniform(eye, camera.exposure, (layers.unwrap_or_default().bits()[0] & GRID_LAYERS) as u32),
            emissive_gain: gain.map_or(1.0, |gain| gain.0),
            probed_pixel: inspection
                .probed_pixel
                .filter(|_| captured.is_none())
                .map_or(Vec2::NEG_ONE, |at| at.as_vec2()),
            depth_range: inspection.depth_range,
            frustum: inspection.overlays.frustum.unwrap_or_default().map(|own| own.with_w(own.dot(eye.extend(1.0)))),
            shadows: [ShadowUniform::absent(); limits::SHADOW_LIGHTS],
            lights: [LightUniform::default(); limits::LIGHTS],
        };
        let mut shadow_maps = Vec::new();
        for (index, light) in lights.0.iter().take(limits::LIGHTS).enumerate() {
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
        let Some(view_group) = view_sources.bind_group(entity, uniform, false) else {
            commands.entity(entity).remove::<Frame>();
            continue;
        };

        let light_view = sky_image.filter(|_| sky_light > 0.0).map(|sky| {
            resampler.ask_for(ResampleJob::SkyLight, &pipelines);
            sky_lights.of(&sky.texture_view, &device)
        });
        let sources = Sources {
            common: [
                uniform.as_entire_binding(),
                sky_image.unwrap_or(&fallback.cube).texture_view.into_binding(),
                resampler.sampler.into_binding(),
                depth_sampler.into_binding(),
                light_view.as_ref().unwrap_or(&fallback.cube.texture_view).into_binding(),
            ],
            probe: probe.as_ref().filter(|_| inspection.probed_pixel.is_some()).map(|probe| &probe.0),
            lists: lists.as_deref(),
            light_probes,
            local_lights: grid.view(),
            fallback: &fallback,
            zeros,
            device: &device,
            pipelines: &pipelines,
        };
        commands.entity(entity).insert(Frame {
            view_group,
            view_group_with_lists: view_sources.bind_group(entity, uniform, true),
            groups: Groups::new(&sources, &wanted.0, &reflectors.seen_by(main_entity)),
            unseen: captured.into_iter().flat_map(|own| own.reflectors.iter().chain(&roles.guides)).copied().collect(),
            is_capture: captured.is_some(),
            has_sky: sky_image.is_some(),
            shadow_maps,
        });
    }
}

pub(crate) fn plugin(render_app: &mut App) {
    render_app
        .init_resource::<WantedContents>()
        .init_resource::<LightProbes>()
        .init_resource::<LightGrid>()
        .add_systems(Render, grid::prepare.in_set(RenderSystems::PrepareResources))
        .add_systems(ExtractSchedule, probes::extract)
        .add_systems(RenderStartup, (create_resources, Resampler::create))
        .add_systems(Render, prepare_frames.in_set(PrepareFrames).in_set(RenderSystems::PrepareBindGroups));
}
