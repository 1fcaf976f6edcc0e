//! Keeps what is drawn and what is known of the scene in step with the document, on other threads.

use std::sync::Arc;

use super::checker;
use super::comparison::Comparison;
use super::jobs::JobKind;
use super::snapshot::Snapshot;
use super::state::{Shown, Survey, Workspace};
use super::view::Projector;
use crate::assets::Library;
use crate::formats::{Disk, Files, Progress};
use crate::scene::text::complain;
use crate::scene::{Scene, tree};

impl Snapshot {
    /// With all that the scene refers to read.
    pub(super) fn loaded(&self, files: &dyn Files, progress: &Progress) -> Self {
        let mut library = Library::clone(&self.library);
        library.load(&self.scene, files, progress);
        Self { scene: self.scene.clone(), library: Arc::new(library) }
    }

    /// Whether something is still to be read. Of the nodes, only those count that differ from a `loaded` state's.
    fn lacks_more_than(&self, loaded: Option<&Self>) -> bool {
        let Self { scene, library } = self;
        let loaded = loaded.filter(|loaded| Arc::ptr_eq(&loaded.library, library));
        let Some(edited) = loaded.and_then(|loaded| tree::edited_in_place(&loaded.scene.nodes, &scene.nodes)) else {
            return library.lacks(scene);
        };
        let nodes = edited.into_iter().map(|[_, node]| Arc::new(node.without_children())).collect();
        library.lacks(&Scene { nodes, materials: scene.materials.clone(), ..scene.settings() })
    }
}

fn shown_snapshot(workspace: &mut Workspace) -> Snapshot {
    let now = workspace.snapshot();
    let mut checkered = workspace.view.checkered.clone();
    if workspace.view.edited_projector == Some(Projector::Object) {
        checkered.extend(workspace.document.selection.primary);
    }
    if workspace.shown.made_from != now || workspace.shown.checkered != checkered {
        workspace.shown = Shown { scene: checker::with_checkers(&now, &checkered), made_from: now.clone(), checkered };
    }
    Snapshot { scene: workspace.shown.scene.clone(), ..now }
}

pub(super) fn load_what_is_lacking(workspace: &mut Workspace) {
    let now = shown_snapshot(workspace);
    if workspace.drawable.as_ref() == Some(&now) {
        return;
    }
    if !now.lacks_more_than(workspace.drawable.as_ref()) {
        workspace.drawable = Some(now);
    } else if !workspace.jobs.is_running(JobKind::Load) {
        let disk = workspace.watcher.disk.clone();
        let load = move |progress: &Progress| Ok(now.loaded(&disk, progress));
        workspace.jobs.spawn(JobKind::Load, load, |workspace, loaded| {
            let mut library = Library::clone(workspace.library());
            library.absorb(Library::clone(&loaded.library));
            library.trim(&shown_snapshot(workspace).scene);
            workspace.document.library = Arc::new(library);
            // While a pattern's slider is dragged, the scene is always a step ahead of what is loaded.
            workspace.drawable = Some(loaded);
        });
    }
}

pub(super) fn load_saved_scene(workspace: &mut Workspace) {
    if workspace.view.comparison != Some(Comparison::NowSaved) || workspace.saved.is_asked_for {
        return;
    }
    workspace.saved.is_asked_for = true;
    let saved = Snapshot { scene: workspace.saved.scene.clone(), library: workspace.library().clone() };
    let load = move |progress: &Progress| Ok(saved.loaded(&Disk, progress));
    workspace.jobs.spawn(JobKind::Other, load, |workspace, loaded| {
        if Arc::ptr_eq(&loaded.scene, &workspace.saved.scene) {
            workspace.saved.loaded = Some(loaded);
        }
    });
}

fn survey(snapshot: Snapshot, path: Option<String>) -> Survey {
    let Snapshot { scene, library } = &snapshot;
    let mut warnings = library.warnings(scene);
    warnings.extend(library.checked_triangle_count(scene).err().map(|limit| limit.to_string()));
    let (game_types, of_components) = path.map(|path| super::game_types::find(scene, &path)).unwrap_or_default();
    warnings.extend(of_components);
    let mut triangles = 0;
    Library::visit_meshes(scene, |_, mesh, _| triangles += library.subdivided_count(mesh));
    let missing_files = scene.paths().into_iter().filter(|path| !Disk.exists(path)).map(str::to_owned).collect();
    Survey { triangles, warnings, missing_files, game_types, of: Some(snapshot) }
}

/// `then` runs when the survey is in.
pub(super) fn take_survey(workspace: &mut Workspace, then: fn(&mut Workspace)) {
    let Some(drawable) = workspace.drawable.clone() else { return };
    if workspace.survey.of.as_ref() == Some(&drawable) || workspace.jobs.is_running(JobKind::Survey) {
        return;
    }
    let finish = move |workspace: &mut Workspace, survey: Survey| {
        for warning in survey.warnings.iter().filter(|warning| !workspace.survey.warnings.contains(warning)) {
            complain("warning", warning);
        }
        workspace.survey = survey;
        then(workspace);
    };
    let path = workspace.document.path.clone();
    workspace.jobs.spawn(JobKind::Survey, |_| Ok(survey(drawable, path)), finish);
}

/// Forgets the files that failed, so that they are read again.
pub(super) fn retry_failed(workspace: &mut Workspace) {
    let mut library = Library::clone(workspace.library());
    for (path, _) in workspace.library().files().into_iter().filter(|(_, is_good)| !is_good) {
        library.forget(path);
    }
    workspace.document.library = Arc::new(library);
}
