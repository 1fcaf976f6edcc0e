//! A pinned probe, which stays on its point of a surface and keeps its eye while the view moves on.

use glam::{UVec2, Vec2, Vec3};

use crate::geometry::Eye;
use crate::resolve::ResolvedScene;
use crate::resolve::picking::pick;
use crate::scene::{NodeId, Viewpoint};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ProbePin {
    pub(crate) camera: Viewpoint,
    node: NodeId,
    /// In the node's own space, so that it moves with it.
    point: Vec3,
}

/// A camera's image with a height of 2, in which a place is only offset from its position.
fn eye(camera: &Viewpoint) -> Eye {
    Eye::new(camera, Vec2::splat(2.0))
}

/// The pixel at a place, which is right of and above the image's middle, in halves of its height.
pub(super) fn pixel_at(place: Vec2, size: UVec2) -> Option<UVec2> {
    let half = size.as_vec2() / 2.0;
    let at = half + place * Vec2::new(half.y, -half.y);
    (at.cmpge(Vec2::ZERO) & at.cmplt(size.as_vec2())).all().then(|| at.as_uvec2())
}

pub(super) fn place_of(pixel: UVec2, size: UVec2) -> Vec2 {
    let half = size.as_vec2() / 2.0;
    (pixel.as_vec2() + 0.5 - half) / Vec2::new(half.y, -half.y)
}

impl ProbePin {
    /// None where the camera sees the background.
    pub(super) fn new(camera: Viewpoint, place: Vec2, posed: &ResolvedScene) -> Option<Self> {
        let ray = eye(&camera).ray(Vec2::new(1.0 + place.x, 1.0 - place.y));
        let hit = pick(posed.objects(), ray)?;
        let point = posed.node(hit.node)?.world_from_object.inverse().transform_point3(ray.at(hit.distance));
        Some(Self { camera, node: hit.node, point })
    }

    /// The point in the world. None once its node is gone.
    pub(super) fn position(&self, posed: &ResolvedScene) -> Option<Vec3> {
        Some(posed.node(self.node)?.world_from_object.transform_point3(self.point))
    }

    /// Where its camera sees the point now.
    pub(super) fn place(&self, posed: &ResolvedScene) -> Option<Vec2> {
        eye(&self.camera).project(self.position(posed)?).map(|at| Vec2::new(at.x - 1.0, 1.0 - at.y))
    }

    pub(crate) fn pixel(&self, posed: &ResolvedScene, size: UVec2) -> Option<UVec2> {
        pixel_at(self.place(posed)?, size)
    }
}
