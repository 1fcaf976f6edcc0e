//! Displacement on the CPU, for picking, the probe and export. It matches `displaced` in `shaders/vertex.wgsl`.

use std::borrow::Cow;

use glam::{Affine3A, Vec2, Vec3};

use crate::assets::{AssetCache, Submesh};
use crate::geometry::parallel::*;
use crate::geometry::projection::Projector;
use crate::scene::{MapSource, Mapping, Material, Slot, UvProjection, pole_rows};
use crate::texture::solid::solid_value;

/// A submesh's vertices where they are drawn.
pub(crate) fn displaced<'a>(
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
