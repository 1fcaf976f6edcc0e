//! Meshes, images and materials as Bevy assets, shared by all that look alike and freed when nothing uses them.

use std::sync::{Arc, LazyLock};

use bevy::asset::RenderAssetUsages;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::changes::take_changes;
use super::images::Abilities;
use crate::assets::{Library, Piece};
use crate::geometry::Geometry;
use crate::material::PhongMaterial;
use crate::material::api::mesh::{self, Extras};
use crate::scene::{Alpha, ColorSpace, MapSource, Mapping, Material, Slot, digest};
use crate::texture::sky::Sky;
use crate::texture::{AlphaUse, Level, Preparation, Texture, Usage, patterns};

/// Keys are addresses, so each entry keeps its source alive.
#[derive(Resource, Default)]
pub(crate) struct GpuAssets {
    /// Then meshes stay readable for its picking or physics, and what it changes in entities and materials is kept.
    pub(crate) is_in_game: bool,
    meshes: HashMap<(usize, Extras), (Arc<Geometry>, Handle<Mesh>)>,
    images: HashMap<usize, (Arc<Texture>, Handle<Image>)>,
    skies: HashMap<usize, (Arc<Sky>, Handle<Image>)>,
    /// In a game, each with the values that it was made with.
    materials: HashMap<MaterialKey, (Made, Handle<PhongMaterial>)>,
}

/// What a material's asset depends on beside the material.
#[derive(Clone, Copy)]
pub(super) struct Wearer {
    pub(super) mapping: Mapping,
    pub(super) is_mirrored: bool,
    pub(super) is_globe: bool,
    pub(super) color_space: ColorSpace,
}

type Made = (Arc<Material>, Option<Box<PhongMaterial>>);

/// The material, its textures, and of its wearer the digest of the mapping and the flags.
type MaterialKey = (usize, Vec<usize>, u64, [bool; 2]);

fn address<T>(shared: &Arc<T>) -> usize {
    Arc::as_ptr(shared).addr()
}

fn add_image<'a>(world: &mut World, levels: impl Iterator<Item = &'a Level>, layers: u32) -> Handle<Image> {
    let image = Abilities::of(world).image(levels, layers);
    world.resource_mut::<Assets<Image>>().add(image)
}

/// Gives a material the values that differ between two others.
fn amend(own: &mut PhongMaterial, old: &PhongMaterial, new: &PhongMaterial) {
    take_changes!(own, old, new;
        shading, highlight, emissive, ambient, diffuse, specular, shininess, alpha_mode, double_sided, mirrored,
        vertex_colors, affine, mapping, diffuse_map, layer_map, layer_blend, layer_opacity, layer_mapping, specular_map,
        gloss_map, emissive_map, alpha_map, bump_map, bump_height, normal_map, normal_strength, flip_green,
        displacement_map, displacement_height, displacement_midlevel, reflection, reflection_tint, reflection_blur);
    own.slots.take_changes(&old.slots, &new.slots);
}

impl Library {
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

    /// `upload` gives the image of a slot's [`Self::prepared_texture`].
    pub(super) fn phong(
        &self,
        material: &Material,
        mut upload: impl FnMut(Slot) -> Option<Handle<Image>>,
    ) -> PhongMaterial {
        let mut phong = PhongMaterial::of(material, |slot, _| upload(slot));
        let image = |slot: Slot| Some((slot, phong.image(slot)?.id()));
        let weighted =
            [Slot::Diffuse, Slot::Layer].into_iter().filter(|slot| alpha_use(material, *slot) != AlphaUse::Ignored);
        let weighted = weighted.filter_map(image).collect();
        let covers = |slot: &Slot| {
            matches!(alpha_use(material, *slot), AlphaUse::Covers(_))
                && self.drawn_texture(material, *slot).is_some_and(|texture| texture.has_clear_texels())
        };
        let covering = [Slot::Alpha, Slot::Diffuse].into_iter().find(covers).and_then(image);
        let hints = phong.slots.hints_mut();
        (hints.weighted, hints.covering) = (weighted, covering);
        phong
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
}

fn alpha_use(material: &Material, slot: Slot) -> AlphaUse {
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

impl GpuAssets {
    pub(super) fn mesh(&mut self, world: &mut World, piece: &Piece, extras: Extras) -> Handle<Mesh> {
        let usage = if self.is_in_game { RenderAssetUsages::all() } else { RenderAssetUsages::RENDER_WORLD };
        let create =
            || (piece.geometry.clone(), world.resource_mut::<Assets<Mesh>>().add(mesh::build(piece, extras, usage)));
        self.meshes.entry((address(&piece.geometry), extras)).or_insert_with(create).1.clone()
    }

    pub(super) fn sky(&mut self, world: &mut World, sky: &Arc<Sky>) -> Handle<Image> {
        self.skies
            .entry(address(sky))
            .or_insert_with(|| (sky.clone(), add_image(world, sky.levels.iter().flatten(), 6)))
            .1
            .clone()
    }

    /// `earlier` was made from the same named material, before the file changed.
    pub(super) fn material(
        &mut self,
        world: &mut World,
        library: &Library,
        material: &Arc<Material>,
        wearer: Wearer,
        earlier: Option<&Handle<PhongMaterial>>,
    ) -> Handle<PhongMaterial> {
        let textures = Slot::ALL.map(|slot| library.prepared_texture(material, slot, wearer.color_space));
        let key = (
            address(material),
            textures.iter().flatten().map(address).collect(),
            digest(&wearer.mapping),
            [wearer.is_mirrored, wearer.is_globe],
        );
        if let Some((_, known)) = self.materials.get(&key) {
            return known.clone();
        }
        let upload = |slot: Slot| {
            let texture = textures[slot as usize].as_ref()?;
            let add = || (texture.clone(), add_image(world, texture.levels.iter(), 1));
            Some(self.images.entry(address(texture)).or_insert_with(add).1.clone())
        };
        let mut phong =
            PhongMaterial { mapping: wearer.mapping, mirrored: wearer.is_mirrored, ..library.phong(material, upload) };
        phong.slots.hints_mut().is_globe = wearer.is_globe;
        let made = (material.clone(), self.is_in_game.then(|| Box::new(phong.clone())));
        let handle = self.add_material(&mut world.resource_mut(), &key, phong, earlier.filter(|_| self.is_in_game));
        self.materials.insert(key, (made, handle.clone()));
        handle
    }

    /// Keeps what a game has changed in the earlier asset, and where it can that asset itself.
    fn add_material(
        &mut self,
        assets: &mut Assets<PhongMaterial>,
        key: &MaterialKey,
        new: PhongMaterial,
        earlier: Option<&Handle<PhongMaterial>>,
    ) -> Handle<PhongMaterial> {
        let entry = earlier.and_then(|earlier| self.materials.iter().find(|(_, (_, handle))| handle == earlier));
        let Some((old_key, ((_, Some(old)), handle))) = entry else { return assets.add(new) };
        let mut amended = assets.get(handle).unwrap_or(old).clone();
        amend(&mut amended, old, &new);
        let ((.., old_mapping, old_flags), (.., mapping, flags)) = (old_key, key);
        if (old_mapping, old_flags) != (mapping, flags) {
            return assets.add(amended);
        }
        let (old_key, handle) = (old_key.clone(), handle.clone());
        self.materials.remove(&old_key);
        // The handle is strong, so its asset cannot be gone.
        assets.insert(&handle, amended).unwrap_or_default();
        handle
    }

    /// The document's material that an asset was made from.
    pub(crate) fn source_of(&self, asset: AssetId<PhongMaterial>) -> Option<&Arc<Material>> {
        self.materials.values().find(|(_, handle)| handle.id() == asset).map(|((source, _), _)| source)
    }

    /// Drops the assets that only this cache still holds.
    pub(crate) fn sweep(&mut self) {
        fn keep_used<K: Eq + std::hash::Hash, S, A: Asset>(entries: &mut HashMap<K, (S, Handle<A>)>) {
            entries.retain(|_, (_, handle)| matches!(handle, Handle::Strong(shared) if Arc::strong_count(shared) > 1));
        }
        keep_used(&mut self.materials);
        keep_used(&mut self.meshes);
        keep_used(&mut self.images);
        keep_used(&mut self.skies);
    }
}
