//! What the workspace must know from the user before it goes on.

use super::action::{Answer, Arrival, Closing, ImportOptions, Purpose};
use super::error::EditorError;
use super::recovery::Orphan;
use crate::scene::paths;

/// The most files that a question names.
const MAX_NAMES: usize = 5;

pub(crate) enum Prompt {
    EditorError(EditorError),
    Unsaved(Closing),
    /// The file changed on disk since it was read. With what is to follow the save.
    Overwrite(Option<Closing>),
    /// A chosen name was completed to that of a file which exists, so the dialog has not asked about it.
    Replace(Purpose, String),
    /// The file changed on disk while there are unsaved edits.
    Reload,
    /// The editor quits once an export or an image is written.
    Writing,
    Recover(Orphan),
    Import(String),
    /// Files that have come would replace those of these names.
    Clash(Arrival, Vec<String>),
    /// A file or a folder of the project is to be deleted.
    Delete(String),
}

pub(crate) struct Wording {
    pub(crate) title: String,
    pub(crate) text: String,
    /// The likely one first, and the one that changes nothing last.
    pub(crate) answers: Vec<(&'static str, Answer)>,
}

impl Prompt {
    /// `name` is the open scene's.
    pub(crate) fn wording(&self, name: &str) -> Wording {
        use Answer::{No, Otherwise, Yes};
        let worded = |title: &str, text: String, answers: &[(&'static str, Answer)]| Wording {
            title: title.to_owned(),
            text,
            answers: answers.to_vec(),
        };
        match self {
            Self::EditorError(failure) => worded("That did not work", failure.to_string(), &[("OK", No)]),
            Self::Unsaved(_) => worded(
                "Save your changes?",
                format!("{name} has changes that are not saved."),
                &[("Save", Yes), ("Discard", Otherwise), ("Cancel", No)],
            ),
            Self::Overwrite(_) => worded(
                "The file changed on disk",
                format!("Another program changed {name}. Its version would be kept as the backup."),
                &[("Overwrite", Yes), ("Save as…", Otherwise), ("Cancel", No)],
            ),
            Self::Replace(_, path) => worded(
                "Replace the file?",
                format!("{path} exists already."),
                &[("Replace", Yes), ("Choose another name…", Otherwise), ("Cancel", No)],
            ),
            Self::Reload => worded(
                "The file changed on disk",
                format!("Another program changed {name}, and you have unsaved edits. A reload can be undone."),
                &[("Reload", Yes), ("Keep my edits", No)],
            ),
            Self::Writing => worded(
                "A file is still being written",
                "The editor closes as soon as it is done.".to_owned(),
                &[("Quit without it", Yes), ("Cancel", No)],
            ),
            Self::Recover(orphan) => worded(
                "Recover unsaved work?",
                match crate::system::IS_BROWSER {
                    true => format!("{} had unsaved changes when its page was closed.", orphan.name),
                    false => format!("The editor did not close properly while {} had unsaved changes.", orphan.name),
                },
                &[("Recover", Yes), ("Discard it", Otherwise), ("Later", No)],
            ),
            Self::Clash(_, names) => worded(
                "Replace the project's files?",
                format!(
                    "The project has another {}{}. To keep both, the new files go into a folder of their own.",
                    names[..names.len().min(MAX_NAMES)].join(", "),
                    if names.len() > MAX_NAMES { " and more" } else { "" }
                ),
                &[("Keep both", Otherwise), ("Replace", Yes), ("Cancel", No)],
            ),
            Self::Delete(path) => worded(
                &format!("Delete {}?", paths::file_name(path)),
                "This cannot be undone, and scenes that use it will miss it.".to_owned(),
                &[("Delete", Yes), ("Cancel", No)],
            ),
            Self::Import(path) => worded(
                &format!("Import {}", paths::file_name(path)),
                String::new(),
                &[("Import", Answer::Import(ImportOptions::default())), ("Cancel", No)],
            ),
        }
    }
}
