//! Sends a heavy frame to the GPU in short slices.
//!
//! A device has one queue, so the window's frame waits for all that was submitted before it. Here each pass is cut into
//! strips of pixels and spans of triangles, and each slice is waited for before the next is sent. Bevy's own passes
//! follow and draw nothing. The frame is the same, as every pixel still gets its triangles in order.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d, main_opaque_pass_3d};
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::pbr::{EARLY_SHADOW_PASS, Shadow, ShadowView, ViewLightEntities, per_view_shadow_pass, shared_shadow_pass};
use bevy::platform::time::Instant;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::render_phase::{TrackedRenderPass, ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::*;
use bevy::render::renderer::{CurrentView, PendingCommandBuffers};
use bevy::render::view::{ExtractedView, ViewDepthTexture, ViewTarget};

use super::gpu::Gpu;
use super::probe::probe_pass;
use super::request::RenderRequest;
use super::selection_mask::draw_mask;
use crate::material::bevy_internals::shadow_cache::CacheShadows;
use crate::material::bevy_internals::slice::Slice;
use crate::material::bevy_internals::transparent_pass;
use crate::material::bevy_internals::transparent_pass::BlendPass;
use crate::material::sky::pass::SkyPass;
use crate::material::transparency::{Plan, Step};
use crate::resolve::statistics::checked_triangle_count;

/// What one slice should take.
const SLICE_TIME: Duration = Duration::from_millis(40);
/// Cutting costs time of its own, so a frame this short goes whole.
const WHOLE_TIME: Duration = Duration::from_millis(100);
/// During a drag the window draws between any two slices, which would make a draft several times as slow.
const WHOLE_DRAFT_TIME: Duration = Duration::from_millis(600);
const MAX_SLICES: u32 = 48;
/// The number of slices for a frame whose time cannot be guessed.
const CAUTIOUS_SLICES: u32 = 16;
/// Each strip places all vertices anew, so there is one only for this many pixels to a triangle.
const PIXELS_PER_STRIP_AND_TRIANGLE: u64 = 4;
/// Fewer triangles than this are not worth a slice of a shadow map.
const MIN_SHADOW_TRIANGLES: u64 = 20_000;
/// A driver that sorts triangles into tiles holds all those of a slice in memory, and others reset a GPU that takes
/// seconds.
const LONE_SLICE_TRIANGLES: u64 = 200_000;

/// Present while frames are to be cut.
#[derive(Resource)]
pub(super) struct Slicing {
    slices: u32,
    /// The number of pipelines before this frame. Some drivers finish compiling a pipeline only when it first draws, so
    /// a frame with new ones is cut too.
    known_pipelines: usize,
    pixels: u64,
    microseconds_given_away: AtomicU64,
}

fn slices_by_triangles(request: &RenderRequest) -> u32 {
    let triangles = checked_triangle_count(request.scene(), request.assets()).unwrap_or(u64::MAX);
    (triangles / LONE_SLICE_TRIANGLES).clamp(1, MAX_SLICES.into()) as u32
}

impl Slicing {
    pub(super) fn beside_window(expected: Option<Duration>, request: &RenderRequest, known_pipelines: usize) -> Self {
        let slices = match expected {
            Some(time) if time <= if request.is_draft { WHOLE_DRAFT_TIME } else { WHOLE_TIME } => 1,
            // A cut draft's time holds some of the window's. Going by it, one slow draft would have all later ones cut.
            _ if request.is_draft => slices_by_triangles(request),
            None => CAUTIOUS_SLICES,
            Some(time) => (time.div_duration_f32(SLICE_TIME).ceil() as u32).min(MAX_SLICES),
        };
        let pixels = request.size.as_u64vec2().element_product();
        Self { slices, known_pipelines, pixels, microseconds_given_away: AtomicU64::new(0) }
    }

    /// Slices a frame by its triangles. With nothing to let in, only a frame of very many triangles is cut.
    pub(super) fn by_triangles(request: &RenderRequest) -> Self {
        Self { slices: slices_by_triangles(request), ..Self::beside_window(None, request, usize::MAX) }
    }

    /// Cuts nothing, as a browser's frame must not wait half way.
    pub(super) fn whole(request: &RenderRequest) -> Self {
        Self { slices: 1, ..Self::beside_window(None, request, usize::MAX) }
    }

    /// How long the slices waited for the window's frames. Counted as the frame's own time, it would have the next
    /// frame cut finer, and so wait longer still.
    pub(super) fn time_given_away(&self) -> Duration {
        Duration::from_micros(self.microseconds_given_away.load(Ordering::Relaxed))
    }
}

fn send(world: &World, encoder: CommandEncoder) {
    let (gpu, start) = (world.resource::<Gpu>(), Instant::now());
    // A lost device is reported once the frame is over.
    gpu.wait().unwrap_or_default();
    world
        .resource::<Slicing>()
        .microseconds_given_away
        .fetch_add(start.elapsed().as_micros() as u64, Ordering::Relaxed);
    gpu.queue().submit([encoder.finish()]);
    gpu.wait().unwrap_or_default();
}

#[derive(Clone, Copy, PartialEq)]
enum SlicedPass<'a> {
    Shadow,
    Opaque,
    Blended,
    /// A step of the OIT plan, in place of `Blended` in a view with transparent surfaces.
    Planned(&'a Step),
}

fn draw_phases(world: &World, view: Entity, pass: SlicedPass, strip: Option<URect>) -> Result {
    let gpu = world.resource::<Gpu>();
    let mut encoder = gpu.device().create_command_encoder(&default());
    if let SlicedPass::Planned(step) = pass {
        transparent_pass::encode(world, view, step, false, &mut encoder)?;
        send(world, encoder);
        return Ok(());
    }
    let key = &world.get::<ExtractedView>(view).ok_or("a view is missing")?.retained_view_entity;
    let color = world.get::<ViewTarget>(view).filter(|_| pass != SlicedPass::Shadow);
    // Bevy's pass resolves the samples, once.
    let color =
        [color.map(|target| RenderPassColorAttachment { resolve_target: None, ..target.get_color_attachment() })];
    let depth = match pass {
        SlicedPass::Shadow => {
            world.get::<ShadowView>(view).map(|view| view.depth_attachment.get_attachment(StoreOp::Store))
        }
        _ => world.get::<ViewDepthTexture>(view).map(|depth| depth.get_attachment(StoreOp::Store)),
    };
    let descriptor = RenderPassDescriptor {
        label: Some("slice"),
        color_attachments: if pass == SlicedPass::Shadow { &[] } else { &color },
        depth_stencil_attachment: depth,
        ..default()
    };
    let mut drawing = TrackedRenderPass::new(gpu.device(), encoder.begin_render_pass(&descriptor));
    if let Some(strip) = strip {
        drawing.set_scissor_rect(strip.min.x, strip.min.y, strip.width(), strip.height());
    }
    match pass {
        SlicedPass::Shadow => {
            if let Some(phase) = world.resource::<ViewBinnedRenderPhases<Shadow>>().get(key) {
                phase.render(&mut drawing, world, view)?;
            }
        }
        SlicedPass::Opaque => {
            if let Some(phase) = world.resource::<ViewBinnedRenderPhases<Opaque3d>>().get(key) {
                phase.render(&mut drawing, world, view)?;
            }
            if let Some(phase) = world.resource::<ViewBinnedRenderPhases<AlphaMask3d>>().get(key) {
                phase.render(&mut drawing, world, view)?;
            }
        }
        SlicedPass::Blended | SlicedPass::Planned(_) => {
            if let Some(phase) = world.resource::<ViewSortedRenderPhases<Transparent3d>>().get(key) {
                phase.render(&mut drawing, world, view)?;
            }
        }
    }
    drop(drawing);
    send(world, encoder);
    Ok(())
}

/// How many slices a view's passes are cut into, and whether there are new pipelines. None if they go whole.
fn cutting(world: &World, view: Entity) -> Option<(u64, bool)> {
    let slicing = world.get_resource::<Slicing>()?;
    let has_new_pipelines = world.resource::<PipelineCache>().pipelines().count() > slicing.known_pipelines;
    let slices = u64::from(if has_new_pipelines { slicing.slices.max(CAUTIOUS_SLICES) } else { slicing.slices });
    // A reflection's texture may be much smaller than the request.
    let pixels = world.get::<ExtractedView>(view)?.viewport.zw().as_u64vec2().element_product();
    let own = if world.get::<ViewTarget>(view).is_some() { (slices * pixels).div_ceil(slicing.pixels) } else { slices };
    (slices > 1).then_some((own.clamp(1, slices), has_new_pipelines))
}

fn send_earlier_passes(world: &mut World) {
    let earlier = world.resource_mut::<PendingCommandBuffers>().take();
    world.resource::<Gpu>().queue().submit(earlier);
    world.resource::<Gpu>().wait().unwrap_or_default();
}

fn draw_in_slices(world: &mut World, view: Entity, pass: SlicedPass) -> Result {
    let Some((mut slices, has_new_pipelines)) = cutting(world, view) else { return Ok(()) };
    // The shadow maps of local lights are views of their own, with no colour target.
    if pass != SlicedPass::Shadow && world.get::<ViewTarget>(view).is_none() {
        return Ok(());
    }
    send_earlier_passes(world);
    world.insert_resource(Slice::default());
    draw_phases(world, view, pass, None)?;
    let counted = world.resource::<Slice>();
    let triangles = counted.triangles_passed.load(Ordering::Relaxed);
    let draws = counted.draws_passed.load(Ordering::Relaxed);
    if draws == 0 {
        return Ok(());
    }
    let size = world.get::<ExtractedView>(view).map_or(UVec2::ONE, |view| view.viewport.zw());
    let mut strips = 1;
    if pass == SlicedPass::Shadow {
        slices = slices.min(1 + triangles / MIN_SHADOW_TRIANGLES);
    } else if pass == SlicedPass::Opaque && world.get::<Msaa>(view).is_none_or(|msaa| *msaa == Msaa::Off) {
        // With multisampling, some drivers part two strips in the middle of a row, which would show as a line.
        let pixels = u64::from(size.x) * u64::from(size.y);
        strips = (pixels / (PIXELS_PER_STRIP_AND_TRIANGLE * (triangles + 1))).clamp(1, slices.min(size.y.into()));
    }
    let spans = if has_new_pipelines { (slices / strips).max(draws.min(slices)) } else { slices.div_ceil(strips) };
    // A draw of two triangles may fill the frame, so half of the weight goes by draws.
    let draw_cost = 1 + triangles / draws;
    let length = triangles + draws * draw_cost;
    let row = |strip: u64| (u64::from(size.y) * strip / strips) as u32;
    for span in 0..spans {
        for strip in 0..strips {
            let span = length * span / spans..length * (span + 1) / spans;
            world.insert_resource(Slice { span, draw_cost, ..default() });
            let area = URect::new(0, row(strip), size.x, row(strip + 1));
            draw_phases(world, view, pass, (strips > 1).then_some(area))?;
        }
    }
    world.insert_resource(Slice::default());
    Ok(())
}

fn slice_shadows(world: &mut World) -> Result {
    let view = world.resource::<CurrentView>().0;
    let shadow_views = match world.get::<ViewLightEntities>(view) {
        Some(lights) => lights.lights.clone(),
        None => vec![view],
    };
    for view in shadow_views {
        let phases = world.resource::<ViewBinnedRenderPhases<Shadow>>();
        // A map that is kept has no phase, and must not be cleared.
        let is_due =
            world.get::<ExtractedView>(view).is_some_and(|view| phases.contains_key(&view.retained_view_entity));
        if is_due && world.get::<ShadowView>(view).is_some() {
            draw_in_slices(world, view, SlicedPass::Shadow)?;
        }
    }
    Ok(())
}

fn slice_opaque(world: &mut World) -> Result {
    draw_in_slices(world, world.resource::<CurrentView>().0, SlicedPass::Opaque)
}

fn slice_blended(world: &mut World) -> Result {
    let view = world.resource::<CurrentView>().0;
    let is_cut = cutting(world, view).is_some();
    let Some(mut plan) = world.get_mut::<Plan>(view).filter(|_| is_cut) else {
        return draw_in_slices(world, view, SlicedPass::Blended);
    };
    // An empty draw is left, with which the plan's own pass resolves the samples.
    for step in std::mem::replace(&mut plan.steps, vec![Step::Draw(Vec::new(), None)]) {
        if matches!(step, Step::Draw(..)) {
            draw_in_slices(world, view, SlicedPass::Planned(&step))?;
        } else {
            send_earlier_passes(world);
            draw_phases(world, view, SlicedPass::Planned(&step), None)?;
        }
    }
    Ok(())
}

/// Lets the passes of the selection and the probe draw.
fn end_slicing(world: &mut World) {
    world.remove_resource::<Slice>();
}

pub(super) fn plugin(app: &mut App) {
    let directional_lights = per_view_shadow_pass::<EARLY_SHADOW_PASS>;
    let local_lights = shared_shadow_pass::<EARLY_SHADOW_PASS>;
    // Earlier passes hand over their commands only at `ApplyDeferred`, and must be sent before the slices.
    let in_main_pass = (
        (end_slicing, draw_mask).chain().before(probe_pass),
        (ApplyDeferred, slice_opaque).chain().after(probe_pass).before(main_opaque_pass_3d),
        (ApplyDeferred, slice_blended).chain().after(SkyPass).before(BlendPass),
    );
    app.sub_app_mut(RenderApp).add_systems(
        Core3d,
        (
            (ApplyDeferred, slice_shadows).chain().after(CacheShadows).before(directional_lights).before(local_lights),
            in_main_pass.in_set(Core3dSystems::MainPass),
            end_slicing.after(Core3dSystems::MainPass),
        ),
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_frame_has_the_next_one_cut_unless_that_is_a_draft_of_few_triangles() {
        let slices = |expected, is_draft| {
            Slicing::beside_window(expected, &RenderRequest { is_draft, ..RenderRequest::default() }, 0).slices
        };
        assert_eq!([false, true].map(|is_draft| slices(Some(SLICE_TIME * 25), is_draft)), [25, 1]);
        assert_eq!([false, true].map(|is_draft| slices(None, is_draft)), [CAUTIOUS_SLICES, 1]);
    }
}
