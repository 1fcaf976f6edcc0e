//! KTX2: Basis Universal in any of its codecs, and the plain formats.

use std::borrow::Cow;
use std::io::Read;

use basisu::{DecodeFlags, TargetFormat, Transcoder};
use image::{DynamicImage, RgbImage};
use image_dds::ImageFormat;
use ktx2::{Format, Header, LevelIndex, SupercompressionScheme};

use super::blocks;
use super::common::check_size;
use crate::texture::ImageError;

pub(super) fn decode(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    // The crate's `Reader` also parses the format's descriptor, which is not needed here and can make it panic.
    let (header, rest) = bytes.split_first_chunk().ok_or(ImageError::CutShort)?;
    let header = Header::from_bytes(header).map_err(ImageError::codec)?;
    let (width, height) = (header.pixel_width, header.pixel_height.max(1));
    check_size(width.into(), height.into())?;
    // No format has more than 16 bytes to a texel or to a block.
    let max_bytes = 16 * u64::from(width) * u64::from(height);
    let level = LevelIndex::from_bytes(rest.first_chunk().ok_or(ImageError::CutShort)?);
    let [start, length] = [level.byte_offset, level.byte_length].map(|number| number.try_into().unwrap_or(usize::MAX));
    let stored = bytes.get(start..).and_then(|rest| rest.get(..length)).ok_or(ImageError::CutShort)?;
    if level.uncompressed_byte_length > (64 * max_bytes).min(crate::scene::limits::FILE_BYTES) {
        return Err(ImageError::codec("it claims more data than its size allows"));
    }
    let is_rgb = matches!(header.format, Some(Format::R8G8B8_UNORM | Format::R8G8B8_SRGB));
    let layout = header.format.and_then(layout_of);
    if layout.is_none() && !is_rgb {
        // The transcoder needs none of the keys and values, and can read past the end of damaged ones.
        let without_keys = Header { index: ktx2::Index { kvd_byte_length: 0, ..header.index }, ..header };
        return transcode(&[&without_keys.as_bytes(), rest].concat(), width, height, header.format);
    }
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
    match layout {
        Some(layout) => blocks::decode(width, height, layout, &data),
        None => {
            let texels = data.get(..3 * width as usize * height as usize).ok_or(ImageError::CutShort)?;
            RgbImage::from_raw(width, height, texels.to_vec()).map(Into::into).ok_or(ImageError::CutShort)
        }
    }
}

fn transcode(bytes: &[u8], width: u32, height: u32, format: Option<Format>) -> Result<DynamicImage, ImageError> {
    let refusal = |error: basisu::Error| match format {
        Some(format) => ImageError::codec(format_args!("its pixel format, {format:?}, is not supported")),
        None => ImageError::codec(format_args!("its Basis Universal data cannot be read: {error:?}")),
    };
    let file = Transcoder::new(bytes).map_err(refusal)?;
    let (target, layout) = match file.supports(TargetFormat::Rgba32) {
        true => (TargetFormat::Rgba32, ImageFormat::Rgba8Unorm),
        false => (TargetFormat::RgbaHalf, ImageFormat::Rgba16Float),
    };
    blocks::decode(width, height, layout, &file.transcode(0, target, DecodeFlags::NONE).map_err(refusal)?)
}

fn layout_of(format: Format) -> Option<ImageFormat> {
    Some(match format {
        Format::R8_UNORM | Format::R8_SRGB => ImageFormat::R8Unorm,
        Format::R8G8_UNORM | Format::R8G8_SRGB => ImageFormat::Rg8Unorm,
        Format::R8G8B8A8_UNORM | Format::R8G8B8A8_SRGB => ImageFormat::Rgba8Unorm,
        Format::B8G8R8A8_UNORM | Format::B8G8R8A8_SRGB => ImageFormat::Bgra8Unorm,
        Format::R16_UNORM => ImageFormat::R16Unorm,
        Format::R16_SFLOAT => ImageFormat::R16Float,
        Format::R16G16_SFLOAT => ImageFormat::Rg16Float,
        Format::R16G16B16A16_UNORM => ImageFormat::Rgba16Unorm,
        Format::R16G16B16A16_SFLOAT => ImageFormat::Rgba16Float,
        Format::R32_SFLOAT => ImageFormat::R32Float,
        Format::R32G32B32_SFLOAT => ImageFormat::Rgb32Float,
        Format::R32G32B32A32_SFLOAT => ImageFormat::Rgba32Float,
        Format::BC1_RGB_UNORM_BLOCK
        | Format::BC1_RGB_SRGB_BLOCK
        | Format::BC1_RGBA_UNORM_BLOCK
        | Format::BC1_RGBA_SRGB_BLOCK => ImageFormat::BC1RgbaUnorm,
        Format::BC2_UNORM_BLOCK | Format::BC2_SRGB_BLOCK => ImageFormat::BC2RgbaUnorm,
        Format::BC3_UNORM_BLOCK | Format::BC3_SRGB_BLOCK => ImageFormat::BC3RgbaUnorm,
        Format::BC4_UNORM_BLOCK => ImageFormat::BC4RUnorm,
        Format::BC5_UNORM_BLOCK => ImageFormat::BC5RgUnorm,
        Format::BC6H_UFLOAT_BLOCK => ImageFormat::BC6hRgbUfloat,
        Format::BC6H_SFLOAT_BLOCK => ImageFormat::BC6hRgbSfloat,
        Format::BC7_UNORM_BLOCK | Format::BC7_SRGB_BLOCK => ImageFormat::BC7RgbaUnorm,
        _ => return None,
    })
}
