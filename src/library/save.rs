//! Writing files so that a crash or a full disk never leaves half of one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use super::Library;
use super::open::whole_path;
use crate::formats::{Disk, FileError, Files, WriteError, gltf, obj_export};
use crate::scene::{Scene, paths, text};
use crate::texture::decode;

/// How often, and how far apart, a rename is tried while another program holds the file.
const RENAME_TRIES: u32 = 20;
const RENAME_PAUSE: Duration = Duration::from_millis(50);

/// Writes a temporary file beside the target, syncs it and renames it.
pub(crate) fn write_whole(path: &str, bytes: &[u8]) -> Result<(), FileError> {
    replace(Path::new(path), bytes).map_err(|cause| cause.of_file(path))
}

/// As [`write_whole`], for a file in a folder of ours that may not exist yet.
pub(crate) fn write_with_folder(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    let write = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        replace(path, bytes)
    };
    write().map_err(|cause| cause.of_file(&path.to_string_lossy()))
}

fn replace(path: &Path, bytes: &[u8]) -> Result<(), WriteError> {
    // Through a link, the file that it points to is replaced.
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
    let folder = target.parent().unwrap_or(Path::new("."));
    let old = fs::metadata(&target).ok();
    if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
        return Err(WriteError::Protected);
    }
    // tempfile's own files are private, and its errors name the temporary file, which the user never asked for.
    let mut refusal = None;
    let create = |path: &Path| fs::File::create_new(path).inspect_err(|error| refusal = Some(error.to_string()));
    let made = tempfile::Builder::new().prefix(".phongsmith-").suffix(".tmp").make_in(folder, create);
    let (mut file, draft) = made.map_err(|error| refusal.map_or(error.into(), WriteError::System))?.into_parts();
    file.write_all(bytes)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    file.sync_all()?;
    drop(file);
    retry_while_held(cfg!(windows), || fs::rename(&draft, &target))?;
    // This makes the rename itself last. Not every system lets a folder be opened or synced.
    fs::File::open(folder).and_then(|folder| folder.sync_all()).or(Ok(()))
}

/// Windows refuses to rename a file that a virus scanner or the indexer has just opened.
fn retry_while_held(is_windows: bool, mut rename: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    let is_held = |error: &io::Error| {
        is_windows && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION))
    };
    for _ in 1..RENAME_TRIES {
        match rename() {
            Err(error) if is_held(&error) => std::thread::sleep(RENAME_PAUSE),
            outcome => return outcome,
        }
    }
    rename()
}

pub(crate) fn write_scene(scene: &Scene, path: &str) -> Result<(), FileError> {
    let text = scene.write_at(path).map_err(|error| WriteError::from(error).of_file(path))?;
    write_whole(path, text.as_bytes())
}

pub(crate) fn write_png(path: &str, picture: &image::DynamicImage) -> Result<(), FileError> {
    let bytes = decode::encode_png(picture).map_err(|error| WriteError::from(error).of_file(path))?;
    write_whole(path, &bytes)
}

impl Library {
    /// Writes GLB or OBJ, by the name. Returns what the format cannot hold.
    pub(crate) fn export(&self, scene: &Scene, path: &str) -> Result<Vec<String>, FileError> {
        let named = |cause: WriteError| cause.of_file(path);
        if self.files().contains_key(path) {
            return Err(named(WriteError::ReadByScene));
        }
        let model = self.bake(scene).map_err(named)?;
        let lost = if paths::extension(path) == "obj" {
            let written = obj_export::write(&model, paths::stem(path))
                .map_err(|error| named(WriteError::System(error.to_string())))?;
            let sides: Vec<_> = written
                .side_files
                .iter()
                .map(|(name, bytes)| (paths::join(paths::folder(path), name), bytes))
                .collect();
            if let Some((side, _)) = sides.iter().find(|(side, _)| self.files().contains_key(side.as_str())) {
                return Err(named(WriteError::SideFileReadByScene(side.clone())));
            }
            sides.iter().try_for_each(|(side, bytes)| write_whole(side, bytes))?;
            write_whole(path, written.obj.as_bytes())?;
            written.lost
        } else {
            let (bytes, lost) = gltf::export::write(&model).map_err(named)?;
            write_whole(path, &bytes)?;
            lost
        };
        Ok(model.warnings.into_iter().chain(lost).map(|warning| format!("{path}: {warning}")).collect())
    }

    /// Copies a scene and all that it uses into a folder that is new or empty. Returns the new scene's path.
    pub(crate) fn collect(&self, scene: &Scene, name: &str, folder: &str) -> Result<String, FileError> {
        if !Disk.list(folder).is_empty() {
            return Err(WriteError::FolderNotEmpty.of_file(folder));
        }
        fs::create_dir_all(folder).map_err(|error| WriteError::from(error).of_file(folder))?;
        let scene_path = whole_path(&Path::new(folder).join(format!("{name}.scene.ron")));
        let folder = paths::folder(&scene_path);
        let mut taken = BTreeSet::new();
        // Compared in lower case, as the folder may travel to a system that ignores case.
        let mut free_place = |kind: &str, stem: &str, ending: &str| {
            let place = |stem: &str| format!("{folder}/{kind}/{stem}{ending}");
            let free = place(&text::unique_name(stem, |stem| taken.contains(&place(stem).to_lowercase())));
            taken.insert(free.to_lowercase());
            free
        };

        let mut copies: Vec<(&str, String)> = Vec::new();
        for (path, model) in Self::model_paths(scene).into_iter().filter_map(|path| Some((path, self.model(path)?))) {
            // A model finds its side files where they were below it, and any others by name beside it.
            let home = free_place("models", paths::stem(path), "");
            for file in [path].into_iter().chain(model.side_files.iter().map(String::as_str)).chain(model.scene.paths())
            {
                let below = Some(paths::relative(paths::folder(path), file))
                    .filter(|below| !below.starts_with("..") && !below.contains(':'));
                copies.push((file, format!("{home}/{}", below.as_deref().unwrap_or(paths::file_name(file)))));
            }
        }
        let mut moved: BTreeMap<&str, String> = copies.iter().cloned().collect();
        for path in scene.paths().into_iter().filter(|path| Disk.exists(path)) {
            moved.entry(path).or_insert_with(|| {
                let copy = free_place("textures", paths::stem(path), &format!(".{}", paths::extension(path)));
                copies.push((path, copy.clone()));
                copy
            });
        }
        for (from, to) in copies.into_iter().collect::<BTreeSet<_>>().iter().filter(|(from, _)| Disk.exists(from)) {
            fs::create_dir_all(paths::folder(to))
                .and_then(|()| fs::copy(from, to))
                .map_err(|error| WriteError::from(error).of_file(to))?;
        }
        let mut scene = scene.clone();
        scene.rewrite_paths(&|path| {
            moved.get(path).filter(|_| Disk.exists(path)).cloned().unwrap_or_else(|| path.to_owned())
        });
        write_scene(&scene, &scene_path).map(|()| scene_path.clone())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_rename_that_windows_refuses_for_now_is_tried_again() {
        for (is_windows, code, wanted_tries) in [(true, 32, 3), (true, 5, 3), (true, 112, 1), (false, 32, 1)] {
            let mut tries = 0;
            let outcome = retry_while_held(is_windows, || {
                tries += 1;
                if tries < 3 { Err(io::Error::from_raw_os_error(code)) } else { Ok(()) }
            });
            assert_eq!((tries, outcome.is_ok()), (wanted_tries, wanted_tries == 3), "error {code}");
        }
    }
}
