//! The box around a skinned or morphed mesh, found without moving its vertices.

use glam::{Affine3A, Vec3};

use super::{Bounds, Geometry};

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
