//! Finds the surface that a ray meets first.

use super::displacement::displaced;
use super::scene::ResolvedObject;
use crate::geometry::Ray;
use crate::scene::NodeId;

/// Where a ray first meets the scene.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hit {
    pub(crate) node: NodeId,
    pub(crate) distance: f32,
    /// The triangle's index, counted through all the submeshes of the node's mesh.
    pub(crate) triangle: usize,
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
            let material = mesh_data.material(submesh, mesh, scene);
            let positions =
                displaced(assets, submesh, &mesh_data.mapping(submesh, &mesh.mapping), material, world_from_object);
            let hit = ray.first_hit(&positions, submesh.geometry.triangles(), material.double_sided);
            hits.extend(hit.map(|(distance, triangle)| Hit { node: node.id(), distance, triangle: first + triangle }));
            first += submesh.geometry.triangle_count();
        }
    }
    hits.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
}
