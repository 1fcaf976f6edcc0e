//! A COLLADA material, from the common profile of its effect.

use glam::{Vec2, Vec3, Vec4};

use super::ids::{Ids, Xml, scalar, vector};
use super::mesh::UvSets;
use super::parameters::{Effect, below};
use crate::formats::model::{Import, mend_blacks};
use crate::formats::recipe::Channel;
use crate::formats::xml::Element;
use crate::scene::{Alpha, Highlight, Map, Material, Slot, Wrap, paths};
use crate::texture::color::to_linear;

const LUMINANCE: Vec3 = Vec3::new(0.212_671, 0.715_16, 0.072_169);

/// The sets of coordinates that a binding gives to a material's textures.
pub(super) fn uv_sets<'a>(material: Xml<'a>, binding: Xml<'a>, ids: &Ids<'a>) -> UvSets<'a> {
    let set_of = |symbol: &str| {
        binding
            .all("bind_vertex_input")
            .find(|input| input.attribute("semantic") == Some(symbol))?
            .attribute("input_set")
    };
    let mut symbols = Effect::of(material, ids).map(|effect| effect.uv_symbols()).unwrap_or_default().into_iter();
    let first = symbols.next().and_then(set_of);
    UvSets { first, second: symbols.next().map(|symbol| set_of(symbol).or(first)) }
}

/// The bytes that an image holds as hexadecimal digits, in place of naming a file.
fn embedded_bytes(image: Xml) -> Option<Vec<u8>> {
    let text = image.at("data").or(image.at("init_from/hex"))?.text()?;
    let digits: Vec<u8> = text.chars().filter_map(|digit| Some(digit.to_digit(16)? as u8)).collect();
    Some(digits.chunks_exact(2).map(|pair| pair[0] << 4 | pair[1]).collect())
}

/// The map of an image's file or bytes.
fn image_map(image: Xml, import: &mut Import) -> Option<Map> {
    if let Some(bytes) = embedded_bytes(image) {
        let images = &mut import.model.images;
        let index = images.iter().position(|known| *known == bytes).unwrap_or(images.len());
        images.extend((index == images.len()).then_some(bytes));
        return Some(import.embedded_image(index));
    }
    let origin = image.at("init_from")?;
    let uri = origin.at("ref").unwrap_or(origin).text().map(str::trim).filter(|uri| !uri.is_empty())?;
    let uri = uri.trim_start_matches("file://");
    let unescaped = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
    let written = if import.find(&unescaped).is_none() && import.find(uri).is_some() { uri } else { &unescaped };
    Some(import.image_file(paths::folder(import.path), written))
}

pub(super) fn read<'a>(material: Xml<'a>, ids: &Ids<'a>, height_unit: f32, import: &mut Import) -> Material {
    let Some(effect) = Effect::of(material, ids) else {
        import.model.warn("materials without a common profile are plain grey");
        return Material::default();
    };
    let mut material = effect.coefficients(import);
    effect.add_transparency(&mut material, import);
    if let Some(map) = below(effect.whole, "bump").and_then(|bump| effect.map(bump, import)) {
        import.set_bump_or_normal_map(&mut material, map, 1.0, height_unit);
    }
    if effect.shader.at("reflective/texture").is_some() {
        import.model.warn("reflection maps were skipped");
    }
    material
}

impl<'a> Effect<'a, '_> {
    /// The first two symbols by which its textures ask for coordinates, that of the diffuse one first.
    fn uv_symbols(&self) -> Vec<&'a str> {
        let is_texture = |element: &Xml| element.name() == "texture";
        let all = self.shader.descendants().chain(self.whole.descendants()).filter(is_texture);
        let textures = self.shader.at("diffuse/texture").into_iter().chain(all);
        let mut symbols = textures.filter_map(|texture| texture.attribute("texcoord"));
        let first = symbols.next();
        first.into_iter().chain(symbols.find(|other| Some(*other) != first)).collect()
    }

    fn map(&self, setting: Xml<'a>, import: &mut Import) -> Option<Map> {
        let texture = setting.at("texture")?;
        let reference = texture.attribute("texture")?;
        let (sampler, (id, image)) = (self.sampler(reference), self.image(reference));
        let Some(map) = image.and_then(|image| image_map(image, import)) else {
            import.model.warn(format!("the texture {id:?} names no file, and was skipped"));
            return None;
        };
        let wrap = |axis: &str| match sampler.and_then(|sampler| sampler.at(axis)?.text()).map(str::trim) {
            Some("MIRROR") => Wrap::Mirror,
            Some("CLAMP" | "BORDER") => Wrap::Clamp,
            _ => Wrap::Repeat,
        };
        // Maya's additions, which other exporters took over.
        let pair = |names: [&str; 2], default: f32| {
            Vec2::from(names.map(|name| below(texture, name).and_then(scalar).unwrap_or(default)))
        };
        Some(Map {
            wrap: (wrap("wrap_s"), wrap("wrap_t")),
            second_uvs: self.uv_symbols().get(1).is_some_and(|second| texture.attribute("texcoord") == Some(second)),
            scale: pair(["repeatU", "repeatV"], 1.0) * map.scale,
            offset: pair(["offsetU", "offsetV"], 0.0) * map.scale,
            ..map
        })
    }

    fn coefficients(&self, import: &mut Import) -> Material {
        // SketchUp writes its colours as they are shown.
        let is_encoded = self.is_from("SketchUp");
        let color = |name: &str| {
            self.value(name)
                .and_then(vector)
                .map(|color| if is_encoded { color.truncate().map(to_linear) } else { color.truncate() })
        };
        let mut material = Material {
            highlight: if self.shader.name() == "blinn" { Highlight::Blinn } else { Highlight::Phong },
            emissive: color("emission").unwrap_or_default(),
            ambient: color("ambient").unwrap_or_default(),
            diffuse: color("diffuse").unwrap_or_default(),
            specular: color("specular").unwrap_or_default(),
            double_sided: below(self.whole, "double_sided").and_then(scalar) == Some(1.0),
            ..Material::default()
        };
        match self.value("shininess").and_then(scalar) {
            Some(..=0.0) => material.specular = Vec3::ZERO,
            // The specification allows a share from 0 to 1 as well as an exponent.
            Some(share @ ..1.0) => material.shininess = (128.0 * share).max(1.0),
            Some(exponent) => material.shininess = exponent,
            None => {}
        }
        for (slot, name) in [
            (Slot::Diffuse, "diffuse"),
            (Slot::Specular, "specular"),
            (Slot::Emissive, "emission"),
            (Slot::Occlusion, "ambient"),
        ] {
            let map = self.shader.at(name).and_then(|setting| self.map(setting, import));
            let repeats_diffuse = |map: &Map| {
                slot == Slot::Occlusion
                    && material.diffuse_map.as_ref().is_some_and(|diffuse| diffuse.source == map.source)
            };
            if let Some(map) = map.filter(|map| !repeats_diffuse(map)) {
                *material.map_entry(slot) = map;
            }
        }
        if material.diffuse_map.is_none() && self.shader.at("diffuse/texture").is_some() {
            material.diffuse = Material::default().diffuse;
        }
        mend_blacks(&mut material);
        material
    }

    /// The opacity is alpha or luminance times the factor, or for the modes that end in `ZERO` one minus that.
    fn add_transparency(&self, material: &mut Material, import: &mut Import) {
        let setting = self.shader.at("transparent");
        let mode = setting.and_then(|setting| setting.attribute("opaque")).unwrap_or("A_ONE");
        let mut factor = self.value("transparency").and_then(scalar).unwrap_or(1.0);
        if ["SketchUp 5.", "SketchUp 6.", "SketchUp 7.0"].iter().any(|version| self.is_from(version)) {
            factor = self.value("transparency").and_then(scalar).map_or(1.0, |inverted| 1.0 - inverted);
        }
        let mut color = self.value("transparent").and_then(vector).unwrap_or(Vec4::ONE);
        if let Some(map) = setting.and_then(|setting| self.map(setting, import)) {
            // Exporters that repeat the diffuse texture here mean its alpha, in any mode.
            let is_diffuse = material.diffuse_map.as_ref().is_some_and(|diffuse| diffuse.source == map.source);
            let channel = if mode.starts_with("RGB") { Channel::Luminance } else { Channel::Alpha };
            if mode != "A_ONE" && !is_diffuse {
                let factor = if factor > 0.0 { factor } else { 1.0 };
                let range = if mode.ends_with("ZERO") { [1.0, 1.0 - factor] } else { [0.0, factor] };
                (material.alpha_map, material.alpha) = (Some(import.grey_map(map, channel, range)), Alpha::Blend);
                return;
            }
            import.set_alpha_map(material, map);
            if mode != "A_ONE" {
                return;
            }
            color = Vec4::ONE;
        }
        let share = factor * if mode.starts_with("RGB") { color.truncate().dot(LUMINANCE) } else { color.w };
        let opacity = if mode.ends_with("ZERO") { 1.0 - share } else { share };
        // Exporters disagree on which end is opaque, and none means a material to be invisible.
        if opacity > 0.001 && opacity < 0.999 {
            (material.opacity, material.alpha) = (opacity, Alpha::Blend);
        }
        // SketchUp leaves a cut-out to the diffuse texture's alpha, which by the specification does not count.
        if self.is_from("SketchUp") {
            import.use_diffuse_alpha(material);
        }
    }
}
