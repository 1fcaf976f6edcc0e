//! Textures that a model's material needs and its file does not hold: they are made from those that it does.

use glam::{UVec2, Vec3, Vec4};
use image::{DynamicImage, GenericImageView, ImageBuffer, Luma, Rgba};

use super::model::{FIRST_DERIVED, Model};
use super::recipe::{Derived, Share};
use super::{Files, ReadError, malformed};
use crate::scene::{MapSource, Material};
use crate::texture::color::{linear_to_byte, to_byte, to_linear};
use crate::texture::decode;

/// Tiles are scaled down until they fit a texture of this side.
const TILED_SIDE: u32 = 8192;

impl Model {
    /// The bytes of a texture file, or of a texture in this model.
    pub(crate) fn image_bytes(&self, source: &MapSource, files: &dyn Files) -> Result<Vec<u8>, ReadError> {
        let held = match source {
            MapSource::File(path) => return files.read(path),
            MapSource::Embedded { index, .. } => self.images.get(*index as usize),
            _ => None,
        };
        held.cloned().ok_or_else(|| malformed!("the model does not hold it"))
    }

    pub(crate) fn recipe(&self, source: &MapSource) -> Option<&Derived> {
        let MapSource::Embedded { index, .. } = source else { return None };
        self.derived.get(index.checked_sub(FIRST_DERIVED)? as usize)
    }

    pub(crate) fn image(&self, source: &MapSource, files: &dyn Files) -> Result<DynamicImage, ReadError> {
        let Some(recipe) = self.recipe(source) else {
            return Ok(decode::decode(&self.image_bytes(source, files)?, false)?);
        };
        let mut inputs = SourceImages(Vec::new());
        for source in recipe.sources() {
            if inputs.get(source).is_none() {
                let image =
                    self.image(source, files).map_err(|cause| cause.within(source.path().unwrap_or_default()))?;
                let is_tile = matches!(recipe, Derived::Tiles(_));
                inputs.0.push((source, if is_tile { recipe.fitted_tile(image) } else { image }));
            }
        }
        Ok(recipe.make(&inputs))
    }
}

struct SourceImages<'a>(Vec<(&'a MapSource, DynamicImage)>);

/// The nearest texel, as it is written.
fn texel(image: &DynamicImage, at: UVec2, size: UVec2) -> Vec4 {
    let place =
        ((at.as_u64vec2() * 2 + 1) * UVec2::from(image.dimensions()).as_u64vec2() / (size.as_u64vec2() * 2)).as_uvec2();
    Vec4::from(image.get_pixel(place.x, place.y).0.map(f32::from)) / 255.0
}

impl SourceImages<'_> {
    fn get(&self, wanted: &MapSource) -> Option<&DynamicImage> {
        self.0.iter().find(|(source, _)| *source == wanted).map(|(_, image)| image)
    }

    fn size(&self) -> UVec2 {
        let sizes = self.0.iter().map(|(_, image)| UVec2::from(image.dimensions()));
        sizes.max_by_key(|size| size.as_u64vec2().element_product()).unwrap_or(UVec2::ONE)
    }

    fn reader<'a>(&'a self, share: &'a Share) -> impl Fn(u32, u32) -> f32 + 'a {
        let size = self.size();
        let image = share.image.as_ref().and_then(|(source, channel)| Some((self.get(source)?, *channel)));
        move |x, y| {
            share.factor * image.map_or(1.0, |(image, channel)| channel.of(texel(image, UVec2::new(x, y), size)))
        }
    }
}

fn grey(size: UVec2, value: impl Fn(u32, u32) -> f32) -> DynamicImage {
    ImageBuffer::from_fn(size.x, size.y, |x, y| Luma([(value(x, y) * 65535.0 + 0.5) as u16])).into()
}

impl Derived {
    pub(crate) fn sources(&self) -> Vec<&MapSource> {
        fn of(share: &Share) -> Option<&MapSource> {
            share.image.as_ref().map(|(source, _)| source)
        }
        match self {
            Self::Grey { source, .. } => vec![source],
            Self::Gloss(roughness) => of(roughness).into_iter().collect(),
            Self::Specular { colors, metal, roughness, .. } => {
                colors.iter().chain(of(metal)).chain(of(roughness)).collect()
            }
            Self::Tiles(tiles) => tiles.iter().map(|(_, source)| source).collect(),
        }
    }

    fn grid(&self) -> UVec2 {
        let Self::Tiles(tiles) = self else { return UVec2::ONE };
        tiles.iter().fold(UVec2::ONE, |grid, (place, _)| grid.max(place + 1))
    }

    fn fitted_tile(&self, image: DynamicImage) -> DynamicImage {
        let most = UVec2::splat(TILED_SIDE) / self.grid();
        let fits = UVec2::from(image.dimensions()).cmple(most).all();
        if fits { image } else { image.thumbnail(most.x, most.y) }
    }

    fn make(&self, inputs: &SourceImages) -> DynamicImage {
        let size = inputs.size();
        match self {
            Self::Grey { source, channel, low, high } => {
                let share = Share { factor: high - low, image: Some((source.clone(), *channel)) };
                let rise = inputs.reader(&share);
                grey(size, |x, y| low + rise(x, y))
            }
            Self::Gloss(roughness) => {
                let roughness = inputs.reader(roughness);
                grey(size, |x, y| Material::blinn_exponent(roughness(x, y)) / Material::blinn_exponent(0.0))
            }
            Self::Specular { base, colors, metal, roughness } => {
                let (metal, roughness) = (inputs.reader(metal), inputs.reader(roughness));
                let colors = colors.as_ref().and_then(|source| inputs.get(source));
                let pixel = |x, y| {
                    let (metal, roughness) = (metal(x, y), roughness(x, y));
                    let colors = colors.filter(|_| metal > 0.0);
                    let color = colors
                        .map_or(Vec3::ONE, |colors| texel(colors, UVec2::new(x, y), size).truncate().map(to_linear));
                    let [red, green, blue] =
                        Material::peak(base * color, metal, roughness).to_array().map(linear_to_byte);
                    Rgba([red, green, blue, to_byte(Material::polish(metal, roughness))])
                };
                ImageBuffer::from_fn(size.x, size.y, pixel).into()
            }
            Self::Tiles(tiles) => {
                let grid = self.grid();
                let mut all = image::RgbaImage::from_pixel(size.x * grid.x, size.y * grid.y, Rgba([0, 0, 0, 255]));
                for (place, tile) in tiles.iter().filter_map(|(place, source)| Some((place, inputs.get(source)?))) {
                    let tile = tile.resize_exact(size.x, size.y, image::imageops::Triangle).into_rgba8();
                    let corner = (UVec2::new(place.x, grid.y - 1 - place.y) * size).as_i64vec2();
                    image::imageops::replace(&mut all, &tile, corner.x, corner.y);
                }
                all.into()
            }
        }
    }
}
