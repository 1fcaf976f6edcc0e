//! Finds the objects of a scene that take part in baking.

use std::sync::Arc;

use glam::Vec3;

use super::error::BakeError;
use super::mesh_set::MeshSet;
use crate::formats::OverLimit;
use crate::resolve::{ResolvedObject, ResolvedScene, decals};
use crate::scene::{NodeId, Scene, limits};
use crate::shader::Hook;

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
    check_size(objects.clone())?;
    let mut meshes = MeshSet::default();
    objects.for_each(|object| meshes.add(object, origin, false, &decals::targets(resolved, [object].into_iter())));
    Ok(meshes)
}

/// Refuses objects that have too many triangles to be held at once.
pub(super) fn check_size<'a>(objects: impl Iterator<Item = ResolvedObject<'a>>) -> Result<(), OverLimit> {
    let count: u64 = objects.map(|object| object.assets.subdivided_count(object.mesh)).sum();
    if count > 2 * limits::MESH_TRIANGLES { Err(OverLimit::Baked) } else { Ok(()) }
}

/// A scene to bake from when its shaders will run on the baked maps.
pub(super) fn without_shaders(mut scene: Scene) -> Scene {
    for material in scene.materials.values_mut().filter(|material| material.shader.is_some()) {
        Arc::make_mut(material).shader = None;
    }
    scene
}

/// What to tell the user if an object has a hook that maps baked [`without_shaders`] lack.
pub(super) fn shader_warning(object: ResolvedObject) -> Option<String> {
    let mesh_data = object.mesh_data();
    let mut materials =
        mesh_data.submeshes.iter().map(|submesh| mesh_data.material(submesh, object.mesh, object.scene));
    let shapes = materials
        .any(|own| [Hook::Vertex, Hook::Surface].iter().any(|hook| object.assets.shaders.has_hook(own, *hook)));
    shapes.then(|| {
        format!(
            "{:?}: its shader is not baked into the maps but goes on running, and reads the new UVs",
            object.node.label()
        )
    })
}
