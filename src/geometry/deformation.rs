//! Skinning and morphing on the CPU. They match `placed` in `shaders/vertex.wgsl`.

use std::ops::{Add, Mul};

use glam::{Affine3A, Mat4, Vec3};

use super::{Bounds, Geometry};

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

    fn iter(&self) -> impl Iterator<Item = (u16, f32)> + use<> {
        self.joints.into_iter().zip(self.weights).filter(|(_, weight)| *weight > 0.0)
    }

    fn blend(&self, joints: &[Affine3A]) -> Affine3A {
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

/// What bounds a mesh in any pose.
pub(crate) struct PoseBounds {
    /// The box around the vertices of each joint.
    joints: Vec<Bounds>,
    /// The box around the shifts of each morph target.
    shifts: Vec<Bounds>,
}

impl PoseBounds {
    pub(crate) fn of(geometry: &Geometry) -> Self {
        let mut joints = Vec::new();
        for (position, influences) in geometry.positions.iter().zip(&geometry.influences) {
            for joint in influences.iter().map(|(joint, _)| usize::from(joint)) {
                joints.resize(joints.len().max(joint + 1), Bounds::EMPTY);
                joints[joint] = joints[joint].union(Bounds::around([*position]));
            }
        }
        let around = |[shifts, _]: &[Vec<Vec3>; 2]| Bounds::around(shifts.iter().copied().chain([Vec3::ZERO]));
        Self { joints, shifts: geometry.morph_targets().iter().map(around).collect() }
    }

    /// `whole` is the box in the bind pose, and `margin` how far a material moves vertices.
    pub(crate) fn posed(&self, whole: Bounds, margin: f32, joints: &[Affine3A], weights: &[f32]) -> Bounds {
        let morphed = |bounds: Bounds| {
            self.shifts.iter().zip(weights).fold(bounds.grown(margin), |bounds, (shift, weight)| {
                let [a, b] = [shift.min * *weight, shift.max * *weight];
                Bounds { min: bounds.min + a.min(b), max: bounds.max + a.max(b) }
            })
        };
        let boxes = self.joints.iter().zip(joints).filter(|(bounds, _)| !bounds.is_empty());
        boxes
            .map(|(bounds, joint)| morphed(*bounds).transformed(*joint))
            .reduce(Bounds::union)
            .unwrap_or(morphed(whole))
    }
}

impl Geometry {
    /// The shifts of the positions and of the normals, for each target.
    pub(crate) fn morph_targets(&self) -> &[[Vec<Vec3>; 2]] {
        self.morphs.as_chunks().0
    }

    /// Adds the morph targets' shifts to positions (list 0) or to normals (list 1).
    pub(crate) fn morph(&self, values: &mut [Vec3], list: usize, weights: &[f32]) {
        for (target, weight) in self.morph_targets().iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            values.iter_mut().zip(&target[list]).for_each(|(value, shift)| *value += *shift * *weight);
        }
    }

    pub(crate) fn skin(&self, positions: &mut [Vec3], joints: &[Affine3A]) {
        for (position, influences) in positions.iter_mut().zip(&self.influences) {
            *position = influences.blend(joints).transform_point3(*position);
        }
    }

    /// A copy in a pose, as plain triangles without tangents.
    pub(crate) fn posed(&self, joints: &[Affine3A], weights: &[f32]) -> Self {
        let mut posed = Self { tangents: Vec::new(), influences: Vec::new(), morphs: Vec::new(), ..self.clone() };
        self.morph(&mut posed.positions, 0, weights);
        self.morph(&mut posed.normals, 1, weights);
        self.skin(&mut posed.positions, joints);
        for (normal, influences) in posed.normals.iter_mut().zip(&self.influences) {
            *normal = (influences.blend(joints).matrix3.inverse().transpose() * *normal).normalize_or(*normal);
        }
        posed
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
