//! Finding, selecting and dropping onto what is under the pointer.

use std::sync::Arc;

use egui::{PointerButton, Pos2, Rect, Response, Ui};
use glam::{Vec2, Vec3};

use super::overlays;
use super::screen::Screen;
use crate::editor::context::Context;
use crate::editor::theme;
use crate::resolve::picking::Hit;
use crate::scene::{Lens, NodeId, tree};
use crate::sync::camera::orthographic_reach;
use crate::workspace::document::Selection;
use crate::workspace::uv::UvAction;
use crate::workspace::{Action, Edit, FileAction, MaterialChoice, Select, Topic, ViewAction, Workspace};

pub(super) fn hit_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Option<Hit> {
    let mut ray = screen.ray(at);
    // What the near plane cuts away cannot be picked.
    let camera = &workspace.view.camera;
    let nearest = || match camera.lens {
        Lens::Orthographic { .. } => -orthographic_reach(camera, workspace.scene(), workspace.library()),
        Lens::Perspective { .. } => 0.0,
    };
    let skipped = camera.near.unwrap_or_else(nearest) / ray.direction.dot(screen.eye.rotation * Vec3::NEG_Z);
    ray.origin = ray.at(skipped);
    let hit = workspace.library().pick(workspace.scene(), ray)?;
    Some(Hit { distance: hit.distance + skipped, ..hit })
}

fn light_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Option<NodeId> {
    let lights = overlays::lights(workspace.scene()).into_iter();
    let placed =
        lights.filter_map(|(node, matrix)| Some((node.id(), screen.project(matrix.translation.into())?.distance(at))));
    let near = placed.filter(|(_, distance)| *distance <= overlays::ICON_RADIUS);
    near.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(id, _)| id)
}

pub(super) fn probe(response: &Response, screen: &Screen, context: &mut Context) {
    let is_pressed = response.clicked() || response.dragged_by(PointerButton::Primary);
    let Some(at) = response.interact_pointer_pos().filter(|_| is_pressed) else { return };
    let at = (at - screen.rect.min) * context.egui.pixels_per_point();
    let pixel = Vec2::new(at.x, at.y).as_uvec2();
    if response.clicked() || context.workspace.view.probed_pixel != Some(pixel) {
        context.send(ViewAction::ProbePixel(pixel));
    }
}

fn click(screen: &Screen, context: &mut Context, pointer: Pos2, adds: bool) {
    let workspace = context.workspace;
    let light = light_at(workspace, screen, pointer);
    let hit = hit_at(workspace, screen, pointer).filter(|_| light.is_none());
    if let Some((hit, (node, place))) = hit.zip(workspace.document.primary()).filter(|_| workspace.is_marking_seams())
        && hit.node == node.id()
    {
        let point = place.inverse().transform_point3(screen.ray(pointer).at(hit.distance));
        return context.send(UvAction::MarkSeam { triangle: hit.triangle, point, goes_on: adds });
    }
    let sheet =
        workspace.uv.sheet.as_ref().filter(|sheet| workspace.is_in_sight(Topic::UvLayout) && sheet.is_editable());
    if let Some(hit) = hit.filter(|hit| sheet.is_some_and(|sheet| sheet.node == hit.node)) {
        return context.send(UvAction::ChooseTriangle { triangle: hit.triangle, adds });
    }
    match light.or(hit.map(|hit| hit.node)) {
        Some(id) if adds => context.send(Select::Toggle(id)),
        None if adds => {}
        picked => context.send(Select::Only(picked.into_iter().collect())),
    }
}

/// Adds the meshes and lights whose middles are in the box.
fn add_boxed(selection: &mut Selection, workspace: &Workspace, screen: &Screen, area: Rect) {
    tree::visit_visible(&workspace.scene().nodes, Default::default(), &mut |node, matrix| {
        let middle = match &node.mesh {
            Some(mesh) => workspace.library().base_shape(&mesh.source).bounds.center(),
            None if node.light.is_some() => Vec3::ZERO,
            None => return,
        };
        if screen.project(matrix.transform_point3(middle)).is_some_and(|at| area.contains(at)) {
            selection.add(node.id());
        }
    });
}

/// `box_start` is where a box selection began.
pub(super) fn select(
    ui: &Ui,
    response: &Response,
    screen: &Screen,
    context: &mut Context,
    box_start: &mut Option<Pos2>,
) {
    let Some(pointer) = response.interact_pointer_pos() else { return };
    let modifiers = ui.input(|input| input.modifiers);
    if response.clicked() {
        click(screen, context, pointer, modifiers.shift || modifiers.command);
    }
    if response.drag_started_by(PointerButton::Primary) && modifiers.command {
        *box_start = ui.input(|input| input.pointer.press_origin());
    }
    let Some(area) = box_start.map(|start| Rect::from_two_pos(start, pointer)) else { return };
    theme::selection_box(ui, area);
    if response.drag_stopped() {
        let workspace = context.workspace;
        let mut selection = if modifiers.shift { workspace.document.selection.clone() } else { Selection::default() };
        add_boxed(&mut selection, workspace, screen, area);
        context.send(Select::Only(selection));
        *box_start = None;
    }
}

pub(super) fn take_drops(ui: &Ui, response: &Response, screen: &Screen, context: &mut Context) {
    let workspace = context.workspace;
    let under_pointer = || hit_at(workspace, screen, ui.ctx().pointer_latest_pos()?).map(|hit| hit.node);
    if let Some(choice) = response.dnd_release_payload::<MaterialChoice>() {
        match under_pointer() {
            Some(id) => context.send(Edit::GiveMaterial(Arc::unwrap_or_clone(choice), Some(id))),
            None => context.send(Action::Say("Drop a material on an object".to_owned())),
        }
    }
    let pictures = context.drops.take_pictures(ui, screen.rect);
    if !pictures.is_empty() {
        context.send(FileAction::DropPictures(pictures, under_pointer()));
    }
}
