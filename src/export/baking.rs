//! Bakes what a format cannot hold of an object's material into textures that it can.

use std::sync::Arc;

use glam::{Affine3A, UVec2, Vec2, Vec4};
use image::DynamicImage;

use super::Format;
use super::plan::{ExportedSubmesh, Output, Step, Way};
use crate::assets::{AssetCache, Submesh};
use crate::bake::{Part, SurfacePoint, TexelMap};
use crate::formats::{Progress, ReadError};
use crate::geometry::Geometry;
use crate::geometry::unwrap::{UnwrapOptions, Unwrapper};
use crate::geometry::uv_quality::Quality;
use crate::resolve::ResolvedObject;
use crate::resolve::hooks::CpuShader;
use crate::resolve::sampler::MaterialSampler;
use crate::scene::{Alpha, Map, Mapping, Material, Slot, UvProjection, Wrap};
use crate::texture::Encoding;

/// The gap between charts, as a share of the texture. They are grown across it.
const GAP: f32 = 1.0 / 128.0;
/// A mesh's own coordinates serve as the atlas if they are at least this good.
const MIN_COVERAGE: f32 = 0.4;
const MAX_STRETCH: f32 = 1.5;
/// Where no map reads them, nothing is gained by keeping them, so they must be as good as new ones.
const MAX_STRETCH_IF_UNUSED: f32 = 1.1;

/// What takes the place of the material's maps.
pub(super) enum OutputTexture {
    /// The slot's own, with where it lies now.
    Own(Slot, Map),
    Baked(DynamicImage, Map),
}

pub(super) struct BakedSubmesh {
    pub(super) geometry: Geometry,
    /// The textures, each with the slots that it was made from.
    pub(super) images: Vec<(Output, Vec<Slot>, OutputTexture)>,
    /// Whether the surface hook did not end.
    pub(super) has_given_up: bool,
}

/// One texture's texels. `frames` has the tangents that a normal map is for.
fn paint(
    step: &Step,
    source: &Part,
    frames: &Part,
    texel_map: &TexelMap,
    growth: u32,
    progress: &Progress,
) -> Result<DynamicImage, ReadError> {
    let (surface, takes) = (&source.surface, |slot: Slot| step.inputs.contains(&slot));
    let shade = |point: SurfacePoint, _| {
        let place = source.place(point);
        let is_color = step.is_hooked && step.output != Output::Slot(Slot::Normal);
        if let Some(hooked) = is_color.then(|| surface.hooked(&place)).flatten() {
            return Some(match step.output {
                Output::Slot(Slot::Emissive) => hooked.emissive.extend(1.0),
                Output::Slot(Slot::Specular) => hooked.specular.extend(surface.read(Slot::Specular, &place).w),
                Output::Slot(Slot::Alpha) => Vec4::splat(hooked.alpha),
                _ => hooked.diffuse.extend(hooked.alpha),
            });
        }
        Some(match step.output {
            Output::Slot(Slot::Normal) => frames.encoded(point, surface.normal(&place)),
            Output::Slot(Slot::Diffuse) => {
                surface.painted(&place)
                    * Vec4::ONE.with_w(if takes(Slot::Alpha) { surface.read(Slot::Alpha, &place).x } else { 1.0 })
            }
            Output::Slot(Slot::Emissive) if takes(Slot::Diffuse) || takes(Slot::Layer) => {
                surface.read(Slot::Emissive, &place) * surface.painted(&place)
            }
            Output::Slot(slot) => surface.read(slot, &place),
            Output::MetalRoughness => {
                let texel = (surface.read(Slot::Gloss, &place).x, surface.read(Slot::Specular, &place).w);
                let (metal, roughness) = surface.material.metal_and_roughness(Some(texel));
                Vec4::new(1.0, roughness, metal, 1.0)
            }
        })
    };
    let (encoding, blank) = match step.output {
        Output::Slot(Slot::Normal) => (Encoding::Rgba8, Vec4::new(0.5, 0.5, 1.0, 1.0)),
        Output::MetalRoughness | Output::Slot(Slot::Gloss | Slot::Alpha | Slot::Occlusion) => {
            (Encoding::Rgba8, Vec4::ONE)
        }
        _ => (Encoding::Srgb8, Vec4::ONE),
    };
    let mut buffer = texel_map.paint(blank, step.way == Way::Atlas, progress, shade)?;
    buffer.grow(growth);
    buffer.fill_rest();
    let image = buffer.level(encoding).to_image();
    let has_alpha = match step.output {
        Output::Slot(Slot::Diffuse) => surface.material.alpha != Alpha::Opaque,
        other => other == Output::Slot(Slot::Specular),
    };
    Ok(if has_alpha { image } else { image.into_rgb8().into() })
}

/// Converts one tile of a step's textures, laid on a card of the size that a tile has on the object.
fn tile(
    assets: &AssetCache,
    material: &Material,
    step: &Step,
    size: Vec2,
    progress: &Progress,
) -> Result<DynamicImage, ReadError> {
    let (mut plain, mut texels) = (Material { shader: None, ..material.clone() }, UVec2::ONE);
    for (slot, map) in material.maps() {
        if step.inputs.contains(&slot) {
            *plain.map_entry(slot) =
                Map { scale: Vec2::ONE, rotation: 0.0, offset: Vec2::ZERO, second_uvs: false, ..map.clone() };
            texels = texels.max(assets.drawn_texture(material, slot).map_or(UVec2::ONE, |texture| texture.size()));
        } else {
            plain.map_entry(slot).enabled = false;
        }
    }
    let uvs = vec![Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
    let card = Geometry {
        positions: uvs.iter().map(|uv| (*uv * size).extend(0.0)).collect(),
        normals: vec![glam::Vec3::Z; 4],
        tangents: vec![Vec4::new(1.0, 0.0, 0.0, 1.0); 4],
        indices: vec![0, 1, 2, 0, 2, 3],
        uvs,
        ..Geometry::default()
    };
    let texel_map = TexelMap::new(card.mapped_triangles(&card.uvs).map(|(_, uvs)| uvs), texels);
    let card = Part::unplaced(
        Arc::new(card),
        MaterialSampler::new(assets, &Arc::new(plain), &Mapping::default(), false, Affine3A::IDENTITY),
    );
    paint(step, &card, &card, &texel_map, 0, progress)
}

/// A place in the atlas for each corner.
fn atlas_of(
    geometry: &Geometry,
    place: Affine3A,
    is_used: bool,
    progress: &Progress,
) -> Result<(Vec<Vec2>, bool), ReadError> {
    let own = Quality::of(geometry.mapped_triangles(&geometry.uvs));
    if own.is_unique()
        && own.coverage >= MIN_COVERAGE
        && own.stretch <= if is_used { MAX_STRETCH } else { MAX_STRETCH_IF_UNUSED }
    {
        return Ok((geometry.mapped_triangles(&geometry.uvs).flat_map(|(_, uvs)| uvs).collect(), true));
    }
    let order = UnwrapOptions { gap: GAP, ..UnwrapOptions::default() };
    let unwrapped =
        Unwrapper::new([(geometry, place.matrix3, 0)]).unwrap(order, &|share| progress.reach(share).is_ok());
    Ok((unwrapped.ok_or(ReadError::Cancelled)?.0.points, false))
}

/// `size` is that of the textures in an atlas.
pub(super) fn bake_for_export(
    object: ResolvedObject,
    (submesh, material): (&Submesh, &Arc<Material>),
    exported_submesh: &ExportedSubmesh,
    size: u32,
    progress: &Progress,
) -> Result<BakedSubmesh, ReadError> {
    let ExportedSubmesh { format, mapping, place, .. } = *exported_submesh;
    let assets = object.assets;
    let is_in_atlas = |step: &Step| step.way == Way::Atlas;
    let mut steps = exported_submesh.steps(format == Format::Obj);
    let (mut geometry, mut texel_map) = (exported_submesh.geometry.clone(), None);
    // Whether the maps in the atlas, and the others, read the second set.
    let (mut atlas_is_second, mut rest_is_second) = (false, false);
    if steps.iter().any(is_in_atlas) {
        steps = exported_submesh.steps(false);
        let is_plain = mapping.projection == UvProjection::Mesh
            && mapping.uv_transform() == glam::Affine2::IDENTITY
            && !exported_submesh.has_map_transform_in_uvs;
        let (atlas, is_own) = atlas_of(&submesh.geometry, place, is_plain, progress)?;
        let is_second_free = format == Format::Glb && material.maps().all(|(_, map)| !map.enabled || !map.second_uvs);
        if !(is_own && is_plain) {
            if !is_second_free {
                steps.iter_mut().for_each(|step| step.way = Way::Atlas);
            }
            // A normal map must be in the first set, which the tangents follow.
            let keeps_rest = !steps.iter().all(is_in_atlas);
            atlas_is_second =
                keeps_rest && !steps.iter().any(|step| is_in_atlas(step) && step.output == Output::Slot(Slot::Normal));
            rest_is_second = keeps_rest && !atlas_is_second;
            geometry.second_uvs = if rest_is_second { geometry.uvs.clone() } else { Vec::new() };
            let uvs = atlas.iter().copied();
            geometry =
                if atlas_is_second { geometry.with_corner_second_uvs(uvs) } else { geometry.with_corner_uvs(uvs) };
        }
        texel_map = Some(TexelMap::new(atlas.as_chunks().0.iter().copied(), UVec2::splat(size)));
    }
    if geometry.lacks_tangents() && steps.iter().any(|step| step.output == Output::Slot(Slot::Normal)) {
        geometry = geometry.with_tangents();
    }

    let atlas = texel_map.map(|texel_map| {
        let submesh = submesh.for_material(material, mapping);
        let source = Part::unplaced(submesh.geometry.clone(), object.sampler(submesh, mapping, material));
        let frames = Part::unplaced(
            Arc::new(geometry.clone()),
            MaterialSampler::new(assets, &Arc::default(), mapping, false, place),
        );
        (texel_map, source, frames)
    });
    let mut images = Vec::new();
    for step in steps {
        let leader = exported_submesh.material.map(step.inputs[0]).cloned().unwrap_or_default();
        let leader = Map { second_uvs: leader.second_uvs || rest_is_second, ..leader };
        let image = match (step.way, &atlas) {
            (Way::Tile(extent), _) => OutputTexture::Baked(tile(assets, material, &step, extent, progress)?, leader),
            (Way::Atlas, Some((texel_map, source, frames))) => {
                let image = paint(&step, source, frames, texel_map, 2 + (GAP * size as f32) as u32, progress)?;
                OutputTexture::Baked(
                    image,
                    Map { wrap: (Wrap::Clamp, Wrap::Clamp), second_uvs: atlas_is_second, ..Map::default() },
                )
            }
            _ => OutputTexture::Own(step.inputs[0], leader),
        };
        images.push((step.output, step.inputs, image));
    }
    let shader = atlas.as_ref().and_then(|(_, source, _)| source.surface.shader.as_ref());
    let has_given_up = !exported_submesh.hooked_slots.is_empty() && shader.is_some_and(CpuShader::has_given_up);
    Ok(BakedSubmesh { geometry, images, has_given_up })
}
