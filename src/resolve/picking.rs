//! Finds the surface that a ray meets first.

use std::borrow::Cow;

use glam::Vec3;

use super::displacement::displaced;
use super::scene::ResolvedObject;
use super::surface_sample::SurfaceSample;
use crate::geometry::{Crossing, Ray, blocks, run_bounds};
use crate::scene::{Alpha, NodeId};
use crate::shader::Hook;

/// A surface that lets more of the light through than this is a hole.
const MAX_CLEARNESS: f32 = 0.99;

/// Where a ray first meets the scene.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub(crate) node: NodeId,
    pub(crate) distance: f32,
    /// The triangle's index, counted through all the submeshes of the node's mesh.
    pub(crate) triangle: usize,
    /// The triangle's corners in the world.
    pub(crate) corners: [Vec3; 3],
}

impl Hit {
    /// The triangle's normal, on the side that a ray came from.
    pub(crate) fn normal_against(&self, direction: Vec3) -> Vec3 {
        let [a, b, c] = self.corners;
        let normal = (b - a).cross(c - a).normalize_or(Vec3::Y);
        if normal.dot(direction) > 0.0 { -normal } else { normal }
    }

    /// The triangle's corner that is nearest to where a ray meets it.
    pub(crate) fn corner_near(&self, ray: Ray) -> Vec3 {
        let distance = |corner: &Vec3| corner.distance(ray.at(self.distance));
        self.corners.into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default()
    }

    /// The slot by which the triangle takes a material of its own, if it has one.
    pub(crate) fn slot(&self, object: ResolvedObject) -> Option<String> {
        let (mesh_data, mut triangle) = (object.mesh_data(), self.triangle);
        for submesh in &mesh_data.submeshes {
            let Some(own) = submesh.geometry.triangles().get(triangle) else {
                triangle -= submesh.geometry.triangle_count();
                continue;
            };
            let (normal, middle) =
                (submesh.geometry.area_normal(*own), submesh.geometry.corners(*own).iter().sum::<Vec3>() / 3.0);
            return submesh.slot.clone().or(blocks::slot_of(&object.mesh.source, normal, middle).map(str::to_owned));
        }
        None
    }
}

/// The nearest surface of some objects along a ray, as it is drawn.
pub(crate) fn pick<'a>(objects: impl Iterator<Item = ResolvedObject<'a>>, ray: Ray) -> Option<Hit> {
    pick_snapped(objects, ray, None)
}

/// How the retro look moves vertices.
#[derive(Clone, Copy)]
pub(crate) struct Snapping<'a> {
    /// Where a point of the world is drawn.
    pub(crate) snapped: &'a dyn Fn(Vec3) -> Vec3,
}

/// As [`pick`], for a view in which vertices may snap.
pub(crate) fn pick_snapped<'a>(
    objects: impl Iterator<Item = ResolvedObject<'a>>,
    ray: Ray,
    snapping: Option<Snapping>,
) -> Option<Hit> {
    let mut hits = Vec::new();
    for object @ ResolvedObject { node, mesh, world_from_object, scene, assets, .. } in objects {
        let object_from_world = world_from_object.inverse();
        let snap = |snapping: Snapping, point: Vec3| {
            object_from_world.transform_point3((snapping.snapped)(world_from_object.transform_point3(point)))
        };
        let (ray, bounds) = (ray.transformed(object_from_world), object.local_bounds());
        let shift =
            |snapping| bounds.corners().into_iter().map(|at| snap(snapping, at).distance(at)).fold(0.0, f32::max);
        if !ray.meets(bounds.grown(2.0 * snapping.map_or(0.0, shift))) {
            continue;
        }
        let (mesh_data, mut first) = (object.mesh_data(), 0);
        for submesh in &mesh_data.submeshes {
            let (material, mapping) = mesh_data.look(submesh, mesh, scene);
            let mut positions = displaced(object, submesh, &mapping, material);
            if let Some(snapping) = snapping {
                positions.to_mut().iter_mut().for_each(|position| *position = snap(snapping, *position));
            }
            let has_holes = matches!(material.alpha, Alpha::Mask { .. })
                || (material.alpha == Alpha::Blend && assets.shaders.has_hook(material, Hook::Surface));
            let sampler = has_holes.then(|| object.sampler(submesh, &mapping, material));
            let is_there = |triangle: usize, crossing: &Crossing| {
                let place = || {
                    SurfaceSample::on(&submesh.geometry, material.shading, triangle, crossing.weights, [Vec3::ZERO; 2])
                };
                (material.double_sided || crossing.is_front)
                    && sampler.as_ref().is_none_or(|sampler| sampler.clearness(&place()) < MAX_CLEARNESS)
            };
            let runs = match &positions {
                Cow::Borrowed(_) => Cow::Borrowed(submesh.run_bounds()),
                Cow::Owned(moved) => Cow::Owned(run_bounds(moved, submesh.geometry.triangles())),
            };
            let hit = ray.first_hit(&positions, submesh.geometry.triangles(), &runs, is_there);
            hits.extend(hit.map(|(distance, triangle)| {
                let corners = submesh.geometry.triangles()[triangle].map(|vertex| positions[vertex as usize]);
                let corners = corners.map(|corner| world_from_object.transform_point3(corner));
                Hit { node: node.id(), distance, triangle: first + triangle, corners }
            }));
            first += submesh.geometry.triangle_count();
        }
    }
    hits.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
}
