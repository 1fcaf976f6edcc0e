//! A scene's bounds and triangle counts.

use super::scene::ResolvedScene;
use crate::assets::AssetCache;
use crate::formats::OverLimit;
use crate::geometry::Bounds;
use crate::scene::{Scene, limits, tree};

/// A box around all that is drawn; quick, and not tight.
pub(crate) fn loose_bounds(resolved: &ResolvedScene) -> Bounds {
    let boxes = resolved.objects().map(|object| object.local_bounds().transformed(object.world_from_object));
    boxes.fold(Bounds::EMPTY, Bounds::union)
}

/// The visible triangles before subdivision and displacement: how many, and the exact box around them.
pub(crate) fn measure(resolved: &ResolvedScene) -> (u64, Bounds) {
    let (mut triangles, mut bounds) = (0, Bounds::EMPTY);
    for object in resolved.objects() {
        let Some(mesh) = AssetCache::drawn_mesh(object.node) else { continue };
        let (mesh_data, matrix) = (object.assets.simplified_mesh(&mesh.source, mesh.detail), object.world_from_object);
        if !mesh_data.is_placeholder {
            triangles += mesh_data.triangle_count();
            if let Some(own) = object.deformation {
                let posed =
                    mesh_data.geometries().flat_map(|geometry| geometry.posed(&own.joints, &own.weights).positions);
                bounds = bounds.union(Bounds::around(posed.map(|position| matrix.transform_point3(position))));
            } else if bounds.union(mesh_data.bounds.transformed(matrix)) != bounds {
                bounds = bounds
                    .union(Bounds::around(mesh_data.positions().map(|position| matrix.transform_point3(position))));
            }
        }
    }
    (triangles, bounds)
}

/// The triangles of all nodes after subdivision, or the limit that they are over. It reads the document, so that
/// it can refuse one before anything is made from it.
pub(crate) fn checked_triangle_count(scene: &Scene, assets: &AssetCache) -> Result<u64, OverLimit> {
    assets.prefabs.check_size(scene)?;
    let mut total = 0;
    for (node, mesh) in tree::all(&scene.nodes).filter_map(|node| Some((node, node.mesh.as_ref()?))) {
        let count = assets.subdivided_count(mesh);
        total += count;
        if count > limits::MESH_TRIANGLES {
            let route = tree::route(&scene.nodes, node.id()).unwrap_or_default();
            return Err(OverLimit::Subdivided { node: tree::place(&route), triangles: count });
        } else if total > limits::SCENE_TRIANGLES {
            return Err(OverLimit::Scene);
        }
    }
    Ok(total)
}
