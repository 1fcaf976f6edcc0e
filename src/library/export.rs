//! Writing a scene as a model, without replacing any file but those that the user named.

use super::Library;
use super::save::write_whole;
use crate::formats::{Disk, FileError, Files, Model, WriteError, gltf, obj};
use crate::scene::{Scene, paths, text};

impl Library {
    /// Writes GLB or OBJ, by the name. Returns what the format cannot hold.
    pub(crate) fn export(&self, scene: &Scene, path: &str) -> Result<Vec<String>, FileError> {
        let named = |cause: WriteError| cause.of_file(path);
        if self.files().contains_key(path) {
            return Err(named(WriteError::ReadByScene));
        }
        let model = self.bake(scene).map_err(named)?;
        let lost = if paths::extension(path) == "obj" {
            self.write_obj(&model, path)?
        } else {
            let (bytes, lost) = gltf::export::write(&model).map_err(named)?;
            write_whole(path, &bytes)?;
            lost
        };
        Ok(model.warnings.into_iter().chain(lost).map(|warning| format!("{path}: {warning}")).collect())
    }

    fn write_obj(&self, model: &Model, path: &str) -> Result<Vec<String>, FileError> {
        let folder = paths::folder(path);
        let (present, replaceable) = (Disk.list(folder), earlier_side_files(path));
        let read_files = self.files();
        let is_taken = |stem: &str| {
            let stem = obj::export::safe_name(stem).to_lowercase();
            let is_side_file = |name: &String| {
                name.to_lowercase().strip_prefix(&stem).is_some_and(|rest| rest == ".mtl" || rest.starts_with(".map"))
            };
            let is_precious = |name: &String| {
                !replaceable.contains(name) || read_files.contains_key(paths::join(folder, name).as_str())
            };
            present.iter().any(|name| is_side_file(name) && is_precious(name))
        };
        let stem = text::unique_name(paths::stem(path), is_taken);
        let written =
            obj::export::write(model, &stem).map_err(|error| WriteError::System(error.to_string()).of_file(path))?;
        for (name, bytes) in &written.side_files {
            write_whole(&paths::join(folder, name), bytes)?;
        }
        write_whole(path, written.obj.as_bytes())?;
        Ok(written.lost)
    }
}

/// The names of the MTL file and the pictures that an earlier export to this path wrote.
fn earlier_side_files(path: &str) -> Vec<String> {
    let text_of = |path: &str| Disk.read(path).map(|bytes| text::decode(&bytes).into_owned()).unwrap_or_default();
    let earlier = text_of(path);
    let Some(library) = earlier.lines().next().and_then(|line| line.strip_prefix("mtllib ")) else { return Vec::new() };
    if !obj::export::is_own(&text_of(&paths::join(paths::folder(path), library))) {
        return Vec::new();
    }
    let pictures = format!("{}.map", library.trim_end_matches(".mtl"));
    let is_own = |name: &String| {
        name == library || name.strip_prefix(&pictures).is_some_and(|rest| paths::stem(rest).parse::<u32>().is_ok())
    };
    Disk.list(paths::folder(path)).into_iter().filter(is_own).collect()
}
