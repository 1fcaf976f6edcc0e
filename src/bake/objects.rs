//! Finds the objects of a scene that take part in baking.

use glam::Vec3;

use super::error::BakeError;
use super::mesh_set::{Body, Object};
use crate::assets::Library;
use crate::formats::OverLimit;
use crate::scene::{Node, NodeId, Scene, limits, tree};

/// A node with a mesh, and its place in the world.
pub(super) fn find_object<'a>(
    library: &'a Library,
    scene: &'a Scene,
    id: NodeId,
) -> Result<(&'a Node, Object<'a>), BakeError> {
    let route = tree::route(&scene.nodes, id).ok_or(BakeError::NoMesh)?;
    let node = tree::along(&scene.nodes, &route).last().ok_or(BakeError::NoMesh)?;
    let mesh = node.mesh.as_ref().ok_or(BakeError::NoMesh)?;
    if library.shape(mesh).is_placeholder {
        return Err(BakeError::Missing(node.label().to_owned()));
    }
    Ok((node, Object { library, scene, mesh, place: tree::matrix_along(&scene.nodes, &route) }))
}

/// The visible meshes below some nodes.
pub(super) fn objects_in<'a>(
    library: &'a Library,
    scene: &'a Scene,
    nodes: &'a [std::sync::Arc<Node>],
    place: glam::Affine3A,
) -> Vec<(NodeId, Object<'a>)> {
    let mut objects = Vec::new();
    tree::visit_visible(nodes, place, &mut |node, place| {
        objects.extend(node.mesh.as_ref().map(|mesh| (node.id(), Object { library, scene, mesh, place })));
    });
    objects
}

pub(super) fn body_of<'a>(objects: impl Iterator<Item = Object<'a>> + Clone, origin: Vec3) -> Result<Body, BakeError> {
    if objects.clone().map(|object| object.library.subdivided_count(object.mesh)).sum::<u64>()
        > 2 * limits::MESH_TRIANGLES
    {
        return Err(OverLimit::Baked.into());
    }
    let mut body = Body::default();
    objects.for_each(|object| body.add(object, origin, false));
    Ok(body)
}
