//! The textures that a material's slots are drawn with.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};

use super::cache::{AssetCache, decal_maps};
use crate::geometry::weld::MAX_MITRE;
use crate::scene::{Alpha, ColorSpace, Map, MapSource, Material, Scene, Slot, hash_of};
use crate::texture::{AlphaUse, Encoding, Preparation, Texture, Usage, patterns};

impl AssetCache {
    /// The texture that a slot is drawn with, which is a placeholder if its file is missing.
    pub(crate) fn drawn_texture(&self, material: &Material, slot: Slot) -> Option<&Arc<Texture>> {
        static PLACEHOLDERS: LazyLock<[Arc<Texture>; Usage::ALL.len()]> =
            LazyLock::new(|| Usage::ALL.map(|usage| Arc::new(patterns::placeholder(usage))));
        let map = material.active_map(slot).filter(|map| !matches!(map.source, MapSource::Solid { .. }))?;
        Some(
            self.texture(slot, map)
                .and_then(|texture| texture.as_ref().ok())
                .unwrap_or_else(|| &PLACEHOLDERS[Usage::of(slot, map) as usize]),
        )
    }

    /// The version of [`Self::drawn_texture`] that the GPU filters.
    pub(crate) fn prepared_texture(&self, material: &Material, slot: Slot, space: ColorSpace) -> Option<Arc<Texture>> {
        // A pattern's colours are numbers of the scene, which no file has encoded.
        let keeps_stored_values = space == ColorSpace::Stored && material.map(slot)?.source.path().is_some();
        Some(
            self.drawn_texture(material, slot)?
                .prepared(Preparation { keeps_stored_values, alpha: alpha_use(material, slot) }),
        )
    }

    /// How far displacement can move a vertex, in object units.
    pub(crate) fn displacement_reach(&self, material: &Material) -> f32 {
        let Some(displacement) = material.active_displacement() else { return 0.0 };
        let (low, high) = match self.texture(Slot::Displacement, &displacement.map) {
            Some(Ok(texture)) if texture.levels[0].encoding == Encoding::GreyFloat => texture.range(),
            _ => (0.0, 1.0),
        };
        let texels = [low, high, displacement.map.border.x].map(|texel| (texel - displacement.midlevel).abs());
        glam::Vec3::from(texels).max_element() * displacement.height.abs() * MAX_MITRE
    }

    /// How many distinct textures the materials use and could read.
    pub(crate) fn texture_count(&self, scene: &Scene) -> usize {
        let maps = self
            .materials(scene)
            .flat_map(|material| material.maps())
            .chain(decal_maps(scene))
            .filter(|(_, map)| map.enabled && !matches!(map.source, MapSource::Solid { .. }));
        let maps = Vec::from_iter(maps).into_iter();
        let contents: BTreeMap<u64, u64> = maps
            .clone()
            .filter_map(|(slot, map)| Some((hash_of(&map.source), self.texture_content(slot, map)?)))
            .collect();
        let read = maps.filter(|(_, map)| contents.contains_key(&hash_of(&map.source)));
        let originals = |(_, map): (Slot, &Map)| match self.recipe(&map.source) {
            Some(recipe) => recipe.sources().into_iter().map(hash_of).collect(),
            None => vec![hash_of(&map.source)],
        };
        read.flat_map(originals)
            .map(|source| contents.get(&source).copied().unwrap_or(source))
            .collect::<BTreeSet<_>>()
            .len()
    }
}

/// What a slot's alpha means for filtering its texture.
pub(crate) fn alpha_use(material: &Material, slot: Slot) -> AlphaUse {
    let has_mips = |slot| {
        material.active_map(slot).is_none_or(|map| {
            if matches!(map.source, MapSource::Solid { .. }) { slot == Slot::Diffuse } else { map.filter.has_mips() }
        })
    };
    match (slot, material.alpha) {
        (Slot::Layer, _) => AlphaUse::Weights,
        (_, Alpha::Opaque) | (_, Alpha::Mask { cutoff: ..=0.0 }) => AlphaUse::Ignored,
        (Slot::Diffuse | Slot::Alpha, Alpha::Mask { cutoff }) if has_mips(Slot::Diffuse) && has_mips(Slot::Alpha) => {
            AlphaUse::Covers((255.0 * cutoff / material.opacity).ceil() as u8)
        }
        (Slot::Diffuse, _) => AlphaUse::Weights,
        _ => AlphaUse::Ignored,
    }
}
