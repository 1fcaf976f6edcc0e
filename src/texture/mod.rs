//! Pictures on the CPU: decoding, mips, generated patterns and skies.

pub(crate) mod color;
pub(crate) mod decode;
mod error;
mod heights;
mod mips;
pub(crate) mod patterns;
mod prepared;
pub(crate) mod sky;
mod skyscapes;
pub(crate) mod solid;
mod texels;

pub(crate) use error::PictureError;
pub(crate) use prepared::{AlphaUse, Preparation};
pub(crate) use texels::{Encoding, Level, Texture, Usage};
