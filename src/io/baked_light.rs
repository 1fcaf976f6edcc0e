//! Where a scene's baked light is kept: in a folder beside it, in a file that is named after its contents.
//!
//! A new bake so never replaces the file that the saved scene or a step of the history names.

use super::transaction::Transaction;
use crate::assets::fnv;
use crate::formats::baked_light::{BakedLight, file};
use crate::formats::{Disk, FileError, Files};
use crate::scene::{paths, text};
use crate::system::fs;

const NAME_DIGITS: usize = 16;

/// The folder for a scene of some name.
pub(super) fn folder_name(scene_name: &str) -> String {
    format!("{scene_name}.light")
}

/// Writes the bake of the scene whose path without its ending is `stem`. Returns the file's path and its length.
pub(crate) fn write(transaction: &mut Transaction, stem: &str, baked: &BakedLight) -> Result<(String, u64), FileError> {
    let (bytes, folder) = (file::write(baked), folder_name(stem));
    let hash = fnv(bytes.iter().copied().map(u32::from));
    let path = format!("{folder}/{hash:0NAME_DIGITS$x}.{}", file::EXTENSION);
    transaction.create_folder(&folder)?;
    transaction.rewrite(&path, &bytes).map(|()| (path, bytes.len() as u64))
}

/// Removes the earlier bakes from the folder of the `newest`, but for those that are `kept` or that a scene beside the
/// folder names, as a copy made by Save As does. Files with names of another form stay.
pub(crate) fn remove_earlier(newest: &str, kept: &[&str]) {
    let (folder, ending) = (paths::folder(newest), format!(".{}", file::EXTENSION));
    let is_hash = |stem: &str| stem.len() == NAME_DIGITS && stem.bytes().all(|digit| digit.is_ascii_hexdigit());
    let mut names = Disk.list(folder);
    names.retain(|name| {
        name.strip_suffix(&ending).is_some_and(is_hash)
            && !kept.iter().chain([&newest]).any(|path| paths::file_name(path) == name)
    });
    let beside = paths::folder(folder);
    for scene in Disk.list(beside).into_iter().filter(|name| paths::extension(name) == "ron") {
        if let Some(bytes) = (!names.is_empty()).then(|| Disk.read(&paths::join(beside, &scene)).ok()).flatten() {
            let text = text::decode(&bytes);
            names.retain(|name| !text.contains(name.as_str()));
        }
    }
    for name in names {
        // One that cannot be removed only takes room.
        fs::remove_file(paths::to_system(&paths::join(folder, &name))).unwrap_or_default();
    }
}
