//! Turns a decoded image into texels, by how a slot uses it.

use glam::{UVec2, Vec4};
use image::DynamicImage;
use image::metadata::CicpTransferCharacteristics;

use super::texels::{Encoding, Level, Usage};

impl Level {
    pub(crate) fn from_image(image: DynamicImage, usage: Usage) -> Self {
        let size = UVec2::new(image.width(), image.height());
        let channel_bytes = image.color().bytes_per_pixel() / image.color().channel_count();
        match (usage, channel_bytes) {
            (Usage::FineHeights, _) => super::heights::from_colors(image, 1024),
            (Usage::CoarseHeights, _) => super::heights::from_colors(image, 256),
            (Usage::Color, 1 | 2) if image.color_space().transfer == CicpTransferCharacteristics::Linear => {
                let words = image.into_rgba16();
                Self::from_fn(size, Encoding::Srgb8, |at| Vec4::from(words[(at.x, at.y)].0.map(f32::from)) / 65535.0)
            }
            (Usage::Color, 1 | 2) => Self { size, encoding: Encoding::Srgb8, bytes: image.into_rgba8().into_raw() },
            (Usage::Normal | Usage::Data, 1) => {
                Self { size, encoding: Encoding::Rgba8, bytes: image.into_rgba8().into_raw() }
            }
            (Usage::Data, 2) => {
                Self { size, encoding: Encoding::Rgba16, bytes: bytemuck::cast_slice(&image.into_rgba16()).to_vec() }
            }
            (_, 1 | 2) => {
                let (channels, bytes) = (usize::from(image.color().channel_count()), image.as_bytes());
                let read = |at: UVec2, channel: usize| {
                    let at = (at.y as usize * size.x as usize + at.x as usize) * channels + channel;
                    match channel_bytes {
                        1 => f32::from(bytes[at]) / 255.0,
                        _ => f32::from(u16::from_ne_bytes([bytes[2 * at], bytes[2 * at + 1]])) / 65535.0,
                    }
                };
                let green = usize::from(channels > 2);
                match usage {
                    Usage::Normal => Self::from_fn(size, Encoding::Rgba16, |at| {
                        Vec4::new(read(at, 0), read(at, green), read(at, 2 * green), 1.0)
                    }),
                    Usage::Alpha if !image.color().has_alpha() => Self::from_fn(size, Encoding::Grey16, |_| Vec4::ONE),
                    Usage::Alpha => Self::from_fn(size, Encoding::Grey16, |at| Vec4::splat(read(at, channels - 1))),
                    _ => Self::from_fn(size, Encoding::Grey16, |at| Vec4::splat(read(at, 0))),
                }
            }
            _ => {
                let floats = image.into_rgba32f();
                let texel = |at: UVec2| Vec4::from(floats.get_pixel(at.x, at.y).0);
                match usage {
                    Usage::Color => Self::from_fn(size, Encoding::RgbaHalf, |at| texel(at).max(Vec4::ZERO)),
                    Usage::Normal => Self::from_fn(size, Encoding::Rgba16, texel),
                    Usage::Data => Self::from_fn(size, Encoding::RgbaHalf, texel),
                    Usage::Alpha => Self::from_fn(size, Encoding::GreyFloat, |at| Vec4::splat(texel(at).w)),
                    _ => Self::from_fn(size, Encoding::GreyFloat, texel),
                }
            }
        }
    }
}
