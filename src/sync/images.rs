//! Textures as Bevy's images, and mips for a game's own.

use bevy::asset::RenderAssetUsages;
use bevy::prelude::*;
use bevy::render::render_resource::{
    Extent3d, TextureDataOrder, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension,
    WgpuFeatures,
};
use bevy::render::renderer::RenderDevice;

use crate::material::PhongMaterial;
use crate::scene::Slot;
use crate::texture::{Encoding, Level, Texture};

/// What the GPU can hold.
#[derive(Clone, Copy)]
pub(super) struct Abilities {
    features: WgpuFeatures,
    longest: u32,
}

impl Abilities {
    pub(super) fn of(world: &World) -> Self {
        world.get_resource::<RenderDevice>().map_or(
            Self { features: WgpuFeatures::all(), longest: u32::MAX },
            |device| Self { features: device.features(), longest: device.limits().max_texture_dimension_2d },
        )
    }

    /// `levels` lists each mip's layers in turn.
    pub(super) fn image<'a>(self, levels: impl Iterator<Item = &'a Level>, layers: u32) -> Image {
        let Self { features, longest } = self;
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
            Encoding::GreyFloat => {
                features.contains(WgpuFeatures::FLOAT32_FILTERABLE).then_some(TextureFormat::R32Float)
            }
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
        image
    }
}

/// None if it has mips, or is not a plain picture whose texels are still here.
fn lone_level(image: &Image) -> Option<(Encoding, &Vec<u8>)> {
    let descriptor = &image.texture_descriptor;
    let encoding = match descriptor.format {
        TextureFormat::Rgba8UnormSrgb => Encoding::Srgb8,
        TextureFormat::Rgba8Unorm => Encoding::Rgba8,
        TextureFormat::Rgba16Unorm => Encoding::Rgba16,
        TextureFormat::Rgba16Float => Encoding::RgbaHalf,
        TextureFormat::R16Unorm => Encoding::Grey16,
        TextureFormat::R32Float => Encoding::GreyFloat,
        _ => return None,
    };
    let texels = image.size().as_usizevec2().element_product();
    let bytes = image.data.as_ref().filter(|bytes| texels > 1 && bytes.len() == texels * encoding.texel_bytes())?;
    (descriptor.mip_level_count == 1).then_some((encoding, bytes))
}

pub(super) fn make_mips(
    materials: Res<Assets<PhongMaterial>>,
    mut images: ResMut<Assets<Image>>,
    mut wanted: Local<Vec<AssetId<Image>>>,
) {
    if materials.is_changed() {
        let asking = materials.iter().filter(|(_, material)| material.slots.makes_mips());
        *wanted = asking
            .flat_map(|(_, material)| Slot::ALL.map(|slot| material.image(slot)))
            .flatten()
            .map(Handle::id)
            .collect();
    }
    for id in wanted.iter() {
        let first = images.get(*id).and_then(|image| {
            lone_level(image).map(|(encoding, bytes)| Level { size: image.size(), encoding, bytes: bytes.clone() })
        });
        if let Some(first) = first
            && let Some(mut image) = images.get_mut(*id)
        {
            let levels = Texture::from(first).levels;
            image.texture_descriptor.mip_level_count = levels.len() as u32;
            image.data = Some(levels.into_iter().flat_map(|level| level.bytes).collect());
        }
    }
}
