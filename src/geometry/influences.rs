//! The joints that move a vertex.

use std::ops::{Add, Mul};

use glam::{Affine3A, Mat4};

/// The four joints that move a vertex most, strongest first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Influences {
    pub(crate) joints: [u16; 4],
    weights: [f32; 4],
}

impl Influences {
    /// None if no weight is above 0.
    pub(crate) fn strongest(given: impl IntoIterator<Item = (u16, f32)>) -> Option<Self> {
        let mut own = Self::default();
        for (joint, weight) in given.into_iter().filter(|(_, weight)| weight.is_normal() && *weight > 0.0) {
            let known = own.iter().position(|(known, _)| known == joint);
            let (mut at, weight) = known.map_or((3, weight), |at| (at, own.weights[at] + weight));
            if weight > own.weights[at] {
                (own.joints[at], own.weights[at]) = (joint, weight);
            }
            while at > 0 && own.weights[at] > own.weights[at - 1] {
                own.joints.swap(at, at - 1);
                own.weights.swap(at, at - 1);
                at -= 1;
            }
        }
        (own.weights[0] > 0.0).then_some(own)
    }

    pub(crate) fn only(joint: u16) -> Self {
        Self { joints: [joint, 0, 0, 0], weights: [1.0, 0.0, 0.0, 0.0] }
    }

    /// They add up to 1.
    pub(crate) fn weights(&self) -> [f32; 4] {
        let sum: f32 = self.weights.iter().sum();
        self.weights.map(|weight| weight / sum)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (u16, f32)> + use<> {
        self.joints.into_iter().zip(self.weights).filter(|(_, weight)| *weight > 0.0)
    }

    pub(super) fn blend(&self, joints: &[Affine3A]) -> Affine3A {
        let weighted = |(joint, weight): (u16, f32)| Some(Mat4::from(*joints.get(usize::from(joint))?) * weight);
        let sum: Mat4 = self.iter().filter_map(weighted).sum();
        if sum.w_axis.w > 0.0 { Affine3A::from_mat4(sum / sum.w_axis.w) } else { Affine3A::IDENTITY }
    }
}

/// With [`Mul`], for the vertices that subdivision adds.
impl Add for Influences {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::strongest(self.iter().chain(other.iter())).unwrap_or(self)
    }
}

impl Mul<f32> for Influences {
    type Output = Self;

    fn mul(self, factor: f32) -> Self {
        Self { weights: self.weights.map(|weight| weight * factor), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_four_strongest_joints_are_kept_and_a_midpoint_mixes_them() {
        let many = Influences::strongest([(1, 1.0), (2, 4.0), (3, 0.5), (4, 2.0), (5, 3.0), (6, f32::NAN)]).unwrap();
        assert_eq!((many.joints, many.weights()), ([2, 5, 4, 1], [0.4, 0.3, 0.2, 0.1]));
        let between = (Influences::only(7) + Influences::strongest([(3, 0.5), (7, 0.5)]).unwrap()) * 0.5;
        assert_eq!((between.joints, between.weights()), ([7, 3, 0, 0], [0.75, 0.25, 0.0, 0.0]));
    }
}
