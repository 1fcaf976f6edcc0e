//! Bakes the maps that an object needs, at the size that it needs.

use glam::Vec4;

use super::materials::{CARRIED, Merged};
use super::originals::Original;
use crate::bake::baked::Baked;
use crate::bake::baker::{Baker, FLAT_NORMAL, Surroundings};
use crate::bake::error::BakeError;
use crate::bake::texel_map::SurfacePoint;
use crate::bake::tracer::Hit;
use crate::bake::unwrapping::Atlas;
use crate::formats::Progress;
use crate::scene::{MapSource, Slot, UvProjection};
use crate::texture::Encoding;

/// Occlusion changes slowly and takes many rays, so its map is at most this large.
const OCCLUSION_SIDE: u32 = 512;
/// The texels of the atlas for each of the original's triangles, and for each of its texels. Charts fill about half.
const TEXELS_PER_TRIANGLE: f32 = 12.0;
const TEXELS_PER_TEXEL: f32 = 2.0;
const MIN_SIDE: u32 = 128;
/// Maps that stay within these of flat and of white are left out.
const FLAT: f32 = 0.012;
const WHITE: f32 = 0.06;

/// The texels that would hold all of a mesh's detail. A generated or projected texture has no end of it.
fn texels_needed(original: &Original) -> f32 {
    let of_submesh = original.looks().map(|(submesh, material, mapping)| {
        let geometry = &submesh.geometry;
        let area: f32 =
            geometry.mapped_triangles(&geometry.uvs).map(|(_, [a, b, c])| (b - a).perp_dot(c - a).abs() / 2.0).sum();
        let of_maps = material.maps().filter(|(_, map)| map.enabled).map(|(slot, map)| {
            let is_file = matches!(map.source, MapSource::File(_) | MapSource::Embedded { .. });
            match original.object.assets.texture(slot, map).and_then(|texture| texture.as_ref().ok()) {
                Some(texture) if is_file && mapping.projection == UvProjection::Mesh => {
                    let tiles = if map.second_uvs {
                        1.0
                    } else {
                        area * (map.uv_transform() * mapping.uv_transform()).matrix2.determinant().abs()
                    };
                    TEXELS_PER_TEXEL * tiles * texture.size().as_vec2().element_product()
                }
                _ => f32::INFINITY,
            }
        });
        of_maps.fold(TEXELS_PER_TRIANGLE * geometry.triangle_count() as f32, f32::max)
    });
    of_submesh.sum()
}

/// An atlas that is no larger than the one asked for, nor than the meshes can fill.
pub(super) fn fitted_atlas<'a>(most: Atlas, originals: impl Iterator<Item = &'a Original<'a>>) -> Atlas {
    let side = originals.map(texels_needed).sum::<f32>().sqrt().min(most.size as f32) as u32;
    resized(most, side.max(MIN_SIDE).next_power_of_two().min(most.size))
}

/// A smaller atlas, with the padding that filtering still needs.
pub(super) fn resized(atlas: Atlas, size: u32) -> Atlas {
    Atlas { size, padding: (atlas.padding * size / atlas.size).max(atlas.padding.min(2)) }
}

/// The maps that have any effect, but for occlusion. The normal map has the baker's size, and the others `color_size`.
/// `material_of` has the index in `materials` for each part of the baker's target.
pub(super) fn surface_maps(
    baker: &mut Baker,
    color_size: u32,
    (materials, material_of): (&[Merged], &[usize]),
    progress: &Progress,
) -> Result<Vec<(Slot, Baked)>, BakeError> {
    let begin = |slot: Slot| progress.begin(format!("Baking the {} map", slot.name()));
    begin(Slot::Normal)?;
    let mut maps =
        Vec::from_iter(Some((Slot::Normal, baker.normals()?)).filter(|(_, map)| !map.is_all(FLAT_NORMAL, FLAT)));
    baker.resize(color_size);
    for slot in CARRIED.into_iter().filter(|slot| materials.iter().any(|material| material.needs(*slot))) {
        begin(slot)?;
        let readers: Vec<_> = materials.iter().map(|material| material.reader(slot)).collect();
        let encoding = if slot == Slot::Gloss { Encoding::Grey16 } else { Encoding::Srgb8 };
        let read =
            |point: SurfacePoint, seen: Hit| Some(readers[material_of[baker.transfer.target.index_of(point)]](seen));
        let has_alpha = materials.iter().any(|material| material.needs(slot) && material.reads_alpha(slot));
        maps.push((slot, Baked { has_alpha, ..baker.painted(Vec4::ONE, encoding, read)? }));
    }
    Ok(maps)
}

/// How the detailed mesh occludes itself, if it does. This leaves the baker at that map's size.
pub(super) fn occlusion_map(baker: &mut Baker, size: u32, progress: &Progress) -> Result<Option<Baked>, BakeError> {
    progress.begin("Baking the occlusion map".to_owned())?;
    baker.resize(size.min(OCCLUSION_SIDE));
    let Some(tracer) = &baker.transfer.detailed else { return Ok(None) };
    let occlusion = baker.occlusion(Surroundings { tracer, drawn: None }, None)?;
    Ok(Some(occlusion).filter(|map| !map.is_all(Vec4::ONE, WHITE)))
}
