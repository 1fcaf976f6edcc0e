//! Listing folders, and moving what is in them.

use std::fs;
use std::io::{Error, ErrorKind};
use std::path::PathBuf;

use super::transaction::is_same_file;
use crate::formats::{FileError, WriteError};
use crate::scene::paths;

/// The names in a folder, each with whether it is a folder. None if it cannot be listed.
pub(crate) fn entries(folder: &str) -> impl Iterator<Item = (String, bool)> + use<> {
    fs::read_dir(paths::to_system(folder)).into_iter().flatten().flatten().map(|entry| {
        let is_folder =
            entry.file_type().is_ok_and(|kind| kind.is_dir() || (kind.is_symlink() && entry.path().is_dir()));
        (paths::from_system(entry.file_name()), is_folder)
    })
}

/// What a folder is, whichever links lead to it.
pub(crate) fn identity(folder: &str) -> Option<PathBuf> {
    paths::to_system(folder).canonicalize().ok()
}

pub(crate) fn create(folder: &str) -> Result<(), FileError> {
    fs::create_dir(paths::to_system(folder)).map_err(|error| WriteError::from(error).of_file(folder))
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
