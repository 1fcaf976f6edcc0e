//! Opening, saving, recovering and closing the scene.

use std::sync::Arc;

use glam::{Vec3, vec3};

use super::action::{Closing, Purpose};
use super::bookmarks::Bookmark;
use super::document::{Document, nodes};
use super::error::EditorError;
use super::event::{Event, PanelKind};
use super::examples::{self, EXAMPLES, Example, Source};
use super::jobs::JobKind;
use super::open_scene::{OpenScene, Saved};
use super::prompt::Prompt;
use super::recovery::Orphan;
use super::state::Workspace;
use super::watcher::{NotedDisk, Watcher};
use super::{named_views, reload, texture_drops};
use crate::assets::AssetCache;
use crate::formats::{FileError, Progress, ReadError, Stamp};
use crate::io::platform::files;
use crate::io::{open, save};
use crate::resolve::ResolvedScene;
use crate::scene::{LightKind, Scene, Viewpoint, node_path, paths};
use crate::system::{BROWSER_PROJECT, IS_BROWSER};

/// A document with what is known of where it came from.
struct Opened {
    document: Document,
    stamp: Option<Stamp>,
    disk: NotedDisk,
    bookmark: Option<Bookmark>,
    /// Whether it is a prefab of the open scene, which is kept to go back to.
    is_source: bool,
}

impl Opened {
    fn unsaved(scene: Scene, name: &str) -> Self {
        let document = Document::new(scene, AssetCache::default(), name, None);
        Self { document, stamp: None, disk: NotedDisk::default(), bookmark: None, is_source: false }
    }
}

fn replace_document(workspace: &mut Workspace, opened: Opened) {
    let Opened { document, stamp, disk, bookmark, is_source } = opened;
    let watcher = Watcher::new(disk, workspace.wake.clone());
    let mut open = OpenScene::new(document, stamp, watcher, Some(&workspace.open));
    if let Some(bookmark) = bookmark {
        open.view.camera = bookmark.view_in(open.document.scene());
        open.document.selection = bookmark.selection_in(open.document.scene());
    }
    let outer = switch_to(workspace, open);
    if is_source { workspace.outer_scenes.push(outer) } else { workspace.outer_scenes.clear() }
}

/// Returns the scene that was open.
fn switch_to(workspace: &mut Workspace, open: OpenScene) -> OpenScene {
    // The others' results are for the old scene.
    workspace.jobs.abandon(|kind| kind != JobKind::Write);
    workspace.prompts.retain(|prompt| !matches!(prompt, Prompt::Reload));
    let failures = &mut workspace.notices.failures;
    failures.retain(|failure| matches!(failure, EditorError::Restarted | EditorError::Preferences(_)));
    workspace.events.push(Event::Replaced);
    workspace.events.extend((!open.view.is_probing()).then_some(Event::Conceal(PanelKind::Probe)));
    std::mem::replace(&mut workspace.open, open)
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
    } else if !workspace.prompts.iter().any(|prompt| matches!(prompt, Prompt::Unsaved(_))) {
        workspace.prompts.push(Prompt::Unsaved(closing));
    }
}

pub(super) fn close_unasked(workspace: &mut Workspace, closing: Closing) {
    workspace.notices.message.clear();
    keep_bookmark(workspace);
    match closing {
        Closing::New => replace_document(workspace, Opened::unsaved(empty_scene(), "Untitled")),
        Closing::Open => workspace.wanted_path = Some(Purpose::Open),
        Closing::OpenPath(path) => open(workspace, path),
        Closing::OpenSource(path) => start_opening(workspace, path, true),
        Closing::OpenSelectedSource => {
            if let Some(path) = workspace.selected_source().map(str::to_owned) {
                start_opening(workspace, path, true);
            }
        }
        // Its watcher has gone on meanwhile, and so reports what was saved.
        Closing::Back => {
            if let Some(mut outer) = workspace.outer_scenes.pop() {
                // The outliner starts afresh.
                outer.view.node_filter.clear();
                switch_to(workspace, outer);
            }
        }
        Closing::OpenExample(index) => {
            if let Err(error) = open_example(workspace, &EXAMPLES[index]) {
                workspace.fail(error);
            }
        }
        Closing::Quit if workspace.is_writing() => {
            workspace.prompts.retain(|prompt| !matches!(prompt, Prompt::Writing));
            workspace.prompts.push(Prompt::Writing);
        }
        Closing::Quit => quit(workspace),
    }
}

fn open_example(workspace: &mut Workspace, example: &Example) -> Result<(), EditorError> {
    let is_level = example.source == Source::Level;
    workspace.events.push(if is_level { Event::Reveal } else { Event::Conceal }(PanelKind::Assets));
    // In a browser, only what is in the project can be downloaded.
    let folder = if IS_BROWSER { BROWSER_PROJECT.into() } else { workspace.state_folder.clone() };
    match example.source {
        Source::Text { text, .. } => {
            let scene =
                Scene::from_ron(text.as_bytes()).map_err(|error| ReadError::from(error).of_file(example.title))?;
            replace_document(workspace, Opened::unsaved(scene, example.title));
            let OpenScene { view, document, .. } = &mut workspace.open;
            return named_views::show(view, &document.posed(), 0);
        }
        Source::Level => open(workspace, examples::write_level(&folder.join("example level"))?),
        Source::BakedRoom => open(workspace, examples::write_baked_room(&folder.join("example room"))?),
        Source::Starters => open(workspace, examples::write_starters(&folder.join("example shaders"))?),
    }
    Ok(())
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
    start_opening(workspace, path, false);
}

fn start_opening(workspace: &mut Workspace, path: String, is_source: bool) {
    workspace.jobs.abandon(|kind| kind == JobKind::Open);
    workspace.last_asked_for = Some(path.clone());
    let before = workspace.scene().clone();
    let opened_path = path.clone();
    let read = move |progress: &Progress| {
        let disk = NotedDisk::default();
        let stamp = files().stamp(&path);
        let (mut scene, assets) = open::open(&path, &disk, progress)?;
        if is_source {
            // The ids that overrides know the nodes by get saved, and so outlast a rename.
            node_path::fill_ids(&mut scene.nodes);
        }
        let own_path = open::is_scene_path(&path).then(|| path.clone());
        Ok(Opened {
            document: Document::new(scene, assets, paths::stem(&path), own_path),
            stamp,
            disk,
            bookmark: None,
            is_source,
        })
    };
    workspace.jobs.spawn(JobKind::Open, read, move |workspace, opened| {
        if workspace.open.document.is_modified() && before != *workspace.scene() {
            // The user went on working while the file was being read.
            return close(workspace, if is_source { Closing::OpenSource } else { Closing::OpenPath }(opened_path));
        }
        let bookmark = workspace.bookmarks.of(&opened_path);
        replace_document(workspace, Opened { bookmark, ..opened });
        texture_drops::use_with_model(workspace, &opened_path);
        workspace.events.push(Event::Used(opened_path));
    });
}

pub(super) fn recover(workspace: &mut Workspace, orphan: Orphan) {
    let (scene, bookmark) = match orphan.read() {
        Ok(read) => read,
        Err(error) => return workspace.fail(error.into()),
    };
    let mut document = Document::new(scene, AssetCache::default(), &orphan.name, orphan.origin.clone());
    document.set_saved(false);
    let disk = NotedDisk::default();
    if let Some(origin) = &orphan.origin {
        document.set_path(origin);
        disk.note(origin);
    }
    // If the file has changed since, the first save asks.
    replace_document(workspace, Opened { document, stamp: orphan.origin_stamp(), disk, bookmark, is_source: false });
    workspace.recovery.keep(&workspace.open.document, workspace.open.view.camera);
    if workspace.recovery.write().is_ok() {
        orphan.remove();
    }
    // Any others are offered at the next start, as recovering one would close this one.
    workspace.prompts.retain(|prompt| !matches!(prompt, Prompt::Recover(_)));
}

pub(super) fn resume(workspace: &mut Workspace, process: u32) {
    let is_its_copy = |prompt: &Prompt| matches!(prompt, Prompt::Recover(orphan) if orphan.is_from(process));
    if let Some(index) = workspace.prompts.iter().rposition(is_its_copy)
        && let Prompt::Recover(orphan) = workspace.prompts.remove(index)
    {
        recover(workspace, orphan);
    }
    if !IS_BROWSER {
        workspace.notices.report(EditorError::Restarted);
    }
}

/// Saves, asking for a name or about a changed file if need be, and goes on to `then` if that went well.
pub(super) fn save(workspace: &mut Workspace, then: Option<Closing>) {
    let Some(path) = workspace.open.document.path.clone() else {
        workspace.wanted_path = Some(Purpose::SaveAs(then));
        return;
    };
    if files().stamp(&path).is_some_and(|now| Some(now) != workspace.open.saved.stamp) {
        workspace.prompts.push(Prompt::Overwrite(then));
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
    workspace.open.document.set_path(&path);
    workspace.open.saved = Saved { scene, stamp: files().stamp(&path), ..Saved::default() };
    workspace.notices.say(format!("Saved {}", paths::file_name(&path)));
    workspace.events.push(Event::Used(path));
    reload::watch_files(workspace);
    match then {
        Some(closing) => close_unasked(workspace, closing),
        None => keep_bookmark(workspace),
    }
}
