//! A COLLADA material, from the common profile of its effect.

use glam::{Vec2, Vec3, Vec4};

use super::ids::{Ids, Xml, scalar, vector};
use crate::formats::model::{Import, mend_blacks};
use crate::formats::recipe::Channel;
use crate::formats::xml::Element;
use crate::scene::{Alpha, Highlight, Map, Material, Slot, Wrap, paths};
use crate::texture::color::to_linear;

const LUMINANCE: Vec3 = Vec3::new(0.212_671, 0.715_16, 0.072_169);

struct Effect<'a, 'b> {
    whole: Xml<'a>,
    /// The element that names the formula, as `phong`.
    shader: Xml<'a>,
    ids: &'b Ids<'a>,
}

fn below<'a>(element: Xml<'a>, name: &str) -> Option<Xml<'a>> {
    element.descendants().find(|found| found.name() == name)
}

/// The set of coordinates that a binding gives to the material's diffuse texture.
pub(super) fn diffuse_uv_set<'a>(material: Xml<'a>, binding: Xml<'a>, ids: &Ids<'a>) -> Option<&'a str> {
    let symbol = Effect::of(material, ids)?.shader.at("diffuse/texture")?.attribute("texcoord")?;
    binding.all("bind_vertex_input").find(|input| input.attribute("semantic") == Some(symbol))?.attribute("input_set")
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

impl<'a, 'b> Effect<'a, 'b> {
    fn of(material: Xml<'a>, ids: &'b Ids<'a>) -> Option<Self> {
        let whole = ids.target(material.at("instance_effect")?, "url")?;
        let is_shader = |element: &Xml| matches!(element.name(), "constant" | "lambert" | "phong" | "blinn");
        Some(Self { whole, shader: whole.at("profile_COMMON/technique")?.children().find(is_shader)?, ids })
    }

    fn parameter(&self, sid: &str) -> Option<Xml<'a>> {
        self.whole.descendants().find(|found| found.name() == "newparam" && found.attribute("sid") == Some(sid.trim()))
    }

    /// The element that holds a setting's numbers, in place or in a parameter.
    fn value(&self, name: &str) -> Option<Xml<'a>> {
        let setting = self.shader.at(name)?;
        let holder =
            setting.at("param").and_then(|reference| self.parameter(reference.attribute("ref")?)).unwrap_or(setting);
        holder.children().find(|value| value.name() == "color" || value.name().starts_with("float"))
    }

    fn is_from(&self, program: &str) -> bool {
        let tool = self.whole.document().root_element().at("asset/contributor/authoring_tool");
        tool.and_then(|tool| tool.text()).is_some_and(|tool| tool.contains(program))
    }

    fn map(&self, setting: Xml<'a>, import: &mut Import) -> Option<Map> {
        let texture = setting.at("texture")?;
        let reference = texture.attribute("texture")?;
        let sampler = self.parameter(reference).and_then(|parameter| parameter.at("sampler2D"));
        let surface = sampler.and_then(|sampler| self.parameter(sampler.at("source")?.text()?));
        let id = surface.and_then(|surface| below(surface, "init_from")?.text());
        let id = id.or(sampler.and_then(|sampler| sampler.at("instance_image")?.attribute("url"))).unwrap_or(reference);
        let origin = self.ids.of_kind(id, "image").and_then(|image| image.at("init_from"));
        let Some(uri) = origin
            .and_then(|origin| origin.at("ref").unwrap_or(origin).text())
            .map(str::trim)
            .filter(|uri| !uri.is_empty())
        else {
            import.model.warn(format!("the texture {id:?} names no file, and was skipped"));
            return None;
        };
        let uri = uri.trim_start_matches("file://");
        let unescaped = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
        let written = if import.find(&unescaped).is_none() && import.find(uri).is_some() { uri } else { &unescaped };
        let map = import.image_file(paths::folder(import.path), written);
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
        mend_blacks(&mut material);
        material
    }

    fn add_transparency(&self, material: &mut Material, import: &mut Import) {
        let setting = self.shader.at("transparent");
        let factor = self.value("transparency").and_then(scalar).unwrap_or(1.0);
        let color = self.value("transparent").and_then(vector);
        let mode = setting.and_then(|setting| setting.attribute("opaque")).unwrap_or("A_ONE");
        if let Some(map) = setting.and_then(|setting| self.map(setting, import)) {
            if mode == "RGB_ZERO" && material.diffuse_map.as_ref().is_none_or(|diffuse| diffuse.source != map.source) {
                material.alpha_map = Some(import.grey_map(map, Channel::Luminance, [1.0, 1.0 - factor]));
                material.alpha = Alpha::Blend;
            } else {
                import.set_alpha_map(material, map);
            }
            return;
        }
        let color = color.unwrap_or(Vec4::ONE);
        let share = factor * if mode.starts_with("RGB") { color.truncate().dot(LUMINANCE) } else { color.w };
        let opacity = if mode.ends_with("ZERO") { 1.0 - share } else { share };
        // Exporters disagree on which end is opaque, and none means a material to be invisible.
        if opacity > 0.001 && opacity < 0.999 {
            (material.opacity, material.alpha) = (opacity, Alpha::Blend);
        }
        import.use_diffuse_alpha(material);
    }
}
