//! An image of light, in a form that compresses well.

use glam::{UVec2, Vec3};
use half::f16;

/// The low bits of a half float that are dropped. That leaves an error of at most 0.4%.
const DROPPED_BITS: u32 = 3;
/// It is added to each value, so that no bits are spent on noise in what is black.
const BIAS: f32 = 1.0 / 512.0;
const MAX_VALUE: f32 = 60_000.0;

/// RGB texels as shortened half floats, top row first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct HdrImage {
    pub(crate) size: UVec2,
    codes: Vec<[u16; 3]>,
}

/// Unlike `clamp`, it turns NaN into 0.
fn within_range(value: f32) -> f32 {
    if value > 0.0 { value.min(MAX_VALUE) } else { 0.0 }
}

#[cfg(feature = "editor-core")]
fn code_of(value: f32) -> u16 {
    (f16::from_f32(within_range(value) + BIAS).to_bits() + (1 << (DROPPED_BITS - 1))) >> DROPPED_BITS
}

/// What a texel's left, upper and upper left neighbours suggest for one of its channels.
fn predicted(codes: &[[u16; 3]], (index, width): (usize, usize), channel: usize) -> u16 {
    let earlier = |by: usize| index.checked_sub(by).map_or(0, |other| codes[other][channel]);
    earlier(1).wrapping_add(earlier(width)).wrapping_sub(earlier(width + 1))
}

impl HdrImage {
    pub(super) const TEXEL_BYTES: usize = 6;

    #[cfg(feature = "editor-core")]
    pub(crate) fn filled(size: UVec2, value: Vec3) -> Self {
        Self { size, codes: vec![value.to_array().map(code_of); size.element_product() as usize] }
    }

    #[cfg(feature = "editor-core")]
    pub(crate) fn set(&mut self, at: UVec2, value: Vec3) {
        self.codes[(at.y * self.size.x + at.x) as usize] = [code_of(value.x), code_of(value.y), code_of(value.z)];
    }

    pub(crate) fn get(&self, at: UVec2) -> Vec3 {
        let value = |code: u16| within_range(f16::from_bits(code << DROPPED_BITS).to_f32() - BIAS);
        let [red, green, blue] = self.codes[(at.y * self.size.x + at.x) as usize];
        Vec3::new(value(red), value(green), value(blue))
    }

    /// For each channel, the low and then the high bytes of the texels' differences from their prediction, with the
    /// sign in the lowest bit.
    #[cfg(feature = "editor-core")]
    pub(super) fn write(&self, bytes: &mut Vec<u8>) {
        for channel in 0..3 {
            let difference = |(index, code): (usize, &[u16; 3])| {
                let by = code[channel].wrapping_sub(predicted(&self.codes, (index, self.size.x as usize), channel));
                (by << 1) ^ (by.cast_signed() >> 15).cast_unsigned()
            };
            let differences: Vec<u16> = self.codes.iter().enumerate().map(difference).collect();
            bytes.extend(differences.iter().map(|own| *own as u8));
            bytes.extend(differences.iter().map(|own| (own >> 8) as u8));
        }
    }

    /// Undoes `write`. There must be [`Self::TEXEL_BYTES`] for each texel.
    pub(super) fn read(size: UVec2, bytes: &[u8]) -> Self {
        let count = size.element_product() as usize;
        let mut codes = vec![[0; 3]; count];
        for (channel, planes) in bytes.chunks_exact(2 * count.max(1)).enumerate() {
            for index in 0..count {
                let folded = u16::from_le_bytes([planes[index], planes[count + index]]);
                let by = (folded >> 1) ^ (folded & 1).wrapping_neg();
                codes[index][channel] = predicted(&codes, (index, size.x as usize), channel).wrapping_add(by);
            }
        }
        Self { size, codes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_precision_and_survive_the_file() {
        let values = [0.0, 1e-3, 0.4, 1.0, 37.0, 5e4];
        let mut image = HdrImage::filled(UVec2::new(3, 2), Vec3::ZERO);
        let at = |index: usize| UVec2::new(index as u32 % 3, index as u32 / 3);
        (0..6).for_each(|index| image.set(at(index), Vec3::new(values[index], values[5 - index], f32::NAN)));
        let mut bytes = Vec::new();
        image.write(&mut bytes);
        assert_eq!(HdrImage::read(image.size, &bytes), image);
        for (index, value) in values.into_iter().enumerate() {
            let read = image.get(at(index));
            assert!((read.x - value).abs() <= 0.0045 * (value + BIAS) && read.z == 0.0, "{read} for {value}");
        }
    }
}
