//! Turns the textures that a model names into a material's maps.

use glam::{UVec2, Vec2, Vec3};
use image::DynamicImage;

use super::find_file;
use super::model::{FIRST_DERIVED, Import};
use super::recipe::{Channel, Derived, Share};
use crate::scene::{Alpha, Map, MapSource, Material, Reflection, Slot, paths};
use crate::texture::decode;

/// A number from 0 to 1, times one channel of a texture.
#[derive(Clone)]
pub(super) struct Varying {
    pub(super) factor: f32,
    pub(super) map: Option<(Map, Channel)>,
}

impl From<f32> for Varying {
    fn from(factor: f32) -> Self {
        Self { factor, map: None }
    }
}

impl Varying {
    fn share(&self) -> Share {
        Share { factor: self.factor, image: self.map.as_ref().map(|(map, channel)| (map.source.clone(), *channel)) }
    }
}

impl Import<'_> {
    /// The map for a texture that a file in `folder` names. One that is not found keeps its path, for relinking.
    /// Its scale is not 1 if it stands for several tiles.
    pub(super) fn image_file(&mut self, folder: &str, written: &str) -> Map {
        let find = |written: &str| find_file(self.files, folder, written).or_else(|| self.find(written));
        let tiles = tiles(written, find);
        let path = find(written).unwrap_or_else(|| paths::join(folder, written.trim_start_matches(['/', '\\'])));
        let Some(last) = tiles.iter().map(|(place, _)| *place).reduce(UVec2::max) else {
            return Map { upright: false, ..MapSource::File(path).into() };
        };
        Map { scale: Vec2::ONE / (last + 1).as_vec2(), ..self.derive(Derived::Tiles(tiles), &self.embedded_image(0)) }
    }

    pub(super) fn embedded_image(&self, index: usize) -> Map {
        Map { upright: false, ..MapSource::Embedded { model: self.path.to_owned(), index: index as u32 }.into() }
    }

    /// A map that lies as `like` does, and whose texture is made when it is first drawn.
    pub(super) fn derive(&mut self, recipe: Derived, like: &Map) -> Map {
        let known = self.model.derived.iter().position(|known| *known == recipe);
        let number = known.unwrap_or(self.model.derived.len());
        if known.is_none() {
            let files = recipe.sources().into_iter().filter(|source| matches!(source, MapSource::File(_)));
            self.model.side_files.extend(files.filter_map(MapSource::path).map(str::to_owned));
            self.model.derived.push(recipe);
        }
        Map { source: self.embedded_image(FIRST_DERIVED as usize + number).source, from_alpha: false, ..like.clone() }
    }

    /// A map's texture, for a guess about its meaning. Loading the map reports why one cannot be read.
    pub(super) fn peek(&self, map: &Map) -> Option<DynamicImage> {
        self.model.image(&map.source, self.files).ok()
    }

    /// A grey map from one channel of a texture, which runs from `low` to `high`.
    pub(super) fn grey_map(&mut self, map: Map, channel: Channel, [low, high]: [f32; 2]) -> Map {
        match channel {
            Channel::Red | Channel::Alpha if [low, high] == [0.0, 1.0] => {
                Map { from_alpha: channel == Channel::Alpha, ..map }
            }
            _ => self.derive(Derived::Grey { source: map.source.clone(), channel, low, high }, &map),
        }
    }

    /// Exporters put both height maps and normal maps in the bump slot.
    pub(super) fn set_bump_or_normal_map(&self, material: &mut Material, map: Map, multiplier: f32, height_unit: f32) {
        if material.normal.is_none() && self.peek(&map).is_some_and(|image| decode::looks_like_normals(&image)) {
            *material.map_entry(Slot::Normal) = map;
            material.normal.get_or_insert_default().strength = multiplier;
        } else if material.map(Slot::Normal).is_none_or(|normals| normals.source != map.source) {
            *material.map_entry(Slot::Bump) = map;
            material.bump.get_or_insert_default().height = multiplier * height_unit;
        }
    }

    /// Exporters mean a transparency texture's alpha where it has one, and its grey otherwise.
    pub(super) fn set_alpha_map(&self, material: &mut Material, mut map: Map) {
        let Some(image) = self.peek(&map) else {
            material.alpha_map = Some(map);
            return;
        };
        let sample = image.resize_exact(128, 128, image::imageops::Nearest).into_rgba8();
        map.from_alpha = sample.pixels().any(|pixel| pixel[3] < 255);
        let partial =
            sample.pixels().filter(|pixel| (16..240).contains(&pixel[if map.from_alpha { 3 } else { 0 }])).count();
        // The diffuse map's own alpha counts already.
        if material.diffuse_map.as_ref().is_none_or(|diffuse| diffuse.source != map.source) {
            material.alpha_map = Some(map);
        } else if !map.from_alpha {
            return;
        }
        if material.alpha == Alpha::Opaque {
            material.alpha =
                if partial * 10 < sample.pixels().count() { Alpha::Mask { cutoff: 0.5 } } else { Alpha::Blend };
        }
    }

    /// Lets a diffuse texture's own alpha count, in a format that cannot say whether it should.
    pub(super) fn use_diffuse_alpha(&self, material: &mut Material) {
        let Some(map) = material.diffuse_map.clone().filter(|_| material.alpha == Alpha::Opaque) else { return };
        let bytes = self.model.image_bytes(&map.source, self.files).unwrap_or_default();
        let Some(image) = decode::may_have_alpha(&bytes).then(|| self.peek(&map)).flatten() else { return };
        let sample = image.resize_exact(128, 128, image::imageops::Nearest).into_rgba8();
        let count = |range: std::ops::Range<u8>| sample.pixels().filter(|pixel| range.contains(&pixel[3])).count();
        let (clear, partial, all) = (count(0..16), count(16..240), sample.pixels().count());
        // An alpha of nothing but zeros is padding.
        if clear + partial > 0 && clear < all {
            material.alpha = if partial * 10 < all { Alpha::Mask { cutoff: 0.5 } } else { Alpha::Blend };
        }
    }

    /// 32 by 32 values of it. A texture that cannot be read is dropped with a warning, as nothing else would name it.
    fn samples(&mut self, varying: &mut Varying) -> Vec<f32> {
        let image =
            varying.map.as_ref().map(|(map, channel)| (self.model.image(&map.source, self.files), map, *channel));
        match image {
            Some((Ok(image), _, channel)) => {
                let sample = image.resize_exact(32, 32, image::imageops::Nearest).into_rgba32f();
                return sample.pixels().map(|pixel| varying.factor * channel.of(pixel.0.into())).collect();
            }
            Some((Err(cause), map, _)) => {
                let path = map.source.path().unwrap_or_default().to_owned();
                self.model.warn(format!("{}: {cause}; a metal or roughness map is missing", paths::file_name(&path)));
                self.model.side_files.push(path);
                varying.map = None;
            }
            None => {}
        }
        vec![varying.factor; 1024]
    }

    /// Gives a material, which has its diffuse map already, the look of one of metal and roughness.
    pub(super) fn imitate_pbr(
        &mut self,
        material: &mut Material,
        base: Vec3,
        mut metal: Varying,
        mut roughness: Varying,
    ) {
        let (metals, roughnesses) = (self.samples(&mut metal), self.samples(&mut roughness));
        let mean = |values: &[f32]| values.iter().sum::<f32>() / values.len() as f32;
        material.imitate_pbr(base, mean(&metals), mean(&roughnesses));
        let Some((like, _)) = roughness.map.as_ref().or(metal.map.as_ref()) else {
            material.specular_map = material.diffuse_map.clone().filter(|_| metal.factor > 0.5);
            return;
        };
        if roughness.map.is_some() {
            material.shininess = Material::blinn_exponent(0.0);
            material.gloss_map = Some(self.derive(Derived::Gloss(roughness.share()), like));
        }
        let lies_alike = |map: &&Map| map.uv_transform() == like.uv_transform() && map.second_uvs == like.second_uvs;
        let colors = material.diffuse_map.as_ref().filter(lies_alike).filter(|_| mean(&metals) > 0.0);
        let colors = colors.map(|map| map.source.clone());
        let recipe = Derived::Specular { base, colors, metal: metal.share(), roughness: roughness.share() };
        material.specular = Vec3::ONE;
        material.specular_map = Some(self.derive(recipe, like));
        // One blur serves all texels, so it is that of those which mirror.
        let polish: Vec<f32> = metals.iter().zip(&roughnesses).map(|(m, r)| Material::polish(*m, *r)).collect();
        let blurs: Vec<f32> = polish.iter().zip(&roughnesses).map(|(polish, roughness)| polish * roughness).collect();
        material.reflection = polish.iter().any(|polish| *polish > 0.1).then(|| Reflection {
            strength: Material::METAL_REFLECTION,
            blur: (mean(&blurs) / mean(&polish)).clamp(0.0, 1.0),
            masked: true,
            ..Reflection::default()
        });
    }

    /// Makes a material see-through, as far as it transmits light.
    pub(super) fn approximate_transmission(
        &mut self,
        material: &mut Material,
        base: Vec3,
        transmission: Varying,
        mut roughness: Varying,
    ) {
        if transmission.factor <= 0.0 {
            return;
        }
        let roughnesses = self.samples(&mut roughness);
        let opacity = Material::opacity_for_transmission(
            transmission.factor,
            base,
            roughnesses.iter().sum::<f32>() / roughnesses.len() as f32,
        );
        if material.alpha == Alpha::Opaque {
            material.opacity = 1.0;
        }
        material.alpha = Alpha::Blend;
        match transmission.map {
            Some((map, channel)) => material.alpha_map = Some(self.grey_map(map, channel, [1.0, opacity])),
            None => {
                material.opacity *= opacity;
                // Blending fades the highlight, which on glass stays as bright.
                material.specular /= opacity.max(0.25);
            }
        }
    }

    /// Which two sets of coordinates a mesh keeps so that a material finds those it reads: the first two if possible.
    pub(super) fn choose_uv_sets(&mut self, used: Vec<usize>) -> [usize; 2] {
        let mut kept = [0, 1];
        for set in &used {
            match [1, 0].into_iter().find(|place| !used.contains(&kept[*place])) {
                _ if kept.contains(set) => {}
                Some(place) => kept[place] = *set,
                None => self
                    .model
                    .warn("a material reads more than two sets of coordinates; the first stands in for the rest"),
            }
        }
        kept
    }

    /// The sets that this reading keeps, of those that were chosen.
    pub(super) fn uv_sets(&mut self, chosen: [usize; 2]) -> [usize; 2] {
        if chosen != [0, 1] && self.takes_new_way() { chosen } else { [0, 1] }
    }
}

/// The UDIM tiles that a name stands for, by column and row: 1001 is the first, and a row has ten.
fn tiles(written: &str, find: impl Fn(&str) -> Option<String>) -> Vec<(UVec2, MapSource)> {
    let Some((before, after)) = ["<UDIM>", "<udim>", "1001"].iter().find_map(|mark| written.rsplit_once(mark)) else {
        return Vec::new();
    };
    let is_marked = written.to_ascii_lowercase().contains("<udim>");
    if !(is_marked || before.ends_with(['.', '_']) && after.starts_with('.')) {
        return Vec::new();
    }
    let tile = |number: u32| {
        let path = find(&format!("{before}{}{after}", 1001 + number))?;
        Some((UVec2::new(number % 10, number / 10), MapSource::File(path)))
    };
    Some((0..100).filter_map(tile).collect::<Vec<_>>()).filter(|tiles| is_marked || tiles.len() > 1).unwrap_or_default()
}
