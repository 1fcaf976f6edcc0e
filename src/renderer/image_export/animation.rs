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
    Gif {
        encoder: gif::Encoder<&'a mut Vec<u8>>,
        /// How long a frame lasts.
        hundredths: f32,
        frames: u32,
    },
}

fn refusal(error: impl std::fmt::Display) -> WriteError {
    ImageError::codec(error).into()
}

impl<'a> Animation<'a> {
    /// The path's ending chooses the format.
    /// Without a frame rate, the frames are one revolution.
    pub(super) fn new(
        path: &str,
        size: UVec2,
        frames: u32,
        fps: Option<f32>,
        bytes: &'a mut Vec<u8>,
    ) -> Result<Self, WriteError> {
        let of_turn = (WHOLE_TURN / frames).clamp(*FRAME_TIMES.start(), *FRAME_TIMES.end());
        let hundredths = fps.map_or(of_turn as f32, |fps| 100.0 / fps);
        if paths::extension(path) == "gif" {
            let mut encoder = gif::Encoder::new(bytes, size.x as u16, size.y as u16, &[]).map_err(refusal)?;
            encoder.set_repeat(gif::Repeat::Infinite).map_err(refusal)?;
            return Ok(Self::Gif { encoder, hundredths, frames: 0 });
        }
        let mut encoder = png::Encoder::new(bytes, size.x, size.y);
        encoder.set_color(png::ColorType::Rgba);
        let (numerator, denominator) = fps.map_or((of_turn as u16, 100), |fps| (100, (100.0 * fps).round() as u16));
        encoder
            .set_animated(frames, 0)
            .and_then(|()| encoder.set_frame_delay(numerator, denominator))
            .map_err(refusal)?;
        Ok(Self::Png(Box::new(encoder.write_header().map_err(refusal)?)))
    }

    pub(super) fn add(&mut self, mut image: RgbaImage) -> Result<(), WriteError> {
        match self {
            Self::Png(writer) => writer.write_image_data(&image).map_err(refusal),
            Self::Gif { encoder, hundredths, frames } => {
                // A delay is in whole hundredths, so they take turns to keep the rate.
                let start_of = |frame: u32| (frame as f32 * *hundredths).round() as u32;
                let delay = (start_of(*frames + 1) - start_of(*frames)).max(*FRAME_TIMES.start()) as u16;
                *frames += 1;
                // A GIF's pixel is either clear or opaque, and only one of its colours is clear.
                for pixel in image.pixels_mut().filter(|pixel| pixel[3] < 128) {
                    pixel.0 = [0; 4];
                }
                let (width, height) = (image.width() as u16, image.height() as u16);
                let frame = gif::Frame::from_rgba_speed(width, height, &mut image, GIF_SPEED);
                encoder
                    .write_frame(&gif::Frame { delay, dispose: gif::DisposalMethod::Background, ..frame })
                    .map_err(refusal)
            }
        }
    }

    pub(super) fn finish(self) -> Result<(), WriteError> {
        match self {
            Self::Png(writer) => writer.finish().map_err(refusal),
            Self::Gif { encoder, .. } => encoder.into_inner().map(drop).map_err(refusal),
        }
    }
}
