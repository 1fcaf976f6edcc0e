//! Normals for meshes that have none.

use glam::Vec3;

use super::Geometry;
use super::parallel::*;
use super::weld::{self, Splitter};

/// Faces that meet at a sharper angle keep their own normals. Below 45°, so that a chamfer stays crisp.
pub(crate) const CREASE_DEGREES: f32 = 40.0;
/// The most faces at one position that are all compared. Past this many faces at one place, only neighbours in the list
/// are compared, which keeps the time linear.
const MAX_COMPARED: usize = 128;

/// Whether the mesh has a usable normal for each vertex.
pub(crate) fn are_usable(geometry: &Geometry) -> bool {
    geometry.normals.len() == geometry.positions.len()
        && geometry.normals.iter().all(|normal| normal.try_normalize().is_some())
}

/// Which of the faces at one place share a normal.
#[derive(Clone, Copy)]
pub(crate) enum Smoothing<'a> {
    /// Faces that meet within this many degrees.
    Creased(f32),
    /// Faces of one smoothing group, given for each triangle. Group 0 goes by the usual crease.
    Groups(&'a [u32]),
}

/// The mesh with a normal for each corner that lacks a usable one.
pub(crate) fn completed(geometry: Geometry, smoothing: Smoothing) -> Geometry {
    if are_usable(&geometry) { geometry } else { averaged(&geometry, smoothing, &geometry.normals) }
}

/// The mesh with normals averaged over the faces within the crease angle, and vertices split along the creases.
pub(crate) fn computed(geometry: &Geometry, crease_degrees: f32) -> Geometry {
    averaged(geometry, Smoothing::Creased(crease_degrees), &[])
}

/// Vertices keep those of the `given` normals that are usable.
fn averaged(geometry: &Geometry, smoothing: Smoothing, given: &[Vec3]) -> Geometry {
    let places = weld::places(&geometry.positions);
    // In double precision, as the area of a tiny or huge triangle leaves the range of f32.
    let face = |triangle: &[u32; 3]| {
        let [a, b, c] = geometry.corners(*triangle).map(|corner| corner.as_dvec3());
        let normal = (b - a).cross(c - a);
        let angles = [(b - a).angle_between(c - a), (c - b).angle_between(a - b), (a - c).angle_between(b - c)];
        (normal.normalize_or_zero().as_vec3(), angles.map(|angle| (angle * normal.length().sqrt()).max(0.0) as f32))
    };
    let faces: Vec<(Vec3, [f32; 3])> = geometry.triangles().par_iter().map(face).collect();

    let fans = weld::Fans::new(&geometry.indices, &places);
    let (crease_degrees, groups) = match smoothing {
        Smoothing::Creased(degrees) => (degrees, &[][..]),
        Smoothing::Groups(groups) => (CREASE_DEGREES, groups),
    };
    let min_cosine = crease_degrees.to_radians().cos();
    let group_of = |corner: usize| groups.get(corner / 3).copied().unwrap_or(0);
    let normal_at = |corner: usize| {
        if let Some(normal) = given.get(geometry.indices[corner] as usize).and_then(|normal| normal.try_normalize()) {
            return normal;
        }
        let fan = fans.at(places[geometry.indices[corner] as usize]);
        let fan = fan.chunks(MAX_COMPARED).nth(fan.partition_point(|other| (*other as usize) < corner) / MAX_COMPARED);
        let own = faces[corner / 3].0;
        let group = group_of(corner);
        let kin = fan.into_iter().flatten().map(|other| *other as usize).filter(|other| group_of(*other) == group);
        let weighted = kin.map(|other| (faces[other / 3], other % 3));
        let smooth =
            weighted.filter(|((normal, _), _)| group != 0 || own == Vec3::ZERO || normal.dot(own) >= min_cosine);
        smooth.map(|((normal, weights), at)| normal * weights[at]).sum::<Vec3>().normalize_or(own.normalize_or(Vec3::Y))
    };
    let normals: Vec<Vec3> = (0..geometry.indices.len()).into_par_iter().map(normal_at).collect();

    let mut splitter = Splitter::new(geometry.positions.len());
    let indices = geometry
        .indices
        .iter()
        .zip(normals)
        .map(|(index, normal)| splitter.vertex(*index, weld::bits(normal)))
        .collect();
    let (sources, keys) = splitter.take();
    Geometry {
        normals: keys.into_iter().map(|bits| bits.map(f32::from_bits).into()).collect(),
        ..geometry.gathered(&sources, indices)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::primitives;

    #[test]
    fn a_cube_stays_sharp_and_a_sphere_is_smooth() {
        let cube = computed(&primitives::cuboid(Vec3::splat(1e-4)), CREASE_DEGREES);
        assert!(cube.normals.iter().all(|normal| normal.abs().max_element() > 0.9999));
        let sphere = computed(&primitives::sphere(1.0, 32, 16), CREASE_DEGREES);
        assert!(sphere.positions.iter().zip(&sphere.normals).all(|(position, normal)| position.dot(*normal) > 0.998));
    }
}
