//! Notices files that other programs change.
//!
//! It polls, since that sees a save by rename, a file that does not exist yet and a network drive alike, and a scene
//! has few files. A change is reported once the file has stopped changing.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::jobs::Waker;
use crate::formats::{Files, ReadError, Stamp};
use crate::io::platform::{self, files};
use crate::system::Worker;

const INTERVAL: Duration = Duration::from_millis(300);

/// The disk, with a note of how each file was just before it was first read. A change counts from then, so one that
/// comes while the file is still loading is seen too.
#[derive(Clone, Default)]
pub(super) struct NotedDisk(Arc<Mutex<BTreeMap<String, Option<Stamp>>>>);

impl NotedDisk {
    fn notes(&self) -> MutexGuard<'_, BTreeMap<String, Option<Stamp>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn note(&self, path: &str) {
        let now = files().stamp(path);
        self.notes().entry(path.to_owned()).or_insert(now);
    }
}

impl Files for NotedDisk {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        self.note(path);
        files().read(path)
    }

    fn list(&self, folder: &str) -> Vec<String> {
        files().list(folder)
    }

    fn exists(&self, path: &str) -> bool {
        files().exists(path)
    }
}

pub(super) struct Watcher {
    pub(super) disk: NotedDisk,
    watched: BTreeSet<String>,
    paths: Sender<BTreeSet<String>>,
    changes: Receiver<String>,
    _worker: Option<Worker>,
}

impl Watcher {
    pub(super) fn new(disk: NotedDisk, wake: Waker) -> Self {
        let ((paths, wanted), (report, changes)) = (channel::<BTreeSet<String>>(), channel());
        let (polled, mut last_seen) = (disk.clone(), BTreeMap::<String, Option<Stamp>>::new());
        let poll = move || {
            if let Some(paths) = wanted.try_iter().last() {
                last_seen = paths.into_iter().map(|path| (path, None)).collect();
            }
            for (path, seen) in &mut last_seen {
                let now = files().stamp(path);
                let is_steady = std::mem::replace(seen, now) == now && now.is_some();
                if is_steady && polled.notes().insert(path.clone(), now).flatten() != now {
                    report.send(path.clone()).unwrap_or_default();
                    wake();
                }
            }
            Some(INTERVAL)
        };
        Self { disk, watched: BTreeSet::new(), paths, changes, _worker: platform::repeat_or_warn("file watcher", poll) }
    }

    /// A file that was never read or noted counts as having been absent.
    pub(super) fn watch(&mut self, paths: BTreeSet<String>) {
        if paths != self.watched {
            self.disk.notes().retain(|path, _| paths.contains(path) || !self.watched.contains(path));
            self.paths.send(paths.clone()).unwrap_or_default();
            self.watched = paths;
        }
    }

    pub(super) fn next_change(&self) -> Option<String> {
        self.changes.try_recv().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_just_before_and_after_watching_begins_are_reported() {
        let folder = tempfile::tempdir().unwrap();
        let names = ["a.png", "b.ron", "c.obj"];
        let [image, scene, model] = names.map(|name| folder.path().join(name).to_string_lossy().into_owned());
        let mut watcher = Watcher::new(NotedDisk::default(), Arc::new(|| ()));
        for read in [&scene, &model] {
            std::fs::write(read, "old").unwrap();
            watcher.disk.read(read).unwrap();
        }
        std::fs::write(&scene, "newer").unwrap();
        watcher.watch([image.clone(), scene.clone(), model].into());
        std::fs::write(&image, "new").unwrap();
        let mut changed = [(); 2].map(|()| watcher.changes.recv_timeout(Duration::from_secs(40)).unwrap());
        changed.sort();
        assert_eq!((changed, watcher.next_change()), ([image, scene], None));
    }
}
