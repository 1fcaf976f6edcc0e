//! The meshes that are to be made game-ready, each with all its copies.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine3A, Vec3};

use crate::assets::{MeshData, Submesh};
use crate::bake::error::BakeError;
use crate::bake::objects::{check_size, find_object};
use crate::geometry::budget::PlacedMesh;
use crate::resolve::displacement::displaced;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::{Mapping, Material, NodeId, hash_of};

/// A mesh that looks the same on all its nodes.
pub(super) struct Original<'a> {
    /// The first of the nodes.
    pub(super) object: ResolvedObject<'a>,
    pub(super) nodes: Vec<NodeId>,
    places: Vec<Affine3A>,
    pub(super) mesh_data: Arc<MeshData>,
    /// Each submesh's vertices after displacement.
    pub(super) positions: Vec<Vec<Vec3>>,
}

impl Original<'_> {
    /// Each submesh with its material and mapping.
    pub(super) fn looks(&self) -> impl Iterator<Item = (&Submesh, &Arc<Material>, Mapping)> {
        self.mesh_data.submeshes.iter().map(|submesh| {
            let (material, mapping) = self.mesh_data.look(submesh, self.object.mesh, self.object.scene);
            (submesh, material, mapping)
        })
    }

    pub(super) fn placed_meshes(&self) -> impl Iterator<Item = PlacedMesh<'_>> {
        self.looks().zip(&self.positions).map(|((submesh, material, _), positions)| PlacedMesh {
            positions,
            triangles: submesh.geometry.triangles(),
            places: &self.places,
            is_double_sided: material.double_sided,
        })
    }

    fn is_mapped_in_world(&self) -> bool {
        self.looks().any(|(_, material, mapping)| {
            let mut mappings = material.layer.iter().filter_map(|layer| layer.mapping).chain([mapping]);
            material.maps().next().is_some() && mappings.any(|mapping| mapping.is_fixed_in_world())
        })
    }

    fn has_area(&self) -> bool {
        self.placed_meshes().any(|mesh| {
            let corners = |triangle: &[u32; 3]| triangle.map(|vertex| mesh.positions[vertex as usize]);
            mesh.triangles.iter().map(corners).any(|[a, b, c]| (b - a).cross(c - a) != Vec3::ZERO)
        })
    }
}

/// A node's object, or why it cannot be made game-ready.
fn usable(resolved: &ResolvedScene, id: NodeId) -> Result<ResolvedObject<'_>, BakeError> {
    let object = find_object(resolved, id)?;
    let (rigging, name) = (object.node.rigging.get(), || object.node.label().to_owned());
    if rigging.skin.is_some() || rigging.morphs.is_some() {
        Err(BakeError::Deformed(name()))
    } else if !object.world_from_object.matrix3.inverse().is_finite() {
        Err(BakeError::NoArea(name()))
    } else {
        Ok(object)
    }
}

/// The distinct meshes of some nodes, and why the others are left out.
pub(super) fn originals<'a>(
    resolved: &'a ResolvedScene,
    ids: &[NodeId],
) -> Result<(Vec<Original<'a>>, Vec<BakeError>), BakeError> {
    let (mut found, mut skipped): (Vec<Original>, _) = (Vec::new(), Vec::new());
    let mut known: BTreeMap<u64, usize> = BTreeMap::new();
    for id in ids {
        let Ok(object) = usable(resolved, *id).map_err(|cause| skipped.push(cause)) else { continue };
        let index = *known.entry(hash_of(object.mesh)).or_insert(found.len());
        match found.get_mut(index).filter(|same| !same.is_mapped_in_world()) {
            Some(same) => {
                same.nodes.push(*id);
                same.places.push(object.world_from_object);
            }
            None => found.push(Original {
                object,
                nodes: vec![*id],
                places: vec![object.world_from_object],
                mesh_data: object.mesh_data(),
                positions: Vec::new(),
            }),
        }
    }
    check_size(found.iter().map(|original| original.object))?;
    for own in &mut found {
        own.positions = own
            .looks()
            .map(|(submesh, material, mapping)| displaced(own.object, submesh, &mapping, material).into_owned())
            .collect();
    }
    let useless = found.extract_if(.., |original| !original.has_area());
    skipped.extend(useless.map(|original| BakeError::NoArea(original.object.node.label().to_owned())));
    Ok((found, skipped))
}
