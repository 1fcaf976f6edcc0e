//! TIFF. `image` does not undo associated alpha, and reads no palette, grey with alpha, grey floats or signed samples.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, Rgba, Rgba32FImage};
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::common::{check_size, decode_as, unpremultiply};
use crate::texture::ImageError;

const BLACK_IS_ZERO: u16 = 1;
const RGB: u16 = 2;
const PALETTE: u16 = 3;

pub(super) fn decode(bytes: &[u8], upright: bool) -> Result<DynamicImage, ImageError> {
    let mut decoder = Decoder::new(Cursor::new(bytes)).map_err(ImageError::codec)?;
    let (width, height) = decoder.dimensions().map_err(ImageError::codec)?;
    check_size(width.into(), height.into())?;
    let is_associated = first_value(&mut decoder, Tag::ExtraSamples) == Some(1);
    let image = match first_value(&mut decoder, Tag::SampleFormat) {
        Some(2) => from_samples(bytes).ok_or_else(|| ImageError::codec("its signed samples cannot be read"))?,
        _ => decode_as(bytes, ImageFormat::Tiff, upright).or_else(|refusal| from_samples(bytes).ok_or(refusal))?,
    };
    if !is_associated {
        return Ok(image);
    }
    let is_float = image.color() == image::ColorType::Rgba32F;
    let mut floats = image.into_rgba32f();
    unpremultiply(&mut floats);
    Ok(if is_float { floats.into() } else { DynamicImage::from(floats).into_rgba16().into() })
}

fn first_value(decoder: &mut Decoder<Cursor<&[u8]>>, tag: Tag) -> Option<u16> {
    decoder.find_tag_unsigned_vec(tag).ok()??.first().copied()
}

/// The file with its palette's indices declared as greys, as the `tiff` crate reads no others.
fn with_indices_as_greys(bytes: &[u8]) -> Option<Vec<u8>> {
    let is_little = bytes.starts_with(b"II");
    let short = |value: u16| if is_little { value.to_le_bytes() } else { value.to_be_bytes() };
    let long = |value: u32| if is_little { value.to_le_bytes() } else { value.to_be_bytes() };
    let entry = [&short(Tag::PhotometricInterpretation.to_u16())[..], &short(3), &long(1), &short(PALETTE)].concat();
    let offset: [u8; 4] = bytes.get(4..8)?.try_into().ok()?;
    let first_entry = 2 + if is_little { u32::from_le_bytes(offset) } else { u32::from_be_bytes(offset) } as usize;
    let at = first_entry + 12 * bytes.get(first_entry..)?.chunks(12).position(|found| found.starts_with(&entry))?;
    let mut mended = bytes.to_vec();
    mended[at + 8..at + 10].copy_from_slice(&short(BLACK_IS_ZERO));
    Some(mended)
}

/// The samples from 0 to 1 over the type's whole range, or as they are if they are floats.
fn unit_samples(samples: DecodingResult, bits: usize, row_length: usize) -> Option<Vec<f32>> {
    fn over<T: Into<f64>>(values: Vec<T>, least: T, most: T) -> Vec<f32> {
        let (least, most) = (least.into(), most.into());
        values.into_iter().map(|value| ((value.into() - least) / (most - least)) as f32).collect()
    }
    Some(match samples {
        DecodingResult::U8(bytes) if matches!(bits, 1 | 2 | 4) => {
            let most = (1u8 << bits) - 1;
            let sample = |row: &[u8], at: usize| row[at * bits / 8] >> (8 - bits - at * bits % 8) & most;
            let rows = bytes.chunks_exact((row_length * bits).div_ceil(8));
            over(rows.flat_map(|row| (0..row_length).map(move |at| sample(row, at))).collect(), 0, most)
        }
        _ if !bits.is_multiple_of(8) => return None,
        DecodingResult::U8(values) => over(values, 0, u8::MAX),
        DecodingResult::U16(values) => over(values, 0, u16::MAX),
        DecodingResult::U32(values) => over(values, 0, u32::MAX),
        DecodingResult::I8(values) => over(values, i8::MIN, i8::MAX),
        DecodingResult::I16(values) => over(values, i16::MIN, i16::MAX),
        DecodingResult::I32(values) => over(values, i32::MIN, i32::MAX),
        DecodingResult::F16(values) => values.into_iter().map(f32::from).collect(),
        DecodingResult::F32(values) => values,
        DecodingResult::F64(values) => over(values, 0.0, 1.0),
        DecodingResult::U64(_) | DecodingResult::I64(_) => return None,
    })
}

fn from_samples(bytes: &[u8]) -> Option<DynamicImage> {
    let as_greys = with_indices_as_greys(bytes);
    let mut allowed = Limits::default();
    // No compression in TIFF gains more than this, so a larger claim is a lie.
    allowed.decoding_buffer_size = bytes.len().saturating_mul(4096);
    allowed.intermediate_buffer_size = allowed.decoding_buffer_size;
    let mut decoder = Decoder::new(Cursor::new(as_greys.as_deref().unwrap_or(bytes))).ok()?.with_limits(allowed);
    let (width, height) = decoder.dimensions().ok()?;
    let kind = first_value(&mut decoder, Tag::PhotometricInterpretation).filter(|kind| *kind <= RGB)?;
    let bits = usize::from(first_value(&mut decoder, Tag::BitsPerSample).unwrap_or(1));
    let channels = usize::from(first_value(&mut decoder, Tag::SamplesPerPixel).unwrap_or(1).max(1));
    let is_float = first_value(&mut decoder, Tag::SampleFormat) == Some(3);
    let palette = decoder.get_tag_u16_vec(Tag::ColorMap).ok().filter(|list| as_greys.is_some() && list.len() >= 3);
    let samples = unit_samples(decoder.read_image().ok()?, bits, width as usize * channels)?;

    let pixel = |samples: &[f32]| {
        let rgb = match (&palette, samples) {
            (Some(palette), _) => {
                let count = palette.len() / 3;
                let index = ((samples[0] * (2f32.powi(bits as i32) - 1.0)).round() as usize).min(count - 1);
                [0, 1, 2].map(|channel| f32::from(palette[channel * count + index]) / 65535.0)
            }
            (None, [red, green, blue, ..]) if kind == RGB => [*red, *green, *blue],
            (None, _) => [samples[0]; 3],
        };
        Rgba([rgb[0], rgb[1], rgb[2], samples.get(if kind == RGB { 3 } else { 1 }).copied().unwrap_or(1.0)])
    };
    let texels = samples.chunks_exact(channels).flat_map(|samples| pixel(samples).0).collect();
    let image = DynamicImage::from(Rgba32FImage::from_raw(width, height, texels)?);
    Some(match bits {
        _ if is_float => image,
        ..=8 => image.into_rgba8().into(),
        _ => image.into_rgba16().into(),
    })
}
