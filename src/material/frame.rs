//! Each camera's bind group of lights, shadows and sky. `shaders/frame.wgsl` declares the same layout.

use bevy::camera::Exposure;
use bevy::camera::visibility::RenderLayers;
use bevy::ecs::entity::EntityHashMap;
use bevy::ecs::system::SystemParam;
use bevy::light::{spot_light_clip_from_view, spot_light_world_from_view};
use bevy::math::Affine3A;
use bevy::pbr::{
    ExtractedDirectionalLight, ExtractedPointLight, GlobalClusterableObjectMeta, LightEntity, ViewLightEntities,
    ViewShadowBindings,
};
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

use super::PhongSky;
use super::inspection::Inspection;
use super::lights::{DIRECTIONAL, GatheredLight, GatheredLights};
use crate::scene::limits;

const HEADER_ROWS: usize = 9;
const SHADOW_ROWS: usize = 19;
const FRAME_BYTES: usize = 16 * (HEADER_ROWS + SHADOW_ROWS * limits::SHADOW_LIGHTS + 6 * limits::LIGHTS);

/// Multiplies emissive colours for this camera, which Bevy's exposure leaves alone and a scene's does not.
#[derive(Component, ExtractComponent, Clone, Copy)]
pub(crate) struct EmissiveGain(pub(crate) f32);

/// The buffer that the probe's numbers are written to.
#[derive(Resource)]
pub(crate) struct ProbeBuffer(pub(crate) Buffer);

/// Where a light's shadow map is for one camera, and how it was drawn.
#[derive(Clone, Debug)]
pub(crate) struct ShadowMap {
    pub(crate) light: Entity,
    /// The first layer in the array of flat maps; for a cube, its number in the array of cubes.
    pub(crate) layer: u32,
    /// `world_from_view` and `clip_from_view` of each cascade, or of a spot light. A cube has none.
    pub(crate) views: Vec<(Affine3A, Mat4)>,
    pub(crate) near: f32,
    far_bounds: Vec<f32>,
    size: u32,
}

impl ShadowMap {
    /// The `Shadow` of `shaders/frame.wgsl`.
    fn rows(&self, eye: Vec3, bias: f32) -> [Vec4; SHADOW_ROWS] {
        let mut rows = [Vec4::ZERO; SHADOW_ROWS];
        rows[17] = Vec4::splat(2.0 / self.size as f32);
        for (cascade, (world_from_view, clip_from_view)) in self.views.iter().take(4).enumerate() {
            let eye_from_view =
                Affine3A { translation: world_from_view.translation - Vec3A::from(eye), ..*world_from_view };
            rows[4 * cascade..][..4]
                .copy_from_slice(&(*clip_from_view * eye_from_view.inverse()).to_cols_array_2d().map(Vec4::from));
            rows[17][cascade] /= clip_from_view.x_axis.x.abs().min(clip_from_view.y_axis.y.abs());
        }
        rows[16] = Vec4::from(std::array::from_fn(|cascade| {
            self.far_bounds.get(cascade).or(self.far_bounds.last()).copied().unwrap_or(0.0)
        }));
        rows[18] = Vec4::new(self.layer as f32, self.near, bias, 1.0 / self.size as f32);
        rows
    }
}

#[derive(SystemParam)]
struct ShadowSources<'w, 's> {
    lamps: Query<'w, 's, &'static ExtractedPointLight>,
    suns: Query<'w, 's, &'static ExtractedDirectionalLight>,
    shadow_views: Query<'w, 's, (&'static ExtractedView, &'static LightEntity)>,
    lamp_order: Res<'w, GlobalClusterableObjectMeta>,
}

impl ShadowSources<'_, '_> {
    /// Follows the layout of Bevy's `prepare_lights`: the flat array holds this view's cascades in the order of its
    /// shadow views, and ends with the spot lights; lamps are numbered with points before spots, casters first.
    fn find(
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
            map.far_bounds.clone_from(&self.suns.get(light.render_entity).ok()?.cascade_shadow_config.bounds);
            return Some(map);
        }
        let lamp = self.lamps.get(light.render_entity).ok().filter(|lamp| lamp.shadow_maps_enabled)?;
        let number = *self.lamp_order.entity_to_index.get(&light.render_entity)? as u32;
        map.near = lamp.shadow_map_near_z;
        if let Some((_, outer)) = lamp.spot_light_angles {
            let before_the_end = self
                .lamps
                .iter()
                .filter(|other| other.spot_light_angles.is_none() || other.shadow_maps_enabled)
                .count() as u32;
            map.layer = (flat.depth_or_array_layers() + number).checked_sub(before_the_end)?;
            map.views = vec![(spot_light_world_from_view(&lamp.transform), spot_light_clip_from_view(outer, map.near))];
        } else {
            (map.layer, map.size) = (number, maps.point_light_depth_texture.width());
        }
        Some(map)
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

/// The first seven rows of `Frame`.
fn sky_rows(view: &ExtractedView, sky: Option<&PhongSky>, exposure: f32) -> Vec<Vec4> {
    let (turn, lens) = (view.world_from_view.rotation(), view.clip_from_view);
    let spread = if lens.w_axis.w == 1.0 { Vec2::ZERO } else { Vec2::new(lens.x_axis.x, lens.y_axis.y).recip() };
    let intensity = sky.map_or(0.0, |sky| sky.intensity * exposure / Exposure::default().exposure());
    let mut rows = vec![
        (turn * Vec3::X * spread.x).extend(intensity),
        (turn * Vec3::Y * spread.y).extend(sky.map_or(0.0, |sky| sky.blur)),
        (turn * (lens.z_axis.xy() * spread).extend(-1.0)).extend(sky.is_some().into()),
    ];
    rows.extend(
        Mat4::from_quat(sky.map_or(Quat::IDENTITY, |sky| sky.rotation.inverse())).to_cols_array_2d().map(Vec4::from),
    );
    rows
}

#[expect(clippy::type_complexity, reason = "a query")]
fn prepare_frames(
    mut commands: Commands,
    views: Query<(
        Entity,
        &ExtractedView,
        &ExtractedCamera,
        (&ViewLightEntities, &ViewShadowBindings),
        Option<&RenderLayers>,
        Option<&PhongSky>,
        Option<&EmissiveGain>,
    )>,
    (lights, shadows): (Res<GatheredLights>, ShadowSources),
    (inspection, probe): (Res<Inspection>, Option<Res<ProbeBuffer>>),
    (images, fallback): (Res<RenderAssets<GpuImage>>, Res<FallbackImage>),
    (device, queue, pipelines): (Res<RenderDevice>, Res<RenderQueue>, Res<PipelineCache>),
    resources: ResMut<FrameResources>,
) {
    let FrameResources { sky_sampler, depth_sampler, uniforms } = resources.into_inner();
    uniforms.retain(|view, _| views.contains(*view));
    for (entity, view, camera, (cascades, maps), layers, sky, gain) in &views {
        let eye = view.world_from_view.translation();
        let is_cube = |image: &&GpuImage| {
            image
                .texture_view_descriptor
                .as_ref()
                .is_some_and(|view| view.dimension == Some(TextureViewDimension::Cube))
        };
        let sky_image = sky.and_then(|sky| images.get(&sky.image));
        if sky_image.is_some_and(|image| !is_cube(&image)) {
            warn_once!("a PhongSky's image is not a cube map, so it is ignored");
        }
        let sky_image = sky_image.filter(is_cube);
        let casters: Vec<_> = lights
            .0
            .iter()
            .filter_map(|light| Some((shadows.find(light, cascades, maps), light.shadow_bias?)))
            .collect();

        let mut rows = sky_rows(view, sky_image.and(sky), camera.exposure);
        rows.push(Vec4::new(casters.len() as f32, lights.0.len() as f32, gain.map_or(1.0, |gain| gain.0), 0.0));
        rows.push((inspection.probed_pixel.unwrap_or_default().as_vec2(), inspection.depth_range).into());
        rows.extend(
            casters
                .iter()
                .flat_map(|(map, bias)| map.as_ref().map_or([Vec4::NEG_ONE; SHADOW_ROWS], |map| map.rows(eye, *bias))),
        );
        rows.resize(HEADER_ROWS + SHADOW_ROWS * limits::SHADOW_LIGHTS, Vec4::NEG_ONE);
        let exposure = |light: &GatheredLight| {
            if light.layers.intersects(layers.unwrap_or_default()) { camera.exposure } else { 0.0 }
        };
        rows.extend(lights.0.iter().flat_map(|light| light.rows(eye, exposure(light))));

        let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
        let create = || {
            device.create_buffer(&BufferDescriptor {
                label: Some("phong_frame"),
                size: FRAME_BYTES as u64,
                usage,
                mapped_at_creation: false,
            })
        };
        let uniform = uniforms.entry(entity).or_insert_with(create);
        queue.write_buffer(uniform, 0, bytemuck::cast_slice(&rows));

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
        commands.entity(entity).insert(Frame {
            bind_group,
            has_sky: sky_image.is_some(),
            shadow_maps: casters.into_iter().filter_map(|(map, _)| map).collect(),
        });
    }
}

pub(super) fn plugin(render_app: &mut App) {
    render_app
        .add_systems(RenderStartup, create_resources)
        .add_systems(Render, prepare_frames.in_set(RenderSystems::PrepareBindGroups));
}
