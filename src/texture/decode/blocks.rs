//! Texels in the layouts of GPUs, as DDS and KTX2 files hold them. Only the first image's largest mip is read.

use glam::Vec4;
use image::{DynamicImage, Primitive, Rgba32FImage, RgbaImage};
use image_dds::{ImageFormat, Surface};

use super::common::check_size;
use super::plain::{Number, PlainLayout};
use crate::texture::ImageError;

#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// One that `image_dds` decodes: the compressed ones, and the commonest plain ones.
    Library(ImageFormat),
    Plain(PlainLayout),
}

impl Layout {
    pub(super) fn unsigned(name: &str) -> Self {
        Self::Plain(PlainLayout::named(name, Number::Unsigned))
    }

    pub(super) fn signed(name: &str) -> Self {
        Self::Plain(PlainLayout::named(name, Number::Signed))
    }

    pub(super) fn float(name: &str) -> Self {
        Self::Plain(PlainLayout::named(name, Number::Float))
    }

    pub(super) fn decode(self, width: u32, height: u32, data: &[u8]) -> Result<DynamicImage, ImageError> {
        use ImageFormat::*;
        check_size(width.into(), height.into())?;
        let format = match self {
            Self::Library(format) => format,
            Self::Plain(layout) => return layout.decode(width, height, data),
        };
        let surface = Surface { width, height, depth: 1, layers: 1, mipmaps: 1, image_format: format, data };
        if matches!(format, BC6hRgbUfloat | BC6hRgbSfloat) {
            let texels = surface.decode_rgbaf32().map_err(ImageError::codec)?.data;
            return Rgba32FImage::from_raw(width, height, texels).map(Into::into).ok_or(ImageError::CutShort);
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
}

/// Changes each texel of an image that [`Layout::decode`] gave.
pub(super) fn change_texels(image: &mut DynamicImage, change: impl Fn(Vec4) -> Vec4) {
    fn each<T: Primitive + Into<f32>>(values: &mut [T], change: impl Fn(Vec4) -> Vec4, narrow: impl Fn(f32) -> T) {
        let white: f32 = T::DEFAULT_MAX_VALUE.into();
        for texel in values.as_chunks_mut::<4>().0 {
            *texel = (change(Vec4::from(texel.map(Into::into)) / white) * white).to_array().map(&narrow);
        }
    }
    match image {
        DynamicImage::ImageRgba8(values) => each(values, change, |value| (value + 0.5) as u8),
        DynamicImage::ImageRgba16(values) => each(values, change, |value| (value + 0.5) as u16),
        DynamicImage::ImageRgba32F(values) => each(values, change, |value| value),
        _ => {}
    }
}

/// A texel that was premultiplied, with straight alpha.
pub(super) fn straight(texel: Vec4) -> Vec4 {
    if texel.w > 0.0 { (texel / texel.w).with_w(texel.w) } else { texel }
}

pub(super) fn opaque(texel: Vec4) -> Vec4 {
    texel.with_w(1.0)
}
