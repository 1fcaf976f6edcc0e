//! Cuts out the part of a mesh that a decal falls on.

use glam::{Affine3A, Vec3};

use super::parallel::*;
use super::triangles::for_each_list;
use super::{CHUNK, Geometry};

/// A triangle that faces the projector less than this is left out, as the texture would smear along it.
const MIN_COSINE: f32 = 0.02;

/// A corner of a clipped triangle.
#[derive(Clone, Copy)]
struct Corner {
    in_box: Vec3,
    weights: Vec3,
}

/// The part of a triangle within the cube from −0.5 to 0.5 (Sutherland and Hodgman 1974).
fn clipped(corners: [Vec3; 3]) -> Vec<Corner> {
    let mut polygon: Vec<Corner> =
        corners.into_iter().zip(Vec3::AXES).map(|(in_box, weights)| Corner { in_box, weights }).collect();
    for outward in Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        let whole = std::mem::take(&mut polygon);
        for (from, to) in whole.iter().zip(whole.iter().cycle().skip(1)) {
            let [start, end] = [from, to].map(|corner| corner.in_box.dot(outward) - 0.5);
            polygon.extend((start <= 0.0).then_some(*from));
            if start * end < 0.0 {
                let share = start / (start - end);
                polygon.push(Corner {
                    in_box: from.in_box.lerp(to.in_box, share),
                    weights: from.weights.lerp(to.weights, share),
                });
            }
        }
    }
    polygon
}

/// What lies in a unit box and faces its +Z, with the vertices at `positions`. With `backs_too`, a triangle that
/// faces away is turned over.
pub(crate) fn within_box(whole: &Geometry, positions: &[Vec3], box_from_object: Affine3A, backs_too: bool) -> Geometry {
    let towards = box_from_object.inverse().transform_vector3(Vec3::Z).normalize_or_zero();
    let clip_all = |triangles: &[[u32; 3]]| {
        let mut result = Geometry::default();
        for triangle in triangles {
            let corners @ [a, b, c] = triangle.map(|vertex| positions[vertex as usize]);
            let in_box @ [p, q, r] = corners.map(|corner| box_from_object.transform_point3(corner));
            if p.min(q).min(r).max_element() > 0.5 || p.max(q).max(r).min_element() < -0.5 {
                continue;
            }
            let cosine = (b - a).cross(c - a).normalize_or_zero().dot(towards);
            if cosine > MIN_COSINE || (backs_too && cosine < -MIN_COSINE) {
                result.append(&piece(whole, *triangle, corners, clipped(in_box), cosine < 0.0));
            }
        }
        result
    };
    let mut all = Geometry::default();
    whole.triangles().par_chunks(CHUNK).map(clip_all).collect::<Vec<_>>().iter().for_each(|some| all.append(some));
    all
}

/// A polygon within one of its triangles.
fn piece(
    whole: &Geometry,
    triangle: [u32; 3],
    corners: [Vec3; 3],
    mut polygon: Vec<Corner>,
    is_turned: bool,
) -> Geometry {
    if is_turned {
        polygon.reverse();
    }
    let mut result = Geometry::default();
    for_each_list!(list of result, own of whole, if !own.is_empty() {
        let [a, b, c] = triangle.map(|vertex| own[vertex as usize]);
        list.extend(polygon.iter().map(|Corner { weights, .. }| a * weights.x + b * weights.y + c * weights.z));
    });
    result.positions = polygon
        .iter()
        .map(|corner| glam::Mat3::from_cols(corners[0], corners[1], corners[2]) * corner.weights)
        .collect();
    result.normals.iter_mut().filter(|_| is_turned).for_each(|normal| *normal = -*normal);
    result.indices = (2..polygon.len() as u32).flat_map(|last| [0, last - 1, last]).collect();
    result
}
