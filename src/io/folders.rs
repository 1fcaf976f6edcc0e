//! Listing folders, and moving or removing what is in them.

use std::io::{Error, ErrorKind};
use std::path::{Path, PathBuf};

use super::transaction::is_same_file;
use crate::formats::{FileError, WriteError};
use crate::scene::paths;
use crate::system::fs;

pub(crate) fn is_folder(path: impl AsRef<Path>) -> bool {
    fs::metadata(path).is_ok_and(|metadata| metadata.is_dir())
}

/// The names in a folder, each with whether it is a folder. None if it cannot be listed.
pub(crate) fn entries(folder: &str) -> impl Iterator<Item = (String, bool)> + use<> {
    fs::read_dir(paths::to_system(folder)).into_iter().flatten().flatten().map(|entry| {
        let leads_to_folder =
            entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && is_folder(entry.path())));
        (paths::from_system(entry.file_name()), leads_to_folder)
    })
}

/// What a folder is, whichever links lead to it.
pub(crate) fn identity(folder: &str) -> Option<PathBuf> {
    fs::canonicalize(paths::to_system(folder)).ok()
}

pub(crate) fn create(folder: &str) -> Result<(), FileError> {
    fs::create_dir(paths::to_system(folder)).map_err(|error| WriteError::from(error).of_file(folder))
}

/// Makes a folder and those above it, unless they exist.
pub(crate) fn create_all(folder: &str) -> Result<(), FileError> {
    fs::create_dir_all(paths::to_system(folder)).map_err(|error| WriteError::from(error).of_file(folder))
}

/// Moves a file or a folder, never onto another.
pub(crate) fn rename(from: &str, to: &str) -> Result<(), FileError> {
    let is_other_case = from.to_lowercase() == to.to_lowercase() && is_same_file(from, to);
    let moved = match fs::symlink_metadata(paths::to_system(to)) {
        Ok(_) if !is_other_case => Err(Error::new(ErrorKind::AlreadyExists, "it exists already")),
        _ => fs::rename(paths::to_system(from), paths::to_system(to)),
    };
    moved.map_err(|error| WriteError::from(error).of_file(to))
}

/// The files in and below a folder that has no links, the nearest first. Hidden ones are left out.
pub(crate) fn files_below(folder: &str) -> Vec<String> {
    let (mut level, mut found) = (vec![folder.to_owned()], Vec::new());
    while !level.is_empty() {
        let start = found.len();
        for folder in std::mem::take(&mut level) {
            for (name, is_folder) in entries(&folder).filter(|(name, _)| !name.starts_with('.')) {
                if is_folder { &mut level } else { &mut found }.push(paths::join(&folder, &name));
            }
        }
        found[start..].sort();
    }
    found
}

/// Moves a file, onto any that is in its way, and makes the folders for it.
pub(crate) fn replace(from: &str, to: &str) -> Result<(), FileError> {
    create_all(paths::folder(to))?;
    fs::rename(paths::to_system(from), paths::to_system(to)).map_err(|error| WriteError::from(error).of_file(to))
}

/// Removes a file, or a folder with all that is in it.
pub(crate) fn remove(path: &str) -> Result<(), FileError> {
    let own = paths::to_system(path);
    let removed = if is_folder(&own) { fs::remove_dir_all(own) } else { fs::remove_file(own) };
    removed.map_err(|error| WriteError::from(error).of_file(path))
}
