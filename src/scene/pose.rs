//! A transform as the file holds it.

use bevy::reflect::Reflect;
use glam::{Affine3A, DQuat, DVec3, EulerRot, Quat, Vec3};

record! {
    /// A transform whose matrix is T · Ry · Rx · Rz · S.
    #[derive(Copy, Reflect)]
    pub struct Pose {
        /// Applied last.
        pub translation: Vec3 = Vec3::ZERO,
        /// Degrees about X, Y and Z.
        pub rotation: Vec3 = Vec3::ZERO,
        /// Applied first.
        pub scale: Vec3 = Vec3::ONE,
    }
}

impl Pose {
    pub(crate) fn at(translation: Vec3) -> Self {
        Self { translation, ..Self::default() }
    }

    pub(crate) fn quat(&self) -> Quat {
        let angles = self.rotation.as_dvec3().map(f64::to_radians);
        DQuat::from_euler(EulerRot::YXZ, angles.y, angles.x, angles.z).as_quat()
    }

    pub(crate) fn set_quat(&mut self, turn: Quat) {
        let turn = turn.as_dquat().normalize();
        let (y, x, _) = turn.to_euler(EulerRot::YXZ);
        // Looking straight up or down, Y and Z turn about the same axis and rounding noise would share it out.
        let locked = x.abs() > 89.999_f64.to_radians();
        let right = turn * DVec3::X;
        let y = if locked { (-right.z).atan2(right.x) } else { y };
        let rest = DQuat::from_euler(EulerRot::YXZ, y, x, 0.0).inverse() * right;
        // Rounding keeps a quarter turn from being saved as 89.99999; adding zero drops the sign of −0.
        let tidy = |angle: f64| (angle.to_degrees() * 1e4).round() / 1e4 + 0.0;
        self.rotation = DVec3::new(x, y, rest.y.atan2(rest.x)).map(tidy).as_vec3();
    }

    pub(crate) fn matrix(&self) -> Affine3A {
        Affine3A::from_scale_rotation_translation(self.scale, self.quat(), self.translation)
    }

    /// The inverse matrix, kept finite when a scale is zero.
    pub(crate) fn inverse_matrix(&self) -> Affine3A {
        let scale = self.scale.map(|side| if side.abs() < 1e-12 { 1e-12 } else { side });
        Affine3A::from_scale(scale.recip())
            * Affine3A::from_quat(self.quat().inverse())
            * Affine3A::from_translation(-self.translation)
    }

    /// The nearest pose; shear is lost.
    pub(crate) fn from_matrix(matrix: Affine3A) -> Self {
        let (scale, turn, translation) = matrix.to_scale_rotation_translation();
        let scale = scale.map(|side| if (side.abs() - 1.0).abs() < 1e-6 { side.signum() } else { side });
        let mut pose = Self { translation, scale, ..Self::default() };
        if turn.is_finite() {
            pose.set_quat(turn);
        }
        pose
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pose_survives_its_matrix_also_when_looking_straight_down() {
        for rotation in [Vec3::new(20.0, -130.0, 75.0), Vec3::new(-90.0, 35.0, 0.0), Vec3::new(90.0, 10.0, 40.0)] {
            let pose = Pose { translation: Vec3::X, rotation, scale: Vec3::new(-2.0, 1.0, 0.5) };
            assert!(Pose::from_matrix(pose.matrix()).matrix().abs_diff_eq(pose.matrix(), 1e-4), "{rotation}");
            assert!((pose.inverse_matrix() * pose.matrix()).abs_diff_eq(Affine3A::IDENTITY, 1e-5));
        }
    }
}
