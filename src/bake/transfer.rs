//! Finds the point of a detailed mesh that each point of a target shows.

use glam::Vec3;

use super::mesh_set::MeshSet;
use super::texel_map::SurfacePoint;
use super::tracer::{Hit, Tracer};
use crate::geometry::adjacency::Welded;
use crate::geometry::parallel::*;
use crate::geometry::weld;
use crate::scene::text::two_digits;

/// Without a distance, rays reach this many times as far as nearly all of a sample did.
const SPARE_REACH: f32 = 2.0;
/// The nearest surface may face the wrong way. The right one is sought this many times as far.
const SEARCH: f32 = 4.0;
/// A ray leans from the normal by no more than the angle with this cosine.
const MAX_LEAN: f32 = 0.3;

/// The direction in which a ray leaves the target.
#[derive(Clone, Copy)]
pub(super) enum Aim {
    /// Along the normal that it is shaded with, which is how displacement moves it.
    Normal,
    /// Along normals that are averaged across hard edges, so that rays leave no gap there and cross no others.
    Cage,
}

/// Which way a detailed surface must face to be seen.
#[derive(Clone, Copy, PartialEq)]
enum Facing {
    Any,
    AsTarget,
    /// One of the two meshes is inside out.
    Opposite,
}

pub(super) struct Transfer {
    pub(super) target: MeshSet,
    pub(super) detailed: Option<Tracer>,
    /// The diagonal of the target's box.
    pub(super) size: f32,
    pub(super) reach: f32,
    /// The direction at each corner of the target, for [`Aim::Cage`].
    cage: Vec<Vec3>,
    facing: Facing,
}

fn cage(target: &MeshSet) -> Vec<Vec3> {
    let (mut positions, mut triangles, mut normals) = (Vec::new(), Vec::new(), Vec::new());
    for part in &target.parts {
        let first = positions.len() as u32;
        triangles.extend(part.geometry.triangles().iter().map(|triangle| triangle.map(|vertex| first + vertex)));
        positions.extend_from_slice(&part.positions);
        let normal = |vertex: &u32| {
            (part.surface.world_from_normal * part.geometry.normals[*vertex as usize]).normalize_or(Vec3::Y)
        };
        normals.extend(part.geometry.indices.iter().map(normal));
    }
    let mesh = Welded { positions: &positions, triangles: &weld::welded_triangles(&positions, &triangles) };
    let means = mesh.adjacency().corner_means(|_, _| true, |corner| normals[corner as usize] * mesh.angle(corner));
    means.into_iter().zip(normals).map(|(mean, own)| if mean.dot(own) > MAX_LEAN { mean } else { own }).collect()
}

impl Hit<'_> {
    /// Whether the surface faces the way that the line goes.
    fn faces_along(&self) -> bool {
        let Self { part, point, .. } = self;
        let origin = part.origins.get(point.triangle);
        self.is_front
            == origin
                .map_or_else(|| part.has_normals_at_back(point.triangle), |own| own.is_turned != part.is_mirrored())
    }

    /// The normal that is lit, on the side that the line leaves by.
    pub(super) fn normal_along(&self) -> Vec3 {
        let normal = self.part.surface.normal(&self.part.place(self.point));
        if self.is_front == self.part.has_normals_at_back(self.point.triangle) { normal } else { -normal }
    }
}

impl Transfer {
    /// `samples` are points all over the target. Without a `distance`, they measure how far apart the meshes are.
    pub(super) fn new(
        target: MeshSet,
        detailed: Option<MeshSet>,
        samples: &[SurfacePoint],
        distance: Option<f32>,
    ) -> Self {
        let mut transfer = Self {
            size: (2.0 * target.bounds().radius()).max(f32::MIN_POSITIVE),
            cage: if detailed.is_some() { cage(&target) } else { Vec::new() },
            detailed: detailed.map(Tracer::new),
            target,
            reach: 0.0,
            facing: Facing::Any,
        };
        let rough = distance.unwrap_or_else(|| SEARCH * transfer.suitable_reach(samples, transfer.size / 2.0));
        let [along, against] = [Facing::AsTarget, Facing::Opposite].map(|facing| {
            samples.par_iter().filter(|point| transfer.traced(**point, Aim::Cage, rough, facing).is_some()).count()
        });
        transfer.facing = if 2 * along < against { Facing::Opposite } else { Facing::AsTarget };
        transfer.reach = distance.unwrap_or_else(|| transfer.suitable_reach(samples, rough));
        transfer
    }

    fn suitable_reach(&self, samples: &[SurfacePoint], most: f32) -> f32 {
        let height = |point: &SurfacePoint| Some(self.height_within(*point, most)?.abs());
        let mut distances: Vec<f32> = samples.par_iter().filter_map(height).collect();
        distances.sort_by(f32::total_cmp);
        let usual = distances.get(distances.len() * 995 / 1000).copied().unwrap_or(0.0);
        two_digits((SPARE_REACH * usual).max(1e-3 * self.size))
    }

    fn traced(&self, point: SurfacePoint, aim: Aim, reach: f32, facing: Facing) -> Option<Hit<'_>> {
        let (tracer, (part, own)) = (self.detailed.as_ref()?, self.target.find(point));
        let direction = match aim {
            Aim::Normal => part.smooth_normal(own),
            Aim::Cage => (glam::Mat3::from_cols_slice(bytemuck::cast_slice(&self.cage[3 * point.triangle..][..3]))
                * point.weights)
                .normalize_or(Vec3::Y),
        };
        let [a, b, c] = part.corners(own.triangle);
        let steps = own.steps.map(|step| (b - a) * step.y + (c - a) * step.z);
        let shell = part.origins.get(own.triangle).map(|origin| origin.shell);
        let counts = |hit: &Hit| {
            hit.part.origins.get(hit.point.triangle).map(|origin| origin.shell) == shell
                && (facing == Facing::Any || hit.faces_along() == (facing == Facing::AsTarget))
        };
        tracer.nearest(part.position(own), direction, reach, steps, counts)
    }

    fn seen_within(&self, point: SurfacePoint, aim: Aim, reach: f32) -> Option<Hit<'_>> {
        if self.detailed.is_none() {
            let (part, point) = self.target.find(point);
            return Some(Hit { distance: 0.0, part, point, is_front: part.has_normals_at_back(point.triangle) });
        }
        // A double-sided surface may be wound either way, unless its winding has been evened out.
        let shows_back = |hit: &Hit| hit.part.surface.material.double_sided && hit.part.origins.is_empty();
        let from_behind = || self.traced(point, aim, reach, Facing::Any).filter(shows_back);
        self.traced(point, aim, reach, self.facing).or_else(from_behind)
    }

    /// The point that a point of the target shows: one of the detailed mesh, or without that itself.
    pub(super) fn seen(&self, point: SurfacePoint) -> Option<Hit<'_>> {
        self.seen_within(point, Aim::Cage, self.reach)
    }

    /// The height over the target of the detailed mesh, or without that of its own bump and displacement maps.
    pub(super) fn height_within(&self, point: SurfacePoint, reach: f32) -> Option<f32> {
        let Hit { distance, part, point, .. } = self.seen_within(point, Aim::Normal, reach)?;
        if self.detailed.is_some() {
            return Some(distance);
        }
        let place = part.place(point);
        Some(part.surface.world_from_object.transform_vector3(place.normal).length() * part.surface.height(&place))
    }
}
