//! The space that a camera sees.

use glam::{Affine3A, Vec2, Vec3, Vec4, vec2, vec3};

use super::Eye;
use crate::scene::Viewpoint;

/// A plane that every point is inside.
const NO_PLANE: Vec4 = Vec4::W;

pub(crate) struct Frustum {
    camera: Viewpoint,
    world_from_view: Affine3A,
    /// Half the image's size at the eye, and how much that grows with each unit of depth.
    half: Vec2,
    spread: Vec2,
}

impl Frustum {
    /// Only the shape of `size` counts.
    pub(crate) fn new(camera: &Viewpoint, size: Vec2) -> Self {
        let [at_eye, further] = [0.0, 1.0].map(|depth| size / 2.0 * Eye::new(camera, size).scale_at(depth));
        let world_from_view = Affine3A::from_rotation_translation(camera.rotation(), camera.position);
        Self { camera: *camera, world_from_view, half: at_eye, spread: further - at_eye }
    }

    /// Its planes in the world, each positive inside.
    pub(crate) fn planes(&self) -> [Vec4; 6] {
        let side = |inwards: Vec2| inwards.extend(-self.spread.dot(inwards.abs())).extend(self.half.dot(inwards.abs()));
        let near = self.camera.near.map_or(NO_PLANE, |near| Vec3::NEG_Z.extend(-near));
        let far = self.camera.far.map_or(NO_PLANE, |far| Vec3::Z.extend(far));
        [side(Vec2::X), side(Vec2::NEG_X), side(Vec2::Y), side(Vec2::NEG_Y), near, far].map(|plane| {
            let normal = self.world_from_view.transform_vector3(plane.truncate());
            normal.extend(plane.w - normal.dot(self.camera.position))
        })
    }

    /// The corners of its cross-section at a depth, in order.
    pub(crate) fn section(&self, depth: f32) -> [Vec3; 4] {
        [vec2(-1.0, -1.0), vec2(1.0, -1.0), vec2(1.0, 1.0), vec2(-1.0, 1.0)].map(|corner| {
            let across = corner * (self.half + self.spread * depth);
            self.world_from_view.transform_point3(vec3(across.x, across.y, -depth))
        })
    }
}
