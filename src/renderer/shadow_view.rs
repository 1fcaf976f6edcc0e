//! Shows a light's shadow map, and tells what space it covers.

use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::math::Affine3A;
use bevy::pbr::ViewShadowBindings;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::extract_resource::{ExtractResource, ExtractResourcePlugin};
use bevy::render::render_resource::binding_types::{texture_2d_array, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, ViewQuery};
use bevy::render::view::ViewTarget;
use bevy::render::{Render, RenderSystems};

use super::request::RenderRequest;
use crate::geometry::Bounds;
use crate::material::bevy_internals::frame::Frame;
use crate::material::bindings::material::uniform_bytes;
use crate::material::pipeline::shaders;
use crate::resolve::statistics::loose_bounds;
use crate::scene::NodeId;
use crate::sync::SceneSync;

/// The space that a light's shadow map covers.
#[derive(Clone, Debug)]
pub(crate) struct LightFrustum {
    /// One for each cascade, ordered as `Bounds::corners` are.
    pub(crate) boxes: Vec<[Vec3; 8]>,
    pub(crate) is_cube: bool,
    /// How far along the view each cascade of a directional light reaches, and how wide its texels are.
    pub(crate) cascades: Vec<(f32, f32)>,
}

impl LightFrustum {
    /// The columns and rows in which the maps are shown.
    pub(crate) fn cells(&self) -> Vec2 {
        cells(if self.is_cube { 0 } else { self.boxes.len() })
    }
}

/// `views` is 0 for a cube.
fn cells(views: usize) -> Vec2 {
    if views == 0 { Vec2::new(3.0, 2.0) } else { Vec2::new(views as f32, 1.0) }
}

/// The light's entity, and the distances that a local light's map shows as white and as dark.
#[derive(Resource, ExtractResource, Clone, Default)]
struct ShadowViewRequest(Option<(Entity, Vec2)>);

/// The `ShadowMapView` of `shaders/shadow_map.wgsl`.
#[derive(ShaderType)]
struct ShadowMapView {
    first_layer: f32,
    cells: Vec2,
    near: f32,
    distances: Vec2,
}

#[derive(Resource)]
struct ShadowViewPipeline(CachedRenderPipelineId);

/// The light's place, and how far from it the scene begins and ends.
fn reach(request: &RenderRequest, light: NodeId) -> (Vec3, Vec2) {
    let position =
        Vec3::from(request.resolved.node(light).map(|light| light.world_from_object.translation).unwrap_or_default());
    let bounds = loose_bounds(&request.resolved).or_unit();
    let nearest = position.distance(position.clamp(bounds.min, bounds.max));
    (position, Vec2::new(nearest / 2.0, (position - bounds.min).abs().max((position - bounds.max).abs()).max_element()))
}

pub(super) fn ask_for(world: &mut World, sync: &SceneSync, request: &RenderRequest) {
    world.insert_resource(ShadowViewRequest(
        request.shadow_map_of.map(|node| (sync.light_of(node).unwrap_or(Entity::PLACEHOLDER), reach(request, node).1)),
    ));
}

pub(super) fn frustum(world: &World, view: Entity, sync: &SceneSync, request: &RenderRequest) -> Option<LightFrustum> {
    let light = request.shadow_map_of?;
    let map = world.get::<Frame>(view)?.shadow_maps.iter().find(|map| Some(map.light) == sync.light_of(light))?;
    let (position, distances) = reach(request, light);
    let frustum = |(world_from_view, clip_from_view): &(Affine3A, Mat4)| {
        let in_clip = Bounds { min: Vec3::new(-1.0, -1.0, map.near / distances.y), max: Vec3::ONE };
        in_clip.corners().map(|clip| world_from_view.transform_point3(clip_from_view.inverse().project_point3(clip)))
    };
    let is_cube = map.views.is_empty();
    let cube = is_cube.then(|| Bounds::around([position]).grown(distances.y * 0.2).corners());
    let texels = map.views.iter().map(|(_, clip_from_view)| 2.0 / (clip_from_view.x_axis.x * map.size as f32));
    Some(LightFrustum {
        boxes: map.views.iter().map(frustum).chain(cube).collect(),
        is_cube,
        cascades: map.far_bounds.iter().copied().zip(texels).collect(),
    })
}

fn layout() -> BindGroupLayoutDescriptor {
    let entries = (texture_2d_array(TextureSampleType::Depth), uniform_buffer_sized(false, None));
    BindGroupLayoutDescriptor::new(
        "shadow_view",
        &BindGroupLayoutEntries::sequential(ShaderStages::VERTEX_FRAGMENT, entries),
    )
}

fn queue_pipeline(mut commands: Commands, cache: Res<PipelineCache>) {
    let shader = shaders::handle("shadow_map");
    commands.insert_resource(ShadowViewPipeline(cache.queue_render_pipeline(RenderPipelineDescriptor {
        layout: vec![layout()],
        vertex: VertexState { shader: shader.clone(), ..default() },
        fragment: Some(FragmentState {
            shader,
            targets: vec![Some(TextureFormat::Rgba8UnormSrgb.into())],
            ..default()
        }),
        ..default()
    })));
}

fn draw(
    view: ViewQuery<(&ViewTarget, &ViewShadowBindings, &Frame)>,
    (shown_map, pipeline): (Res<ShadowViewRequest>, Option<Res<ShadowViewPipeline>>),
    cache: Res<PipelineCache>,
    mut context: RenderContext,
) {
    let (target, textures, frame) = view.into_inner();
    let Some((light, distances)) = shown_map.0.filter(|_| !frame.is_capture) else { return };
    let (Some(map), Some(pipeline)) = (
        frame.shadow_maps.iter().find(|map| map.light == light),
        pipeline.and_then(|id| cache.get_render_pipeline(id.0)),
    ) else {
        return;
    };
    let (texture, layers) = if map.views.is_empty() {
        (&textures.point_light_depth_texture, 6)
    } else {
        (&textures.directional_light_depth_texture, 1)
    };
    let maps =
        texture.create_view(&TextureViewDescriptor { dimension: Some(TextureViewDimension::D2Array), ..default() });
    let shown = ShadowMapView {
        first_layer: (map.layer * layers) as f32,
        cells: cells(map.views.len()),
        near: map.near,
        distances,
    };
    let device = context.render_device();
    let uniform = device.create_buffer_with_data(&BufferInitDescriptor {
        label: None,
        contents: &uniform_bytes(&shown),
        usage: BufferUsages::UNIFORM,
    });
    let bind_group = device.create_bind_group(
        None,
        &cache.get_bind_group_layout(&layout()),
        &BindGroupEntries::sequential((&maps, uniform.as_entire_binding())),
    );
    let mut pass = context.command_encoder().begin_render_pass(&RenderPassDescriptor {
        color_attachments: &[Some(target.get_color_attachment())],
        ..default()
    });
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, &bind_group, &[]);
    pass.draw(0..3, 0..1);
}

pub(super) fn plugin(app: &mut App) {
    let is_first_use = |shown_map: Res<ShadowViewRequest>, pipeline: Option<Res<ShadowViewPipeline>>| {
        shown_map.0.is_some() && pipeline.is_none()
    };
    app.init_resource::<ShadowViewRequest>().add_plugins(ExtractResourcePlugin::<ShadowViewRequest>::default());
    app.sub_app_mut(RenderApp)
        .add_systems(Render, queue_pipeline.run_if(is_first_use).in_set(RenderSystems::Prepare))
        .add_systems(Core3d, draw.in_set(Core3dSystems::PostProcess));
}
