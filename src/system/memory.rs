//! Files and folders in memory, by their whole paths.

use std::collections::BTreeMap;
use std::io::{Error, ErrorKind, Result};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    /// None for a folder.
    pub(crate) bytes: Option<Arc<Vec<u8>>>,
    /// In milliseconds since 1970.
    pub(crate) changed: u64,
}

impl Entry {
    pub(crate) fn length(&self) -> u64 {
        self.bytes.as_ref().map_or(0, |bytes| bytes.len() as u64)
    }
}

pub(crate) struct MemoryFiles {
    /// The root's path is empty, and every other begins with `/`.
    entries: BTreeMap<String, Entry>,
    /// The most bytes that the project may hold, and how many it does. Other files are small, or on their way in or out.
    limit: u64,
    used: u64,
    clock: fn() -> u64,
    last_change: u64,
    /// The paths that were made, changed or removed since this was last emptied.
    pub(crate) changes: Vec<String>,
}

fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(parent, _)| parent)
}

fn is_in_project(path: &str) -> bool {
    path.strip_prefix(super::BROWSER_PROJECT).is_some_and(|rest| rest.starts_with('/'))
}

impl MemoryFiles {
    pub(crate) fn new(limit: u64, clock: fn() -> u64) -> Self {
        let entries = BTreeMap::from([(String::new(), Entry { bytes: None, changed: 0 })]);
        Self { entries, limit, used: 0, clock, last_change: 0, changes: Vec::new() }
    }

    /// How many more bytes the project may hold.
    pub(crate) fn room(&self) -> u64 {
        self.limit.saturating_sub(self.used)
    }

    pub(crate) fn check_room(&self, path: &str, bytes: u64) -> Result<()> {
        let full =
            || Error::new(ErrorKind::StorageFull, "the project is full. Delete files under File > Project files");
        if is_in_project(path) && bytes > self.room() { Err(full()) } else { Ok(()) }
    }

    pub(crate) fn get(&self, path: &str) -> Result<&Entry> {
        self.entries.get(path).ok_or(ErrorKind::NotFound.into())
    }

    fn check_folder(&self, path: &str) -> Result<()> {
        if self.get(path)?.bytes.is_some() { Err(ErrorKind::NotADirectory.into()) } else { Ok(()) }
    }

    /// All that is in and below a folder.
    fn below(&self, folder: &str) -> impl Iterator<Item = (&String, &Entry)> {
        // `0` follows `/`.
        self.entries.range(format!("{folder}/")..format!("{folder}0"))
    }

    pub(crate) fn list(&self, folder: &str) -> Result<Vec<(String, Entry)>> {
        self.check_folder(folder)?;
        let inside = self.below(folder).filter(|(path, _)| parent(path) == folder);
        Ok(inside.map(|(path, entry)| (path.clone(), entry.clone())).collect())
    }

    /// No two changes have the same time, so a watcher misses none.
    fn tick(&mut self) -> u64 {
        self.last_change = (self.clock)().max(self.last_change + 1);
        self.last_change
    }

    /// Puts in or removes what was changed elsewhere, with the folders above it. That counts as no change.
    pub(crate) fn restore(&mut self, path: &str, entry: Option<Entry>) {
        if entry.is_some() && !self.entries.contains_key(parent(path)) {
            self.restore(parent(path), Some(Entry { bytes: None, changed: 0 }));
        }
        let (added, now) = (entry.as_ref().map_or(0, Entry::length), self.tick());
        let old = match entry {
            Some(entry) => self.entries.insert(path.to_owned(), entry),
            None => self.entries.remove(path),
        };
        if is_in_project(path) {
            self.used = self.used + added - old.map_or(0, |old| old.length());
        }
        self.entries.get_mut(parent(path)).into_iter().for_each(|folder| folder.changed = now);
    }

    fn set(&mut self, path: &str, entry: Option<Entry>) {
        self.restore(path, entry);
        self.changes.push(path.to_owned());
    }

    /// Makes a file, or without bytes a folder, under a name that is free.
    pub(crate) fn create(&mut self, path: &str, bytes: Option<Arc<Vec<u8>>>) -> Result<()> {
        if self.entries.contains_key(path) {
            return Err(ErrorKind::AlreadyExists.into());
        }
        self.check_folder(parent(path))?;
        let entry = Entry { bytes, changed: self.tick() };
        self.check_room(path, entry.length())?;
        self.set(path, Some(entry));
        Ok(())
    }

    pub(crate) fn create_folders(&mut self, path: &str) -> Result<()> {
        if self.entries.contains_key(path) {
            return self.check_folder(path);
        }
        self.create_folders(parent(path))?;
        self.create(path, None)
    }

    /// Removes a file, or a folder with all that is in it. Returns what was there.
    pub(crate) fn remove(&mut self, path: &str) -> Result<Vec<(String, Entry)>> {
        let mut removed = vec![(path.to_owned(), self.get(path)?.clone())];
        removed.extend(self.below(path).map(|(path, entry)| (path.clone(), entry.clone())));
        removed.iter().for_each(|(path, _)| self.set(path, None));
        Ok(removed)
    }

    /// Moves a file or a folder. Only a file may take the place of another.
    pub(crate) fn rename(&mut self, from: &str, to: &str) -> Result<()> {
        let is_folder = self.get(from)?.bytes.is_none();
        self.check_folder(parent(to))?;
        if to.starts_with(&format!("{from}/")) {
            return Err(Error::new(ErrorKind::InvalidInput, "a folder cannot go into itself"));
        } else if self.get(to).is_ok_and(|old| is_folder || old.bytes.is_none()) {
            return Err(ErrorKind::AlreadyExists.into());
        }
        for (path, entry) in self.remove(from)? {
            self.set(&format!("{to}{}", &path[from.len()..]), Some(entry));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bytes(length: usize) -> Option<Arc<Vec<u8>>> {
        Some(Arc::new(vec![0; length]))
    }

    fn names(files: &MemoryFiles, folder: &str) -> Vec<String> {
        files.list(folder).unwrap().into_iter().map(|(path, _)| path).collect()
    }

    #[test]
    fn a_folder_moves_with_its_files_and_leaves_its_neighbours() {
        let mut files = MemoryFiles::new(100, || 5);
        files.create_folders("/project/a/b").unwrap();
        for path in ["/project/a/b/x", "/project/a.txt", "/project/a0"] {
            files.create(path, bytes(10)).unwrap();
        }
        let (file, folder) = (files.get("/project/a/b/x").unwrap().clone(), files.get("/project").unwrap().changed);
        files.changes.clear();
        files.rename("/project/a", "/project/c").unwrap();
        assert_eq!(names(&files, "/project"), ["/project/a.txt", "/project/a0", "/project/c"]);
        assert_eq!((files.get("/project/c/b/x").unwrap(), files.room()), (&file, 70));
        assert_eq!(
            files.changes,
            ["/project/a", "/project/a/b", "/project/a/b/x", "/project/c", "/project/c/b", "/project/c/b/x"]
        );
        assert!(files.get("/project").unwrap().changed > folder);
    }

    #[test]
    fn what_a_disk_refuses_is_refused_and_changes_nothing() {
        let mut files = MemoryFiles::new(100, || 5);
        files.create_folders("/project/a").unwrap();
        files.create("/project/x", bytes(60)).unwrap();
        files.changes.clear();
        let refusals = [
            files.create("/project/y", bytes(41)),
            files.create("/project/x", bytes(1)),
            files.create("/q/y", bytes(1)),
            files.create_folders("/project/x/y"),
            files.rename("/project/a", "/project/a/b"),
            files.rename("/project/x", "/project/a"),
        ];
        use ErrorKind::*;
        let expected = [StorageFull, AlreadyExists, NotFound, NotADirectory, InvalidInput, AlreadyExists];
        assert_eq!((refusals.map(|refusal| refusal.unwrap_err().kind()), files.changes.len()), (expected, 0));

        files.create("/project/y", bytes(40)).unwrap();
        files.rename("/project/y", "/project/x").unwrap();
        files.create("/download", bytes(200)).unwrap();
        assert_eq!(files.room(), 60);
    }
}
