//! The files and the background threads of the platform that the editor runs on.
//!
//! The editor reads only through [`files`], writes only through a `Transaction`, and starts work only through
//! [`spawn`], so another platform, such as a browser, has just these to replace.

use std::io;
use std::thread::{Builder, JoinHandle};

use crate::formats::{Disk, Files, ReadError};
use crate::scene::{paths, text};

/// Parsers recurse as deep as a file nests, and a thread's own stack differs between systems.
const STACK_BYTES: usize = 16 << 20;

/// The user's files.
pub(crate) fn files() -> &'static dyn Files {
    &Disk
}

/// Reads one of the editor's own text files.
pub(crate) fn read_text(path: &std::path::Path) -> Result<String, ReadError> {
    Ok(text::decode(&files().read(&paths::from_system(path))?).into_owned())
}

/// Work that runs in the background. Dropping this lets it go on.
pub(crate) struct Task(JoinHandle<()>);

impl Task {
    /// Waits for the work to end.
    pub(crate) fn join(self) {
        // A panic has been reported by its hook.
        self.0.join().unwrap_or_default();
    }
}

/// Starts work in the background.
pub(crate) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<Task> {
    Builder::new().name(name.to_owned()).stack_size(STACK_BYTES).spawn(work).map(Task)
}

/// Starts work that the editor can do without. If that fails, the user gets a warning.
pub(crate) fn spawn_or_warn(name: &str, work: impl FnOnce() + Send + 'static) {
    if let Err(error) = spawn(name, work) {
        text::complain("warning", &format!("the {name} could not be started: {error}"));
    }
}

/// Whether this runs within the work that was started under a name.
pub(crate) fn is_within(name: &str) -> bool {
    std::thread::current().name() == Some(name)
}
