//! Between a camera's image and the world.

use glam::{Quat, Vec2, Vec3, vec2};

use super::Ray;
use crate::scene::{Lens, Viewpoint};

/// A camera with the size of its image. Places in the image count from its top left.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Eye {
    position: Vec3,
    pub(crate) rotation: Quat,
    lens: Lens,
    size: Vec2,
}

impl Eye {
    pub(crate) fn new(camera: &Viewpoint, size: Vec2) -> Self {
        Self { position: camera.position, rotation: camera.rotation(), lens: camera.lens, size }
    }

    /// The distance along the view.
    pub(crate) fn depth(&self, point: Vec3) -> f32 {
        (point - self.position).dot(self.rotation * Vec3::NEG_Z)
    }

    /// How much of the world one unit of the image covers at a depth.
    pub(crate) fn scale_at(&self, depth: f32) -> f32 {
        match self.lens {
            Lens::Perspective { fov } => 2.0 * depth * (fov / 2.0).to_radians().tan() / self.size.y,
            Lens::Orthographic { height } => height / self.size.y,
        }
    }

    /// A point's position in the view. None behind a perspective eye.
    pub(crate) fn project(&self, point: Vec3) -> Option<Vec2> {
        let in_view = self.rotation.inverse() * (point - self.position);
        let scale = self.scale_at(-in_view.z);
        (scale > 0.0).then(|| self.size / 2.0 + vec2(in_view.x, -in_view.y) / scale).filter(|at| at.is_finite())
    }

    /// A point moved across the view to the nearest corner of a grid over the image, as `shaders/vertex.wgsl` does.
    pub(crate) fn snapped(&self, point: Vec3, cell: f32) -> Vec3 {
        let shift = self.project(point).map_or(Vec2::ZERO, |at| (at / cell).round() * cell - at);
        point + self.rotation * (shift * vec2(1.0, -1.0) * self.scale_at(self.depth(point))).extend(0.0)
    }

    /// A segment's ends, cut short where it passes behind the eye.
    pub(crate) fn project_segment(&self, a: Vec3, b: Vec3) -> Option<[Vec2; 2]> {
        let (near, far) = if self.depth(a) < self.depth(b) { (a, b) } else { (b, a) };
        let least = self.depth(far) * 0.01;
        let cut = || self.project(near.lerp(far, (least - self.depth(near)) / (self.depth(far) - self.depth(near))));
        let is_cut = matches!(self.lens, Lens::Perspective { .. }) && self.depth(near) < least;
        Some([if is_cut { cut()? } else { self.project(near)? }, self.project(far)?])
    }

    pub(crate) fn ray(&self, at: Vec2) -> Ray {
        let across = (at - self.size / 2.0) * vec2(1.0, -1.0);
        let point = |depth: f32| self.rotation * (across * self.scale_at(depth)).extend(-depth);
        let direction = if matches!(self.lens, Lens::Perspective { .. }) {
            point(1.0).normalize()
        } else {
            self.rotation * Vec3::NEG_Z
        };
        Ray { origin: self.position + point(0.0), direction }
    }
}
