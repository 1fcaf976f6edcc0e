//! Axis-aligned boxes.

use glam::{Affine3A, BVec3, Mat3A, Vec3};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) min: Vec3,
    pub(crate) max: Vec3,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { min: Vec3::INFINITY, max: Vec3::NEG_INFINITY };
    pub(crate) const UNIT: Self = Self { min: Vec3::splat(-0.5), max: Vec3::splat(0.5) };

    pub(crate) fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(Self { min: point, max: point }))
    }

    pub(crate) fn is_empty(self) -> bool {
        !self.min.cmple(self.max).all()
    }

    /// Itself, or a unit cube when it holds nothing.
    pub(crate) fn or_unit(self) -> Self {
        if self.is_empty() { Self::UNIT } else { self }
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(crate) fn intersection(self, other: Self) -> Self {
        Self { min: self.min.max(other.min), max: self.max.min(other.max) }
    }

    pub(crate) fn grown(self, margin: f32) -> Self {
        Self { min: self.min - margin, max: self.max + margin }
    }

    pub(crate) fn center(self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    pub(crate) fn size(self) -> Vec3 {
        self.max - self.min
    }

    pub(crate) fn radius(self) -> f32 {
        self.size().as_dvec3().length() as f32 / 2.0
    }

    /// Bits 0, 1 and 2 of a corner's index pick the upper X, Y and Z.
    pub(crate) fn corners(self) -> [Vec3; 8] {
        std::array::from_fn(|i| Vec3::select(BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0), self.max, self.min))
    }

    /// The box around the transformed box.
    pub(crate) fn transformed(self, matrix: Affine3A) -> Self {
        if self.is_empty() {
            return self;
        }
        let (center, half) = (matrix.transform_point3(self.center()), Mat3A::abs(&matrix.matrix3) * self.size() / 2.0);
        Self { min: center - half, max: center + half }
    }
}
