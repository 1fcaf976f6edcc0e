//! Fetches a scene that lies beside the page, with the files that it names.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use crate::formats::{FileError, Files, Progress, ReadError};
use crate::io::platform::files;
use crate::io::{folders, open};
use crate::scene::{paths, text};
use crate::system::{BROWSER_PROJECT, page};

/// The files so far, and those that were asked for in vain.
#[derive(Default)]
struct Fetched(Mutex<BTreeSet<String>>);

impl Files for Fetched {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        if self.exists(path) { files().read(path) } else { Err(ReadError::NotFound) }
    }

    fn list(&self, _: &str) -> Vec<String> {
        Vec::new()
    }

    fn exists(&self, path: &str) -> bool {
        let exists = files().exists(path);
        self.0.lock().unwrap_or_else(PoisonError::into_inner).extend((!exists).then(|| path.to_owned()));
        exists
    }
}

/// Puts `assets/NAME.scene.ron` and its files into a new folder of the project. Returns the scene's path.
pub(super) async fn fetch(name: &str) -> Result<String, FileError> {
    let (assets, file) = (format!("{}/assets", page::SITE), format!("{name}.scene.ron"));
    let (path, mut tried) = (paths::join(&assets, &file), BTreeSet::new());
    // Only reading a file tells which others it names.
    loop {
        let fetched = Fetched::default();
        let opened = open::open(&path, &fetched, &Progress::default());
        let absent = fetched.0.into_inner().unwrap_or_else(PoisonError::into_inner).into_iter();
        let new = absent.filter(|path| path.starts_with(&format!("{assets}/")) && tried.insert(path.clone()));
        let coming: Vec<js_sys::Promise> =
            new.map(|path| page::fetch_file(&paths::relative(page::SITE, &path))).collect();
        if coming.is_empty() {
            opened?;
            break;
        }
        for promise in coming {
            drop(promise.await);
        }
    }
    let taken = files().list(BROWSER_PROJECT);
    let free = text::unique_name(&paths::portable_name(paths::stem(&file)), |name| taken.iter().any(|own| own == name));
    let folder = paths::join(BROWSER_PROJECT, &free);
    folders::rename(&assets, &folder)?;
    Ok(paths::join(&folder, &file))
}
