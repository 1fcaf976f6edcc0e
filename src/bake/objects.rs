//! Finds the objects of a scene that take part in baking.

use glam::Vec3;

use super::error::BakeError;
use super::mesh_set::MeshSet;
use crate::formats::OverLimit;
use crate::resolve::{ResolvedObject, ResolvedScene, decals};
use crate::scene::{NodeId, limits};

/// A node's object, unless it has no mesh or its model is missing.
pub(super) fn find_object(resolved: &ResolvedScene, id: NodeId) -> Result<ResolvedObject<'_>, BakeError> {
    let object = resolved.object(id).ok_or(BakeError::NoMesh)?;
    if object.mesh_data().is_placeholder {
        return Err(BakeError::Missing(object.node.label().to_owned()));
    }
    Ok(object)
}

/// The objects take the decals of `resolved`.
pub(super) fn mesh_set_of<'a>(
    resolved: &'a ResolvedScene,
    objects: impl Iterator<Item = ResolvedObject<'a>> + Clone,
    origin: Vec3,
) -> Result<MeshSet, BakeError> {
    if objects.clone().map(|object| object.assets.subdivided_count(object.mesh)).sum::<u64>()
        > 2 * limits::MESH_TRIANGLES
    {
        return Err(OverLimit::Baked.into());
    }
    let mut meshes = MeshSet::default();
    objects.for_each(|object| meshes.add(object, origin, false, &decals::targets(resolved, [object].into_iter())));
    Ok(meshes)
}
