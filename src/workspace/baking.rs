//! Baking maps for the selection, and making it game-ready.

use std::sync::Arc;

use super::action::Purpose;
use super::bake_state::{BakeJob, BakeSettings, BakedMap};
use super::comparison::Comparison;
use super::event::{Event, Topic};
use super::failure::Failure;
use super::jobs::JobKind;
use super::snapshot::Snapshot;
use super::state::Workspace;
use crate::formats::{Disk, Progress};
use crate::library::baking::{BakeError, Baked, Detailed, Order, Outcome};
use crate::scene::{NodeId, paths, tree};

const PREVIEW_SIDE: u32 = 512;

impl Workspace {
    /// The selected meshes, and the visible ones below what is selected.
    pub(crate) fn selected_meshes(&self) -> Vec<NodeId> {
        let mut ids = Vec::new();
        for (root, place) in self.document.selection.outermost(self.scene()) {
            ids.extend(root.mesh.as_ref().map(|_| root.id()));
            tree::visit_visible(&root.children, place, &mut |node, _| {
                ids.extend(node.mesh.as_ref().map(|_| node.id()))
            });
        }
        ids
    }

    /// The primary node if it has a mesh, or else the only mesh that is selected.
    pub(crate) fn bake_target(&self) -> Option<NodeId> {
        let primary = self.document.primary().filter(|(node, _)| node.mesh.is_some());
        primary
            .map(|(node, _)| node.id())
            .or_else(|| <[NodeId; 1]>::try_from(self.selected_meshes()).ok().map(|[only]| only))
    }
}

pub(super) fn start_in(workspace: &mut Workspace, job: BakeJob, folder: String) -> Result<(), Failure> {
    workspace.baking.folder = Some(folder);
    start(workspace, job)
}

pub(super) fn start(workspace: &mut Workspace, job: BakeJob) -> Result<(), Failure> {
    let ids = match job {
        BakeJob::Map(_) => Vec::from_iter(workspace.bake_target()),
        BakeJob::GameReady => workspace.selected_meshes(),
    };
    let node = *ids.first().ok_or(BakeError::NoMesh)?;
    if workspace.jobs.is_running(JobKind::Mesh) {
        return Err(Failure::Busy);
    }
    let beside = workspace.document.path.as_deref().map(paths::folder);
    let Some(folder) = beside.or(workspace.baking.folder.as_deref()) else {
        workspace.wanted_path = Some(Purpose::BakeFolder(job));
        return Ok(());
    };
    let stem = paths::join(folder, &paths::portable_name(&workspace.document.name));
    let (snapshot, settings) = (workspace.snapshot(), workspace.baking.settings);
    let work = move |progress: &Progress| {
        let before = snapshot.loaded(&Disk, progress);
        let Snapshot { scene, library } = &before;
        let BakeSettings { atlas, distance, triangles, .. } = settings;
        let detailed = settings.detailed.filter(|id| *id != node && tree::route(&scene.nodes, *id).is_some());
        let order = Order { node, atlas, detailed: detailed.map(Detailed::Node), distance };
        let outcomes = match job {
            BakeJob::Map(kind) => vec![library.bake_into_slot(scene, kind, order, &stem, progress)?],
            BakeJob::GameReady => library.game_ready(scene, &ids, (triangles, atlas), &stem, progress)?,
        };
        progress.begin("Saving the maps".to_owned()).map_err(|_| Failure::Cancelled)?;
        outcomes.iter().try_for_each(Outcome::write)?;
        let maps = outcomes.iter().flat_map(|outcome| &outcome.maps).map(shown).collect();
        Ok((before, outcomes, maps))
    };
    workspace.jobs.spawn(JobKind::Mesh, work, move |workspace, (before, outcomes, maps)| {
        workspace.baking.maps = Arc::new(maps);
        workspace.events.push(Event::Reveal(Topic::Baking));
        match install(workspace, job, &outcomes) {
            Ok(()) if job == BakeJob::GameReady => {
                (workspace.view.before, workspace.view.comparison) = (Some(before), Some(Comparison::BeforeNow));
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

fn install(workspace: &mut Workspace, job: BakeJob, outcomes: &[Outcome]) -> Result<(), Failure> {
    let is_as_it_was = |outcome: &Outcome| {
        workspace.document.locate(outcome.node).is_some_and(|(node, _)| node.mesh.as_ref() == Some(&outcome.before))
    };
    if !outcomes.iter().all(is_as_it_was) {
        return Err(Failure::MeshChanged);
    }
    let step = match job {
        BakeJob::Map(kind) => format!("Bake {} map", kind.name()),
        BakeJob::GameReady => "Make game-ready".to_owned(),
    };
    workspace.document.step(&step, |scene, _| outcomes.iter().for_each(|outcome| outcome.install(scene)))?;
    let names: Vec<&str> = workspace.baking.maps.iter().map(|map| paths::file_name(&map.path)).collect();
    workspace.notices.say(format!("Saved {}", names.join(", ")));
    for warning in outcomes.iter().flat_map(|outcome| &outcome.warnings) {
        workspace.notices.report(Failure::LeftOut(warning.clone()));
    }
    Ok(())
}
