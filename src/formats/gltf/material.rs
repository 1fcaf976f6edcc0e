//! A glTF file's materials, as the nearest Phong ones.

use glam::{Vec2, Vec3};
use serde_json::Value;

use super::accessor::Data;
use super::{Uri, color, exact, number, resolve};
use crate::formats::model::Import;
use crate::formats::{ReadError, malformed};
use crate::scene::{Alpha, Filter, Highlight, Map, MapSource, Material, NormalMap, Wrap, paths, uv_transform};

/// Adds the file's pictures and materials, and returns our name for each material.
pub(super) fn read_all(data: &Data, import: &mut Import) -> Result<Vec<String>, ReadError> {
    let mut images = Vec::new();
    for (index, image) in data.root.images.iter().enumerate() {
        let source = match (&image.uri, image.buffer_view) {
            (_, Some(view)) => Uri::Data(data.view(view)?.to_vec()),
            (uri, None) => resolve(uri.as_deref().unwrap_or("data:,"), import)?,
        };
        let (map, bytes) = match source {
            Uri::Data(bytes) => (import.embedded_picture(index), bytes),
            Uri::File(path) => (import.picture_file(paths::folder(import.path), &path), Vec::new()),
        };
        images.push(map);
        import.model.pictures.push(bytes);
    }
    // As plain JSON, texture references look alike in every slot and extension.
    let as_json = |value: Result<Value, serde_json::Error>| {
        value.map_err(|error| malformed!("a material, texture or sampler holds an unknown value: {error}"))
    };
    let textures = Textures {
        images,
        textures: as_json(serde_json::to_value(&data.root.textures))?,
        samplers: as_json(serde_json::to_value(&data.root.samplers))?,
    };
    let mut names = Vec::new();
    for material in &data.root.materials {
        import.progress.reach(names.len() as f32 / data.root.materials.len() as f32)?;
        let source = as_json(serde_json::to_value(material))?;
        let phong = exact(&source, import)
            .map(|exact| textures.relinked(exact))
            .unwrap_or_else(|| nearest_phong(&source, &textures, import));
        names.push(import.add_material(material.name.as_deref().unwrap_or_default(), phong));
    }
    Ok(names)
}

struct Textures {
    images: Vec<Map>,
    textures: Value,
    samplers: Value,
}

impl Textures {
    fn map(&self, reference: &Value) -> Option<Map> {
        let index = |value: &Value| value.as_u64().map(|index| index as usize);
        let texture = &self.textures[index(&reference["index"])?];
        let image = self
            .images
            .get(index(&texture["extensions"]["EXT_texture_webp"]["source"]).or(index(&texture["source"]))?)?;
        let sampler = index(&texture["sampler"]).map_or(&Value::Null, |sampler| &self.samplers[sampler]);
        let wrap = |axis: &str| match sampler[axis].as_u64() {
            Some(33071) => Wrap::Clamp,
            Some(33648) => Wrap::Mirror,
            _ => Wrap::Repeat,
        };
        let filter = match (sampler["magFilter"].as_u64(), sampler["minFilter"].as_u64()) {
            (Some(9728), _) => Filter::Nearest,
            (_, Some(9728 | 9729)) => Filter::Bilinear,
            _ => Filter::Trilinear,
        };
        let transform = &reference["extensions"]["KHR_texture_transform"];
        let (scale, rotation) =
            (color(&transform["scale"], 1.0).truncate(), number(&transform["rotation"], 0.0).to_degrees());
        Some(Map {
            wrap: (wrap("wrapS"), wrap("wrapT")),
            filter,
            second_uvs: index(&transform["texCoord"]).or(index(&reference["texCoord"])) == Some(1),
            scale,
            rotation,
            offset: color(&transform["offset"], 0.0).truncate() * Vec2::new(1.0, -1.0)
                + top_left_shift(scale, rotation),
            ..image.clone()
        })
    }

    /// Points the maps of an exported material at this file's pictures.
    fn relinked(&self, mut material: Material) -> Material {
        for slot in material.maps().map(|(slot, _)| slot).collect::<Vec<_>>() {
            let map = material.map_entry(slot);
            if let MapSource::Embedded { index, .. } = map.source {
                map.source = self.images.get(index as usize).map_or(map.source.clone(), |image| image.source.clone());
            }
        }
        material
    }
}

/// The offset that makes our transform, about the bottom left, scale and turn about the top left as glTF's does.
pub(super) fn top_left_shift(scale: Vec2, degrees: f32) -> Vec2 {
    Vec2::Y - uv_transform(scale, degrees, Vec2::ZERO).transform_point2(Vec2::Y)
}

fn nearest_phong(source: &Value, textures: &Textures, import: &mut Import) -> Material {
    let (extensions, pbr) = (&source["extensions"], &source["pbrMetallicRoughness"]);
    let glossy = &extensions["KHR_materials_pbrSpecularGlossiness"];
    let (factor, texture) = if glossy.is_object() {
        (&glossy["diffuseFactor"], &glossy["diffuseTexture"])
    } else {
        (&pbr["baseColorFactor"], &pbr["baseColorTexture"])
    };
    let (base, diffuse_map) = (color(factor, 1.0), textures.map(texture));
    let normal = |map| NormalMap { map, strength: number(&source["normalTexture"]["scale"], 1.0), flip_green: false };
    let mut material = Material {
        highlight: Highlight::Blinn,
        emissive: color(&source["emissiveFactor"], 0.0)
            * number(&extensions["KHR_materials_emissive_strength"]["emissiveStrength"], 1.0),
        opacity: number(&factor[3], 1.0),
        alpha: match source["alphaMode"].as_str() {
            Some("MASK") => Alpha::Mask { cutoff: number(&source["alphaCutoff"], 0.5) },
            Some("BLEND") => Alpha::Blend,
            _ => Alpha::Opaque,
        },
        double_sided: source["doubleSided"] == true,
        diffuse_map: diffuse_map.clone(),
        emissive_map: textures.map(&source["emissiveTexture"]),
        normal: textures.map(&source["normalTexture"]).map(normal),
        ..Material::default()
    };
    if source["occlusionTexture"].is_object() {
        import.model.warn("occlusion maps were skipped");
    }
    if extensions["KHR_materials_unlit"].is_object() {
        return Material {
            emissive: base,
            emissive_map: diffuse_map,
            ambient: Vec3::ZERO,
            diffuse: Vec3::ZERO,
            specular: Vec3::ZERO,
            ..material
        };
    }
    if glossy.is_object() {
        material.shininess = Material::blinn_exponent(1.0 - number(&glossy["glossinessFactor"], 1.0));
        material.specular_map = textures.map(&glossy["specularGlossinessTexture"]);
        material.gloss_map = material.specular_map.clone().map(|map| Map { from_alpha: true, ..map });
        return Material { ambient: base, diffuse: base, specular: color(&glossy["specularFactor"], 1.0), ..material };
    }

    let mean =
        textures.map(&pbr["metallicRoughnessTexture"]).and_then(|map| import.peek(&map)).map_or(Vec3::ONE, |picture| {
            import.model.warn("metal and roughness maps were reduced to their mean");
            let sample = picture.resize_exact(32, 32, image::imageops::Nearest).into_rgb32f();
            sample.pixels().map(|pixel| Vec3::from(pixel.0)).sum::<Vec3>() / 1024.0
        });
    let metal = number(&pbr["metallicFactor"], 1.0) * mean.z;
    material.imitate_pbr(base, metal, number(&pbr["roughnessFactor"], 1.0) * mean.y);
    material.specular_map = diffuse_map.filter(|_| metal > 0.5);
    material
}
