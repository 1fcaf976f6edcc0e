//! MikkTSpace tangents, which glTF and the common bakers assume of a mesh that has none.

use bevy_mikktspace::TangentSpace;
use glam::Vec4;

use super::Geometry;
use super::weld::Splitter;

struct Corners<'a> {
    geometry: &'a Geometry,
    tangents: Vec<[f32; 4]>,
}

impl Corners<'_> {
    fn vertex(&self, face: usize, corner: usize) -> usize {
        self.geometry.indices[3 * face + corner] as usize
    }
}

impl bevy_mikktspace::Geometry for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.geometry.triangle_count()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.geometry.positions[self.vertex(face, corner)].into()
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.geometry.normals[self.vertex(face, corner)].normalize_or_zero().into()
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.geometry.uvs[self.vertex(face, corner)].into()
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
        let mut corners = Corners { geometry: self, tangents: vec![[1.0, 0.0, 0.0, 1.0]; self.indices.len()] };
        // Its error has no variants.
        bevy_mikktspace::generate_tangents(&mut corners).unwrap_or_default();
        let mut splitter = Splitter::new(self.positions.len());
        let split = |(vertex, tangent): (&u32, [f32; 4])| splitter.vertex(*vertex, tangent.map(f32::to_bits));
        let indices = self.indices.iter().zip(corners.tangents).map(split).collect();
        let tangents = splitter.keys.iter().map(|bits| Vec4::from(bits.map(f32::from_bits))).collect();
        Self { tangents, ..self.gathered(&splitter.sources, indices) }
    }
}
