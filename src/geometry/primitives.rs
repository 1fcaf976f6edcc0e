//! The built-in shapes. Vertices on a seam get the very same position, so that they weld.

use std::f32::consts::{PI, TAU};

use glam::{Vec2, Vec3, vec2, vec3};

use super::{Geometry, UvLayout, blocks, normals};
use crate::scene::{MeshSource, UvProjection};

/// The triangles of a source, unless it is a file.
pub(crate) fn build(source: &MeshSource) -> Option<Geometry> {
    Some(match *source {
        MeshSource::File { .. } => return None,
        MeshSource::Plane { size } => quad(Vec3::ZERO, Vec3::X, Vec3::NEG_Z, vec3(size.x, 0.0, size.y)),
        MeshSource::Cuboid { size } => cuboid(size),
        MeshSource::Sphere { radius, sectors, rings } => sphere(radius, sectors, rings),
        MeshSource::Cylinder { radius, height, sectors } => tapered(radius, radius, height, sectors),
        MeshSource::Cone { radius, height, sectors } => tapered(radius, 0.0, height, sectors),
        MeshSource::Torus { radius, tube, sectors, rings } => revolved(sectors, rings, |ring| {
            let normal = -Vec2::from_angle(TAU * (ring % rings) as f32 / rings as f32);
            (vec2(radius, 0.0) + normal * tube, normal)
        }),
        MeshSource::Icosahedron { radius } => icosahedron(radius),
        MeshSource::Ramp { size } => blocks::ramp(size),
        MeshSource::Stairs { size, steps } => blocks::stairs(size, steps),
        MeshSource::Arch { size, thickness, sectors } => blocks::arch(size, thickness, sectors),
        MeshSource::Triangle { corners: [a, b, c], colors } => Geometry {
            positions: vec![a, b, c],
            normals: vec![(b - a).cross(c - a).normalize_or(Vec3::Z); 3],
            uvs: vec![Vec2::ZERO, Vec2::X, vec2(0.5, 1.0)],
            colors: colors.map(|color| color.extend(1.0)).to_vec(),
            indices: vec![0, 1, 2],
            ..Geometry::default()
        },
    })
}

/// The triangles of a source that can have many, counted without making them.
pub(crate) fn triangle_count(source: &MeshSource) -> Option<u64> {
    Some(u64::from(match *source {
        MeshSource::Sphere { sectors, rings, .. } => 2 * sectors * (rings - 1),
        MeshSource::Torus { sectors, rings, .. } => 2 * sectors * rings,
        MeshSource::Cylinder { sectors, .. } => 4 * sectors,
        MeshSource::Cone { sectors, .. } => 2 * sectors,
        MeshSource::Stairs { steps, .. } => 8 * steps + 4,
        MeshSource::Arch { sectors, .. } => 4 * sectors + 24,
        _ => return None,
    }))
}

fn quad(center: Vec3, along_u: Vec3, along_v: Vec3, size: Vec3) -> Geometry {
    let uvs = vec![Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    Geometry {
        positions: uvs.iter().map(|uv| (center + along_u * (uv.x - 0.5) + along_v * (uv.y - 0.5)) * size).collect(),
        normals: vec![along_u.cross(along_v); 4],
        uvs,
        indices: vec![0, 1, 2, 0, 2, 3],
        ..Geometry::default()
    }
}

pub(crate) fn cuboid(size: Vec3) -> Geometry {
    let mut result = Geometry::default();
    for (along_u, along_v) in super::projection::CUBE_SIDES {
        result.append(&quad(along_u.cross(along_v) / 2.0, along_u, along_v, size));
    }
    result
}

/// Turns a profile about Y. `profile` gives each ring's (radius, height) and its normal in that plane, bottom first.
fn revolved(sectors: u32, rings: u32, profile: impl Fn(u32) -> (Vec2, Vec2)) -> Geometry {
    let mut result = Geometry::default();
    for ring in 0..=rings {
        let (point, normal) = profile(ring);
        for sector in 0..=sectors {
            let (sin, cos) = (TAU * (sector % sectors) as f32 / sectors as f32 - PI).sin_cos();
            result.positions.push(vec3(point.x * sin, point.y, point.x * cos));
            result.normals.push(vec3(normal.x * sin, normal.y, normal.x * cos));
            // A vertex on the axis serves the one triangle that follows it, and lies above that triangle's middle.
            let shift = if point.x == 0.0 { 0.5 } else { 0.0 };
            result.uvs.push(vec2((sector as f32 + shift) / sectors as f32, ring as f32 / rings as f32));
        }
    }
    for ring in 0..rings {
        let [closed_below, closed_above] = [ring, ring + 1].map(|ring| profile(ring).0.x == 0.0);
        for low in (0..sectors).map(|sector| ring * (sectors + 1) + sector) {
            let high = low + sectors + 1;
            match (closed_below, closed_above) {
                (true, _) => result.indices.extend([low, high + 1, high]),
                (_, true) => result.indices.extend([low, low + 1, high]),
                _ => result.indices.extend([low, low + 1, high + 1, low, high + 1, high]),
            }
        }
    }
    result.without_unused_vertices()
}

pub(crate) fn sphere(radius: f32, sectors: u32, rings: u32) -> Geometry {
    revolved(sectors, rings, |ring| {
        let (sin, cos) = (PI * ring as f32 / rings as f32).sin_cos();
        let normal = vec2(if ring == rings { 0.0 } else { sin }, -cos);
        (normal * radius, normal)
    })
}

fn tapered(bottom: f32, top: f32, height: f32, sectors: u32) -> Geometry {
    let rims = [vec2(bottom, -height / 2.0), vec2(top, height / 2.0)];
    let slant = vec2(height, bottom - top).normalize_or(Vec2::X);
    let mut result = revolved(sectors, 1, |ring| (rims[ring as usize], slant));
    for (rim, facing) in [(rims[0], -1.0), (rims[1], 1.0)].into_iter().filter(|(rim, _)| rim.x != 0.0) {
        let on_rim = |ring: u32| (ring == 0) == (facing > 0.0);
        let mut cap = revolved(sectors, 1, |ring| (if on_rim(ring) { rim } else { rim.with_x(0.0) }, Vec2::Y * facing));
        cap.uvs = cap.positions.iter().map(|point| vec2(point.x, -facing * point.z) / (2.0 * rim.x) + 0.5).collect();
        result.append(&cap);
    }
    result
}

fn icosahedron(radius: f32) -> Geometry {
    let belt = |step: u32| {
        let (sin, cos) = (TAU * step as f32 / 10.0).sin_cos();
        vec3(2.0 * sin, if step.is_multiple_of(2) { 1.0 } else { -1.0 }, 2.0 * cos).normalize()
    };
    let positions = (0..10).map(belt).chain([Vec3::Y, Vec3::NEG_Y]).map(|point| point * radius).collect();
    let faces = |upper: u32| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| (upper + step) % 10);
        [10, a, c, a, b, c, c, b, d, 11, d, b]
    };
    let shell = Geometry { positions, indices: (0..10).step_by(2).flat_map(faces).collect(), ..Geometry::default() };
    let faceted = normals::computed(&shell, 1.0);
    UvLayout::projected(&faceted, &UvProjection::Spherical.into()).applied_to(&faceted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn faces_wind_with_their_normals_and_uvs_are_not_mirrored() {
        for source in MeshSource::variants() {
            let Some(geometry) = build(&source) else { continue };
            assert!(
                triangle_count(&source).is_none_or(|count| count == geometry.triangle_count() as u64),
                "{source:?}"
            );
            for triangle in geometry.triangles() {
                assert!(
                    geometry.area_normal(*triangle).dot(geometry.normals[triangle[0] as usize]) > 0.0,
                    "{source:?}"
                );
                let [a, b, c] = triangle.map(|index| geometry.uvs[index as usize]);
                assert!((b - a).perp_dot(c - a) > 0.0, "{source:?}");
            }
        }
    }
}
