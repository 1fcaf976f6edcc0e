//! Taking over what other programs changed: the scene file, its models and pictures, and the shaders of a checkout.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::watcher;
use crate::editor::document::nodes;
use crate::editor::jobs::JobKind;
use crate::editor::prompts::Prompt;
use crate::editor::{Editor, Snapshot};
use crate::formats::Disk;
use crate::library::{Library, open};
use crate::material::shaders::SOURCES;
use crate::scene::{Scene, paths};

/// The WGSL files, when `cargo run` started the program: it names the checkout in this variable.
fn shader_files() -> Vec<String> {
    let folder = std::env::var_os("CARGO_MANIFEST_DIR").map(|checkout| PathBuf::from(checkout).join("shaders"));
    folder
        .iter()
        .flat_map(|folder| SOURCES.map(|(name, _)| open::whole_path(&folder.join(format!("{name}.wgsl")))))
        .collect()
}

/// Gives materials that are as a model had them the values that the model has now.
fn follow_models(scene: &mut Scene, before: &Library, after: &Library) {
    for (old, new) in before.files().keys().filter_map(|path| before.model(path).zip(after.model(path))) {
        for (name, now) in &new.scene.materials {
            let was = old.scene.materials.get(name).filter(|was| *was != now);
            scene.materials.values_mut().filter(|own| was == Some(own)).for_each(|own| *own = now.clone());
        }
    }
}

impl Editor {
    pub(in crate::editor) fn watch_files(&mut self) {
        let used = self.document.library.files().into_keys().map(str::to_owned);
        let scene = self.document.path.clone().map(|path| (path, self.files.stamp));
        self.files.watcher.watch(used.chain(shader_files()), scene);
    }

    /// One change at a time, as each reload starts from the result of the last.
    pub(in crate::editor) fn follow_files(&mut self) {
        self.files.recovery.take_error().into_iter().for_each(|error| self.report(error));
        while !self.is_running(JobKind::Reload)
            && let Some(path) = self.files.watcher.next_change()
        {
            self.errors.retain(|error| !error.starts_with(&path));
            if paths::extension(&path) == "wgsl" {
                self.painter
                    .replace_shader(Path::new(&path))
                    .unwrap_or_else(|error| self.report(format!("{path}: {error}")));
            } else if self.document.path.as_ref() != Some(&path) {
                self.reload_file(path);
            } else if watcher::stamp(&path) != self.files.stamp {
                self.offer_reload();
            }
        }
    }

    fn offer_reload(&mut self) {
        if !self.document.is_modified() {
            self.reload_scene();
        } else if !self.prompts.iter().any(|prompt| matches!(prompt, Prompt::Reload)) {
            self.prompts.push(Prompt::Reload);
        }
    }

    pub(in crate::editor) fn reload_scene(&mut self) {
        let Some(path) = self.document.path.clone() else { return };
        let (before, library) = (self.document.scene().clone(), self.document.library.clone());
        let read = move |progress: &_| {
            let stamp = watcher::stamp(&path);
            let read = || {
                let scene =
                    Scene::read_at(&path, &crate::formats::Files::read(&Disk, &path)?).map_err(|error| error.0)?;
                let mut library = Library::clone(&library);
                library.load(&scene, &Disk, progress);
                library.checked_triangle_count(&scene).map(|_| (scene, library, stamp))
            };
            read().map_err(|cause| format!("{path}: {cause}"))
        };
        self.spawn(JobKind::Reload, read, move |editor, (mut read, library, stamp)| {
            if !Arc::ptr_eq(&before, editor.document.scene()) {
                return editor.offer_reload();
            }
            nodes::inherit_ids(&mut read.nodes, &before.nodes);
            editor.document.reload("Reload the scene", library, |scene| *scene = read);
            editor.document.set_saved(true);
            (editor.files.saved, editor.files.stamp) = (editor.document.scene().clone(), stamp);
            editor.say("Reloaded the scene");
        });
    }

    pub(in crate::editor) fn reload_file(&mut self, path: String) {
        let (Snapshot(scene, before), name) = (self.snapshot(), paths::file_name(&path).to_owned());
        let read = move |progress: &_| {
            let mut library = Library::clone(&before);
            library.forget(&path);
            library.load(&scene, &Disk, progress);
            // A file that was good and now is not has most likely been caught half-written.
            let was_good = before.files();
            let broken = library
                .files()
                .into_iter()
                .find(|(file, is_good)| !is_good && was_good.get(file) == Some(&true))
                .map(|(file, _)| file.to_owned());
            match broken {
                Some(file) => Err(library
                    .warnings(&scene)
                    .into_iter()
                    .find(|warning| warning.starts_with(&file))
                    .unwrap_or(format!("{path}: it cannot be read"))),
                None => Ok(library),
            }
        };
        self.spawn(JobKind::Reload, read, move |editor, library| {
            let before = editor.document.library.clone();
            editor
                .document
                .reload(&format!("Reload {name}"), library.clone(), |scene| follow_models(scene, &before, &library));
            editor.say(format!("Reloaded {name}"));
        });
    }
}
