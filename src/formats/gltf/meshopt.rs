//! Buffer views under meshopt compression.

use bytemuck::Pod;
use optimesh::indexcodec::{IndexWrite, decode_index_buffer, decode_index_sequence};
use optimesh::vertexcodec::decode_vertex_buffer;
use optimesh::vertexfilter;
use serde_json::Value;

use super::accessor::Data;
use super::document::{list, meshopt_of, number_of};
use crate::formats::{Progress, ReadError, check_file_size, malformed};

/// The codec spends at least two bits on 256 bytes.
const BEST_RATIO: usize = 1024;

pub(super) fn unpack_views(data: &mut Data, progress: &Progress) -> Result<(), ReadError> {
    let views = list(&data.document.raw["bufferViews"]);
    let packed = || views.iter().map(meshopt_of).enumerate().filter(|(_, packing)| packing.is_object());
    let claimed = |(_, packing)| field(packing, "count") as u64 * field(packing, "byteStride") as u64;
    check_file_size(packed().map(claimed).fold(0, u64::saturating_add)).map_err(|cause| cause.within("unpacked"))?;
    for (index, packing) in packed() {
        progress.reach(index as f32 / views.len() as f32)?;
        let bytes = unpack(packing, data).map_err(|cause| cause.within(format!("bufferViews[{index}]")))?;
        data.unpacked_views.insert(index, bytes);
    }
    Ok(())
}

fn field(packing: &Value, name: &str) -> usize {
    number_of(&packing[name]).unwrap_or(0)
}

fn unpack(packing: &Value, data: &Data) -> Result<Vec<u8>, ReadError> {
    let [buffer, offset, length, count, stride] =
        ["buffer", "byteOffset", "byteLength", "count", "byteStride"].map(|name| field(packing, name));
    let source = data.buffers.get(buffer).and_then(|buffer| buffer.get(offset..)?.get(..length));
    let source = source.ok_or_else(|| malformed!("it reaches past the end of its buffer"))?;
    if count * stride > source.len().saturating_mul(BEST_RATIO) {
        return Err(malformed!("it claims more data than its bytes can hold"));
    }
    let mut bytes = vec![0; count * stride];
    match (packing["mode"].as_str().unwrap_or_default(), stride) {
        ("ATTRIBUTES", 4..=256) if stride % 4 == 0 => {
            decode_vertex_buffer(&mut bytes, count, stride, source).map_err(broken)?;
            unfilter(&mut bytes, packing["filter"].as_str().unwrap_or("NONE"), stride)?;
        }
        ("TRIANGLES", _) if count % 3 != 0 => return Err(malformed!("its meshopt triangles have {count} corners")),
        (mode @ ("TRIANGLES" | "INDICES"), 2) => decode_indices::<u16>(&mut bytes, mode, source)?,
        (mode @ ("TRIANGLES" | "INDICES"), 4) => decode_indices::<u32>(&mut bytes, mode, source)?,
        (mode, _) => return Err(malformed!("meshopt has no mode {mode:?} with a stride of {stride}")),
    }
    Ok(bytes)
}

fn broken(error: impl std::fmt::Debug) -> ReadError {
    malformed!("its meshopt data is broken: {error:?}")
}

/// Works on bytes as numbers, for which they may not be aligned.
fn as_numbers<T: Pod, R>(bytes: &mut [u8], work: impl FnOnce(&mut [T]) -> R) -> R {
    let mut numbers: Vec<T> = bytemuck::pod_collect_to_vec(bytes);
    let result = work(&mut numbers);
    bytes.copy_from_slice(bytemuck::cast_slice(&numbers));
    result
}

fn decode_indices<T: Pod + IndexWrite>(bytes: &mut [u8], mode: &str, source: &[u8]) -> Result<(), ReadError> {
    let decode = if mode == "TRIANGLES" { decode_index_buffer::<T> } else { decode_index_sequence::<T> };
    as_numbers(bytes, |indices| decode(indices, source)).map_err(broken)
}

fn unfilter(bytes: &mut [u8], filter: &str, stride: usize) -> Result<(), ReadError> {
    match (filter, stride) {
        ("NONE", _) => {}
        ("OCTAHEDRAL", 4) => as_numbers(bytes, vertexfilter::decode_filter_oct8),
        ("OCTAHEDRAL", 8) => as_numbers(bytes, vertexfilter::decode_filter_oct16),
        ("QUATERNION", 8) => as_numbers(bytes, vertexfilter::decode_filter_quat),
        ("EXPONENTIAL", _) => as_numbers(bytes, vertexfilter::decode_filter_exp),
        ("COLOR", 4) => vertexfilter::decode_filter_color8(bytes),
        ("COLOR", 8) => as_numbers(bytes, vertexfilter::decode_filter_color16),
        _ => return Err(malformed!("meshopt has no filter {filter:?} with a stride of {stride}")),
    }
    Ok(())
}
