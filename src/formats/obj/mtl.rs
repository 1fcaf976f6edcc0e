//! Wavefront MTL, with the habits of the programs that write it.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};

use crate::formats::maps::Varying;
use crate::formats::model::{Import, mend_blacks};
use crate::formats::number;
use crate::formats::recipe::Channel;
use crate::scene::{Alpha, LayerBlend, Map, Material, Reflection, Slot, Wrap, paths};

/// The first line of our own files, before the height that a bump multiplier of 1 stands for.
pub(super) const OWN_HEADER: &str = "# Phongsmith, relief unit ";
/// Begins a statement of ours, which other programs take for a comment.
pub(super) const OWN_STATEMENT: &str = "#phongsmith ";

/// Exporters differ in the spaces that they leave in and around a name.
pub(super) fn tidy_name(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[derive(Clone, Copy, PartialEq)]
enum Exporter {
    /// This program, whose numbers are meant as they stand.
    Phongsmith,
    /// Blender, which writes a PBR material in Phong's keywords.
    Blender,
    Other,
}

/// What follows each keyword of one material, by the keyword in lower case.
type Statements<'a> = BTreeMap<String, &'a str>;

pub(super) fn read(path: &str, text: &str, import: &mut Import) -> Vec<(String, Material)> {
    let mut blocks: Vec<(String, Statements)> = Vec::new();
    let lines = text.lines().map(|line| line.trim().trim_start_matches(OWN_STATEMENT));
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, &line[line.len()..]));
        let rest = rest.split(" # ").next().unwrap_or(rest).trim();
        let keyword = keyword.to_ascii_lowercase();
        if keyword == "newmtl" {
            blocks.push((tidy_name(rest), Statements::new()));
        } else if let Some((_, statements)) = blocks.last_mut() {
            statements.insert(keyword, rest);
        }
    }
    let first_line = text.trim_start().lines().next().unwrap_or_default();
    let own_unit = first_line.strip_prefix(OWN_HEADER).and_then(number::parse_f32);
    let writer = match own_unit {
        Some(_) => Exporter::Phongsmith,
        None if first_line.starts_with("# Blender") => Exporter::Blender,
        None => Exporter::Other,
    };
    let height_unit = own_unit.unwrap_or_else(|| import.model.height_unit());
    let read_block =
        |(name, statements)| (name, Block { path, text, statements, writer, import }.material(height_unit));
    blocks.into_iter().map(read_block).collect()
}

struct Block<'a, 'b> {
    path: &'a str,
    text: &'a str,
    statements: Statements<'a>,
    writer: Exporter,
    import: &'a mut Import<'b>,
}

/// A map with the options that are not part of it.
struct MapStatement {
    map: Map,
    multiplier: f32,
    base_and_gain: Vec2,
    channel: Option<Channel>,
}

/// How many arguments an option takes at most; none for a word that is no option.
fn max_arguments(word: &str) -> Option<usize> {
    match word.to_ascii_lowercase().as_str() {
        "-s" | "-o" | "-t" => Some(3),
        "-mm" => Some(2),
        "-bm" | "-clamp" | "-imfchan" | "-blendu" | "-blendv" | "-boost" | "-cc" | "-texres" | "-type"
        | "-colorspace" => Some(1),
        _ => None,
    }
}

/// The file's name, and the options on either side of it. A lone word is always the name.
fn split_options(statement: &str) -> (&str, BTreeMap<String, Vec<&str>>) {
    let mut words = statement.split_whitespace().peekable();
    let mut left = statement.split_whitespace().count();
    let (mut options, mut name): (BTreeMap<String, Vec<&str>>, Option<std::ops::Range<usize>>) = Default::default();
    while let Some(word) = words.next() {
        left -= 1;
        let kept_for_name = usize::from(name.is_none());
        let Some(most) = max_arguments(word).filter(|_| left > kept_for_name) else {
            let at = word.as_ptr().addr() - statement.as_ptr().addr();
            name = Some(name.map_or(at, |name| name.start)..at + word.len());
            continue;
        };
        let arguments = options.entry(word.to_ascii_lowercase()).or_default();
        while left > kept_for_name
            && let Some(word) =
                words.next_if(|word| arguments.is_empty() || arguments.len() < most && number::parse(word).is_some())
        {
            arguments.push(word);
            left -= 1;
        }
    }
    (statement[name.unwrap_or_default()].trim_matches('"'), options)
}

impl Block<'_, '_> {
    /// One number for all three, or three.
    fn numbers(&mut self, keyword: &str) -> Option<Vec3> {
        let rest = self.statements.remove(keyword)?;
        let words = rest.split_whitespace().filter(|word| *word != "-halo").take_while(|word| !word.starts_with('#'));
        match words.map(number::parse_f32).collect::<Option<Vec<_>>>().as_deref() {
            Some([all]) => Some(Vec3::splat(*all)),
            Some([red, green, blue, ..]) => Some(Vec3::new(*red, *green, *blue)),
            _ => {
                let (file, line) = (paths::file_name(self.path), number::line_of(rest, self.text));
                self.import.model.warn(format!("{file}, line {line}: {rest:?} is not a value and was skipped"));
                None
            }
        }
    }

    fn number(&mut self, keyword: &str) -> Option<f32> {
        self.numbers(keyword).map(|numbers| numbers.x)
    }

    fn map(&mut self, keywords: &[&str]) -> Option<MapStatement> {
        let statement =
            keywords.iter().filter_map(|keyword| self.statements.remove(*keyword)).reduce(|first, _| first)?;
        let (file, options) = split_options(statement);
        if matches!(file, "" | ".") {
            return None;
        }
        let word = |option: &str, index: usize| options.get(option).and_then(|words| words.get(index)).copied();
        let value = |option, index, default: f32| word(option, index).and_then(number::parse_f32).unwrap_or(default);
        let pair = |option, default: Vec2| Vec2::new(value(option, 0, default.x), value(option, 1, default.y));
        let wrap = if word("-clamp", 0) == Some("on") { Wrap::Clamp } else { Wrap::Repeat };
        let image = self.import.image_file(paths::folder(self.path), file);
        let (scale, offset) = (pair("-s", Vec2::ONE) * image.scale, pair("-o", Vec2::ZERO) * image.scale);
        let channel = word("-imfchan", 0).map(|letter| match letter {
            "g" => Channel::Green,
            "b" => Channel::Blue,
            "m" => Channel::Alpha,
            "l" => Channel::Luminance,
            _ => Channel::Red,
        });
        let map = Map { scale, offset, wrap: (wrap, wrap), ..image };
        Some(MapStatement { map, multiplier: value("-bm", 0, 1.0), base_and_gain: pair("-mm", Vec2::Y), channel })
    }

    /// A one-channel map, with the channel that `-imfchan` names as its grey.
    fn grey_map(&mut self, keywords: &[&str]) -> Option<MapStatement> {
        let mut statement = self.map(keywords)?;
        if let Some(channel) = statement.channel {
            statement.map = self.import.grey_map(statement.map, channel, [0.0, 1.0]);
        }
        Some(statement)
    }

    /// A map takes the place of the number.
    fn varying(&mut self, keywords: &[&str], number: f32) -> Varying {
        let Some(statement) = self.map(keywords) else { return number.into() };
        Varying { factor: 1.0, map: Some((statement.map, statement.channel.unwrap_or(Channel::Red))) }
    }

    fn material(mut self, height_unit: f32) -> Material {
        let mut material = Material::default();
        for (slot, keyword) in [(Slot::Diffuse, "map_kd"), (Slot::Specular, "map_ks"), (Slot::Emissive, "map_ke")] {
            if let Some(statement) = self.map(&[keyword]) {
                *material.map_entry(slot) = statement.map;
            }
        }
        let plain = if material.diffuse_map.is_some() { Vec3::ONE } else { material.diffuse };
        material.diffuse = self.numbers("kd").unwrap_or(plain);
        let has_specular = self.statements.contains_key("ks");
        [material.ambient, material.specular, material.emissive] =
            ["ka", "ks", "ke"].map(|keyword| self.numbers(keyword).unwrap_or_default());
        let exponent = self.number("ns");
        material.shininess = exponent.unwrap_or(material.shininess);
        let model = self.number("illum").map_or(2, |model| model as u32);
        let names_roughness = self.statements.get("map_ns").is_some_and(|name| name.to_lowercase().contains("rough"));
        let is_pbr = ["pr", "pm", "map_pr", "map_pm"].iter().any(|keyword| self.statements.contains_key(*keyword));
        if self.writer == Exporter::Blender || (self.writer == Exporter::Other && (is_pbr || names_roughness)) {
            self.read_as_pbr(&mut material, exponent, model, has_specular);
        } else {
            material.gloss_map = self.grey_map(&["map_ns"]).map(|statement| statement.map);
            if self.writer == Exporter::Other {
                mend(&mut material, model);
            }
        }
        self.read_alpha(&mut material, model);
        self.read_heights(&mut material, height_unit);
        material.occlusion_map = self.grey_map(&["map_ao"]).map(|statement| statement.map);
        // The diffuse map serves the ambient term too. A different ambient map is a baked light map in practice.
        if let Some(ambient) = self.map(&["map_ka"])
            && material.diffuse_map.as_ref().is_none_or(|map| map.source != ambient.map.source)
        {
            *material.map_entry(Slot::Layer) = ambient.map;
            material.layer.get_or_insert_default().blend = LayerBlend::Multiply;
        }
        let is_map = |keyword: &&String| keyword.starts_with("map_") || matches!(keyword.as_str(), "refl" | "decal");
        for keyword in self.statements.keys().filter(is_map) {
            self.import.model.warn(format!("`{keyword}` has no slot in a Phong material and was skipped"));
        }
        material
    }

    /// Blender writes Ns = 1000·(1 − roughness)², the metal as Ka under `illum 3`, and Ks = 0.5 for a usual highlight.
    fn read_as_pbr(&mut self, material: &mut Material, exponent: Option<f32>, model: u32, has_specular: bool) {
        let is_blender = self.writer == Exporter::Blender;
        let stated_metal = if is_blender && matches!(model, 3 | 6) { material.ambient.x } else { 0.0 };
        let stated_metal = self.number("pm").unwrap_or(stated_metal);
        let stated_roughness = exponent.map_or(0.5, |exponent| 1.0 - (exponent / 1000.0).clamp(0.0, 1.0).sqrt());
        let stated_roughness = self.number("pr").unwrap_or(stated_roughness);
        let metal = self.varying(if is_blender { &["map_pm", "map_refl", "refl"] } else { &["map_pm"] }, stated_metal);
        let roughness = self.varying(&["map_pr", "map_ns"], stated_roughness);
        let is_plain = metal.map.is_none() && metal.factor == 0.0;
        mend_blacks(material);
        let level = if is_blender && has_specular { (2.0 * material.specular).min(Vec3::ONE) } else { Vec3::ONE };
        let own_map = material.specular_map.take();
        self.import.imitate_pbr(material, material.diffuse, metal, roughness);
        if is_plain {
            material.specular *= if model < 2 { Vec3::ZERO } else { level };
        }
        if material.specular_map.is_none() {
            material.specular_map = own_map;
        } else if own_map.is_some() {
            self.import.model.warn("`map_ks` was skipped where metal and roughness give the highlight");
        }
    }

    fn read_alpha(&mut self, material: &mut Material, model: u32) {
        // Some exporters write `Tr 1` for opaque, and nobody means a material that cannot be seen. Maya writes only Tf.
        let by_transparency = self.number("tr").map(|transparency| 1.0 - transparency);
        let by_filter = self.numbers("tf").filter(|_| model == 4).map(|filter| filter.element_sum() / 3.0);
        let guessed = by_transparency.or(by_filter).filter(|opacity| *opacity > 0.0);
        material.opacity = self.number("d").or(guessed).unwrap_or(1.0).clamp(0.0, 1.0);
        material.alpha = if material.opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        match self.grey_map(&["map_d", "map_opacity"]) {
            Some(MapStatement { map, channel: Some(channel), .. }) if channel != Channel::Alpha => {
                material.alpha_map = Some(map);
                material.alpha = Alpha::Blend;
            }
            Some(statement) => self.import.set_alpha_map(material, statement.map),
            None if self.writer == Exporter::Phongsmith => {}
            None => self.import.use_diffuse_alpha(material),
        }
        if let Some(cutoff) = self.number("cutoff") {
            material.alpha = Alpha::Mask { cutoff };
        } else if self.statements.contains_key("blend") {
            material.alpha = Alpha::Blend;
        }
    }

    fn read_heights(&mut self, material: &mut Material, height_unit: f32) {
        if let Some(statement) = self.map(&["norm", "map_norm", "map_kn", "map_normal"]) {
            *material.map_entry(Slot::Normal) = statement.map;
            material.normal.get_or_insert_default().strength = statement.multiplier;
        }
        if let Some(statement) = self.grey_map(&["bump", "map_bump"]) {
            self.import.set_bump_or_normal_map(material, statement.map, statement.multiplier, height_unit);
        }
        if let Some(MapStatement { map, multiplier, base_and_gain, .. }) = self.grey_map(&["disp", "map_disp"]) {
            let displacement = material.displacement.get_or_insert_default();
            displacement.map = map;
            displacement.height = multiplier * base_and_gain.y * height_unit;
            displacement.midlevel = if base_and_gain.y == 0.0 { 0.0 } else { -base_and_gain.x / base_and_gain.y };
        }
    }
}

/// Applies the illumination model, and takes the usual placeholders for what they mean.
fn mend(material: &mut Material, model: u32) {
    if material.ambient.min_element() >= 1.0 {
        material.ambient = Vec3::ZERO;
    }
    mend_blacks(material);
    // An exponent of 0 is how exporters say "fully rough"; it would lay the highlight over everything.
    if model < 2 || material.shininess < 1.0 {
        material.specular = Vec3::ZERO;
    }
    let strength = material.specular.max_element().min(1.0);
    if matches!(model, 3 | 5 | 8) && strength > 0.0 {
        let tint = material.specular / material.specular.max_element();
        material.reflection = Some(Reflection { strength, tint, ..Reflection::default() });
    }
}
