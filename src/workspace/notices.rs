//! What the user is told without being stopped.

use super::error::EditorError;
use crate::scene::text::complain;

#[derive(Default)]
pub(crate) struct Notices {
    /// The outcome of the last action, for the status bar.
    pub(crate) message: String,
    /// The errors that belong to no state of the scene, newest last.
    pub(crate) failures: Vec<EditorError>,
}

impl Notices {
    pub(super) fn say(&mut self, message: impl Into<String>) {
        self.message = message.into();
    }

    /// Lists a failure under Problems and on standard error.
    pub(super) fn report(&mut self, failure: EditorError) {
        self.say(failure.to_string());
        if !self.failures.contains(&failure) {
            complain("warning", &failure);
        }
        self.failures.retain(|known| *known != failure);
        self.failures.push(failure);
    }
}
