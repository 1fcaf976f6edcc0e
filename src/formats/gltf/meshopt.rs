//! Buffer views under meshopt compression.

use draco_gltf::meshopt::{MeshoptFilter, MeshoptMode, decode_buffer_view};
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
    let broken = |error| malformed!("its meshopt data is broken: {error}");
    let mode = MeshoptMode::from_name(packing["mode"].as_str().unwrap_or_default()).map_err(broken)?;
    let filter = MeshoptFilter::from_name(packing["filter"].as_str().unwrap_or("NONE")).map_err(broken)?;
    let mut bytes = vec![0; count * stride];
    decode_buffer_view(&mut bytes, source, mode, filter, count, stride).map_err(broken)?;
    Ok(bytes)
}
