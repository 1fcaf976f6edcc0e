//! The last pass: a frame becomes a texture that egui can show and a PNG can hold, with the selection outlined.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bevy::prelude::*;
use bevy::render::render_resource::binding_types::{texture_2d, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::texture::FallbackImageZero;
use bevy::render::view::ViewTarget;
use bevy::render::{RenderApp, RenderStartup};

use super::error::RenderError;
use super::gpu::Gpu;
use super::selection_mask::SelectionMask;
use crate::material::bindings::material::uniform_bytes;
use crate::material::pipeline::shaders;

/// The shader encodes for itself, which is exact on every GPU. A view in [`SHOWN_FORMAT`] decodes again.
const STORED_FORMAT: TextureFormat = TextureFormat::Rgba8Unorm;
const SHOWN_FORMAT: TextureFormat = TextureFormat::Rgba8UnormSrgb;
/// Enough for the two sides of a split view to take turns.
const MAX_SPARE_TEXTURES: usize = 4;

/// A finished frame on the GPU.
pub(crate) struct FrameTexture {
    /// No other texture of this process has it.
    pub(crate) number: u64,
    pub(crate) view: TextureView,
    pub(super) texture: Texture,
}

/// The `Finish` of `shaders/finish.wgsl`.
#[derive(ShaderType)]
pub(super) struct Finish {
    pub(super) outline_width: i32,
    pub(super) encodes: u32,
    pub(super) keeps_alpha: u32,
    pub(super) padding: u32,
}

#[derive(Resource)]
struct FinishPipeline(CachedRenderPipelineId);

fn layout() -> BindGroupLayoutDescriptor {
    let texture = texture_2d(TextureSampleType::Float { filterable: false });
    let entries = (texture, uniform_buffer_sized(false, None), texture);
    BindGroupLayoutDescriptor::new("finish", &BindGroupLayoutEntries::sequential(ShaderStages::FRAGMENT, entries))
}

/// WebGL2 has no views in another format, so there the GPU encodes.
fn stored_format(gpu: &Gpu) -> TextureFormat {
    if gpu.has_view_formats() { STORED_FORMAT } else { SHOWN_FORMAT }
}

fn queue_pipeline(mut commands: Commands, cache: Res<PipelineCache>, gpu: Res<Gpu>) {
    let (shader, targets) = (shaders::handle("finish"), vec![Some(stored_format(&gpu).into())]);
    let shader_defs = Vec::from_iter((!gpu.has_view_formats()).then(|| "SRGB_TARGET".into()));
    commands.insert_resource(FinishPipeline(cache.queue_render_pipeline(RenderPipelineDescriptor {
        label: Some("phong_finish".into()),
        layout: vec![layout()],
        vertex: VertexState { shader: shader.clone(), ..default() },
        fragment: Some(FragmentState { shader, shader_defs, targets, ..default() }),
        ..default()
    })));
}

pub(super) fn plugin(app: &mut App) {
    app.sub_app_mut(RenderApp).add_systems(RenderStartup, queue_pipeline);
}

/// Keeps the latest textures, to draw into again once nobody shows them.
#[derive(Default)]
pub(super) struct Finisher {
    recent: Vec<Arc<FrameTexture>>,
}

impl Finisher {
    fn texture(&mut self, gpu: &Gpu, size: Extent3d) -> Arc<FrameTexture> {
        static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);
        let is_free = |known: &&Arc<FrameTexture>| Arc::strong_count(known) == 1 && known.texture.size() == size;
        if let Some(free) = self.recent.iter().find(is_free) {
            return free.clone();
        }
        let texture = gpu.device().create_texture(&TextureDescriptor {
            label: Some("frame"),
            size,
            mip_level_count: 1,
            sample_count: 1,
            dimension: TextureDimension::D2,
            format: stored_format(gpu),
            usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_SRC,
            view_formats: if gpu.has_view_formats() { &[SHOWN_FORMAT] } else { &[] },
        });
        let view = texture.create_view(&TextureViewDescriptor { format: Some(SHOWN_FORMAT), ..default() });
        let made = Arc::new(FrameTexture { number: NEXT_NUMBER.fetch_add(1, Ordering::Relaxed), view, texture });
        self.recent.insert(0, made.clone());
        self.recent.truncate(MAX_SPARE_TEXTURES);
        made
    }

    /// Submits the pass for a view that has just been drawn.
    pub(super) fn finish(
        &mut self,
        world: &World,
        view: Entity,
        settings: &Finish,
    ) -> Result<Arc<FrameTexture>, RenderError> {
        let gpu = world.resource::<Gpu>();
        let cache = world.resource::<PipelineCache>();
        let frame = world.get::<ViewTarget>(view).ok_or(RenderError::NothingDrawn)?;
        let pipeline = world.get_resource::<FinishPipeline>().and_then(|id| cache.get_render_pipeline(id.0));
        let pipeline = pipeline.ok_or(RenderError::MissingShader)?;
        let image = self.texture(gpu, frame.main_texture().size());
        let uniform = gpu.device().create_buffer_with_data(&BufferInitDescriptor {
            label: Some("finish"),
            contents: &uniform_bytes(settings),
            usage: BufferUsages::UNIFORM,
        });
        let selection = world.resource::<SelectionMask>().texture.as_ref();
        let selection = selection.unwrap_or(&world.resource::<FallbackImageZero>().texture_view);
        let bind_group = gpu.device().create_bind_group(
            "finish",
            &cache.get_bind_group_layout(&layout()),
            &BindGroupEntries::sequential((frame.main_texture_view(), uniform.as_entire_binding(), selection)),
        );
        let target = image.texture.create_view(&default());
        let attachment =
            RenderPassColorAttachment { view: &target, depth_slice: None, resolve_target: None, ops: default() };
        let mut encoder = gpu.device().create_command_encoder(&default());
        let mut pass =
            encoder.begin_render_pass(&RenderPassDescriptor { color_attachments: &[Some(attachment)], ..default() });
        pass.set_pipeline(pipeline);
        pass.set_bind_group(0, &bind_group, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        gpu.queue().submit([encoder.finish()]);
        Ok(image)
    }
}
