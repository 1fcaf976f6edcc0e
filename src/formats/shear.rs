//! Sheared transforms, which no one node can hold.

use std::sync::Arc;

use glam::{Affine3A, DMat3, DVec2, Mat3};

use super::model::Import;
use crate::scene::{Node, Pose};

/// Axes whose cosine is below this are at right angles. Text files round their matrices to about five digits.
const RIGHT_ANGLE: f64 = 2e-4;
const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];

/// Two poses whose product is the matrix, the outer one first; none if one pose will do.
///
/// This is a singular value decomposition by Jacobi's one-sided method: it rotates pairs of axes until all are at right
/// angles.
fn split(matrix: Affine3A) -> Option<[Pose; 2]> {
    let (mut axes, mut rotation) = (Mat3::from(matrix.matrix3).as_dmat3(), DMat3::IDENTITY);
    let is_sheared = |(a, b): (usize, usize)| {
        axes.col(a).normalize_or_zero().dot(axes.col(b).normalize_or_zero()).abs() > RIGHT_ANGLE
    };
    if !PAIRS.into_iter().any(is_sheared) {
        return None;
    }
    for (a, b) in PAIRS.into_iter().cycle().take(8 * PAIRS.len()) {
        let (first, second) = (axes.col(a), axes.col(b));
        let angle = (2.0 * first.dot(second)).atan2(first.length_squared() - second.length_squared()) / 2.0;
        let turn = DVec2::from_angle(angle);
        for own in [&mut axes, &mut rotation] {
            let (first, second) = (own.col(a), own.col(b));
            (*own.col_mut(a), *own.col_mut(b)) = (first * turn.x + second * turn.y, second * turn.x - first * turn.y);
        }
    }
    // The axes are now sorted by length. One without any has no direction for the pose's rotation.
    let least = 1e-6 * axes.x_axis.length();
    if axes.z_axis.length() < least {
        axes.z_axis = axes.x_axis.cross(axes.y_axis).normalize_or_zero() * least;
    }
    let outer = Affine3A::from_mat3_translation(axes.as_mat3(), matrix.translation.into());
    Some([outer, Affine3A::from_mat3(rotation.transpose().as_mat3())].map(Pose::from_matrix))
}

impl Import<'_> {
    /// Gives a node a matrix as its transform. If that shears, the node comes back inside another, and meshes stay
    /// shared.
    pub(super) fn placed(&mut self, node: Node, matrix: Affine3A) -> Node {
        match split(matrix).filter(|_| self.takes_new_way()) {
            None => Node { transform: Pose::from_matrix(matrix), ..node },
            Some([outer, inner]) => Node {
                name: format!("{} shear", node.name).trim().to_owned(),
                transform: outer,
                children: vec![Arc::new(Node { transform: inner, ..node })],
                ..Node::default()
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_poses_give_any_matrix_also_a_mirroring_or_a_flattening_one() {
        let mut random = fastrand::Rng::with_seed(3);
        for round in 0..200 {
            let mut matrix = Affine3A::from_cols_array(&std::array::from_fn(|_| 4.0 * random.f32() - 2.0));
            if round % 10 == 0 {
                matrix.matrix3.z_axis = matrix.matrix3.x_axis;
            }
            let [outer, inner] = split(matrix).unwrap();
            assert!((outer.matrix() * inner.matrix()).abs_diff_eq(matrix, 1e-3), "{matrix}");
            assert!(split(outer.matrix()).is_none());
        }
    }
}
