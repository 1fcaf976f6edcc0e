//! The planes that fit a mesh, for planar reflections.

use std::collections::BTreeMap;

use glam::{Affine3A, Vec3, Vec4};

use super::Bounds;
use super::projection::normal_matrix;

/// Which side is largest depends on the object's scale, so all those of a box are kept.
const MAX_SIDES: usize = 8;
/// Triangles belong to one side if their normals round to the same multiples of this.
const NORMAL_STEP: f32 = 0.25;
/// A slab's top has just under a half of its surface, and a cube's a sixth.
const FLAT_SHARE: f32 = 0.3;

/// Triangles that face one way.
#[derive(Clone, Copy, Debug, Default)]
struct Facing {
    /// The sum of their normals times their areas.
    facing: Vec3,
    center: Vec3,
}

#[derive(Clone, Debug)]
pub(crate) struct Flats {
    largest: Vec<Facing>,
    /// The `facing` of every side.
    all: Vec<Vec3>,
}

impl Flats {
    pub(crate) fn of(triangles: impl Iterator<Item = [Vec3; 3]>) -> Self {
        let mut sums: BTreeMap<[i32; 3], (glam::DVec3, glam::DVec3, f64)> = BTreeMap::new();
        for corners in triangles {
            let [a, b, c] = corners.map(|corner| corner.as_dvec3());
            let facing = (b - a).cross(c - a) / 2.0;
            let Some(normal) = facing.try_normalize() else { continue };
            let sum = sums.entry((normal.as_vec3() / NORMAL_STEP).round().as_ivec3().to_array()).or_default();
            *sum = (sum.0 + facing, sum.1 + (a + b + c) / 3.0 * facing.length(), sum.2 + facing.length());
        }
        let side = |(facing, moment, area): (glam::DVec3, glam::DVec3, f64)| Facing {
            facing: facing.as_vec3(),
            center: (moment / area).as_vec3(),
        };
        let mut sides: Vec<Facing> = sums.into_values().map(side).collect();
        sides.sort_by(|a, b| b.facing.length().total_cmp(&a.facing.length()));
        let all = sides.iter().map(|side| side.facing).collect();
        sides.truncate(MAX_SIDES);
        Self { largest: sides, all }
    }

    /// The flat sides for a mesh of which only the box is known.
    pub(crate) fn of_box(bounds: Bounds) -> Self {
        let size = bounds.size();
        let areas = Vec3::new(size.y * size.z, size.z * size.x, size.x * size.y);
        let side = |way: Vec3| Facing { facing: way * areas, center: bounds.center() + way * size / 2.0 };
        let largest: Vec<Facing> = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).map(side).collect();
        Self { all: largest.iter().map(|side| side.facing).collect(), largest }
    }

    /// Whether one plane holds much of the surface.
    pub(crate) fn is_flat(&self, world_from_object: Affine3A) -> bool {
        let turn = normal_matrix(world_from_object.matrix3);
        let areas = self.all.iter().map(|facing| (turn * *facing).length());
        areas.clone().fold(0.0, f32::max) > FLAT_SHARE * areas.sum::<f32>()
    }

    /// The plane of the largest side that is seen, as (normal, −normal·point), with its normal towards the eye.
    /// `eye` is a point with a w of 1, or for parallel rays the direction to the eye with a w of 0.
    pub(crate) fn plane_facing(&self, world_from_object: Affine3A, eye: Vec4) -> Option<Vec4> {
        let turn = normal_matrix(world_from_object.matrix3);
        let placed = |side: &Facing| {
            let facing = turn * side.facing;
            let normal = facing.try_normalize()?;
            Some((normal.extend(-normal.dot(world_from_object.transform_point3(side.center))), facing.length()))
        };
        let is_seen = |plane: &Vec4| plane.dot(eye) > 0.0;
        let sides = self.largest.iter().filter_map(placed);
        let (plane, _) = sides.max_by(|a, b| is_seen(&a.0).cmp(&is_seen(&b.0)).then(a.1.total_cmp(&b.1)))?;
        Some(if is_seen(&plane) { plane } else { -plane })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Geometry, primitives};

    fn flats(geometry: &Geometry) -> Flats {
        Flats::of(geometry.triangles().iter().map(|triangle| geometry.corners(*triangle)))
    }

    #[test]
    fn a_cube_scaled_to_a_slab_mirrors_in_the_broad_side_that_is_seen() {
        let cube = flats(&primitives::cuboid(Vec3::ONE));
        let slab = Affine3A::from_scale(Vec3::new(4.0, 0.2, 3.0));
        assert!(cube.is_flat(slab) && !cube.is_flat(Affine3A::IDENTITY));
        for up in [1.0, -1.0] {
            let plane = cube.plane_facing(slab, Vec4::new(9.0, up, 9.0, 1.0)).unwrap();
            assert!(plane.abs_diff_eq(Vec4::new(0.0, up, 0.0, -0.1), 1e-6), "{plane}");
        }
        assert!(!flats(&primitives::sphere(1.0, 16, 8)).is_flat(Affine3A::IDENTITY));
    }
}
