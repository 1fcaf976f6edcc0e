//! Finds the objects of a scene that take part in baking.

use glam::Vec3;

use super::error::BakeError;
use super::mesh_set::Body;
use crate::assets::Library;
use crate::formats::OverLimit;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::{Node, NodeId, Scene, limits, tree};

/// A node's object, unless it has no mesh or its model is missing.
pub(super) fn find_object(resolved: &ResolvedScene, id: NodeId) -> Result<ResolvedObject<'_>, BakeError> {
    let object = resolved.object(id).ok_or(BakeError::NoMesh)?;
    if object.shape().is_placeholder {
        return Err(BakeError::Missing(object.node.label().to_owned()));
    }
    Ok(object)
}

pub(super) fn body_of<'a>(
    objects: impl Iterator<Item = ResolvedObject<'a>> + Clone,
    origin: Vec3,
) -> Result<Body, BakeError> {
    if objects.clone().map(|object| object.library.subdivided_count(object.mesh)).sum::<u64>()
        > 2 * limits::MESH_TRIANGLES
    {
        return Err(OverLimit::Baked.into());
    }
    let mut body = Body::default();
    objects.for_each(|object| body.add(object, origin, false));
    Ok(body)
}
