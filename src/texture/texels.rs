//! A texture as the GPU will hold it.

use glam::{IVec2, UVec2, Vec2, Vec4};
use half::f16;
use image::DynamicImage;

use super::color::{byte_to_linear, linear_to_byte, to_byte};
use crate::geometry::parallel::*;
use crate::scene::{Filter, Map, Slot, SlotData, Wrap};

/// What a slot reads from an image. One file used in two ways makes two textures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Usage {
    Color,
    Normal,
    Red,
    Alpha,
    /// Heights that are derived from colours, with the fine detail that a bump map can show.
    FineHeights,
    /// The same, smooth enough for a mesh's vertices to follow.
    CoarseHeights,
    /// All four channels as they are, for a material's own shader.
    Data,
}

impl Usage {
    pub(crate) const ALL: [Self; 7] =
        [Self::Color, Self::Normal, Self::Red, Self::Alpha, Self::FineHeights, Self::CoarseHeights, Self::Data];

    pub(crate) fn of(slot: Slot, map: &Map) -> Self {
        match slot.info().data {
            SlotData::Color => Self::Color,
            SlotData::Normal => Self::Normal,
            SlotData::Height if map.from_colors && slot == Slot::Displacement => Self::CoarseHeights,
            SlotData::Height if map.from_colors => Self::FineHeights,
            _ if map.from_alpha => Self::Alpha,
            _ => Self::Red,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Srgb8,
    Rgba8,
    Rgba16,
    RgbaHalf,
    /// One channel of 16 bits, also for 8-bit heights: filtering 8-bit texels rounds the result, which shows as steps
    /// in bump maps.
    Grey16,
    GreyFloat,
}

// These two stand in for an array's `map`, which the dev profile does not inline.
#[inline(always)]
fn channels(channel: impl Fn(usize) -> f32) -> Vec4 {
    Vec4::new(channel(0), channel(1), channel(2), channel(3))
}

#[inline(always)]
fn converted<T>(texel: Vec4, convert: impl Fn(f32) -> T) -> [T; 4] {
    [convert(texel.x), convert(texel.y), convert(texel.z), convert(texel.w)]
}

impl Encoding {
    pub(crate) fn texel_bytes(self) -> usize {
        match self {
            Self::Grey16 => 2,
            Self::Srgb8 | Self::Rgba8 | Self::GreyFloat => 4,
            Self::Rgba16 | Self::RgbaHalf => 8,
        }
    }

    /// The texel as a shader reads it, but with grey in all three colours.
    #[inline]
    pub(crate) fn read(self, bytes: &[u8]) -> Vec4 {
        let word = |at: usize| u16::from_ne_bytes([bytes[2 * at], bytes[2 * at + 1]]);
        let grey = |value: f32| Vec4::splat(value).with_w(1.0);
        match self {
            Self::Srgb8 => Vec4::new(
                byte_to_linear(bytes[0]),
                byte_to_linear(bytes[1]),
                byte_to_linear(bytes[2]),
                f32::from(bytes[3]) / 255.0,
            ),
            Self::Rgba8 => channels(|at| f32::from(bytes[at])) / 255.0,
            Self::Rgba16 => channels(|at| f32::from(word(at))) / 65535.0,
            Self::RgbaHalf => channels(|at| f16::from_bits(word(at)).to_f32()),
            Self::Grey16 => grey(f32::from(word(0)) / 65535.0),
            Self::GreyFloat => grey(f32::from_ne_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])),
        }
    }

    #[inline]
    pub(crate) fn write(self, texel: Vec4, bytes: &mut [u8]) {
        let word = |unit: f32| (unit * 65535.0 + 0.5) as u16;
        // A sun can be brighter than a half float holds, and infinity would spread through every mip.
        let finite = |value: f32| if value.is_nan() { 0.0 } else { value.clamp(-65_000.0, 65_000.0) };
        match self {
            Self::Srgb8 => bytes.copy_from_slice(&[
                linear_to_byte(texel.x),
                linear_to_byte(texel.y),
                linear_to_byte(texel.z),
                to_byte(texel.w),
            ]),
            Self::Rgba8 => bytes.copy_from_slice(&converted(texel, to_byte)),
            Self::Rgba16 => bytes.copy_from_slice(bytemuck::bytes_of(&converted(texel, word))),
            Self::RgbaHalf => {
                bytes.copy_from_slice(bytemuck::bytes_of(&converted(texel, |value| f16::from_f32(finite(value)))))
            }
            Self::Grey16 => bytes.copy_from_slice(&word(texel.x).to_ne_bytes()),
            Self::GreyFloat => bytes.copy_from_slice(&finite(texel.x).to_ne_bytes()),
        }
    }
}

/// One mip level, top row first.
#[derive(Clone, Debug)]
pub(crate) struct Level {
    pub(crate) size: UVec2,
    pub(crate) encoding: Encoding,
    pub(crate) bytes: Vec<u8>,
}

impl Level {
    pub(crate) fn from_fn(size: UVec2, encoding: Encoding, texel: impl Fn(UVec2) -> Vec4 + Sync) -> Self {
        let step = encoding.texel_bytes();
        let mut bytes = vec![0; size.x as usize * size.y as usize * step];
        bytes.par_chunks_mut(size.x as usize * step).enumerate().for_each(|(y, row)| {
            crate::system::yield_now();
            row.chunks_exact_mut(step)
                .zip(0..)
                .for_each(|(bytes, x)| encoding.write(texel(UVec2::new(x, y as u32)), bytes));
        });
        Self { size, encoding, bytes }
    }

    #[inline]
    pub(crate) fn texel(&self, at: UVec2) -> Vec4 {
        self.encoding
            .read(&self.bytes[(at.y as usize * self.size.x as usize + at.x as usize) * self.encoding.texel_bytes()..])
    }

    /// The four texels around `uv`, whose v goes up, with their weights. A place is none outside a border.
    pub(crate) fn footprint(&self, uv: Vec2, filter: Filter, wrap: (Wrap, Wrap)) -> [(Option<UVec2>, f32); 4] {
        let at = Vec2::new(uv.x, 1.0 - uv.y) * self.size.as_vec2();
        let at = if filter.is_blocky() { at.floor() } else { at - 0.5 };
        let wrapped = |index: i32, count: u32, wrap: Wrap| {
            let count = count as i32;
            match wrap {
                Wrap::Repeat => Some(index.rem_euclid(count)),
                Wrap::Mirror => Some(index.rem_euclid(2 * count).min(2 * count - 1 - index.rem_euclid(2 * count))),
                Wrap::Clamp => Some(index.clamp(0, count - 1)),
                Wrap::Border => (0..count).contains(&index).then_some(index),
            }
        };
        let (first, share) = (at.floor().as_ivec2(), at - at.floor());
        let corner = |step: IVec2| {
            let index = first.saturating_add(step);
            let place = wrapped(index.x, self.size.x, wrap.0).zip(wrapped(index.y, self.size.y, wrap.1));
            (place.map(|place| IVec2::from(place).as_uvec2()), (1.0 - step.as_vec2() - share).abs().element_product())
        };
        [corner(IVec2::ZERO), corner(IVec2::X), corner(IVec2::Y), corner(IVec2::ONE)]
    }

    pub(crate) fn sample(&self, uv: Vec2, filter: Filter, wrap: (Wrap, Wrap), border: Vec4) -> Vec4 {
        let mut sum = Vec4::ZERO;
        for (place, weight) in &self.footprint(uv, filter, wrap) {
            sum += place.map_or(border, |at| self.texel(at)) * *weight;
        }
        sum
    }

    /// The level as an image that a PNG can hold.
    pub(crate) fn to_image(&self) -> DynamicImage {
        let UVec2 { x: width, y: height } = self.size;
        let texel = |x: u32, y: u32| {
            crate::system::yield_in_loop();
            self.texel(UVec2::new(x, y))
        };
        let word = |unit: f32| (unit * 65535.0 + 0.5) as u16;
        match self.encoding {
            Encoding::Grey16 | Encoding::GreyFloat => {
                image::ImageBuffer::from_fn(width, height, |x, y| image::Luma([word(texel(x, y).x)])).into()
            }
            Encoding::Rgba16 => image::ImageBuffer::from_fn(width, height, |x, y| {
                image::Rgb(texel(x, y).truncate().to_array().map(word))
            })
            .into(),
            _ => image::RgbaImage::from_fn(width, height, |x, y| image::Rgba(self.shown(texel(x, y)))).into(),
        }
    }

    /// A texel as the bytes that show it as an image viewer would.
    pub(crate) fn shown(&self, texel: Vec4) -> [u8; 4] {
        let mut bytes = [0; 4];
        let is_color = matches!(self.encoding, Encoding::Srgb8 | Encoding::RgbaHalf);
        (if is_color { Encoding::Srgb8 } else { Encoding::Rgba8 }).write(texel, &mut bytes);
        bytes
    }
}
