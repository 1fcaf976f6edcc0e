//! The one way in which files are written: all of a job's files together or none, and never over one of its inputs.
//!
//! Each file is written and synced under a temporary name beside its place. Only [`Transaction::commit`] renames them.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::temporary::{Temporary, Uninterrupted};
use crate::formats::{Disk, FileError, Files, WriteError};
use crate::scene::paths;
use crate::system;
use crate::system::fs::{self, File};

/// How often, and how far apart, a rename is tried while another program holds the file.
const RENAME_TRIES: u32 = 20;
const RENAME_PAUSE: Duration = Duration::from_millis(50);

/// Whether two paths lead to one file, whatever links or letter case they are spelled with.
pub(crate) fn is_same_file(first: &str, second: &str) -> bool {
    #[cfg(not(target_arch = "wasm32"))]
    let compare = || same_file::is_same_file(paths::to_system(first), paths::to_system(second)).ok();
    #[cfg(target_arch = "wasm32")]
    let compare = || None;
    // Comparing opens both, and opening a pipe would block.
    Disk.exists(first) && Disk.exists(second) && compare().unwrap_or(first == second)
}

/// A file that is written, but not yet in its place.
struct Staged {
    /// The path as the user knows it.
    path: String,
    target: PathBuf,
    draft: Temporary,
}

/// Files that are put in place together. Dropped without a commit, it leaves nothing behind.
#[derive(Default)]
pub(crate) struct Transaction {
    inputs: Vec<String>,
    files: Vec<Staged>,
    folders: Vec<Temporary>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

impl Transaction {
    /// A transaction that refuses to replace these files.
    pub(crate) fn protecting<S: Into<String>>(inputs: impl IntoIterator<Item = S>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    /// Protects more files.
    pub(crate) fn protect(&mut self, other: Self) {
        self.inputs.extend(other.inputs);
    }

    pub(crate) fn is_input(&self, path: &str) -> bool {
        Disk.exists(path) && self.inputs.iter().any(|input| is_same_file(path, input))
    }

    /// Fails for an input. Long work calls it first, so that it is not done in vain.
    pub(crate) fn check(&self, path: &str) -> Result<(), FileError> {
        if self.is_input(path) { Err(WriteError::IsInput.of_file(path)) } else { Ok(()) }
    }

    pub(crate) fn write(&mut self, path: &str, bytes: &[u8]) -> Result<(), FileError> {
        self.check(path)?;
        self.stage(path, |file| file.write_all(bytes))
    }

    /// Writes a file that may be an input, and keeps its earlier version as `.bak`.
    pub(crate) fn rewrite(&mut self, path: &str, bytes: &[u8]) -> Result<(), FileError> {
        // Saving twice must not push the last different version out of the backup.
        if Disk.exists(path) && Disk.read(path).ok().is_none_or(|old| old != bytes) {
            self.copy(path, &format!("{path}.bak"))?;
        }
        self.stage(path, |file| file.write_all(bytes))
    }

    pub(crate) fn copy(&mut self, from: &str, to: &str) -> Result<(), FileError> {
        self.check(to)?;
        let mut source =
            File::open(paths::to_system(from)).map_err(|error| crate::formats::ReadError::from(error).of_file(from))?;
        self.stage(to, |file| io::copy(&mut source, file).map(drop))
    }

    /// Makes a folder, and those above it that are missing. They stay only after a commit.
    pub(crate) fn create_folder(&mut self, path: &str) -> Result<(), FileError> {
        let folder = paths::to_system(path);
        let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && fs::metadata(folder).is_err();
        let missing: Vec<&Path> = folder.ancestors().take_while(is_missing).collect();
        for folder in missing.into_iter().rev() {
            match Temporary::folder(folder.to_owned()) {
                Ok(made) => self.folders.push(made),
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
                Err(error) => return Err(WriteError::from(error).of_file(path)),
            }
        }
        Ok(())
    }

    fn stage(&mut self, path: &str, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<(), FileError> {
        // Through a link, the file that it points to is replaced.
        let target = fs::canonicalize(paths::to_system(path)).unwrap_or_else(|_| paths::to_system(path));
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(WriteError::Protected.of_file(path));
        }
        let write = || -> io::Result<Temporary> {
            let (mut file, draft) = Temporary::hidden_in(folder_of(&target), |path| File::create_new(path))?;
            fill(&mut file)?;
            old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
            file.sync_all().map(|()| draft)
        };
        let draft = write().map_err(|error| WriteError::from(error).of_file(path))?;
        self.files.push(Staged { path: path.to_owned(), target, draft });
        Ok(())
    }

    /// Puts the files in place, in the order in which they were written. If one fails, the others are put back.
    pub(crate) fn commit(self) -> Result<(), FileError> {
        let failed = |file: &Staged, error: io::Error| WriteError::from(error).of_file(&file.path);
        // Nothing can fail after the last file, so it needs no way back.
        let all_but_last = &self.files[..self.files.len().saturating_sub(1)];
        let earlier: Vec<Option<Temporary>> = all_but_last
            .iter()
            .map(|file| set_aside(&file.target).map_err(|error| failed(file, error)))
            .collect::<Result<_, _>>()?;

        let mut uninterrupted = Uninterrupted::begin();
        for (index, file) in self.files.iter().enumerate() {
            if let Err(error) = rename(file.draft.path(), &file.target) {
                for (placed, earlier) in self.files[..index].iter().zip(&earlier) {
                    match earlier {
                        // A version that cannot go back stays under its temporary name.
                        Some(old) => rename(old.path(), &placed.target).unwrap_or_else(|_| uninterrupted.keep(old)),
                        None => fs::remove_file(&placed.target).unwrap_or_default(),
                    }
                }
                return Err(failed(file, error));
            }
        }
        self.folders.iter().for_each(|folder| uninterrupted.keep(folder));
        drop(uninterrupted);

        let mut folders: Vec<&Path> = self.files.iter().map(|file| folder_of(&file.target)).collect();
        folders.dedup();
        for folder in folders {
            // This makes the renames last. Not every system lets a folder be opened or synced.
            File::open(folder).and_then(|folder| folder.sync_all()).unwrap_or_default();
        }
        Ok(())
    }
}

/// Gives a file a second, temporary name, if it exists.
fn set_aside(path: &Path) -> io::Result<Option<Temporary>> {
    if !fs::metadata(path).is_ok_and(|metadata| metadata.is_file()) {
        return Ok(None);
    }
    // FAT and some network drives have no hard links.
    let copy = |to: &Path| io::copy(&mut File::open(path)?, &mut File::create_new(to)?).map(drop);
    let link = |to: &Path| fs::hard_link(path, to).or_else(|_| copy(to));
    Temporary::hidden_in(folder_of(path), link).map(|((), kept)| Some(kept))
}

fn rename(from: &Path, to: &Path) -> io::Result<()> {
    retry_while_held(cfg!(windows), || fs::rename(from, to))
}

/// Windows refuses to rename a file that a virus scanner or the indexer has just opened.
fn retry_while_held(is_windows: bool, mut rename: impl FnMut() -> io::Result<()>) -> io::Result<()> {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    let is_held = |error: &io::Error| {
        is_windows && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION | LOCK_VIOLATION))
    };
    for _ in 1..RENAME_TRIES {
        match rename() {
            Err(error) if is_held(&error) => system::sleep(RENAME_PAUSE),
            outcome => return outcome,
        }
    }
    rename()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn contents(folder: &Path) -> Vec<String> {
        let describe = |name: String| format!("{name}={}", fs::read_to_string(folder.join(&name)).unwrap_or_default());
        Disk.list(&paths::from_system(folder)).into_iter().map(describe).collect()
    }

    #[test]
    fn a_file_that_cannot_be_put_in_place_takes_the_others_back() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| paths::from_system(folder.path().join(name));
        fs::write(path("a"), "old").unwrap();
        let mut transaction = Transaction::default();
        transaction.create_folder(&path("new/deep")).unwrap();
        for name in ["a", "b", "new/deep/c", "d"] {
            transaction.write(&path(name), b"new").unwrap();
        }
        fs::create_dir(path("d")).unwrap();
        assert_eq!(transaction.commit().unwrap_err().path(), path("d"));
        assert_eq!(contents(folder.path()), ["a=old", "d="]);
    }

    #[test]
    fn an_input_is_known_under_any_name_and_only_a_rewrite_replaces_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = |name: &str| paths::from_system(folder.path().join(name));
        fs::write(path("a"), "first").unwrap();
        fs::hard_link(path("a"), path("b")).unwrap();
        let mut transaction = Transaction::protecting([path("a")]);
        for name in ["a", "./a", "b"] {
            assert_eq!(transaction.write(&path(name), b""), Err(WriteError::IsInput.of_file(&path(name))));
        }
        for _ in 0..2 {
            let mut transaction = Transaction::protecting([path("a")]);
            transaction.rewrite(&path("a"), b"second").unwrap();
            transaction.commit().unwrap();
            assert_eq!(contents(folder.path()), ["a=second", "a.bak=first", "b=first"]);
        }
    }

    #[test]
    fn only_a_rename_that_windows_refuses_for_now_is_tried_again() {
        for (is_windows, code, wanted_tries) in [(true, 32, 3), (true, 5, 3), (true, 112, 1), (false, 32, 1)] {
            let mut tries = 0;
            let outcome = retry_while_held(is_windows, || {
                tries += 1;
                if tries < 3 { Err(io::Error::from_raw_os_error(code)) } else { Ok(()) }
            });
            assert_eq!((tries, outcome.is_ok()), (wanted_tries, wanted_tries == 3), "error {code}");
        }
    }
}
