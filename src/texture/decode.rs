//! Image files, told apart by their content.

#[cfg(any(feature = "dds", feature = "ktx2"))]
mod blocks;
mod common;
#[cfg(feature = "dds")]
mod dds_file;
#[cfg(any(feature = "exr", not(phongsmith_lean)))]
mod exr_file;
#[cfg(any(test, all(target_arch = "wasm32", feature = "web-editor")))]
mod in_worker;
#[cfg(feature = "ktx2")]
mod ktx2_file;
#[cfg(feature = "ktx2")]
mod ktx2_metadata;
#[cfg(any(feature = "dds", feature = "ktx2"))]
mod plain;
#[cfg(any(feature = "tiff", not(phongsmith_lean)))]
mod tiff_file;

use std::io::Cursor;

use common::decode_as;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader};

use super::ImageError;
use crate::scene::text;

pub(crate) const EXTENSIONS: [&str; 12] =
    ["png", "jpg", "jpeg", "tga", "bmp", "tif", "tiff", "webp", "hdr", "exr", "dds", "ktx2"];
const KTX2_SIGNATURE: &[u8] = b"\xabKTX 20\xbb";

/// Decodes an image with straight alpha. `upright` applies its EXIF rotation.
pub(crate) fn decode(bytes: &[u8], upright: bool) -> Result<DynamicImage, ImageError> {
    #[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
    if let Some(outcome) = in_worker::decode(bytes, upright) {
        return outcome;
    }
    decode_here(bytes, upright)
}

fn decode_here(bytes: &[u8], upright: bool) -> Result<DynamicImage, ImageError> {
    if let Some(cause) = text::stand_in(bytes) {
        return Err(ImageError::StandIn(cause));
    }
    match image::guess_format(bytes) {
        #[cfg(any(feature = "exr", not(phongsmith_lean)))]
        Ok(ImageFormat::OpenExr) => exr_file::decode(bytes),
        #[cfg(not(any(feature = "exr", not(phongsmith_lean))))]
        Ok(ImageFormat::OpenExr) => Err(ImageError::MissingFeature("exr")),
        #[cfg(any(feature = "tiff", not(phongsmith_lean)))]
        Ok(ImageFormat::Tiff) => tiff_file::decode(bytes, upright),
        #[cfg(not(any(feature = "tiff", not(phongsmith_lean))))]
        Ok(ImageFormat::Tiff) => Err(ImageError::MissingFeature("tiff")),
        Ok(
            format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Bmp | ImageFormat::WebP | ImageFormat::Hdr),
        ) => decode_as(bytes, format, upright),
        #[cfg(feature = "dds")]
        Ok(ImageFormat::Dds) => dds_file::decode(bytes),
        #[cfg(not(feature = "dds"))]
        Ok(ImageFormat::Dds) => Err(ImageError::MissingFeature("dds")),
        #[cfg(feature = "ktx2")]
        _ if bytes.starts_with(KTX2_SIGNATURE) => ktx2_file::decode(bytes),
        #[cfg(not(feature = "ktx2"))]
        _ if bytes.starts_with(KTX2_SIGNATURE) => Err(ImageError::MissingFeature("ktx2")),
        _ if bytes.starts_with(b"#?RGBE") => {
            decode_as(&[b"#?RADIANCE", &bytes[6..]].concat(), ImageFormat::Hdr, upright)
        }
        // TGA has no signature, and its header can look like an icon's.
        _ if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) => decode_tga(bytes),
        _ => Err(ImageError::UnknownFormat),
    }
}

/// Many writers fill in a TGA's count of alpha bits without regard to its pixels, which `image` refuses.
fn decode_tga(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    const DESCRIPTOR: usize = 17;
    decode_as(bytes, ImageFormat::Tga, false).or_else(|refusal| {
        let with_alpha_bits = |count: u8| {
            let mut mended = bytes.to_vec();
            *mended.get_mut(DESCRIPTOR)? = bytes.get(DESCRIPTOR)? & 0xf0 | count;
            decode_as(&mended, ImageFormat::Tga, false).ok()
        };
        with_alpha_bits(0).or_else(|| with_alpha_bits(8)).ok_or(refusal)
    })
}

/// False when the header rules alpha out, which spares decoding the image.
pub(crate) fn may_have_alpha(bytes: &[u8]) -> bool {
    match image::guess_format(bytes) {
        Ok(format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::WebP)) => {
            let decoder = ImageReader::with_format(Cursor::new(bytes), format).into_decoder();
            decoder.is_ok_and(|decoder| decoder.color_type().has_alpha())
        }
        _ => !bytes.is_empty(),
    }
}

/// Whether the pixels are unit vectors that mostly face out, as a tangent-space normal map's are.
pub(crate) fn looks_like_normals(image: &DynamicImage) -> bool {
    let sample = image.resize_exact(32, 32, image::imageops::Nearest).into_rgb32f();
    let is_normal = |pixel: &&image::Rgb<f32>| {
        let vector = glam::Vec3::from(pixel.0) * 2.0 - 1.0;
        (vector.length() - 1.0).abs() < 0.25 && vector.z > 0.3 && vector.z - vector.x.min(vector.y) > 0.1
    };
    sample.pixels().filter(is_normal).count() * 4 > sample.pixels().count() * 3
}

pub(crate) fn encode_png(image: &DynamicImage) -> Result<Vec<u8>, ImageError> {
    #[cfg(all(target_arch = "wasm32", feature = "web-editor"))]
    if let Some(png) = in_worker::encode_png(image) {
        return Ok(png);
    }
    encode_png_here(image)
}

fn encode_png_here(image: &DynamicImage) -> Result<Vec<u8>, ImageError> {
    let mut bytes = Cursor::new(Vec::new());
    image.write_to(&mut bytes, ImageFormat::Png).map_err(ImageError::codec)?;
    Ok(bytes.into_inner())
}

#[cfg(test)]
mod tests;
