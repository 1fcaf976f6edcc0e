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
    /// Counted through all the pieces of the node's shape.
    pub(crate) triangle: usize,
}

/// The nearest surface of some objects along a ray, as it is drawn.
pub(crate) fn pick<'a>(objects: impl Iterator<Item = ResolvedObject<'a>>, ray: Ray) -> Option<Hit> {
    let mut hits = Vec::new();
    for object @ ResolvedObject { node, mesh, world_from_object, scene, library } in objects {
        let ray = ray.transformed(world_from_object.inverse());
        if !ray.meets(object.local_bounds()) {
            continue;
        }
        let (shape, mut first) = (object.shape(), 0);
        for piece in &shape.pieces {
            let material = shape.material(piece, mesh, scene);
            let positions =
                displaced(library, piece, &shape.mapping(piece, &mesh.mapping), material, world_from_object);
            let hit = ray.first_hit(&positions, piece.geometry.triangles(), material.double_sided);
            hits.extend(hit.map(|(distance, triangle)| Hit { node: node.id(), distance, triangle: first + triangle }));
            first += piece.geometry.triangle_count();
        }
    }
    hits.into_iter().min_by(|a, b| a.distance.total_cmp(&b.distance))
}
