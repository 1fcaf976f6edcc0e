//! Why a picture cannot be used.

use crate::scene::{limits, text};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum PictureError {
    /// The file is empty, or only points to the real one.
    #[error("{0}")]
    StandIn(&'static str),
    #[error("this is not a PNG, JPEG, TGA, BMP, TIFF, WebP, HDR, EXR, DDS or KTX2 picture")]
    UnknownFormat,
    #[error("this build lacks the cargo feature `{0}`")]
    MissingFeature(&'static str),
    #[error("the picture has no pixels")]
    NoPixels,
    #[error("{width}x{height} is over the limit of {} pixels", text::thousands(limits::PICTURE_PIXELS))]
    TooLarge { width: u64, height: u64 },
    #[error("the picture is cut short")]
    CutShort,
    /// In the words of the library that decodes or encodes it.
    #[error("{0}")]
    Codec(String),
    /// The pictures are too few, or of the wrong shape, for their kind of sky.
    #[error("{0}")]
    NotASky(String),
}

impl PictureError {
    pub(crate) fn codec(error: impl std::fmt::Display) -> Self {
        Self::Codec(error.to_string())
    }
}
