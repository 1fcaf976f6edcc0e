//! Writing files so that a crash or a full disk never leaves half of one.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use super::Library;
use super::open::whole_path;
use crate::formats::{Disk, Files, gltf, obj_export};
use crate::scene::{Scene, paths, text};

/// Writes a temporary file beside the target, syncs it and renames it. An error names the file.
pub(crate) fn write_whole(path: &str, bytes: &[u8]) -> Result<(), String> {
    let write = || -> io::Result<()> {
        // Through a link, the file that it points to is replaced.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = target.parent().unwrap_or(Path::new("."));
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file() || old.permissions().readonly()) {
            return Err(io::Error::other("it is read-only or not a regular file"));
        }
        let create = |path: &Path| fs::File::create_new(path);
        let mut file = tempfile::Builder::new().prefix(".phongsmith-").suffix(".tmp").make_in(folder, create)?;
        file.write_all(bytes)?;
        old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
        file.as_file().sync_all()?;
        file.persist(&target)?;
        // This makes the rename itself last. Not every system lets a folder be opened or synced.
        fs::File::open(folder).and_then(|folder| folder.sync_all()).or(Ok(()))
    };
    write().map_err(|error| {
        format!("{path}: cannot be written: {}", error.to_string().split(" at path ").next().unwrap_or_default())
    })
}

pub(crate) fn write_scene(scene: &Scene, path: &str) -> Result<(), String> {
    write_whole(path, scene.write_at(path).map_err(|error| format!("{path}: {error}"))?.as_bytes())
}

impl Library {
    /// Writes GLB or OBJ, by the name. Returns what the format cannot hold.
    pub(crate) fn export(&self, scene: &Scene, path: &str) -> Result<Vec<String>, String> {
        let named = |cause: String| format!("{path}: {cause}");
        if self.files().contains_key(path) {
            return Err(named("the scene reads this file, so it is not overwritten; choose another name".to_owned()));
        }
        let model = self.bake(scene).map_err(named)?;
        let lost = if paths::extension(path) == "obj" {
            let written = obj_export::write(&model, paths::stem(path)).map_err(|error| named(error.to_string()))?;
            let sides: Vec<_> = written
                .side_files
                .iter()
                .map(|(name, bytes)| (paths::join(paths::folder(path), name), bytes))
                .collect();
            if let Some((side, _)) = sides.iter().find(|(side, _)| self.files().contains_key(side.as_str())) {
                return Err(named(format!(
                    "its side file would replace {side}, which the scene reads; choose another name"
                )));
            }
            sides.iter().try_for_each(|(side, bytes)| write_whole(side, bytes))?;
            write_whole(path, written.obj.as_bytes()).map(|()| written.lost)?
        } else {
            let (bytes, lost) = gltf::export::write(&model).map_err(named)?;
            write_whole(path, &bytes).map(|()| lost)?
        };
        Ok(model.warnings.into_iter().chain(lost).map(named).collect())
    }

    /// Copies a scene and all that it uses into a folder that is new or empty. Returns the new scene's path.
    pub(crate) fn collect(&self, scene: &Scene, name: &str, folder: &str) -> Result<String, String> {
        if !Disk.list(folder).is_empty() {
            return Err(format!("{folder}: the folder is not empty"));
        }
        fs::create_dir_all(folder).map_err(|error| format!("{folder}: {error}"))?;
        let scene_path = whole_path(&Path::new(folder).join(format!("{name}.scene.ron")));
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
        for (path, model) in Self::model_paths(scene).into_iter().filter_map(|path| Some((path, self.model(path)?))) {
            // A model finds its side files where they were below it, and any others by name beside it.
            let home = free_place("models", paths::stem(path), "");
            for file in [path].into_iter().chain(model.side_files.iter().map(String::as_str)).chain(model.scene.paths())
            {
                let below = Some(paths::relative(paths::folder(path), file))
                    .filter(|below| !below.starts_with("..") && !below.contains(':'));
                copies.push((file, format!("{home}/{}", below.as_deref().unwrap_or(paths::file_name(file)))));
            }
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
            fs::create_dir_all(paths::folder(to))
                .and_then(|()| fs::copy(from, to))
                .map_err(|error| format!("{to}: cannot be written: {error}"))?;
        }
        let mut scene = scene.clone();
        scene.rewrite_paths(&|path| {
            moved.get(path).filter(|_| Disk.exists(path)).cloned().unwrap_or_else(|| path.to_owned())
        });
        write_scene(&scene, &scene_path).map(|()| scene_path.clone())
    }
}
