//! The tool that marks UV seams on the selected mesh. The UV panel switches it on.

use super::select::SelectTool;
use crate::editor::context::Context;
use crate::editor::viewport::picking::{hit_at, marker_at};
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::workspace::Workspace;
use crate::workspace::uv::UvAction;

#[derive(Default)]
pub(super) struct SeamTool {
    select: SelectTool,
}

/// The mark that a click on the selected mesh makes.
fn clicked_seam(ToolInput { ui, response, screen }: ToolInput, workspace: &Workspace) -> Option<UvAction> {
    let pointer = response
        .interact_pointer_pos()
        .filter(|at| response.clicked() && marker_at(workspace, screen, *at).is_none())?;
    let (node, world_from_object) = workspace.open.document.primary()?;
    let hit = hit_at(workspace, screen, pointer).filter(|hit| hit.node == node.id())?;
    let point = world_from_object.inverse().transform_point3(screen.ray(pointer).at(hit.distance));
    let goes_on = ui.input(|input| input.modifiers.shift || input.modifiers.command);
    Some(UvAction::MarkSeam { triangle: hit.triangle, point, goes_on })
}

impl ViewportTool for SeamTool {
    fn button(&self) -> Option<ToolButton> {
        None
    }

    fn is_active(&self, workspace: &Workspace) -> bool {
        workspace.is_marking_seams()
    }

    fn hint(&self) -> &'static str {
        "Click an edge to mark or clear a seam. Shift-click marks the shortest way from the last click"
    }

    fn show(&mut self, input: ToolInput, context: &mut Context) -> bool {
        let Some(mark) = clicked_seam(input, context.workspace) else { return self.select.select(input, context) };
        context.send(mark);
        false
    }
}
