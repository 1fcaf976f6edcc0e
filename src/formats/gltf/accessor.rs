//! Typed lists in a glTF file's buffers.

use std::borrow::Cow;
use std::collections::BTreeMap;

use ::gltf::json::accessor::ComponentType;
use ::gltf::json::validation::Checked;
use ::gltf::json::{Accessor, Index, buffer};

use super::document::{Document, item};
use crate::formats::{ReadError, malformed};
use crate::scene::limits;

pub(super) struct Data<'a> {
    pub(super) document: &'a Document<'a>,
    pub(super) buffers: Vec<Cow<'a, [u8]>>,
    /// The compressed views, by their numbers.
    pub(super) unpacked_views: BTreeMap<usize, Vec<u8>>,
}

fn component(bytes: &[u8], kind: ComponentType, normalized: bool) -> f64 {
    let (value, full_scale) = match kind {
        ComponentType::I8 => (f64::from(bytes[0] as i8), 127.0),
        ComponentType::U8 => (f64::from(bytes[0]), 255.0),
        ComponentType::I16 => (f64::from(i16::from_le_bytes([bytes[0], bytes[1]])), 32767.0),
        ComponentType::U16 => (f64::from(u16::from_le_bytes([bytes[0], bytes[1]])), 65535.0),
        ComponentType::U32 => return f64::from(u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])),
        ComponentType::F32 => return f64::from(f32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]])),
    };
    if normalized { (value / full_scale).max(-1.0) } else { value }
}

impl Data<'_> {
    pub(super) fn view(&self, index: Index<buffer::View>) -> Result<&[u8], ReadError> {
        let view = item(&self.document.root.buffer_views, index, "bufferViews")?;
        if let Some(unpacked) = self.unpacked_views.get(&index.value()) {
            return Ok(unpacked);
        }
        let buffer = self.buffers.get(view.buffer.value()).map_or(&[][..], |buffer| buffer);
        let bytes = buffer
            .get(view.byte_offset.map_or(0, |offset| offset.0) as usize..)
            .and_then(|rest| rest.get(..view.byte_length.0 as usize));
        bytes.ok_or_else(|| malformed!("bufferViews[{index}] reaches past the end of its buffer"))
    }

    /// An accessor without a view is all zeros. It goes with others that have data, so the file's size bounds it.
    fn max_implied_elements(&self) -> u64 {
        let held: usize = self.buffers.iter().map(|buffer| buffer.len()).sum();
        (65_536 + 64 * held as u64).min(limits::MESH_TRIANGLES)
    }

    /// `count` elements of `size` bytes, after checking that they are all there.
    fn elements(
        &self,
        index: Index<buffer::View>,
        offset: u64,
        count: u64,
        size: usize,
    ) -> Result<impl Iterator<Item = &[u8]>, ReadError> {
        let bytes = self.view(index)?;
        let stride =
            self.document.root.buffer_views[index.value()].byte_stride.map_or(size, |stride| stride.0.max(size));
        let end =
            count.saturating_sub(1).saturating_mul(stride as u64).saturating_add(offset).saturating_add(size as u64);
        if count > 0 && end > bytes.len() as u64 {
            return Err(malformed!("it reaches past the end of bufferViews[{index}]"));
        }
        Ok((0..count as usize).map(move |element| &bytes[offset as usize + element * stride..]))
    }

    /// Reads an accessor of any component type. Components that it lacks are 1, as a colour's alpha is.
    pub(super) fn read<const N: usize, T>(
        &self,
        index: Index<Accessor>,
        convert: impl Fn([f64; N]) -> T,
    ) -> Result<Vec<T>, ReadError> {
        let accessor = item(&self.document.root.accessors, index, "accessors")?;
        let read = || -> Result<Vec<T>, ReadError> {
            let (Checked::Valid(kind), Checked::Valid(shape)) = (accessor.component_type, accessor.type_) else {
                return Err(malformed!("its type is unknown"));
            };
            let (kind, width, count) = (kind.0, shape.multiplicity(), accessor.count.0);
            if width != N && (width, N) != (3, 4) {
                return Err(malformed!("it has {width} components where {N} are needed"));
            }
            let element = |bytes: &[u8]| {
                convert(std::array::from_fn(|at| {
                    if at < width { component(&bytes[at * kind.size()..], kind, accessor.normalized) } else { 1.0 }
                }))
            };
            let mut values: Vec<T> = match accessor.buffer_view {
                Some(view) => self
                    .elements(view, accessor.byte_offset.map_or(0, |offset| offset.0), count, width * kind.size())?
                    .map(element)
                    .collect(),
                None if count > self.max_implied_elements() => {
                    return Err(malformed!("it claims {count} elements and has no data"));
                }
                None => (0..count).map(|_| convert([0.0; N])).collect(),
            };
            if let Some(sparse) = &accessor.sparse {
                let Checked::Valid(index_kind) = sparse.indices.component_type else {
                    return Err(malformed!("its index type is unknown"));
                };
                let places = self.elements(
                    sparse.indices.buffer_view,
                    sparse.indices.byte_offset.0,
                    sparse.count.0,
                    index_kind.0.size(),
                )?;
                for (place, bytes) in places.zip(self.elements(
                    sparse.values.buffer_view,
                    sparse.values.byte_offset.0,
                    sparse.count.0,
                    width * kind.size(),
                )?) {
                    *values
                        .get_mut(component(place, index_kind.0, false) as usize)
                        .ok_or_else(|| malformed!("a sparse index is out of range"))? = element(bytes);
                }
            }
            Ok(values)
        };
        read().map_err(|cause| cause.within(format!("accessors[{index}]")))
    }

    pub(super) fn floats<const N: usize, T: From<[f32; N]>>(
        &self,
        index: Index<Accessor>,
    ) -> Result<Vec<T>, ReadError> {
        self.read(index, |values: [f64; N]| values.map(|value| value as f32).into())
    }
}
