//! The lock of a browser, where a file whose name ends in a tab's number is locked while that tab is open.

use std::io;
use std::path::Path;

use crate::system::{self, fs};

pub(crate) struct Lock;

impl Lock {
    pub(crate) fn take(_: &Path) -> io::Result<Self> {
        Ok(Self)
    }

    /// The lock of a file, if its tab is closed.
    pub(crate) fn try_take(path: &Path) -> Option<Self> {
        let tab: u32 = path.file_stem()?.to_str()?.rsplit('-').next()?.parse().ok()?;
        (!system::is_running(tab)).then_some(Self)
    }
}

/// Removes a file, if it exists.
pub(crate) fn remove_with_lock(path: &Path) {
    fs::remove_file(path).unwrap_or_default();
}
