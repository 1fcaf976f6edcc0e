//! The pipelines and bind groups of `shaders/fallback.wgsl`.
//!
//! Nothing can stand in for these, so all materials share a few. What a material's own shader has as definitions, the
//! fallback reads from a uniform, and its bind group has one layout.

use bevy::pbr::MATERIAL_BIND_GROUP_INDEX;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::binding_types::{sampler, texture_2d, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::sync_world::MainEntity;
use bevy::render::texture::GpuImage;
use bevy::shader::ShaderDefVal;

use super::shaders::{self, name_of};
use super::variants::SHORT_LIGHT_LIST;
use crate::material::bindings::frame_group::Contents;
use crate::material::bindings::layout::{BindingLayout, TABLE_BINDING};
use crate::material::bindings::material::Parts;
use crate::scene::Slot;

const OPTIONS_BINDING: u32 = 31;
/// The maps that it reads. Each has the sampler of its number here.
const SLOTS: [Slot; 2] = [Slot::Diffuse, Slot::Alpha];
/// The definitions that become the bits of its `options.flags`, from the lowest.
const FLAGS: [&str; 11] = [
    "FACETED",
    "DOUBLE_SIDED",
    "READS_COLORS",
    "DIFFUSE_MAP",
    "MAY_DISCARD",
    "SKY_LIGHT",
    "REFLECTION",
    "COLORED_EMISSIVE",
    "TRANSLUCENT",
    "HAS_UVS",
    "HAS_NORMALS",
];
/// The definitions that stay, as they change its bindings or its targets.
const DEFINITIONS: [&str; 11] = [
    "INSTANCE_BUFFER",
    "MATERIAL_BIND_GROUP",
    "PER_OBJECT_BUFFER_BATCH_SIZE",
    "TABLE_ROWS",
    "DISTANCE_FOG",
    "LIGHTMAP",
    "MULTIPLE_LIGHTMAPS_IN_ARRAY",
    "BAKED_LIGHTMAP",
    "LIGHTMAP_LAYERS",
    "LISTED",
    "LISTS_SAMPLES",
];
/// Its vertex inputs: the position, the normal, both sets of UVs and the colour, each where most meshes have it.
const ATTRIBUTES: [VertexAttribute; 5] = [
    VertexAttribute { shader_location: 0, format: VertexFormat::Float32x3, offset: 0 },
    VertexAttribute { shader_location: 1, format: VertexFormat::Float32x3, offset: 12 },
    VertexAttribute { shader_location: 2, format: VertexFormat::Float32x2, offset: 24 },
    VertexAttribute { shader_location: 3, format: VertexFormat::Float32x2, offset: 0 },
    VertexAttribute { shader_location: 5, format: VertexFormat::Float32x3, offset: 0 },
];

fn layout() -> BindGroupLayoutDescriptor {
    let uniform = |binding| uniform_buffer_sized(false, None).build(binding, ShaderStages::VERTEX_FRAGMENT);
    let mut entries = [0, TABLE_BINDING, OPTIONS_BINDING].map(uniform).to_vec();
    for (number, slot) in SLOTS.into_iter().enumerate() {
        let texture = texture_2d(TextureSampleType::Float { filterable: true });
        entries.extend([
            texture.build(BindingLayout::texture_binding(slot), ShaderStages::FRAGMENT),
            sampler(SamplerBindingType::Filtering)
                .build(BindingLayout::sampler_binding(number), ShaderStages::FRAGMENT),
        ]);
    }
    BindGroupLayoutDescriptor::new("phong_fallback", &entries)
}

/// The fallback that draws into the same pass from the same vertices as a material's pipeline.
fn descriptor_for(own: &RenderPipelineDescriptor) -> RenderPipelineDescriptor {
    let mut new = own.clone();
    new.vertex.shader = shaders::handle("fallback");
    new.vertex.shader_defs.retain(|definition| DEFINITIONS.contains(&name_of(definition)));
    new.vertex.shader_defs.push(SHORT_LIGHT_LIST.into());
    if let Some(buffer) = new.vertex.buffers.first_mut() {
        // One that the material does not read gets any bytes of the vertex.
        let attribute = |usual: VertexAttribute| {
            let own = buffer.attributes.iter().find(|own| own.shader_location == usual.shader_location);
            let fits = usual.offset + usual.format.size() <= buffer.array_stride;
            own.copied().unwrap_or(VertexAttribute { offset: if fits { usual.offset } else { 0 }, ..usual })
        };
        buffer.attributes = ATTRIBUTES.map(attribute).to_vec();
    }
    if let Some(fragment) = &mut new.fragment {
        (fragment.shader, fragment.shader_defs) = (new.vertex.shader.clone(), new.vertex.shader_defs.clone());
    }
    // It cuts an alpha mask by discarding.
    if std::mem::take(&mut new.multisample.alpha_to_coverage_enabled) {
        new.fragment.iter_mut().flat_map(|own| &mut own.targets).flatten().for_each(|target| target.blend = None);
    }
    if !Contents::of_layout(&own.layout[1]).lists {
        new.layout[1] = Contents::default().layout();
    }
    new.layout[MATERIAL_BIND_GROUP_INDEX] = layout();
    new
}

fn find_or_compile(descriptor: RenderPipelineDescriptor, cache: &mut PipelineCache) -> CachedRenderPipelineId {
    let mut all = (0..cache.pipelines().count()).map(CachedRenderPipelineId::new);
    all.find(|known| *cache.get_render_pipeline_descriptor(*known) == descriptor).unwrap_or_else(|| {
        let new = cache.queue_render_pipeline(descriptor);
        cache.process_queue();
        new
    })
}

/// The `Options` of the shader, for a material's pipeline.
fn options_of(own: &RenderPipelineDescriptor) -> [u32; 4] {
    let find = |name: &str| own.vertex.shader_defs.iter().find(|definition| name_of(definition) == name);
    let is_on = |name: &str| match name {
        // A texture is read in any case, so the flag is for a solid one.
        "DIFFUSE_MAP" => find(name).is_some() && find("DIFFUSE_SAMPLER").is_none(),
        "READS_COLORS" => find(name).is_some() && find("HAS_COLORS").is_some(),
        _ => find(name).is_some(),
    };
    let flags = FLAGS.into_iter().enumerate().map(|(bit, name)| u32::from(is_on(name)) << bit).sum();
    let mapping = if let Some(ShaderDefVal::UInt(_, code)) = find("MAPPING") { *code } else { 0 };
    [flags, mapping, 0, 0]
}

/// What the fallback reads of a material's bind group.
pub(crate) struct FallbackInputs {
    numbers: Buffer,
    table: Buffer,
    maps: [Option<(TextureView, Sampler)>; SLOTS.len()],
}

impl FallbackInputs {
    pub(crate) fn new(parts: &Parts, numbers: &Buffer, table: &Buffer) -> Self {
        let map = |slot: Slot| {
            let (_, sampler) = parts.samplers.get(usize::from(parts.binding_layout.sampler(slot)?))?;
            let (_, view) = parts.textures.iter().find(|(at, _)| *at == BindingLayout::texture_binding(slot))?;
            Some((view.clone(), sampler.clone()))
        };
        Self { numbers: numbers.clone(), table: table.clone(), maps: SLOTS.map(map) }
    }
}

/// A draw with the fallback.
#[derive(Clone)]
pub(crate) struct FallbackDraw {
    pipeline: CachedRenderPipelineId,
    pub(crate) material: BindGroup,
    /// Whether it takes the frame's plain bind group in place of the material's.
    pub(crate) has_plain_frame: bool,
}

/// Only the window's renderer has it.
#[derive(Resource)]
pub(crate) struct FallbackShader {
    /// It holds only the fallbacks, and compiles them on the drawing thread. In Bevy's they would wait their turn
    /// behind the very pipelines that they stand in for.
    pub(crate) cache: PipelineCache,
    /// By the index of the material's bind group.
    pub(crate) inputs: HashMap<u32, FallbackInputs>,
    /// What draws an object in this frame in place of a pending pipeline.
    pub(crate) draws: HashMap<(CachedRenderPipelineId, MainEntity), FallbackDraw>,
    /// The fallback and its options, for each of Bevy's pipelines.
    by_pipeline: HashMap<CachedRenderPipelineId, (CachedRenderPipelineId, Buffer)>,
}

impl FallbackShader {
    pub(crate) fn new(cache: PipelineCache) -> Self {
        Self { cache, inputs: default(), draws: default(), by_pipeline: default() }
    }

    /// Compiles the fallback for one of Bevy's pipelines, unless an equal one is there. Returns it and its options.
    pub(crate) fn prepare(
        &mut self,
        pipeline: CachedRenderPipelineId,
        bevys: &PipelineCache,
        device: &RenderDevice,
    ) -> (CachedRenderPipelineId, Buffer) {
        let make = || {
            let own = bevys.get_render_pipeline_descriptor(pipeline);
            let (id, options) = (find_or_compile(descriptor_for(own), &mut self.cache), options_of(own));
            let (contents, usage) = (bytemuck::bytes_of(&options), BufferUsages::UNIFORM);
            (id, device.create_buffer_with_data(&BufferInitDescriptor { label: None, contents, usage }))
        };
        self.by_pipeline.entry(pipeline).or_insert_with(make).clone()
    }

    /// What stands in for one of Bevy's pipelines with a material's bind group.
    pub(crate) fn draw_for(
        &mut self,
        (pipeline, group): (CachedRenderPipelineId, u32),
        (bevys, device, white): (&PipelineCache, &RenderDevice, &GpuImage),
    ) -> Option<FallbackDraw> {
        let own = bevys.get_render_pipeline_descriptor(pipeline);
        let (pipeline, options) = self.prepare(pipeline, bevys, device);
        let inputs = self.inputs.get(&group)?;
        let uniforms = [(0, &inputs.numbers), (TABLE_BINDING, &inputs.table), (OPTIONS_BINDING, &options)];
        let mut entries = uniforms.map(|(binding, buffer)| (binding, buffer.as_entire_binding())).to_vec();
        for (number, (slot, map)) in SLOTS.into_iter().zip(&inputs.maps).enumerate() {
            let (view, sampler) = map.as_ref().map_or((&white.texture_view, &white.sampler), |own| (&own.0, &own.1));
            entries.push((BindingLayout::texture_binding(slot), view.into_binding()));
            entries.push((BindingLayout::sampler_binding(number), sampler.into_binding()));
        }
        let entries =
            Vec::from_iter(entries.into_iter().map(|(binding, resource)| BindGroupEntry { binding, resource }));
        let material =
            device.create_bind_group("phong_fallback", &self.cache.get_bind_group_layout(&layout()), &entries);
        Some(FallbackDraw { pipeline, material, has_plain_frame: !Contents::of_layout(&own.layout[1]).lists })
    }

    pub(crate) fn pipeline_of(&self, draw: &FallbackDraw) -> Option<&RenderPipeline> {
        self.cache.get_render_pipeline(draw.pipeline)
    }
}
