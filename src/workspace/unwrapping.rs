//! The edits of a layout that take long, and so run on another thread.

use glam::Mat3A;

use super::error::EditorError;
use super::jobs::JobKind;
use super::state::Workspace;
use super::uv::{EditedLayout, UvJob};
use crate::bake::unwrapping::{Atlas, painted_for_old_layout};
use crate::formats::Progress;
use crate::geometry::UvLayout;
use crate::geometry::unwrap::UnwrapOptions;

struct UnwrapTask {
    job: UvJob,
    edited: EditedLayout,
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

impl UnwrapTask {
    /// The layout, and the gap that there was room for.
    fn run(&self, progress: &Progress) -> Option<(UvLayout, f32)> {
        progress.begin(self.job.step().to_owned()).ok()?;
        let EditedLayout { layout, marks, marked_mesh, .. } = &self.edited;
        let (unwrapper, gap, advance) =
            (marked_mesh.unwrapper(self.turn), self.atlas.gap(), |share| progress.reach(share).is_ok());
        match self.job {
            UvJob::Unwrap => {
                let is_part = self.edited.is_editable() && self.faces.contains(&true) && self.faces.contains(&false);
                let order =
                    UnwrapOptions { gap, seams: &marks.seams.0, chosen: is_part.then_some((layout, &self.faces)) };
                let (layout, gap) = unwrapper.unwrap(order, &advance)?;
                Some((layout.joined(marked_mesh.geometries()), gap))
            }
            UvJob::Pack { may_rotate } => unwrapper.pack(layout, gap, may_rotate, &advance),
            UvJob::Relax => {
                let chosen = if self.points.contains(&true) { &self.points } else { &vec![true; self.points.len()] };
                Some((unwrapper.relax(layout, chosen, &marks.pins.0, &advance)?, gap))
            }
        }
    }
}

pub(super) fn start(workspace: &mut Workspace, job: UvJob) -> Result<(), EditorError> {
    workspace.open.uv.follow(&workspace.open.document);
    let can_run =
        |edited: &EditedLayout| edited.is_editable() || (job == UvJob::Unwrap && !edited.mesh_data.is_placeholder);
    let Some((edited, (node, place))) =
        workspace.open.uv.edited.clone().filter(can_run).zip(workspace.open.document.primary())
    else {
        return Ok(());
    };
    if workspace.jobs.is_running(JobKind::Mesh) {
        return Err(EditorError::Busy);
    }
    let (selection, atlas) = (&workspace.open.uv.selection, workspace.open.baking.settings.atlas);
    let (faces, points) = (selection.faces.clone(), selection.points.clone());
    // An object that is scaled to nothing along an axis still has a shape of its own.
    let turn = if place.matrix3.determinant().is_normal() { place.matrix3 } else { Mat3A::IDENTITY };
    let scrambled =
        workspace.resolved().object(node.id()).and_then(painted_for_old_layout).filter(|_| job == UvJob::Unwrap);
    let task = UnwrapTask { job, edited, turn, atlas, faces, points };
    let work = move |progress: &Progress| Ok((task.run(progress).ok_or(EditorError::Cancelled)?, task));
    workspace.jobs.spawn(JobKind::Mesh, work, move |workspace, ((layout, gap), UnwrapTask { edited, faces, .. })| {
        if workspace.open.document.locate(edited.node).is_none_or(|(node, _)| node.mesh.as_ref() != Some(&edited.mesh))
        {
            return workspace.fail(EditorError::MeshChanged);
        }
        if job == UvJob::Unwrap
            && faces.len() == layout.triangles().len()
            && workspace.open.document.selection.primary == Some(edited.node)
        {
            // The points are numbered anew, and the same faces stay selected.
            workspace.open.uv.selection.points = layout.points_of(|face| faces[face]);
        }
        let write = if job == UvJob::Unwrap { EditedLayout::write_whole } else { EditedLayout::write };
        write(&edited, job.step(), layout, &mut workspace.open.document);
        workspace.open.document.end_gesture();
        workspace.notices.say(scrambled.unwrap_or_default());
        atlas.shortfall(gap).into_iter().for_each(|text| workspace.notices.report(EditorError::LeftOut(text)));
    });
    Ok(())
}
