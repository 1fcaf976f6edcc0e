//! A scene's baked light, and its `.lightmap` file.

mod contents;
pub(crate) mod file;
mod hdr_image;

#[cfg(feature = "editor-core")]
pub(crate) use contents::{BakedLamp, BakedObject, Header, ProbeGrid, Probes};
pub(crate) use contents::{BakedLight, Layer, Signature, Tile};
#[cfg(feature = "editor-core")]
pub(crate) use hdr_image::HdrImage;
