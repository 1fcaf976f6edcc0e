//! The pass that draws the sky behind everything.

use bevy::core_pipeline::core_3d::{CORE_3D_DEPTH_FORMAT, main_opaque_pass_3d, main_transparent_pass_3d};
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::camera::ExtractedCamera;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, ViewQuery};
use bevy::render::view::{ExtractedView, ViewDepthTexture, ViewTarget};
use bevy::render::{Render, RenderSystems};

use super::components::PhongSky;
use crate::material::bevy_internals::frame::Frame;
use crate::material::bindings::frame_group::Contents;
use crate::material::pipeline::inspection::Inspection;
use crate::material::pipeline::shaders;

/// The pass between the opaque and the blended surfaces.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SkyPass;

#[derive(Component)]
struct SkyPipeline(CachedRenderPipelineId);

fn prepare_pipelines(
    mut commands: Commands,
    views: Query<(Entity, &ExtractedView, &Msaa), With<PhongSky>>,
    (cache, inspection): (Res<PipelineCache>, Res<Inspection>),
    mut pipelines: Local<HashMap<(TextureFormat, u32, bool), CachedRenderPipelineId>>,
) {
    for (entity, view, msaa) in &views {
        let key = (view.target_format, msaa.samples(), inspection.probed_pixel.is_some());
        let pipeline = pipelines.entry(key).or_insert_with(|| {
            cache.queue_render_pipeline(RenderPipelineDescriptor {
                label: Some("phong_sky".into()),
                layout: vec![
                    BindGroupLayoutDescriptor::new("empty", &[]),
                    Contents { probes: key.2, ..default() }.layout(),
                ],
                vertex: VertexState { shader: shaders::handle("sky"), ..default() },
                fragment: Some(FragmentState {
                    shader: shaders::handle("sky"),
                    targets: vec![Some(key.0.into())],
                    ..default()
                }),
                depth_stencil: Some(DepthStencilState {
                    format: CORE_3D_DEPTH_FORMAT,
                    depth_write_enabled: Some(false),
                    depth_compare: Some(CompareFunction::GreaterEqual),
                    stencil: default(),
                    bias: default(),
                }),
                multisample: MultisampleState { count: key.1, ..default() },
                ..default()
            })
        });
        commands.entity(entity).insert(SkyPipeline(*pipeline));
    }
}

fn draw_sky(
    view: ViewQuery<(&ExtractedCamera, &ViewTarget, &ViewDepthTexture, &Frame, &PhongSky, &SkyPipeline)>,
    cache: Res<PipelineCache>,
    mut context: RenderContext,
) {
    let (camera, target, depth, frame, sky, pipeline) = view.into_inner();
    let Some(pipeline) = cache.get_render_pipeline(pipeline.0).filter(|_| sky.visible && frame.has_sky) else { return };
    let empty = context.render_device().create_bind_group(
        "empty",
        &cache.get_bind_group_layout(&BindGroupLayoutDescriptor::new("empty", &[])),
        &[],
    );
    let mut pass = context.begin_tracked_render_pass(RenderPassDescriptor {
        label: Some("phong_sky"),
        color_attachments: &[Some(target.get_color_attachment())],
        depth_stencil_attachment: Some(depth.get_attachment(StoreOp::Store)),
        ..default()
    });
    camera.viewport.iter().for_each(|viewport| pass.set_camera_viewport(viewport));
    pass.set_render_pipeline(pipeline);
    pass.set_bind_group(0, &empty, &[]);
    pass.set_bind_group(1, &frame.groups.plain, &[]);
    pass.draw(0..3, 0..1);
}

pub(crate) fn plugin(render_app: &mut App) {
    render_app.add_systems(Render, prepare_pipelines.in_set(RenderSystems::Prepare)).add_systems(
        Core3d,
        draw_sky
            .in_set(SkyPass)
            .after(main_opaque_pass_3d)
            .before(main_transparent_pass_3d)
            .in_set(Core3dSystems::MainPass),
    );
}
