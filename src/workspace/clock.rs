//! The scene's clock in the editor. It is no part of the document or the history.

use bevy::platform::time::Instant;

use crate::scene::limits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ClockAction {
    TogglePlaying,
    /// Catches up with the real time, while it plays.
    Tick,
    /// Goes to a time.
    Seek(f32),
    /// Pauses, and goes on by some frames.
    Step(i32),
    /// Sets the length that playing loops over.
    LoopOver(Option<f32>),
}

#[derive(Default)]
pub(crate) struct Clock {
    /// In seconds.
    pub(crate) time: f32,
    pub(crate) loop_length: Option<f32>,
    /// When the time was last right, while it plays.
    ticked: Option<Instant>,
}

impl Clock {
    /// The frames in a second, for stepping and for the times of keys.
    pub(crate) const FPS: f32 = 30.0;

    pub(crate) fn is_playing(&self) -> bool {
        self.ticked.is_some()
    }

    pub(super) fn apply(&mut self, action: ClockAction) {
        match action {
            ClockAction::TogglePlaying => self.ticked = self.ticked.is_none().then(Instant::now),
            ClockAction::Tick => {
                let Some(ticked) = &mut self.ticked else { return };
                let (before, now) = (*ticked, Instant::now());
                (*ticked, self.time) = (now, self.time + (now - before).as_secs_f32());
                self.time = self.loop_length.map_or(self.time, |length| self.time.rem_euclid(length));
            }
            ClockAction::Seek(time) => (self.time, self.ticked) = (time, self.ticked.map(|_| Instant::now())),
            ClockAction::Step(frames) => {
                (self.time, self.ticked) = (((self.time * Self::FPS).round() + frames as f32) / Self::FPS, None)
            }
            ClockAction::LoopOver(length) => self.loop_length = length.filter(|length| *length > 0.0),
        }
        self.time = self.time.clamp(*limits::SECONDS.start(), *limits::SECONDS.end());
    }
}
