//! A pass before the main one draws the same phases with the same pipelines, scissored to the probed pixel, and each
//! fragment there writes its numbers to a buffer. `shaders/record.wgsl` has the layout.

use bevy::core_pipeline::core_3d::main_opaque_pass_3d;
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::prelude::*;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, ViewQuery};
use bevy::render::view::{ExtractedView, ViewDepthTexture, ViewTarget};
use bevy::render::{Render, RenderApp, RenderSystems};
use bytemuck::{Pod, Zeroable};

use crate::material::bevy_internals::frame::{Frame, ProbeBuffer};
use crate::material::pipeline::inspection::Inspection;
use crate::renderer::error::RenderError;
use crate::renderer::gpu::Gpu;
use crate::renderer::readback;
use crate::renderer::selection_mask::draw_all_phases;
use crate::scene::limits;

const MAX_FRAGMENTS: usize = 128;
const BUFFER_BYTES: u64 = (16 + MAX_FRAGMENTS * size_of::<Fragment>()) as u64;

/// The `Fragment` of `shaders/record.wgsl`, with the values that `shaders/phong.wgsl` records by name.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Fragment {
    pub(super) instance: u32,
    pub(super) takes_shadows: u32,
    pub(super) tag: u32,
    pub(super) triangle: u32,
    pub(super) from_eye: Vec3,
    pub(super) depth: f32,
    pub(super) normal: Vec3,
    pub(super) shininess: f32,
    pub(super) to_eye: Vec3,
    pub(super) mip_level: f32,
    pub(super) uv: Vec2,
    pub(super) watched_uv: Vec2,
    pub(super) weights: Vec3,
    pub(super) buffer_depth: f32,
    pub(super) color: Vec3,
    pub(super) alpha: f32,
    pub(super) terms: [Vec4; 5],
    pub(super) diffuse_color: Vec4,
    pub(super) specular_color: Vec4,
    pub(super) sky_light: Vec3,
    pub(super) mirrored: f32,
    pub(super) light_map: Vec4,
    pub(super) baked_indirect: Vec3,
    pub(super) baked_coverage: f32,
    pub(super) baked_direct: Vec3,
    pub(super) has_lightmap: f32,
    pub(super) baked_color: Vec4,
    /// The surface before and after the surface hook, each with a spare number.
    pub(super) surfaces: [[f32; 28]; 2],
    /// The normal and the lit colour of each corner.
    pub(super) corners: [[Vec4; 2]; 3],
    pub(super) shadow_tests: [RecordedShadowTest; limits::SHADOW_LIGHTS],
    /// How `watched_uv` changes to the next pixel on the right, and below.
    pub(super) watched_steps: [Vec2; 2],
    pub(super) lights: [RecordedLight; limits::LIGHTS],
    pub(super) summed_lights: RecordedLight,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct RecordedLight {
    pub(super) to_light: Vec3,
    pub(super) n_dot_l: f32,
    pub(super) cosine: f32,
    pub(super) power: f32,
    pub(super) falloff: f32,
    pub(super) cone: f32,
    pub(super) diffuse: Vec3,
    pub(super) shadow: f32,
    pub(super) specular: Vec3,
    pub(super) is_recorded: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct RecordedShadowTest {
    pub(super) depth: f32,
    pub(super) map_depth: f32,
    pub(super) gap: f32,
    pub(super) is_recorded: f32,
}

#[derive(Resource)]
struct Readback(wgpu::Buffer);

fn create_buffers(mut commands: Commands, gpu: Res<Gpu>) {
    let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
    commands.insert_resource(ProbeBuffer(gpu.device().create_buffer(&BufferDescriptor {
        label: Some("probe"),
        size: BUFFER_BYTES,
        usage,
        mapped_at_creation: false,
    })));
    commands.insert_resource(Readback(readback::buffer(&gpu, BUFFER_BYTES)));
}

pub(in crate::renderer) fn probe_pass(
    world: &World,
    view: ViewQuery<(&ExtractedView, &ViewTarget, &ViewDepthTexture, &Frame)>,
    mut context: RenderContext,
) -> Result {
    let Some((pixel, buffer)) = world.resource::<Inspection>().probed_pixel.zip(world.get_resource::<ProbeBuffer>())
    else {
        return Ok(());
    };
    let (entity, (view, target, depth, frame)) = (view.entity(), view.into_inner());
    if frame.is_capture {
        return Ok(());
    }
    context.command_encoder().clear_buffer(&buffer.0, 0, None);
    {
        // The main pass clears both attachments again.
        let color = RenderPassColorAttachment {
            view: target.main_texture_view(),
            depth_slice: None,
            resolve_target: None,
            ops: default(),
        };
        let depth =
            RenderPassDepthStencilAttachment { view: depth.view(), depth_ops: Some(default()), stencil_ops: None };
        let mut pass = context.begin_tracked_render_pass(RenderPassDescriptor {
            label: Some("probe"),
            color_attachments: &[Some(color)],
            depth_stencil_attachment: Some(depth),
            ..default()
        });
        pass.set_scissor_rect(pixel.x.min(view.viewport.z - 1), pixel.y.min(view.viewport.w - 1), 1, 1);
        draw_all_phases(&mut pass, world, entity)?;
    }
    context.command_encoder().copy_buffer_to_buffer(&buffer.0, 0, &world.resource::<Readback>().0, 0, BUFFER_BYTES);
    Ok(())
}

pub(in crate::renderer) fn plugin(app: &mut App) {
    let is_first_use = |inspection: Res<Inspection>, buffer: Option<Res<ProbeBuffer>>| {
        inspection.probed_pixel.is_some() && buffer.is_none()
    };
    app.sub_app_mut(RenderApp)
        .add_systems(Render, create_buffers.run_if(is_first_use).in_set(RenderSystems::PrepareAssets))
        .add_systems(Core3d, probe_pass.before(main_opaque_pass_3d).in_set(Core3dSystems::MainPass));
}

/// The fragments of the last frame, the nearest first. Of equal depths the last wins, as in the depth test.
pub(super) fn fragments(world: &World) -> Result<Vec<Fragment>, RenderError> {
    readback::read_buffer(world.resource(), &world.resource::<Readback>().0, |bytes| {
        let count = bytemuck::pod_read_unaligned::<u32>(&bytes[..4]) as usize;
        let recorded = bytes[16..].chunks_exact(size_of::<Fragment>()).take(count).rev();
        let mut fragments: Vec<Fragment> = recorded.map(bytemuck::pod_read_unaligned).collect();
        fragments.sort_by(|a, b| b.buffer_depth.total_cmp(&a.buffer_depth));
        fragments
    })
}
