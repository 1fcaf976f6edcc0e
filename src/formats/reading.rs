//! From a model's path to its reader.

use super::model::{Import, Model, Reading};
use super::{Files, Progress, ReadError, contain_panics};
use crate::scene::{paths, text};

/// The extensions of model files. Of one model in several formats, the first here keeps the most.
pub(crate) const EXTENSIONS: [&str; 9] = ["glb", "gltf", "fbx", "dae", "obj", "3mf", "ply", "stl", "off"];

pub(crate) fn is_model(path: &str) -> bool {
    EXTENSIONS.contains(&paths::extension(path).as_str())
}

pub(crate) fn is_archive(path: &str) -> bool {
    paths::extension(path) == "zip"
}

/// Reads the model at `path` with its side files. An error gives the cause; the caller names the file.
pub(crate) fn read_model(path: &str, files: &dyn Files, progress: &Progress) -> Result<Model, ReadError> {
    progress.begin(format!("Reading {}", paths::file_name(path)))?;
    let (mut model, differs_from_release) = read_once(Import::new(path, files, progress, Reading::Current))?;
    // What the release could not read, no saved scene can name.
    if differs_from_release
        && let Ok((released, _)) = read_once(Import::new(path, files, progress, Reading::AsReleased))
    {
        model.keep_released(released);
    }
    progress.reach(1.0)?;
    Ok(model)
}

fn read_once(mut import: Import) -> Result<(Model, bool), ReadError> {
    let bytes = import.files.read(import.path)?;
    if let Some(cause) = text::stand_in(&bytes) {
        return Err(ReadError::StandIn(cause));
    }
    contain_panics(move || {
        match paths::extension(import.path).as_str() {
            #[cfg(feature = "obj")]
            "obj" => super::obj::read(bytes, &mut import)?,
            #[cfg(feature = "gltf")]
            "gltf" | "glb" => super::gltf::read(&bytes, &mut import)?,
            #[cfg(feature = "fbx")]
            "fbx" => super::fbx::read(bytes, &mut import)?,
            #[cfg(feature = "collada")]
            "dae" => super::collada::read(&bytes, &mut import)?,
            #[cfg(feature = "3mf")]
            "3mf" => super::three_mf::read(&bytes, &mut import)?,
            #[cfg(feature = "stl")]
            "stl" => super::stl::read(&bytes, &mut import)?,
            #[cfg(feature = "ply")]
            "ply" => super::ply::read(&bytes, &mut import)?,
            #[cfg(feature = "off")]
            "off" => super::off::read(&bytes, &mut import)?,
            other => return Err(ReadError::Unsupported(unreadable(other))),
        }
        let differs_from_release = import.differs_from_release;
        Ok((import.finish()?, differs_from_release))
    })
}

fn unreadable(extension: &str) -> String {
    let feature = match extension {
        "glb" => "gltf",
        "dae" => "collada",
        "zip" => return "this is an archive; open it in the editor, or unpack it first".to_owned(),
        known if EXTENSIONS.contains(&known) => known,
        _ => return format!("the name ends in none of .ron, .{}", EXTENSIONS.join(", .")),
    };
    format!("this build lacks the cargo feature `{feature}`")
}
