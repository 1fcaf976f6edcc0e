//! Explains one pixel with the numbers that the real fragment shader computed for it.
//!
//! A pass before the main one draws the same phases with the same pipelines, scissored to that pixel, and each
//! fragment there writes its numbers to a buffer. `shaders/record.wgsl` has the layout.

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d, main_opaque_pass_3d};
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::prelude::*;
use bevy::render::render_phase::{ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, ViewQuery};
use bevy::render::view::{ExtractedView, ViewDepthTexture, ViewTarget};
use bevy::render::{Render, RenderApp, RenderSystems};
use bytemuck::{Pod, Zeroable};

use super::error::RenderError;
use super::gpu::Gpu;
use super::readback;
use super::shot::Shot;
use crate::material::frame::ProbeBuffer;
use crate::material::inspection::Inspection;
use crate::material::lights::GatheredLights;
use crate::scene::{Filter, LightKind, Map, Shading, Slot, limits, tree};
use crate::stage::Stage;
use crate::texture::Texture;

const MOST_FRAGMENTS: usize = 128;
const BUFFER_BYTES: u64 = (16 + MOST_FRAGMENTS * size_of::<Fragment>()) as u64;

/// The `Fragment` of `shaders/record.wgsl`, with the values that `shaders/phong.wgsl` records by name.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Fragment {
    is_mirrored: u32,
    takes_shadows: u32,
    tag: u32,
    triangle: u32,
    from_eye: Vec3,
    depth: f32,
    normal: Vec3,
    shininess: f32,
    to_eye: Vec3,
    mip_level: f32,
    uv: Vec2,
    watched_uv: Vec2,
    weights: Vec3,
    buffer_depth: f32,
    color: Vec3,
    alpha: f32,
    terms: [Vec4; 5],
    diffuse_color: Vec4,
    specular_color: Vec4,
    lights: [RecordedLight; limits::LIGHTS],
    summed_at_vertices: RecordedLight,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RecordedLight {
    to_light: Vec3,
    n_dot_l: f32,
    cosine: f32,
    power: f32,
    falloff: f32,
    cone: f32,
    diffuse: Vec3,
    shadow: f32,
    specular: Vec3,
    is_recorded: f32,
}

/// One light's part in the pixel.
#[derive(Clone, Debug)]
pub(crate) struct LightTerms {
    pub(crate) name: String,
    /// None where the factors were evaluated at the vertices.
    pub(crate) factors: Option<LightFactors>,
    pub(crate) shadow: f32,
    pub(crate) diffuse: Vec3,
    pub(crate) specular: Vec3,
}

/// For an area light, these are of its centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LightFactors {
    pub(crate) to_light: Vec3,
    pub(crate) n_dot_l: f32,
    pub(crate) cosine: f32,
    pub(crate) power: f32,
    pub(crate) falloff: f32,
    pub(crate) cone: f32,
    pub(crate) is_area: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Texel {
    /// From the level's top left; none outside a border.
    pub(crate) place: Option<UVec2>,
    pub(crate) value: Vec4,
    pub(crate) shown: [u8; 4],
    pub(crate) weight: f32,
}

/// The four texels read from one mip level.
#[derive(Clone, Debug)]
pub(crate) struct LevelRead {
    pub(crate) level: usize,
    pub(crate) size: UVec2,
    pub(crate) share: f32,
    pub(crate) texels: [Texel; 4],
}

/// The nearest fragment at a pixel. Vectors are in world space and colours linear.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub(crate) name: String,
    pub(crate) triangle: u32,
    pub(crate) corners: [Vec3; 3],
    /// Perspective-correct.
    pub(crate) barycentric: Vec3,
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    pub(crate) to_eye: Vec3,
    /// Along the view, and as the depth buffer holds it.
    pub(crate) depth: f32,
    pub(crate) buffer_depth: f32,
    pub(crate) uv: Vec2,
    pub(crate) mip_level: f32,
    /// The material's first picture, and what was read from it.
    pub(crate) reads: Option<(Slot, Vec<LevelRead>)>,
    pub(crate) is_blinn: bool,
    pub(crate) shininess: f32,
    pub(crate) color: Vec3,
    /// 1 unless the surface is blended.
    pub(crate) alpha: f32,
    /// In the order of [`Self::TERMS`].
    pub(crate) terms: [Vec3; 5],
    pub(crate) lights: Vec<LightTerms>,
}

impl Probe {
    pub(crate) const TERMS: [&str; 5] = ["emissive", "ambient", "diffuse", "specular", "reflection"];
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

pub(super) fn probe_pass(
    world: &World,
    view: ViewQuery<(&ExtractedView, &ViewTarget, &ViewDepthTexture)>,
    mut context: RenderContext,
) -> Result {
    let Some((pixel, buffer)) = world.resource::<Inspection>().probed_pixel.zip(world.get_resource::<ProbeBuffer>())
    else {
        return Ok(());
    };
    let (entity, (view, target, depth)) = (view.entity(), view.into_inner());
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
        let key = &view.retained_view_entity;
        world
            .resource::<ViewBinnedRenderPhases<Opaque3d>>()
            .get(key)
            .map_or(Ok(()), |phase| phase.render(&mut pass, world, entity))?;
        world
            .resource::<ViewBinnedRenderPhases<AlphaMask3d>>()
            .get(key)
            .map_or(Ok(()), |phase| phase.render(&mut pass, world, entity))?;
        world
            .resource::<ViewSortedRenderPhases<Transparent3d>>()
            .get(key)
            .map_or(Ok(()), |phase| phase.render(&mut pass, world, entity))?;
    }
    context.command_encoder().copy_buffer_to_buffer(&buffer.0, 0, &world.resource::<Readback>().0, 0, BUFFER_BYTES);
    Ok(())
}

pub(super) fn plugin(app: &mut App) {
    let is_first_use = |inspection: Res<Inspection>, buffer: Option<Res<ProbeBuffer>>| {
        inspection.probed_pixel.is_some() && buffer.is_none()
    };
    app.sub_app_mut(RenderApp)
        .add_systems(Render, create_buffers.run_if(is_first_use).in_set(RenderSystems::PrepareAssets))
        .add_systems(Core3d, probe_pass.before(main_opaque_pass_3d).in_set(Core3dSystems::MainPass));
}

/// Which texels the shader's coordinates and level stand for. A GPU does not report them.
fn level_reads(texture: &Texture, map: &Map, uv: Vec2, mip_level: f32) -> Vec<LevelRead> {
    let (first, rest) = (mip_level as usize, mip_level.fract());
    let levels = [(first, 1.0 - rest), (first + 1, rest)]
        .into_iter()
        .filter(|(level, share)| *share > 0.0 && (*level == 0 || map.filter.has_mips()));
    let filter = if mip_level > 0.0 && map.filter.has_mips() { Filter::Trilinear } else { map.filter };
    let read = |(index, share): (usize, f32)| {
        let level = texture.levels.get(index)?;
        let texel = |(place, weight): (Option<UVec2>, f32)| {
            let value = place.map_or(map.border, |at| level.texel(at));
            Texel { place, value, shown: level.shown(value), weight }
        };
        Some(LevelRead {
            level: index,
            size: level.size,
            share,
            texels: level.footprint(uv, filter, map.wrap).map(texel),
        })
    };
    levels.filter_map(read).collect()
}

pub(super) fn read(world: &World, shot: &Shot, stage: &Stage) -> Result<Option<Probe>, RenderError> {
    let nearest = readback::read_buffer(world.resource(), &world.resource::<Readback>().0, |bytes| {
        let count = bytemuck::pod_read_unaligned::<u32>(&bytes[..4]) as usize;
        let fragments = bytes[16..].chunks_exact(size_of::<Fragment>()).take(count).map(bytemuck::pod_read_unaligned);
        // Of equal depths the last wins, as in the depth test.
        fragments.max_by(|a: &Fragment, b: &Fragment| a.buffer_depth.total_cmp(&b.buffer_depth))
    })?;
    Ok(nearest.and_then(|fragment| explain(&fragment, shot, stage, world.resource())))
}

fn explain(fragment: &Fragment, shot: &Shot, stage: &Stage, gathered: &GatheredLights) -> Option<Probe> {
    let triangle = fragment.triangle;
    let (id, piece) = stage.tagged(fragment.tag)?;
    let route = tree::route(&shot.scene.nodes, id)?;
    let node = tree::along(&shot.scene.nodes, &route).last()?;
    let mesh = node.mesh.as_ref()?;
    let shape = shot.library.shape(mesh);
    let piece = shape.pieces.get(piece)?;
    let material = shape.material(piece, mesh, &shot.scene);
    let positions = shot.library.displaced(piece, &shape.mapping(piece, &mesh.mapping), material);
    let world_from_object = tree::matrix_along(&shot.scene.nodes, &route);

    let light = |(index, recorded): (usize, &RecordedLight)| {
        let node = gathered.0.get(index).and_then(|light| stage.node_of_light(light.entity));
        let is_area =
            node.and_then(|node| node.light).is_some_and(|light| matches!(light.kind, LightKind::Area { .. }));
        let factors = LightFactors {
            to_light: recorded.to_light,
            n_dot_l: recorded.n_dot_l,
            cosine: recorded.cosine,
            power: recorded.power,
            falloff: recorded.falloff,
            cone: recorded.cone,
            is_area,
        };
        LightTerms {
            name: node.map_or("Lights summed at the vertices", |node| node.label()).to_owned(),
            factors: (material.shading != Shading::Gouraud).then_some(factors),
            shadow: recorded.shadow,
            diffuse: recorded.diffuse * fragment.diffuse_color.xyz(),
            specular: recorded.specular * fragment.specular_color.xyz(),
        }
    };
    let watched = Slot::ALL
        .into_iter()
        .filter(|slot| *slot != Slot::Layer)
        .find_map(|slot| Some((slot, shot.library.drawn_texture(material, slot)?, material.map(slot)?)));
    let lights = fragment.lights.iter().chain([&fragment.summed_at_vertices]).enumerate();
    Some(Probe {
        name: node.label().to_owned(),
        triangle,
        corners: piece
            .geometry
            .triangles()
            .get(triangle as usize)?
            .map(|vertex| world_from_object.transform_point3(positions[vertex as usize])),
        barycentric: fragment.weights,
        position: fragment.from_eye + shot.scene.camera.position,
        normal: fragment.normal,
        to_eye: fragment.to_eye,
        depth: fragment.depth,
        buffer_depth: fragment.buffer_depth,
        uv: fragment.uv,
        mip_level: fragment.mip_level,
        reads: watched
            .map(|(slot, texture, map)| (slot, level_reads(texture, map, fragment.watched_uv, fragment.mip_level))),
        is_blinn: material.highlight == crate::scene::Highlight::Blinn,
        shininess: fragment.shininess.max(1.0),
        color: fragment.color,
        alpha: if material.alpha == crate::scene::Alpha::Blend { fragment.alpha } else { 1.0 },
        terms: fragment.terms.map(Vec4::truncate),
        lights: lights.filter(|(_, light)| light.is_recorded > 0.0).map(light).collect(),
    })
}
