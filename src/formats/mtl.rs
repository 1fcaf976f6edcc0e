//! Wavefront MTL. Written here because ufbx and tobj read keywords in one letter case only, and neither keeps
//! all of the map options.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};

use super::model::{Import, mend_blacks};
use super::number;
use crate::scene::{Alpha, Map, Material, Slot, Wrap, paths};

/// Exporters differ in the spaces that they leave in and around a name.
pub(super) fn tidy_name(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What follows each keyword of one material, by the keyword in lower case.
type Statements<'a> = BTreeMap<String, &'a str>;

pub(super) fn read(path: &str, text: &str, import: &mut Import) -> Vec<(String, Material)> {
    let mut blocks: Vec<(String, Statements)> = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (keyword, rest) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        let rest = rest.split(" # ").next().unwrap_or(rest).trim();
        match (keyword.to_ascii_lowercase(), blocks.last_mut()) {
            (keyword, _) if keyword == "newmtl" => blocks.push((tidy_name(rest), Statements::new())),
            (keyword, Some((_, statements))) => drop(statements.insert(keyword, rest)),
            (_, None) => {}
        }
    }
    let relief_unit = import.model.relief_unit();
    let read_block = |(name, statements)| (name, Block { path, text, statements, import }.material(relief_unit));
    blocks.into_iter().map(read_block).collect()
}

struct Block<'a, 'b> {
    path: &'a str,
    text: &'a str,
    statements: Statements<'a>,
    import: &'a mut Import<'b>,
}

/// A map with the options that are not part of it.
struct MapStatement {
    map: Map,
    multiplier: f32,
    base_and_gain: Vec2,
}

impl Block<'_, '_> {
    /// One number for all three, or three.
    fn numbers(&mut self, keyword: &str) -> Option<Vec3> {
        let rest = self.statements.remove(keyword)?;
        let words = rest.split_whitespace().filter(|word| *word != "-halo").take_while(|word| !word.starts_with('#'));
        match words
            .map(|word| number::parse(word).map(|number| number as f32).filter(|number| number.is_finite()))
            .collect::<Option<Vec<_>>>()
            .as_deref()
        {
            Some([all]) => Some(Vec3::splat(*all)),
            Some([red, green, blue, ..]) => Some(Vec3::new(*red, *green, *blue)),
            _ => {
                let line = number::line_of(rest, self.text);
                self.import.model.warn(format!(
                    "{}, line {line}: {rest:?} is not a value and was skipped",
                    paths::file_name(self.path)
                ));
                None
            }
        }
    }

    fn map(&mut self, keywords: &[&str]) -> Option<MapStatement> {
        let mut rest =
            keywords.iter().filter_map(|keyword| self.statements.remove(*keyword)).reduce(|first, _| first)?;
        let mut options: BTreeMap<&str, Vec<&str>> = BTreeMap::new();
        // The last word is never an option's, so a file may be called `1` or `-a.png`.
        while let Some((option, tail)) = rest.split_once(char::is_whitespace).filter(|(word, _)| word.starts_with('-'))
        {
            let arguments = options.entry(option).or_default();
            rest = tail.trim_start();
            let most = match option {
                "-s" | "-o" | "-t" => 3,
                "-mm" => 2,
                _ => 1,
            };
            while let Some((word, tail)) = rest.split_once(char::is_whitespace)
                && (arguments.is_empty() || arguments.len() < most && number::parse(word).is_some())
            {
                arguments.push(word);
                rest = tail.trim_start();
            }
        }
        let word = |option: &str, index: usize| options.get(option).and_then(|words| words.get(index)).copied();
        let value = |option: &str, index: usize, default: f32| {
            word(option, index).and_then(number::parse).map_or(default, |number| number as f32)
        };
        let file = Some(rest.trim_matches('"')).filter(|file| !matches!(*file, "" | "."))?;
        let wrap = if word("-clamp", 0) == Some("on") { Wrap::Clamp } else { Wrap::Repeat };
        let map = Map {
            scale: Vec2::new(value("-s", 0, 1.0), value("-s", 1, 1.0)),
            offset: Vec2::new(value("-o", 0, 0.0), value("-o", 1, 0.0)),
            wrap: (wrap, wrap),
            ..self.import.picture_file(paths::folder(self.path), file)
        };
        Some(MapStatement {
            map,
            multiplier: value("-bm", 0, 1.0),
            base_and_gain: Vec2::new(value("-mm", 0, 0.0), value("-mm", 1, 1.0)),
        })
    }

    fn material(mut self, relief_unit: f32) -> Material {
        let mut material = Material::default();
        for (slot, keyword) in
            [(Slot::Diffuse, "map_kd"), (Slot::Specular, "map_ks"), (Slot::Emissive, "map_ke"), (Slot::Gloss, "map_ns")]
        {
            self.map(&[keyword]).into_iter().for_each(|statement| *material.map_entry(slot) = statement.map);
        }
        material.diffuse =
            self.numbers("kd").unwrap_or(if material.diffuse_map.is_some() { Vec3::ONE } else { material.diffuse });
        [material.ambient, material.specular, material.emissive] =
            ["ka", "ks", "ke"].map(|keyword| self.numbers(keyword).unwrap_or_default());
        material.shininess = self.numbers("ns").map_or(material.shininess, |exponent| exponent.x);
        mend_blacks(&mut material);

        // Some exporters write `Tr 1` for opaque, and nobody means a material that cannot be seen.
        let by_transparency =
            self.numbers("tr").map(|transparency| 1.0 - transparency.x).filter(|opacity| *opacity > 0.0);
        material.opacity =
            self.numbers("d").map(|dissolve| dissolve.x).or(by_transparency).unwrap_or(1.0).clamp(0.0, 1.0);
        material.alpha = if material.opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        if let Some(statement) = self.map(&["map_d", "map_opacity"]) {
            self.import.set_alpha_map(&mut material, statement.map);
        }
        if let Some(statement) = self.map(&["norm", "map_norm", "map_kn", "map_normal"]) {
            *material.map_entry(Slot::Normal) = statement.map;
            material.normal.get_or_insert_default().strength = statement.multiplier;
        }
        if let Some(statement) = self.map(&["bump", "map_bump"]) {
            self.import.set_relief(&mut material, statement.map, statement.multiplier, relief_unit);
        }
        if let Some(MapStatement { map, multiplier, base_and_gain }) = self.map(&["disp", "map_disp"]) {
            let displacement = material.displacement.get_or_insert_default();
            (displacement.map, displacement.height) = (map, multiplier * base_and_gain.y * relief_unit);
            displacement.midlevel = if base_and_gain.y == 0.0 { 0.0 } else { -base_and_gain.x / base_and_gain.y };
        }
        // The diffuse map serves the ambient term too. A different ambient map is a baked light map in practice.
        if let Some(ambient) = self
            .map(&["map_ka"])
            .filter(|ambient| material.diffuse_map.as_ref().is_none_or(|map| map.source != ambient.map.source))
        {
            *material.map_entry(Slot::Layer) = ambient.map;
            material.layer.get_or_insert_default().blend = crate::scene::LayerBlend::Multiply;
        }
        for keyword in self
            .statements
            .keys()
            .filter(|keyword| keyword.starts_with("map_") || matches!(keyword.as_str(), "refl" | "decal"))
        {
            self.import.model.warn(format!("`{keyword}` has no slot in a Phong material and was skipped"));
        }
        material
    }
}
