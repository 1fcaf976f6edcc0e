//! Chooses the texel size, and gives each static object its layout and its place in a lightmap.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use glam::{UVec2, Vec3};

use super::layout::Layout;
use super::settings::LightSettings;
use super::shelves::Shelves;
use crate::bake::error::BakeError;
use crate::formats::Progress;
use crate::formats::baked_light::Tile;
use crate::geometry::parallel::*;
use crate::resolve::ResolvedObject;
use crate::scene::text::two_digits;
use crate::scene::{EditedUvs, Material, limits};

/// Without a texel size, a scene gets this many texels for each object, within these bounds.
const TEXELS_PER_OBJECT: f32 = 1500.0;
const USUAL_TEXELS: [f32; 2] = [200_000.0, 3_000_000.0];
/// An object is a backdrop, such as the ground, if it has this many times the area of all others together. It then
/// gets larger texels, so that it does not take them all.
const BACKDROP: f32 = 8.0;
/// Copies of a mesh share a layout if their sizes agree to about one of this many steps in each doubling.
const SIZE_STEPS: f32 = 4.0;
/// The least side of the rectangle of a mesh that brings its own second UVs, whose gaps were made for a larger texture.
const MIN_OWN_SIDE: f32 = 64.0;

pub(super) struct PlannedObject<'a> {
    pub(super) object: ResolvedObject<'a>,
    pub(super) tile: Tile,
    /// Whether it can be drawn with its lightmap. It cannot if its maps need the second UVs as they are.
    pub(super) is_lightmapped: bool,
    pub(super) is_backdrop: bool,
}

pub(super) struct Plan<'a> {
    pub(super) texel_size: f32,
    pub(super) objects: Vec<PlannedObject<'a>>,
    pub(super) layouts: Vec<EditedUvs>,
    /// The size of one layer of each lightmap.
    pub(super) atlases: Vec<UVec2>,
    pub(super) warnings: Vec<String>,
}

fn has_material(object: ResolvedObject, is_meant: impl Fn(&Material) -> bool) -> bool {
    let mesh_data = object.mesh_data();
    mesh_data.submeshes.iter().any(|submesh| is_meant(mesh_data.material(submesh, object.mesh, object.scene)))
}

/// The area of one side in the world.
fn area_of(object: &ResolvedObject) -> f32 {
    let matrix = object.world_from_object.matrix3;
    let (mesh_data, for_normals) = (object.assets.unsubdivided_mesh(object.mesh), matrix.inverse().transpose());
    let doubled = mesh_data.geometries().flat_map(|geometry| {
        geometry.triangles().iter().map(|triangle| f64::from((for_normals * geometry.area_normal(*triangle)).length()))
    });
    Some(doubled.sum::<f64>() as f32 * matrix.determinant().abs() / 2.0).filter(|area| area.is_finite()).unwrap_or(0.0)
}

/// The texel size, and that of the backdrop if there is one. `areas` count both sides where both are lit.
fn texel_sizes(areas: &[f32], settings: LightSettings) -> Result<(f32, Option<(usize, f32)>), BakeError> {
    let (largest, most) = areas.iter().copied().enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
    let rest = areas.iter().enumerate().filter(|(index, _)| *index != largest).map(|(_, area)| *area).sum::<f32>();
    let is_backdrop = rest > 0.0 && most > BACKDROP * rest;
    let Some(asked) = settings.texel_size else {
        let [least, greatest] = USUAL_TEXELS;
        let texels = (TEXELS_PER_OBJECT * areas.len() as f32).clamp(least, greatest) * settings.quality.density();
        let size_for = |area: f32| two_digits((area / texels).sqrt().max(1e-12));
        let size = size_for(rest + if is_backdrop { BACKDROP * rest } else { most });
        return Ok((size, is_backdrop.then(|| (largest, size.max(size_for(most))))));
    };
    let smallest = ((rest + most) / limits::LIGHTMAP_TEXELS as f32).sqrt();
    match asked < smallest {
        // Rounding to two digits takes off at most a twentieth.
        true => Err(BakeError::TooManyTexels { asked, fitting: two_digits(1.06 * smallest) }),
        false => Ok((asked, is_backdrop.then_some((largest, asked)))),
    }
}

/// The side of the rectangle that a mesh's own second UVs need, if they can serve.
fn own_side(object: ResolvedObject, texels: f32) -> Option<f32> {
    let mesh_data = object.mesh_data();
    let quality = mesh_data.geometries().all(|own| !own.second_uvs.is_empty()).then(|| mesh_data.quality(true))?;
    quality.is_unique().then(|| (texels / quality.coverage).sqrt().max(MIN_OWN_SIDE))
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        objects: &[ResolvedObject<'a>],
        settings: LightSettings,
        progress: &Progress,
    ) -> Result<Self, BakeError> {
        progress.begin("Unwrapping".to_owned())?;
        let sides = Vec::from_iter(objects.iter().map(|own| 1 + u32::from(has_material(*own, |own| own.double_sided))));
        let areas: Vec<f32> = objects.par_iter().zip(&sides).map(|(own, sides)| area_of(own) * *sides as f32).collect();
        if let Some(first) = objects.first().filter(|_| areas.iter().all(|area| *area == 0.0)) {
            return Err(BakeError::NoArea(first.node.label().to_owned()));
        }
        let (texel_size, backdrop) = texel_sizes(&areas, settings)?;

        let (mut planned, mut wanted, mut known, mut warnings) = (Vec::new(), Vec::new(), BTreeMap::new(), Vec::new());
        for (index, &object) in objects.iter().enumerate() {
            let backdrop_size = backdrop.filter(|(own, _)| *own == index).map(|(_, size)| size);
            let (size, sides) = (backdrop_size.unwrap_or(texel_size), sides[index]);
            let most = (limits::ATLAS_SIZE - 2) / UVec2::new(sides, 1);
            let reads_second = has_material(object, |own| own.maps().any(|(_, map)| map.enabled && map.second_uvs));
            let own_side =
                reads_second.then(|| own_side(object, areas[index] / (sides as f32 * size * size))).flatten();
            let layout = own_side.is_none().then(|| {
                let axes = object.world_from_object.matrix3;
                let texels = Vec3::new(axes.x_axis.length(), axes.y_axis.length(), axes.z_axis.length()) / size;
                let mesh_data = object.assets.unsubdivided_mesh(object.mesh);
                let key = (
                    Arc::as_ptr(&mesh_data),
                    texels.to_array().map(|own| (SIZE_STEPS * own.log2()).round() as i32),
                    sides,
                );
                let number = *known.entry(key).or_insert(wanted.len());
                // The mesh is kept, as its address stands for it.
                wanted.extend((number == wanted.len()).then_some((object, texels, most, mesh_data)));
                number
            });
            let is_lightmapped = !reads_second || own_side.is_some();
            warnings.extend((!is_lightmapped).then(|| {
                let name = object.node.label();
                format!("{name:?}: its maps need second UVs that cannot hold a lightmap, so the probes light it")
            }));
            let size = UVec2::splat(own_side.unwrap_or(0.0) as u32).min(most);
            let tile = Tile { atlas: 0, corner: UVec2::ZERO, size, has_back: sides > 1, layout };
            planned.push(PlannedObject { object, tile, is_lightmapped, is_backdrop: backdrop_size.is_some() });
        }

        let done = AtomicUsize::new(0);
        let layouts = wanted.par_iter().map(|(object, texels, most, _)| {
            progress.reach(done.fetch_add(1, Ordering::Relaxed) as f32 / wanted.len() as f32)?;
            Layout::new(*object, *texels, *most, progress)
        });
        let layouts: Vec<Layout> = layouts.collect::<Vec<_>>().into_iter().collect::<Result<_, _>>()?;
        for (layout, (object, ..)) in layouts.iter().zip(&wanted).filter(|(layout, _)| layout.scale < 1.0) {
            let (name, times) = (object.node.label(), two_digits(layout.scale.recip()));
            warnings.push(format!(
                "{name:?}: it is too large for one lightmap, so its texels are {times} times as large; split it"
            ));
        }
        for PlannedObject { tile, .. } in &mut planned {
            tile.size = tile.layout.map_or(tile.size, |layout| layouts[layout].size);
        }
        let atlases = place_tiles(&mut planned)?;
        Ok(Self {
            texel_size,
            objects: planned,
            layouts: layouts.into_iter().map(|own| own.uvs).collect(),
            atlases,
            warnings,
        })
    }
}

/// The texels around a rectangle. Our own layouts have their padding within it.
pub(super) fn margin(tile: &Tile) -> u32 {
    tile.layout.is_none().into()
}

/// Packs the rectangles into lightmaps, and returns the sizes of those.
fn place_tiles(objects: &mut [PlannedObject]) -> Result<Vec<UVec2>, BakeError> {
    let room = |PlannedObject { tile, .. }: &PlannedObject| {
        tile.size * UVec2::new(1 + u32::from(tile.has_back), 1) + 2 * margin(tile)
    };
    let shelves = Shelves::tight(&Vec::from_iter(objects.iter().map(room)), limits::ATLAS_SIZE);
    let shelves = shelves.filter(|own| own.texels() <= limits::ATLAS_TEXELS).ok_or(BakeError::TooManyAtlases)?;
    for (PlannedObject { tile, .. }, (atlas, corner)) in objects.iter_mut().zip(shelves.places) {
        (tile.atlas, tile.corner) = (atlas, corner + margin(tile));
    }
    Ok(shelves.pages)
}
