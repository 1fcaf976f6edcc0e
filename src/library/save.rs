//! Writing files so that a crash or a full disk never leaves half of one.

use std::fs;
use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use crate::formats::{Disk, FileError, Files, WriteError};
use crate::scene::{Scene, paths};
use crate::texture::decode;

/// How often, and how far apart, a rename is tried while another program holds the file.
const RENAME_TRIES: u32 = 20;
const RENAME_PAUSE: Duration = Duration::from_millis(50);
/// How far links to asset folders are searched for.
const MOST_SEARCHED_NAMES: usize = 1000;
const MOST_SEARCHED_FOLDERS: usize = 50;

/// Writes a temporary file beside the target, syncs it and renames it.
pub(crate) fn write_whole(path: &str, bytes: &[u8]) -> Result<(), FileError> {
    replace(&paths::to_system(path), bytes).map_err(|cause| cause.of_file(path))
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

/// The linked folders that a scene in `folder` may reach its assets through, each with where it leads.
fn links_near(folder: &str) -> Vec<(String, String)> {
    let inside = |folder: &str| {
        Disk.list(folder)
            .into_iter()
            .take(MOST_SEARCHED_NAMES)
            .map(|name| paths::join(folder, &name))
            .collect::<Vec<_>>()
    };
    let own = inside(folder);
    let deeper: Vec<String> = own.iter().take(MOST_SEARCHED_FOLDERS).flat_map(|path| inside(path)).collect();
    let link = |path: String| {
        let target =
            Some(paths::to_system(&path)).filter(|path| path.is_symlink() && path.is_dir())?.canonicalize().ok()?;
        Some((path, paths::join("", paths::from_system(target).trim_start_matches(r"\\?\"))))
    };
    own.into_iter().chain(deeper).chain(inside(paths::folder(folder))).filter_map(link).collect()
}

/// A chosen file's path is held with its links resolved. It is saved through a link beside the scene where that leaves
/// the scene's folder less far, as the link is what travels with a project.
pub(crate) fn scene_text(scene: &Scene, path: &str) -> Result<String, FileError> {
    let folder = paths::folder(path);
    let steps_out = |asset: &str| paths::relative(folder, asset).matches("../").count();
    let links =
        if scene.paths().into_iter().any(|asset| steps_out(asset) > 0) { links_near(folder) } else { Vec::new() };
    let mut scene = scene.clone();
    scene.rewrite_paths(&|asset| {
        let through = |(link, target): &(String, String)| {
            Some(format!("{link}/{}", asset.strip_prefix(target)?.strip_prefix('/')?))
        };
        [asset.to_owned()]
            .into_iter()
            .chain(links.iter().filter_map(through))
            .min_by_key(|way| steps_out(way))
            .unwrap_or_default()
    });
    scene.write_at(path).map_err(|error| WriteError::from(error).of_file(path))
}

pub(crate) fn write_scene(scene: &Scene, path: &str) -> Result<(), FileError> {
    write_whole(path, scene_text(scene, path)?.as_bytes())
}

pub(crate) fn write_png(path: &str, picture: &image::DynamicImage) -> Result<(), FileError> {
    let bytes = decode::encode_png(picture).map_err(|error| WriteError::from(error).of_file(path))?;
    write_whole(path, &bytes)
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
