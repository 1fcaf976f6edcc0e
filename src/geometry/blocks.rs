//! The shapes for blocking out a level, and the sides by which their faces take materials.

use std::f32::consts::PI;

use glam::{Vec2, Vec3, vec2, vec3};

use super::Geometry;
use super::projection::CUBE_SIDES;
use crate::scene::MeshSource;

/// In the order of [`CUBE_SIDES`].
const SIDE_NAMES: [&str; 6] = ["right", "left", "top", "bottom", "front", "back"];
const TOP: usize = 2;
const BOTTOM: usize = 3;

/// The names of the slots that a shape's faces are in.
pub(crate) fn slots(source: &MeshSource) -> &'static [&'static str] {
    match source {
        MeshSource::Ramp { .. } => &["right", "left", "top", "bottom", "back"],
        MeshSource::Cuboid { .. } | MeshSource::Stairs { .. } | MeshSource::Arch { .. } => &SIDE_NAMES,
        MeshSource::Cylinder { .. } => &["side", "top", "bottom"],
        MeshSource::Cone { .. } => &["side", "bottom"],
        _ => &[],
    }
}

fn side_facing(normal: Vec3) -> usize {
    let axis = normal.abs().max_position();
    2 * axis + usize::from(normal[axis] < 0.0)
}

/// The slot of a shape's triangle, by its normal and its middle.
pub(crate) fn slot_of(source: &MeshSource, normal: Vec3, middle: Vec3) -> Option<&'static str> {
    let normal = normal.normalize_or_zero();
    let side = match source {
        MeshSource::Cylinder { .. } | MeshSource::Cone { .. } if normal.y.abs() < 0.9999 => return Some("side"),
        MeshSource::Ramp { .. } if normal.y > 0.0 => TOP,
        // All the inside of the opening is one slot.
        MeshSource::Arch { size, .. }
            if normal.z.abs() < 0.5 && (middle / *size).truncate().abs().max_element() < 0.4999 =>
        {
            BOTTOM
        }
        _ => side_facing(normal),
    };
    Some(SIDE_NAMES[side]).filter(|name| slots(source).contains(name))
}

/// Joins flat, convex faces, which are given in the unit cube. Each shows the texture as that side of a cuboid would.
fn from_faces(mut faces: Vec<Vec<Vec3>>, size: Vec3) -> Geometry {
    let normal_of = |corners: &[Vec3]| (corners[1] - corners[0]).cross(corners[2] - corners[0]);
    // A slope counts as the top.
    let side_of = |corners: &[Vec3]| side_facing(normal_of(corners) * vec3(1.0, 1.001, 1.0));
    faces.sort_by_key(|corners| side_of(corners));
    let mut result = Geometry::default();
    for corners in faces {
        let (along_u, along_v) = CUBE_SIDES[side_of(&corners)];
        let positions: Vec<Vec3> = corners.iter().map(|corner| corner * size).collect();
        result.append(&Geometry {
            normals: vec![normal_of(&positions).normalize_or(along_u.cross(along_v)); corners.len()],
            uvs: corners.iter().map(|corner| vec2(corner.dot(along_u), corner.dot(along_v)) + 0.5).collect(),
            indices: (2..corners.len() as u32).flat_map(|last| [0, last - 1, last]).collect(),
            positions,
            ..Geometry::default()
        });
    }
    result
}

/// The faces of a prism. Its `outline` and the convex `cells` that fill it go anticlockwise, and `place` puts a point
/// of theirs at a depth.
fn prism(outline: &[Vec2], cells: &[Vec<Vec2>], place: impl Fn(Vec2, f32) -> Vec3) -> Vec<Vec<Vec3>> {
    let edges = outline.iter().zip(outline.iter().cycle().skip(1));
    let walls = edges.map(|(a, b)| vec![place(*a, 0.5), place(*a, -0.5), place(*b, -0.5), place(*b, 0.5)]);
    let fronts = cells.iter().map(|cell| cell.iter().map(|point| place(*point, 0.5)).collect());
    let backs = cells.iter().map(|cell| cell.iter().rev().map(|point| place(*point, -0.5)).collect());
    walls.chain(fronts).chain(backs).collect()
}

/// Seen from the right, so that the outline's x runs along −Z.
fn from_the_right(point: Vec2, depth: f32) -> Vec3 {
    vec3(depth, point.y, -point.x)
}

pub(super) fn ramp(size: Vec3) -> Geometry {
    let outline = vec![vec2(-0.5, -0.5), vec2(0.5, -0.5), vec2(0.5, 0.5)];
    from_faces(prism(&outline, std::slice::from_ref(&outline), from_the_right), size)
}

pub(super) fn stairs(size: Vec3, steps: u32) -> Geometry {
    let at = |along: u32, up: u32| vec2(along as f32, up as f32) / steps as f32 - 0.5;
    let treads = (0..steps).rev().flat_map(|step| [at(step + 1, step + 1), at(step, step + 1)]);
    let outline: Vec<Vec2> = [at(0, 0), at(steps, 0)].into_iter().chain(treads).collect();
    // The sides fan out from the far bottom corner, so that no vertex lies in the middle of an edge.
    let fan = (2..outline.len()).map(|from| vec![outline[1], outline[from], outline[(from + 1) % outline.len()]]);
    from_faces(prism(&outline, &fan.collect::<Vec<_>>(), from_the_right), size)
}

pub(super) fn arch(size: Vec3, thickness: f32, sectors: u32) -> Geometry {
    let extent = size.truncate().abs().max(Vec2::splat(1e-9));
    let margin = (thickness / extent).clamp(Vec2::splat(0.001), vec2(0.49, 0.98));
    let half = 0.5 - margin.x;
    // Half a circle, or less where the wall is too low for that.
    let rise = (half * extent.x / extent.y).min(0.99 * (1.0 - margin.y));
    let curve = |step: u32| {
        vec2(0.0, 0.5 - margin.y - rise) + Vec2::from_angle(PI * step as f32 / sectors as f32) * vec2(half, rise)
    };
    let opening: Vec<Vec2> =
        [vec2(half, -0.5)].into_iter().chain((0..=sectors).map(curve)).chain([vec2(-half, -0.5)]).collect();
    let corners = [vec2(0.5, -0.5), vec2(0.5, 0.5), vec2(-0.5, 0.5), vec2(-0.5, -0.5)];
    let outline: Vec<Vec2> = corners.into_iter().chain(opening.iter().rev().copied()).collect();
    // Each half of the opening fans out from its top corner.
    let crown = 1 + sectors as usize / 2;
    let fans = opening
        .windows(2)
        .enumerate()
        .map(|(index, ends)| vec![ends[0], corners[1 + usize::from(index >= crown)], ends[1]]);
    let rest = [
        vec![opening[0], corners[0], corners[1]],
        vec![opening[crown], corners[1], corners[2]],
        vec![opening[opening.len() - 1], corners[2], corners[3]],
    ];
    from_faces(prism(&outline, &fans.chain(rest).collect::<Vec<_>>(), Vec2::extend), size)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::weld;

    #[test]
    fn blocks_are_closed_and_have_their_volumes() {
        let size = vec3(2.0, 3.0, 0.5);
        let opening = 1.5 * 2.0 + PI * 0.75 * 0.75 / 2.0;
        for (geometry, volume) in
            [(ramp(size), 1.5), (stairs(size, 4), 3.0 * 10.0 / 16.0), (arch(size, 0.25, 63), 0.5 * (6.0 - opening))]
        {
            let tetrahedra =
                geometry.triangles().iter().map(|own| geometry.corners(*own)).map(|[a, b, c]| a.dot(b.cross(c)) / 6.0);
            assert!((tetrahedra.sum::<f32>() - volume).abs() < 1e-3, "{volume}");
            assert!(weld::is_solid([&geometry].into_iter()) && geometry.bounds().size() == size, "{volume}");
        }
    }
}
