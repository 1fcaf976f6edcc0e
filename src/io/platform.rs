//! The user's files, and background work that the editor can do without.

use std::time::Duration;

use crate::formats::{Disk, Files, ReadError};
use crate::scene::{paths, text};
use crate::system::{self, Worker};

/// The user's files.
pub(crate) fn files() -> &'static dyn Files {
    &Disk
}

/// Reads one of the editor's own text files.
pub(crate) fn read_text(path: &std::path::Path) -> Result<String, ReadError> {
    Ok(text::decode(&files().read(&paths::from_system(path))?).into_owned())
}

fn or_warn<T>(name: &str, started: std::io::Result<T>) -> Option<T> {
    started.inspect_err(|error| text::complain("warning", &format!("the {name} could not be started: {error}"))).ok()
}

/// Starts work in the background. If that fails, the user gets a warning.
pub(crate) fn spawn_or_warn(name: &str, work: impl FnOnce() + Send + 'static) {
    or_warn(name, system::spawn(name, work));
}

/// Starts a [`Worker`] that takes this step. If that fails, the user gets a warning.
pub(crate) fn repeat_or_warn(name: &str, step: impl FnMut() -> Option<Duration> + Send + 'static) -> Option<Worker> {
    or_warn(name, Worker::start(name, || step))
}
