//! Uncompressed texels whose channels are runs of bits, as DDS and KTX2 files hold them.

use glam::Vec4;
use half::f16;
use image::{DynamicImage, ImageBuffer, Rgba};

use crate::texture::ImageError;
use crate::texture::color::to_byte;

/// How a channel's bits are read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Number {
    Unsigned,
    /// −1 to 1 is read as 0 to 1, which is how other formats store a normal.
    Signed,
    Float,
}

#[derive(Clone, Copy)]
pub(super) struct BitField {
    pub(super) first: u32,
    /// From 1 to 32.
    pub(super) count: u32,
}

#[derive(Clone, Copy)]
pub(super) struct PlainLayout {
    /// From 1 to 16.
    pub(super) texel_bytes: usize,
    /// Red, green, blue and alpha. Red alone is grey.
    pub(super) channels: [Option<BitField>; 4],
    pub(super) number: Number,
}

impl PlainLayout {
    /// The layout with a name such as `B5G6R5`, which lists the channels from the lowest bit. `X` is unused.
    pub(super) fn named(name: &str, number: Number) -> Self {
        let (mut channels, mut first) = ([None; 4], 0);
        let counts = name.split(char::is_alphabetic).filter_map(|digits| digits.parse::<u32>().ok());
        for (letter, count) in name.matches(char::is_alphabetic).zip(counts) {
            if let Some(channel) = "RGBA".find(letter) {
                channels[channel] = Some(BitField { first, count });
            }
            first += count;
        }
        Self { texel_bytes: first as usize / 8, channels, number }
    }

    fn value(&self, texel: u128, BitField { first, count }: BitField) -> f32 {
        let most = u32::MAX >> (32 - count);
        let bits = (texel >> first) as u32 & most;
        match self.number {
            Number::Unsigned => bits as f32 / most as f32,
            Number::Signed => {
                let signed = (bits << (32 - count)).cast_signed() >> (32 - count);
                (signed as f32 / (most / 2).max(1) as f32).max(-1.0) / 2.0 + 0.5
            }
            Number::Float if count == 32 => f32::from_bits(bits),
            // The floats of 10 and 11 bits are half floats without the sign and the last digits.
            Number::Float => f16::from_bits((bits << 15u32.saturating_sub(count)) as u16).to_f32(),
        }
    }

    fn texel(&self, bytes: &[u8]) -> Vec4 {
        let mut padded = [0; 16];
        padded[..bytes.len()].copy_from_slice(bytes);
        let texel = u128::from_le_bytes(padded);
        let [red, green, blue, alpha] = self.channels.map(|field| Some(self.value(texel, field?)));
        let color = match (red, green, blue) {
            (grey, None, None) => [grey.unwrap_or(1.0); 3],
            _ => [red, green, blue].map(Option::unwrap_or_default),
        };
        glam::Vec3::from(color).extend(alpha.unwrap_or(1.0))
    }

    /// The size must have been checked.
    pub(super) fn decode(&self, width: u32, height: u32, data: &[u8]) -> Result<DynamicImage, ImageError> {
        let length =
            (width as usize).checked_mul(height as usize).and_then(|count| count.checked_mul(self.texel_bytes));
        let data = length.and_then(|length| data.get(..length)).ok_or(ImageError::CutShort)?;
        let values = data.chunks_exact(self.texel_bytes).flat_map(|bytes| self.texel(bytes).to_array());
        let image = if self.number == Number::Float {
            ImageBuffer::<Rgba<f32>, _>::from_vec(width, height, values.collect()).map(Into::into)
        } else if self.channels.iter().flatten().any(|field| field.count > 8) {
            let words = values.map(|value| (value * 65535.0 + 0.5) as u16);
            ImageBuffer::<Rgba<u16>, _>::from_vec(width, height, words.collect()).map(Into::into)
        } else {
            ImageBuffer::<Rgba<u8>, _>::from_vec(width, height, values.map(to_byte).collect()).map(Into::into)
        };
        image.ok_or(ImageError::CutShort)
    }
}
