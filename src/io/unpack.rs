//! Unpacking a ZIP file into a new folder, and nowhere else.

use std::io::Write;

use super::temporary::Temporary;
use crate::formats::archive::Archive;
use crate::formats::{Disk, FileError, Files, OverLimit, Progress, WriteError, is_archive};
use crate::scene::{limits, paths, text};
use crate::system::fs;

#[derive(Debug, Default)]
pub(crate) struct Unpacked {
    pub(crate) folder: String,
    pub(crate) files: Vec<String>,
    pub(crate) skipped: Vec<String>,
    bytes: u64,
}

/// An entry's place below the folder; none if it asks for one outside.
fn place(name: &str) -> Option<String> {
    let steps = name.split('/').filter(|step| !matches!(*step, "" | "."));
    let is_inside = !name.starts_with('/')
        && steps.clone().next().is_some()
        && steps.clone().all(|step| step != ".." && !step.ends_with(':'));
    is_inside.then(|| steps.map(paths::portable_name).collect::<Vec<_>>().join("/"))
}

/// A folder in `parent` that did not exist before, named after the archive.
fn new_folder(parent: &str, archive: &str) -> Result<(String, Temporary), FileError> {
    let taken = Disk.list(parent);
    let is_taken = |name: &str| taken.iter().any(|known| known.to_lowercase() == name.to_lowercase());
    let folder = paths::join(parent, &text::unique_name(&paths::portable_name(paths::stem(archive)), is_taken));
    let made =
        Temporary::folder(paths::to_system(&folder)).map_err(|error| WriteError::from(error).of_file(&folder))?;
    Ok((folder, made))
}

/// Archives inside it are unpacked too, one level deep, as sites wrap the author's own. On failure nothing is left.
pub(crate) fn unpack(path: &str, parent: &str, progress: &Progress) -> Result<Unpacked, FileError> {
    let (folder, outer) = new_folder(parent, path)?;
    let mut unpacked = Unpacked { folder: folder.clone(), ..Unpacked::default() };
    unpacked.take(path, &folder, progress)?;
    let inner: Vec<String> = unpacked.files.extract_if(.., |file| is_archive(file)).collect();
    for archive in inner {
        let (folder, made) = new_folder(paths::folder(&archive), &archive)?;
        unpacked.take(&archive, &folder, progress)?;
        made.keep();
    }
    outer.keep();
    Ok(unpacked)
}

impl Unpacked {
    /// Files that needed no unpacking.
    pub(crate) fn of(folder: &str, files: Vec<String>) -> Self {
        Self { folder: folder.to_owned(), files, ..Self::default() }
    }

    fn take(&mut self, path: &str, folder: &str, progress: &Progress) -> Result<(), FileError> {
        let named = |cause: crate::formats::ReadError| cause.of_file(path);
        progress.begin(format!("Unpacking {}", paths::file_name(path))).map_err(named)?;
        let bytes = Disk.read(path).map_err(named)?;
        let mut archive = Archive::open(&bytes).map_err(named)?;
        self.bytes += archive.unpacked_size();
        if self.bytes > limits::ARCHIVE_BYTES {
            return Err(named(OverLimit::ArchiveSize { claimed: self.bytes, most: limits::ARCHIVE_BYTES }.into()));
        } else if self.files.len() + archive.entries.len() > limits::ARCHIVE_FILES {
            return Err(named(OverLimit::ArchiveFiles.into()));
        }
        for index in 0..archive.entries.len() {
            progress.reach(index as f32 / archive.entries.len() as f32).map_err(named)?;
            let entry = &archive.entries[index];
            if entry.name.starts_with("__MACOSX/") {
                continue;
            }
            let target = place(&entry.name).filter(|_| !entry.is_link).map(|place| format!("{folder}/{place}"));
            let Some(target) = target.filter(|target| !Disk.exists(target)) else {
                self.skipped.push(format!("{path}: {:?} was skipped: it is a link, a second file of its name, or would lie outside the folder", entry.name));
                continue;
            };
            let created = fs::create_dir_all(paths::to_system(paths::folder(&target)))
                .and_then(|()| fs::File::create_new(paths::to_system(&target)));
            let unwritable = |error: std::io::Error| WriteError::from(error).of_file(&target);
            let mut file = created.map_err(unwritable)?;
            archive.unpack(index, &mut file).map_err(named)?;
            file.flush().map_err(unwritable)?;
            self.files.push(target);
        }
        Ok(())
    }
}
