//! Draws the silhouette of the selected meshes into a texture, from which the last pass makes their outline.
//!
//! It has no depth test, so what stands in front of the selection gets no outline of its own.

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::mesh::MeshTag;
use bevy::pbr::SpecializedMaterialPipelineCache;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_phase::{TrackedRenderPass, ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::*;
use bevy::render::renderer::{CurrentView, PendingCommandBuffers, RenderDevice};
use bevy::render::sync_world::MainEntity;
use bevy::render::texture::TextureCache;
use bevy::render::view::ExtractedView;
use bevy::render::{Extract, RenderApp};

use crate::material::bevy_internals::draw::PipelineOverrides;
use crate::material::pipeline::fallback::Fallbacks;
use crate::material::pipeline::inspection::Inspection;
use crate::material::pipeline::shaders;

const FORMAT: TextureFormat = TextureFormat::R8Unorm;

/// Marks the camera that outlines the selection.
#[derive(Component)]
pub(super) struct OutlinesSelection;

#[derive(Resource, Default)]
pub(super) struct SelectionMask {
    camera: Option<Entity>,
    selected: Vec<(MainEntity, AssetId<Mesh>)>,
    /// The silhouette's pipeline for each one that shades.
    pipelines: HashMap<CachedRenderPipelineId, CachedRenderPipelineId>,
    /// What is to be drawn in this frame, and in which view.
    draws: Option<(Entity, PipelineOverrides)>,
    /// The mask. None while nothing in view is selected.
    pub(super) texture: Option<TextureView>,
}

fn extract(
    mut mask: ResMut<SelectionMask>,
    cameras: Extract<Query<Entity, With<OutlinesSelection>>>,
    meshes: Extract<Query<(Entity, &MeshTag, &Mesh3d)>>,
) {
    mask.camera = cameras.iter().next();
    mask.selected.clear();
    if mask.camera.is_some() {
        let selected = meshes.iter().filter(|(_, tag, _)| tag.0 & Inspection::SELECTED != 0);
        mask.selected.extend(selected.map(|(entity, _, mesh)| (entity.into(), mesh.id())));
    }
}

/// The pipeline with the vertex inputs and bindings of one that shades.
fn silhouette_pipeline(mut descriptor: RenderPipelineDescriptor) -> RenderPipelineDescriptor {
    let (shader, shader_defs) =
        (shaders::beside(&descriptor.vertex.shader, "selection"), descriptor.vertex.shader_defs.clone());
    descriptor.vertex.shader = shader.clone();
    RenderPipelineDescriptor {
        label: Some("phong_selection".into()),
        fragment: Some(FragmentState { shader, shader_defs, targets: vec![Some(FORMAT.into())], ..default() }),
        depth_stencil: None,
        multisample: default(),
        ..descriptor
    }
}

/// `compiling` schedules it, as it must know which pipelines the frame draws with.
pub(super) fn prepare(
    mask: ResMut<SelectionMask>,
    views: Query<(Entity, &ExtractedView), With<Camera3d>>,
    (specialized, cache, fallbacks): (Res<SpecializedMaterialPipelineCache>, Res<PipelineCache>, Res<Fallbacks>),
    (device, mut textures): (Res<RenderDevice>, ResMut<TextureCache>),
) {
    let SelectionMask { camera, selected, pipelines, draws, texture } = mask.into_inner();
    (*draws, *texture) = (None, None);
    let is_outlined =
        |(_, view): &(Entity, &ExtractedView)| Some(view.retained_view_entity.main_entity.id()) == *camera;
    let Some((entity, view)) = views.iter().find(is_outlined) else { return };
    let Some(shading) = specialized.get(&view.retained_view_entity) else { return };
    let mut silhouette_of = |own: CachedRenderPipelineId| {
        let queue =
            || cache.queue_render_pipeline(silhouette_pipeline(cache.get_render_pipeline_descriptor(own).clone()));
        *pipelines.entry(own).or_insert_with(queue)
    };
    let mut overrides = PipelineOverrides::default();
    for (object, mesh) in selected.iter().copied() {
        let Some(own) = shading.get(&object).copied() else { continue };
        // A pending pipeline's silhouette compiles beside it, so that the outline stays when that comes into use.
        let earlier = fallbacks.earlier.get(&(own, object)).map(|earlier| earlier.id);
        overrides
            .0
            .extend([own].into_iter().chain(earlier).map(|pipeline| ((pipeline, mesh), silhouette_of(pipeline))));
    }
    if overrides.0.is_empty() {
        return;
    }
    let descriptor = TextureDescriptor {
        label: Some("phong_selection"),
        size: Extent3d { width: view.viewport.z, height: view.viewport.w, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: TextureDimension::D2,
        format: FORMAT,
        usage: TextureUsages::RENDER_ATTACHMENT | TextureUsages::TEXTURE_BINDING,
        view_formats: &[],
    };
    (*draws, *texture) = (Some((entity, overrides)), Some(textures.get(&device, descriptor).default_view));
}

/// Draws a view's opaque, masked and transparent phases into one pass.
pub(super) fn draw_all_phases<'w>(pass: &mut TrackedRenderPass<'w>, world: &'w World, view: Entity) -> Result {
    let key = &world.get::<ExtractedView>(view).ok_or("a view is missing")?.retained_view_entity;
    if let Some(phase) = world.resource::<ViewBinnedRenderPhases<Opaque3d>>().get(key) {
        phase.render(pass, world, view)?;
    }
    if let Some(phase) = world.resource::<ViewBinnedRenderPhases<AlphaMask3d>>().get(key) {
        phase.render(pass, world, view)?;
    }
    if let Some(phase) = world.resource::<ViewSortedRenderPhases<Transparent3d>>().get(key) {
        phase.render(pass, world, view)?;
    }
    Ok(())
}

/// `slices` schedules it, as it must run while the frame is not being cut.
pub(super) fn draw_mask(world: &mut World) -> Result {
    let current = world.resource::<CurrentView>().0;
    let mut mask = world.resource_mut::<SelectionMask>();
    let due = mask.draws.take_if(|(view, _)| *view == current).zip(mask.texture.clone());
    let Some(((view, overrides), texture)) = due else { return Ok(()) };
    world.insert_resource(overrides);
    let device = world.resource::<RenderDevice>();
    let mut encoder = device.create_command_encoder(&default());
    let attachment =
        RenderPassColorAttachment { view: &texture, depth_slice: None, resolve_target: None, ops: default() };
    let descriptor =
        RenderPassDescriptor { label: Some("selection"), color_attachments: &[Some(attachment)], ..default() };
    let drawn =
        draw_all_phases(&mut TrackedRenderPass::new(device, encoder.begin_render_pass(&descriptor)), world, view);
    world.remove_resource::<PipelineOverrides>();
    world.resource_mut::<PendingCommandBuffers>().push([encoder.finish()]);
    drawn
}

pub(super) fn plugin(app: &mut App) {
    app.sub_app_mut(RenderApp).init_resource::<SelectionMask>().add_systems(ExtractSchedule, extract);
}
