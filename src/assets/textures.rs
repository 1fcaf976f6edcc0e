//! The textures that a material's slots are drawn with.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use super::cache::{AssetCache, TextureKey, decal_maps};
use crate::geometry::weld::MAX_MITRE;
use crate::scene::expanded::is_inherited_material;
use crate::scene::{Alpha, ColorSpace, Map, MapSource, Material, Scene, ShaderMap, Slot, hash_of};
use crate::system::get_or_make;
use crate::texture::{AlphaUse, Encoding, Preparation, Texture, Usage, patterns};

impl AssetCache {
    /// The texture that a slot is drawn with, which is a placeholder if its file is missing.
    pub(crate) fn drawn_texture(&self, material: &Material, slot: Slot) -> Option<&Arc<Texture>> {
        let map = material.active_map(slot).filter(|map| !matches!(map.source, MapSource::Solid { .. }))?;
        Some(self.texture_or_placeholder(TextureKey::of(slot, map)))
    }

    fn texture_or_placeholder(&self, key: TextureKey) -> &Arc<Texture> {
        static PLACEHOLDERS: [OnceLock<Arc<Texture>>; Usage::ALL.len()] = [const { OnceLock::new() }; _];
        let placeholder = || get_or_make(&PLACEHOLDERS[key.1 as usize], || Arc::new(patterns::placeholder(key.1)));
        self.texture_by_key(key).and_then(|texture| texture.as_ref().ok()).unwrap_or_else(placeholder)
    }

    /// The texture of each map that a material's shader declares, if the material gives it one.
    pub(crate) fn shader_textures<'a>(&'a self, material: &'a Material) -> Vec<Option<(&'a Map, &'a Arc<Texture>)>> {
        let Some((shader, program)) = self.shaders.of(material) else { return Vec::new() };
        let is_read = |map: &&Map| map.enabled && !matches!(map.source, MapSource::Solid { .. });
        let texture = |declared: &ShaderMap| {
            let map = shader.maps.get(&declared.name).filter(is_read)?;
            Some((map, self.texture_or_placeholder(TextureKey::of_shader(declared, map))))
        };
        program.interface.maps.iter().map(texture).collect()
    }

    /// How far displacement and the vertex hook can move a vertex, in object units.
    pub(crate) fn reach(&self, material: &Material) -> f32 {
        self.displacement_reach(material) + material.active_shader().map_or(0.0, |shader| shader.cull_margin)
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
    ///
    /// Those of instances and decals count once if their bytes are equal. The scene's own materials count each file, as
    /// programs have been told since the first release.
    pub(crate) fn texture_count(&self, scene: &Scene) -> usize {
        let inherited = scene.materials.iter().filter(|(name, _)| is_inherited_material(name));
        let inherited: BTreeSet<_> = inherited.map(|(_, material)| Arc::as_ptr(material)).collect();
        let maps = self.materials(scene).flat_map(|material| {
            let is_own = !inherited.contains(&Arc::as_ptr(material));
            material.maps().map(move |map| (map, is_own))
        });
        // The contents by the source, of the scene's own materials and of the rest.
        let (mut own, mut others) = (BTreeMap::new(), BTreeMap::new());
        for ((slot, map), is_own) in maps.chain(decal_maps(scene).map(|map| (map, false))) {
            let is_used = map.enabled && !matches!(map.source, MapSource::Solid { .. });
            let Some(content) = self.texture_content(slot, map).filter(|_| is_used) else { continue };
            let counted = if is_own { &mut own } else { &mut others };
            match self.recipe(&map.source) {
                None => drop(counted.insert(hash_of(&map.source), content)),
                Some(recipe) => recipe.sources().into_iter().map(hash_of).for_each(|source| {
                    counted.entry(source).or_insert(source);
                }),
            }
        }
        let known: BTreeSet<&u64> = own.keys().chain(own.values()).collect();
        let further = others.iter().filter(|(source, content)| !known.contains(source) && !known.contains(content));
        let of_shaders = scene.materials.values().flat_map(|material| self.shader_textures(material)).flatten();
        let of_shaders = of_shaders.map(|(map, _)| hash_of(&map.source)).filter(|source| !known.contains(source));
        of_shaders.collect::<BTreeSet<_>>().len()
            + own.len()
            + further.map(|(_, content)| content).collect::<BTreeSet<_>>().len()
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
