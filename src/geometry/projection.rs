//! The projections on the CPU, for baking, picking and export. `shaders/projection.wgsl` has the same formulas
//! under the same names, and `src/renderer/tests/maps.rs` pins the two together.

use std::f32::consts::{PI, TAU};

use glam::{Affine2, Affine3A, Mat3A, Vec2, Vec2Swizzles, Vec3, Vec3Swizzles, Vec4, vec2};

use super::Bounds;
use super::angle::atan2;
use crate::scene::{CubeFace, CubeLayout, Mapping, Pose, UvProjection, Viewpoint};

/// The directions of rising u and v on the cube's sides +X, −X, +Y, −Y, +Z and −Z.
pub(crate) const CUBE_SIDES: [(Vec3, Vec3); 6] = [
    (Vec3::NEG_Z, Vec3::Y),
    (Vec3::Z, Vec3::Y),
    (Vec3::X, Vec3::NEG_Z),
    (Vec3::X, Vec3::Z),
    (Vec3::X, Vec3::Y),
    (Vec3::NEG_X, Vec3::Y),
];
/// Each side's column and row in the 4x3 cross, from the bottom left.
const CROSS_CELLS: [Vec2; 6] =
    [vec2(2.0, 1.0), vec2(0.0, 1.0), vec2(1.0, 2.0), vec2(1.0, 0.0), vec2(1.0, 1.0), vec2(3.0, 1.0)];

fn planar_uv(p: Vec3) -> Vec2 {
    p.xy() + 0.5
}

fn cylindrical_uv(p: Vec3, sweep: f32) -> Vec2 {
    vec2(atan2(Vec4::splat(p.x), Vec4::splat(p.z)).x / sweep + 0.5, p.y + 0.5)
}

#[inline]
fn spherical_uv(p: Vec3, sweep: f32) -> Vec2 {
    let angles = atan2(p.xyxy(), vec2(p.z, p.xz().length()).xyxy());
    vec2(angles.x / sweep, angles.y / PI) + 0.5
}

fn cube_uv(p: Vec3, side: usize) -> Vec2 {
    vec2(p.dot(CUBE_SIDES[side].0), p.dot(CUBE_SIDES[side].1)) + 0.5
}

fn side_along(axis: usize, pick: Vec3) -> usize {
    2 * axis + usize::from(pick[axis] < 0.0)
}

pub(crate) fn cube_side(pick: Vec3) -> usize {
    let size = pick.abs();
    side_along(
        if size.x >= size.y.max(size.z) {
            0
        } else if size.y >= size.z {
            1
        } else {
            2
        },
        pick,
    )
}

/// The inverse transpose, up to a positive factor. It stays finite when a scale is zero.
pub(crate) fn normal_matrix(turn: Mat3A) -> Mat3A {
    let Mat3A { x_axis: x, y_axis: y, z_axis: z } = turn;
    Mat3A::from_cols(y.cross(z), z.cross(x), x.cross(y)) * turn.determinant().signum()
}

/// A mapping made ready to evaluate.
pub(crate) struct Projector {
    projection: UvProjection,
    projector_from_object: Affine3A,
    projector_from_object_normal: Mat3A,
    sweep: f32,
    /// The cosine and sine of the angle by which a cylinder's seam is rotated.
    seam: Vec2,
    pub(crate) uv_transform: Affine2,
}

impl Projector {
    pub(crate) fn new(mapping: &Mapping, world_from_object: Affine3A) -> Self {
        let space_from_object = mapping.space_from_object(world_from_object);
        Self {
            projection: mapping.projection,
            projector_from_object: mapping.projector.inverse_matrix() * space_from_object,
            projector_from_object_normal: mapping.projector.matrix().matrix3.transpose()
                * normal_matrix(space_from_object.matrix3),
            sweep: mapping.sweep.to_radians(),
            seam: Vec2::from_angle(mapping.seam.to_radians()),
            uv_transform: mapping.uv_transform(),
        }
    }

    fn pick(&self, position: Vec3, normal: Vec3) -> Vec3 {
        match self.projection {
            UvProjection::Cube { by: CubeFace::Direction, .. } => self.projector_from_object.transform_point3(position),
            _ => self.projector_from_object_normal * normal,
        }
    }

    /// The cube's side that a point takes, or none where the projection has no sides.
    #[inline]
    pub(super) fn side(&self, position: Vec3, normal: Vec3) -> Option<usize> {
        match self.projection {
            UvProjection::Cube { .. } => Some(cube_side(self.pick(position, normal))),
            UvProjection::Cylindrical { caps: true } => {
                Some(cube_side(self.pick(position, normal))).filter(|side| side / 2 == 1)
            }
            _ => None,
        }
    }

    /// How far u jumps at the seam, for projections that have one.
    #[inline]
    pub(super) fn turn(&self) -> Option<f32> {
        matches!(self.projection, UvProjection::Cylindrical { .. } | UvProjection::Spherical)
            .then_some(TAU / self.sweep)
    }

    /// Whether the point has no u of its own.
    #[inline]
    pub(super) fn is_on_axis(&self, position: Vec3) -> bool {
        let p = self.projector_from_object.transform_point3(position);
        p.xz().length_squared() <= 1e-10 * p.y * p.y
    }

    /// The coordinates before tiling. `Mesh` and `Screen`, which have no projector, give `own`.
    pub(super) fn raw_uv(&self, position: Vec3, side: Option<usize>, own: Vec2) -> Vec2 {
        let p = self.projector_from_object.transform_point3(position);
        match (self.projection, side) {
            (UvProjection::Cube { by, layout, .. }, Some(side)) => {
                let uv =
                    cube_uv(if by == CubeFace::Direction { p / (2.0 * p[side / 2].abs().max(1e-6)) } else { p }, side);
                if layout == CubeLayout::Cross {
                    (CROSS_CELLS[side] + uv.clamp(Vec2::ZERO, Vec2::ONE)) / vec2(4.0, 3.0)
                } else {
                    uv
                }
            }
            (_, Some(side)) => cube_uv(p, side),
            (UvProjection::Planar, _) => planar_uv(p),
            (UvProjection::Cylindrical { .. }, _) => {
                let rotated = Vec3::new(self.seam.dot(vec2(p.x, -p.z)), p.y, self.seam.dot(p.zx()));
                cylindrical_uv(rotated, self.sweep)
            }
            (UvProjection::Spherical, _) => spherical_uv(p, self.sweep),
            _ => own,
        }
    }

    /// The side that a point takes, or each that a blended cube fades between, with its weight.
    pub(crate) fn sides(&self, position: Vec3, normal: Vec3) -> impl Iterator<Item = (Option<usize>, f32)> {
        let sides = match self.projection {
            UvProjection::Cube { blend, .. } if blend > 0.0 => {
                let pick = self.pick(position, normal);
                let weights = (pick.abs() - pick.abs().max_element() * (1.0 - blend)).max(Vec3::ZERO);
                let weights = weights / weights.element_sum().max(1e-30);
                [0, 1, 2].map(|axis| (Some(side_along(axis, pick)), weights[axis]))
            }
            _ => [(self.side(position, normal), 1.0), (None, 0.0), (None, 0.0)],
        };
        sides.into_iter().filter(|(_, weight)| *weight > 0.0)
    }

    pub(crate) fn uv(&self, position: Vec3, side: Option<usize>, own: Vec2) -> Vec2 {
        self.uv_transform.transform_point2(self.raw_uv(position, side, own))
    }

    /// How the coordinates change over a short step, also across the seam.
    pub(crate) fn change(&self, position: Vec3, side: Option<usize>, step: Vec3, own_step: Vec2) -> Vec2 {
        let mut change = self.raw_uv(position + step, side, own_step) - self.raw_uv(position, side, Vec2::ZERO);
        if let (Some(turn), None) = (self.turn(), side) {
            change.x -= (change.x / turn).round() * turn;
        }
        self.uv_transform.transform_vector2(change)
    }

    pub(crate) fn read(&self, position: Vec3, normal: Vec3, own: Vec2, value_at: impl Fn(Vec2) -> f32) -> f32 {
        self.sides(position, normal).map(|(side, weight)| weight * value_at(self.uv(position, side, own))).sum()
    }
}

/// A projector that keeps its rotation and just encloses the points.
pub(crate) fn fitted(mapping: &Mapping, points: impl Iterator<Item = Vec3>) -> Pose {
    let turn = mapping.projector.quat();
    let bounds = Bounds::around(points.map(|point| turn.inverse() * point)).or_unit();
    let longest = Some(bounds.size().max_element()).filter(|longest| *longest > 0.0).unwrap_or(1.0);
    let size = bounds.size().map(|side| if side > longest * 1e-4 { side } else { longest });
    let scale = match mapping.projection {
        // Equal sides keep the texture square on all of the cube's faces, and the sphere round.
        UvProjection::Cube { layout: CubeLayout::Repeat, by: CubeFace::Normal, .. } | UvProjection::Spherical => {
            Vec3::splat(longest)
        }
        _ => size,
    };
    Pose { translation: turn * bounds.center(), scale, ..mapping.projector }
}

/// A projector fitted to some faces. A plane is also rotated to face them, upright where they are not level.
pub(crate) fn fitted_to_faces(mapping: &Mapping, faces: &[[Vec3; 3]]) -> Pose {
    let mut mapping = *mapping;
    if mapping.projection == UvProjection::Planar {
        let facing = faces.iter().map(|[a, b, c]| (b - a).cross(c - a)).sum::<Vec3>().normalize_or(Vec3::Z);
        mapping.projector.set_quat(Viewpoint { position: facing, ..Viewpoint::default() }.rotation());
    }
    fitted(&mapping, faces.iter().flatten().copied())
}

/// The rotation that lays the projector's axis along one of the object's: Y for a round one, and otherwise Z.
pub(crate) fn aligned(projection: UvProjection, axis: Vec3) -> Vec3 {
    let is_round = matches!(projection, UvProjection::Cylindrical { .. } | UvProjection::Spherical);
    match (axis.max_position(), is_round) {
        (0, true) => Vec3::Z * -90.0,
        (2, true) => Vec3::X * 90.0,
        (0, false) => Vec3::Y * 90.0,
        (1, false) => Vec3::X * -90.0,
        _ => Vec3::ZERO,
    }
}

/// The length of surface that u and v from 0 to 1 cover before tiling, for a projector with these sides. A cube has one
/// for each of its axes, and a projection without a projector none.
pub(crate) fn coverage(mapping: &Mapping, size: Vec3) -> Vec<Vec2> {
    let around = mapping.sweep.to_radians() * (size.x + size.z) / 4.0;
    let sides = [size.zy(), size.xz(), size.xy()];
    match mapping.projection {
        UvProjection::Cylindrical { .. } => vec![vec2(around, size.y)],
        UvProjection::Spherical => vec![vec2(around, PI * size.y / 2.0)],
        UvProjection::Cube { layout: CubeLayout::Cross, .. } => sides.map(|side| side * vec2(4.0, 3.0)).into(),
        UvProjection::Cube { .. } => sides.into(),
        UvProjection::Planar => vec![size.xy()],
        UvProjection::Mesh | UvProjection::Screen => Vec::new(),
    }
}

/// How unevenly a triangle's texture is stretched: 0 when squares stay square, 1 when they collapse to lines.
pub(crate) fn stretch(corners: [Vec3; 3], uvs: [Vec2; 3]) -> f32 {
    let (a, b) = (corners[1] - corners[0], corners[2] - corners[0]);
    let (s, t) = (uvs[1] - uvs[0], uvs[2] - uvs[0]);
    let [along_u, along_v] = [a * t.y - b * s.y, b * s.x - a * t.x].map(|along| along.as_dvec3());
    let (sum, product) = (along_u.length_squared() + along_v.length_squared(), along_u.cross(along_v).length());
    let (plus, minus) = ((sum + 2.0 * product).sqrt(), (sum - 2.0 * product).max(0.0).sqrt());
    if plus > 0.0 { (2.0 * minus / (plus + minus)) as f32 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use glam::vec3;

    use super::*;

    fn uv(mapping: impl Into<Mapping>, position: Vec3, normal: Vec3) -> Vec2 {
        let projector = Projector::new(&mapping.into(), Affine3A::IDENTITY);
        Vec2::from([0, 1].map(|axis| projector.read(position, normal, Vec2::ZERO, |uv| uv[axis])))
    }

    #[test]
    fn projections_follow_the_format() {
        let p = vec3(0.2, 0.1, -0.3);
        let around = 0.2f32.atan2(-0.3) / TAU + 0.5;
        let cross = UvProjection::Cube { by: CubeFace::Direction, blend: 0.0, layout: CubeLayout::Cross };
        for (projection, normal, wanted) in [
            (UvProjection::Planar, Vec3::Z, vec2(0.7, 0.6)),
            (UvProjection::Cylindrical { caps: false }, Vec3::Y, vec2(around, 0.6)),
            (UvProjection::Cylindrical { caps: true }, Vec3::Y, vec2(0.7, 0.8)),
            (UvProjection::Spherical, Vec3::Z, vec2(around, 1.0 - (0.1 / p.length()).acos() / PI)),
            (UvProjection::CUBE, Vec3::X, vec2(0.8, 0.6)),
            (UvProjection::CUBE, Vec3::NEG_Y, vec2(0.7, 0.2)),
            (cross, Vec3::X, vec2((3.5 - 0.2 / 0.6) / 4.0, (1.5 + 0.1 / 0.6) / 3.0)),
        ] {
            assert!(uv(projection, p, normal).abs_diff_eq(wanted, 1e-6), "{projection:?}");
        }
        let label = Mapping { sweep: 90.0, ..UvProjection::Cylindrical { caps: false }.into() };
        assert!(uv(label, vec3(1.0, 0.0, 1.0), Vec3::Z).abs_diff_eq(vec2(1.0, 0.5), 1e-6));
    }

    #[test]
    fn a_cylinder_s_seam_rotates_as_its_projector_would_and_leaves_the_caps() {
        let (p, plain) = (vec3(0.2, 0.1, -0.3), Mapping::from(UvProjection::Cylindrical { caps: true }));
        let rotated = Mapping { projector: Pose { rotation: Vec3::Y * 70.0, ..Pose::default() }, ..plain };
        let with_seam = Mapping { seam: 70.0, ..plain };
        assert!(uv(with_seam, p, Vec3::Z).abs_diff_eq(uv(rotated, p, Vec3::Z), 1e-5));
        assert!(uv(with_seam, p, Vec3::Y).abs_diff_eq(vec2(0.7, 0.8), 1e-6));
    }

    #[test]
    fn stretch_is_one_less_the_ratio_of_the_axes() {
        let corners = [Vec3::ZERO, Vec3::X, Vec3::Y];
        assert!(stretch(corners, [Vec2::ZERO, Vec2::X * 3.0, Vec2::Y * 3.0]) < 1e-3);
        assert!((stretch(corners, [Vec2::ZERO, Vec2::X * 4.0, Vec2::Y]) - 0.75).abs() < 1e-5);
    }
}
