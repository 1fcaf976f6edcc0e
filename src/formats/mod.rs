//! Model files, in and out: bytes to and from one neutral [`Model`].

mod error;
#[cfg(feature = "fbx")]
mod fbx;
mod files;
#[cfg(feature = "gltf")]
pub(crate) mod gltf;
mod model;
#[cfg(feature = "obj")]
mod mtl;
#[cfg(any(feature = "obj", feature = "stl", feature = "ply"))]
mod number;
#[cfg(feature = "obj")]
mod obj;
#[cfg(feature = "editor")]
pub(crate) mod obj_export;
#[cfg(feature = "ply")]
mod ply;
mod progress;
#[cfg(feature = "stl")]
mod stl;
#[cfg(test)]
mod tests;
#[cfg(any(feature = "obj", feature = "fbx"))]
mod ufbx_mesh;

pub(crate) use error::{FileError, OverLimit, Panicked, ReadError, WriteError, malformed};
pub(crate) use files::{Disk, Files, check_file_size, find_file};
pub(crate) use model::{Model, Part};
pub(crate) use progress::{Progress, contain_panics, is_containing_panics};

use crate::scene::{paths, text};

pub(crate) const EXTENSIONS: [&str; 6] = ["obj", "gltf", "glb", "stl", "ply", "fbx"];

/// Reads the model at `path` with its side files. An error gives the cause; the caller names the file.
pub(crate) fn read_model(path: &str, files: &dyn Files, progress: &Progress) -> Result<Model, ReadError> {
    progress.begin(format!("Reading {}", paths::file_name(path)))?;
    let bytes = files.read(path)?;
    if let Some(cause) = text::stand_in(&bytes) {
        return Err(ReadError::StandIn(cause));
    }
    let mut import = model::Import::new(path, files, progress);
    contain_panics(move || {
        match paths::extension(path).as_str() {
            #[cfg(feature = "obj")]
            "obj" => obj::read(bytes, &mut import)?,
            #[cfg(feature = "gltf")]
            "gltf" | "glb" => gltf::read(&bytes, &mut import)?,
            #[cfg(feature = "stl")]
            "stl" => stl::read(&bytes, &mut import)?,
            #[cfg(feature = "ply")]
            "ply" => ply::read(&bytes, &mut import)?,
            #[cfg(feature = "fbx")]
            "fbx" => fbx::read(bytes, &mut import)?,
            other => return Err(ReadError::Unsupported(unreadable(other))),
        }
        import.finish()
    })
}

fn unreadable(extension: &str) -> String {
    match EXTENSIONS.contains(&extension) {
        true => format!("this build lacks the cargo feature `{}`", extension.replace("glb", "gltf")),
        false => "the name ends in none of .ron, .obj, .gltf, .glb, .stl, .ply and .fbx".to_owned(),
    }
}
