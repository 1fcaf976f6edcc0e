//! ZIP files, within limits that are checked before anything is unpacked.

use std::io::{Cursor, Read, Write};

use zip::ZipArchive;

use super::{OverLimit, ReadError, check_file_size, malformed};
use crate::scene::limits;

pub(crate) struct ArchiveEntry {
    /// The name as the archive gives it, with `/`. It may well point outside any folder.
    pub(crate) name: String,
    pub(crate) is_link: bool,
    index: usize,
    size: u64,
}

pub(crate) struct Archive<'a> {
    zip: ZipArchive<Cursor<&'a [u8]>>,
    /// The entries, without the folders.
    pub(crate) entries: Vec<ArchiveEntry>,
}

/// A reader that lets a browser's page run between two reads.
struct Yielding<R>(R);

impl<R: Read> Read for Yielding<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        crate::system::yield_now();
        self.0.read(buffer)
    }
}

fn broken(error: impl std::fmt::Display) -> ReadError {
    malformed!("not a readable ZIP file: {error}")
}

impl<'a> Archive<'a> {
    pub(crate) fn open(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(broken)?;
        if zip.len() > limits::ARCHIVE_FILES {
            return Err(OverLimit::ArchiveFiles.into());
        }
        let mut entries = Vec::new();
        for index in 0..zip.len() {
            let file = zip.by_index_raw(index).map_err(broken)?;
            let name = file.name().map_err(broken)?.replace('\\', "/");
            if !name.ends_with('/') {
                entries.push(ArchiveEntry { name, is_link: file.is_symlink(), index, size: file.size() });
            }
        }
        let archive = Self { zip, entries };
        let most =
            (bytes.len() as u64 * limits::ARCHIVE_RATIO).clamp(limits::SMALL_ARCHIVE_BYTES, limits::ARCHIVE_BYTES);
        match archive.unpacked_size() {
            claimed if claimed > most => Err(OverLimit::ArchiveSize { claimed, most }.into()),
            _ => Ok(archive),
        }
    }

    pub(crate) fn unpacked_size(&self) -> u64 {
        self.entries.iter().map(|entry| entry.size).fold(0, u64::saturating_add)
    }

    /// Unpacks one of `entries`, and no more than it claims to hold.
    pub(crate) fn unpack(&mut self, entry: usize, to: &mut impl Write) -> Result<(), ReadError> {
        let ArchiveEntry { name, index, size, .. } = &self.entries[entry];
        let file = self.zip.by_index(*index).map_err(|error| broken(error).within(name))?;
        match std::io::copy(&mut Yielding(file.take(size + 1)), to) {
            Ok(count) if count == *size => Ok(()),
            Ok(_) => Err(malformed!("it does not have the size that the archive states").within(name)),
            Err(error) => Err(ReadError::from(error).within(name)),
        }
    }

    /// A file's bytes by its name, in any case.
    pub(super) fn read(&mut self, name: &str) -> Result<Vec<u8>, ReadError> {
        let is_meant = |entry: &ArchiveEntry| {
            entry.name.trim_start_matches('/').eq_ignore_ascii_case(name.trim_start_matches('/'))
        };
        let entry = self.entries.iter().position(is_meant).ok_or_else(|| ReadError::NotFound.within(name))?;
        check_file_size(self.entries[entry].size)?;
        let mut bytes = Vec::new();
        self.unpack(entry, &mut bytes)?;
        Ok(bytes)
    }
}
