//! MikkTSpace tangents, which glTF and the common bakers assume of a mesh that has none.

use std::borrow::Cow;

use bevy_mikktspace::TangentSpace;
use glam::{Vec2, Vec3, Vec4};

use super::Geometry;
use super::weld::Splitter;
use crate::system::in_worker;

struct Corners<'a> {
    positions: &'a [Vec3],
    normals: &'a [Vec3],
    uvs: &'a [Vec2],
    indices: &'a [u32],
    tangents: Vec<[f32; 4]>,
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.indices[3 * face + corner] as usize
    }
}

impl bevy_mikktspace::Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.indices.len() / 3
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.normals[self.vertex(face, corner)].normalize_or_zero().into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.uvs[self.vertex(face, corner)].into()
    }

    fn set_tangent(&mut self, space: Option<TangentSpace>, face: usize, corner: usize) {
        self.tangents[3 * face + corner] = space.unwrap_or_default().tangent_encoded();
    }
}

impl Geometry {
    pub(crate) fn lacks_tangents(&self) -> bool {
        self.tangents.is_empty() && !self.uvs.is_empty()
    }

    /// The same triangles with tangents, and vertices split where they need several. It must have coordinates.
    pub(crate) fn with_tangents(&self) -> Self {
        let lists =
            (Cow::from(&self.positions), Cow::from(&self.normals), Cow::from(&self.uvs), Cow::from(&self.indices));
        let of_corners = in_worker(lists, |(positions, normals, uvs, indices)| {
            let tangents = vec![[1.0, 0.0, 0.0, 1.0]; indices.len()];
            let mut corners =
                Corners { positions: &positions, normals: &normals, uvs: &uvs, indices: &indices, tangents };
            // Its error has no variants.
            bevy_mikktspace::generate_tangents(&mut corners).unwrap_or_default();
            corners.tangents
        });
        let mut splitter = Splitter::new(self.positions.len());
        let split = |(vertex, tangent): (&u32, [f32; 4])| splitter.vertex(*vertex, tangent.map(f32::to_bits));
        let indices = self.indices.iter().zip(of_corners).map(split).collect();
        let tangents = splitter.keys.iter().map(|bits| Vec4::from(bits.map(f32::from_bits))).collect();
        Self { tangents, ..self.gathered(&splitter.sources, indices) }
    }
}
