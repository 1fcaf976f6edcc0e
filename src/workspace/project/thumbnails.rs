//! Thumbnails of the assets that are in sight. They are drawn on the CPU, so they never hold up the viewport's frames.

use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use glam::{UVec2, Vec3};
use image::{ImageFormat, RgbaImage, imageops};

use super::listing::AssetKind;
use crate::assets::AssetCache;
use crate::formats::{FileError, Progress, ReadError, Stamp, contain_panics, malformed};
use crate::io::platform::{self, files};
use crate::io::{open, save, studio};
use crate::preview;
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::measure;
use crate::scene::{Material, Viewpoint, hash_of, paths};
use crate::system::Worker;
use crate::workspace::jobs::Waker;

const SIDE: u32 = 96;
const INTERVAL: Duration = Duration::from_millis(500);
/// Past this many, those out of sight are dropped from memory.
const MAX_KEPT: usize = 1000;
/// A larger file gets no thumbnail.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// An asset's image, or why it has none.
pub(crate) type Thumbnail = Result<RgbaImage, FileError>;

#[derive(Default)]
struct Shared {
    in_sight: Vec<String>,
    made: BTreeMap<String, (Option<Stamp>, Arc<Thumbnail>)>,
}

pub(crate) struct Thumbnails {
    shared: Arc<Mutex<Shared>>,
    /// It starts with the first asset in sight.
    worker: Option<Worker>,
    folder: PathBuf,
    wake: Waker,
}

fn lock(shared: &Mutex<Shared>) -> MutexGuard<'_, Shared> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

fn draw(path: &str) -> Thumbnail {
    let (mut scene, assets) = match AssetKind::of_file(path) {
        Some(AssetKind::Texture | AssetKind::Sky) => return open::read_image(path),
        Some(AssetKind::Material) => {
            let read = || -> Result<Material, ReadError> { Ok(Material::read_at(path, &files().read(path)?)?) };
            let (scene, mut assets) =
                (studio::ball_scene(&read().map_err(|cause| cause.of_file(path))?), AssetCache::default());
            assets.load(&scene, files(), &Progress::default());
            (scene, assets)
        }
        _ => open::open(path, files(), &Progress::default())?,
    };
    let bounds = measure(&ResolvedScene::new(scene.clone(), assets.clone())).1;
    // A prefab's own lights seldom show its shape.
    crate::scene::tree::edit_where(&mut scene.nodes, &|node| node.light.is_some(), &mut |node| node.light = None);
    scene.nodes.extend(studio::studio_lights(bounds.or_unit()));
    (scene.environment, scene.fog, scene.exposure) = (None, None, 0.3);
    (scene.ambient, scene.background) = (Vec3::splat(0.25), Vec3::splat(0.035));
    let camera =
        studio::framing(&Viewpoint { position: Vec3::new(1.2, 1.1, 1.9), ..Viewpoint::default() }, bounds, 1.0);
    Ok(preview::render(&ResolvedScene::new(scene, assets), &camera, UVec2::splat(3 * SIDE)))
}

/// Reads a thumbnail from `folder`, or draws it and keeps it there. The file is a PNG with the asset's stamp after it.
fn make(path: &str, stamp: Option<Stamp>, folder: &Path) -> Thumbnail {
    let (kept, mark) = (folder.join(format!("{:016x}.png", hash_of(&path.to_owned()))), format!("{path}{stamp:?}"));
    let bytes = files().read(&paths::from_system(&kept)).unwrap_or_default();
    if let Some(Ok(image)) = bytes.strip_suffix(mark.as_bytes()).map(image::load_from_memory) {
        return Ok(image.into_rgba8());
    } else if stamp.is_some_and(|stamp| stamp.length > MAX_FILE_BYTES) {
        return Err(malformed!("a file above {} MB gets no thumbnail", MAX_FILE_BYTES >> 20).of_file(path));
    }
    let large = draw(path)?;
    let scaled =
        |side: u32| (u64::from(side) * u64::from(SIDE) / u64::from(large.width().max(large.height()))).max(1) as u32;
    let (image, mut png) =
        (imageops::thumbnail(&large, scaled(large.width()), scaled(large.height())), Cursor::new(Vec::new()));
    if image.write_to(&mut png, ImageFormat::Png).is_ok() {
        // One that cannot be kept is only drawn again next time.
        save::write_with_folder(&kept, &[png.get_ref(), mark.as_bytes()].concat()).unwrap_or_default();
    }
    Ok(image)
}

/// Makes the next thumbnail that is due. Returns how long to rest.
fn make_next(shared: &Mutex<Shared>, folder: &Path, wake: &Waker) -> Duration {
    let in_sight = lock(shared).in_sight.clone();
    let is_due =
        |(path, stamp): &(String, Option<Stamp>)| lock(shared).made.get(path).is_none_or(|(made, _)| made != stamp);
    let due = in_sight.into_iter().map(|path| (path.clone(), files().stamp(&path))).find(is_due);
    let Some((path, stamp)) = due else { return INTERVAL };
    let made = contain_panics(|| Ok::<_, ReadError>(make(&path, stamp, folder)));
    let thumbnail = made.unwrap_or_else(|cause| Err(cause.of_file(&path)));
    lock(shared).made.insert(path, (stamp, Arc::new(thumbnail)));
    wake();
    Duration::ZERO
}

impl Thumbnails {
    pub(super) fn new(folder: PathBuf, wake: Waker) -> Self {
        Self { shared: Arc::default(), worker: None, folder, wake }
    }

    pub(crate) fn get(&self, path: &str) -> Option<Arc<Thumbnail>> {
        lock(&self.shared).made.get(path).map(|(_, thumbnail)| thumbnail.clone())
    }

    pub(crate) fn are_in_sight(&self, paths: &[String]) -> bool {
        lock(&self.shared).in_sight == paths
    }

    pub(in crate::workspace) fn show(&mut self, in_sight: Vec<String>) {
        let mut shared = lock(&self.shared);
        if shared.in_sight == in_sight {
            return;
        } else if shared.made.len() > MAX_KEPT {
            shared.made.retain(|path, _| in_sight.contains(path));
        }
        shared.in_sight = in_sight;
        let (shared, folder, wake) = (self.shared.clone(), self.folder.clone(), self.wake.clone());
        let step = move || Some(make_next(&shared, &folder, &wake));
        self.worker = self.worker.take().or_else(|| platform::repeat_or_warn("thumbnail maker", step));
        self.worker.iter().for_each(Worker::wake);
    }
}
