//! Mip chains for images of any size.

use glam::{UVec2, Vec4};

use super::Texture;
use super::color::{LINEAR_OF_BYTE, linear_to_byte};
use super::texels::{Encoding, Level};
use crate::geometry::parallel::*;

/// The source texels under one texel of the next level along an axis: the first, and each one's share.
/// An odd side shares texels out by area, so that no row is dropped and the image does not shift.
fn covered(index: u32, source: u32) -> (u32, [f32; 3]) {
    let half = (source / 2) as f32;
    match source {
        1 => (0, [1.0, 0.0, 0.0]),
        _ if source.is_multiple_of(2) => (2 * index, [0.5, 0.5, 0.0]),
        _ => (2 * index, [half - index as f32, half, index as f32 + 1.0].map(|share| share / source as f32)),
    }
}

impl Level {
    /// The next mip, averaged in linear light.
    pub(super) fn halved(&self) -> Self {
        if self.encoding == Encoding::Srgb8 && self.size % 2 == UVec2::ZERO {
            return self.halved_srgb();
        }
        Self::from_fn((self.size / 2).max(UVec2::ONE), self.encoding, |at| {
            let ((left, columns), (top, rows)) = (covered(at.x, self.size.x), covered(at.y, self.size.y));
            let mut sum = Vec4::ZERO;
            for (y, row) in (top..).zip(rows).filter(|(_, share)| *share > 0.0) {
                for (x, column) in (left..).zip(columns).filter(|(_, share)| *share > 0.0) {
                    sum += self.texel(UVec2::new(x, y)) * (row * column);
                }
            }
            sum
        })
    }

    /// The same for even sides in sRGB. Most textures are so, and their mips are most of the time of opening a model.
    fn halved_srgb(&self) -> Self {
        let (size, row, linear) = (self.size / 2, 4 * self.size.x as usize, &*LINEAR_OF_BYTE);
        let mut bytes = vec![0; self.bytes.len() / 4];
        bytes.par_chunks_mut(row / 2).enumerate().for_each(|(y, halved)| {
            crate::system::yield_now();
            let (upper, lower) = self.bytes[2 * y * row..][..2 * row].split_at(row);
            let pairs = upper.as_chunks::<8>().0.iter().zip(lower.as_chunks::<8>().0);
            for (texel, (a, b)) in halved.as_chunks_mut::<4>().0.iter_mut().zip(pairs) {
                let of = |byte: u8| linear[usize::from(byte)];
                let mean = |at: usize| linear_to_byte((of(a[at]) + of(a[at + 4]) + of(b[at]) + of(b[at + 4])) / 4.0);
                let alpha = (u16::from(a[3]) + u16::from(a[7]) + u16::from(b[3]) + u16::from(b[7]) + 2) / 4;
                *texel = [mean(0), mean(1), mean(2), alpha as u8];
            }
        });
        Self { size, encoding: self.encoding, bytes }
    }
}

impl From<Level> for Texture {
    fn from(first: Level) -> Self {
        Self {
            levels: std::iter::successors(Some(first), |level| (level.size != UVec2::ONE).then(|| level.halved()))
                .collect(),
            range: Default::default(),
            versions: Default::default(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn srgb_is_averaged_in_linear_light_and_alpha_as_it_is() {
        let texel =
            |at: UVec2| Vec4::new((at.x % 2) as f32, (at.y / 2) as f32, (at.x / 2) as f32, (at.x * at.y % 2) as f32);
        let halved = Level::from_fn(UVec2::splat(4), Encoding::Srgb8, texel).halved();
        assert_eq!(halved.bytes, [188, 0, 0, 64, 188, 0, 255, 64, 188, 255, 0, 64, 188, 255, 255, 64]);
    }

    #[test]
    fn odd_sizes_keep_their_mean() {
        let texture = Texture::from(Level::from_fn(UVec2::new(5, 3), Encoding::GreyFloat, |at| {
            Vec4::splat((at.x * at.x + at.y) as f32)
        }));
        assert_eq!(
            texture.levels.iter().map(|level| level.size.to_array()).collect::<Vec<_>>(),
            [[5, 3], [2, 1], [1, 1]]
        );
        assert!((texture.levels[2].texel(UVec2::ZERO).x - 7.0).abs() < 1e-5);
    }

    #[test]
    fn black_and_white_average_in_linear_light() {
        let level = Level::from_fn(UVec2::new(2, 1), Encoding::Srgb8, |at| Vec4::splat(at.x as f32));
        assert_eq!(level.halved().bytes, [188, 188, 188, 128]);
    }
}
