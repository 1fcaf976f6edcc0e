//! Notices files that other programs change.
//!
//! It polls, since that sees a save by rename, a file that does not exist yet and a network drive alike, and a scene
//! has few files. A change is reported once the file has stopped changing.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::time::{Duration, SystemTime};

const INTERVAL: Duration = Duration::from_millis(300);

/// A file's time and length; none when it is absent.
pub(super) type Stamp = Option<(SystemTime, u64)>;

pub(super) fn stamp(path: &str) -> Stamp {
    std::fs::metadata(path).ok().and_then(|metadata| Some((metadata.modified().ok()?, metadata.len())))
}

pub(super) struct Watcher {
    /// Each file with its stamp from when it was first watched.
    watched: BTreeMap<String, Stamp>,
    paths: Sender<BTreeMap<String, Stamp>>,
    changes: Receiver<String>,
}

impl Watcher {
    pub(super) fn new(context: &egui::Context) -> Self {
        let ((paths, wanted), (report, changes), context) =
            (channel::<BTreeMap<String, Stamp>>(), channel(), context.clone());
        std::thread::spawn(move || {
            // For each file: as it was last reported, and as it was last seen.
            let mut stamps: BTreeMap<String, [Stamp; 2]> = BTreeMap::new();
            loop {
                match wanted.recv_timeout(INTERVAL) {
                    Ok(paths) => {
                        stamps = paths
                            .into_iter()
                            .map(|(path, first)| (path.clone(), stamps.get(&path).copied().unwrap_or([first; 2])))
                            .collect()
                    }
                    Err(RecvTimeoutError::Disconnected) => return,
                    Err(RecvTimeoutError::Timeout) => {
                        for (path, [reported, seen]) in &mut stamps {
                            let now = stamp(path);
                            if std::mem::replace(seen, now) == now
                                && now.is_some()
                                && std::mem::replace(reported, now) != now
                                && report.send(path.clone()).is_ok()
                            {
                                context.request_repaint();
                            }
                        }
                    }
                }
            }
        });
        Self { watched: BTreeMap::new(), paths, changes }
    }

    /// A new file's changes count from this call, and not from whenever the thread wakes. Those of `read` count from
    /// the stamp that comes with it.
    pub(super) fn watch(&mut self, paths: impl Iterator<Item = String>, read: Option<(String, Stamp)>) {
        let first_stamp = |path: &String| self.watched.get(path).copied().unwrap_or_else(|| stamp(path));
        self.watched = paths.map(|path| (path.clone(), first_stamp(&path))).chain(read).collect();
        self.paths.send(self.watched.clone()).unwrap_or_default();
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
        let [picture, scene] = ["a.png", "b.ron"].map(|name| folder.path().join(name).to_string_lossy().into_owned());
        let (mut watcher, read) = (Watcher::new(&egui::Context::default()), stamp(&scene));
        std::fs::write(&scene, "new").unwrap();
        watcher.watch([picture.clone()].into_iter(), Some((scene.clone(), read)));
        std::fs::write(&picture, "new").unwrap();
        let mut changed = [(); 2].map(|()| watcher.changes.recv_timeout(Duration::from_secs(40)).unwrap());
        changed.sort();
        assert_eq!(changed, [picture, scene]);
    }
}
