//! Baking maps for the selection, and making it game-ready.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::action::Purpose;
use super::bake_state::{BakeJob, BakeSettings, BakedMap};
use super::comparison::Comparison;
use super::error::EditorError;
use super::event::{Event, PanelKind};
use super::jobs::JobKind;
use super::light_baking;
use super::state::Workspace;
use crate::bake::{BakeError, BakeOutcome, BakeRequest, Baked, Detailed, MapKind, bake_into_slots, game_ready};
use crate::formats::Progress;
use crate::io::platform::files;
use crate::io::transaction::Transaction;
use crate::resolve::signatures;
use crate::scene::{NodeId, Scene, paths, tree};

const PREVIEW_SIDE: u32 = 512;

impl Workspace {
    /// The selected meshes, and the visible ones below what is selected.
    pub(crate) fn selected_meshes(&self) -> Vec<NodeId> {
        let (resolved, roots) = (self.resolved(), self.open.document.selection.outermost(self.scene()));
        let roots = roots.iter().filter_map(|(root, _)| resolved.node(root.id()));
        roots.flat_map(|root| resolved.objects_from(root)).map(|object| object.node.id()).collect()
    }

    /// The selected meshes, without those that are baked from.
    pub(crate) fn bake_targets(&self) -> Vec<NodeId> {
        let mut targets = self.selected_meshes();
        let source = self.open.baking.settings.detailed.and_then(|id| self.open.document.locate(id));
        let sources: BTreeSet<NodeId> =
            source.iter().flat_map(|(node, _)| tree::all(std::slice::from_ref(node))).map(|node| node.id()).collect();
        if !targets.iter().all(|id| sources.contains(id)) {
            targets.retain(|id| !sources.contains(id));
        }
        targets
    }
}

pub(super) fn start_in(workspace: &mut Workspace, job: BakeJob, folder: String) -> Result<(), EditorError> {
    workspace.open.baking.folder = Some(folder);
    start(workspace, job)
}

pub(super) fn start(workspace: &mut Workspace, job: BakeJob) -> Result<(), EditorError> {
    let ids = match job {
        BakeJob::Map(_) => workspace.bake_targets(),
        BakeJob::GameReady => workspace.selected_meshes(),
        BakeJob::Light => Vec::from_iter(signatures::static_objects(workspace.resolved()).map(|own| own.node.id())),
    };
    if ids.is_empty() && job == BakeJob::Light {
        return Err(BakeError::NothingStatic.into());
    } else if ids.is_empty() {
        return Err(BakeError::NoMesh.into());
    } else if workspace.jobs.is_running(JobKind::Mesh) {
        return Err(EditorError::Busy);
    }
    let beside = workspace.open.document.path.as_deref().map(paths::folder);
    let Some(folder) = beside.or(workspace.open.baking.folder.as_deref()) else {
        workspace.wanted_path = Some(Purpose::BakeFolder(job));
        return Ok(());
    };
    let stem = paths::join(folder, &paths::portable_name(&workspace.open.document.name));
    let kind = match job {
        BakeJob::Map(kind) => Some(kind),
        BakeJob::GameReady => None,
        BakeJob::Light => {
            light_baking::start(workspace, stem);
            return Ok(());
        }
    };
    let (snapshot, settings) = (workspace.resolved().clone(), workspace.open.baking.settings);
    let mut transaction = workspace.transaction();
    let work = move |progress: &Progress| {
        let before = snapshot.loaded(files(), progress);

        let BakeSettings { atlas, distance, triangles, .. } = settings;
        let detailed = settings.detailed.filter(|id| !ids.contains(id) && before.node(*id).is_some());
        let requests =
            ids.iter().map(|id| BakeRequest { node: *id, atlas, detailed: detailed.map(Detailed::Node), distance });
        let outcomes = match kind {
            Some(kind) => bake_into_slots(&before, kind, requests, &stem, progress)?,
            None => game_ready(&before, &ids, (triangles, atlas), &stem, progress)?,
        };
        progress.begin("Saving the maps".to_owned()).map_err(|_| EditorError::Cancelled)?;
        outcomes.iter().try_for_each(|outcome| outcome.write(&mut transaction))?;
        let maps = outcomes.iter().flat_map(|outcome| &outcome.maps).map(shown).collect();
        Ok((before, outcomes, maps, transaction))
    };
    workspace.jobs.spawn(JobKind::Mesh, work, move |workspace, (before, outcomes, maps, transaction)| {
        match install(workspace, kind, &outcomes, maps, transaction) {
            Ok(()) if job == BakeJob::GameReady && outcomes.iter().any(|outcome| !outcome.meshes.is_empty()) => {
                (workspace.open.view.before, workspace.open.view.comparison) =
                    (Some(before), Some(Comparison::BeforeNow));
            }
            Ok(()) => {}
            Err(failure) => workspace.fail(failure),
        }
    });
    Ok(())
}

fn shown((path, baked): &(String, Baked)) -> BakedMap {
    BakedMap {
        path: path.clone(),
        preview: baked.preview(PREVIEW_SIDE),
        distance: baked.distance,
        miss_report: baked.miss_report(),
    }
}

/// The files are put in place only once nothing can refuse the result.
fn install(
    workspace: &mut Workspace,
    kind: Option<MapKind>,
    outcomes: &[BakeOutcome],
    maps: Vec<BakedMap>,
    files: Transaction,
) -> Result<(), EditorError> {
    let mut changes = outcomes.iter().flat_map(|outcome| &outcome.meshes);
    if !changes.all(|(id, change)| workspace.resolved().object(*id).is_some_and(|own| *own.mesh == change.before)) {
        return Err(EditorError::MeshChanged);
    }
    let step = kind.map_or("Make game-ready".to_owned(), |kind| format!("Bake {} map", kind.name()));
    let mut baked = Scene::clone(workspace.scene());
    outcomes.iter().for_each(|outcome| outcome.install(&mut baked));
    baked.check_depth().map_err(|cause| EditorError::Step { step: step.clone(), cause })?;
    files.commit()?;
    workspace.open.document.step(&step, |scene, _| *scene = baked)?;
    workspace.open.baking.maps = Arc::new(maps);
    workspace.events.push(Event::Reveal(PanelKind::Baking));
    let names: Vec<&str> = workspace.open.baking.maps.iter().map(|map| paths::file_name(&map.path)).collect();
    let saved = format!("Saved {}", names.join(", "));
    workspace.open.baking.reports = outcomes.iter().filter_map(|outcome| outcome.report.clone()).collect();
    workspace.notices.say(workspace.open.baking.reports.first().cloned().unwrap_or(saved));
    for warning in outcomes.iter().flat_map(|outcome| &outcome.warnings) {
        workspace.notices.report(EditorError::LeftOut(warning.clone()));
    }
    Ok(())
}
