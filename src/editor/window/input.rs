//! Mends what bevy_egui passes on to egui.

use std::collections::VecDeque;

use bevy::input::keyboard::{Key, KeyboardInput};
use bevy::platform::time::Instant;
use bevy::prelude::*;
use bevy::window::RequestRedraw;

/// bevy_egui reports the modifier keys in every frame, and egui answers any event with another frame.
#[derive(Default)]
pub(super) struct SleepWhenIdle(egui::Modifiers);

impl egui::Plugin for SleepWhenIdle {
    fn debug_name(&self) -> &'static str {
        "sleep when idle"
    }

    fn input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        input.events.retain(|event| match event {
            egui::Event::ModifiersChanged(now) => std::mem::replace(&mut self.0, *now) != *now,
            _ => true,
        });
    }
}

/// Gives egui the time since an instant. Bevy's time is that of the last frame's end, so a press that wakes the editor
/// would seem to have been held for the whole sleep, and make no click.
pub(super) struct PresentTime(pub(super) Instant);

impl egui::Plugin for PresentTime {
    fn debug_name(&self) -> &'static str {
        "present time"
    }

    fn input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        input.time = Some(self.0.elapsed().as_secs_f64());
    }
}

/// A text field that is ended by a key or a click never sees what was typed earlier in the same frame. Such an event
/// therefore waits for the next frame, with all that follows it.
#[derive(Default)]
pub(super) struct TypeBeforeEnter(Vec<egui::Event>);

impl egui::Plugin for TypeBeforeEnter {
    fn debug_name(&self) -> &'static str {
        "type before enter"
    }

    fn input_hook(&mut self, _: &egui::Context, input: &mut egui::RawInput) {
        use egui::{Event, Key};
        input.events.splice(..0, self.0.drain(..));
        let edits = |event: &Event| match event {
            Event::Key { key, pressed, .. } => *pressed && matches!(key, Key::Backspace | Key::Delete),
            _ => matches!(event, Event::Text(_) | Event::Paste(_) | Event::Ime(_)),
        };
        let ends = |event: &Event| match event {
            Event::Key { key, pressed, .. } => *pressed && matches!(key, Key::Enter | Key::Tab | Key::Escape),
            _ => matches!(event, Event::PointerButton { pressed: true, .. }),
        };
        if let Some(first_edit) = input.events.iter().position(edits)
            && let Some(offset) = input.events[first_edit..].iter().position(ends)
        {
            self.0 = input.events.split_off(first_edit + offset);
        }
    }

    fn output_hook(&mut self, context: &egui::Context, _: &mut egui::FullOutput) {
        if !self.0.is_empty() {
            context.request_repaint();
        }
    }
}

fn is_modifier(input: &KeyboardInput) -> bool {
    matches!(input.logical_key, Key::Control | Key::Shift | Key::Alt | Key::Super | Key::Meta)
}

/// bevy_egui gives all keys of a frame the modifiers that are down at its end, so a quick Ctrl+S during a slow frame
/// would arrive as S. A modifier that changes after a key therefore waits for the next frame, with all that follows it.
fn pass_one_chord(
    mut keys: ResMut<Messages<KeyboardInput>>,
    mut waiting: Local<VecDeque<KeyboardInput>>,
    mut redraw: MessageWriter<RequestRedraw>,
) {
    waiting.extend(keys.drain());
    let mut has_key = false;
    while let Some(input) = waiting.pop_front_if(|input| !(has_key && is_modifier(input))) {
        has_key |= !is_modifier(&input) && input.state.is_pressed();
        keys.write(input);
    }
    if !waiting.is_empty() {
        redraw.write(RequestRedraw);
    }
}

pub(super) fn plugin(app: &mut App) {
    // Messages last two frames, and would be taken for new ones in the second.
    app.add_systems(First, pass_one_chord).add_systems(Last, |mut keys: ResMut<Messages<KeyboardInput>>| keys.clear());
}

#[cfg(test)]
mod tests {
    use egui::{Event, Key, Modifiers, Plugin, RawInput};

    #[test]
    fn the_frame_after_a_sleep_has_the_present_time() {
        let start = std::time::Instant::now() - std::time::Duration::from_secs(5);
        let mut input = RawInput { time: Some(1.0), ..RawInput::default() };
        super::PresentTime(start).input_hook(&egui::Context::default(), &mut input);
        assert!(input.time.unwrap() >= 5.0);
    }

    #[test]
    fn enter_waits_a_frame_after_typing_and_only_then() {
        let key =
            |key| Event::Key { key, physical_key: None, pressed: true, repeat: false, modifiers: Modifiers::NONE };
        let text = |text: &str| Event::Text(text.to_owned());
        let mut plugin = super::TypeBeforeEnter::default();
        let mut frame = |events| {
            let mut input = RawInput { events, ..RawInput::default() };
            plugin.input_hook(&egui::Context::default(), &mut input);
            input.events
        };
        assert_eq!(frame(vec![text("po"), text("t"), key(Key::Enter), text("w")]), [text("po"), text("t")]);
        assert_eq!(frame(vec![key(Key::W)]), [key(Key::Enter), text("w"), key(Key::W)]);
        assert_eq!(frame(vec![key(Key::Enter)]), [key(Key::Enter)]);
    }
}
