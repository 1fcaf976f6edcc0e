//! Makes an object game-ready: simplified, unwrapped, and with what it lost baked into maps.

use std::sync::Arc;

use glam::Vec3;

use super::baker::Baker;
use super::error::BakeError;
use super::install::{BakeOutcome, Stems, atlas_map, free_path, leave_shaders_live};
use super::objects::find_object;
use super::request::{BakeRequest, Detailed, MapKind};
use super::unwrapping::{Atlas, unwrapped};
use crate::formats::Progress;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::{Alpha, Material, MeshInstance, Node, NodeId, NormalMap, Scene, Shading, Slot};

/// Occlusion changes slowly and takes many rays, so its map is at most this large.
const OCCLUSION_SIDE: u32 = 512;
/// The rims of holes always miss, and take their neighbours' values.
const HARMLESS_MISSES: f32 = 0.02;
/// A small part among large ones keeps at least a box's worth.
const MIN_TRIANGLES: u64 = 12;
pub(crate) const DEFAULT_TRIANGLES: u32 = 5000;

/// The objects share the triangles in proportion to what they have. The maps' files will be named after `stem`, which
/// is a path without its ending.
pub(crate) fn game_ready(
    resolved: &ResolvedScene,
    ids: &[NodeId],
    (triangles, atlas): (u32, Atlas),
    stem: &str,
    progress: &Progress,
) -> Result<Vec<BakeOutcome>, BakeError> {
    let found = ids.iter().map(|id| find_object(resolved, *id)).collect::<Result<Vec<_>, _>>()?;
    let counts: Vec<u64> = found.iter().map(|object| object.base_mesh().triangle_count()).collect();
    let (total, mut stems) = (counts.iter().sum::<u64>().max(1), Stems::new(stem));
    let make = |(ResolvedObject { node, .. }, count): (&ResolvedObject, &u64)| {
        let share = (u64::from(triangles) * count / total).max(MIN_TRIANGLES) as u32;
        one_game_ready(resolved, node.id(), (share, atlas), &stems.next(node), progress)
    };
    found.iter().zip(&counts).map(make).collect()
}

fn one_game_ready(
    resolved: &ResolvedScene,
    id: NodeId,
    (triangles, atlas): (u32, Atlas),
    stem: &str,
    progress: &Progress,
) -> Result<BakeOutcome, BakeError> {
    progress.begin("Simplifying".to_owned())?;
    let object @ ResolvedObject { node, scene, assets, .. } = find_object(resolved, id)?;
    let count = object.base_mesh().triangle_count();
    let detail = (f64::from(triangles) / count as f64).clamp(1e-6, 1.0) as f32;
    let mut mesh = MeshInstance { detail, subdivisions: 0, uvs: None, second_uvs: None, ..object.mesh.clone() };
    mesh.drop_projection();
    // Holding the mesh data keeps it from being made again.
    let _light = assets.unsubdivided_mesh(&mesh);
    let (mut layouts, warning) = unwrapped(assets, &[(&mesh, object.world_from_object.matrix3)], atlas, progress)?;
    mesh.uvs = layouts.pop().map(|layout| assets.edits_of(&mesh, 0, layout));

    // The two stand alone, and the light one is smooth and plain.
    let mesh_data = object.mesh_data();
    let materials: Vec<&Arc<Material>> =
        mesh_data.submeshes.iter().map(|submesh| mesh_data.material(submesh, object.mesh, scene)).collect();
    let mut pair = Scene { nodes: Vec::new(), ..scene.clone() };
    let unbaked = leave_shaders_live(&mut pair, assets, materials.iter().copied(), node);
    let plain = crate::scene::text::unique_name("plain", |name| scene.materials.contains_key(name));
    pair.materials.insert(plain.clone(), Arc::default());
    let [light, original] = [MeshInstance { material: Some(plain), ..mesh.clone() }, object.mesh.clone()];
    let transform = crate::scene::Pose::from_matrix(object.world_from_object);
    pair.nodes = [light, original]
        .map(|mesh| Arc::new(Node { name: node.name.clone(), transform, mesh: Some(mesh), ..Node::default() }))
        .into();
    let request = BakeRequest {
        node: pair.nodes[0].id(),
        atlas,
        detailed: Some(Detailed::Node(pair.nodes[1].id())),
        distance: None,
    };
    let pair = resolved.with_scene(pair);
    let mut baker = Baker::new(&pair, request, false, progress)?;

    let first = *materials.first().ok_or(BakeError::NoMesh)?;
    let is_mixed = materials.iter().any(|other| *other != first);
    let any_has = |slot: Slot| materials.iter().any(|material| material.active_map(slot).is_some());
    let mut material =
        Material { shading: Shading::Smooth, vertex_colors: false, mapping: None, ..Material::clone(first) };
    Slot::ALL.into_iter().for_each(|slot| material.clear_map(slot));
    if is_mixed {
        (material.diffuse, material.ambient, material.opacity) = (Vec3::ONE, Vec3::ONE, 1.0);
        material.double_sided = materials.iter().any(|material| material.double_sided);
        material.alpha = materials
            .iter()
            .map(|material| material.alpha)
            .find(|alpha| *alpha != Alpha::Opaque)
            .unwrap_or(Alpha::Opaque);
    }
    let mut maps = vec![(Slot::Normal, baker.bake(MapKind::Normal, false)?)];
    let has_colors = first.vertex_colors && mesh_data.geometries().any(|geometry| !geometry.colors.is_empty());
    if is_mixed || has_colors || [Slot::Diffuse, Slot::Layer, Slot::Alpha].into_iter().any(any_has) {
        progress.begin("Baking the color map".to_owned())?;
        maps.push((Slot::Diffuse, baker.color(is_mixed)?));
    }
    for slot in [Slot::Specular, Slot::Gloss, Slot::Emissive, Slot::Light].into_iter().filter(|slot| any_has(*slot)) {
        maps.push((slot, baker.slot(slot)?));
    }
    baker.resize(atlas.size.min(OCCLUSION_SIDE));
    maps.push((Slot::Occlusion, baker.bake(MapKind::Occlusion, false)?));

    material.normal = Some(NormalMap::default());
    let mut named = Vec::new();
    for (slot, baked) in maps {
        let path = free_path(stem, slot.name(), "png");
        *material.map_entry(slot) = atlas_map(&path);
        named.push((path, baked));
    }
    let left = assets.unsubdivided_mesh(&mesh).triangle_count();
    let held_back = (left as f32 > 1.2 * triangles as f32)
        .then(|| format!("{:?}: its seams and edges keep it at {left} triangles", node.label()));
    let lost = is_mixed.then(|| {
        format!(
            "{:?}: of its materials only the colours stay apart; the first one's other values serve for all",
            node.label()
        )
    });
    let missed = named.first().filter(|(_, normals)| normals.missed_share() > HARMLESS_MISSES).map(|(_, normals)| {
        format!(
            "{:?}: {:.0}% of it is far from the original; give it more triangles",
            node.label(),
            100.0 * normals.missed_share()
        )
    });
    let warnings = [warning, held_back, lost, missed, unbaked].into_iter().flatten().collect();
    Ok(BakeOutcome {
        node: id,
        before: object.mesh.clone(),
        mesh,
        material,
        keeps_original: true,
        maps: named,
        warnings,
    })
}
