//! Mends two things in what bevy_egui passes on to egui.

use std::collections::VecDeque;

use bevy::input::keyboard::{Key, KeyboardInput};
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
