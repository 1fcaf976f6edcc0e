//! A copy of unsaved work in the user's state folder, for after a crash.
//!
//! Each running editor holds a lock on a file beside its copy. The system releases the lock however the process ends,
//! so a copy whose lock can be taken belongs to no one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, SystemTime};

use super::watcher::{self, Stamp};
use crate::editor::document::Document;
use crate::library::save;
use crate::scene::Scene;

const INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone)]
struct Work {
    scene: Arc<Scene>,
    name: String,
    origin: Option<String>,
}

struct Shared {
    copy: PathBuf,
    /// What the copy should hold, if that has changed: unsaved work, or none.
    pending: Mutex<Option<Option<Work>>>,
    /// Held while writing, so that two writes cannot overtake each other.
    lock: Mutex<Option<File>>,
    error: Mutex<Option<String>>,
}

/// For a panic hook, which can reach nothing else.
static RUNNING: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes the copy of every editor in this process without waiting for its turn.
pub(in crate::editor) fn write_now() {
    let is_writer = std::thread::current().name() == Some("recovery");
    for shared in locked(&RUNNING).iter().filter_map(Weak::upgrade).filter(|_| !is_writer) {
        shared.write().unwrap_or_else(|error| eprintln!("error: {error}"));
    }
}

fn remove(copy: &Path) {
    for path in [copy.to_owned(), copy.with_extension("lock")] {
        // It is absent if nothing was ever unsaved; if it stays, it is only offered once more.
        fs::remove_file(path).unwrap_or_default();
    }
}

impl Shared {
    fn write(&self) -> Result<(), String> {
        let mut lock = locked(&self.lock);
        let Some(pending) = locked(&self.pending).take() else { return Ok(()) };
        let Some(Work { scene, name, origin }) = pending else {
            *lock = None;
            remove(&self.copy);
            return Ok(());
        };
        let named =
            |error: &dyn std::fmt::Display| format!("{}: no recovery copy can be kept: {error}", self.copy.display());
        if lock.is_none() {
            let file = self
                .copy
                .parent()
                .map_or(Ok(()), fs::create_dir_all)
                .and_then(|()| File::create(self.copy.with_extension("lock")));
            *lock = Some(file.and_then(|file| file.lock().map(|()| file)).map_err(|error| named(&error))?);
        }
        // The scene's paths are whole, so the copy opens from anywhere.
        let text =
            format!("// {}\n{}", serde_json::json!([name, origin]), scene.to_ron().map_err(|error| named(&error))?);
        save::write_whole(&self.copy.to_string_lossy(), text.as_bytes())
    }
}

pub(in crate::editor) struct Recovery {
    shared: Arc<Shared>,
    kept: Option<Arc<Scene>>,
}

impl Recovery {
    pub(super) fn new(state_folder: &Path) -> Self {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let copy = state_folder.join("recovery").join(format!("{now}-{}.ron", std::process::id()));
        let shared =
            Arc::new(Shared { copy, pending: Mutex::default(), lock: Mutex::default(), error: Mutex::default() });
        let weak = Arc::downgrade(&shared);
        locked(&RUNNING).push(weak.clone());
        let keep_writing = move || {
            while let Some(()) =
                weak.upgrade().map(|shared| shared.write().unwrap_or_else(|error| *locked(&shared.error) = Some(error)))
            {
                std::thread::sleep(INTERVAL);
            }
        };
        let started = std::thread::Builder::new().name("recovery".to_owned()).spawn(keep_writing);
        *locked(&shared.error) = started.err().map(|error| format!("no recovery copy can be kept: {error}"));
        Self { shared, kept: None }
    }

    /// Sees that the copy will hold the document's unsaved work, or be removed if there is none.
    pub(in crate::editor) fn keep(&mut self, document: &Document) {
        let unsaved = document.is_modified().then(|| document.scene().clone());
        if unsaved.as_ref().map(Arc::as_ptr) != self.kept.as_ref().map(Arc::as_ptr) {
            self.kept = unsaved.clone();
            *locked(&self.shared.pending) =
                Some(unsaved.map(|scene| Work { scene, name: document.name.clone(), origin: document.path.clone() }));
        }
    }

    pub(super) fn write(&self) -> Result<(), String> {
        self.shared.write()
    }

    /// For when the user has chosen to quit.
    pub(in crate::editor) fn discard(&self) {
        *locked(&self.shared.pending) = Some(None);
        self.write().unwrap_or_default();
    }

    pub(super) fn take_error(&self) -> Option<String> {
        locked(&self.shared.error).take()
    }
}

/// The copy of an editor that is no longer running. Holding this keeps other editors from offering it too.
pub(in crate::editor) struct Orphan {
    pub(in crate::editor) name: String,
    pub(super) origin: Option<String>,
    copy: PathBuf,
    _lock: File,
}

/// Oldest first.
pub(in crate::editor) fn orphans(state_folder: &Path) -> Vec<Orphan> {
    let entries = fs::read_dir(state_folder.join("recovery")).into_iter().flatten().flatten();
    let mut copies: Vec<PathBuf> = entries
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "ron"))
        .collect();
    copies.sort();
    let adopt = |copy: PathBuf| {
        let lock = File::options()
            .create(true)
            .append(true)
            .open(copy.with_extension("lock"))
            .ok()
            .filter(|lock| lock.try_lock().is_ok())?;
        let (name, origin) =
            serde_json::from_str(fs::read_to_string(&copy).ok()?.lines().next()?.strip_prefix("// ")?).ok()?;
        Some(Orphan { name, origin, copy, _lock: lock })
    };
    copies.into_iter().filter_map(adopt).collect()
}

impl Orphan {
    pub(super) fn read(&self) -> Result<Scene, String> {
        let read = fs::read(&self.copy)
            .map_err(|error| error.to_string())
            .and_then(|bytes| Scene::from_ron(&bytes).map_err(|error| error.0));
        read.map_err(|cause| format!("{}: {cause}", self.copy.display()))
    }

    /// The stamp of the scene's own file, unless that is newer than the copy.
    pub(super) fn origin_stamp(&self) -> Stamp {
        let copied = watcher::stamp(&self.copy.to_string_lossy())?.0;
        watcher::stamp(self.origin.as_ref()?).filter(|(changed, _)| *changed <= copied)
    }

    pub(in crate::editor) fn remove(self) {
        drop(self._lock);
        remove(&self.copy);
    }
}
