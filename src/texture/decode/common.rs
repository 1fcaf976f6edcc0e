//! Steps that the decoders share.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Rgba32FImage};

use crate::scene::limits;
use crate::texture::PictureError;

pub(super) fn check_size(width: u64, height: u64) -> Result<(), PictureError> {
    match width.saturating_mul(height) {
        0 => Err(PictureError::NoPixels),
        pixels if pixels > limits::PICTURE_PIXELS => Err(PictureError::TooLarge { width, height }),
        _ => Ok(()),
    }
}

pub(super) fn decode_as(bytes: &[u8], format: ImageFormat, upright: bool) -> Result<DynamicImage, PictureError> {
    if !format.reading_enabled() {
        let feature = if format == ImageFormat::Jpeg { "jpeg" } else { format.extensions_str()[0] };
        return Err(PictureError::MissingFeature(feature));
    }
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

pub(super) fn unpremultiply(picture: &mut Rgba32FImage) {
    for image::Rgba([red, green, blue, alpha]) in picture.pixels_mut().filter(|pixel| pixel[3] > 0.0) {
        [red, green, blue].into_iter().for_each(|channel| *channel /= *alpha);
    }
}
