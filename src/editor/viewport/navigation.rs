//! The pointer's ways of moving the camera.

use egui::{Event, MouseWheelUnit, PointerButton, Response};
use glam::Vec2;

use crate::workspace::ViewAction;

fn by_event(event: &Event) -> Option<ViewAction> {
    Some(match event {
        // A trackpad scrolls by points, and a wheel by lines.
        Event::MouseWheel { unit: MouseWheelUnit::Point, delta, modifiers, .. } => {
            if modifiers.command || modifiers.ctrl {
                ViewAction::Zoom((delta.y / 200.0).exp())
            } else if modifiers.shift {
                ViewAction::Pan(Vec2::new(delta.x, delta.y))
            } else {
                ViewAction::Orbit(Vec2::new(delta.x, delta.y))
            }
        }
        Event::MouseWheel { delta, .. } => ViewAction::Zoom(1.12f32.powf(delta.y.clamp(-8.0, 8.0))),
        Event::Zoom(factor) => ViewAction::Zoom(*factor),
        _ => return None,
    })
}

pub(super) fn moves(response: &Response, has_left_button: bool) -> Vec<ViewAction> {
    let mut moves = Vec::new();
    let dragged = Vec2::new(response.drag_delta().x, response.drag_delta().y);
    let orbits =
        response.dragged_by(PointerButton::Middle) || (has_left_button && response.dragged_by(PointerButton::Primary));
    let pans =
        response.dragged_by(PointerButton::Secondary) || (orbits && response.ctx.input(|input| input.modifiers.shift));
    if dragged != Vec2::ZERO && (pans || orbits) {
        moves.push(if pans { ViewAction::Pan(dragged) } else { ViewAction::Orbit(dragged) });
    }
    if response.hovered() {
        response.ctx.input(|input| moves.extend(input.events.iter().filter_map(by_event)));
    }
    moves
}
