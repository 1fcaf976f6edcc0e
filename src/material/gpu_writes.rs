//! Tells textures that the GPU may write, which changes them without any asset event.

use bevy::prelude::*;
use bevy::render::render_resource::TextureUsages;

pub(super) fn is_writable_by_gpu(image: &Image) -> bool {
    image.texture_descriptor.usage.intersects(TextureUsages::RENDER_ATTACHMENT | TextureUsages::STORAGE_BINDING)
}
