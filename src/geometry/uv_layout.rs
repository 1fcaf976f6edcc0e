//! Texture coordinates with a topology of their own, so that a seam can split what the mesh joins.

use glam::{Vec2, Vec3};

use super::parallel::*;
use super::projection::Projector;
use super::weld::{self, Splitter};
use super::{CHUNK, Geometry};
use crate::scene::Mapping;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct UvLayout {
    pub(crate) points: Vec<Vec2>,
    /// The point of each triangle corner.
    pub(crate) corners: Vec<u32>,
}

impl UvLayout {
    /// Bakes a mapping. Each triangle lies on one side of the seam or one side of the cube, and a corner on a
    /// pole takes the u between its two neighbours.
    pub(crate) fn projected(geometry: &Geometry, mapping: &Mapping) -> Self {
        Self::through(geometry, &Projector::new(mapping, glam::Affine3A::IDENTITY))
    }

    /// A projection's layout, for an object that has a transform in the world.
    pub(crate) fn through(geometry: &Geometry, projector: &Projector) -> Self {
        let at_vertex = |vertex: usize| {
            let (position, own) = (geometry.positions[vertex], geometry.uvs.get(vertex).copied().unwrap_or_default());
            let side = projector.side(position, geometry.normals[vertex]);
            // A pole is marked by having no u, which no comparison below lets pass.
            let uv = projector.raw_uv(position, side, own);
            let on_pole = side.is_none() && projector.turn().is_some() && projector.is_on_axis(position);
            (if on_pole { uv.with_x(f32::NAN) } else { uv }, side.map(|side| side as u8))
        };
        let count = geometry.positions.len();
        // Room for the seam's points spares a copy of all the others.
        let mut points = Vec::with_capacity(count + count / 8);
        points.resize(count, Vec2::ZERO);
        let mut sides: Vec<Option<u8>> = vec![None; count];
        let chunks = points.par_chunks_mut(CHUNK).zip(sides.par_chunks_mut(CHUNK)).enumerate();
        chunks.for_each(|(chunk, (points, sides))| {
            for at in 0..points.len() {
                (points[at], sides[at]) = at_vertex(chunk * CHUNK + at);
            }
        });

        let half_turn = projector.turn().map_or(f32::INFINITY, |turn| turn / 2.0);
        let is_whole = |&[a, b, c]: &[u32; 3]| {
            let (a, b, c) = (a as usize, b as usize, c as usize);
            let near = |from: usize, to: usize| (points[from].x - points[to].x).abs() < half_turn;
            sides[a] == sides[b]
                && sides[a] == sides[c]
                && (sides[a].is_some() || near(a, b) && near(b, c) && near(c, a))
        };
        let torn_in = |(chunk, triangles): (usize, &[[u32; 3]])| {
            let torn = (0..triangles.len()).filter(|at| !is_whole(&triangles[*at]));
            torn.map(|at| chunk * CHUNK + at).collect::<Vec<_>>()
        };
        let (torn, mut corners): (Vec<usize>, _) = join(
            || geometry.triangles().par_chunks(CHUNK).enumerate().flat_map_iter(torn_in).collect(),
            || geometry.indices.clone(),
        );
        for triangle in torn {
            let uvs = mended(geometry, projector, geometry.triangles()[triangle]);
            for (corner, uv) in corners[3 * triangle..].iter_mut().zip(uvs) {
                if points[*corner as usize] != uv {
                    *corner = points.len() as u32;
                    points.push(uv);
                }
            }
        }
        let tile = |point: &mut Vec2| {
            *point = projector.uv_transform.transform_point2(if point.is_finite() { *point } else { Vec2::ZERO })
        };
        points.par_chunks_mut(CHUNK).for_each(|points| points.iter_mut().for_each(tile));
        Self { points, corners }
    }

    pub(crate) fn triangles(&self) -> &[[u32; 3]] {
        self.corners.as_chunks().0
    }

    pub(crate) fn triangle(&self, index: usize) -> [Vec2; 3] {
        self.triangles()[index].map(|point| self.points[point as usize])
    }

    pub(crate) fn appended(mut self, other: Self) -> Self {
        let first = self.points.len() as u32;
        self.corners.extend(other.corners.iter().map(|point| point + first));
        self.points.extend(other.points);
        self
    }

    /// Joins points that agree both in their coordinates and in their place on the mesh, and drops unused ones.
    /// Islands then hang together across hard edges.
    pub(crate) fn joined<'a>(mut self, pieces: impl IntoIterator<Item = &'a Geometry>) -> Self {
        let mut places = vec![None; self.points.len()];
        let mut corners = self.corners.as_slice();
        for geometry in pieces {
            for (point, vertex) in corners.iter().zip(&geometry.indices) {
                places[*point as usize] = Some(&geometry.positions[*vertex as usize]);
            }
            corners = corners.get(geometry.indices.len()..).unwrap_or_default();
        }
        let key = |point: usize| {
            let [u, v, _] = weld::bits(self.points[point].extend(0.0));
            let [x, y, z] = weld::bits(*places[point].unwrap_or(&Vec3::NAN));
            // Numbers hash much faster than an array does.
            (bytemuck::cast::<_, u128>([u, v, x, y]), z)
        };
        let mut renumbered = weld::first_equal(places.len(), key);
        let mut kept = 0;
        for point in (0..places.len()).filter(|point| places[*point].is_some()) {
            let first = renumbered[point] as usize;
            if first == point {
                (renumbered[point], self.points[kept]) = (kept as u32, self.points[point]);
                kept += 1;
            } else {
                renumbered[point] = renumbered[first];
            }
        }
        self.points.truncate(kept);
        self.corners.par_chunks_mut(CHUNK).for_each(|corners| {
            corners.iter_mut().for_each(|point| *point = renumbered[*point as usize]);
        });
        self
    }

    /// The mesh with these coordinates as its own, its vertices split where they need several.
    pub(crate) fn applied_to(&self, geometry: &Geometry) -> Geometry {
        geometry.with_corner_uvs(self.corners.iter().map(|point| self.points[*point as usize]))
    }
}

impl Geometry {
    pub(crate) fn with_corner_second_uvs(&self, uvs: impl Iterator<Item = Vec2>) -> Self {
        let mut splitter = Splitter::new(self.positions.len());
        let split = |(vertex, uv): (&u32, Vec2)| splitter.vertex(*vertex, uv.to_array().map(f32::to_bits));
        let indices = self.indices.iter().zip(uvs).map(split).collect();
        let second_uvs = splitter.keys.iter().map(|bits| bits.map(f32::from_bits).into()).collect();
        Self { second_uvs, ..self.gathered(&splitter.sources, indices) }
    }

    /// Each triangle's corners with their coordinates in one of the two sets.
    pub(crate) fn mapped_triangles<'a>(&'a self, uvs: &'a [Vec2]) -> impl Iterator<Item = ([Vec3; 3], [Vec2; 3])> {
        let uv = |vertex: u32| uvs.get(vertex as usize).copied().unwrap_or_default();
        self.triangles().iter().map(move |triangle| (self.corners(*triangle), triangle.map(uv)))
    }

    pub(crate) fn with_corner_uvs(&self, uvs: impl Iterator<Item = Vec2>) -> Self {
        let mut splitter = Splitter::new(self.positions.len());
        let indices = self
            .indices
            .iter()
            .zip(uvs)
            .map(|(vertex, uv)| splitter.vertex(*vertex, uv.to_array().map(f32::to_bits)))
            .collect();
        let uvs = splitter.keys.iter().map(|bits| bits.map(f32::from_bits).into()).collect();
        // The tangents followed the old coordinates.
        Self { uvs, tangents: Vec::new(), ..self.gathered(&splitter.sources, indices) }
    }
}

/// The coordinates of a triangle that crosses a seam or a cube's edge, or touches a pole.
fn mended(geometry: &Geometry, projector: &Projector, triangle: [u32; 3]) -> [Vec2; 3] {
    let positions = geometry.corners(triangle);
    let center = positions.iter().sum::<Vec3>() / 3.0;
    let side = projector.side(center, triangle.iter().map(|vertex| geometry.normals[*vertex as usize]).sum());
    let mut uvs = positions.map(|position| projector.raw_uv(position, side, Vec2::ZERO));
    if let (Some(turn), None) = (projector.turn(), side) {
        let middle = projector.raw_uv(center, None, Vec2::ZERO).x;
        uvs.iter_mut().for_each(|uv| uv.x += ((middle - uv.x) / turn).round() * turn);
        let (poles, others): (Vec<usize>, Vec<usize>) =
            (0..3).partition(|corner| projector.is_on_axis(positions[*corner]));
        let between = others.iter().map(|corner| uvs[*corner].x).sum::<f32>() / others.len().max(1) as f32;
        poles.into_iter().for_each(|corner| uvs[corner].x = between);
    }
    uvs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::primitives;
    use crate::scene::{Pose, UvProjection};

    #[test]
    fn the_seam_is_split_and_each_pole_triangle_has_its_own_u() {
        let sphere = primitives::sphere(0.5, 16, 8);
        let projector = Pose { rotation: Vec3::Y * 10.0, ..Pose::default() };
        let layout = UvLayout::projected(&sphere, &Mapping { projector, ..UvProjection::Spherical.into() });
        for uvs in (0..sphere.triangle_count()).map(|triangle| layout.triangle(triangle)) {
            let us = Vec3::from(uvs.map(|uv| uv.x));
            assert!((us.max_element() - us.min_element() - 1.0 / 16.0).abs() < 1e-4, "{uvs:?}");
            if let Some(pole) = uvs.iter().find(|uv| (uv.y - 0.5).abs() > 0.499) {
                assert!((pole.x - us.element_sum() / 3.0).abs() < 1e-4, "{uvs:?}");
            }
        }
    }

    #[test]
    fn a_mesh_of_several_chunks_follows_the_formula_and_no_triangle_spans_the_seam() {
        let sphere = primitives::sphere(0.5, 256, 128);
        assert!(sphere.positions.len() > 2 * CHUNK);
        let projector = Pose { rotation: Vec3::Y * 10.0, ..Pose::default() };
        let layout = UvLayout::projected(&sphere, &Mapping { projector, ..UvProjection::Spherical.into() });
        for (index, triangle) in sphere.triangles().iter().enumerate() {
            let uvs = layout.triangle(index);
            for (position, uv) in sphere.corners(*triangle).into_iter().zip(uvs) {
                let v = 1.0 - (position.y / position.length()).acos() / std::f32::consts::PI;
                assert!((uv.y - v).abs() < 1e-4 && (uv.x - uvs[0].x).abs() < 1.1 / 256.0, "{uvs:?}");
            }
        }
    }
}
