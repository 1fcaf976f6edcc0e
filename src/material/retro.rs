//! The pass that gives a camera's image large pixels and few colours.

use bevy::core_pipeline::tonemapping::tonemapping;
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::extract_component::{ExtractComponent, ExtractComponentPlugin};
use bevy::render::render_resource::binding_types::{texture_2d, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, ViewQuery};
use bevy::render::view::{ExtractedView, ViewTarget};
use bevy::render::{Render, RenderApp, RenderSystems};

use super::pipeline::shaders;
use crate::scene::Retro;

/// Gives a camera a scene's retro look.
#[derive(Component, ExtractComponent, Clone, Copy)]
pub(crate) struct RetroLook {
    pub(crate) settings: Retro,
    /// Whether the camera's image holds linear values, and not stored ones.
    pub(crate) is_linear: bool,
}

#[derive(Component)]
struct RetroPipeline(CachedRenderPipelineId);

fn layout() -> BindGroupLayoutDescriptor {
    let entries = (texture_2d(TextureSampleType::Float { filterable: false }), uniform_buffer_sized(false, None));
    BindGroupLayoutDescriptor::new("phong_retro", &BindGroupLayoutEntries::sequential(ShaderStages::FRAGMENT, entries))
}

fn prepare_pipelines(
    mut commands: Commands,
    views: Query<(Entity, &ExtractedView), With<RetroLook>>,
    cache: Res<PipelineCache>,
    mut pipelines: Local<HashMap<TextureFormat, CachedRenderPipelineId>>,
) {
    for (entity, view) in &views {
        let pipeline = pipelines.entry(view.target_format).or_insert_with(|| {
            let (shader, targets) = (shaders::handle("retro"), vec![Some(view.target_format.into())]);
            cache.queue_render_pipeline(RenderPipelineDescriptor {
                label: Some("phong_retro".into()),
                layout: vec![layout()],
                vertex: VertexState { shader: shader.clone(), ..default() },
                fragment: Some(FragmentState { shader, targets, ..default() }),
                ..default()
            })
        });
        commands.entity(entity).insert(RetroPipeline(*pipeline));
    }
}

fn draw(
    view: ViewQuery<(&ExtractedView, &ViewTarget, &RetroLook, &RetroPipeline)>,
    cache: Res<PipelineCache>,
    mut context: RenderContext,
) {
    let (view, target, RetroLook { settings, is_linear }, pipeline) = view.into_inner();
    let Some(pipeline) = cache.get_render_pipeline(pipeline.0) else { return };
    // The `Retro` of `shaders/retro.wgsl`.
    let viewport = view.viewport.as_vec4();
    let rest = Vec4::new(settings.pixel_size(viewport.w), settings.levels as f32, settings.dither, (*is_linear).into());
    let uniform = context.render_device().create_buffer_with_data(&BufferInitDescriptor {
        label: Some("phong_retro"),
        contents: bytemuck::bytes_of(&[viewport, rest]),
        usage: BufferUsages::UNIFORM,
    });
    let textures = target.post_process_write();
    let entries = BindGroupEntries::sequential((textures.source, uniform.as_entire_binding()));
    let group =
        context.render_device().create_bind_group("phong_retro", &cache.get_bind_group_layout(&layout()), &entries);
    let attachment = RenderPassColorAttachment {
        view: textures.destination,
        depth_slice: None,
        resolve_target: None,
        ops: default(),
    };
    let descriptor =
        RenderPassDescriptor { label: Some("phong_retro"), color_attachments: &[Some(attachment)], ..default() };
    let mut pass = context.begin_tracked_render_pass(descriptor);
    pass.set_render_pipeline(pipeline);
    pass.set_bind_group(0, &group, &[]);
    pass.draw(0..3, 0..1);
}

pub(super) fn plugin(app: &mut App) {
    app.add_plugins(ExtractComponentPlugin::<RetroLook>::default());
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        render_app
            .add_systems(Render, prepare_pipelines.in_set(RenderSystems::Prepare))
            .add_systems(Core3d, draw.after(tonemapping).in_set(Core3dSystems::PostProcess));
    }
}
