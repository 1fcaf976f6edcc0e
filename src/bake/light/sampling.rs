//! Evenly spread numbers for rays. They depend only on their indices, so the result is the same on any number of cores.

use std::f32::consts::TAU;

use glam::{UVec2, Vec2, Vec3};

/// Mixes the bits of a number (Wellons's lowbias32).
#[inline]
pub(super) fn hash(mut bits: u32) -> u32 {
    bits = (bits ^ (bits >> 16)).wrapping_mul(0x7feb_352d);
    bits = (bits ^ (bits >> 15)).wrapping_mul(0x846c_a68b);
    bits ^ (bits >> 16)
}

/// A number from 0 up to 1, from the high bits.
#[inline]
pub(super) fn unit(bits: u32) -> f32 {
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// One texel's share of a scrambled Sobol sequence.
///
/// The texels of a block take their shares in Morton order, so that the rays of neighbours fill each other's gaps and
/// the denoiser's mean of them converges fast (Ahmed and Wonka 2020).
#[derive(Clone, Copy)]
pub(super) struct Sampler {
    /// The texel's number within its block.
    share: u32,
    pub(super) seed: u32,
}

impl Sampler {
    const BLOCK: u32 = 16;

    pub(super) fn new(texel: UVec2, seed: u32) -> Self {
        let spread = |bits: u32| (bits & 1) | (bits & 2) << 1 | (bits & 4) << 2 | (bits & 8) << 3;
        let block = texel / Self::BLOCK;
        Self { share: spread(texel.x) | spread(texel.y) << 1, seed: hash(hash(seed) ^ block.x ^ block.y << 16) }
    }

    /// A sampler with unrelated numbers, for another purpose.
    #[inline]
    pub(super) fn other(self, purpose: u32) -> Self {
        Self { seed: hash(self.seed.wrapping_add(purpose)), ..self }
    }

    /// One of `count` points in the unit square. `count` is a power of two.
    #[inline]
    pub(super) fn point(self, index: u32, count: u32) -> Vec2 {
        let index = self.share * count + index;
        // Sobol's second generator is Pascal's triangle modulo 2.
        let mut second = index ^ (index & 0xaaaa_aaaa) >> 1;
        second ^= (second & 0xcccc_cccc) >> 2;
        second ^= (second & 0xf0f0_f0f0) >> 4;
        second ^= (second & 0xff00_ff00) >> 8;
        second ^= second >> 16;
        Vec2::new(scrambled(index, self.seed), scrambled(second, self.seed.rotate_left(16) ^ 0x9e37_79b9))
    }

    /// Random bits for one ray.
    #[inline]
    pub(super) fn bits(self, index: u32) -> u32 {
        hash(self.seed ^ self.share << 24 ^ index)
    }
}

/// Owen's scrambling of a fraction whose digits are given in reverse, after Laine and Karras (2011).
#[inline]
fn scrambled(reversed: u32, seed: u32) -> f32 {
    let mut bits = reversed.wrapping_add(seed);
    bits ^= bits.wrapping_mul(0x6c50_b47c);
    bits ^= bits.wrapping_mul(0xb82f_1e52);
    bits ^= bits.wrapping_mul(0xc7af_e638);
    unit(bits.reverse_bits())
}

/// The direction around +Z for a point in the unit square. Its density goes with the cosine.
#[inline]
pub(super) fn cosine_direction(point: Vec2) -> Vec3 {
    (Vec2::from_angle(TAU * point.y) * point.x.sqrt()).extend((1.0 - point.x).sqrt())
}

/// Picks items in proportion to their weights.
#[derive(Default)]
pub(super) struct Distribution(Vec<f32>);

impl Distribution {
    /// None unless the weights have a positive sum.
    pub(super) fn new(weights: impl Iterator<Item = f32>) -> Option<Self> {
        let add = |sum: &mut f64, weight: f32| {
            *sum += f64::from(weight);
            Some(*sum)
        };
        let sums: Vec<f64> = weights.scan(0.0, add).collect();
        let whole = sums.last().copied().filter(|whole| *whole > 0.0 && whole.is_finite())?;
        Some(Self(sums.into_iter().map(|sum| (sum / whole) as f32).collect()))
    }

    #[inline]
    pub(super) fn probability(&self, item: usize) -> f32 {
        self.0[item] - if item > 0 { self.0[item - 1] } else { 0.0 }
    }

    /// The item for a number from 0 up to 1, and where within the item's part that lies, again from 0 up to 1.
    #[inline]
    pub(super) fn pick(&self, number: f32) -> (usize, f32) {
        let item = self.0.partition_point(|sum| *sum <= number).min(self.0.len() - 1);
        (item, (1.0 - (self.0[item] - number) / self.probability(item)).clamp(0.0, 0.999_999))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_rays_of_a_texel_and_of_four_together_have_one_in_each_stratum() {
        let strata = |texels: &[UVec2], side: f32| {
            let points = texels.iter().flat_map(|texel| (0..16).map(|index| Sampler::new(*texel, 7).point(index, 16)));
            BTreeSet::from_iter(points.map(|point| (point * side).as_uvec2().to_array())).len()
        };
        let block = [UVec2::ZERO, UVec2::X, UVec2::Y, UVec2::ONE].map(|step| UVec2::new(38, 4) + step);
        assert_eq!((strata(&block[3..], 4.0), strata(&block, 8.0)), (16, 64));
    }
}
