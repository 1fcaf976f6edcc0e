//! Bakes a map for an object, and makes the mesh and the material that use it.

use super::error::BakeError;
use super::objects::{find_object, shader_warning, without_shaders};
use super::one_map::{bake_map, takes_second_set};
use super::outcome::{BakeOutcome, MeshChange, Stems, atlas_map, free_path};
use super::request::{BakeRequest, MapKind};
use super::unwrapping::unwrapped;
use crate::formats::Progress;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::{Displacement, Map, Material, MeshInstance, NormalMap, Slot, tree};

/// Bakes one map for each request. The files will be named after `stem`, which is a path without its ending.
pub(crate) fn bake_into_slots<'a>(
    resolved: &ResolvedScene,
    kind: MapKind,
    requests: impl Iterator<Item = BakeRequest<'a>>,
    stem: &str,
    progress: &Progress,
) -> Result<Vec<BakeOutcome>, BakeError> {
    let mut stems = Stems::new(stem);
    requests.map(|request| bake_into_slot(resolved, kind, request, &mut stems, progress)).collect()
}

fn bake_into_slot(
    resolved: &ResolvedScene,
    kind: MapKind,
    request: BakeRequest,
    stems: &mut Stems,
    progress: &Progress,
) -> Result<BakeOutcome, BakeError> {
    let object @ ResolvedObject { node, scene, assets, .. } = find_object(resolved, request.node)?;
    let (mesh_data, mut mesh, mut warnings) = (assets.mesh_data(object.mesh), object.mesh.clone(), Vec::new());
    let mut materials = mesh_data.submeshes.iter().map(|submesh| mesh_data.material(submesh, object.mesh, scene));
    let first = materials.next().ok_or(BakeError::NoMesh)?;
    if materials.any(|other| other != first) {
        return Err(BakeError::SeveralMaterials(node.label().to_owned()));
    }
    let is_sound = || mesh_data.quality(takes_second_set(assets, object.mesh, kind)).is_unique();
    if kind.is_of_scene() && !is_sound() {
        let (mut layouts, warning) =
            unwrapped(assets, &[(object.mesh, object.world_from_object.matrix3)], request.atlas, progress)?;
        mesh.second_uvs = layouts.pop().map(|layout| assets.edits_of(object.mesh, 0, layout));
        warnings.extend(warning);
    }
    let mut prepared = scene.clone();
    tree::find_mut(&mut prepared.nodes, request.node).ok_or(BakeError::NoMesh)?.mesh = Some(mesh.clone());
    if !kind.is_of_scene() {
        prepared = without_shaders(prepared);
        warnings.extend(shader_warning(object));
    }
    let baked = bake_map(&resolved.with_scene(prepared), kind, request, progress)?;

    let is_bright = kind == MapKind::Light && baked.is_over_white();
    let path = free_path(&stems.next(node.label()), kind.name(), if is_bright { "exr" } else { "png" });
    // A map that asks for the second set of a mesh without one reads the first, past the mapping.
    let has_second = assets.mesh_data(&mesh).geometries().any(|geometry| !geometry.second_uvs.is_empty());
    let can_bypass = !has_second && kind != MapKind::Height;
    let second_uvs = takes_second_set(assets, &mesh, kind) || (mesh.tiles() && can_bypass);
    if mesh.tiles() && !second_uvs {
        mesh.drop_projection();
        warnings.push("the object's mapping is now its own UVs, as the baked map needs".to_owned());
    }
    let (map, mut material) = (Map { second_uvs, ..atlas_map(&path) }, Material::clone(first));
    let replaced: &[Slot] = match kind {
        MapKind::Color => &[Slot::Layer, Slot::Alpha],
        MapKind::Normal => &[Slot::Bump, Slot::Displacement],
        MapKind::Height => &[Slot::Bump, Slot::Normal],
        _ => &[],
    };
    for slot in replaced.iter().filter(|slot| first.map(**slot).is_some()) {
        material.map_entry(*slot).enabled = false;
    }
    match kind {
        MapKind::Color => (material.diffuse_map, material.vertex_colors) = (Some(map), false),
        MapKind::Normal => material.normal = Some(NormalMap { map, ..NormalMap::default() }),
        MapKind::Height => {
            let scale = object.world_from_object.matrix3.determinant().abs().cbrt().max(f32::MIN_POSITIVE);
            material.displacement =
                baked.distance.map(|reach| Displacement { map, height: 2.0 * reach / scale, midlevel: 0.5 });
        }
        MapKind::Occlusion => material.occlusion_map = Some(map),
        MapKind::Light => material.light_map = Some(map),
    }
    warnings.extend(baked.warnings.iter().cloned());
    let name = format!("{} baked", node.label());
    let after = MeshInstance { material: Some(name.clone()), materials: Default::default(), ..mesh };
    Ok(BakeOutcome {
        meshes: [(request.node, MeshChange { before: object.mesh.clone(), after })].into(),
        materials: [(name, material)].into(),
        files: [(path.clone(), baked.encoded(&path)?)].into(),
        maps: vec![(path, baked)],
        warnings,
        ..BakeOutcome::default()
    })
}
