//! Meshes, images and materials as Bevy assets, shared by all that look alike and freed when nothing uses them.

use std::sync::{Arc, LazyLock};

use bevy::asset::RenderAssetUsages;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{
    Extent3d, TextureDataOrder, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension,
    WgpuFeatures,
};
use bevy::render::renderer::RenderDevice;

use crate::geometry::Geometry;
use crate::library::{Library, Piece};
use crate::material::PhongMaterial;
use crate::material::mesh::{self, Extras};
use crate::scene::{Alpha, ColorSpace, MapSource, Mapping, Material, Slot, digest};
use crate::texture::sky::Sky;
use crate::texture::{AlphaUse, Encoding, Level, Preparation, Texture, Usage, patterns};

/// Keys are addresses, so each entry keeps its source alive.
#[derive(Resource, Default)]
pub(crate) struct GpuAssets {
    /// Whether meshes stay readable in the main world, as a game's picking or physics may need.
    pub(crate) keeps_meshes: bool,
    meshes: HashMap<(usize, Extras), (Arc<Geometry>, Handle<Mesh>)>,
    images: HashMap<usize, (Arc<Texture>, Handle<Image>)>,
    skies: HashMap<usize, (Arc<Sky>, Handle<Image>)>,
    materials: HashMap<MaterialKey, (Arc<Material>, Handle<PhongMaterial>)>,
}

/// What a material's asset depends on beside the material.
#[derive(Clone, Copy)]
pub(super) struct Wearer {
    pub(super) mapping: Mapping,
    pub(super) is_mirrored: bool,
    pub(super) is_globe: bool,
    pub(super) color_space: ColorSpace,
}

/// The material, its textures, and of its wearer the digest of the mapping and the flags.
type MaterialKey = (usize, Vec<usize>, u64, [bool; 2]);

fn address<T>(shared: &Arc<T>) -> usize {
    Arc::as_ptr(shared).addr()
}

/// `levels` lists each mip's layers in turn.
fn image<'a>(world: &mut World, levels: impl Iterator<Item = &'a Level>, layers: u32) -> Handle<Image> {
    let device = world.get_resource::<RenderDevice>();
    let (features, longest) = device.map_or((WgpuFeatures::all(), u32::MAX), |device| {
        (device.features(), device.limits().max_texture_dimension_2d)
    });
    let levels: Vec<&Level> = levels.filter(|level| level.size.max_element() <= longest).collect();
    let format = match levels[0].encoding {
        Encoding::Srgb8 => Some(TextureFormat::Rgba8UnormSrgb),
        Encoding::Rgba8 => Some(TextureFormat::Rgba8Unorm),
        Encoding::RgbaHalf => Some(TextureFormat::Rgba16Float),
        Encoding::Rgba16 => {
            features.contains(WgpuFeatures::TEXTURE_FORMAT_16BIT_NORM).then_some(TextureFormat::Rgba16Unorm)
        }
        Encoding::Grey16 => {
            features.contains(WgpuFeatures::TEXTURE_FORMAT_16BIT_NORM).then_some(TextureFormat::R16Unorm)
        }
        Encoding::GreyFloat => features.contains(WgpuFeatures::FLOAT32_FILTERABLE).then_some(TextureFormat::R32Float),
    };
    let size = Extent3d { width: levels[0].size.x, height: levels[0].size.y, depth_or_array_layers: layers };
    let mut image = Image::new_uninit(
        size,
        TextureDimension::D2,
        format.unwrap_or(TextureFormat::Rgba16Float),
        RenderAssetUsages::RENDER_WORLD,
    );
    image.data = Some(match format {
        Some(_) => levels.iter().map(|level| level.bytes.as_slice()).collect::<Vec<_>>().concat(),
        None => levels
            .iter()
            .flat_map(|level| Level::from_fn(level.size, Encoding::RgbaHalf, |at| level.texel(at)).bytes)
            .collect(),
    });
    image.data_order = TextureDataOrder::MipMajor;
    image.texture_descriptor.mip_level_count = levels.len() as u32 / layers;
    image.texture_view_descriptor =
        (layers == 6).then(|| TextureViewDescriptor { dimension: Some(TextureViewDimension::Cube), ..default() });
    world.resource_mut::<Assets<Image>>().add(image)
}

impl Library {
    /// The texture that a slot is drawn with, which is a placeholder if its file is missing.
    pub(crate) fn drawn_texture(&self, material: &Material, slot: Slot) -> Option<&Arc<Texture>> {
        static PLACEHOLDERS: LazyLock<[Arc<Texture>; 4]> = LazyLock::new(|| {
            [Usage::Color, Usage::Normal, Usage::Red, Usage::Alpha].map(|usage| Arc::new(patterns::placeholder(usage)))
        });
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
        let usage = if self.keeps_meshes { RenderAssetUsages::all() } else { RenderAssetUsages::RENDER_WORLD };
        let create =
            || (piece.geometry.clone(), world.resource_mut::<Assets<Mesh>>().add(mesh::build(piece, extras, usage)));
        self.meshes.entry((address(&piece.geometry), extras)).or_insert_with(create).1.clone()
    }

    pub(super) fn sky(&mut self, world: &mut World, sky: &Arc<Sky>) -> Handle<Image> {
        self.skies
            .entry(address(sky))
            .or_insert_with(|| (sky.clone(), image(world, sky.levels.iter().flatten(), 6)))
            .1
            .clone()
    }

    pub(super) fn material(
        &mut self,
        world: &mut World,
        library: &Library,
        material: &Arc<Material>,
        wearer: Wearer,
    ) -> Handle<PhongMaterial> {
        let textures = Slot::ALL.map(|slot| library.prepared_texture(material, slot, wearer.color_space));
        let key = (
            address(material),
            textures.iter().flatten().map(address).collect(),
            digest(&wearer.mapping),
            [wearer.is_mirrored, wearer.is_globe],
        );
        let create = || {
            let upload = |slot: Slot, _: &_| {
                let texture = textures[slot as usize].as_ref()?;
                Some(
                    self.images
                        .entry(address(texture))
                        .or_insert_with(|| (texture.clone(), image(world, texture.levels.iter(), 1)))
                        .1
                        .clone(),
                )
            };
            let mut phong = PhongMaterial {
                mapping: wearer.mapping,
                mirrored: wearer.is_mirrored,
                ..PhongMaterial::of(material, upload)
            };
            let image = |slot: Slot| Some((slot, phong.image(slot)?.id()));
            let weighted =
                [Slot::Diffuse, Slot::Layer].into_iter().filter(|slot| alpha_use(material, *slot) != AlphaUse::Ignored);
            let weighted = weighted.filter_map(image).collect();
            let covers = |slot: &Slot| {
                matches!(alpha_use(material, *slot), AlphaUse::Covers(_))
                    && library.drawn_texture(material, *slot).is_some_and(|texture| texture.has_clear_texels())
            };
            let covering = [Slot::Alpha, Slot::Diffuse].into_iter().find(covers).and_then(image);
            let hints = phong.slots.hints_mut();
            (hints.weighted, hints.covering, hints.is_globe) = (weighted, covering, wearer.is_globe);
            (material.clone(), world.resource_mut::<Assets<PhongMaterial>>().add(phong))
        };
        self.materials.entry(key).or_insert_with(create).1.clone()
    }

    /// The document's material that an asset was made from.
    pub(crate) fn source_of(&self, asset: AssetId<PhongMaterial>) -> Option<&Arc<Material>> {
        self.materials.values().find(|(_, handle)| handle.id() == asset).map(|(source, _)| source)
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
