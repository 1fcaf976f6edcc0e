//! Carries out a plan in place of Bevy's pass for blended things.

use bevy::core_pipeline::core_3d::Transparent3d;
use bevy::prelude::*;
use bevy::render::camera::ExtractedCamera;
use bevy::render::render_phase::{SortedRenderPhase, TrackedRenderPass, ViewSortedRenderPhases};
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, RenderDevice, ViewQuery};
use bevy::render::view::{ExtractedView, ViewDepthTexture, ViewTarget};

use crate::material::transparency::coverage;
use crate::material::transparency::lists::FragmentLists;
use crate::material::transparency::plan::{PhaseItems, Plan, Step};

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BlendPass;

/// Begins a pass of a view's plan.
fn begin<'a>(
    (camera, target, plan): (&ExtractedCamera, &ViewTarget, &Plan),
    (depth, has_coverage, resolves): (Option<&ViewDepthTexture>, bool, bool),
    strip: Option<URect>,
    device: &RenderDevice,
    encoder: &'a mut CommandEncoder,
) -> TrackedRenderPass<'a> {
    let mut color = target.get_color_attachment();
    color.resolve_target = color.resolve_target.filter(|_| resolves);
    let coverage = plan.coverage.as_ref().filter(|_| has_coverage).map(|view| coverage::attachment(view, false));
    let descriptor = RenderPassDescriptor {
        label: Some("phong_blending"),
        color_attachments: &[color].into_iter().chain(coverage).map(Some).collect::<Vec<_>>(),
        depth_stencil_attachment: depth.map(|depth| depth.get_attachment(StoreOp::Store)),
        ..default()
    };
    let mut pass = TrackedRenderPass::new(device, encoder.begin_render_pass(&descriptor));
    if let Some(viewport) = &camera.viewport {
        pass.set_camera_viewport(viewport);
    }
    if let Some(strip) = strip {
        // The shaders keep to the strip. Under multisampling, some drivers' scissors are off by part of a pixel.
        let size = camera.physical_target_size.unwrap_or(strip.max);
        let around = URect { min: strip.min.saturating_sub(UVec2::ONE), max: (strip.max + 1).min(size) };
        pass.set_scissor_rect(around.min.x, around.min.y, around.width(), around.height());
    }
    pass
}

/// Records one step of a view's plan. With `resolves`, the frame is made from its samples afterwards.
pub(crate) fn encode(world: &World, view: Entity, step: &Step, resolves: bool, encoder: &mut CommandEncoder) -> Result {
    let entity = world.entity(view);
    let parts = entity.get_components::<(&ExtractedCamera, &ExtractedView, &ViewTarget, &ViewDepthTexture, &Plan)>();
    let Ok((camera, extracted, target, depth, plan)) = parts else { return Ok(()) };
    let (device, lists) = (world.resource::<RenderDevice>(), world.resource::<FragmentLists>());
    let (cache, parts) = (world.resource::<PipelineCache>(), (camera, target, plan));
    match step {
        Step::ClearCoverage => {
            if let Some(view) = &plan.coverage {
                let color_attachments = &[Some(coverage::attachment(view, true))];
                encoder.begin_render_pass(&RenderPassDescriptor { color_attachments, ..default() });
            }
        }
        Step::Open(strip) => lists.open(*strip, encoder, device),
        Step::Draw(batches, _) if batches.is_empty() => {
            drop(begin(parts, (None, false, resolves), None, device, encoder))
        }
        Step::Draw(batches, strip) => {
            let phases = world.resource::<ViewSortedRenderPhases<Transparent3d>>();
            let Some(phase) = phases.get(&extracted.retained_view_entity) else { return Ok(()) };
            let has_coverage = |batch: &PhaseItems| {
                phase.items.get_index(batch.start).is_some_and(|(_, item)| coverage::is_written(item.pipeline, cache))
            };
            // A pass takes only pipelines that have just its targets.
            let mut runs = batches.chunk_by(|a, b| has_coverage(a) == has_coverage(b)).peekable();
            while let Some(run) = runs.next() {
                let targets = (Some(depth), has_coverage(&run[0]), resolves && runs.peek().is_none());
                let mut pass = begin(parts, targets, *strip, device, encoder);
                for batch in run {
                    phase.render_range(&mut pass, world, view, batch.start..batch.end.min(phase.items.len()))?;
                }
            }
        }
        Step::Blend(strip) => {
            let mut pass = begin(parts, (None, false, resolves), Some(*strip), device, encoder);
            if let Some(pipeline) = cache.get_render_pipeline(plan.pipeline) {
                pass.set_render_pipeline(pipeline);
                pass.set_bind_group(0, &plan.groups[0], &[]);
                pass.set_bind_group(1, &plan.groups[1], &[]);
                pass.draw(0..3, 0..1);
            }
            drop(pass);
            lists.close(encoder);
        }
    }
    Ok(())
}

pub(crate) fn draw_plan(world: &World, view: ViewQuery<&Plan>, mut context: RenderContext) -> Result {
    let (entity, plan) = (view.entity(), view.into_inner());
    for (index, step) in plan.steps.iter().enumerate() {
        encode(world, entity, step, index + 1 == plan.steps.len(), context.command_encoder())?;
    }
    Ok(())
}

/// The view's blended items while Bevy's own pass runs, which must not draw them again.
#[derive(Resource, Default)]
pub(crate) struct HiddenItems(Option<SortedRenderPhase<Transparent3d>>);

pub(crate) fn hide_items(
    view: ViewQuery<(&ExtractedView, &Plan)>,
    mut phases: ResMut<ViewSortedRenderPhases<Transparent3d>>,
    mut hidden: ResMut<HiddenItems>,
) {
    hidden.0 = phases.get_mut(&view.into_inner().0.retained_view_entity).map(std::mem::take);
}

pub(crate) fn restore_items(
    view: ViewQuery<&ExtractedView>,
    mut phases: ResMut<ViewSortedRenderPhases<Transparent3d>>,
    mut hidden: ResMut<HiddenItems>,
) {
    if let Some((phase, items)) = phases.get_mut(&view.into_inner().retained_view_entity).zip(hidden.0.take()) {
        *phase = items;
    }
}
