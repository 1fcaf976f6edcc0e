//! Steps that the decoders share.

use std::io::Cursor;

use image::{DynamicImage, ImageDecoder, ImageFormat, ImageReader, Rgba32FImage};

use crate::scene::limits;
use crate::texture::ImageError;

pub(super) fn check_size(width: u64, height: u64) -> Result<(), ImageError> {
    match width.saturating_mul(height) {
        0 => Err(ImageError::NoPixels),
        pixels if pixels > limits::IMAGE_PIXELS => Err(ImageError::TooLarge { width, height }),
        _ => Ok(()),
    }
}

pub(super) fn decode_as(bytes: &[u8], format: ImageFormat, upright: bool) -> Result<DynamicImage, ImageError> {
    if !format.reading_enabled() {
        let feature = if format == ImageFormat::Jpeg { "jpeg" } else { format.extensions_str()[0] };
        return Err(ImageError::MissingFeature(feature));
    }
    let mut reader = ImageReader::with_format(Cursor::new(bytes), format);
    let mut allowed = image::Limits::no_limits();
    allowed.max_alloc = Some(16 * limits::IMAGE_PIXELS);
    reader.limits(allowed);
    let mut decoder = reader.into_decoder().map_err(ImageError::codec)?;
    check_size(decoder.dimensions().0.into(), decoder.dimensions().1.into())?;
    let orientation = decoder.orientation().ok().filter(|_| upright);
    let mut image = DynamicImage::from_decoder(decoder).map_err(ImageError::codec)?;
    orientation.into_iter().for_each(|orientation| image.apply_orientation(orientation));
    Ok(image)
}

pub(super) fn unpremultiply(image: &mut Rgba32FImage) {
    for image::Rgba([red, green, blue, alpha]) in image.pixels_mut().filter(|pixel| pixel[3] > 0.0) {
        [red, green, blue].into_iter().for_each(|channel| *channel /= *alpha);
    }
}
