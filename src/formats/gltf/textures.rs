//! A glTF file's textures, and the references to them.

use ::gltf::json::Index;
use glam::Vec2;
use serde_json::Value;

use super::accessor::Data;
use super::document::{Uri, color, list, number, number_of, resolve};
use crate::formats::ReadError;
use crate::formats::model::Import;
use crate::scene::{Filter, Map, Wrap, paths, uv_transform};

const NEAREST: u64 = 9728;
const LINEAR: u64 = 9729;

/// What an export calls a texture, so that it is found again after another program has renumbered it.
pub(super) fn own_image_name(index: usize) -> String {
    format!("phongsmith_{index}")
}

pub(super) struct Textures<'a> {
    raw: &'a Value,
    images: Vec<Map>,
}

/// The set of coordinates that a reference reads.
pub(super) fn uv_set(reference: &Value) -> usize {
    number_of(&reference["extensions"]["KHR_texture_transform"]["texCoord"])
        .or(number_of(&reference["texCoord"]))
        .unwrap_or(0)
}

impl<'a> Textures<'a> {
    /// Adds the file's textures to the model.
    pub(super) fn read(data: &'a Data, import: &mut Import) -> Result<Self, ReadError> {
        let raw = &data.document.raw;
        let mut images = Vec::new();
        for (index, image) in list(&raw["images"]).iter().enumerate() {
            let source = match number_of(&image["bufferView"]) {
                Some(view) => Uri::Data(data.view(Index::new(view as u32))?.to_vec()),
                None => resolve(image["uri"].as_str().unwrap_or("data:,"), import)?,
            };
            let (map, bytes) = match source {
                Uri::Data(bytes) => (import.embedded_image(index), bytes),
                Uri::File(path) => (import.image_file(paths::folder(import.path), &path), Vec::new()),
            };
            images.push(map);
            import.model.images.push(bytes);
        }
        Ok(Self { raw, images })
    }

    /// The texture that an export wrote under this number. The first release named none, so there the number stands
    /// unless the textures are known to have moved.
    pub(super) fn exported(&self, index: usize, have_moved: bool) -> Option<&Map> {
        let names = || list(&self.raw["images"]).iter().map(|image| image["name"].as_str().unwrap_or_default());
        let by_number = (!have_moved && names().all(str::is_empty)).then_some(index);
        self.images.get(names().position(|name| name == own_image_name(index)).or(by_number)?)
    }

    /// Whether a reference leads to a texture that an export wrote.
    pub(super) fn is_exported(&self, reference: &Value) -> bool {
        let image =
            number_of(&reference["index"]).and_then(|texture| number_of(&self.raw["textures"][texture]["source"]));
        image.is_some_and(|image| self.raw["images"][image]["name"] == own_image_name(image))
    }

    /// `second_set` is the set of coordinates that the mesh keeps as its second.
    pub(super) fn map(&self, reference: &Value, second_set: usize) -> Option<Map> {
        let texture = &self.raw["textures"][number_of(&reference["index"])?];
        let of = |extension: &str| &texture["extensions"][extension]["source"];
        let sources = [of("EXT_texture_webp"), &texture["source"], of("KHR_texture_basisu"), of("MSFT_texture_dds")];
        let image = self.images.get(sources.into_iter().find_map(number_of)?)?;
        let sampler = number_of(&texture["sampler"]).map_or(&Value::Null, |sampler| &self.raw["samplers"][sampler]);
        let wrap = |axis: &str| match sampler[axis].as_u64() {
            Some(33071) => Wrap::Clamp,
            Some(33648) => Wrap::Mirror,
            _ => Wrap::Repeat,
        };
        let filter = match (sampler["magFilter"].as_u64(), sampler["minFilter"].as_u64()) {
            (Some(NEAREST), None | Some(NEAREST | LINEAR)) => Filter::Nearest,
            (Some(NEAREST), _) => Filter::Pixelated,
            (_, Some(NEAREST | LINEAR)) => Filter::Bilinear,
            _ => Filter::Trilinear,
        };
        let transform = &reference["extensions"]["KHR_texture_transform"];
        let scale = color(&transform["scale"], 1.0).truncate();
        let rotation = number(&transform["rotation"], 0.0).to_degrees();
        let offset =
            color(&transform["offset"], 0.0).truncate() * Vec2::new(1.0, -1.0) + top_left_shift(scale, rotation);
        Some(Map {
            wrap: (wrap("wrapS"), wrap("wrapT")),
            filter,
            second_uvs: uv_set(reference) == second_set,
            scale: scale * image.scale,
            rotation,
            offset: offset * image.scale,
            ..image.clone()
        })
    }
}

/// The offset that makes our transform, about the bottom left, scale and turn about the top left as glTF's does.
pub(super) fn top_left_shift(scale: Vec2, degrees: f32) -> Vec2 {
    Vec2::Y - uv_transform(scale, degrees, Vec2::ZERO).transform_point2(Vec2::Y)
}
