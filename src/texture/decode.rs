//! Picture files, told apart by their content.

use std::io::Cursor;

use exr::prelude::{ReadChannels, ReadLayers};
use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Rgba32FImage};

use super::PictureError;
use crate::scene::{limits, text};

pub(crate) const EXTENSIONS: [&str; 10] = ["png", "jpg", "jpeg", "tga", "bmp", "tif", "tiff", "webp", "hdr", "exr"];

fn check_size(width: u64, height: u64) -> Result<(), PictureError> {
    match width.saturating_mul(height) {
        0 => Err(PictureError::NoPixels),
        pixels if pixels > limits::PICTURE_PIXELS => Err(PictureError::TooLarge { width, height }),
        _ => Ok(()),
    }
}

/// Decodes a picture with straight alpha. `upright` applies its EXIF rotation.
pub(crate) fn decode(bytes: &[u8], upright: bool) -> Result<DynamicImage, PictureError> {
    if let Some(cause) = text::stand_in(bytes) {
        return Err(PictureError::StandIn(cause));
    }
    match image::guess_format(bytes) {
        Ok(ImageFormat::OpenExr) => decode_exr(bytes),
        Ok(ImageFormat::Tiff) => decode_tiff(bytes, upright),
        Ok(
            format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::Bmp | ImageFormat::WebP | ImageFormat::Hdr),
        ) => decode_as(bytes, format, upright),
        _ if bytes.starts_with(b"#?RGBE") => {
            decode_as(&[b"#?RADIANCE", &bytes[6..]].concat(), ImageFormat::Hdr, upright)
        }
        // TGA has no signature, and its header can look like an icon's.
        _ if matches!(bytes, [_, 0 | 1, 1..=3 | 9..=11, ..]) => decode_as(bytes, ImageFormat::Tga, upright),
        _ => Err(PictureError::UnknownFormat),
    }
}

fn decode_as(bytes: &[u8], format: ImageFormat, upright: bool) -> Result<DynamicImage, PictureError> {
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut allowed = image::Limits::no_limits();
    allowed.max_alloc = Some(16 * limits::PICTURE_PIXELS);
    reader.limits(allowed);
    let mut decoder = reader.into_decoder().map_err(PictureError::codec)?;
    check_size(decoder.dimensions().0.into(), decoder.dimensions().1.into())?;
    let orientation = decoder.orientation().ok().filter(|_| upright);
    let mut picture = DynamicImage::from_decoder(decoder).map_err(PictureError::codec)?;
    orientation.into_iter().for_each(|orientation| picture.apply_orientation(orientation));
    Ok(picture)
}

fn unpremultiply(picture: &mut Rgba32FImage) {
    for image::Rgba([red, green, blue, alpha]) in picture.pixels_mut().filter(|pixel| pixel[3] > 0.0) {
        [red, green, blue].into_iter().for_each(|channel| *channel /= *alpha);
    }
}

/// `image` neither undoes associated alpha nor reads grey floats, in which height maps often come.
fn decode_tiff(bytes: &[u8], upright: bool) -> Result<DynamicImage, PictureError> {
    use tiff::decoder::{Decoder, DecodingResult, Limits};
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(PictureError::codec)?;
    let (width, height) = decoder.dimensions().map_err(PictureError::codec)?;
    check_size(width.into(), height.into())?;
    let is_associated =
        decoder.get_tag_u16_vec(tiff::tags::Tag::ExtraSamples).is_ok_and(|kinds| kinds.first() == Some(&1));
    if matches!(decoder.colortype(), Ok(tiff::ColorType::Gray(32)))
        && let Ok(DecodingResult::F32(greys)) = decoder.with_limits(Limits::unlimited()).read_image()
    {
        let texels = greys.into_iter().flat_map(|grey| [grey; 3]).collect();
        return image::Rgb32FImage::from_raw(width, height, texels).map(Into::into).ok_or(PictureError::CutShort);
    }
    let picture = decode_as(bytes, ImageFormat::Tiff, upright)?;
    if !is_associated {
        return Ok(picture);
    }
    let is_float = picture.color() == image::ColorType::Rgba32F;
    let mut floats = picture.into_rgba32f();
    unpremultiply(&mut floats);
    Ok(if is_float { floats.into() } else { DynamicImage::from(floats).into_rgba16().into() })
}

/// `image` reads only EXR files with red, green and blue channels.
fn decode_exr(bytes: &[u8]) -> Result<DynamicImage, PictureError> {
    let meta = exr::meta::MetaData::read_from_buffered(Cursor::new(bytes), false).map_err(PictureError::codec)?;
    for header in &meta.headers {
        check_size(header.layer_size.width() as u64, header.layer_size.height() as u64)?;
    }
    let reader = exr::prelude::read()
        .no_deep_data()
        .largest_resolution_level()
        .all_channels()
        .first_valid_layer()
        .all_attributes();
    let layer = reader.from_buffered(Cursor::new(bytes)).map_err(PictureError::codec)?.layer_data;
    let channels = &layer.channel_data.list;
    let named = |name: &str| channels.iter().find(|channel| channel.name.to_string().rsplit('.').next() == Some(name));
    let grey = named("Y").or(named("R")).or(channels.iter().find(|channel| channel.name != *"A")).or(channels.first());
    let colors = if named("G").is_some() { ["R", "G", "B"].map(named) } else { [grey; 3] };
    let mut picture = Rgba32FImage::from_pixel(
        layer.size.width() as u32,
        layer.size.height() as u32,
        image::Rgba([0.0, 0.0, 0.0, 1.0]),
    );
    for (index, channel) in colors.into_iter().chain([named("A")]).enumerate() {
        let values = channel.into_iter().flat_map(|channel| channel.sample_data.values_as_f32());
        picture.pixels_mut().zip(values).for_each(|(pixel, value)| pixel[index] = value);
    }
    unpremultiply(&mut picture);
    Ok(picture.into())
}

/// Whether the pixels are unit vectors that mostly face out, as a tangent-space normal map's are.
pub(crate) fn looks_like_normals(picture: &DynamicImage) -> bool {
    let sample = picture.resize_exact(32, 32, image::imageops::Nearest).into_rgb32f();
    let is_normal = |pixel: &&image::Rgb<f32>| {
        let vector = glam::Vec3::from(pixel.0) * 2.0 - 1.0;
        (vector.length() - 1.0).abs() < 0.25 && vector.z > 0.3 && vector.z - vector.x.min(vector.y) > 0.1
    };
    sample.pixels().filter(is_normal).count() * 4 > sample.pixels().count() * 3
}

pub(crate) fn encode_png(picture: &DynamicImage) -> Result<Vec<u8>, PictureError> {
    let mut bytes = Cursor::new(Vec::new());
    picture.write_to(&mut bytes, ImageFormat::Png).map_err(PictureError::codec)?;
    Ok(bytes.into_inner())
}

#[cfg(test)]
mod tests;
