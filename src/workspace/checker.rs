//! A checker on objects that have a projection but no texture, so that the projection can be seen. Only the viewport
//! shows it; it is never part of the document.

use std::collections::BTreeSet;

use glam::Vec3;

use super::document::materials;
use crate::assets::AssetCache;
use crate::resolve::ResolvedScene;
use crate::scene::{MapSource, Material, MeshInstance, NodeId, Scene, Slot, UvProjection, tree};

/// White squares leave the material as it is, so that it can still be tuned.
const CHECKER: MapSource = MapSource::Checker { cells: 8, low: Vec3::splat(0.35), high: Vec3::ONE };

fn has_texture(material: &Material) -> bool {
    Slot::ALL
        .into_iter()
        .filter_map(|slot| material.active_map(slot))
        .any(|map| !matches!(map.source, MapSource::Solid { .. }))
}

/// Whether nothing on the mesh shows its projection.
pub(crate) fn could_show(mesh: &MeshInstance, scene: &Scene, assets: &AssetCache) -> bool {
    let mesh_data = assets.base_mesh(&mesh.source);
    mesh.mapping.projection != UvProjection::Mesh
        && !mesh_data.is_placeholder
        && !mesh_data.submeshes.iter().any(|submesh| has_texture(mesh_data.material(submesh, mesh, scene)))
}

/// The same scene if none of the nodes needs a checker.
pub(super) fn with_checkers(resolved: &ResolvedScene, nodes: &BTreeSet<NodeId>) -> ResolvedScene {
    if nodes.is_empty() {
        return resolved.clone();
    }
    let (scene, assets) = (resolved.scene(), resolved.assets());
    let mut shown = Scene::clone(scene);
    let mut roots = std::mem::take(&mut shown.nodes);
    tree::edit_where(&mut roots, &|node| nodes.contains(&node.id()), &mut |node| {
        let Some(mesh) = node.mesh.as_mut().filter(|mesh| could_show(mesh, scene, assets)) else { return };
        let mesh_data = assets.base_mesh(&mesh.source);
        let Some(submesh) = mesh_data.submeshes.first() else { return };
        let checked =
            Material { diffuse_map: Some(CHECKER.into()), ..Material::clone(mesh_data.material(submesh, mesh, scene)) };
        mesh.material = Some(materials::add(&mut shown, "Checker preview", checked));
    });
    shown.nodes = roots;
    if shown.materials.len() == scene.materials.len() { resolved.clone() } else { resolved.with_scene(shown) }
}
