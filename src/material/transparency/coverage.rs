//! The render target that tells which samples each listed fragment covers.
//!
//! A shader could read that from `sample_mask`, but naga 29 turns it into SPIR-V that Vulkan forbids. So each fragment
//! adds a bit of its own to a second, multisampled target, and the GPU writes it to just the covered samples.

use bevy::prelude::*;
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::TextureCache;

use crate::material::pipeline::fallback::is_described;

/// The target's format. Its sums are exact, and every GPU can blend and multisample it. `COVERAGE_BITS` in
/// `shaders/oit_lists.wgsl` is its size.
const FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
/// The depth test decides the coverage too, so a surface that lies on an opaque one must pass in spite of rounding.
const DEPTH_BIAS: DepthBiasState = DepthBiasState { constant: 8, slope_scale: 0.02, clamp: 0.0 };

pub(in crate::material) fn add_target(descriptor: &mut RenderPipelineDescriptor) {
    let add =
        BlendComponent { src_factor: BlendFactor::One, dst_factor: BlendFactor::One, operation: BlendOperation::Add };
    let target = ColorTargetState { blend: Some(BlendState { color: add, alpha: add }), ..FORMAT.into() };
    if let Some(fragment) = &mut descriptor.fragment {
        fragment.targets.push(Some(target));
    }
    if let Some(depth) = descriptor.depth_stencil.as_mut().filter(|_| descriptor.primitive.topology.is_triangles()) {
        depth.bias = DEPTH_BIAS;
    }
}

/// Whether a pipeline has this target.
pub(in crate::material) fn is_written(pipeline: CachedRenderPipelineId, cache: &PipelineCache) -> bool {
    let fragment = || cache.get_render_pipeline_descriptor(pipeline).fragment.as_ref();
    is_described(pipeline, cache) && fragment().is_some_and(|fragment| fragment.targets.len() == 2)
}

/// A target that goes with a multisampled depth texture.
pub(crate) fn texture(depth: &Texture, textures: &mut TextureCache, device: &RenderDevice) -> TextureView {
    let descriptor = TextureDescriptor {
        label: Some("phong_coverage"),
        size: depth.size(),
        mip_level_count: 1,
        sample_count: depth.sample_count(),
        dimension: TextureDimension::D2,
        format: FORMAT,
        usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    };
    textures.get(device, descriptor).default_view
}

pub(crate) fn attachment(view: &TextureView, clears: bool) -> RenderPassColorAttachment<'_> {
    let load = if clears { LoadOp::Clear(default()) } else { LoadOp::Load };
    let ops = Operations { load, store: StoreOp::Store };
    RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops }
}
