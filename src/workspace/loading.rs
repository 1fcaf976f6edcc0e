//! Keeps what is drawn and what is known of the scene in step with the document, on other threads.

use std::sync::Arc;

use super::checker;
use super::comparison::Comparison;
use super::jobs::JobKind;
use super::open_scene::{Shown, Statistics};
use super::state::Workspace;
use super::view::Projector;
use crate::assets::AssetCache;
use crate::formats::Progress;
use crate::io::platform::files;
use crate::resolve::ResolvedScene;
use crate::resolve::statistics::checked_triangle_count;
use crate::scene::Scene;
use crate::scene::text::complain;

/// Whether something is still to be read. Of the nodes, only those count that differ from a `loaded` version's.
fn lacks_files(resolved: &ResolvedScene, loaded: Option<&ResolvedScene>) -> bool {
    let (scene, assets) = (resolved.scene(), resolved.assets());
    let loaded = loaded.filter(|loaded| Arc::ptr_eq(loaded.assets(), assets));
    let Some(edited) = loaded.and_then(|loaded| resolved.edited_since(loaded)) else {
        return assets.lacks(scene);
    };
    let nodes = edited.map(|own| Arc::new(own.node.without_children())).collect();
    assets.lacks(&Scene { nodes, materials: scene.materials.clone(), ..scene.settings() })
}

fn shown_scene(workspace: &mut Workspace) -> ResolvedScene {
    let now = workspace.resolved().clone();
    let mut checkered = workspace.open.view.checkered.clone();
    if workspace.open.view.edited_projector == Some(Projector::Object) {
        checkered.extend(workspace.open.document.selection.primary);
    }
    if workspace.open.shown.made_from != now || workspace.open.shown.checkered != checkered {
        workspace.open.shown = Shown { resolved: checker::with_checkers(&now, &checkered), made_from: now, checkered };
    }
    workspace.open.shown.resolved.clone()
}

pub(super) fn load_what_is_lacking(workspace: &mut Workspace) {
    let now = shown_scene(workspace);
    if workspace.open.drawable.as_ref() == Some(&now) {
        return;
    }
    if !lacks_files(&now, workspace.open.drawable.as_ref()) {
        workspace.open.drawable = Some(now);
    } else if !workspace.jobs.is_running(JobKind::Load) {
        let disk = workspace.open.watcher.disk.clone();
        let load = move |progress: &Progress| Ok(now.loaded(&disk, progress));
        workspace.jobs.spawn(JobKind::Load, load, |workspace, loaded| {
            let mut assets = AssetCache::clone(workspace.assets());
            assets.absorb(AssetCache::clone(loaded.assets()));
            assets.trim(shown_scene(workspace).scene());
            workspace.open.document.set_assets(assets);
            // While a pattern's slider is dragged, the scene is always a step ahead of what is loaded.
            workspace.open.drawable = Some(loaded);
        });
    }
}

pub(super) fn load_saved_scene(workspace: &mut Workspace) {
    if workspace.open.view.comparison != Some(Comparison::NowSaved) || workspace.open.saved.is_asked_for {
        return;
    }
    workspace.open.saved.is_asked_for = true;
    let scene = workspace.open.saved.scene.clone();
    let saved = workspace.resolved().with_any_scene(scene.clone());
    let load = move |progress: &Progress| Ok(saved.loaded(files(), progress));
    workspace.jobs.spawn(JobKind::Other, load, move |workspace, loaded| {
        if Arc::ptr_eq(&scene, &workspace.open.saved.scene) {
            workspace.open.saved.loaded = Some(loaded);
        }
    });
}

fn statistics(snapshot: ResolvedScene, path: Option<String>) -> Statistics {
    let (scene, assets) = (snapshot.scene(), snapshot.assets());
    let mut warnings = crate::resolve::warnings(&snapshot);
    warnings.extend(checked_triangle_count(scene, assets).err().map(|limit| limit.to_string()));
    let (game_types, of_components) = path.map(|path| super::game_types::find(scene, &path)).unwrap_or_default();
    warnings.extend(of_components);
    let triangles = snapshot.objects().map(|object| assets.subdivided_count(object.mesh)).sum();
    let missing_files = scene.paths().into_iter().filter(|path| !files().exists(path)).map(String::from).collect();
    Statistics { triangles, warnings, missing_files, game_types, of: Some(snapshot) }
}

/// `then` runs when the statistics are in.
pub(super) fn update_statistics(workspace: &mut Workspace, then: fn(&mut Workspace)) {
    let Some(drawable) = workspace.open.drawable.clone() else { return };
    if workspace.open.statistics.of.as_ref() == Some(&drawable) || workspace.jobs.is_running(JobKind::Statistics) {
        return;
    }
    let finish = move |workspace: &mut Workspace, statistics: Statistics| {
        for warning in
            statistics.warnings.iter().filter(|warning| !workspace.open.statistics.warnings.contains(warning))
        {
            complain("warning", warning);
        }
        workspace.open.statistics = statistics;
        then(workspace);
    };
    let path = workspace.open.document.path.clone();
    workspace.jobs.spawn(JobKind::Statistics, |_| Ok(statistics(drawable, path)), finish);
}

/// Forgets the files that failed, so that they are read again.
pub(super) fn retry_failed(workspace: &mut Workspace) {
    workspace.switched_off_shaders.clear();
    let mut assets = AssetCache::clone(workspace.assets());
    for (path, _) in workspace.assets().files().into_iter().filter(|(_, is_good)| !is_good) {
        assets.forget(path);
    }
    workspace.open.document.set_assets(assets);
}
