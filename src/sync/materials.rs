//! A document's materials as `PhongMaterial` assets.

use std::hash::BuildHasher;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use bevy::platform::hash::FixedHasher;
use bevy::prelude::*;

use super::changes::is_in_use;
use super::images::ImageAssets;
use crate::assets::{AssetCache, alpha_use};
use crate::material::{MapSettings, PhongMaterial, PhongShader};
use crate::scene::{ColorSpace, Map, Mapping, Material, ShaderMap, Slot, hash_of};
use crate::texture::{AlphaUse, Preparation, Texture};

/// Names one material of one synced scene. Its assets serve nothing else, so they can be changed in place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Owner(u64);

impl Owner {
    pub(super) fn new(root: Entity, material_name: &str) -> Self {
        Self(FixedHasher.hash_one((root, material_name)))
    }
}

/// What a material's asset depends on beside the material.
#[derive(Clone, Copy)]
pub(super) struct MaterialUse {
    /// The asset's owner. Without one, the asset is shared by all that use the material alike.
    pub(super) owner: Option<Owner>,
    pub(super) mapping: Mapping,
    pub(super) is_mirrored: bool,
    pub(super) is_globe: bool,
    pub(super) color_space: ColorSpace,
    pub(super) snap_lines: Option<u32>,
    pub(super) lightmap_layers: u8,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct MaterialKey {
    owner: Option<Owner>,
    /// The addresses of the material, of its textures, and of its shader or a placeholder for that.
    material: usize,
    textures: Vec<usize>,
    shader: (Option<usize>, bool),
    snap_lines: Option<u32>,
    color_space: ColorSpace,
    /// The hash of the mapping, whether the mesh is mirrored and a globe, and its lightmap's layers.
    of_mesh: (u64, bool, bool, u8),
}

/// A material, its use and its textures.
struct MaterialInputs<'a> {
    assets: &'a AssetCache,
    material: &'a Arc<Material>,
    usage: MaterialUse,
    textures: [Option<Arc<Texture>>; Slot::ALL.len()],
}

impl<'a> MaterialInputs<'a> {
    fn new(assets: &'a AssetCache, material: &'a Arc<Material>, usage: MaterialUse) -> Self {
        let textures = Slot::ALL.map(|slot| assets.prepared_texture(material, slot, usage.color_space));
        Self { assets, material, usage, textures }
    }

    fn key(&self) -> MaterialKey {
        let MaterialUse { owner, mapping, is_mirrored, is_globe, color_space, snap_lines, lightmap_layers } =
            self.usage;
        let of_shader = self.assets.shader_textures(self.material).into_iter().flatten().map(|(_, texture)| texture);
        let shaders = &self.assets.shaders;
        MaterialKey {
            owner,
            material: Arc::as_ptr(self.material).addr(),
            textures: self
                .textures
                .iter()
                .flatten()
                .chain(of_shader)
                .map(|texture| Arc::as_ptr(texture).addr())
                .collect(),
            shader: (
                shaders.of(self.material).map(|(_, program)| Arc::as_ptr(program).addr()),
                shaders.has_failed(self.material),
            ),
            snap_lines,
            color_space,
            of_mesh: (hash_of(&mapping), is_mirrored, is_globe, lightmap_layers),
        }
    }

    fn asset(&self, world: &mut World, images: &mut ImageAssets) -> PhongMaterial {
        let upload = |_: &str, texture: &Arc<Texture>| images.texture(world, texture);
        let mut phong = phong_material(self.assets, self.material, self.usage.color_space, upload);
        (phong.mapping, phong.mirrored) = (self.usage.mapping, self.usage.is_mirrored);
        let hints = phong.slots.hints_mut();
        (hints.is_globe, hints.snap_lines) = (self.usage.is_globe, self.usage.snap_lines);
        hints.lightmap_layers = self.usage.lightmap_layers;
        phong
    }
}

struct MaterialEntry {
    source: Arc<Material>,
    usage: MaterialUse,
    /// The asset as it was made, where a game may change it.
    as_made: Option<Box<PhongMaterial>>,
    handle: Handle<PhongMaterial>,
}

/// The material assets that were made, by what they were made from.
#[derive(Default)]
pub(crate) struct MaterialAssets(HashMap<MaterialKey, MaterialEntry>);

/// A document's material as Bevy draws it. `upload` makes the image of a texture, and gets the name of its map.
pub(crate) fn phong_material(
    assets: &AssetCache,
    material: &Material,
    space: ColorSpace,
    mut upload: impl FnMut(&str, &Arc<Texture>) -> Handle<Image>,
) -> PhongMaterial {
    if assets.shaders.has_failed(material) {
        return PhongMaterial::of(
            &Material { double_sided: material.double_sided, ..Material::placeholder() },
            |_, _| None,
        );
    }
    let mut phong = PhongMaterial::of(material, |slot, _| {
        Some(upload(slot.name(), &assets.prepared_texture(material, slot, space)?))
    });
    phong.slots.set_shader(assets.shaders.of(material).map(|(shader, program)| {
        let map = |(declared, own): (&ShaderMap, Option<(&Map, &Arc<Texture>)>)| {
            let Some((map, texture)) = own else { return (None, MapSettings::default()) };
            let keeps_stored_values = space == ColorSpace::Stored && map.source.path().is_some();
            let texture = texture.prepared(Preparation { keeps_stored_values, alpha: AlphaUse::Ignored });
            (Some(upload(&format!("shader/{}", declared.name), &texture)), MapSettings::of(map))
        };
        let maps = program.interface.maps.iter().zip(assets.shader_textures(material)).map(map).collect();
        PhongShader { program: program.clone(), values: shader.values(&program.interface), maps }
    }));
    let image = |slot: Slot| Some((slot, phong.image(slot)?.id()));
    let weighted =
        [Slot::Diffuse, Slot::Layer].into_iter().filter(|slot| alpha_use(material, *slot) != AlphaUse::Ignored);
    let weighted = weighted.filter_map(image).collect();
    let covers = |slot: &Slot| {
        matches!(alpha_use(material, *slot), AlphaUse::Covers(_))
            && assets.drawn_texture(material, *slot).is_some_and(|texture| texture.has_clear_texels())
    };
    let covering = [Slot::Alpha, Slot::Diffuse].into_iter().find(covers).and_then(image);
    let hints = phong.slots.hints_mut();
    (hints.weighted, hints.covering) = (weighted, covering);
    phong
}

impl MaterialAssets {
    /// The asset for one use of a material. With `keeps_changes`, what others have changed in `earlier`, which was made
    /// from the material of the same name, stays.
    pub(super) fn get_or_add(
        &mut self,
        (world, images): (&mut World, &mut ImageAssets),
        (assets, material): (&AssetCache, &Arc<Material>),
        usage: MaterialUse,
        keeps_changes: bool,
        earlier: Option<&Handle<PhongMaterial>>,
    ) -> Handle<PhongMaterial> {
        let inputs = MaterialInputs::new(assets, material, usage);
        let key = inputs.key();
        if let Some(known) = self.0.get(&key) {
            return known.handle.clone();
        }
        let phong = inputs.asset(world, images);
        let as_made = keeps_changes.then(|| Box::new(phong.clone()));
        let handle = self.add(&mut world.resource_mut(), &key, phong, earlier.filter(|_| keeps_changes));
        self.0.insert(key, MaterialEntry { source: material.clone(), usage, as_made, handle: handle.clone() });
        handle
    }

    /// Keeps what a game has changed in the earlier asset, and where it can that asset itself.
    fn add(
        &mut self,
        materials: &mut Assets<PhongMaterial>,
        key: &MaterialKey,
        new: PhongMaterial,
        earlier: Option<&Handle<PhongMaterial>>,
    ) -> Handle<PhongMaterial> {
        let entry = earlier.and_then(|earlier| self.0.iter().find(|(_, entry)| entry.handle == *earlier));
        let Some((old_key, MaterialEntry { as_made: Some(old), handle, .. })) = entry else {
            return materials.add(new);
        };
        let mut amended = materials.get(handle).unwrap_or(old).clone();
        amended.take_changes(old, &new);
        if old_key.of_mesh != key.of_mesh {
            return materials.add(amended);
        }
        let (old_key, handle) = (old_key.clone(), handle.clone());
        self.0.remove(&old_key);
        // The handle is strong, so its asset cannot be gone.
        materials.insert(&handle, amended).unwrap_or_default();
        handle
    }

    /// Gives the assets of some owners their materials' new values, so that no entity needs another handle. Each pair
    /// is a material before and after.
    pub(super) fn change_in_place(
        &mut self,
        (world, images): (&mut World, &mut ImageAssets),
        assets: &AssetCache,
        changes: &HashMap<Owner, [&Arc<Material>; 2]>,
    ) {
        if changes.is_empty() {
            return;
        }
        let new_version = |entry: &MaterialEntry| {
            let [old, new] = changes.get(&entry.usage.owner?)?;
            (Arc::ptr_eq(old, &entry.source) && is_in_use(&entry.handle)).then_some(*new)
        };
        let outdated: Vec<_> = self.0.extract_if(|_, entry| new_version(entry).is_some()).collect();
        for (_, entry) in outdated {
            let Some(material) = new_version(&entry) else { continue };
            let inputs = MaterialInputs::new(assets, material, entry.usage);
            let phong = inputs.asset(world, images);
            world.resource_mut::<Assets<PhongMaterial>>().insert(&entry.handle, phong).unwrap_or_default();
            self.0.insert(inputs.key(), MaterialEntry { source: material.clone(), ..entry });
        }
    }

    /// The document's material that an asset was made from.
    pub(crate) fn source_of(&self, asset: AssetId<PhongMaterial>) -> Option<&Arc<Material>> {
        self.0.values().find(|entry| entry.handle.id() == asset).map(|entry| &entry.source)
    }

    pub(super) fn sweep(&mut self) {
        self.0.retain(|_, entry| is_in_use(&entry.handle));
    }
}
