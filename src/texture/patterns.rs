//! Images that the program makes itself.

use bevy::color::{ColorToComponents, Hsla, LinearRgba};
use glam::{UVec2, Vec2, Vec3, Vec4, vec2};

use super::solid::{NoisePlane, lattice_gradient, solid_value};
use super::texels::Level;
use super::{Encoding, Texture, Usage};
use crate::scene::MapSource;

const SIDE: u32 = 512;
/// How high a pattern's bumps are taken to be, as a share of its width, when it serves as a normal map.
const NORMAL_MAP_HEIGHT: f32 = 0.012;

/// Rows of the 3x5 glyphs for A to I and 1 to 9, as octal digits from the top.
const LETTERS: [u16; 9] = [0o25755, 0o65656, 0o34443, 0o65556, 0o74647, 0o74644, 0o34553, 0o55755, 0o72227];
const DIGITS: [u16; 9] = [0o26227, 0o61247, 0o61216, 0o55711, 0o74616, 0o34757, 0o71222, 0o75757, 0o75716];

/// Octaves of noise that tile, each with twice the cells and half the weight of the last.
struct Clouds(Vec<(f32, NoisePlane)>);

impl Clouds {
    fn of(source: &MapSource) -> Self {
        let (cells, octaves, seed) = match *source {
            MapSource::Noise { cells, octaves, seed, .. } => (cells, octaves, seed),
            MapSource::Bricks { .. } => (24, 2, 0),
            _ => (0, 0, 0),
        };
        let octave = |level: u32| {
            let (period, layer) = (cells << level, seed.wrapping_mul(16).wrapping_add(2 * level));
            (period as f32, NoisePlane::new(0, period as i32, layer as i32, 0.37))
        };
        Self((0..octaves).map(octave).collect())
    }

    fn at(&self, uv: Vec2) -> f32 {
        self.0.iter().map(|(period, plane)| plane.at(uv * *period) * self.0[0].0 / period).sum()
    }
}

fn uv_grid(uv: Vec2, cells: u32) -> (Vec3, f32) {
    let (cell, within) = ((uv * cells as f32).floor(), (uv * cells as f32).fract());
    let dot = ((within - vec2(0.22, 0.3)) / 0.08).floor().as_ivec2();
    let glyph = if dot.x < 4 { LETTERS[cell.x as usize] } else { DIGITS[cell.y as usize] };
    let is_ink = (0..7).contains(&dot.x)
        && dot.x != 3
        && (0..5).contains(&dot.y)
        && glyph >> (3 * dot.y + 2 - dot.x % 4) & 1 == 1;
    let is_line = (within - 0.5).abs().max_element() > 0.48;
    let lightness = if (cell.x + cell.y) % 2.0 == 0.0 { 0.72 } else { 0.56 };
    let paper =
        LinearRgba::from(Hsla::hsl(330.0 * cell.x / cells as f32, 0.45 + 0.4 * cell.y / cells as f32, lightness));
    if is_ink || is_line { (Vec3::splat(0.02), 0.0) } else { (paper.to_vec3(), 1.0) }
}

/// The colour and the height of a pattern at `uv` in 0…1.
fn evaluate(source: &MapSource, clouds: &Clouds, uv: Vec2) -> (Vec3, f32) {
    let between = |low: Vec3, high: Vec3, height: f32| (low.lerp(high, height), height);
    match *source {
        MapSource::Checker { cells, low, high } => between(low, high, (uv * cells as f32).floor().element_sum() % 2.0),
        MapSource::UvGrid { cells } => uv_grid(uv, cells),
        MapSource::Noise { low, high, .. } => between(low, high, (0.5 + clouds.at(uv)).clamp(0.0, 1.0)),
        MapSource::Bricks { courses, columns, mortar, low, high } => {
            let counts = vec2(columns as f32, 2.0 * courses as f32);
            let at = uv * counts + Vec2::X * ((uv.y * counts.y).floor() % 2.0 / 2.0);
            let inset = ((0.5 - (at.fract() - 0.5).abs()) * counts.y / counts).min_element() - mortar / 2.0;
            let rise = (inset / 0.07 + 0.3).clamp(0.0, 1.0);
            let (rise, grain) = (rise * rise * (3.0 - 2.0 * rise), clouds.at(uv));
            let own = lattice_gradient((at % counts).as_ivec2().extend(0));
            let brick = high * (1.0 + 0.3 * own.x + 0.08 * own);
            (
                low.lerp(brick, (2.0 * rise).min(1.0)) * (1.0 + 0.4 * grain),
                (rise * (0.85 + 0.08 * own.y) + 0.1 * grain).max(0.0),
            )
        }
        MapSource::Solid { pattern, scale, turbulence, low, high } => {
            between(low, high, solid_value(pattern, (uv - 0.5).extend(0.1) * scale, turbulence))
        }
        MapSource::File(_) | MapSource::Embedded { .. } => (Vec3::ONE, 1.0),
    }
}

/// The image of a pattern; of a solid texture, a slice through it.
pub(crate) fn generate(source: &MapSource, usage: Usage) -> Texture {
    let side = match source {
        // Whole texels for each square keep the squares equal.
        MapSource::Checker { cells, .. } => SIDE.next_multiple_of(*cells),
        MapSource::Solid { .. } => 96,
        _ => SIDE,
    };
    let (size, clouds) = (UVec2::splat(side), Clouds::of(source));
    let at = |texel: UVec2| {
        evaluate(source, &clouds, (vec2(texel.x as f32, (side - 1 - texel.y) as f32) + 0.5) / side as f32)
    };
    let heights = || Level::from_fn(size, Encoding::Grey16, |texel| Vec4::splat(at(texel).1));
    Texture::from(match usage {
        Usage::Color => Level::from_fn(size, Encoding::Srgb8, |texel| at(texel).0.extend(1.0)),
        Usage::Data => Level::from_fn(size, Encoding::Rgba16, |texel| at(texel).0.extend(1.0)),
        Usage::Red | Usage::Alpha | Usage::FineHeights | Usage::CoarseHeights => heights(),
        Usage::Normal => {
            let heights = heights();
            Level::from_fn(size, Encoding::Rgba8, |texel| {
                let rise = |step: UVec2| {
                    heights.texel((texel + step) % size).x - heights.texel((texel + size - step) % size).x
                };
                let slope = vec2(rise(UVec2::X), -rise(UVec2::Y)) * (NORMAL_MAP_HEIGHT * side as f32 / 2.0);
                ((-slope).extend(1.0).normalize() * 0.5 + 0.5).extend(1.0)
            })
        }
    })
}

/// What stands in for an image that could not be read: loud as a colour, and without effect as data.
pub(crate) fn placeholder(usage: Usage) -> Texture {
    Texture::from(Level::from_fn(
        UVec2::splat(64),
        if usage == Usage::Color { Encoding::Srgb8 } else { Encoding::Rgba8 },
        |texel| match usage {
            Usage::Color if (texel / 8).element_sum().is_multiple_of(2) => Vec4::new(1.0, 0.0, 1.0, 1.0),
            Usage::Color => Vec4::new(0.1, 0.1, 0.1, 1.0),
            Usage::Normal => Vec4::new(0.5, 0.5, 1.0, 1.0),
            Usage::Red | Usage::Alpha | Usage::FineHeights | Usage::CoarseHeights | Usage::Data => Vec4::ONE,
        },
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_and_bricks_tile() {
        for source in ["Noise", "Bricks"].map(|name| MapSource::named(name).unwrap()) {
            for along in [0.03, 0.31, 0.77] {
                let height = |u, v| evaluate(&source, &Clouds::of(&source), vec2(u, v)).1;
                assert!((height(0.0, along) - height(0.999_999, along)).abs() < 0.01, "{source:?}");
                assert!((height(along, 0.0) - height(along, 0.999_999)).abs() < 0.01, "{source:?}");
            }
        }
    }
}
