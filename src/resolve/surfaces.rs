//! What objects are snapped to, dropped on and scattered over.

use std::collections::BTreeSet;

use glam::Vec3;

use super::picking::{Hit, pick};
use super::scene::ResolvedScene;
use crate::geometry::{Bounds, Ray};
use crate::scene::NodeId;

/// Some objects of a scene with their boxes in the world, for the many rays of a drag.
pub(crate) struct Surfaces {
    resolved: ResolvedScene,
    boxes: Vec<(Bounds, NodeId)>,
}

/// A point on a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub(crate) point: Vec3,
    pub(crate) normal: Vec3,
}

impl Surfaces {
    /// The visible objects, except those at and below some nodes.
    pub(crate) fn without(resolved: &ResolvedScene, left_out: &BTreeSet<NodeId>) -> Self {
        let (mut boxes, mut next) = (Vec::new(), 0);
        for (index, own) in resolved.nodes().enumerate() {
            if index >= next && left_out.contains(&own.node.id()) {
                next = own.descendants().end;
            }
            let object = resolved.object_of(own).filter(|_| index >= next && own.is_visible);
            boxes
                .extend(object.map(|object| (object.local_bounds().transformed(own.world_from_object), own.node.id())));
        }
        Self { resolved: resolved.clone(), boxes }
    }

    pub(crate) fn hit(&self, ray: Ray) -> Option<Hit> {
        let mut met: Vec<_> = self.boxes.iter().filter_map(|(bounds, id)| Some((ray.entry(*bounds)?, *id))).collect();
        met.sort_unstable_by(|(a, _), (b, _)| a.total_cmp(b));
        let mut nearest: Option<Hit> = None;
        for (entry, id) in met {
            let reach = nearest.map_or(f32::INFINITY, |hit| hit.distance);
            if entry > reach {
                break;
            }
            nearest = pick(self.resolved.object(id).into_iter(), ray).filter(|hit| hit.distance < reach).or(nearest);
        }
        nearest
    }

    /// Where a ray meets a surface, or else the ground plane.
    pub(crate) fn contact(&self, ray: Ray) -> Option<Contact> {
        let on_surface = |hit: Hit| Contact { point: ray.at(hit.distance), normal: hit.normal_against(ray.direction) };
        self.hit(ray).map(on_surface).or_else(|| Contact::on_ground(ray))
    }

    /// The vertex that is nearest to where a ray meets a surface, of the triangle there.
    pub(crate) fn vertex(&self, ray: Ray) -> Option<Vec3> {
        self.hit(ray).map(|hit| hit.corner_near(ray))
    }
}

impl Contact {
    pub(crate) fn on_ground(ray: Ray) -> Option<Self> {
        let point = ray.on_plane(Vec3::ZERO, Vec3::Y).filter(|point| (*point - ray.origin).dot(ray.direction) > 0.0)?;
        Some(Self { point: point.with_y(0.0), normal: Vec3::Y })
    }
}
