//! KTX2: Basis Universal in any of its codecs, and the plain formats.

use std::borrow::Cow;
use std::io::Read;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::DynamicImage;
use image_dds::ImageFormat::*;
use ktx2::{Format, Header, LevelIndex, SupercompressionScheme};

use super::blocks::{Layout, change_texels, opaque};
use super::common::check_size;
use super::ktx2_metadata::Metadata;
use crate::texture::ImageError;

pub(super) fn decode(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    // The crate's `Reader` also parses the format's descriptor, and a damaged one can make it panic.
    let (header, rest) = bytes.split_first_chunk().ok_or(ImageError::CutShort)?;
    let header = Header::from_bytes(header).map_err(ImageError::codec)?;
    let mut image = stored_texels(header, bytes, rest)?;
    if matches!(header.format, Some(Format::BC1_RGB_UNORM_BLOCK | Format::BC1_RGB_SRGB_BLOCK)) {
        change_texels(&mut image, opaque);
    }
    Metadata::of(&header, bytes).apply_to(&mut image);
    Ok(image)
}

/// `rest` is what follows the header in the file's `bytes`.
fn stored_texels(header: Header, bytes: &[u8], rest: &[u8]) -> Result<DynamicImage, ImageError> {
    let (width, height) = (header.pixel_width, header.pixel_height.max(1));
    check_size(width.into(), height.into())?;
    // No format has more than 16 bytes to a texel or to a block.
    let max_bytes = 16 * u64::from(width) * u64::from(height);
    let level = LevelIndex::from_bytes(rest.first_chunk().ok_or(ImageError::CutShort)?);
    let [start, length] = [level.byte_offset, level.byte_length].map(|number| number.try_into().unwrap_or(usize::MAX));
    let stored = bytes.get(start..).and_then(|rest| rest.get(..length)).ok_or(ImageError::CutShort)?;
    let images = u64::from(header.layer_count.max(1)) * u64::from(header.pixel_depth.max(header.face_count));
    if level.uncompressed_byte_length > max_bytes.saturating_mul(images.max(64)).min(crate::scene::limits::FILE_BYTES) {
        return Err(ImageError::codec("it claims more data than its size allows"));
    }
    let Some(layout) = header.format.and_then(layout_of) else {
        // The transcoder can read past the end of damaged keys. A count of 0 levels means one, with mips to be made.
        let index = ktx2::Index { kvd_byte_length: 0, ..header.index };
        let plain = Header { index, level_count: header.level_count.max(1), ..header };
        return transcode(&[&plain.as_bytes(), rest].concat(), width, height, header.format);
    };
    let data = match header.supercompression_scheme {
        None => Cow::Borrowed(stored),
        Some(SupercompressionScheme::Zstandard) => {
            let stream = ruzstd::decoding::StreamingDecoder::new(stored).map_err(ImageError::codec)?;
            let mut data = Vec::new();
            stream.take(max_bytes).read_to_end(&mut data).map_err(ImageError::codec)?;
            Cow::Owned(data)
        }
        Some(other) => {
            return Err(ImageError::codec(format_args!("its supercompression, {other:?}, is not supported")));
        }
    };
    layout.decode(width, height, &data)
}

fn transcode(bytes: &[u8], width: u32, height: u32, format: Option<Format>) -> Result<DynamicImage, ImageError> {
    let refusal = |error: basisu::Error| match format {
        Some(format) => ImageError::codec(format_args!("its pixel format, {format:?}, is not supported")),
        None => ImageError::codec(format_args!("its Basis Universal data cannot be read: {error:?}")),
    };
    let file = Transcoder::new(bytes).map_err(refusal)?;
    let (target, layout) = match file.supports(TargetFormat::Rgba32) {
        true => (TargetFormat::Rgba32, Layout::Library(Rgba8Unorm)),
        false => (TargetFormat::RgbaHalf, Layout::float("R16G16B16A16")),
    };
    layout.decode(width, height, &file.transcode(0, target, DecodeFlags::NONE).map_err(refusal)?)
}

/// Vulkan names the channels of a packed format from the highest bit.
fn layout_of(format: Format) -> Option<Layout> {
    Some(match format {
        Format::R4G4B4A4_UNORM_PACK16 => Layout::unsigned("A4B4G4R4"),
        Format::R5G6B5_UNORM_PACK16 => Layout::unsigned("B5G6R5"),
        Format::R5G5B5A1_UNORM_PACK16 => Layout::unsigned("A1B5G5R5"),
        Format::A2R10G10B10_UNORM_PACK32 => Layout::unsigned("B10G10R10A2"),
        Format::A2B10G10R10_UNORM_PACK32 => Layout::unsigned("R10G10B10A2"),
        Format::B10G11R11_UFLOAT_PACK32 => Layout::float("R11G11B10"),
        Format::R8_UNORM | Format::R8_SRGB => Layout::unsigned("R8"),
        Format::R8_SNORM => Layout::signed("R8"),
        Format::R8G8_UNORM | Format::R8G8_SRGB => Layout::unsigned("R8G8"),
        Format::R8G8_SNORM => Layout::signed("R8G8"),
        Format::R8G8B8_UNORM | Format::R8G8B8_SRGB => Layout::unsigned("R8G8B8"),
        Format::R8G8B8_SNORM => Layout::signed("R8G8B8"),
        Format::B8G8R8_UNORM | Format::B8G8R8_SRGB => Layout::unsigned("B8G8R8"),
        Format::R8G8B8A8_UNORM | Format::R8G8B8A8_SRGB => Layout::Library(Rgba8Unorm),
        Format::R8G8B8A8_SNORM => Layout::signed("R8G8B8A8"),
        Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB => Layout::Library(Bgra8Unorm),
        Format::R16_UNORM => Layout::unsigned("R16"),
        Format::R16_SNORM => Layout::signed("R16"),
        Format::R16_SFLOAT => Layout::float("R16"),
        Format::R16G16_UNORM => Layout::unsigned("R16G16"),
        Format::R16G16_SNORM => Layout::signed("R16G16"),
        Format::R16G16_SFLOAT => Layout::float("R16G16"),
        Format::R16G16B16_UNORM => Layout::unsigned("R16G16B16"),
        Format::R16G16B16_SFLOAT => Layout::float("R16G16B16"),
        Format::R16G16B16A16_UNORM => Layout::unsigned("R16G16B16A16"),
        Format::R16G16B16A16_SNORM => Layout::signed("R16G16B16A16"),
        Format::R16G16B16A16_SFLOAT => Layout::float("R16G16B16A16"),
        Format::R32_SFLOAT => Layout::float("R32"),
        Format::R32G32_SFLOAT => Layout::float("R32G32"),
        Format::R32G32B32_SFLOAT => Layout::float("R32G32B32"),
        Format::R32G32B32A32_SFLOAT => Layout::float("R32G32B32A32"),
        Format::BC1_RGB_UNORM_BLOCK
        | Format::BC1_RGB_SRGB_BLOCK
        | Format::BC1_RGBA_UNORM_BLOCK
        | Format::BC1_RGBA_SRGB_BLOCK => Layout::Library(BC1RgbaUnorm),
        Format::BC2_UNORM_BLOCK | Format::BC2_SRGB_BLOCK => Layout::Library(BC2RgbaUnorm),
        Format::BC3_UNORM_BLOCK | Format::BC3_SRGB_BLOCK => Layout::Library(BC3RgbaUnorm),
        Format::BC4_UNORM_BLOCK => Layout::Library(BC4RUnorm),
        Format::BC4_SNORM_BLOCK => Layout::Library(BC4RSnorm),
        Format::BC5_UNORM_BLOCK => Layout::Library(BC5RgUnorm),
        Format::BC5_SNORM_BLOCK => Layout::Library(BC5RgSnorm),
        Format::BC6H_UFLOAT_BLOCK => Layout::Library(BC6hRgbUfloat),
        Format::BC6H_SFLOAT_BLOCK => Layout::Library(BC6hRgbSfloat),
        Format::BC7_UNORM_BLOCK | Format::BC7_SRGB_BLOCK => Layout::Library(BC7RgbaUnorm),
        _ => return None,
    })
}
