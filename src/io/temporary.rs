//! Files and folders that are removed unless the work that made them succeeds, also when the program is interrupted.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::system::fs;

/// The path of every [`Temporary`] of this process.
static ALL: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Holds off [`remove_all`] for as long as it lives. No [`Temporary`] may be made or dropped on its thread meanwhile.
pub(crate) struct Uninterrupted(MutexGuard<'static, BTreeSet<PathBuf>>);

impl Uninterrupted {
    pub(super) fn begin() -> Self {
        Self(ALL.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Lets a file or folder stay.
    pub(super) fn keep(&mut self, temporary: &Temporary) {
        self.0.remove(&temporary.0);
    }
}

/// A file or a folder that is removed, with all that is in it, when this is dropped.
#[derive(Debug)]
pub(crate) struct Temporary(PathBuf);

impl Temporary {
    /// Has `create` make something under a free, hidden name in a folder. It must fail if the name is taken.
    #[cfg(not(target_arch = "wasm32"))]
    pub(crate) fn hidden_in<T>(folder: &Path, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let (mut all, mut refusal) = (Uninterrupted::begin(), None);
        // tempfile's errors name the temporary file, which the user never asked for.
        let create = |path: &Path| create(path).inspect_err(|error| refusal = Some(error.to_string()));
        let mut builder = tempfile::Builder::new();
        let made = builder.prefix(".phongsmith-").suffix(".tmp").disable_cleanup(true).make_in(folder, create);
        let (made, path) = made.map_err(|error| refusal.map_or(error, io::Error::other))?.into_parts();
        all.0.insert(path.to_path_buf());
        Ok((made, Self(path.to_path_buf())))
    }

    /// A browser does not store these, so no other tab has taken the name.
    #[cfg(target_arch = "wasm32")]
    pub(crate) fn hidden_in<T>(folder: &Path, create: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, Self)> {
        let mut all = Uninterrupted::begin();
        let mut names = (0..u32::MAX).map(|number| folder.join(format!(".phongsmith-{number}.tmp")));
        let path = names.find(|path| !all.0.contains(path)).unwrap_or_default();
        let made = create(&path)?;
        all.0.insert(path.clone());
        Ok((made, Self(path)))
    }

    /// Makes a folder that does not exist yet.
    pub(crate) fn folder(path: PathBuf) -> io::Result<Self> {
        let mut all = Uninterrupted::begin();
        fs::create_dir(&path)?;
        all.0.insert(path.clone());
        Ok(Self(path))
    }

    pub(crate) fn path(&self) -> &Path {
        &self.0
    }

    pub(crate) fn keep(self) {
        Uninterrupted::begin().keep(&self);
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        let mut all = Uninterrupted::begin();
        if all.0.remove(&self.0) {
            remove(&self.0);
        }
    }
}

fn remove(path: &Path) {
    // It is gone already if it was renamed.
    fs::remove_file(path).or_else(|_| fs::remove_dir_all(path)).unwrap_or_default();
}

/// Removes every temporary file, for a process that is about to end. No thread can make another while the result lives.
pub(crate) fn remove_all() -> Uninterrupted {
    let mut all = Uninterrupted::begin();
    std::mem::take(&mut *all.0).iter().for_each(|path| remove(path));
    all
}
