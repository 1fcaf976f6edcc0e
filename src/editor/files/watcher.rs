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
    paths: Sender<Vec<String>>,
    changes: Receiver<String>,
}

impl Watcher {
    pub(super) fn new(context: &egui::Context) -> Self {
        let ((paths, wanted), (report, changes), context) = (channel::<Vec<String>>(), channel(), context.clone());
        std::thread::spawn(move || {
            // For each file: as it was last reported, and as it was last seen.
            let mut stamps: BTreeMap<String, [Stamp; 2]> = BTreeMap::new();
            loop {
                match wanted.recv_timeout(INTERVAL) {
                    Ok(paths) => {
                        stamps = paths
                            .into_iter()
                            .map(|path| (path.clone(), stamps.get(&path).copied().unwrap_or_else(|| [stamp(&path); 2])))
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
        Self { paths, changes }
    }

    pub(super) fn watch(&self, paths: Vec<String>) {
        self.paths.send(paths).unwrap_or_default();
    }

    pub(super) fn next_change(&self) -> Option<String> {
        self.changes.try_recv().ok()
    }
}
