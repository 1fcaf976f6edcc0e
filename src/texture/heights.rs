//! Derives a height map from a colour texture.
//!
//! Brightness alone would raise light mortar and sink dark bricks. Here the texture's most common colour is the
//! surface, and a texel lies deeper the more it differs from that: mortar, cracks, spots and lettering.

use glam::{UVec2, Vec3, Vec4};
use image::DynamicImage;

use super::texels::{Encoding, Level};

/// The number of texels, roughly, that decide the common colour and the range.
const SAMPLES: u32 = 1 << 16;
/// This share of the texels lies above the deepest level.
const PERCENTILE: f32 = 0.95;
/// A difference in sRGB that counts as the whole depth at least, so that the noise of a plain texture stays flat.
const MIN_RANGE: f32 = 0.2;

/// How far a colour is from the surface's. Shadow is a surer sign of depth than light, so brighter counts less.
fn difference(color: Vec3, surface: Vec3) -> f32 {
    let step = color - surface;
    let brightness = step.element_sum() / 3.0;
    (2.0 * (step - brightness).length()).hypot(brightness * if brightness > 0.0 { 0.5 } else { 1.0 })
}

fn quantile(mut values: Vec<f32>, share: f32) -> f32 {
    let index = ((values.len() - 1) as f32 * share) as usize;
    *values.select_nth_unstable_by(index, f32::total_cmp).1
}

/// A binomial blur along one axis, which wraps round so that a tiling texture still tiles.
fn blurred(level: &Level, step: UVec2) -> Level {
    Level::from_fn(level.size, level.encoding, |at| {
        let neighbour = |shift: UVec2| level.texel((at + shift) % level.size);
        (neighbour(step) + neighbour(level.size - step)) / 4.0 + level.texel(at) / 2.0
    })
}

/// Heights from 0 to 1, with the common colour at 1, in at most `max_side` texels a side.
pub(super) fn from_colors(image: DynamicImage, max_side: u32) -> Level {
    let colors = image.into_rgba8();
    let size = UVec2::from(colors.dimensions());
    let color = |at: UVec2| Vec4::from(colors[(at.x, at.y)].0.map(f32::from)) / 255.0;
    let stride = (size.element_product() / SAMPLES).isqrt().max(1) as usize;
    let rows = (0..size.y).step_by(stride);
    let all = rows.flat_map(|y| (0..size.x).step_by(stride).map(move |x| color(UVec2::new(x, y))));
    let samples: Vec<Vec3> = all.filter(|texel| texel.w >= 0.5).map(Vec4::truncate).collect();
    if samples.is_empty() {
        return Level::from_fn(UVec2::ONE, Encoding::Grey16, |_| Vec4::ONE);
    }
    let median = |channel: usize| quantile(samples.iter().map(|color| color[channel]).collect(), 0.5);
    let surface = Vec3::from([0, 1, 2].map(median));
    let range = quantile(samples.iter().map(|color| difference(*color, surface)).collect(), PERCENTILE).max(MIN_RANGE);

    let mut heights = Level::from_fn(size, Encoding::Grey16, |at| {
        let texel = color(at);
        Vec4::splat(1.0 - texel.w * (difference(texel.truncate(), surface) / range).min(1.0))
    });
    while heights.size.max_element() > max_side {
        heights = heights.halved();
    }
    blurred(&blurred(&heights, UVec2::X), UVec2::Y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mortar_lies_below_the_bricks_whether_it_is_lighter_or_darker() {
        for mortar in [[230; 3], [20; 3]] {
            let wall =
                image::RgbImage::from_fn(64, 64, |_, y| image::Rgb(if y % 16 < 4 { mortar } else { [180, 80, 50] }));
            let heights = from_colors(wall.into(), 64);
            assert_eq!([1, 10].map(|row| heights.texel(UVec2::new(5, row)).x), [0.0, 1.0], "{mortar:?}");
        }
    }

    #[test]
    fn the_noise_of_a_plain_texture_stays_nearly_flat() {
        let plain = image::GrayImage::from_fn(64, 1, |x, _| image::Luma([128 + (x / 4 % 3) as u8]));
        let heights = from_colors(plain.into(), 32);
        assert_eq!(heights.size, UVec2::new(32, 1));
        assert!((0..32).all(|x| heights.texel(UVec2::new(x, 0)).x > 0.97));
    }
}
