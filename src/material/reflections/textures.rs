//! The reflection textures on the GPU.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::prelude::*;
use bevy::render::Extract;
use bevy::render::render_resource::*;
use bevy::render::renderer::{FlushCommands, RenderContext, RenderDevice, RenderQueue, ViewQuery};
use bevy::render::view::{ExtractedView, ViewTarget};

use super::cameras::Captures;
use super::requests::Subject;
use crate::material::api::camera::Backdrop;
use crate::material::pipeline::fallback::Fallbacks;
use crate::material::resample::{MipChain, Resampler, part_of};
use crate::scene::ReflectionOf;

/// Entities are those of the main world.
pub(crate) struct ReflectionTexture {
    pub(in crate::material) of: ReflectionOf,
    pub(in crate::material) reflectors: Vec<Entity>,
    pub(in crate::material) mip_chain: MipChain,
    /// The `Reflector` of `shaders/reflection.wgsl`.
    pub(in crate::material) numbers: Buffer,
    /// The camera that it is for. None while it is out of view.
    viewer: Option<Entity>,
    cameras: Vec<Entity>,
    /// Whether it was drawn with objects in it.
    has_objects: AtomicBool,
}

#[derive(Resource, Default)]
pub(crate) struct ReflectionTextures {
    list: Vec<ReflectionTexture>,
    was_incomplete: Arc<AtomicBool>,
}

impl ReflectionTextures {
    pub(in crate::material) fn seen_by(&self, viewer: Entity) -> Vec<&ReflectionTexture> {
        self.list.iter().filter(|image| image.viewer == Some(viewer)).collect()
    }

    /// Whether a camera's texture holds objects from an earlier frame.
    pub(crate) fn has_objects(&self, camera: Entity) -> bool {
        self.taken_by(camera).is_some_and(|(image, _)| image.has_objects.load(Ordering::Relaxed))
    }

    /// The texture and the layer that a camera draws.
    pub(in crate::material) fn taken_by(&self, camera: Entity) -> Option<(&ReflectionTexture, u32)> {
        self.list.iter().find_map(|image| Some((image, image.cameras.iter().position(|own| *own == camera)? as u32)))
    }
}

fn extract(
    mut images: ResMut<ReflectionTextures>,
    captures: Extract<Res<Captures>>,
    (device, queue, cache, resampler): (Res<RenderDevice>, Res<RenderQueue>, Res<PipelineCache>, Res<Resampler>),
) {
    let mut old = std::mem::take(&mut images.list);
    images.was_incomplete = captures.was_incomplete.clone();
    for capture in &captures.list {
        let request = &capture.request;
        let fits = |known: &mut ReflectionTexture| {
            let texture = &known.mip_chain.texture;
            known.cameras == capture.cameras
                && (UVec2::new(texture.width(), texture.height()), texture.mip_level_count())
                    == (request.size, request.levels())
        };
        let (mip_chain, numbers, has_objects) = old
            .extract_if(.., fits)
            .next()
            .map(|known| (known.mip_chain, known.numbers, known.has_objects))
            .unwrap_or_else(|| {
                let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
                let numbers =
                    BufferDescriptor { label: Some("phong_reflection"), size: 16, usage, mapped_at_creation: false };
                let mip_chain =
                    MipChain::new(request.size, request.of() == ReflectionOf::Scene, request.levels(), &device);
                (mip_chain, device.create_buffer(&numbers), AtomicBool::new(false))
            });
        let normal = if let Subject::Plane(plane) = request.subject { plane.xyz() } else { Vec3::ZERO };
        queue.write_buffer(&numbers, 0, bytemuck::bytes_of(&normal.extend(1.0)));
        if request.has_mips {
            resampler.ask_for(mip_chain.halving(), &cache);
        }
        images.list.push(ReflectionTexture {
            of: request.of(),
            reflectors: request.reflectors.clone(),
            mip_chain,
            numbers,
            viewer: capture.is_in_view.then_some(request.viewer),
            cameras: capture.cameras.clone(),
            has_objects,
        });
    }
}

fn clear(
    view: ViewQuery<(&ExtractedView, &ViewTarget, &Backdrop)>,
    images: Res<ReflectionTextures>,
    mut context: RenderContext,
) {
    let (view, target, backdrop) = view.into_inner();
    if images.taken_by(view.retained_view_entity.main_entity.id()).is_some() {
        let ops = Operations { load: LoadOp::Clear(backdrop.0.into()), store: StoreOp::Store };
        let color = RenderPassColorAttachment { ops, resolve_target: None, ..target.get_color_attachment() };
        context
            .command_encoder()
            .begin_render_pass(&RenderPassDescriptor { color_attachments: &[Some(color)], ..default() });
    }
}

/// Cameras of one size share their main texture, so each one's texture is copied out at once.
fn keep(
    view: ViewQuery<(&ExtractedView, &ViewTarget)>,
    images: Res<ReflectionTextures>,
    (device, cache, resampler): (Res<RenderDevice>, Res<PipelineCache>, Res<Resampler>),
    fallbacks: Res<Fallbacks>,
    mut context: RenderContext,
) {
    let (view, target) = view.into_inner();
    let Some((image, layer)) = images.taken_by(view.retained_view_entity.main_entity.id()) else { return };
    let is_waiting = fallbacks.waiting_cameras.contains(&view.retained_view_entity.main_entity);
    if image.has_objects.fetch_or(!is_waiting, Ordering::Relaxed) && is_waiting {
        return;
    }
    let (texture, encoder) = (&image.mip_chain.texture, context.command_encoder());
    let to = TexelCopyTextureInfo { origin: Origin3d { x: 0, y: 0, z: layer }, ..texture.as_image_copy() };
    encoder.copy_texture_to_texture(target.main_texture().as_image_copy(), to, target.main_texture().size());
    // The faces are drawn in order, and a mip reads across their edges.
    let layers = texture.depth_or_array_layers();
    for level in (1..texture.mip_level_count()).filter(|_| layer + 1 == layers) {
        let larger = image.mip_chain.level(level - 1);
        for layer in 0..layers {
            let own = part_of(texture, layer, level);
            resampler.run(image.mip_chain.halving(), (&larger, &own, layer), (&device, &cache), encoder);
        }
    }
    // A pipeline counts as waiting for one more frame after it is made.
    let is_missing =
        |id: usize| cache.pipelines().nth(id).is_some_and(|own| !matches!(own.state, CachedPipelineState::Ok(_)));
    if cache.waiting_pipelines().filter(|id| !fallbacks.is_pending(*id)).any(is_missing) {
        images.was_incomplete.store(true, Ordering::Relaxed);
    }
}

/// Bevy submits once in a frame, and Metal loses the device if more than 4,096 command buffers wait for that.
fn submit(view: ViewQuery<&ExtractedView>, images: Res<ReflectionTextures>, mut commands: FlushCommands) {
    if images.taken_by(view.into_inner().retained_view_entity.main_entity.id()).is_some() {
        commands.flush();
    }
}

pub(super) fn plugin(render_app: &mut App) {
    render_app
        .init_resource::<ReflectionTextures>()
        .add_systems(ExtractSchedule, extract.run_if(resource_exists::<Resampler>))
        .add_systems(
            Core3d,
            (
                clear.after(Core3dSystems::Prepass).before(Core3dSystems::MainPass),
                (keep, submit).chain().in_set(Core3dSystems::PostProcess),
            ),
        );
}
