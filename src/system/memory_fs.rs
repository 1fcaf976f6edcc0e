//! What we use of `std::fs`, for a browser. The files are in memory, and `web/page/storage.js` hears of each change.

use std::cell::RefCell;
use std::ffi::OsString;
use std::io::{ErrorKind, Read, Result, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use wasm_bindgen::prelude::wasm_bindgen;

use super::memory::{Entry, MemoryFiles};

/// The most that the project may hold. A page has 4 GiB, in which it is also decoded and packed.
const PROJECT_BYTES: u64 = 512 << 20;

#[wasm_bindgen(raw_module = "./storage.js")]
extern "C" {
    #[wasm_bindgen(js_name = keepFile)]
    fn keep_file(path: &str, bytes: &[u8], changed: f64);
    #[wasm_bindgen(js_name = keepFolder)]
    fn keep_folder(path: &str);
    fn forget(path: &str);
}

thread_local! {
    static FILES: RefCell<MemoryFiles> = RefCell::new(MemoryFiles::new(PROJECT_BYTES, || js_sys::Date::now() as u64));
}

/// Takes in a file or a folder that the page has read. Without a time it is gone.
#[wasm_bindgen]
pub fn restore_entry(path: &str, bytes: Option<Vec<u8>>, changed: Option<f64>) {
    let entry = changed.map(|changed| Entry { bytes: bytes.map(Arc::new), changed: changed as u64 });
    FILES.with_borrow_mut(|files| files.restore(&key(path), entry));
}

/// How many more bytes the project may hold.
#[wasm_bindgen]
pub fn room_for_files() -> f64 {
    FILES.with_borrow(|files| files.room() as f64)
}

fn key(path: impl AsRef<Path>) -> String {
    let mut key = String::new();
    for component in path.as_ref().components() {
        match component {
            Component::Normal(name) => key.extend(["/", &name.to_string_lossy()]),
            Component::ParentDir => key.truncate(key.rfind('/').unwrap_or(0)),
            _ => {}
        }
    }
    key
}

fn change<T>(work: impl FnOnce(&mut MemoryFiles) -> Result<T>) -> Result<T> {
    FILES.with_borrow_mut(|files| {
        let outcome = work(files);
        for path in std::mem::take(&mut files.changes) {
            match files.get(&path) {
                Ok(Entry { bytes: Some(bytes), changed }) => keep_file(&path, bytes, *changed as f64),
                Ok(_) => keep_folder(&path),
                Err(_) => forget(&path),
            }
        }
        outcome
    })
}

fn contents(path: impl AsRef<Path>) -> Result<Arc<Vec<u8>>> {
    metadata(path)?.0.bytes.ok_or(ErrorKind::IsADirectory.into())
}

#[derive(Clone)]
pub(crate) struct Metadata(Entry);

pub(crate) struct Permissions;

impl Permissions {
    pub(crate) fn readonly(&self) -> bool {
        false
    }
}

impl Metadata {
    pub(crate) fn is_file(&self) -> bool {
        self.0.bytes.is_some()
    }

    pub(crate) fn is_dir(&self) -> bool {
        !self.is_file()
    }

    pub(crate) fn is_symlink(&self) -> bool {
        false
    }

    pub(crate) fn len(&self) -> u64 {
        self.0.length()
    }

    pub(crate) fn modified(&self) -> Result<SystemTime> {
        Ok(SystemTime::UNIX_EPOCH + Duration::from_millis(self.0.changed))
    }

    pub(crate) fn permissions(&self) -> Permissions {
        Permissions
    }
}

pub(crate) struct DirEntry(PathBuf, Metadata);

impl DirEntry {
    pub(crate) fn path(&self) -> PathBuf {
        self.0.clone()
    }

    pub(crate) fn file_name(&self) -> OsString {
        self.0.file_name().unwrap_or_default().to_owned()
    }

    pub(crate) fn file_type(&self) -> Result<Metadata> {
        Ok(self.1.clone())
    }
}

pub(crate) fn metadata(path: impl AsRef<Path>) -> Result<Metadata> {
    FILES.with_borrow(|files| files.get(&key(path)).cloned().map(Metadata))
}

pub(crate) use metadata as symlink_metadata;

pub(crate) fn canonicalize(path: impl AsRef<Path>) -> Result<PathBuf> {
    metadata(&path).map(|_| Path::new("/").join(key(path)))
}

pub(crate) fn read(path: impl AsRef<Path>) -> Result<Vec<u8>> {
    contents(path).map(Arc::unwrap_or_clone)
}

pub(crate) fn read_dir(path: impl AsRef<Path>) -> Result<Vec<Result<DirEntry>>> {
    let inside = FILES.with_borrow(|files| files.list(&key(path)))?;
    Ok(inside.into_iter().map(|(path, entry)| Ok(DirEntry(path.into(), Metadata(entry)))).collect())
}

pub(crate) fn create_dir(path: impl AsRef<Path>) -> Result<()> {
    change(|files| files.create(&key(path), None))
}

pub(crate) fn create_dir_all(path: impl AsRef<Path>) -> Result<()> {
    change(|files| files.create_folders(&key(path)))
}

pub(crate) fn hard_link(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<()> {
    let bytes = contents(from)?;
    change(|files| files.create(&key(to), Some(bytes)))
}

pub(crate) fn rename(from: impl AsRef<Path>, to: impl AsRef<Path>) -> Result<()> {
    change(|files| files.rename(&key(from), &key(to)))
}

pub(crate) fn remove_file(path: impl AsRef<Path>) -> Result<()> {
    contents(&path).and_then(|_| remove_dir_all(path))
}

pub(crate) fn remove_dir_all(path: impl AsRef<Path>) -> Result<()> {
    change(|files| files.remove(&key(path)).map(drop))
}

/// A file that is read or written. What is written counts once it is flushed or synced.
pub(crate) struct File {
    path: String,
    bytes: Arc<Vec<u8>>,
    position: usize,
    is_changed: bool,
}

impl File {
    pub(crate) fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(Self { path: key(&path), bytes: contents(path)?, position: 0, is_changed: false })
    }

    pub(crate) fn create_new(path: impl AsRef<Path>) -> Result<Self> {
        change(|files| files.create(&key(&path), Some(Arc::default())))?;
        Self::open(path)
    }

    pub(crate) fn set_permissions(&self, _: Permissions) -> Result<()> {
        Ok(())
    }

    pub(crate) fn sync_all(&self) -> Result<()> {
        if !self.is_changed {
            return Ok(());
        }
        change(|files| files.remove(&self.path).and_then(|_| files.create(&self.path, Some(self.bytes.clone()))))
    }
}

impl Read for File {
    fn read(&mut self, buffer: &mut [u8]) -> Result<usize> {
        (&self.bytes[self.position..]).read(buffer).inspect(|count| self.position += count)
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> Result<usize> {
        FILES.with_borrow(|files| files.check_room(&self.path, self.bytes.len() as u64 + bytes.len() as u64))?;
        self.is_changed = true;
        Arc::make_mut(&mut self.bytes).write(bytes)
    }

    fn flush(&mut self) -> Result<()> {
        self.sync_all()
    }
}
