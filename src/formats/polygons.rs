//! Builds a mesh from polygons whose corners each bring their own attributes.

use bevy::platform::collections::HashMap;
use glam::{DVec3, Vec2, Vec3, Vec4};

use super::model::check_triangle_count;
use super::{ReadError, malformed, polygon};
use crate::geometry::Geometry;

#[derive(Clone, Copy, Default)]
pub(super) struct Corner {
    pub(super) position: usize,
    pub(super) normal: Option<Vec3>,
    pub(super) uv: Option<Vec2>,
    pub(super) second_uv: Option<Vec2>,
    /// Linear.
    pub(super) color: Option<Vec4>,
}

pub(super) struct Polygons<'a> {
    positions: &'a [DVec3],
    origin: Vec3,
    geometry: Geometry,
    known: HashMap<(usize, Vec3Bits, [u32; 4], [u32; 4]), u32>,
}

type Vec3Bits = [u32; 3];

/// Keeps a list empty until a vertex has a value for it.
fn extend<T: Copy>(list: &mut Vec<T>, vertex: usize, value: Option<T>, absent: T) {
    if value.is_some() || !list.is_empty() {
        list.resize(vertex, absent);
        list.push(value.unwrap_or(absent));
    }
}

impl<'a> Polygons<'a> {
    /// `origin` is subtracted from the positions.
    pub(super) fn new(positions: &'a [DVec3], origin: Vec3) -> Self {
        Self { positions, origin, geometry: Geometry::default(), known: HashMap::new() }
    }

    pub(super) fn add(&mut self, corners: &[Corner]) -> Result<(), ReadError> {
        let place = |corner: &Corner| {
            let missing =
                || malformed!("a face uses vertex {}, but there are only {}", corner.position, self.positions.len());
            self.positions.get(corner.position).copied().ok_or_else(missing)
        };
        let points = corners.iter().map(place).collect::<Result<Vec<_>, _>>()?;
        if !points.iter().all(|point| point.is_finite()) {
            return Err(malformed!("a vertex position is not a finite number"));
        }
        let mut order = Vec::new();
        polygon::triangulate(&points, &mut order);
        for at in order {
            let vertex = self.vertex(corners[at as usize], points[at as usize]);
            self.geometry.indices.push(vertex);
        }
        check_triangle_count(self.geometry.triangle_count() as u64)
    }

    fn vertex(&mut self, corner: Corner, point: DVec3) -> u32 {
        let (uv, second_uv) = (corner.uv.unwrap_or_default(), corner.second_uv.unwrap_or_default());
        let key = (
            corner.position,
            corner.normal.unwrap_or_default().to_array().map(f32::to_bits),
            [uv.x, uv.y, second_uv.x, second_uv.y].map(f32::to_bits),
            corner.color.unwrap_or(Vec4::ONE).to_array().map(f32::to_bits),
        );
        *self.known.entry(key).or_insert_with(|| {
            let geometry = &mut self.geometry;
            let vertex = geometry.positions.len();
            geometry.positions.push((point - self.origin.as_dvec3()).as_vec3());
            extend(&mut geometry.normals, vertex, corner.normal, Vec3::ZERO);
            extend(&mut geometry.uvs, vertex, corner.uv, Vec2::ZERO);
            extend(&mut geometry.second_uvs, vertex, corner.second_uv, Vec2::ZERO);
            extend(&mut geometry.colors, vertex, corner.color, Vec4::ONE);
            vertex as u32
        })
    }

    pub(super) fn finish(self) -> Geometry {
        self.geometry
    }
}
