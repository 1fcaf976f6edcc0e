//! Copying a scene with all that it uses into one folder.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::baked_light;
use super::open::whole_path;
use super::save::scene_text;
use super::transaction::Transaction;
use crate::formats::{self, Disk, FileError, Files, Progress, WriteError};
use crate::resolve::ResolvedScene;
use crate::scene::{Scene, paths, text};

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

    let sources = assets.prefabs.reached_from(scene);
    let prefabs: Vec<(&str, &Scene)> = sources
        .iter()
        .filter(|path| !formats::is_model(path))
        .filter_map(|path| Some((*path, &**assets.prefabs.document(path)?)))
        .collect();
    let documents = prefabs.iter().map(|(_, document)| *document).chain([scene]);
    let named: BTreeSet<Cow<str>> = documents.flat_map(Scene::paths).filter(|path| Disk.exists(path)).collect();

    let mut copies: BTreeSet<(String, String)> = BTreeSet::new();
    for path in named.iter().filter(|path| formats::is_model(path)) {
        // An override may have left a model unread.
        let read = || formats::read_model(path, &Disk, &Progress::default()).ok().map(Arc::new);
        let Some(model) = assets.model(path).cloned().or_else(read) else { continue };
        let (home, inner) = (free_place("models", paths::stem(path), ""), model.scene.paths());
        let files = [&**path]
            .into_iter()
            .chain(model.side_files.iter().map(String::as_str))
            .chain(inner.iter().map(|path| &**path));
        let placed = places(paths::folder(path), files.collect()).into_iter();
        copies.extend(placed.map(|(file, place)| (file.to_owned(), format!("{home}/{place}"))));
    }
    let mut moved: BTreeMap<String, String> = copies.iter().cloned().collect();
    moved.extend(
        prefabs.iter().map(|(path, _)| ((*path).to_owned(), free_place("prefabs", paths::stem(path), ".scene.ron"))),
    );
    for path in named.iter().map(|path| path.to_string()) {
        moved.entry(path).or_insert_with_key(|path| {
            let kind = match paths::extension(path).as_str() {
                "wgsl" => "shaders".to_owned(),
                formats::baked_light::file::EXTENSION => baked_light::folder_name(name),
                _ => "textures".to_owned(),
            };
            let copy = free_place(&kind, paths::stem(path), &format!(".{}", paths::extension(path)));
            copies.insert((path.clone(), copy.clone()));
            copy
        });
    }
    for (from, to) in copies.iter().filter(|(from, _)| Disk.exists(from)) {
        transaction.create_folder(paths::folder(to))?;
        transaction.copy(from, to)?;
    }
    for (path, scene) in prefabs.iter().map(|(path, document)| (&moved[*path], *document)).chain([(&scene_path, scene)])
    {
        let mut scene = scene.clone();
        scene.rewrite_paths(&|path| {
            moved.get(path).filter(|_| Disk.exists(path)).cloned().unwrap_or_else(|| path.to_owned())
        });
        transaction.create_folder(paths::folder(path))?;
        transaction.write(path, scene_text(&scene, path)?.as_bytes())?;
    }
    transaction.commit().map(|()| scene_path.clone())
}
