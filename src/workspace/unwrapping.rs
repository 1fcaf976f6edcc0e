//! The edits of a layout that take long, and so run on another thread.

use glam::Mat3A;

use super::error::Failure;
use super::jobs::JobKind;
use super::state::Workspace;
use super::uv::{Sheet, UvJob};
use crate::bake::unwrapping::{Atlas, painted_for_old_layout};
use crate::formats::Progress;
use crate::geometry::UvLayout;
use crate::geometry::unwrap::Order;

struct Task {
    job: UvJob,
    sheet: Sheet,
    turn: Mat3A,
    atlas: Atlas,
    faces: Vec<bool>,
    points: Vec<bool>,
}

impl UvJob {
    fn step(self) -> &'static str {
        match self {
            Self::Unwrap => "Unwrap",
            Self::Pack { .. } => "Pack islands",
            Self::Relax => "Relax",
        }
    }
}

impl Task {
    /// The layout, and the gap that there was room for.
    fn run(&self, progress: &Progress) -> Option<(UvLayout, f32)> {
        progress.begin(self.job.step().to_owned()).ok()?;
        let Sheet { layout, marks, marked_shape, .. } = &self.sheet;
        let (unwrapper, gap, advance) =
            (marked_shape.unwrapper(self.turn), self.atlas.gap(), |share| progress.reach(share).is_ok());
        match self.job {
            UvJob::Unwrap => {
                let is_part = self.sheet.is_editable() && self.faces.contains(&true) && self.faces.contains(&false);
                let order = Order { gap, seams: &marks.seams.0, chosen: is_part.then_some((layout, &self.faces)) };
                let (layout, gap) = unwrapper.unwrap(order, &advance)?;
                Some((layout.joined(marked_shape.geometries()), gap))
            }
            UvJob::Pack { may_turn } => unwrapper.pack(layout, gap, may_turn, &advance),
            UvJob::Relax => {
                let chosen = if self.points.contains(&true) { &self.points } else { &vec![true; self.points.len()] };
                Some((unwrapper.relax(layout, chosen, &marks.pins.0, &advance)?, gap))
            }
        }
    }
}

pub(super) fn start(workspace: &mut Workspace, job: UvJob) -> Result<(), Failure> {
    workspace.open.uv.follow(&workspace.open.document);
    let can_run = |sheet: &Sheet| sheet.is_editable() || (job == UvJob::Unwrap && !sheet.shape.is_placeholder);
    let Some((sheet, (node, place))) =
        workspace.open.uv.sheet.clone().filter(can_run).zip(workspace.open.document.primary())
    else {
        return Ok(());
    };
    if workspace.jobs.is_running(JobKind::Mesh) {
        return Err(Failure::Busy);
    }
    let (selection, atlas) = (&workspace.open.uv.selection, workspace.open.baking.settings.atlas);
    let (faces, points) = (selection.faces.clone(), selection.points.clone());
    // An object that is scaled to nothing along an axis still has a shape of its own.
    let turn = if place.matrix3.determinant().is_normal() { place.matrix3 } else { Mat3A::IDENTITY };
    let scrambled =
        workspace.resolved().object(node.id()).and_then(painted_for_old_layout).filter(|_| job == UvJob::Unwrap);
    let task = Task { job, sheet, turn, atlas, faces, points };
    let work = move |progress: &Progress| Ok((task.run(progress).ok_or(Failure::Cancelled)?, task));
    workspace.jobs.spawn(JobKind::Mesh, work, move |workspace, ((layout, gap), Task { sheet, faces, .. })| {
        if workspace.open.document.locate(sheet.node).is_none_or(|(node, _)| node.mesh.as_ref() != Some(&sheet.mesh)) {
            return workspace.fail(Failure::MeshChanged);
        }
        if job == UvJob::Unwrap
            && faces.len() == layout.triangles().len()
            && workspace.open.document.selection.primary == Some(sheet.node)
        {
            // The points are numbered anew, and the same faces stay selected.
            workspace.open.uv.selection.points = layout.points_of(|face| faces[face]);
        }
        let write = if job == UvJob::Unwrap { Sheet::write_whole } else { Sheet::write };
        write(&sheet, job.step(), layout, &mut workspace.open.document);
        workspace.open.document.end_gesture();
        workspace.notices.say(scrambled.unwrap_or_default());
        atlas.shortfall(gap).into_iter().for_each(|text| workspace.notices.report(Failure::LeftOut(text)));
    });
    Ok(())
}
