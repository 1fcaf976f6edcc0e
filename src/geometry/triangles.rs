//! An indexed triangle mesh.

use glam::{Affine3A, Vec2, Vec3, Vec4};

use super::{Bounds, Influences};

/// An indexed triangle mesh. Every list but `indices` has one entry for each position, or none at all.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Geometry {
    pub(crate) positions: Vec<Vec3>,
    /// The normals. Not always of unit length: subdivision interpolates them as the GPU would.
    pub(crate) normals: Vec<Vec3>,
    /// v goes up.
    pub(crate) uvs: Vec<Vec2>,
    pub(crate) second_uvs: Vec<Vec2>,
    /// Linear RGBA.
    pub(crate) colors: Vec<Vec4>,
    /// The tangents, along rising u; rising v is w · normal × tangent.
    pub(crate) tangents: Vec<Vec4>,
    pub(crate) influences: Vec<Influences>,
    /// Two lists for each morph target: the shifts of the positions, and those of the normals.
    pub(crate) morphs: Vec<Vec<Vec3>>,
    pub(crate) indices: Vec<u32>,
}

/// Runs the body for each per-vertex list, which differ in type.
macro_rules! for_each_list {
    ($list:ident of $geometry:expr, $body:expr) => {
        for_each_list!(@ [positions normals uvs second_uvs colors tangents influences] $list $geometry, $body);
    };
    ($list:ident of $geometry:expr, $other:ident of $source:expr, $body:expr) => {
        for_each_list!(@ [positions normals uvs second_uvs colors tangents influences] $list $geometry, $other $source, $body);
    };
    (@ [$($field:ident)*] $list:ident $geometry:expr, $other:ident $source:expr, $body:expr) => {
        $({ let ($list, $other) = (&mut $geometry.$field, &$source.$field); $body; })*
        $geometry.morphs.resize($source.morphs.len(), Vec::new());
        for ($list, $other) in $geometry.morphs.iter_mut().zip(&$source.morphs) {
            $body;
        }
    };
    (@ [$($field:ident)*] $list:ident $geometry:expr, $body:expr) => {
        $({ let $list = &mut $geometry.$field; $body; })*
        for $list in &mut $geometry.morphs {
            $body;
        }
    };
}
pub(super) use for_each_list;

impl Geometry {
    pub(crate) fn triangle_count(&self) -> usize {
        self.indices.len() / 3
    }

    pub(crate) fn triangles(&self) -> &[[u32; 3]] {
        self.indices.as_chunks().0
    }

    pub(crate) fn corners(&self, triangle: [u32; 3]) -> [Vec3; 3] {
        triangle.map(|index| self.positions[index as usize])
    }

    /// The normal by winding, as long as twice the triangle's area.
    pub(crate) fn area_normal(&self, triangle: [u32; 3]) -> Vec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(c - a)
    }

    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::around(self.positions.iter().copied())
    }

    /// A mesh whose vertex `i` is a copy of vertex `sources[i]`.
    pub(crate) fn gathered(&self, sources: &[u32], indices: Vec<u32>) -> Self {
        let mut result = Self { indices, ..Self::default() };
        for_each_list!(list of result, own of self, if !own.is_empty() {
            list.extend(sources.iter().map(|source| own[*source as usize]));
        });
        result
    }

    /// Drops vertices that no triangle uses, so that they do not count towards the bounds.
    pub(crate) fn without_unused_vertices(self) -> Self {
        let mut renamed = vec![u32::MAX; self.positions.len()];
        self.indices.iter().for_each(|index| renamed[*index as usize] = 0);
        let used: Vec<u32> = (0..renamed.len() as u32).filter(|index| renamed[*index as usize] == 0).collect();
        if used.len() == renamed.len() {
            return self;
        }
        used.iter().zip(0..).for_each(|(old, new)| renamed[*old as usize] = new);
        self.gathered(&used, self.indices.iter().map(|index| renamed[*index as usize]).collect())
    }

    /// A moved copy whose front faces stay in front when the matrix mirrors.
    pub(crate) fn transformed(&self, matrix: Affine3A) -> Self {
        let mut result = self.clone();
        let (normal_matrix, handedness) = (matrix.matrix3.inverse().transpose(), matrix.matrix3.determinant().signum());
        result.positions.iter_mut().for_each(|position| *position = matrix.transform_point3(*position));
        result.normals.iter_mut().for_each(|normal| *normal = (normal_matrix * *normal).normalize_or(*normal));
        for tangent in &mut result.tangents {
            *tangent = (matrix.matrix3 * tangent.truncate()).normalize_or(Vec3::X).extend(tangent.w * handedness);
        }
        if handedness < 0.0 {
            result.indices.chunks_exact_mut(3).for_each(|triangle| triangle.swap(1, 2));
        }
        result
    }

    /// Which of the optional lists it has. Meshes can be appended when these agree.
    pub(crate) fn lists(&self) -> [bool; 4] {
        [self.uvs.len(), self.second_uvs.len(), self.colors.len(), self.tangents.len()].map(|length| length > 0)
    }

    pub(crate) fn append(&mut self, other: &Self) {
        let first = self.positions.len() as u32;
        self.indices.extend(other.indices.iter().map(|index| index + first));
        for_each_list!(list of self, more of other, list.extend_from_slice(more));
    }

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

    pub(crate) fn pose_normals(&self, normals: &mut [Vec3], joints: &[Affine3A], weights: &[f32]) {
        self.morph(normals, 1, weights);
        for (normal, influences) in normals.iter_mut().zip(&self.influences) {
            *normal = (influences.blend(joints).matrix3.inverse().transpose() * *normal).normalize_or(*normal);
        }
    }

    /// A copy in a pose, as plain triangles without tangents.
    pub(crate) fn posed(&self, joints: &[Affine3A], weights: &[f32]) -> Self {
        let mut posed = Self { tangents: Vec::new(), influences: Vec::new(), morphs: Vec::new(), ..self.clone() };
        self.morph(&mut posed.positions, 0, weights);
        self.skin(&mut posed.positions, joints);
        self.pose_normals(&mut posed.normals, joints, weights);
        posed
    }
}
