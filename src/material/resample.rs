//! Passes that make one texture from another: a reflection texture's mips, and the light of a sky.

use std::sync::OnceLock;

use bevy::prelude::*;
use bevy::render::render_resource::binding_types::{sampler, texture_2d, texture_cube};
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;

use super::pipeline::shaders;

const FORMAT: TextureFormat = TextureFormat::Rgba16Float;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ResampleJob {
    Halve,
    /// WebGL2 cannot read one face as a flat texture.
    HalveCube,
    SkyLight,
}

/// A flat texture or a cube that passes draw into.
#[derive(Clone)]
pub(super) struct MipChain {
    pub(super) texture: Texture,
    pub(super) view: TextureView,
}

impl MipChain {
    pub(super) fn new(size: UVec2, is_cube: bool, levels: u32, device: &RenderDevice) -> Self {
        let texture = device.create_texture(&TextureDescriptor {
            label: Some("phong_canvas"),
            size: Extent3d { width: size.x, height: size.y, depth_or_array_layers: if is_cube { 6 } else { 1 } },
            mip_level_count: levels,
            sample_count: 1,
            dimension: TextureDimension::D2,
            format: FORMAT,
            usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let dimension = is_cube.then_some(TextureViewDimension::Cube);
        Self { view: texture.create_view(&TextureViewDescriptor { dimension, ..default() }), texture }
    }

    pub(super) fn halving(&self) -> ResampleJob {
        if self.texture.depth_or_array_layers() == 1 { ResampleJob::Halve } else { ResampleJob::HalveCube }
    }

    /// One mip of all layers.
    pub(super) fn level(&self, level: u32) -> TextureView {
        self.texture.create_view(&TextureViewDescriptor {
            dimension: (self.halving() == ResampleJob::HalveCube).then_some(TextureViewDimension::Cube),
            base_mip_level: level,
            mip_level_count: Some(1),
            ..default()
        })
    }
}

/// One mip of one layer.
pub(super) fn part_of(texture: &Texture, layer: u32, level: u32) -> TextureView {
    texture.create_view(&TextureViewDescriptor {
        dimension: Some(TextureViewDimension::D2),
        base_array_layer: layer,
        array_layer_count: Some(1),
        base_mip_level: level,
        mip_level_count: Some(1),
        ..default()
    })
}

#[derive(Resource)]
pub(super) struct Resampler {
    /// Trilinear, and clamped at the edges.
    pub(super) sampler: Sampler,
    pipelines: [OnceLock<CachedRenderPipelineId>; 3],
}

impl ResampleJob {
    fn layout(self) -> BindGroupLayoutDescriptor {
        let kind = TextureSampleType::Float { filterable: true };
        let source = if self == Self::Halve { texture_2d(kind) } else { texture_cube(kind) };
        let entries = (source, sampler(SamplerBindingType::Filtering));
        BindGroupLayoutDescriptor::new(
            "phong_resample",
            &BindGroupLayoutEntries::sequential(ShaderStages::FRAGMENT, entries),
        )
    }
}

impl Resampler {
    pub(super) fn create(mut commands: Commands, device: Res<RenderDevice>) {
        let sampler = device.create_sampler(&SamplerDescriptor {
            mag_filter: FilterMode::Linear,
            min_filter: FilterMode::Linear,
            mipmap_filter: MipmapFilterMode::Linear,
            ..default()
        });
        commands.insert_resource(Self { sampler, pipelines: default() });
    }

    /// Call it before drawing begins, so that the pipeline can be ready in the same frame.
    pub(super) fn ask_for(&self, job: ResampleJob, cache: &PipelineCache) -> CachedRenderPipelineId {
        *self.pipelines[job as usize].get_or_init(|| {
            let shader = shaders::handle("resample");
            let shader_defs = match job {
                ResampleJob::Halve => Vec::new(),
                ResampleJob::HalveCube => vec!["FROM_CUBE".into()],
                ResampleJob::SkyLight => vec!["FROM_CUBE".into(), "SKY_LIGHT".into()],
            };
            cache.queue_render_pipeline(RenderPipelineDescriptor {
                label: Some("phong_resample".into()),
                layout: vec![job.layout()],
                vertex: VertexState { shader: shader.clone(), shader_defs: shader_defs.clone(), ..default() },
                fragment: Some(FragmentState { shader, shader_defs, targets: vec![Some(FORMAT.into())], ..default() }),
                ..default()
            })
        })
    }

    /// Draws one layer of a target. Returns whether the pipeline was ready.
    pub(super) fn run(
        &self,
        job: ResampleJob,
        (source, target, layer): (&TextureView, &TextureView, u32),
        (device, cache): (&RenderDevice, &PipelineCache),
        encoder: &mut CommandEncoder,
    ) -> bool {
        let Some(pipeline) = cache.get_render_pipeline(self.ask_for(job, cache)) else { return false };
        let entries = BindGroupEntries::sequential((source, &self.sampler));
        let group = device.create_bind_group("phong_resample", &cache.get_bind_group_layout(&job.layout()), &entries);
        let color = RenderPassColorAttachment { view: target, depth_slice: None, resolve_target: None, ops: default() };
        let mut pass = encoder.begin_render_pass(&RenderPassDescriptor {
            label: Some("phong_resample"),
            color_attachments: &[Some(color)],
            ..default()
        });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &*group, &[]);
        pass.draw(3 * layer..3 * layer + 3, 0..1);
        true
    }
}
