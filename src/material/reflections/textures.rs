//! The mirrors' pictures on the GPU.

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
use crate::material::resample::{Canvas, Resampler, part_of};
use crate::scene::ReflectionOf;

/// Entities are those of the main world.
pub(crate) struct MirrorPicture {
    pub(in crate::material) of: ReflectionOf,
    pub(in crate::material) mirrors: Vec<Entity>,
    pub(in crate::material) canvas: Canvas,
    /// The `Mirror` of `shaders/mirror.wgsl`.
    pub(in crate::material) numbers: Buffer,
    /// None while it is out of view.
    viewer: Option<Entity>,
    cameras: Vec<Entity>,
}

#[derive(Resource, Default)]
pub(in crate::material) struct MirrorPictures {
    list: Vec<MirrorPicture>,
    was_incomplete: Arc<AtomicBool>,
}

impl MirrorPictures {
    pub(in crate::material) fn seen_by(&self, viewer: Entity) -> Vec<&MirrorPicture> {
        self.list.iter().filter(|picture| picture.viewer == Some(viewer)).collect()
    }

    /// The picture and the layer that a camera draws.
    pub(in crate::material) fn taken_by(&self, camera: Entity) -> Option<(&MirrorPicture, u32)> {
        self.list
            .iter()
            .find_map(|picture| Some((picture, picture.cameras.iter().position(|own| *own == camera)? as u32)))
    }
}

fn extract(
    mut pictures: ResMut<MirrorPictures>,
    captures: Extract<Res<Captures>>,
    (device, queue, cache, resampler): (Res<RenderDevice>, Res<RenderQueue>, Res<PipelineCache>, Res<Resampler>),
) {
    let mut old = std::mem::take(&mut pictures.list);
    pictures.was_incomplete = captures.was_incomplete.clone();
    for capture in &captures.list {
        let wish = &capture.wish;
        let fits = |known: &mut MirrorPicture| {
            let texture = &known.canvas.texture;
            known.cameras == capture.cameras
                && (UVec2::new(texture.width(), texture.height()), texture.mip_level_count())
                    == (wish.size, wish.levels())
        };
        let (canvas, numbers) =
            old.extract_if(.., fits).next().map(|known| (known.canvas, known.numbers)).unwrap_or_else(|| {
                let usage = BufferUsages::UNIFORM | BufferUsages::COPY_DST;
                let numbers =
                    BufferDescriptor { label: Some("phong_mirror"), size: 16, usage, mapped_at_creation: false };
                let canvas = Canvas::new(wish.size, wish.of() == ReflectionOf::Scene, wish.levels(), &device);
                (canvas, device.create_buffer(&numbers))
            });
        let normal = if let Subject::Plane(plane) = wish.subject { plane.xyz() } else { Vec3::ZERO };
        queue.write_buffer(&numbers, 0, bytemuck::bytes_of(&normal.extend(1.0)));
        if wish.has_mips {
            resampler.ask_for(canvas.halving(), &cache);
        }
        pictures.list.push(MirrorPicture {
            of: wish.of(),
            mirrors: wish.mirrors.clone(),
            canvas,
            numbers,
            viewer: capture.is_in_view.then_some(wish.viewer),
            cameras: capture.cameras.clone(),
        });
    }
}

fn clear(
    view: ViewQuery<(&ExtractedView, &ViewTarget, &Backdrop)>,
    pictures: Res<MirrorPictures>,
    mut context: RenderContext,
) {
    let (view, target, backdrop) = view.into_inner();
    if pictures.taken_by(view.retained_view_entity.main_entity.id()).is_some() {
        let ops = Operations { load: LoadOp::Clear(backdrop.0.into()), store: StoreOp::Store };
        let color = RenderPassColorAttachment { ops, resolve_target: None, ..target.get_color_attachment() };
        context
            .command_encoder()
            .begin_render_pass(&RenderPassDescriptor { color_attachments: &[Some(color)], ..default() });
    }
}

/// Cameras of one size share their main texture, so each one's picture is copied out at once.
fn keep(
    view: ViewQuery<(&ExtractedView, &ViewTarget)>,
    pictures: Res<MirrorPictures>,
    (device, cache, resampler): (Res<RenderDevice>, Res<PipelineCache>, Res<Resampler>),
    mut context: RenderContext,
) {
    let (view, target) = view.into_inner();
    let Some((picture, layer)) = pictures.taken_by(view.retained_view_entity.main_entity.id()) else { return };
    let (texture, encoder) = (&picture.canvas.texture, context.command_encoder());
    let to = TexelCopyTextureInfo { origin: Origin3d { x: 0, y: 0, z: layer }, ..texture.as_image_copy() };
    encoder.copy_texture_to_texture(target.main_texture().as_image_copy(), to, target.main_texture().size());
    // The faces are drawn in order, and a mip reads across their edges.
    let layers = texture.depth_or_array_layers();
    for level in (1..texture.mip_level_count()).filter(|_| layer + 1 == layers) {
        let larger = picture.canvas.level(level - 1);
        for layer in 0..layers {
            let own = part_of(texture, layer, level);
            resampler.run(picture.canvas.halving(), (&larger, &own, layer), (&device, &cache), encoder);
        }
    }
    // A pipeline counts as waiting for one more frame after it is made.
    let is_missing =
        |id: usize| cache.pipelines().nth(id).is_some_and(|own| !matches!(own.state, CachedPipelineState::Ok(_)));
    if cache.waiting_pipelines().any(is_missing) {
        pictures.was_incomplete.store(true, Ordering::Relaxed);
    }
}

/// Bevy submits once in a frame, and Metal loses the device if more than 4,096 command buffers wait for that.
fn submit(view: ViewQuery<&ExtractedView>, pictures: Res<MirrorPictures>, mut commands: FlushCommands) {
    if pictures.taken_by(view.into_inner().retained_view_entity.main_entity.id()).is_some() {
        commands.flush();
    }
}

pub(super) fn plugin(render_app: &mut App) {
    render_app
        .init_resource::<MirrorPictures>()
        .add_systems(ExtractSchedule, extract.run_if(resource_exists::<Resampler>))
        .add_systems(
            Core3d,
            (
                clear.after(Core3dSystems::Prepass).before(Core3dSystems::MainPass),
                (keep, submit).chain().in_set(Core3dSystems::PostProcess),
            ),
        );
}
