//! The part of Bevy's view bind group that our shaders read, at Bevy's own binding numbers.
//!
//! Bevy's group grows by a texture for each effect on the camera, and all count against the device's limits whether a
//! shader reads them or not. With this one in its place, a material has the same room under any effects.

use bevy::core_pipeline::oit::{
    OitBuffers, OrderIndependentTransparencySettings, OrderIndependentTransparencySettingsOffset,
};
use bevy::core_pipeline::tonemapping::{
    Tonemapping, TonemappingLuts, get_lut_bind_group_layout_entries, get_lut_bindings,
};
use bevy::ecs::query::QueryData;
use bevy::ecs::system::SystemParam;
use bevy::pbr::{
    FogMeta, GpuFog, GpuLights, LightMeta, MAX_CASCADES_PER_LIGHT, ShadowSamplers, ViewFogUniformOffset,
    ViewLightsUniformOffset, ViewShadowBindings,
};
use bevy::prelude::*;
use bevy::render::globals::GlobalsBuffer;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::binding_types::{
    sampler, storage_buffer_sized, texture_2d, texture_2d_array, texture_cube, texture_cube_array, uniform_buffer_sized,
};
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::{FallbackImage, GpuImage};
use bevy::render::view::{
    RenderVisibilityRanges, VISIBILITY_RANGES_STORAGE_BUFFER_COUNT, ViewUniform, ViewUniformOffset, ViewUniforms,
};

// As in Bevy's `mesh_view_bindings.wgsl`.
const VIEW: u32 = 0;
const LIGHTS: u32 = 1;
const CUBE_SHADOWS: u32 = 2;
const CUBE_SHADOW_SAMPLER: u32 = 3;
const FLAT_SHADOWS: u32 = 5;
const FLAT_SHADOW_SAMPLER: u32 = 6;
const GLOBALS: u32 = 11;
const FOG: u32 = 13;
const VISIBILITY_RANGES: u32 = 14;
const TONE_TABLE: u32 = 18;
const TONE_TABLE_SAMPLER: u32 = 19;
/// Two uniforms and three buffers of Bevy's order-independent transparency.
const LISTS: [u32; 5] = [26, 27, 28, 29, 30];

/// Bevy's own `webgl` feature cannot be asked for from here, but it shows in this limit.
pub(crate) const IS_WEBGL2: bool = MAX_CASCADES_PER_LIGHT == 1;
/// A near plane's share of the distance that matters. Depth is a reversed float, so a very near plane costs no
/// precision; but WebGL2 first maps depth from −1 to 1, which loses the small numbers.
pub(crate) const NEAR_SHARE: f32 = if IS_WEBGL2 { 5e-3 } else { 1e-4 };

pub(super) fn has_lists(layout: &BindGroupLayoutDescriptor) -> bool {
    layout.entries.last().is_some_and(|entry| LISTS.contains(&entry.binding))
}

/// How Bevy's own layout binds the visibility ranges, which depends on the device.
pub(crate) fn range_buffer_type(bevys: &BindGroupLayoutDescriptor) -> BufferBindingType {
    match bevys.entries.iter().find(|entry| entry.binding == VISIBILITY_RANGES).map(|entry| entry.ty) {
        Some(BindingType::Buffer { ty, .. }) => ty,
        _ => BufferBindingType::Uniform,
    }
}

pub(crate) fn layout(with_lists: bool, range_buffer: BufferBindingType) -> BindGroupLayoutDescriptor {
    let uniform = uniform_buffer_sized(false, None);
    let [tone_table, tone_table_sampler] = get_lut_bind_group_layout_entries();
    let cubes = if IS_WEBGL2 || cfg!(target_abi = "sim") { texture_cube } else { texture_cube_array };
    let flats = if IS_WEBGL2 { texture_2d } else { texture_2d_array };
    let ranges = BindingType::Buffer { ty: range_buffer, has_dynamic_offset: false, min_binding_size: None };
    let entries = BindGroupLayoutEntries::with_indices(
        ShaderStages::FRAGMENT,
        (
            (VIEW, uniform.visibility(ShaderStages::VERTEX_FRAGMENT)),
            (LIGHTS, uniform),
            (CUBE_SHADOWS, cubes(TextureSampleType::Depth)),
            (CUBE_SHADOW_SAMPLER, sampler(SamplerBindingType::Comparison)),
            (FLAT_SHADOWS, flats(TextureSampleType::Depth)),
            (FLAT_SHADOW_SAMPLER, sampler(SamplerBindingType::Comparison)),
            (GLOBALS, uniform),
            (FOG, uniform),
            (VISIBILITY_RANGES, ranges.into_bind_group_layout_entry_builder().visibility(ShaderStages::VERTEX)),
            (TONE_TABLE, tone_table),
            (TONE_TABLE_SAMPLER, tone_table_sampler),
        ),
    );
    let storage = storage_buffer_sized(false, None);
    let lists = [uniform, uniform, storage, storage, storage].into_iter().zip(LISTS).filter(|_| with_lists);
    let lists = lists.map(|(kind, binding)| kind.build(binding, ShaderStages::FRAGMENT));
    BindGroupLayoutDescriptor::new("phong_view", &entries.iter().copied().chain(lists).collect::<Vec<_>>())
}

#[derive(QueryData)]
struct ViewParts {
    view: &'static ViewUniformOffset,
    lights: &'static ViewLightsUniformOffset,
    fog: Option<&'static ViewFogUniformOffset>,
    shadows: &'static ViewShadowBindings,
    tone_mapping: Option<&'static Tonemapping>,
    lists: Option<&'static OrderIndependentTransparencySettingsOffset>,
}

#[derive(SystemParam)]
pub(super) struct ViewSources<'w, 's> {
    parts: Query<'w, 's, ViewParts>,
    views: Res<'w, ViewUniforms>,
    lights: Res<'w, LightMeta>,
    lists: Option<Res<'w, OitBuffers>>,
    fogs: Res<'w, FogMeta>,
    globals: Res<'w, GlobalsBuffer>,
    ranges: Res<'w, RenderVisibilityRanges>,
    shadow_samplers: Res<'w, ShadowSamplers>,
    tone_tables: Res<'w, TonemappingLuts>,
    images: Res<'w, RenderAssets<GpuImage>>,
    fallback: Res<'w, FallbackImage>,
    device: Res<'w, RenderDevice>,
    pipelines: Res<'w, PipelineCache>,
}

/// The `T` at an offset, if the buffer reaches that far.
fn one<T: ShaderType>(buffer: Option<&Buffer>, offset: u32) -> Option<BufferBinding<'_>> {
    let offset = u64::from(offset);
    let buffer = buffer.filter(|buffer| offset + T::min_size().get() <= buffer.size())?;
    Some(BufferBinding { buffer, offset, size: Some(T::min_size()) })
}

impl ViewSources<'_, '_> {
    /// `spare` is any uniform buffer. It stands in for the fog of a camera that has none, which no shader reads.
    pub(crate) fn bind_group(&self, view: Entity, spare: &Buffer, with_lists: bool) -> Option<BindGroup> {
        let parts = self.parts.get(view).ok()?;
        let fog = parts.fog.and_then(|fog| one::<GpuFog>(self.fogs.gpu_fogs.buffer(), fog.offset));
        let tone_mapping = parts.tone_mapping.unwrap_or(&Tonemapping::None);
        let (tone_table, tone_table_sampler) =
            get_lut_bindings(&self.images, &self.tone_tables, tone_mapping, &self.fallback);
        let entries = BindGroupEntries::with_indices((
            (VIEW, one::<ViewUniform>(self.views.uniforms.buffer(), parts.view.offset)?),
            (LIGHTS, one::<GpuLights>(self.lights.view_gpu_lights.buffer(), parts.lights.offset)?),
            (CUBE_SHADOWS, &parts.shadows.point_light_depth_texture_view),
            (CUBE_SHADOW_SAMPLER, &self.shadow_samplers.point_light_comparison_sampler),
            (FLAT_SHADOWS, &parts.shadows.directional_light_depth_texture_view),
            (FLAT_SHADOW_SAMPLER, &self.shadow_samplers.directional_light_comparison_sampler),
            (GLOBALS, self.globals.buffer.binding()?),
            (FOG, fog.unwrap_or(spare.as_entire_buffer_binding())),
            (VISIBILITY_RANGES, self.ranges.buffer().buffer()?.as_entire_binding()),
            (TONE_TABLE, tone_table),
            (TONE_TABLE_SAMPLER, tone_table_sampler),
        ));
        let mut entries = entries.to_vec();
        if with_lists {
            let (buffers, offset) = (self.lists.as_ref()?, parts.lists?.offset);
            let resources = [
                one::<OrderIndependentTransparencySettings>(buffers.settings.buffer(), offset)?.into_binding(),
                buffers.nodes_capacity.binding()?,
                buffers.nodes.binding()?,
                buffers.heads.binding()?,
                buffers.atomic_counter.binding()?,
            ];
            entries.extend(
                LISTS.into_iter().zip(resources).map(|(binding, resource)| BindGroupEntry { binding, resource }),
            );
        }
        let range_buffer = self.device.get_supported_read_only_binding_type(VISIBILITY_RANGES_STORAGE_BUFFER_COUNT);
        Some(self.device.create_bind_group(
            "phong_view",
            &self.pipelines.get_bind_group_layout(&layout(with_lists, range_buffer)),
            &entries,
        ))
    }
}
