//! The tool that selects by clicks and boxes. The other tools fall back on it.

use egui::{Key, PointerButton, Pos2, Rect};
use egui_phosphor::regular as icon;
use glam::Vec3;

use crate::editor::context::Context;
use crate::editor::theme;
use crate::editor::viewport::manipulation::Manipulation;
use crate::editor::viewport::picking::{hit_among, marker_at, whole_of};
use crate::editor::viewport::screen::Screen;
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::resolve::ResolvedNode;
use crate::resolve::picking::Hit;
use crate::scene::NodeId;
use crate::workspace::document::Selection;
use crate::workspace::uv::UvAction;
use crate::workspace::{PanelKind, Select, Tool, Workspace};

/// In seconds. egui's own is too short where the first click starts a slow frame.
const DOUBLE_CLICK: f64 = 0.9;

#[derive(Default)]
pub(super) struct SelectTool {
    /// The handles of the selection.
    manipulation: Manipulation,
    /// Where a box selection began.
    box_start: Option<Pos2>,
    /// Where and when.
    last_click: Option<(Pos2, f64)>,
}

/// The unlocked node at a place, and the surface there unless it is a marker.
fn node_at(workspace: &Workspace, screen: &Screen, pointer: Pos2) -> Option<(NodeId, Option<Hit>)> {
    let surface = || hit_among(workspace, screen, pointer, |id| !workspace.resolved().is_locked(id));
    marker_at(workspace, screen, pointer).map(|id| (id, None)).or_else(|| surface().map(|hit| (hit.node, Some(hit))))
}

/// Selects what a right click is on, unless that is a part of the selection.
pub(in crate::editor::viewport) fn select_for_menu(screen: &Screen, context: &mut Context, pointer: Pos2) {
    let workspace = context.workspace;
    let whole = node_at(workspace, screen, pointer).map(|(id, _)| whole_of(workspace, id, false));
    if let Some(id) = whole.filter(|id| !workspace.open.document.selection.ids.contains(id)) {
        context.send(Select::Only([id].into_iter().collect()));
    }
}

fn click(screen: &Screen, context: &mut Context, pointer: Pos2, adds: bool, goes_in: bool) {
    let workspace = context.workspace;
    let found = node_at(workspace, screen, pointer);
    let hit = found.and_then(|(_, hit)| hit);
    let edited = workspace
        .open
        .uv
        .edited
        .as_ref()
        .filter(|edited| workspace.is_in_sight(PanelKind::UvLayout) && edited.is_editable());
    if let Some(hit) = hit.filter(|hit| edited.is_some_and(|edited| edited.node == hit.node)) {
        return context.send(UvAction::ChooseTriangle { triangle: hit.triangle, adds });
    }
    match found.map(|(id, _)| whole_of(workspace, id, goes_in && !adds)) {
        Some(id) if adds => context.send(Select::Toggle(id)),
        None if adds => {}
        picked => context.send(Select::Only(picked.into_iter().collect())),
    }
}

/// Adds the objects whose middles are in the box, with the groups and instances that they are in.
fn add_boxed(selection: &mut Selection, workspace: &Workspace, screen: &Screen, area: Rect) {
    for ResolvedNode { node, world_from_object, .. } in workspace.posed().nodes().filter(|own| own.is_visible) {
        let middle = match &node.mesh {
            Some(mesh) => workspace.assets().base_mesh(&mesh.source).bounds.center(),
            None if node.light.is_some() || node.children.is_empty() => Vec3::ZERO,
            None => continue,
        };
        if screen.project(world_from_object.transform_point3(middle)).is_some_and(|at| area.contains(at))
            && !workspace.resolved().is_locked(node.id())
            && !workspace.open.view.hides(node.id())
        {
            selection.add(whole_of(workspace, node.id(), false));
        }
    }
}

impl SelectTool {
    /// Follows a click or a box. Returns whether a box is being dragged.
    pub(super) fn select(&mut self, ToolInput { ui, response, screen }: ToolInput, context: &mut Context) -> bool {
        let Some(pointer) = response.interact_pointer_pos() else { return false };
        let modifiers = ui.input(|input| input.modifiers);
        if response.clicked() {
            let now = ui.input(|input| input.time);
            let is_again = |(place, time): (Pos2, f64)| place.distance(pointer) < 6.0 && now - time < DOUBLE_CLICK;
            let goes_in = self.last_click.replace((pointer, now)).is_some_and(is_again);
            click(screen, context, pointer, modifiers.shift || modifiers.command, goes_in);
        }
        if response.drag_started_by(PointerButton::Primary) && modifiers.command {
            self.box_start = ui.input(|input| input.pointer.press_origin());
        }
        let Some(area) = self.box_start.map(|start| Rect::from_two_pos(start, pointer)) else { return false };
        theme::selection_box(ui, area);
        if response.drag_stopped() {
            let workspace = context.workspace;
            let mut selection =
                if modifiers.shift { workspace.open.document.selection.clone() } else { Selection::default() };
            add_boxed(&mut selection, workspace, screen, area);
            context.send(Select::Only(selection));
            self.box_start = None;
        }
        self.box_start.is_some()
    }
}

impl ViewportTool for SelectTool {
    fn button(&self) -> Option<ToolButton> {
        Some(ToolButton { tool: Tool("Select"), icon: icon::CURSOR, tip: "Without a gizmo", keys: &[Key::Q] })
    }

    fn hint(&self) -> &'static str {
        "Click selects, a double click goes in. Drag orbits, Shift+drag pans, the right button with WASD flies. F frames"
    }

    fn show(&mut self, input: ToolInput, context: &mut Context) -> bool {
        self.manipulation.show(input, context) || self.select(input, context)
    }
}
