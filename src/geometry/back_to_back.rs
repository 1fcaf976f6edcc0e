//! Finds faces that lie back to back. The two sides share their corners, but may be cut into triangles differently.

use glam::Vec3;

use super::parallel::*;
use super::{Geometry, weld};

/// Normals whose cosine is below this face opposite ways.
const OPPOSITE: f32 = -0.95;
/// The most faces at one place that are searched, which keeps the time linear.
const MAX_SEARCHED: usize = 256;

/// For each triangle of each mesh, the index of a mesh that has a face at its back.
pub(crate) fn backing_meshes(meshes: &[&Geometry]) -> Vec<Vec<Option<u32>>> {
    let (mut positions, mut triangles, mut owners) = (Vec::new(), Vec::new(), Vec::new());
    for (mesh, owner) in meshes.iter().zip(0..) {
        let first = positions.len() as u32;
        triangles.extend(mesh.triangles().iter().map(|triangle| triangle.map(|vertex| first + vertex)));
        positions.extend_from_slice(&mesh.positions);
        owners.resize(triangles.len(), owner);
    }
    let places = weld::places(&positions);
    let fans = weld::Fans::new(triangles.as_flattened(), &places);
    // The two edges that leave a corner.
    let sides = |corner: usize| {
        let [own, next, last] = [0, 1, 2].map(|step| positions[triangles[corner / 3][(corner + step) % 3] as usize]);
        [next, last].map(|other| (other - own).normalize_or_zero())
    };
    let normal = |face: usize| sides(3 * face)[0].cross(sides(3 * face)[1]).normalize_or_zero();
    let normals: Vec<Vec3> = (0..triangles.len()).into_par_iter().map(normal).collect();
    let face_behind = |corner: usize| {
        let fan = fans.at(places[triangles.as_flattened()[corner] as usize]).iter().take(MAX_SEARCHED);
        let mut opposed = fan.filter(|other| normals[**other as usize / 3].dot(normals[corner / 3]) < OPPOSITE);
        let covers_middle = |other: &&u32| {
            let ([first, second], middle) = (sides(**other as usize), sides(corner).iter().sum::<Vec3>());
            first
                .cross(middle)
                .dot(normals[**other as usize / 3])
                .min(middle.cross(second).dot(normals[**other as usize / 3]))
                > -1e-4
        };
        opposed.find(covers_middle).map(|other| *other as usize / 3)
    };
    let backing = |face: usize| match normals[face] {
        // A face without area shows on neither side.
        Vec3::ZERO => Some(owners[face]),
        _ => (0..3).try_fold(0, |_, corner| face_behind(3 * face + corner)).map(|other| owners[other]),
    };
    let mut all = (0..triangles.len()).into_par_iter().map(backing).collect::<Vec<Option<u32>>>().into_iter();
    meshes.iter().map(|mesh| all.by_ref().take(mesh.triangle_count()).collect()).collect()
}
