//! Averages blocks of pixels, in the values that they were lit in and weighted by their alpha.

use glam::{UVec2, Vec4};
use image::RgbaImage;

use crate::scene::ColorSpace;
use crate::texture::{Encoding, Level};

pub(super) fn shrunk(image: RgbaImage, factor: u32, space: ColorSpace) -> RgbaImage {
    if factor == 1 {
        return image;
    }
    let encoding = if space == ColorSpace::Stored { Encoding::Rgba8 } else { Encoding::Srgb8 };
    let large = Level { size: image.dimensions().into(), encoding, bytes: image.into_raw() };
    let small = Level::from_fn(large.size / factor, encoding, |at| {
        let block =
            (0..factor * factor).map(|index| large.texel(at * factor + UVec2::new(index % factor, index / factor)));
        let sum: Vec4 = block.map(|texel| texel.with_w(1.0) * texel.w).sum();
        (sum / sum.w.max(1e-9)).with_w(sum.w / (factor * factor) as f32)
    });
    RgbaImage::from_raw(small.size.x, small.size.y, small.bytes).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn light_is_averaged_and_clear_pixels_lend_no_colour() {
        let block = |other: [u8; 4]| RgbaImage::from_raw(2, 2, [[255; 4], other].repeat(2).concat()).unwrap();
        assert_eq!(shrunk(block([0, 0, 0, 255]), 2, ColorSpace::Linear).into_raw(), [188, 188, 188, 255]);
        assert_eq!(shrunk(block([0, 0, 0, 255]), 2, ColorSpace::Stored).into_raw(), [128, 128, 128, 255]);
        assert_eq!(shrunk(block([0; 4]), 2, ColorSpace::Linear).into_raw(), [255, 255, 255, 128]);
    }
}
