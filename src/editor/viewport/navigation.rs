//! The pointer's and the keys' ways of moving the camera.

use bevy::platform::time::Instant;
use egui::{Event, InputState, Key, MouseWheelUnit, PointerButton, Response};
use glam::{Vec2, Vec3};

use crate::editor::context::Context;
use crate::scene::Lens;
use crate::scene::text::two_digits;
use crate::workspace::{Action, ViewAction};

/// In seconds. A frame that took longer must not throw the eye far.
const LONGEST_STEP: f32 = 0.25;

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

/// Right, up and back, by the keys that are held.
fn flying_direction(input: &InputState) -> Vec3 {
    let axis = |more: Key, less: Key| f32::from(input.key_down(more)) - f32::from(input.key_down(less));
    Vec3::new(axis(Key::D, Key::A), axis(Key::E, Key::Q), axis(Key::S, Key::W))
}

#[derive(Default)]
pub(super) struct Navigation {
    /// Whether the keys or the wheel were used since the right button last went down. It is then no click.
    pub(super) has_flown: bool,
    last_flight: Option<Instant>,
}

impl Navigation {
    fn fly(&mut self, input: &InputState, moves: &mut Vec<ViewAction>) {
        let direction = flying_direction(input).try_normalize();
        let seconds = self.last_flight.map_or(1.0 / 60.0, |last| last.elapsed().as_secs_f32().min(LONGEST_STEP));
        let haste = if input.modifiers.shift { 3.0 } else { 1.0 };
        self.last_flight = direction.map(|_| Instant::now());
        moves.extend(direction.map(|direction| ViewAction::Fly(direction * seconds * haste)));
        for zoom in input.events.iter().filter_map(by_event) {
            moves.extend(if let ViewAction::Zoom(factor) = zoom {
                Some(ViewAction::ScaleSpeed(factor.powi(2)))
            } else {
                None
            });
        }
        self.has_flown |= !moves.is_empty();
    }

    pub(super) fn moves(
        &mut self,
        response: &Response,
        has_left_button: bool,
        context: &mut Context,
    ) -> Vec<ViewAction> {
        let mut moves = Vec::new();
        let is_held =
            response.is_pointer_button_down_on() && response.ctx.input(|input| input.pointer.secondary_down());
        response.ctx.input(|input| {
            self.has_flown &= !input.pointer.secondary_pressed();
            if is_held {
                self.fly(input, &mut moves);
            } else {
                self.last_flight = None;
                moves.extend(input.events.iter().filter_map(by_event).filter(|_| response.hovered()));
            }
        });
        if is_held && !moves.is_empty() {
            let speed = two_digits(context.workspace.open.view.flying_speed());
            context.send(Action::Say(format!("Flying at {speed} units a second")));
        }
        if is_held {
            context.output.hint = "W, A, S, D, Q and E fly, and Shift faster. The wheel sets the speed";
        }
        let dragged = Vec2::new(response.drag_delta().x, response.drag_delta().y);
        let is_right = response.dragged_by(PointerButton::Secondary);
        let orbits = response.dragged_by(PointerButton::Middle)
            || (has_left_button && response.dragged_by(PointerButton::Primary));
        let is_flat = matches!(context.workspace.open.view.camera.lens, Lens::Orthographic { .. });
        let is_shifted = response.ctx.input(|input| input.modifiers.shift);
        let right_pans = !self.has_flown && (is_shifted || is_flat || context.preferences.right_drag_pans);
        moves.extend(match dragged {
            Vec2::ZERO => None,
            _ if (is_right && right_pans) || (orbits && is_shifted) => Some(ViewAction::Pan(dragged)),
            _ if is_right => Some(ViewAction::LookAround(dragged)),
            _ => orbits.then_some(ViewAction::Orbit(dragged)),
        });
        moves
    }
}
