//! Where scenes, models and textures get their files: the disk in the editor, Bevy's assets in a game.

use std::io::Read;
use std::time::SystemTime;

use super::error::{OverLimit, ReadError};
use crate::scene::{limits, paths, text};
use crate::system::fs;

/// A file's time of change and its length, which tell its versions apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Stamp {
    pub(crate) changed: SystemTime,
    pub(crate) length: u64,
}

/// A place that files are read from.
pub(crate) trait Files: Sync {
    /// The bytes of a file, or why they cannot be had.
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError>;

    /// The names in a folder; none if it cannot be listed.
    fn list(&self, folder: &str) -> Vec<String>;

    fn exists(&self, path: &str) -> bool {
        self.list(paths::folder(path)).iter().any(|name| name == paths::file_name(path))
    }

    /// The start of a file, at most `length` bytes of it.
    fn read_start(&self, path: &str, length: usize) -> Result<Vec<u8>, ReadError> {
        Ok(self.read(path)?.into_iter().take(length).collect())
    }

    /// The file's present version. None if it is absent, or its changes cannot be told.
    fn stamp(&self, _path: &str) -> Option<Stamp> {
        None
    }
}

pub(crate) fn check_file_size(bytes: u64) -> Result<(), ReadError> {
    if bytes > limits::FILE_BYTES {
        return Err(OverLimit::FileSize.into());
    }
    Ok(())
}

pub(crate) struct Disk;

impl Files for Disk {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        let metadata = fs::metadata(paths::to_system(path))?;
        // A pipe or a device could block, or never end.
        if !metadata.is_file() {
            return Err(ReadError::NotRegular);
        }
        check_file_size(metadata.len())?;
        Ok(fs::read(paths::to_system(path))?)
    }

    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(paths::to_system(if folder.is_empty() { "." } else { folder }))
            .into_iter()
            .flatten()
            .flatten();
        let mut names: Vec<String> = entries.map(|entry| paths::from_system(entry.file_name())).collect();
        names.sort();
        names
    }

    fn exists(&self, path: &str) -> bool {
        fs::metadata(paths::to_system(path)).is_ok_and(|metadata| metadata.is_file())
    }

    fn read_start(&self, path: &str, length: usize) -> Result<Vec<u8>, ReadError> {
        if !self.exists(path) {
            return Err(ReadError::NotFound);
        }
        let mut bytes = Vec::new();
        fs::File::open(paths::to_system(path))?.take(length as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn stamp(&self, path: &str) -> Option<Stamp> {
        let metadata = fs::metadata(paths::to_system(path)).ok()?;
        Some(Stamp { changed: metadata.modified().ok()?, length: metadata.len() })
    }
}

/// Follows a relative path from `folder`, ignoring letter case and encoding where the exact name is absent.
fn find_in_any_case(files: &dyn Files, folder: &str, relative: &str) -> Option<String> {
    let step = |folder: String, wanted: &str| {
        let names = if matches!(wanted, "." | "..") { vec![wanted.to_owned()] } else { files.list(&folder) };
        let name = names
            .iter()
            .find(|name| *name == wanted)
            .or(names.iter().find(|name| text::decode(&paths::bytes(name)).to_lowercase() == wanted.to_lowercase()))?;
        Some(paths::join(&folder, name))
    };
    relative
        .split(['/', '\\'])
        .filter(|name| !name.is_empty())
        .try_fold(folder.to_owned(), step)
        .filter(|path| files.exists(path))
}

/// Finds a file that a model in `folder` names: as written, then ignoring case, then by the end of its path beside
/// the model, then by its name in `textures/`, or in `materials/textures/` as robot models have it.
pub(crate) fn find_file(files: &dyn Files, folder: &str, written: &str) -> Option<String> {
    let written = written.replace('\\', "/");
    // Asking whether a path with two leading slashes exists would contact another machine on Windows.
    let as_written =
        Some(paths::join(folder, &written)).filter(|path| !written.starts_with("//") && files.exists(path));
    as_written.or_else(|| {
        let tails = written.match_indices('/').map(|(slash, _)| written[slash + 1..].to_owned());
        let in_textures = ["textures", "../textures", "materials/textures", "../materials/textures"]
            .map(|textures| format!("{textures}/{}", paths::file_name(&written)));
        [written.clone()]
            .into_iter()
            .chain(tails)
            .chain(in_textures)
            .find_map(|relative| find_in_any_case(files, folder, &relative))
    })
}
