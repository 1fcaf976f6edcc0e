//! Adds mipmaps to the images that a game has loaded itself, for the materials that ask for it.

use bevy::prelude::*;
use bevy::render::render_resource::TextureFormat;

use crate::material::PhongMaterial;
use crate::scene::Slot;
use crate::texture::{Encoding, Level, Texture};

/// An image's only level. None if it has mips, or is not a plain texture whose texels are still here.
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
