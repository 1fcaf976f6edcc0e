//! Textures and skies as Bevy's images.

use std::sync::Arc;

use bevy::asset::RenderAssetUsages;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::{
    Extent3d, TextureDataOrder, TextureDimension, TextureFormat, TextureViewDescriptor, TextureViewDimension,
    WgpuFeatures,
};
use bevy::render::renderer::RenderDevice;

use super::changes::is_in_use;
use crate::texture::sky::Sky;
use crate::texture::{Encoding, Level, Texture};

/// What the GPU can hold.
#[derive(Clone, Copy)]
pub(crate) struct GpuLimits {
    features: WgpuFeatures,
    longest: u32,
}

impl GpuLimits {
    pub(super) const NONE: Self = Self { features: WgpuFeatures::all(), longest: u32::MAX };

    pub(crate) fn of(world: &World) -> Self {
        world.get_resource::<RenderDevice>().map_or(Self::NONE, |device| Self {
            features: device.features(),
            longest: device.limits().max_texture_dimension_2d,
        })
    }

    /// `levels` lists each mip's layers in turn.
    pub(crate) fn image<'a>(self, levels: impl Iterator<Item = &'a Level>, layers: u32) -> Image {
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

/// The images that were made, by the addresses of their textures and skies.
#[derive(Default)]
pub(super) struct ImageAssets {
    textures: HashMap<usize, (Arc<Texture>, Handle<Image>)>,
    skies: HashMap<usize, (Arc<Sky>, Handle<Image>)>,
}

fn add_image<'a>(world: &mut World, levels: impl Iterator<Item = &'a Level>, layers: u32) -> Handle<Image> {
    let image = GpuLimits::of(world).image(levels, layers);
    world.resource_mut::<Assets<Image>>().add(image)
}

impl ImageAssets {
    pub(super) fn texture(&mut self, world: &mut World, texture: &Arc<Texture>) -> Handle<Image> {
        let add = || (texture.clone(), add_image(world, texture.levels.iter(), 1));
        self.textures.entry(Arc::as_ptr(texture).addr()).or_insert_with(add).1.clone()
    }

    pub(super) fn sky(&mut self, world: &mut World, sky: &Arc<Sky>) -> Handle<Image> {
        let add = || (sky.clone(), add_image(world, sky.levels.iter().flatten(), 6));
        self.skies.entry(Arc::as_ptr(sky).addr()).or_insert_with(add).1.clone()
    }

    pub(super) fn sweep(&mut self) {
        self.textures.retain(|_, (_, handle)| is_in_use(handle));
        self.skies.retain(|_, (_, handle)| is_in_use(handle));
    }
}
