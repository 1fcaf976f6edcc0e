//! A copy of unsaved work in the user's state folder, for after a crash.
//!
//! Each running editor holds a lock on a file beside its copy. The system releases the lock however the process ends,
//! so a copy whose lock can be taken belongs to no one.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::{Duration, SystemTime};

use super::bookmarks::Bookmark;
use super::document::{Document, Selection};
use super::error::EditorError;
use crate::formats::{FileError, ReadError, Stamp, WriteError};
use crate::io::lock::{Lock, remove_with_lock};
use crate::io::platform::{self, files};
use crate::io::save;
use crate::scene::text::complain;
use crate::scene::{Scene, Viewpoint, paths};
use crate::system::{self, Worker};

/// The name of the background work that writes the copy.
const WRITER: &str = "recovery";
const INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone)]
struct Work {
    scene: Arc<Scene>,
    name: String,
    origin: Option<String>,
    view: Viewpoint,
    selection: Selection,
}

impl Work {
    fn is_of(&self, document: &Document, view: Viewpoint) -> bool {
        Arc::ptr_eq(&self.scene, document.scene()) && self.view == view && self.selection == document.selection
    }

    /// Two lines of comment, and the scene. Its paths are whole, so the copy opens from anywhere.
    fn text(&self) -> Result<String, WriteError> {
        let bookmark = ron::to_string(&Bookmark::new(&self.scene, self.view, &self.selection)).unwrap_or_default();
        Ok(format!("// {}\n// {bookmark}\n{}", serde_json::json!([self.name, self.origin]), self.scene.to_ron()?))
    }
}

struct RecoveryState {
    copy: PathBuf,
    /// The number of the last change, and what the copy should hold since then: unsaved work, or none.
    wanted: Mutex<(u64, Option<Work>)>,
    /// The number of the change that was last written, and the copy's lock. It is held while writing.
    written: Mutex<(u64, Option<Lock>)>,
    error: Mutex<Option<FileError>>,
}

/// The copies of all editors in this process, for a panic hook, which can reach nothing else.
static RUNNING: Mutex<Vec<Weak<RecoveryState>>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Writes the copy of every editor in this process without waiting for its turn.
pub(crate) fn write_now() {
    let is_writer = system::is_within(WRITER);
    for shared in locked(&RUNNING).iter().filter_map(Weak::upgrade).filter(|_| !is_writer) {
        shared.write().unwrap_or_else(|error| complain("error", &EditorError::Recovery(error)));
    }
}

impl RecoveryState {
    fn want(&self, work: Option<Work>) {
        let mut wanted = locked(&self.wanted);
        *wanted = (wanted.0 + 1, work);
    }

    fn write(&self) -> Result<(), FileError> {
        let (change, work) = locked(&self.wanted).clone();
        if change <= locked(&self.written).0 {
            return Ok(());
        }
        // No lock is held while the text is made, as that may yield. So a later change may be written first.
        let text = work.as_ref().map(Work::text);
        let (written, lock) = &mut *locked(&self.written);
        if change <= *written {
            return Ok(());
        }
        *written = change;
        let Some(text) = text else {
            *lock = None;
            remove_with_lock(&self.copy);
            return Ok(());
        };
        let named = |cause: WriteError| cause.of_file(&self.copy.to_string_lossy());
        if lock.is_none() {
            *lock = Some(Lock::take(&self.copy).map_err(|error| named(error.into()))?);
        }
        save::write_with_folder(&self.copy, text.map_err(named)?.as_bytes())
    }
}

pub(crate) struct Recovery {
    shared: Arc<RecoveryState>,
    kept: Option<Work>,
    _writer: Option<Worker>,
}

impl Recovery {
    pub(super) fn new(state_folder: &Path) -> Self {
        let now = system::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_nanos();
        let copy = state_folder.join("recovery").join(format!("{now}-{}.ron", system::process_id()));
        let shared = Arc::new(RecoveryState {
            copy,
            wanted: Mutex::default(),
            written: Mutex::default(),
            error: Mutex::default(),
        });
        let weak = Arc::downgrade(&shared);
        locked(&RUNNING).push(weak.clone());
        let keep_writing = move || {
            let shared = weak.upgrade()?;
            if let Err(error) = shared.write() {
                *locked(&shared.error) = Some(error);
            }
            Some(INTERVAL)
        };
        let writer = Worker::start(WRITER, || keep_writing).map_err(|error| {
            *locked(&shared.error) = Some(WriteError::from(error).of_file(&shared.copy.to_string_lossy()));
        });
        Self { shared, kept: None, _writer: writer.ok() }
    }

    /// Sees that the copy will hold the document's unsaved work, or be removed if there is none.
    pub(super) fn keep(&mut self, document: &Document, view: Viewpoint) {
        let is_kept = match &self.kept {
            Some(work) => document.is_modified() && work.is_of(document, view),
            None => !document.is_modified(),
        };
        if !is_kept {
            self.kept = document.is_modified().then(|| Work {
                scene: document.scene().clone(),
                name: document.name.clone(),
                origin: document.path.clone(),
                view,
                selection: document.selection.clone(),
            });
            self.shared.want(self.kept.clone());
        }
    }

    pub(super) fn write(&self) -> Result<(), FileError> {
        self.shared.write()
    }

    /// Removes the copy, for when the user has chosen to quit.
    pub(crate) fn discard(&self) {
        self.shared.want(None);
        self.write().unwrap_or_default();
    }

    pub(super) fn take_failure(&self) -> Option<EditorError> {
        locked(&self.shared.error).take().map(EditorError::Recovery)
    }
}

/// The copy of an editor that is no longer running. Holding this keeps other editors from offering it too.
pub(crate) struct Orphan {
    pub(crate) name: String,
    pub(super) origin: Option<String>,
    copy: PathBuf,
    _lock: Lock,
}

/// Oldest first.
pub(crate) fn orphans(state_folder: &Path) -> Vec<Orphan> {
    let folder = state_folder.join("recovery");
    let names = files().list(&paths::from_system(&folder)).into_iter().filter(|name| paths::extension(name) == "ron");
    let copies = names.map(|name| folder.join(paths::to_system(&name)));
    let adopt = |copy: PathBuf| {
        let lock = Lock::try_take(&copy)?;
        let (name, origin) =
            serde_json::from_str(platform::read_text(&copy).ok()?.lines().next()?.strip_prefix("// ")?).ok()?;
        Some(Orphan { name, origin, copy, _lock: lock })
    };
    copies.filter_map(adopt).collect()
}

impl Orphan {
    /// A copy that an earlier version wrote has no bookmark.
    pub(super) fn read(&self) -> Result<(Scene, Option<Bookmark>), FileError> {
        let read = || -> Result<_, ReadError> {
            let text = platform::read_text(&self.copy)?;
            let bookmark = text.lines().nth(1).and_then(|line| ron::from_str(line.strip_prefix("// ")?).ok());
            Ok((Scene::from_ron(text.as_bytes())?, bookmark))
        };
        read().map_err(|cause| cause.of_file(&self.copy.to_string_lossy()))
    }

    /// The stamp of the scene's own file, unless that is newer than the copy.
    pub(super) fn origin_stamp(&self) -> Option<Stamp> {
        let copied = files().stamp(&self.copy.to_string_lossy())?.changed;
        files().stamp(self.origin.as_ref()?).filter(|stamp| stamp.changed <= copied)
    }

    /// Whether the process of this number wrote it.
    pub(crate) fn is_from(&self, process: u32) -> bool {
        self.copy.file_stem().is_some_and(|stem| stem.to_string_lossy().ends_with(&format!("-{process}")))
    }

    pub(crate) fn remove(self) {
        let copy = self.copy.clone();
        // This releases the lock.
        drop(self);
        remove_with_lock(&copy);
    }
}
