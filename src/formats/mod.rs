//! Model files, in and out: bytes to and from one neutral [`Model`].

#[cfg(feature = "3mf")]
pub(crate) mod archive;
pub(crate) mod baked_light;
#[cfg(feature = "collada")]
mod collada;
mod derived;
mod error;
#[cfg(feature = "fbx")]
pub(crate) mod fbx;
mod files;
#[cfg(feature = "gltf")]
pub(crate) mod gltf;
mod maps;
mod model;
mod number;
#[cfg(feature = "obj")]
pub(crate) mod obj;
#[cfg(feature = "off")]
mod off;
#[cfg(feature = "ply")]
mod ply;
mod polygon;
mod polygons;
mod progress;
mod reading;
mod recipe;
pub(crate) mod rig;
mod shear;
mod sides;
#[cfg(feature = "stl")]
mod stl;
#[cfg(test)]
mod tests;
#[cfg(feature = "3mf")]
mod three_mf;
#[cfg(any(feature = "collada", feature = "3mf"))]
mod xml;

pub(crate) use error::{FileError, OverLimit, Panicked, ReadError, WriteError, malformed};
pub(crate) use files::{Disk, Files, Stamp, check_file_size, find_file};
pub(crate) use model::{Model, Part};
pub(crate) use progress::{Progress, contain_panics, is_containing_panics};
pub(crate) use reading::{EXTENSIONS, is_archive, is_model, read_model, read_model_as_released};
pub(crate) use recipe::Derived;
