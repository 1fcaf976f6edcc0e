//! A shader's text while it is edited.

use std::sync::Arc;
use std::time::Duration;

use bevy::platform::time::Instant;

/// How long after the last key the text is saved.
const PAUSE: Duration = Duration::from_millis(400);

pub(super) struct Draft {
    pub(super) path: String,
    /// With `\n` alone for a line's end.
    pub(super) text: String,
    /// The file's text as it was last seen.
    seen: Arc<str>,
    /// What was saved and has not come back from the file yet, the oldest first.
    sent: Vec<String>,
    /// When the last edit that is not saved was made.
    edited: Option<Instant>,
}

impl Draft {
    pub(super) fn new(path: &str, file: &Arc<str>) -> Self {
        Self {
            path: path.to_owned(),
            text: file.replace("\r\n", "\n"),
            seen: file.clone(),
            sent: Vec::new(),
            edited: None,
        }
    }

    pub(super) fn note_edit(&mut self) {
        self.edited = Some(Instant::now());
    }

    /// Whether the file, as it was last read, has this text.
    pub(super) fn is_applied(&self) -> bool {
        self.edited.is_none() && self.sent.is_empty()
    }

    /// Takes over what another program has written, unless the user is typing.
    pub(super) fn follow(&mut self, file: &Arc<str>) {
        match self.sent.iter().rposition(|sent| **sent == **file) {
            Some(index) => drop(self.sent.drain(..=index)),
            None if *file != self.seen && self.edited.is_none() => *self = Self::new(&self.path, file),
            None => {}
        }
        self.seen = file.clone();
    }

    /// How long it is until an edit is due to be saved.
    pub(super) fn wait(&self) -> Option<Duration> {
        self.edited.map(|edited| PAUSE.saturating_sub(edited.elapsed()))
    }

    /// The text to save, if there is an edit. It keeps the file's line ends.
    pub(super) fn take_edit(&mut self) -> Option<String> {
        self.edited.take()?;
        let text = if self.seen.contains("\r\n") { self.text.replace('\n', "\r\n") } else { self.text.clone() };
        self.sent.push(text.clone());
        Some(text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn its_own_saves_never_undo_newer_typing_and_another_programs_are_taken_over() {
        let mut draft = Draft::new("a.wgsl", &"a\r\n".into());
        let saved = ["ab\n", "abc\n"].map(|typed| {
            draft.text = typed.to_owned();
            draft.note_edit();
            draft.take_edit().unwrap()
        });
        assert_eq!(saved, ["ab\r\n", "abc\r\n"]);
        draft.follow(&saved[0].as_str().into());
        assert_eq!((draft.text.as_str(), draft.is_applied()), ("abc\n", false));
        draft.follow(&saved[1].as_str().into());
        assert!(draft.is_applied());
        draft.follow(&"other".into());
        assert_eq!(draft.text, "other");
    }
}
