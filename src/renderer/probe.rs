//! Explains one pixel with the numbers that the real fragment shader computed for it.
//!
//! A pass before the main one draws the same phases with the same pipelines, scissored to that pixel, and each
//! fragment there writes its numbers to a buffer. `shaders/record.wgsl` has the layout.

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d, main_opaque_pass_3d};
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::prelude::*;
use bevy::render::render_phase::{ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderContext, RenderDevice, ViewQuery};
use bevy::render::view::{ExtractedView, ViewDepthTexture, ViewTarget};
use bevy::render::{Render, RenderApp, RenderSystems};

use super::{Shot, device};
use crate::material::frame::ProbeBuffer;
use crate::material::inspection::Inspection;
use crate::material::lights::GatheredLights;
use crate::scene::{Filter, LightKind, Map, Shading, Slot, limits, tree};
use crate::stage::Stage;
use crate::texture::Texture;

const MOST_FRAGMENTS: usize = 128;
const VALUES: usize = 13;
const FRAGMENT_ROWS: usize = 1 + VALUES + 4 * (limits::LIGHTS + 1);
const BUFFER_BYTES: u64 = 16 * (1 + MOST_FRAGMENTS * FRAGMENT_ROWS) as u64;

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
struct Readback(Buffer);

fn create_buffers(mut commands: Commands, device: Res<RenderDevice>) {
    let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
    commands.insert_resource(ProbeBuffer(device.create_buffer(&BufferDescriptor {
        label: Some("probe"),
        size: BUFFER_BYTES,
        usage,
        mapped_at_creation: false,
    })));
    commands.insert_resource(Readback(device::readback_buffer(&device, BUFFER_BYTES)));
}

fn probe_pass(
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
        .filter(|(level, share)| *share > 0.0 && (*level == 0 || map.filter == Filter::Trilinear));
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
            texels: level.footprint(uv, map.filter, map.wrap).map(texel),
        })
    };
    levels.filter_map(read).collect()
}

pub(super) fn read(app: &App, shot: &Shot, stage: &Stage) -> Result<Option<Probe>, String> {
    let world = device::render_world(app);
    let nearest = device::read_buffer(app, &world.resource::<Readback>().0, |bytes| {
        let count = bytemuck::pod_read_unaligned::<u32>(&bytes[..4]) as usize;
        let fragments =
            bytes[16..].chunks_exact(16 * FRAGMENT_ROWS).take(count).map(bytemuck::pod_collect_to_vec::<u8, Vec4>);
        // Of equal depths the last wins, as in the depth test.
        fragments.max_by(|a, b| a[5].w.total_cmp(&b[5].w))
    })?;
    Ok(nearest.and_then(|rows| explain(&rows, shot, stage, world.resource())))
}

fn explain(rows: &[Vec4], shot: &Shot, stage: &Stage, gathered: &GatheredLights) -> Option<Probe> {
    let ([_, _, tag, triangle], (values, light_rows)) =
        (bytemuck::cast::<_, [u32; 4]>(rows[0]), rows[1..].split_at(VALUES));
    let (id, piece) = stage.tagged(tag)?;
    let route = tree::route(&shot.scene.nodes, id)?;
    let node = tree::along(&shot.scene.nodes, &route).last()?;
    let mesh = node.mesh.as_ref()?;
    let shape = shot.library.shape(mesh);
    let piece = shape.pieces.get(piece)?;
    let material = shape.material(piece, mesh, &shot.scene);
    let positions = shot.library.displaced(piece, &shape.mapping(piece, &mesh.mapping), material);
    let world_from_object = tree::matrix_along(&shot.scene.nodes, &route);

    let light = |(index, rows): (usize, &[Vec4])| {
        let node = gathered.0.get(index).and_then(|light| stage.node_of_light(light.entity));
        let is_area =
            node.and_then(|node| node.light).is_some_and(|light| matches!(light.kind, LightKind::Area { .. }));
        let factors = LightFactors {
            to_light: rows[0].xyz(),
            n_dot_l: rows[0].w,
            cosine: rows[1].x,
            power: rows[1].y,
            falloff: rows[1].z,
            cone: rows[1].w,
            is_area,
        };
        LightTerms {
            name: node.map_or("Lights summed at the vertices", |node| node.label()).to_owned(),
            factors: (material.shading != Shading::Gouraud).then_some(factors),
            shadow: rows[2].w,
            diffuse: rows[2].xyz() * values[11].xyz(),
            specular: rows[3].xyz() * values[12].xyz(),
        }
    };
    let watched = Slot::ALL
        .into_iter()
        .filter(|slot| *slot != Slot::Layer)
        .find_map(|slot| Some((slot, shot.library.drawn_texture(material, slot)?, material.map(slot)?)));
    Some(Probe {
        name: node.label().to_owned(),
        triangle,
        corners: piece
            .geometry
            .triangles()
            .get(triangle as usize)?
            .map(|vertex| world_from_object.transform_point3(positions[vertex as usize])),
        barycentric: values[4].xyz(),
        position: values[0].xyz() + shot.scene.camera.position,
        normal: values[1].xyz(),
        to_eye: values[2].xyz(),
        depth: values[0].w,
        buffer_depth: values[4].w,
        uv: values[3].xy(),
        mip_level: values[2].w,
        reads: watched.map(|(slot, texture, map)| (slot, level_reads(texture, map, values[3].zw(), values[2].w))),
        is_blinn: material.highlight == crate::scene::Highlight::Blinn,
        shininess: values[1].w.max(1.0),
        color: values[5].xyz(),
        alpha: if material.alpha == crate::scene::Alpha::Blend { values[5].w } else { 1.0 },
        terms: [6, 7, 8, 9, 10].map(|row| values[row].xyz()),
        lights: light_rows.chunks_exact(4).enumerate().filter(|(_, rows)| rows[3].w > 0.0).map(light).collect(),
    })
}
