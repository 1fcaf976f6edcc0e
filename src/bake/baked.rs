//! A baked map, and its file.

use glam::{UVec2, Vec4};
use image::DynamicImage;

use crate::formats::{FileError, WriteError};
use crate::scene::paths;
use crate::scene::text::thousands;
use crate::texture::{ImageError, Level, decode};

const JPEG_QUALITY: u8 = 88;

#[derive(Clone)]
pub(crate) struct Baked {
    pub(crate) level: Level,
    pub(super) has_alpha: bool,
    pub(super) is_coarse_grey: bool,
    /// The texels whose rays met nothing, row by row.
    pub(crate) missed: Vec<u32>,
    pub(super) painted: usize,
    /// How far the rays went, where that matters.
    pub(crate) distance: Option<f32>,
    pub(crate) warnings: Vec<String>,
}

impl Baked {
    /// The bytes of a PNG file, or by the path's ending of a JPEG file or of one that keeps values above 1.
    pub(crate) fn encoded(&self, path: &str) -> Result<Vec<u8>, FileError> {
        let UVec2 { x: width, y: height } = self.level.size;
        let texel = |x: u32, y: u32| self.level.texel(UVec2::new(x, y));
        let mut bytes = std::io::Cursor::new(Vec::new());
        let written = match paths::extension(path).as_str() {
            "exr" => {
                use exr::prelude::{Image, SpecificChannels, Vec2, WritableImage};
                let channels =
                    SpecificChannels::rgba(|Vec2(x, y)| <(f32, f32, f32, f32)>::from(texel(x as u32, y as u32)));
                Image::from_channels((width as usize, height as usize), channels)
                    .write()
                    .non_parallel()
                    .to_buffered(&mut bytes)
                    .map_err(ImageError::codec)
            }
            "hdr" => {
                let image =
                    image::Rgb32FImage::from_fn(width, height, |x, y| image::Rgb(texel(x, y).truncate().into()));
                image.write_to(&mut bytes, image::ImageFormat::Hdr).map_err(ImageError::codec)
            }
            "jpg" => {
                let mut encoder = image::codecs::jpeg::JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY);
                encoder.encode_image(&self.image().into_rgb8()).map_err(ImageError::codec)
            }
            _ => decode::encode_png(&self.image()).map(|png| *bytes.get_mut() = png),
        };
        written.map(|()| bytes.into_inner()).map_err(|cause| WriteError::from(cause).of_file(path))
    }

    pub(super) fn is_over_white(&self) -> bool {
        let Level { encoding, bytes, .. } = &self.level;
        bytes.chunks_exact(encoding.texel_bytes()).any(|texel| encoding.read(texel).max_element() > 1.0)
    }

    /// Whether all but a few texels are within a tolerance of one value.
    pub(super) fn is_all(&self, value: Vec4, tolerance: f32) -> bool {
        let Level { encoding, bytes, .. } = &self.level;
        let texels = bytes.chunks_exact(encoding.texel_bytes()).map(|texel| encoding.read(texel));
        500 * texels.filter(|texel| !texel.abs_diff_eq(value, tolerance)).count() <= self.painted
    }

    fn image(&self) -> DynamicImage {
        let image = self.level.to_image();
        match image {
            DynamicImage::ImageRgba8(_) if !self.has_alpha => image.into_rgb8().into(),
            DynamicImage::ImageLuma16(_) if self.is_coarse_grey => image.into_luma8().into(),
            _ => image,
        }
    }

    /// A small copy, magenta where rays missed.
    pub(crate) fn preview(&self, side: u32) -> image::RgbaImage {
        let (level, size) = (&self.level, self.level.size.x);
        let side = side.min(size);
        let shown = |x: u32, y: u32| image::Rgba(level.shown(level.texel(UVec2::new(x, y) * size / side)));
        let mut image = image::RgbaImage::from_fn(side, side, shown);
        for texel in &self.missed {
            image.put_pixel(texel % size * side / size, texel / size * side / size, image::Rgba([255, 0, 255, 255]));
        }
        image
    }

    pub(super) fn missed_share(&self) -> f32 {
        self.missed.len() as f32 / self.painted as f32
    }

    pub(crate) fn miss_report(&self) -> Option<String> {
        let (count, share) = (thousands(self.missed.len() as u64), 100.0 * self.missed_share());
        (!self.missed.is_empty()).then(|| {
            format!("the rays of {count} texels ({share:.1}%) missed the detailed mesh; a longer distance may reach it")
        })
    }
}
