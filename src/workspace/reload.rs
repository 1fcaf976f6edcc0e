//! Taking over what other programs changed: the scene file, its models, textures and shaders, and those of a checkout.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::Arc;

use super::document::model_materials;
use super::event::Event;
use super::jobs::JobKind;
use super::open_scene::Saved;
use super::prompt::Prompt;
use super::state::Workspace;
use crate::assets::AssetCache;
use crate::formats::{Files, Progress, ReadError};
use crate::io::open;
use crate::io::platform::{self, files};
use crate::material::pipeline::shaders::SOURCES;
use crate::resolve::statistics::checked_triangle_count;
use crate::scene::{Scene, paths};

/// The WGSL files, when `cargo run` started the program: it names the checkout in this variable.
fn shader_files() -> Vec<String> {
    let Some(checkout) = std::env::var_os("CARGO_MANIFEST_DIR") else { return Vec::new() };
    let folder = PathBuf::from(checkout).join("shaders");
    SOURCES.iter().map(|(name, _)| open::whole_path(&folder.join(format!("{name}.wgsl")))).collect()
}

pub(super) fn watch_files(workspace: &mut Workspace) {
    let mut paths: BTreeSet<String> = workspace.assets().files().into_keys().map(str::to_owned).collect();
    paths.extend(workspace.open.document.path.clone());
    for path in shader_files() {
        workspace.open.watcher.disk.note(&path);
        paths.insert(path);
    }
    workspace.open.watcher.watch(paths);
}

/// One change at a time, as each reload starts from the result of the last.
pub(super) fn follow_files(workspace: &mut Workspace) {
    while !workspace.jobs.is_running(JobKind::Reload)
        && let Some(path) = workspace.open.watcher.next_change()
    {
        workspace.notices.failures.retain(|failure| failure.path() != Some(&path));
        if shader_files().contains(&path) {
            reload_shader(workspace, &path);
        } else if workspace.open.document.path.as_ref() != Some(&path) {
            reload_file(workspace, path);
        } else if files().stamp(&path) != workspace.open.saved.stamp {
            offer_reload(workspace);
        }
    }
}

fn reload_shader(workspace: &mut Workspace, path: &str) {
    match platform::read_text(&paths::to_system(path)) {
        Ok(source) => workspace.events.push(Event::ShaderChanged { name: paths::stem(path).to_owned(), source }),
        Err(error) => workspace.notices.report(error.of_file(path).into()),
    }
}

fn offer_reload(workspace: &mut Workspace) {
    if !workspace.open.document.is_modified() {
        reload_scene(workspace);
    } else if !workspace.prompts.iter().any(|prompt| matches!(prompt, Prompt::Reload)) {
        workspace.prompts.push(Prompt::Reload);
    }
}

fn read_scene(
    path: &str,
    known: &AssetCache,
    files: &dyn Files,
    progress: &Progress,
) -> Result<(Scene, AssetCache), ReadError> {
    let scene = Scene::read_at(path, &files.read(path)?)?;
    let mut assets = known.clone();
    assets.load(&scene, files, progress);
    checked_triangle_count(&assets.expanded(&scene), &assets)?;
    Ok((scene, assets))
}

pub(super) fn reload_scene(workspace: &mut Workspace) {
    let Some(path) = workspace.open.document.path.clone() else { return };
    let (before, assets) = (workspace.scene().clone(), workspace.assets().clone());
    let disk = workspace.open.watcher.disk.clone();
    let read = move |progress: &Progress| {
        let stamp = files().stamp(&path);
        let (scene, assets) = read_scene(&path, &assets, &disk, progress).map_err(|cause| cause.of_file(&path))?;
        Ok((scene, assets, stamp))
    };
    workspace.jobs.spawn(JobKind::Reload, read, move |workspace, (read, assets, stamp)| {
        if !Arc::ptr_eq(&before, workspace.scene()) {
            return offer_reload(workspace);
        }
        workspace.open.document.reload("Reload the scene", assets, |scene| *scene = read.reconciled_with(scene));
        workspace.open.document.set_saved(true);
        workspace.open.saved = Saved { scene: workspace.scene().clone(), stamp, ..Saved::default() };
        workspace.notices.say("Reloaded the scene");
    });
}

pub(super) fn reload_file(workspace: &mut Workspace, path: String) {
    if workspace.assets().shaders.file(&path).is_some() {
        workspace.switched_off_shaders.remove(&path);
        workspace.open.edited_shader = Some(path.clone());
    }
    let (scene, before) = (workspace.scene().clone(), workspace.assets().clone());
    let name = paths::file_name(&path).to_owned();
    let disk = workspace.open.watcher.disk.clone();
    let read = move |progress: &Progress| {
        let mut assets = AssetCache::clone(&before);
        assets.forget(&path);
        assets.load(&scene, &disk, progress);
        // A file that was good and now is not has most likely been caught half-written.
        for (file, _) in before.files().into_iter().filter(|(_, was_good)| *was_good) {
            if let Some(cause) = assets.failure(file) {
                return Err(cause.of_file(file).into());
            }
        }
        Ok(assets)
    };
    workspace.jobs.spawn(JobKind::Reload, read, move |workspace, assets| {
        let before = workspace.assets().clone();
        let step = format!("Reload {name}");
        workspace.open.document.reload(&step, assets.clone(), |scene| model_materials::follow(scene, &before, &assets));
        workspace.notices.say(format!("Reloaded {name}"));
    });
}
