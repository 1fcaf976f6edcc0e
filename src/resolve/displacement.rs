//! Morphing, displacement, the vertex hook and skinning on the CPU, for picking, the probe and export. It matches `placed` in `shaders/vertex.wgsl`.

use std::borrow::Cow;
use std::sync::Arc;

use glam::{Affine3A, Vec2, Vec3, Vec4};

use super::sampler::MaterialSampler;
use super::scene::ResolvedObject;
use crate::assets::{AssetCache, Submesh};
use crate::geometry::parallel::*;
use crate::geometry::projection::Projector;
use crate::scene::{MapSource, Mapping, Material, Slot, UvProjection, pole_rows};
use crate::shader::{Hook, HookVertex};
use crate::texture::solid::solid_value;

/// The positions of a submesh's vertices as they are drawn.
pub(crate) fn displaced<'a>(
    object: ResolvedObject,
    submesh: &'a Submesh,
    mapping: &Mapping,
    material: &Arc<Material>,
) -> Cow<'a, [Vec3]> {
    let mut positions = before_the_hook(object, submesh, mapping, material);
    if let Some(hook) = VertexHook::new(object, submesh, mapping, material) {
        let moved = |(vertex, position): (usize, &Vec3)| hook.run(vertex, *position)[1].position;
        positions = positions.par_iter().enumerate().map(moved).collect::<Vec<_>>().into();
    }
    if let Some(deformation) = object.deformation {
        submesh.geometry.skin(positions.to_mut(), &deformation.joints);
    }
    positions
}

fn before_the_hook<'a>(
    object: ResolvedObject,
    submesh: &'a Submesh,
    mapping: &Mapping,
    material: &Material,
) -> Cow<'a, [Vec3]> {
    let mut positions = raised(object.assets, submesh, mapping, material, object.world_from_object);
    if let Some(deformation) = object.deformation {
        submesh.geometry.morph(positions.to_mut(), 0, &deformation.weights);
    }
    positions
}

/// What the vertex hook gets and gives at some vertices. Empty if there is no such hook.
pub(crate) fn hooked_vertices(
    object: ResolvedObject,
    submesh: &Submesh,
    mapping: &Mapping,
    material: &Arc<Material>,
    vertices: impl Iterator<Item = usize>,
) -> Vec<[HookVertex; 2]> {
    let Some(hook) = VertexHook::new(object, submesh, mapping, material) else { return Vec::new() };
    let positions = before_the_hook(object, submesh, mapping, material);
    vertices.map(|vertex| hook.run(vertex, positions[vertex])).collect()
}

struct VertexHook<'a>(MaterialSampler, &'a Submesh);

impl<'a> VertexHook<'a> {
    fn new(object: ResolvedObject, submesh: &'a Submesh, mapping: &Mapping, material: &Arc<Material>) -> Option<Self> {
        object
            .assets
            .shaders
            .has_hook(material, Hook::Vertex)
            .then(|| Self(object.sampler(submesh, mapping, material), submesh))
    }

    fn run(&self, vertex: usize, position: Vec3) -> [HookVertex; 2] {
        let geometry = &self.1.geometry;
        let given = HookVertex {
            position,
            normal: geometry.normals[vertex].normalize_or_zero(),
            uv: geometry.uvs.get(vertex).copied().unwrap_or_default(),
            color: geometry.colors.get(vertex).copied().unwrap_or(Vec4::ONE),
        };
        [given, self.0.hooked_vertex(given).unwrap_or(given)]
    }
}

fn raised<'a>(
    assets: &AssetCache,
    submesh: &'a Submesh,
    mapping: &Mapping,
    material: &Material,
    world_from_object: Affine3A,
) -> Cow<'a, [Vec3]> {
    let Some(displacement) = material.active_displacement() else {
        return Cow::Borrowed(&submesh.geometry.positions);
    };
    let (map, projector, welds) = (&displacement.map, Projector::new(mapping, world_from_object), submesh.welds());
    let (texture, uv_transform) =
        (assets.texture(Slot::Displacement, map).and_then(|texture| texture.as_ref().ok()), map.uv_transform());
    let is_polar = match mapping.projection {
        UvProjection::Mesh => submesh.is_globe(material),
        other => other == UvProjection::Spherical,
    };
    let poles = pole_rows(uv_transform * projector.uv_transform).filter(|_| is_polar);
    let texel_at = |uv: Vec2| {
        let Some(level) = texture.map(|texture| &texture.levels[0]) else { return 1.0 };
        let mut uv = uv_transform.transform_point2(uv);
        if let Some(poles) = poles {
            let margin = (0.5 / level.size.y as f32).min((poles.y - poles.x) / 2.0);
            uv.y = uv.y.max(poles.x + margin).min(poles.y - margin);
        }
        level.sample(uv, map.filter, map.wrap, map.border).x
    };
    let moved = |(vertex, position): (usize, &Vec3)| {
        let texel = match map.source {
            MapSource::Solid { pattern, scale, turbulence, .. } => solid_value(pattern, position * scale, turbulence),
            _ => projector.read(*position, welds.directions[vertex], welds.uvs[vertex], texel_at),
        };
        position + welds.directions[vertex] * (texel - displacement.midlevel) * displacement.height
    };
    submesh.geometry.positions.par_iter().enumerate().map(moved).collect::<Vec<_>>().into()
}
