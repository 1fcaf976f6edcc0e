//! Texels in the layouts of GPUs, as DDS and KTX2 files hold them. Only the first image's largest mip is read.

use image::{DynamicImage, Rgba32FImage, RgbaImage};
use image_dds::{ImageFormat, Surface};

use super::common::check_size;
use crate::texture::ImageError;

#[cfg(feature = "dds")]
pub(super) fn decode_dds(bytes: &[u8]) -> Result<DynamicImage, ImageError> {
    let file = image_dds::ddsfile::Dds::read(bytes).map_err(ImageError::codec)?;
    let Ok(format) = image_dds::dds_image_format(&file) else {
        return by_masks(&file).unwrap_or_else(|| Err(ImageError::codec("its DDS pixel format is not supported")));
    };
    decode(file.get_width(), file.get_height(), format, &file.data)
}

/// Old files give the bits of each channel, where newer ones name a format.
#[cfg(feature = "dds")]
fn by_masks(file: &image_dds::ddsfile::Dds) -> Option<Result<DynamicImage, ImageError>> {
    let (format, width, height) = (&file.header.spf, file.get_width(), file.get_height());
    let size = format.rgb_bit_count.filter(|bits| matches!(bits, 8 | 16 | 24 | 32))? as usize / 8;
    let present = |mask: Option<u32>| mask.filter(|mask| *mask != 0);
    let red = present(format.r_bit_mask);
    let masks =
        [red, present(format.g_bit_mask).or(red), present(format.b_bit_mask).or(red), present(format.a_bit_mask)];
    let texel = |bytes: &[u8]| {
        let bits = bytes.iter().rfold(0u32, |bits, byte| bits << 8 | u32::from(*byte));
        masks.map(|mask| mask.map_or(255, |mask| (f64::from(bits & mask) / f64::from(mask) * 255.0).round() as u8))
    };
    let texels = file.data.chunks_exact(size).take(width as usize * height as usize).flat_map(texel).collect();
    let image = RgbaImage::from_raw(width, height, texels).map(Into::into).ok_or(ImageError::CutShort);
    Some(check_size(width.into(), height.into()).and(image))
}

pub(super) fn decode(width: u32, height: u32, format: ImageFormat, data: &[u8]) -> Result<DynamicImage, ImageError> {
    use ImageFormat::*;
    check_size(width.into(), height.into())?;
    let surface = Surface { width, height, depth: 1, layers: 1, mipmaps: 1, image_format: format, data };
    let is_float =
        matches!(format, BC6hRgbUfloat | BC6hRgbSfloat | R16Float | R32Float | Rgb32Float | Rgba16Float | Rgba32Float);
    if is_float || matches!(format, R16Unorm | Rgba16Unorm) {
        let texels = surface.decode_rgbaf32().map_err(ImageError::codec)?.data;
        let image = DynamicImage::from(Rgba32FImage::from_raw(width, height, texels).ok_or(ImageError::CutShort)?);
        return Ok(if is_float { image } else { image.into_rgba16().into() });
    }
    let texels = surface.decode_rgba8().map_err(ImageError::codec)?.data;
    let mut image = RgbaImage::from_raw(width, height, texels).ok_or(ImageError::CutShort)?;
    if matches!(format, BC5RgUnorm | BC5RgSnorm) {
        // These hold normals without their z.
        for pixel in image.pixels_mut() {
            let [x, y] = [pixel[0], pixel[1]].map(|channel| f32::from(channel) / 127.5 - 1.0);
            pixel[2] = (128.0 + 127.5 * (1.0 - x * x - y * y).max(0.0).sqrt()) as u8;
        }
    }
    Ok(image.into())
}
