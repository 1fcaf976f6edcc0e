//! Opening and saving the scene.

mod chooser;
mod drops;
mod exchange;
pub(super) mod recovery;
mod reload;
mod watcher;

use std::path::Path;
use std::sync::Arc;

pub(super) use chooser::{Purpose, Target};
pub(super) use exchange::ImportOptions;
use glam::{Vec3, vec3};
use watcher::Stamp;

use super::Editor;
use super::commands::Command;
use super::document::{Document, nodes};
use super::examples::EXAMPLES;
use super::jobs::JobKind;
use super::prompts::Prompt;
use crate::library::{Library, open, save};
use crate::scene::{LightKind, Scene, Viewpoint, paths};

pub(super) struct Files {
    pub(super) chooser: Option<chooser::Chooser>,
    pub(super) recovery: recovery::Recovery,
    /// The scene as it was last opened or saved, for the split view.
    pub(super) saved: Arc<Scene>,
    /// The scene file as it was then on disk.
    stamp: Stamp,
    watcher: watcher::Watcher,
    drops: drops::Drops,
    /// Where the file dialog was last.
    folder: Option<String>,
}

impl Files {
    pub(super) fn new(context: &egui::Context, state_folder: &Path) -> Self {
        let (recovery, watcher) = (recovery::Recovery::new(state_folder), watcher::Watcher::new(context));
        Self {
            chooser: None,
            recovery,
            saved: Arc::default(),
            stamp: None,
            watcher,
            drops: drops::Drops::default(),
            folder: None,
        }
    }
}

impl Editor {
    fn replace_document(&mut self, document: Document, stamp: Stamp) {
        // The others' results are for the old scene.
        self.jobs.retain(|job| job.kind == JobKind::Write);
        self.viewport.reset(document.scene().camera);
        (self.files.saved, self.files.stamp) = (document.scene().clone(), stamp);
        (self.document, self.drawable, self.panels.inspected_material) = (document, None, None);
        self.errors.clear();
        self.painter.forget();
        self.previews = Default::default();
    }

    pub(super) fn open_empty(&mut self) {
        let camera = Viewpoint { position: vec3(3.0, 2.5, 4.5), target: Vec3::Y * 0.5, ..Viewpoint::default() };
        let nodes = vec![Arc::new(nodes::new_light(LightKind::Directional, Vec3::ZERO, 2.8))];
        let scene = Scene {
            camera,
            nodes,
            ambient: Vec3::splat(0.15),
            background: vec3(0.03, 0.033, 0.04),
            ..Scene::default()
        };
        self.replace_document(Document::new(scene, Library::default(), "Untitled", None), None);
    }

    pub(super) fn open_example(&mut self, index: usize) {
        let (title, text) = EXAMPLES[index];
        match Scene::from_ron(text.as_bytes()) {
            Ok(scene) => self.replace_document(Document::new(scene, Library::default(), title, None), None),
            Err(error) => self.fail(format!("{title}: {error}")),
        }
    }

    /// Opens a scene, or a model as a new scene. If that fails, the open scene stays.
    pub(super) fn open(&mut self, path: String) {
        self.jobs.retain(|job| job.kind != JobKind::Open);
        let (read, before) = (path.clone(), self.document.scene().clone());
        self.spawn(
            JobKind::Open,
            move |progress| Ok((watcher::stamp(&read), open::open(&read, progress)?)),
            move |editor, (stamp, (scene, library))| {
                if editor.document.is_modified() && *before != **editor.document.scene() {
                    // The user went on working while the file was being read.
                    return editor.run(Command::OpenPath(path));
                }
                let own_path = open::is_scene_path(&path).then(|| path.clone());
                editor.replace_document(Document::new(scene, library, paths::stem(&path), own_path), stamp);
                editor.preferences.remember(&path);
            },
        );
    }

    pub(super) fn recover(&mut self, orphan: recovery::Orphan) {
        match orphan.read() {
            Ok(scene) => {
                // If the file has changed since, the first save asks.
                self.replace_document(
                    Document::new(scene, Library::default(), &orphan.name, orphan.origin.clone()),
                    orphan.origin_stamp(),
                );
                self.document.set_saved(false);
                self.files.recovery.keep(&self.document);
                if self.files.recovery.write().is_ok() {
                    orphan.remove();
                }
                // Any others are offered at the next start, as recovering one would close this one.
                self.prompts.retain(|prompt| !matches!(prompt, Prompt::Recover(_)));
            }
            Err(error) => self.fail(error),
        }
    }

    /// Saves, asking for a name or about a changed file if need be, and runs `then` if that went well.
    pub(super) fn save(&mut self, then: Option<Command>) {
        match self.document.path.clone() {
            None => self.choose(Purpose::SaveAs(then)),
            Some(path) if watcher::stamp(&path).is_some_and(|now| Some(now) != self.files.stamp) => {
                self.prompts.push(Prompt::Overwrite(then))
            }
            Some(path) => self.save_to(path, then),
        }
    }

    pub(super) fn save_to(&mut self, path: String, then: Option<Command>) {
        self.document.end_gesture();
        let scene = self.document.scene().clone();
        let write = || {
            let text = scene.write_at(&path).map_err(|error| format!("{path}: {error}"))?;
            // Saving twice must not push the last different version out of the backup.
            if let Some(old) =
                crate::formats::Files::read(&crate::formats::Disk, &path).ok().filter(|old| old != text.as_bytes())
            {
                save::write_whole(&format!("{path}.bak"), &old)?;
            }
            save::write_whole(&path, text.as_bytes())
        };
        if let Err(error) = write() {
            return self.fail(error);
        }
        self.document.set_saved(true);
        (self.files.saved, self.files.stamp) = (scene, watcher::stamp(&path));
        self.preferences.remember(&path);
        self.say(format!("Saved {}", paths::file_name(&path)));
        (self.document.name, self.document.path) = (paths::stem(&path).to_owned(), Some(path));
        self.watch_files();
        then.into_iter().for_each(|command| self.run_unasked(command));
    }
}
