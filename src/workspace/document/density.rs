//! Texel density: how many texels lie along one unit of the scene.

use glam::{Affine3A, Vec2, Vec3};

use super::nodes;
use super::selection::Selection;
use crate::assets::AssetCache;
use crate::geometry::projection::coverage;
use crate::scene::{CubeFace, CubeLayout, Mapping, MeshInstance, Scene, Slot, UvProjection, tree};

/// A cube's side counts only if it falls on more than this share of what its main side does.
const MIN_SIDE_SHARE: f32 = 1e-3;

/// The lengths of the projector's three axes in the world.
fn projector_size(mapping: &Mapping, world_from_object: Affine3A) -> Vec3 {
    let axes = (mapping.world_from_space(world_from_object) * mapping.projector.matrix()).matrix3;
    Vec3::from([0, 1, 2].map(|axis| axes.col(axis).length()))
}

/// The length in the world that the mapping's u and v from 0 to 1 cover, before tiling. For a cube there is one for
/// each side that the object shows, the largest side first. It is never empty.
pub(crate) fn covered_lengths(assets: &AssetCache, mesh: &MeshInstance, world_from_object: Affine3A) -> Vec<Vec2> {
    let mesh_data =
        if assets.fitting_uvs(mesh).is_some() { assets.mesh_data(mesh) } else { assets.base_mesh(&mesh.source) };
    let mapping = mesh_data.submeshes.first().map_or(mesh.mapping, |submesh| mesh_data.mapping(submesh, &mesh.mapping));
    let size = projector_size(&mapping, world_from_object);
    let lengths = coverage(&mapping, size);
    if lengths.len() < 3 {
        return if lengths.is_empty() { vec![mesh_data.length_per_uv(world_from_object)] } else { lengths };
    }
    let projector_from_object = mapping.projector.inverse_matrix() * mapping.space_from_object(world_from_object);
    let extent = mesh_data.bounds.or_unit().transformed(projector_from_object).size() * size;
    let mut sides: Vec<(f32, Vec2)> =
        [extent.y * extent.z, extent.x * extent.z, extent.x * extent.y].into_iter().zip(lengths).collect();
    sides.sort_by(|a, b| b.0.total_cmp(&a.0));
    let shown = sides[1..].iter().filter(|(area, _)| *area > MIN_SIDE_SHARE * sides[0].0);
    [&sides[0]].into_iter().chain(shown).map(|(_, lengths)| *lengths).collect()
}

/// The size of the first texture of the mesh's first material, times that map's own tiling.
fn texture_size(scene: &Scene, assets: &AssetCache, mesh: &MeshInstance) -> Option<Vec2> {
    let mesh_data = assets.base_mesh(&mesh.source);
    let material = mesh_data.material(mesh_data.submeshes.first()?, mesh, scene);
    let size_of = |slot| Some(assets.drawn_texture(material, slot)?.size().as_vec2() * material.map(slot)?.scale.abs());
    Slot::ALL.into_iter().find_map(size_of)
}

/// The density along u and v at a tiling of 1, in the order of [`covered_lengths`]. None without a texture.
pub(crate) fn per_tiling(
    scene: &Scene,
    assets: &AssetCache,
    mesh: &MeshInstance,
    place: Affine3A,
) -> Option<Vec<Vec2>> {
    let texels = texture_size(scene, assets, mesh)?;
    Some(covered_lengths(assets, mesh, place).iter().map(|lengths| texels / lengths.max(Vec2::splat(1e-12))).collect())
}

/// Makes a cube that repeats its texture equally long on all sides in the world, so that no side is squeezed.
pub(crate) fn even_out_cube(mapping: &mut Mapping, world_from_object: Affine3A) {
    if matches!(mapping.projection, UvProjection::Cube { by: CubeFace::Normal, layout: CubeLayout::Repeat, .. }) {
        let size = projector_size(mapping, world_from_object);
        let scale = mapping.projector.scale * (size.max_element() / size);
        if scale.is_finite() && !scale.abs_diff_eq(mapping.projector.scale, 1e-5 * scale.abs().min_element()) {
            mapping.projector.scale = scale;
        }
    }
}

/// Gives each selected mesh that has a texture this density, with square texels.
pub(crate) fn set(scene: &mut Scene, selection: &Selection, assets: &AssetCache, density: f32) {
    let (places, before) = (nodes::places(scene, selection), scene.clone());
    tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
        let place = places[&node.id()];
        let Some(mesh) = node.mesh.as_mut().filter(|mesh| texture_size(&before, assets, mesh).is_some()) else {
            return;
        };
        even_out_cube(&mut mesh.mapping, place);
        let tiling = per_tiling(&before, assets, mesh, place).map(|own| density / own[0] * mesh.mapping.scale.signum());
        mesh.mapping.scale = tiling.filter(|tiling| tiling.is_finite()).unwrap_or(mesh.mapping.scale);
    });
}
