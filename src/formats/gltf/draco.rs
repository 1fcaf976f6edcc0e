//! A primitive under Draco compression.

use ::gltf::json::Index;
use draco_core::{DataType, DecodeLimits, DecoderBuffer, Mesh, MeshDecoder};
use serde_json::Value;

use super::accessor::Data;
use super::document::{DRACO, number_of};
use crate::formats::{ReadError, malformed};
use crate::scene::limits;

/// Far above what the codec reaches on a flat, even grid, yet a small file cannot claim gigabytes.
const MAX_FACES_PER_BYTE: u64 = 4096;

pub(super) struct DecodedPrimitive<'a> {
    mesh: Mesh,
    /// Draco's number for each attribute, by its name.
    ids: &'a Value,
}

impl<'a> DecodedPrimitive<'a> {
    /// Decompresses a primitive. None if the primitive is not compressed.
    pub(super) fn of(primitive: &'a Value, data: &Data) -> Result<Option<Self>, ReadError> {
        let packing = &primitive["extensions"][DRACO];
        let Some(view) = number_of(&packing["bufferView"]) else { return Ok(None) };
        let bytes = data.view(Index::new(view as u32))?;
        let mut allowed = DecodeLimits::default();
        allowed.max_faces = limits::MESH_TRIANGLES.min(MAX_FACES_PER_BYTE * bytes.len() as u64);
        allowed.max_points = 3 * allowed.max_faces;
        allowed.max_decoded_bytes = limits::FILE_BYTES;
        let mut mesh = Mesh::new();
        MeshDecoder::new()
            .decode(&mut DecoderBuffer::new(bytes).with_limits(allowed), &mut mesh)
            .map_err(|error| malformed!("bufferViews[{view}]: its Draco data is broken: {error}"))?;
        Ok(Some(Self { mesh, ids: &packing["attributes"] }))
    }

    pub(super) fn indices(&self) -> Vec<u32> {
        self.mesh.faces().iter().flatten().map(|point| point.0).collect()
    }

    /// An attribute's values. None if the attribute is not among the compressed ones. Components that it lacks are 1.
    pub(super) fn floats<const N: usize, T: From<[f32; N]>>(&self, name: &str, is_normalized: bool) -> Option<Vec<T>> {
        let attribute = self.mesh.attribute_by_unique_id(number_of(&self.ids[name])? as u32)?;
        let width = usize::from(attribute.num_components()).clamp(1, N);
        let full_scale = match attribute.data_type() {
            DataType::Int8 => Some(127.0),
            DataType::Uint8 => Some(255.0),
            DataType::Int16 => Some(32767.0),
            DataType::Uint16 => Some(65535.0),
            _ => None,
        };
        let unit = |value: &f32| full_scale.filter(|_| is_normalized).map_or(*value, |full| (value / full).max(-1.0));
        let element = |values: &[f32]| std::array::from_fn(|at| values.get(at).map_or(1.0, unit)).into();
        Some(attribute.read_f32s(self.mesh.num_points(), width).chunks_exact(width).map(element).collect())
    }
}
