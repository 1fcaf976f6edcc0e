//! Why an image cannot be used.

use crate::scene::{limits, text};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum ImageError {
    /// The file is empty, or only points to the real one.
    #[error("{0}")]
    StandIn(&'static str),
    #[error("this is not a PNG, JPEG, TGA, BMP, TIFF, WebP, HDR, EXR, DDS or KTX2 image")]
    UnknownFormat,
    #[error("this build lacks the cargo feature `{0}`")]
    MissingFeature(&'static str),
    #[error("the image has no pixels")]
    NoPixels,
    #[error("{width}x{height} is over the limit of {} pixels", text::thousands(limits::IMAGE_PIXELS))]
    TooLarge { width: u64, height: u64 },
    #[error("the image is cut short")]
    CutShort,
    /// An error in the words of the library that decodes or encodes it.
    #[error("{0}")]
    Codec(String),
    /// The images are too few, or of the wrong shape, for their kind of sky.
    #[error("{0}")]
    NotASky(String),
}

impl ImageError {
    pub(crate) fn codec(error: impl std::fmt::Display) -> Self {
        Self::Codec(error.to_string())
    }
}
