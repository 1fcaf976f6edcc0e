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

    fn points(&self, corners: &[Corner]) -> Result<Vec<DVec3>, ReadError> {
        let place = |corner: &Corner| {
            let missing =
                || malformed!("a face uses vertex {}, but there are only {}", corner.position, self.positions.len());
            self.positions.get(corner.position).copied().ok_or_else(missing)
        };
        let points = corners.iter().map(place).collect::<Result<Vec<_>, _>>()?;
        if !points.iter().all(|point| point.is_finite()) {
            return Err(malformed!("a vertex position is not a finite number"));
        }
        Ok(points)
    }

    pub(super) fn add(&mut self, corners: &[Corner]) -> Result<(), ReadError> {
        let (points, mut order) = (self.points(corners)?, Vec::new());
        polygon::triangulate(&points, &mut order);
        self.add_triangles(corners, &points, order)
    }

    /// Adds a polygon whose first ring is its outline, and whose other rings are holes.
    #[cfg(feature = "collada")]
    pub(super) fn add_with_holes(&mut self, rings: &[Vec<Corner>]) -> Result<(), ReadError> {
        let Some((outline, holes)) = rings.split_first().filter(|(outline, _)| outline.len() > 2) else {
            return Ok(());
        };
        let (mut corners, mut starts) = (outline.clone(), Vec::new());
        for hole in holes.iter().filter(|hole| hole.len() > 2) {
            starts.push(corners.len() as u32);
            corners.extend(hole);
        }
        let points = self.points(&corners)?;
        let facing = |a: usize, b: usize, c: usize| (points[b] - points[a]).cross(points[c] - points[a]);
        let normal = (2..outline.len()).map(|last| facing(0, last - 1, last)).sum::<DVec3>().normalize_or(DVec3::Z);
        let (across, along) = normal.any_orthonormal_pair();
        let flat = points.iter().map(|point| [across, along].map(|axis| axis.dot(*point - points[0])));
        let mut order: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(flat, &starts, &mut order);
        for [a, b, c] in order.as_chunks_mut().0 {
            if facing(*a as usize, *b as usize, *c as usize).dot(normal) < 0.0 {
                std::mem::swap(b, c);
            }
        }
        self.add_triangles(&corners, &points, order)
    }

    /// `order` has three indices into `corners` and their `points` for each triangle.
    fn add_triangles(&mut self, corners: &[Corner], points: &[DVec3], order: Vec<u32>) -> Result<(), ReadError> {
        check_triangle_count((self.geometry.triangle_count() + order.len() / 3) as u64)?;
        for at in order {
            let vertex = self.vertex(corners[at as usize], points[at as usize]);
            self.geometry.indices.push(vertex);
        }
        Ok(())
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
