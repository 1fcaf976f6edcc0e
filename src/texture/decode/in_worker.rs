//! Decodes and encodes images in a browser's worker, as the libraries take a whole one in a single call.

use image::metadata::CicpTransferCharacteristics;
use image::{ColorType, DynamicImage, ImageBuffer, Pixel};

use crate::texture::ImageError;

const COLORS: [ColorType; 10] = {
    use ColorType::*;
    [L8, La8, Rgb8, Rgba8, L16, La16, Rgb16, Rgba16, Rgb32F, Rgba32F]
};
/// Stands where the colour type's position does.
const FAILED: u32 = u32::MAX;

/// The width, the height, the colour type and whether the values are linear. It follows the pixels, so they need not move.
type Trailer = [u32; 4];

/// The pixels or the error's text, with the trailer.
fn packed(outcome: Result<DynamicImage, ImageError>) -> Vec<u8> {
    let (trailer, mut bytes): (Trailer, _) = match outcome {
        Ok(image) => {
            let color = COLORS.iter().take_while(|color| **color != image.color()).count() as u32;
            let is_linear = image.color_space().transfer == CicpTransferCharacteristics::Linear;
            ([image.width(), image.height(), color, is_linear.into()], image.into_bytes())
        }
        Err(error) => ([0, 0, FAILED, 0], error.to_string().into_bytes()),
    };
    bytes.reserve_exact(size_of::<Trailer>());
    bytes.extend(bytemuck::bytes_of(&trailer));
    bytes
}

fn buffer<P: Pixel<Subpixel: bytemuck::Pod>>(
    [width, height, ..]: Trailer,
    bytes: Vec<u8>,
) -> Option<ImageBuffer<P, Vec<P::Subpixel>>> {
    let values = bytemuck::try_cast_vec(bytes).unwrap_or_else(|(_, bytes)| bytemuck::pod_collect_to_vec(&bytes));
    ImageBuffer::from_raw(width, height, values)
}

fn unpacked(mut bytes: Vec<u8>) -> Result<DynamicImage, ImageError> {
    let crashed = || ImageError::codec("the decoder ran out of memory, or met a fault");
    let length = bytes.len().checked_sub(size_of::<Trailer>()).ok_or_else(crashed)?;
    let trailer @ [.., color, is_linear]: Trailer = bytemuck::pod_read_unaligned(&bytes[length..]);
    bytes.truncate(length);
    let image = match COLORS.get(color as usize) {
        _ if color == FAILED => return Err(ImageError::codec(String::from_utf8_lossy(&bytes))),
        Some(ColorType::L8) => buffer(trailer, bytes).map(DynamicImage::ImageLuma8),
        Some(ColorType::La8) => buffer(trailer, bytes).map(DynamicImage::ImageLumaA8),
        Some(ColorType::Rgb8) => buffer(trailer, bytes).map(DynamicImage::ImageRgb8),
        Some(ColorType::Rgba8) => buffer(trailer, bytes).map(DynamicImage::ImageRgba8),
        Some(ColorType::L16) => buffer(trailer, bytes).map(DynamicImage::ImageLuma16),
        Some(ColorType::La16) => buffer(trailer, bytes).map(DynamicImage::ImageLumaA16),
        Some(ColorType::Rgb16) => buffer(trailer, bytes).map(DynamicImage::ImageRgb16),
        Some(ColorType::Rgba16) => buffer(trailer, bytes).map(DynamicImage::ImageRgba16),
        Some(ColorType::Rgb32F) => buffer(trailer, bytes).map(DynamicImage::ImageRgb32F),
        Some(ColorType::Rgba32F) => buffer(trailer, bytes).map(DynamicImage::ImageRgba32F),
        _ => None,
    };
    let mut image = image.ok_or_else(crashed)?;
    if is_linear != 0 {
        image.set_transfer_function(CicpTransferCharacteristics::Linear);
    }
    Ok(image)
}

#[cfg(target_arch = "wasm32")]
pub(super) use browser::{decode, encode_png};

#[cfg(target_arch = "wasm32")]
mod browser {
    use super::{DynamicImage, ImageError, packed, unpacked};
    use crate::system::web_worker;

    /// A smaller file is decoded sooner than a worker answers.
    const MIN_BYTES: usize = 16 << 10;
    /// The same for the pixels of one that is encoded.
    const MIN_PIXEL_BYTES: usize = 1 << 20;

    fn decode_there<const UPRIGHT: bool>(bytes: Vec<u8>) -> Vec<u8> {
        packed(super::super::decode_here(&bytes, UPRIGHT))
    }

    fn encode_there(bytes: Vec<u8>) -> Vec<u8> {
        unpacked(bytes).and_then(|image| super::super::encode_png_here(&image)).unwrap_or_default()
    }

    /// None if the image is to be encoded on this thread, which also tells why it cannot be.
    pub(in crate::texture) fn encode_png(image: &DynamicImage) -> Option<Vec<u8>> {
        let call = || web_worker::call(encode_there, &packed(Ok(image.clone())));
        (image.as_bytes().len() >= MIN_PIXEL_BYTES).then(call)?.filter(|png| !png.is_empty())
    }

    /// None if the image is to be decoded on this thread.
    pub(in crate::texture) fn decode(bytes: &[u8], upright: bool) -> Option<Result<DynamicImage, ImageError>> {
        let work = if upright { decode_there::<true> } else { decode_there::<false> };
        (bytes.len() >= MIN_BYTES).then(|| web_worker::call(work, bytes))?.map(unpacked)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn images_and_errors_come_back_as_they_were() {
        for (color, transfer) in
            COLORS.into_iter().zip([CicpTransferCharacteristics::Linear, CicpTransferCharacteristics::SRgb].repeat(5))
        {
            let mut image = DynamicImage::new(3, 2, color);
            image::GenericImage::put_pixel(&mut image, 2, 0, image::Rgba([10, 120, 250, 90]));
            image.set_transfer_function(transfer);
            let back = unpacked(packed(Ok(image.clone()))).unwrap();
            assert_eq!((back.color(), back.width(), back.as_bytes()), (color, 3, image.as_bytes()));
            assert_eq!(back.color_space().transfer, transfer);
        }
        assert_eq!(unpacked(packed(Err(ImageError::CutShort))).unwrap_err().to_string(), "the image is cut short");
        assert!(unpacked(Vec::new()).unwrap_err().to_string().contains("out of memory"));
    }
}
