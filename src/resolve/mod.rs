//! A document and its assets as one flat scene, which drawing, picking, baking and exporting read.

#[cfg(feature = "inspector")]
pub(crate) mod picking;
mod statistics;
