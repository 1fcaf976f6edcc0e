//! A lock that tells whether a file's owner is still running. The system releases it however the process ends.

use std::fs::{self, File};
use std::io;
use std::path::Path;

/// Holds the `.lock` file beside a file, until it is dropped.
pub(crate) struct Lock {
    _file: File,
}

/// Windows cannot lock a file that is opened only to append.
fn open(path: &Path) -> io::Result<File> {
    File::options().create(true).read(true).write(true).truncate(false).open(path.with_extension("lock"))
}

impl Lock {
    /// Waits for the lock of a file, whose folder is made if need be.
    pub(crate) fn take(path: &Path) -> io::Result<Self> {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let file = open(path)?;
        file.lock().map(|()| Self { _file: file })
    }

    /// The lock of a file, if nothing holds it.
    pub(crate) fn try_take(path: &Path) -> Option<Self> {
        open(path).ok().filter(|file| file.try_lock().is_ok()).map(|file| Self { _file: file })
    }
}

/// Removes a file and its `.lock` file, as far as they exist and can be removed.
pub(crate) fn remove_with_lock(path: &Path) {
    for path in [path.to_owned(), path.with_extension("lock")] {
        fs::remove_file(path).unwrap_or_default();
    }
}
