//! Lists the assets in and below a folder, and again when one of the folders changes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use crate::formats::{self, Stamp};
use crate::io::folders;
use crate::io::open::is_scene_path;
use crate::io::platform::{self, files};
use crate::io::texture_names::is_image;
use crate::scene::paths;
use crate::system::{self, Worker};
use crate::workspace::jobs::Waker;

const INTERVAL: Duration = Duration::from_millis(400);
/// The coarsest time stamp of a file system, FAT's. A folder may change again within it and keep its stamp.
const STAMP_STEP: Duration = Duration::from_secs(2);
/// The most names that are looked at, and the most folders.
const MAX_NAMES: usize = 100_000;
const MAX_FOLDERS: usize = 2_000;
/// Build tools fill these with files that are no assets.
const SKIPPED: [&str; 2] = ["target", "node_modules"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum AssetKind {
    Folder,
    Scene,
    Model,
    Material,
    Texture,
    Sky,
}

impl AssetKind {
    pub(crate) fn of_file(path: &str) -> Option<Self> {
        let name = paths::file_name(path).to_lowercase();
        Some(match paths::extension(path).as_str() {
            _ if name.ends_with(".material.ron") => Self::Material,
            _ if is_scene_path(path) && name.ends_with(".scene.ron") => Self::Scene,
            _ if formats::is_model(path) => Self::Model,
            "hdr" | "exr" => Self::Sky,
            _ => is_image(path).then_some(Self::Texture)?,
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Asset {
    pub(crate) path: String,
    pub(crate) kind: AssetKind,
    /// Its path from the project's folder, in lower case, for searches.
    pub(crate) key: String,
    stamp: Option<Stamp>,
}

#[derive(Default, PartialEq)]
pub(crate) struct Listing {
    /// The folders first, and then by their keys.
    pub(crate) assets: Vec<Asset>,
    /// Whether there was more than the limits allow.
    pub(crate) is_cut_short: bool,
}

type FolderStamps = Vec<(String, Option<Stamp>)>;

/// A listing, and the stamps that its folders had just before they were read.
fn list(root: &str) -> (Listing, FolderStamps) {
    let (mut listing, mut stamps, mut seen) = (Listing::default(), Vec::new(), BTreeSet::new());
    let (mut open, mut names) = (VecDeque::from([root.to_owned()]), 0);
    while let Some(folder) = open.pop_front() {
        if names >= MAX_NAMES || stamps.len() >= MAX_FOLDERS {
            break;
        } else if !seen.insert(folders::identity(&folder)) {
            continue;
        }
        stamps.push((folder.clone(), files().stamp(&folder)));
        for (name, is_folder) in folders::entries(&folder).take(MAX_NAMES - names) {
            names += 1;
            let path = paths::join(&folder, &name);
            let kind = if is_folder { Some(AssetKind::Folder) } else { AssetKind::of_file(&path) };
            let Some(kind) = kind.filter(|_| !name.starts_with('.') && !SKIPPED.contains(&name.as_str())) else {
                continue;
            };
            open.extend(is_folder.then(|| path.clone()));
            let stamp = if is_folder { None } else { files().stamp(&path) };
            listing.assets.push(Asset {
                key: path.get(root.len()..).unwrap_or_default().to_lowercase(),
                path,
                kind,
                stamp,
            });
        }
    }
    listing.is_cut_short = names >= MAX_NAMES || stamps.len() >= MAX_FOLDERS;
    let order = |asset: &Asset| asset.kind != AssetKind::Folder;
    listing.assets.sort_by(|a, b| (order(a), &a.key, &a.path).cmp(&(order(b), &b.key, &b.path)));
    (listing, stamps)
}

/// The files that have gone from one place and come at another. A move keeps a file's time and length, and where
/// several have the same, the name decides.
fn moves(old: &Listing, new: &Listing) -> Vec<[String; 2]> {
    fn only_in<'a>(one: &'a Listing, other: &Listing) -> BTreeMap<Stamp, Vec<&'a Asset>> {
        let known: BTreeSet<&str> = other.assets.iter().map(|asset| asset.path.as_str()).collect();
        let mut by_stamp: BTreeMap<Stamp, Vec<&Asset>> = BTreeMap::new();
        for asset in one.assets.iter().filter(|asset| !known.contains(asset.path.as_str())) {
            asset.stamp.into_iter().for_each(|stamp| by_stamp.entry(stamp).or_default().push(asset));
        }
        by_stamp
    }
    let (come, mut found) = (only_in(new, old), Vec::new());
    for (stamp, gone) in only_in(old, new) {
        let alike = come.get(&stamp).map_or(&[][..], Vec::as_slice);
        for old in &gone {
            let is_alone = gone.len() == 1 && alike.len() == 1;
            let fits = |new: &&&Asset| {
                new.kind == old.kind && (is_alone || paths::file_name(&new.path) == paths::file_name(&old.path))
            };
            if let [new] = alike.iter().filter(fits).collect::<Vec<_>>()[..] {
                found.push([old.path.clone(), new.path.clone()]);
            }
        }
    }
    found
}

type Update = (Arc<Listing>, Vec<[String; 2]>);

/// The worker that watches a folder. It ends when this is dropped.
pub(super) struct Lister {
    pub(super) folder: String,
    /// Whether the folder is to be listed again, whatever its stamps say.
    is_due: Arc<AtomicBool>,
    updates: Receiver<Update>,
    worker: Option<Worker>,
}

fn is_fresh(stamp: &Stamp) -> bool {
    system::now().duration_since(stamp.changed).is_ok_and(|age| age < STAMP_STEP)
}

impl Lister {
    pub(super) fn start(folder: String, wake: Waker) -> Self {
        let (is_due, (report, updates)) = (Arc::new(AtomicBool::new(true)), channel());
        let (watched, due) = (folder.clone(), is_due.clone());
        let (mut last, mut stamps): (Option<Arc<Listing>>, FolderStamps) = Default::default();
        let watch = move || {
            if !due.swap(false, Ordering::Relaxed) && stamps.iter().all(|(path, stamp)| files().stamp(path) == *stamp) {
                return Some(INTERVAL);
            }
            let listing;
            (listing, stamps) = list(&watched);
            due.fetch_or(stamps.iter().filter_map(|(_, stamp)| stamp.as_ref()).any(is_fresh), Ordering::Relaxed);
            if last.as_deref() != Some(&listing) {
                let moves = last.as_ref().map(|last| moves(last, &listing)).unwrap_or_default();
                report.send((last.insert(Arc::new(listing)).clone(), moves)).unwrap_or_default();
                wake();
            }
            Some(INTERVAL)
        };
        Self { folder, is_due, updates, worker: platform::repeat_or_warn("folder watcher", watch) }
    }

    pub(super) fn next(&self) -> Option<Update> {
        self.updates.try_recv().ok()
    }

    pub(super) fn refresh(&self) {
        self.is_due.store(true, Ordering::Relaxed);
        self.worker.iter().for_each(Worker::wake);
    }
}
