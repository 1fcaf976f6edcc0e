//! Opening, saving, recovering and closing the scene.

use std::sync::Arc;

use glam::{Vec3, vec3};

use super::action::{Closing, Purpose};
use super::bookmarks::Bookmark;
use super::document::{Document, nodes};
use super::error::Failure;
use super::event::Event;
use super::examples::EXAMPLES;
use super::jobs::JobKind;
use super::open_scene::{OpenScene, Saved};
use super::prompt::Question;
use super::recovery::Orphan;
use super::reload;
use super::state::Workspace;
use super::uv::UvEditing;
use super::watcher::{NotedDisk, Watcher};
use crate::assets::Library;
use crate::formats::{FileError, Progress, ReadError, Stamp};
use crate::io::platform::files;
use crate::io::{open, save};
use crate::resolve::ResolvedScene;
use crate::scene::{LightKind, Scene, Viewpoint, paths};

/// A document with what is known of where it came from.
struct Opened {
    document: Document,
    stamp: Option<Stamp>,
    disk: NotedDisk,
    bookmark: Option<Bookmark>,
}

impl Opened {
    fn unsaved(scene: Scene, name: &str) -> Self {
        let document = Document::new(scene, Library::default(), name, None);
        Self { document, stamp: None, disk: NotedDisk::default(), bookmark: None }
    }
}

fn replace_document(workspace: &mut Workspace, opened: Opened) {
    let Opened { document, stamp, disk, bookmark } = opened;
    // The others' results are for the old scene.
    workspace.jobs.abandon(|kind| kind != JobKind::Write);
    workspace.questions.retain(|question| !matches!(question, Question::Reload));
    let watcher = Watcher::new(disk, workspace.wake.clone());
    let mut open = OpenScene::new(document, stamp, watcher, Some(&workspace.open));
    if let Some(bookmark) = bookmark {
        open.view.camera = bookmark.view_in(open.document.scene());
        open.document.selection = bookmark.selection_in(open.document.scene());
    }
    workspace.open = open;
    workspace.notices.failures.retain(|failure| matches!(failure, Failure::Restarted | Failure::Preferences(_)));
    workspace.events.push(Event::Replaced);
}

fn keep_bookmark(workspace: &mut Workspace) {
    let Some(path) = &workspace.open.document.path else { return };
    let mut bookmark_scene = Scene::clone(workspace.scene());
    // The camera of edits that are being discarded is not the one that the file will open with.
    bookmark_scene.camera = workspace.open.saved.scene.camera;
    let bookmark = Bookmark::new(&bookmark_scene, workspace.open.view.camera, &workspace.open.document.selection);
    if let Err(error) = workspace.bookmarks.keep(path, bookmark) {
        workspace.notices.report(error.into());
    }
}

pub(super) fn close(workspace: &mut Workspace, closing: Closing) {
    if !workspace.open.document.is_modified() {
        close_unasked(workspace, closing);
    } else if !workspace.questions.iter().any(|question| matches!(question, Question::Unsaved(_))) {
        workspace.questions.push(Question::Unsaved(closing));
    }
}

pub(super) fn close_unasked(workspace: &mut Workspace, closing: Closing) {
    keep_bookmark(workspace);
    match closing {
        Closing::New => replace_document(workspace, Opened::unsaved(empty_scene(), "Untitled")),
        Closing::Open => workspace.wanted_path = Some(Purpose::Open),
        Closing::OpenPath(path) => open(workspace, path),
        Closing::OpenExample(index) => {
            let (title, text) = EXAMPLES[index];
            match Scene::from_ron(text.as_bytes()) {
                Ok(scene) => replace_document(workspace, Opened::unsaved(scene, title)),
                Err(error) => workspace.fail(ReadError::from(error).of_file(title).into()),
            }
        }
        Closing::Quit if workspace.is_writing() => {
            workspace.questions.retain(|question| !matches!(question, Question::Writing));
            workspace.questions.push(Question::Writing);
        }
        Closing::Quit => quit(workspace),
    }
}

pub(super) fn quit(workspace: &mut Workspace) {
    workspace.has_quit = true;
    workspace.recovery.discard();
}

fn empty_scene() -> Scene {
    Scene {
        camera: Viewpoint { position: vec3(3.0, 2.5, 4.5), target: Vec3::Y * 0.5, ..Viewpoint::default() },
        nodes: vec![Arc::new(nodes::new_light(LightKind::Directional, Vec3::ZERO, 2.8))],
        ambient: Vec3::splat(0.15),
        background: vec3(0.03, 0.033, 0.04),
        ..Scene::default()
    }
}

/// Opens a scene, or a model as a new scene. If that fails, the open scene stays.
pub(super) fn open(workspace: &mut Workspace, path: String) {
    if crate::formats::is_archive(&path) {
        workspace.wanted_path = Some(Purpose::Unpack { archive: path, opens: true });
        return;
    }
    workspace.jobs.abandon(|kind| kind == JobKind::Open);
    let before = workspace.scene().clone();
    let opened_path = path.clone();
    let read = move |progress: &Progress| {
        let disk = NotedDisk::default();
        let stamp = files().stamp(&path);
        let (scene, library) = open::open(&path, &disk, progress)?;
        let own_path = open::is_scene_path(&path).then(|| path.clone());
        Ok(Opened {
            document: Document::new(scene, library, paths::stem(&path), own_path),
            stamp,
            disk,
            bookmark: None,
        })
    };
    workspace.jobs.spawn(JobKind::Open, read, move |workspace, opened| {
        if workspace.open.document.is_modified() && before != *workspace.scene() {
            // The user went on working while the file was being read.
            return close(workspace, Closing::OpenPath(opened_path));
        }
        let bookmark = workspace.bookmarks.of(&opened_path);
        replace_document(workspace, Opened { bookmark, ..opened });
        workspace.events.push(Event::Used(opened_path));
    });
}

pub(super) fn recover(workspace: &mut Workspace, orphan: Orphan) {
    let (scene, bookmark) = match orphan.read() {
        Ok(read) => read,
        Err(error) => return workspace.fail(error.into()),
    };
    let mut document = Document::new(scene, Library::default(), &orphan.name, orphan.origin.clone());
    document.set_saved(false);
    let disk = NotedDisk::default();
    if let Some(origin) = &orphan.origin {
        disk.note(origin);
    }
    // If the file has changed since, the first save asks.
    replace_document(workspace, Opened { document, stamp: orphan.origin_stamp(), disk, bookmark });
    workspace.recovery.keep(&workspace.open.document, workspace.open.view.camera);
    if workspace.recovery.write().is_ok() {
        orphan.remove();
    }
    // Any others are offered at the next start, as recovering one would close this one.
    workspace.questions.retain(|question| !matches!(question, Question::Recover(_)));
}

pub(super) fn resume(workspace: &mut Workspace, process: u32) {
    let is_its_copy = |question: &Question| matches!(question, Question::Recover(orphan) if orphan.is_from(process));
    if let Some(index) = workspace.questions.iter().rposition(is_its_copy)
        && let Question::Recover(orphan) = workspace.questions.remove(index)
    {
        recover(workspace, orphan);
    }
    workspace.notices.report(Failure::Restarted);
}

/// Saves, asking for a name or about a changed file if need be, and goes on to `then` if that went well.
pub(super) fn save(workspace: &mut Workspace, then: Option<Closing>) {
    let Some(path) = workspace.open.document.path.clone() else {
        workspace.wanted_path = Some(Purpose::SaveAs(then));
        return;
    };
    if files().stamp(&path).is_some_and(|now| Some(now) != workspace.open.saved.stamp) {
        workspace.questions.push(Question::Overwrite(then));
    } else {
        save_to(workspace, path, then);
    }
}

fn write_with_backup(resolved: &ResolvedScene, path: &str) -> Result<(), FileError> {
    let mut transaction = save::protecting_scene(resolved, None);
    transaction.check(path)?;
    transaction.rewrite(path, save::scene_text(resolved.scene(), path)?.as_bytes())?;
    transaction.commit()
}

pub(super) fn save_to(workspace: &mut Workspace, path: String, then: Option<Closing>) {
    workspace.open.document.end_gesture();
    let scene = workspace.scene().clone();
    if let Err(error) = write_with_backup(workspace.resolved(), &path) {
        return workspace.fail(error.into());
    }
    workspace.open.document.set_saved(true);
    workspace.open.document.name = paths::stem(&path).to_owned();
    workspace.open.document.path = Some(path.clone());
    workspace.open.saved = Saved { scene, stamp: files().stamp(&path), ..Saved::default() };
    workspace.notices.say(format!("Saved {}", paths::file_name(&path)));
    workspace.events.push(Event::Used(path));
    reload::watch_files(workspace);
    match then {
        Some(closing) => close_unasked(workspace, closing),
        None => keep_bookmark(workspace),
    }
}
