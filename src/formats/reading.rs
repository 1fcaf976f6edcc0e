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
    read(Import::new(path, files, progress, Reading::Current))
}

/// Reads a model with the first release's parts, names and triangles, for a scene that was saved then.
pub(crate) fn read_model_as_released(path: &str, files: &dyn Files, progress: &Progress) -> Result<Model, ReadError> {
    Ok(Model { images: Vec::new(), ..read(Import::new(path, files, progress, Reading::AsReleased))? })
}

fn read(mut import: Import) -> Result<Model, ReadError> {
    import.progress.begin(format!("Reading {}", paths::file_name(import.path)))?;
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
        if import.guesses_sides {
            import.make_backed_faces_one_sided()?;
        }
        import.progress.reach(1.0)?;
        import.finish()
    })
}

fn unreadable(extension: &str) -> String {
    let feature = match extension {
        "glb" => "gltf",
        "dae" => "collada",
        "fbx" if crate::system::IS_BROWSER => {
            return "a browser cannot read FBX files. Export it as glTF, or convert it with the desktop's program"
                .to_owned();
        }
        "zip" => return "this is an archive; open it in the editor, or unpack it first".to_owned(),
        known if EXTENSIONS.contains(&known) => known,
        _ => return format!("the name ends in none of .ron, .{}", EXTENSIONS.join(", .")),
    };
    format!("this build lacks the cargo feature `{feature}`")
}
