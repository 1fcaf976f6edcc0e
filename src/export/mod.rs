//! Writing a scene as a model, without replacing any file but those that the user named.

mod baking;
mod model;
mod motion;
mod plan;

use crate::io::platform::files;
use crate::resolve::ResolvedScene;
pub(crate) use model::model_of;

use crate::formats::{FileError, Model, Progress, WriteError, gltf, obj};
use crate::io::transaction::Transaction;
use crate::scene::{paths, text};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Format {
    Glb,
    Obj,
}

/// Writes GLB or OBJ, by the name. What the format cannot hold is baked, into textures of `bake_size` where it
/// needs a new layout. Returns what is lost even so.
pub(crate) fn export(
    resolved: &ResolvedScene,
    path: &str,
    bake_size: Option<u32>,
    transaction: &mut Transaction,
    progress: &Progress,
) -> Result<Vec<String>, FileError> {
    let named = |cause: WriteError| cause.of_file(path);
    transaction.check(path)?;
    let format = if paths::extension(path) == "obj" { Format::Obj } else { Format::Glb };
    let model = model_of(resolved, format, bake_size, progress).map_err(|cause| cause.of_file(path))?;
    if model.parts.is_empty() {
        return Err(named(WriteError::NothingToExport));
    }
    progress.begin("Exporting".to_owned()).map_err(|cause| cause.of_file(path))?;
    let lost = if format == Format::Obj {
        write_obj(&model, path, transaction)?
    } else {
        let (bytes, lost) = gltf::export::write(&model).map_err(named)?;
        transaction.write(path, &bytes)?;
        lost
    };
    Ok(model.warnings.into_iter().chain(lost).map(|warning| format!("{path}: {warning}")).collect())
}

fn write_obj(model: &Model, path: &str, transaction: &mut Transaction) -> Result<Vec<String>, FileError> {
    let folder = paths::folder(path);
    let present = files().list(folder);
    let replaceable = earlier_side_files(path, &present);
    let is_taken = |stem: &str| {
        let stem = obj::export::safe_name(stem).to_lowercase();
        let is_side_file = |name: &String| {
            name.to_lowercase().strip_prefix(&stem).is_some_and(|rest| rest == ".mtl" || rest.starts_with(".map"))
        };
        let is_precious =
            |name: &String| !replaceable.contains(name) || transaction.is_input(&paths::join(folder, name));
        present.iter().any(|name| is_side_file(name) && is_precious(name))
    };
    let stem = text::unique_name(paths::stem(path), is_taken);
    let written =
        obj::export::write(model, &stem).map_err(|error| WriteError::System(error.to_string()).of_file(path))?;
    for (name, bytes) in &written.side_files {
        transaction.write(&paths::join(folder, name), bytes)?;
    }
    transaction.write(path, written.obj.as_bytes())?;
    Ok(written.lost)
}

/// The names of the MTL file and the textures that an earlier export to this path wrote.
fn earlier_side_files(path: &str, present: &[String]) -> Vec<String> {
    let text_of = |path: &str| files().read(path).map(|bytes| text::decode(&bytes).into_owned()).unwrap_or_default();
    let start = files().read_start(path, 4096).unwrap_or_default();
    let start = String::from_utf8_lossy(&start);
    let line = start.lines().next().unwrap_or_default();
    let Some(mtl_name) = line.strip_prefix("mtllib ") else { return Vec::new() };
    if !obj::export::is_own(&text_of(&paths::join(paths::folder(path), mtl_name))) {
        return Vec::new();
    }
    let images = format!("{}.map", mtl_name.trim_end_matches(".mtl"));
    let is_own = |name: &&String| {
        *name == mtl_name || name.strip_prefix(&images).is_some_and(|rest| paths::stem(rest).parse::<u32>().is_ok())
    };
    present.iter().filter(is_own).cloned().collect()
}
