//! The part of the UV plane that is in view, and the pointer in it.

use egui::{PointerButton, Pos2, Rect, Response, Ui};
use glam::{Affine2, Vec2};

use crate::editor::context::Context;
use crate::editor::theme;
use crate::geometry::UvLayout;
use crate::geometry::uv_tools::extent;
use crate::workspace::Select;
use crate::workspace::document::Selection;
use crate::workspace::uv::{EditedLayout, SelectionMode, UvAction};

const PICK_RADIUS: f32 = 8.0;

/// A kind of drag, each with the place where it began.
#[derive(Clone, Copy)]
enum UvDrag {
    Box(Pos2),
    Points(Vec2),
}

#[derive(Default)]
pub(super) struct UvCanvas {
    /// The pan and the zoom: from the unit square's middle, and in powers of two from the size at which it fits.
    offset: Vec2,
    zoom: f32,
    drag: Option<UvDrag>,
}

pub(super) fn from_egui(point: Pos2) -> Vec2 {
    Vec2::new(point.x, point.y)
}

impl UvCanvas {
    pub(super) fn screen_from_uv(&self, rect: Rect) -> Affine2 {
        let scale = Vec2::new(1.0, -1.0) * (0.92 * rect.size().min_elem() * self.zoom.exp2()).max(1e-3);
        Affine2::from_scale_angle_translation(scale, 0.0, from_egui(rect.center()) - (self.offset + 0.5) * scale)
    }

    pub(super) fn frame(&mut self, layout: &UvLayout) {
        let (min, max) = extent(layout.points.iter().copied());
        let (min, max) = (min.min(Vec2::ZERO), max.max(Vec2::ONE));
        self.offset = min.midpoint(max) - 0.5;
        self.zoom = -(max - min).max_element().log2();
    }

    pub(super) fn navigate(&mut self, response: &Response) {
        let uv_from_screen = self.screen_from_uv(response.rect).inverse();
        if response.dragged_by(PointerButton::Middle) || response.dragged_by(PointerButton::Secondary) {
            self.offset -= uv_from_screen.transform_vector2(from_egui(response.drag_delta().to_pos2()));
        }
        if let Some(pointer) = response.hover_pos().map(from_egui) {
            let steps = response.ctx.input(|input| input.smooth_scroll_delta.y / 200.0 + input.zoom_delta().log2());
            if steps != 0.0 {
                self.zoom = (self.zoom + steps).clamp(-10.0, 14.0);
                self.offset += uv_from_screen.transform_point2(pointer)
                    - self.screen_from_uv(response.rect).inverse().transform_point2(pointer);
            }
        }
    }

    pub(super) fn follow_pointer(
        &mut self,
        ui: &Ui,
        response: &Response,
        context: &mut Context,
        edited: &EditedLayout,
        grid: u32,
    ) {
        if response.hovered() {
            explain_pointer(context, edited);
        }
        let Some(pointer) = response.interact_pointer_pos().filter(|_| edited.is_editable()) else { return };
        let (selection, view) = (&context.workspace.open.uv.selection, &context.workspace.open.view);
        let uv_from_screen = self.screen_from_uv(response.rect).inverse();
        let uv_at = |at: Pos2| uv_from_screen.transform_point2(from_egui(at));
        let item_at =
            |at: Pos2| selection.item_at(&edited.layout, uv_at(at), PICK_RADIUS * uv_from_screen.matrix2.x_axis.x);
        let (modifiers, origin) = ui.input(|input| (input.modifiers, input.pointer.press_origin()));
        if response.clicked() {
            context.send(UvAction::Choose { item: item_at(pointer), adds: modifiers.shift || modifiers.command });
        }
        if let Some(start) = origin.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            // An island is taken hold of at once. Faces lie side by side, so a drag over unselected ones draws a box.
            let can_be_held = |item: &usize| selection.holds(*item) || selection.mode != SelectionMode::Face;
            let grabbed = item_at(start).filter(|_| !modifiers.shift && view.tool.transforms()).filter(can_be_held);
            self.drag = Some(UvDrag::Box(start));
            if let Some(item) = grabbed {
                if !selection.holds(item) {
                    context.send(UvAction::Choose { item: grabbed, adds: false });
                }
                context.send(UvAction::Grab);
                self.drag = Some(UvDrag::Points(uv_at(start)));
            }
        }
        let has_moved = response.drag_delta() != egui::Vec2::ZERO || response.drag_started() || response.drag_stopped();
        match self.drag {
            Some(UvDrag::Box(start)) if response.drag_stopped() => {
                let (min, max) = extent([uv_at(start), uv_at(pointer)]);
                context.send(UvAction::ChooseBox { min, max, adds: modifiers.shift });
            }
            Some(UvDrag::Box(start)) => theme::selection_box(ui, Rect::from_two_pos(start, pointer)),
            Some(UvDrag::Points(start)) if has_moved => {
                let snaps = view.snap.is_on != modifiers.command;
                context.send(UvAction::Drag { start, now: uv_at(pointer), grid: snaps.then_some(grid) });
                if response.drag_stopped() {
                    context.send(UvAction::Release);
                }
            }
            _ => {}
        }
        self.drag.take_if(|_| !response.dragged());
    }
}

fn explain_pointer(context: &mut Context, edited: &EditedLayout) {
    let output = &mut context.output;
    if edited.is_editable() {
        output.hint = "Click or box to select; Shift adds. Drag the selection to move, rotate or scale it (W, E, R). \
            Right drag pans";
        output.redirections.push((Select::All.into(), UvAction::SelectAll(true).into()));
        output.redirections.push((Select::Only(Selection::default()).into(), UvAction::SelectAll(false).into()));
    } else {
        output.hint = "Right drag pans, the wheel zooms. Apply the projection to edit the layout";
    }
}
