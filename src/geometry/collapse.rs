//! The call of the library that collapses edges.

use std::borrow::Cow;

use glam::Vec3;
use optimesh::simplifier::{Attributes, SimplifyTarget, VertexData, simplify_with_attributes};

use crate::system::in_worker;

/// What the simplifier knows of the vertices. All but the positions may be empty.
#[derive(Default)]
pub(super) struct Vertices<'a> {
    pub(super) positions: &'a [Vec3],
    /// More values of each vertex, of which as many count as there are weights.
    pub(super) values: &'a [[Vec3; 2]],
    pub(super) weights: &'a [f32],
    pub(super) locks: &'a [u8],
}

impl Vertices<'_> {
    /// The indices that are left on the way to a target, and their error.
    pub(super) fn collapse(&self, indices: &[u32], target: SimplifyTarget) -> (Vec<u32>, f32) {
        let vertices =
            (Cow::from(self.positions), Cow::from(self.values), Cow::from(self.weights), Cow::from(self.locks));
        let target = (target.target_index_count, target.target_error, target.options);
        in_worker((vertices, Cow::from(indices), target), |(vertices, indices, target)| {
            let ((positions, values, weights, locks), (target_index_count, target_error, options)) = (vertices, target);
            let vertices = VertexData {
                positions: bytemuck::cast_slice(&positions),
                count: positions.len(),
                stride: size_of::<Vec3>(),
            };
            let attributes = Attributes {
                data: bytemuck::cast_slice(&values),
                stride: if values.is_empty() { 0 } else { size_of::<[Vec3; 2]>() },
                weights: &weights,
                count: weights.len(),
            };
            let (locks, mut left) = (Some(&*locks).filter(|locks| !locks.is_empty()), vec![0; indices.len()]);
            let target = SimplifyTarget { target_index_count, target_error, options };
            let (length, error) = simplify_with_attributes(&mut left, &indices, &vertices, &attributes, locks, &target);
            left.truncate(length);
            (left, error)
        })
    }
}
