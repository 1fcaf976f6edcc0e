//! Filling a material's slots so that a map shows at once, at a size that suits the objects.

use std::collections::BTreeSet;

use glam::{Affine3A, Vec3};

use super::selection::Selection;
use super::{density, materials, nodes};
use crate::assets::AssetCache;
use crate::io::platform::files;
use crate::io::texture_names::matching_height_file;
use crate::scene::first_map::{fill_matching_heights, fill_slot, takes_matching_heights};
use crate::scene::{Map, MapSource, MeshInstance, Scene, Slot, UvProjection, tree};

/// A displaced mesh is subdivided until it has this many triangles. A texture has finer detail than the built-in hills.
const TRIANGLES_FOR_SOLID: u64 = 16_000;
const TRIANGLES_FOR_TEXTURE: u64 = 60_000;

/// The longest side of the meshes, in their own units; 1 if there are none.
fn size_of(meshes: &[(&MeshInstance, Affine3A)], assets: &AssetCache) -> f32 {
    let sizes = meshes.iter().map(|(mesh, _)| assets.base_mesh(&mesh.source).bounds.or_unit().size().max_element());
    sizes.filter(|size| size.is_normal()).reduce(f32::max).unwrap_or(1.0)
}

/// The length that a map's heights are a share of, in the mesh's units. It is mostly that which the map covers once.
fn tile_length(assets: &AssetCache, (mesh, place): (&MeshInstance, Affine3A), map: &Map, slot: Slot) -> Option<f32> {
    if matches!(map.source, MapSource::Solid { .. }) {
        return None;
    }
    let in_world = density::covered_lengths(assets, mesh, place)[0] / (mesh.mapping.scale * map.scale).abs();
    let scales = Vec3::from([0, 1, 2].map(|axis| place.matrix3.col(axis).length()));
    let size = assets.base_mesh(&mesh.source).bounds.or_unit().size();
    // A stretched object scales its heights too. Bumps suit its broad side, and displacement must not tear its ends.
    let scale = if slot == Slot::Bump { scales[(size * scales).min_position()] } else { scales.max_element() };
    let mut length = in_world.element_product().sqrt() / scale;
    // A texture that is longer than its mesh is an atlas. What is painted there, such as lips or horns, is thin.
    if slot == Slot::Displacement && mesh.mapping.projection == UvProjection::Mesh {
        length = length.min(size.max_element().powi(2) / length);
    }
    Some(length).filter(|length| length.is_normal())
}

/// Switches on a slot of some materials for their `users`, with `source` or else with what suits each material.
pub(crate) fn fill(
    scene: &mut Scene,
    assets: &AssetCache,
    (names, users): (&BTreeSet<String>, &Selection),
    slot: Slot,
    source: Option<&MapSource>,
) {
    let (before, places) = (scene.clone(), nodes::places(scene, users));
    let meshes: Vec<(&MeshInstance, Affine3A)> =
        tree::all(&before.nodes).filter_map(|node| Some((node.mesh.as_ref()?, *places.get(&node.id())?))).collect();
    let size = size_of(&meshes, assets);
    for name in names {
        materials::edit(scene, name, |material| {
            let diffuse =
                material.diffuse_map.as_ref().filter(|_| source.is_none() && takes_matching_heights(material, slot));
            let Some(diffuse) = diffuse else { return fill_slot(material, slot, source.cloned(), size) };
            let user = meshes.iter().find(|(mesh, _)| mesh.material.as_ref() == Some(name));
            let tile = user.and_then(|user| tile_length(assets, *user, diffuse, slot)).unwrap_or(size);
            let file = match &diffuse.source {
                MapSource::File(path) => matching_height_file(files(), path, slot),
                _ => None,
            };
            fill_matching_heights(material, slot, file, tile);
        });
    }
    if slot == Slot::Displacement {
        subdivide(scene, assets, users);
    }
}

/// Gives the displaced ones of some meshes enough vertices for their maps.
fn subdivide(scene: &mut Scene, assets: &AssetCache, nodes: &Selection) {
    let Scene { nodes: roots, materials, .. } = scene;
    tree::edit_where(roots, &|node| nodes.holds(node), &mut |node| {
        let Some(mesh) = &mut node.mesh else { return };
        let map = mesh.material.as_ref().and_then(|name| materials.get(name)?.active_map(Slot::Displacement));
        if let Some(map) = map {
            subdivide_for(map, mesh, assets);
        }
    });
}

/// Gives a mesh enough vertices to be displaced by a map.
pub(crate) fn subdivide_for(map: &Map, mesh: &mut MeshInstance, assets: &AssetCache) {
    let wanted =
        if matches!(map.source, MapSource::Solid { .. }) { TRIANGLES_FOR_SOLID } else { TRIANGLES_FOR_TEXTURE };
    while (1..wanted).contains(&assets.subdivided_count(mesh)) {
        mesh.subdivisions += 1;
    }
}
