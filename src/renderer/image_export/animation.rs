//! Animated PNG and GIF files that loop.

use glam::UVec2;
use image::RgbaImage;

use crate::formats::WriteError;
use crate::scene::paths;
use crate::texture::ImageError;

/// The duration of one revolution, in hundredths of a second. Browsers slow a GIF whose frames are shorter than 2.
const WHOLE_TURN: u32 = 400;
const FRAME_TIMES: std::ops::RangeInclusive<u32> = 2..=25;
/// The encoder's speed, from 1, the best colours, to 30.
const GIF_SPEED: i32 = 10;

pub(super) enum Animation<'a> {
    Png(Box<png::Writer<&'a mut Vec<u8>>>),
    Gif(gif::Encoder<&'a mut Vec<u8>>, u16),
}

fn refusal(error: impl std::fmt::Display) -> WriteError {
    ImageError::codec(error).into()
}

impl<'a> Animation<'a> {
    /// The path's ending chooses the format.
    pub(super) fn new(path: &str, size: UVec2, frames: u32, bytes: &'a mut Vec<u8>) -> Result<Self, WriteError> {
        let delay = (WHOLE_TURN / frames).clamp(*FRAME_TIMES.start(), *FRAME_TIMES.end()) as u16;
        if paths::extension(path) == "gif" {
            let mut encoder = gif::Encoder::new(bytes, size.x as u16, size.y as u16, &[]).map_err(refusal)?;
            encoder.set_repeat(gif::Repeat::Infinite).map_err(refusal)?;
            return Ok(Self::Gif(encoder, delay));
        }
        let mut encoder = png::Encoder::new(bytes, size.x, size.y);
        encoder.set_color(png::ColorType::Rgba);
        encoder.set_animated(frames, 0).and_then(|()| encoder.set_frame_delay(delay, 100)).map_err(refusal)?;
        Ok(Self::Png(Box::new(encoder.write_header().map_err(refusal)?)))
    }

    pub(super) fn add(&mut self, mut image: RgbaImage) -> Result<(), WriteError> {
        match self {
            Self::Png(writer) => writer.write_image_data(&image).map_err(refusal),
            Self::Gif(encoder, delay) => {
                // A GIF's pixel is either clear or opaque, and only one of its colours is clear.
                for pixel in image.pixels_mut().filter(|pixel| pixel[3] < 128) {
                    pixel.0 = [0; 4];
                }
                let (width, height) = (image.width() as u16, image.height() as u16);
                let frame = gif::Frame::from_rgba_speed(width, height, &mut image, GIF_SPEED);
                encoder
                    .write_frame(&gif::Frame { delay: *delay, dispose: gif::DisposalMethod::Background, ..frame })
                    .map_err(refusal)
            }
        }
    }

    pub(super) fn finish(self) -> Result<(), WriteError> {
        match self {
            Self::Png(writer) => writer.finish().map_err(refusal),
            Self::Gif(encoder, _) => encoder.into_inner().map(drop).map_err(refusal),
        }
    }
}
