//! The axes in the corner. A click on one looks along it.

use egui::{Align2, Color32, FontId, Rect, Sense, Stroke, Ui, vec2};
use glam::Vec3;

use super::screen::Screen;
use crate::editor::context::Context;
use crate::editor::theme;
use crate::inspector::widgets::{AXES, name_widget};
use crate::workspace::ViewAction;

pub(super) fn show(ui: &Ui, screen: &Screen, context: &mut Context) {
    let middle = screen.rect.right_top() + vec2(-46.0, 46.0);
    let view_from_world = screen.eye.rotation.inverse();
    let mut ends = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z];
    ends.sort_by(|a, b| (view_from_world * *a).z.total_cmp(&(view_from_world * *b).z));
    for direction in ends {
        let Some(command) = context.commands.command(&ViewAction::LookFrom(direction).into()) else { continue };
        let (axis, seen) = (direction.abs().max_position(), view_from_world * direction);
        let at = middle + vec2(seen.x, -seen.y) * 30.0;
        let end =
            ui.interact(Rect::from_center_size(at, vec2(16.0, 16.0)), ui.id().with(&command.label), Sense::click());
        name_widget(&end, &format!("Look from {}", command.label.to_lowercase()));
        let color = if end.hovered() { theme::HOVERED } else { AXES[axis] };
        if direction[axis] > 0.0 {
            ui.painter().line_segment([middle, at], Stroke::new(2.0, color));
            ui.painter().circle_filled(at, 8.0, color);
            ui.painter().text(
                at,
                Align2::CENTER_CENTER,
                ["X", "Y", "Z"][axis],
                FontId::monospace(11.0),
                Color32::BLACK,
            );
        } else {
            ui.painter().circle(at, 6.0, color.gamma_multiply(0.3), Stroke::new(1.0, color));
        }
        if end.on_hover_text(&command.label).clicked() {
            context.run(command);
        }
    }
}
