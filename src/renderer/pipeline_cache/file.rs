//! The file that holds a driver's pipeline cache.
//!
//! Some drivers crash on data that is damaged or another driver's, so a checksum follows it that covers both.

use std::path::{Path, PathBuf};

use crate::formats::FileError;
use crate::io::platform::files;
use crate::io::save;
use crate::scene::paths;

/// The most data that is kept. A cache only grows, so past this the next start begins a new one.
pub(super) const MAX_BYTES: usize = 64 << 20;
const CHECKSUM_BYTES: usize = size_of::<u32>();

pub(super) struct CacheFile {
    path: PathBuf,
    /// What tells the versions of the driver and of this program apart.
    versions: Vec<u8>,
}

impl CacheFile {
    pub(super) fn new(path: &Path, driver: &[u8]) -> Self {
        Self { path: path.to_owned(), versions: [env!("CARGO_PKG_VERSION").as_bytes(), driver].concat() }
    }

    fn checksum(&self, data: &[u8]) -> [u8; CHECKSUM_BYTES] {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&self.versions);
        hasher.update(data);
        hasher.finalize().to_le_bytes()
    }

    /// The data. None if the file is absent, damaged or of another version.
    pub(super) fn read(&self) -> Option<Vec<u8>> {
        let mut data = files().read_start(&paths::from_system(&self.path), MAX_BYTES + CHECKSUM_BYTES).ok()?;
        let checksum = data.split_off(data.len().checked_sub(CHECKSUM_BYTES)?);
        (checksum == self.checksum(&data)).then_some(data)
    }

    pub(super) fn write(&self, data: &[u8]) -> Result<(), FileError> {
        save::write_with_folder(&self.path, &[data, &self.checksum(data)].concat())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn data_comes_back_only_whole_and_to_its_own_driver() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("not yet").join("cache");
        let file = CacheFile::new(&path, b"driver 1");
        assert_eq!(file.read(), None);
        file.write(b"pipelines").unwrap();
        assert_eq!(file.read().unwrap(), b"pipelines");
        assert_eq!(CacheFile::new(&path, b"driver 2").read(), None);

        let whole = std::fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            for damaged in [&flipped[..], &whole[..at]] {
                std::fs::write(&path, damaged).unwrap();
                assert_eq!(file.read(), None, "{damaged:?}");
            }
        }
    }
}
