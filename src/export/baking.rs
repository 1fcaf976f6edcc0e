//! Bakes what a format cannot hold of an object's material into pictures that it can.

use std::sync::Arc;

use glam::{Affine3A, UVec2, Vec2, Vec4};
use image::DynamicImage;

use super::Format;
use super::plan::{Facts, Output, Step, Way};
use crate::assets::{Library, Piece};
use crate::bake::{Canvas, Part, Site, Surface};
use crate::formats::{Progress, ReadError};
use crate::geometry::Geometry;
use crate::geometry::unwrap::{Order, Unwrapper};
use crate::geometry::uv_quality::Quality;
use crate::scene::{Alpha, Map, Mapping, Material, Slot, UvProjection, Wrap};
use crate::texture::Encoding;

/// The gap between charts, as a share of the picture. They are grown across it.
const GAP: f32 = 1.0 / 128.0;
/// A mesh's own coordinates serve as the atlas if they are at least this good.
const LEAST_COVERAGE: f32 = 0.4;
const MOST_STRETCH: f32 = 1.5;
/// Where no map reads them, nothing is gained by keeping them, so they must be as good as new ones.
const MOST_STRETCH_IF_UNUSED: f32 = 1.1;

/// What takes the place of the material's maps.
pub(super) enum Picture {
    /// The slot's own, with where it lies now.
    Own(Slot, Map),
    Baked(DynamicImage, Map),
}

pub(super) struct Faithful {
    pub(super) geometry: Geometry,
    /// Each with the slots that it was made from.
    pub(super) pictures: Vec<(Output, Vec<Slot>, Picture)>,
}

/// One picture's texels. `frames` has the tangents that a normal map is for.
fn paint(
    step: &Step,
    source: &Part,
    frames: &Part,
    canvas: &Canvas,
    growth: u32,
    progress: &Progress,
) -> Result<DynamicImage, ReadError> {
    let (surface, takes) = (&source.surface, |slot: Slot| step.inputs.contains(&slot));
    let shade = |site: Site, _| {
        let place = source.place(site);
        Some(match step.output {
            Output::Slot(Slot::Normal) => frames.encoded(site, surface.normal(&place)),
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
    let mut painting = canvas.paint(blank, step.way == Way::Atlas, progress, shade)?;
    painting.grow(growth);
    painting.fill_rest();
    let picture = painting.level(encoding).to_picture();
    let has_alpha = match step.output {
        Output::Slot(Slot::Diffuse) => surface.material.alpha != Alpha::Opaque,
        other => other == Output::Slot(Slot::Specular),
    };
    Ok(if has_alpha { picture } else { picture.into_rgb8().into() })
}

/// Converts one tile of a step's pictures, laid on a card of the size that a tile has on the object.
fn tile(
    library: &Library,
    material: &Material,
    step: &Step,
    size: Vec2,
    progress: &Progress,
) -> Result<DynamicImage, ReadError> {
    let (mut plain, mut texels) = (material.clone(), UVec2::ONE);
    for (slot, map) in material.maps() {
        if step.inputs.contains(&slot) {
            *plain.map_entry(slot) =
                Map { scale: Vec2::ONE, rotation: 0.0, offset: Vec2::ZERO, second_uvs: false, ..map.clone() };
            texels = texels.max(library.drawn_texture(material, slot).map_or(UVec2::ONE, |texture| texture.size()));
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
    let canvas = Canvas::new(card.mapped_triangles(&card.uvs).map(|(_, uvs)| uvs), texels);
    let card = Part::unplaced(
        Arc::new(card),
        Surface::new(library, &Arc::new(plain), &Mapping::default(), false, Affine3A::IDENTITY),
    );
    paint(step, &card, &card, &canvas, 0, progress)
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
        && own.coverage >= LEAST_COVERAGE
        && own.stretch <= if is_used { MOST_STRETCH } else { MOST_STRETCH_IF_UNUSED }
    {
        return Ok((geometry.mapped_triangles(&geometry.uvs).flat_map(|(_, uvs)| uvs).collect(), true));
    }
    let order = Order { gap: GAP, ..Order::default() };
    let unwrapped =
        Unwrapper::new([(geometry, place.matrix3, 0)]).unwrap(order, &|share| progress.reach(share).is_ok());
    Ok((unwrapped.ok_or(ReadError::Cancelled)?.0.points, false))
}

/// `size` is that of the pictures in an atlas.
pub(super) fn faithful(
    library: &Library,
    (piece, material): (&Piece, &Arc<Material>),
    facts: &Facts,
    size: u32,
    progress: &Progress,
) -> Result<Faithful, ReadError> {
    let Facts { format, mapping, place, .. } = *facts;
    let is_in_atlas = |step: &Step| step.way == Way::Atlas;
    let mut steps = facts.steps(format == Format::Obj);
    let (mut geometry, mut canvas) = (facts.geometry.clone(), None);
    // Whether the maps in the atlas, and the others, read the second set.
    let (mut atlas_is_second, mut rest_is_second) = (false, false);
    if steps.iter().any(is_in_atlas) {
        steps = facts.steps(false);
        let is_plain = mapping.projection == UvProjection::Mesh
            && mapping.uv_transform() == glam::Affine2::IDENTITY
            && !facts.has_map_transform_in_uvs;
        let (atlas, is_own) = atlas_of(&piece.geometry, place, is_plain, progress)?;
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
        canvas = Some(Canvas::new(atlas.as_chunks().0.iter().copied(), UVec2::splat(size)));
    }
    if geometry.lacks_tangents() && steps.iter().any(|step| step.output == Output::Slot(Slot::Normal)) {
        geometry = geometry.with_tangents();
    }

    let atlas = canvas.map(|canvas| {
        let piece = piece.for_material(material, mapping);
        let source = Part::unplaced(
            piece.geometry.clone(),
            Surface::new(library, material, mapping, piece.is_globe(material), place),
        );
        let frames =
            Part::unplaced(Arc::new(geometry.clone()), Surface::new(library, &Arc::default(), mapping, false, place));
        (canvas, source, frames)
    });
    let mut pictures = Vec::new();
    for step in steps {
        let leader = facts.material.map(step.inputs[0]).cloned().unwrap_or_default();
        let leader = Map { second_uvs: leader.second_uvs || rest_is_second, ..leader };
        let picture = match (step.way, &atlas) {
            (Way::Tile(extent), _) => Picture::Baked(tile(library, material, &step, extent, progress)?, leader),
            (Way::Atlas, Some((canvas, source, frames))) => {
                let picture = paint(&step, source, frames, canvas, 2 + (GAP * size as f32) as u32, progress)?;
                Picture::Baked(
                    picture,
                    Map { wrap: (Wrap::Clamp, Wrap::Clamp), second_uvs: atlas_is_second, ..Map::default() },
                )
            }
            _ => Picture::Own(step.inputs[0], leader),
        };
        pictures.push((step.output, step.inputs, picture));
    }
    Ok(Faithful { geometry, pictures })
}
