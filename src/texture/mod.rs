//! Images on the CPU: decoding, mips, generated patterns and skies.

pub(crate) mod color;
mod conversion;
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

pub(crate) use error::ImageError;
pub(crate) use prepared::{AlphaUse, Preparation, Texture};
pub(crate) use texels::{Encoding, Level, Usage};
