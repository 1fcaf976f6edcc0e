//! Copying a scene with all that it uses into one folder.

use std::collections::{BTreeMap, BTreeSet};

use super::open::whole_path;
use super::save::scene_text;
use super::transaction::Transaction;
use crate::assets::AssetCache;
use crate::formats::{Disk, FileError, Files, WriteError};
use crate::resolve::ResolvedScene;
use crate::scene::{paths, text};

/// Where a copied model, which was in `folder`, finds each of its files. Those below it stay where they were. It seeks
/// any other by the end of its path, so that gets as many of its folders as tell it from the rest.
fn places<'a>(folder: &str, files: BTreeSet<&'a str>) -> Vec<(&'a str, String)> {
    let below = |file: &str| {
        Some(paths::relative(folder, file))
            .filter(|below| !below.starts_with("../") && !below.contains(":/") && !below.starts_with('/'))
    };
    let telling_end = |file: &'a str| {
        let ends = file.rmatch_indices('/').map(|(slash, _)| &file[slash..]);
        let is_shared = |end: &&str| {
            files.iter().any(|other| *other != file && other.to_lowercase().ends_with(&end.to_lowercase()))
        };
        ends.clone()
            .find(|end| !is_shared(end))
            .or(ends.clone().next_back())
            .unwrap_or(file)
            .trim_start_matches('/')
            .to_owned()
    };
    files.iter().map(|file| (*file, below(file).unwrap_or_else(|| telling_end(file)))).collect()
}

/// Copies a scene and all that it uses into a folder that is new or empty. Returns the new scene's path.
pub(crate) fn collect(resolved: &ResolvedScene, name: &str, folder: &str) -> Result<String, FileError> {
    let (scene, assets) = (&**resolved.scene(), resolved.assets());
    if !Disk.list(folder).is_empty() {
        return Err(WriteError::FolderNotEmpty.of_file(folder));
    }
    let mut transaction = Transaction::default();
    transaction.create_folder(folder)?;
    let scene_path = whole_path(&paths::to_system(&format!("{folder}/{name}.scene.ron")));
    let folder = paths::folder(&scene_path);
    let mut taken = BTreeSet::new();
    // Compared in lower case, as the folder may travel to a system that ignores case.
    let mut free_place = |kind: &str, stem: &str, ending: &str| {
        let place = |stem: &str| format!("{folder}/{kind}/{stem}{ending}");
        let free = place(&text::unique_name(stem, |stem| taken.contains(&place(stem).to_lowercase())));
        taken.insert(free.to_lowercase());
        free
    };

    let mut copies: Vec<(&str, String)> = Vec::new();
    for (path, model) in AssetCache::model_paths(scene).into_iter().filter_map(|path| Some((path, assets.model(path)?)))
    {
        let home = free_place("models", paths::stem(path), "");
        let files = [path].into_iter().chain(model.side_files.iter().map(String::as_str)).chain(model.scene.paths());
        copies.extend(
            places(paths::folder(path), files.collect())
                .into_iter()
                .map(|(file, place)| (file, format!("{home}/{place}"))),
        );
    }
    let mut moved: BTreeMap<&str, String> = copies.iter().cloned().collect();
    for path in scene.paths().into_iter().filter(|path| Disk.exists(path)) {
        moved.entry(path).or_insert_with(|| {
            let copy = free_place("textures", paths::stem(path), &format!(".{}", paths::extension(path)));
            copies.push((path, copy.clone()));
            copy
        });
    }
    for (from, to) in copies.into_iter().collect::<BTreeSet<_>>().iter().filter(|(from, _)| Disk.exists(from)) {
        transaction.create_folder(paths::folder(to))?;
        transaction.copy(from, to)?;
    }
    let mut scene = scene.clone();
    scene.rewrite_paths(&|path| {
        moved.get(path).filter(|_| Disk.exists(path)).cloned().unwrap_or_else(|| path.to_owned())
    });
    transaction.write(&scene_path, scene_text(&scene, &scene_path)?.as_bytes())?;
    transaction.commit().map(|()| scene_path.clone())
}
