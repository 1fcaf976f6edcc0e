//! Light that arrives at a point, with how it depends on the normal.

use std::ops::{Add, AddAssign, Mul};

use glam::{Vec3, Vec3A};

/// Light that grazes more than this cosine tilts the gradient no further.
const MIN_COSINE: f32 = 0.2;

#[derive(Clone, Copy, Default)]
pub(super) struct LightSum {
    /// What a white surface returns of it.
    pub(super) color: Vec3A,
    /// How the sum of its channels grows as the normal moves along each axis.
    pub(super) gradient: Vec3A,
}

impl LightSum {
    /// Light from one direction. `color` has the `cosine` to the normal multiplied in.
    #[inline]
    pub(super) fn from_direction(color: Vec3A, direction: Vec3, cosine: f32) -> Self {
        Self { color, gradient: Vec3A::from(direction) * (color.element_sum() / cosine.max(MIN_COSINE)) }
    }

    #[inline]
    pub(super) fn brightness(&self) -> f32 {
        self.color.element_sum()
    }
}

impl Add for LightSum {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { color: self.color + other.color, gradient: self.gradient + other.gradient }
    }
}

impl AddAssign for LightSum {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Mul<f32> for LightSum {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f32) -> Self {
        Self { color: self.color * factor, gradient: self.gradient * factor }
    }
}
