//! Finds the surface that a ray meets first.

use std::borrow::Cow;

use glam::Vec3;

use super::displacement::displaced;
use super::scene::ResolvedObject;
use crate::geometry::{Ray, blocks, run_bounds};
use crate::scene::NodeId;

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
    let mut hits = Vec::new();
    for object @ ResolvedObject { node, mesh, world_from_object, scene, assets } in objects {
        let ray = ray.transformed(world_from_object.inverse());
        if !ray.meets(object.local_bounds()) {
            continue;
        }
        let (mesh_data, mut first) = (object.mesh_data(), 0);
        for submesh in &mesh_data.submeshes {
            let (material, mapping) = mesh_data.look(submesh, mesh, scene);
            let positions = displaced(assets, submesh, &mapping, material, world_from_object);
            let runs = match &positions {
                Cow::Borrowed(_) => Cow::Borrowed(submesh.run_bounds()),
                Cow::Owned(moved) => Cow::Owned(run_bounds(moved, submesh.geometry.triangles())),
            };
            let hit = ray.first_hit(&positions, submesh.geometry.triangles(), &runs, material.double_sided);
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
