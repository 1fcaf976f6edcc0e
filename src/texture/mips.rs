//! Mip chains for images of any size.

use glam::{UVec2, Vec4};

use super::Texture;
use super::texels::Level;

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
    use crate::texture::Encoding;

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
