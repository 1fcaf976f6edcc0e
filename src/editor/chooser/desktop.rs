//! The file dialog: the system's where there is one, and otherwise one drawn by egui.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use egui_file_dialog::{DialogState, FileDialog, Filter};

use super::name::suggested_stem;
use crate::editor::context::Context;
use crate::io::open::whole_path;
use crate::io::platform;
use crate::scene::paths;
use crate::workspace::{FileAction, Purpose, Wanted};

/// No person cancels this fast: the desktop has no dialog to show.
const TOO_QUICK: Duration = Duration::from_millis(500);

/// How a dialog starts.
struct Setup {
    title: &'static str,
    wanted: Wanted,
    folder: PathBuf,
    stem: String,
}

enum FileChooser {
    System { answer: Receiver<Option<PathBuf>>, opened: Instant },
    Own(Box<FileDialog>),
}

/// Whether the system may have a file dialog. On Linux the system's dialog is a service of the desktop.
fn may_have_system_dialog() -> bool {
    let has_desktop =
        ["DBUS_SESSION_BUS_ADDRESS", "XDG_CURRENT_DESKTOP"].iter().all(|name| std::env::var_os(name).is_some());
    !cfg!(test) && (cfg!(any(windows, target_os = "macos")) || has_desktop)
}

impl Setup {
    fn ask_system(self) -> Option<PathBuf> {
        let dialog = rfd::FileDialog::new().set_title(self.title).set_directory(self.folder);
        match self.wanted {
            Wanted::File { kind, extensions } => {
                let either_case: Vec<String> =
                    extensions.iter().flat_map(|e| [e.to_string(), e.to_uppercase()]).collect();
                dialog.add_filter(kind, &either_case).pick_file()
            }
            Wanted::Folder => dialog.pick_folder(),
            Wanted::NewFile(ending) => dialog.set_file_name(format!("{}.{ending}", self.stem)).save_file(),
        }
    }

    fn open_system(self, egui: egui::Context) -> FileChooser {
        let (sender, answer) = channel();
        platform::spawn_or_warn("file dialog", move || {
            sender.send(self.ask_system()).unwrap_or_default();
            egui.request_repaint();
        });
        FileChooser::System { answer, opened: Instant::now() }
    }

    fn open_own(self) -> FileChooser {
        let mut dialog = FileDialog::new()
            .title(self.title)
            .initial_directory(self.folder)
            .anchor(egui::Align2::CENTER_CENTER, [0.0; 2])
            .allow_path_edit_to_save_file_without_extension(true);
        match self.wanted {
            Wanted::File { kind, extensions } => {
                let fits = move |path: &Path| extensions.contains(&paths::extension(&path.to_string_lossy()).as_str());
                dialog = dialog.add_file_filter(kind, Filter::new(fits)).default_file_filter(kind);
                dialog.pick_file();
            }
            Wanted::Folder => dialog.pick_directory(),
            Wanted::NewFile(ending) => {
                dialog = dialog.default_file_name(&format!("{}.{ending}", self.stem));
                dialog.save_file();
            }
        }
        FileChooser::Own(Box::new(dialog))
    }
}

/// Shows a dialog for as long as the workspace wants a path.
#[derive(Default)]
pub(in crate::editor) struct Chooser {
    dialog: Option<FileChooser>,
    last_folder: Option<String>,
}

impl Chooser {
    fn setup(&self, purpose: &Purpose, context: &Context) -> Setup {
        let document = &context.workspace.open.document;
        let known_file = document.path.as_ref().or(context.preferences.recent.first());
        let known = self.last_folder.as_deref().or(known_file.map(|path| paths::folder(path)));
        // Windows' dialog takes only backslashes.
        let folder = known.map(|folder| PathBuf::from(folder.replace('/', std::path::MAIN_SEPARATOR_STR)));
        let folder = folder.filter(|folder| folder.is_dir()).or_else(|| std::env::current_dir().ok());
        let (title, wanted) = purpose.describe();
        Setup { title, wanted, folder: folder.unwrap_or_default(), stem: suggested_stem(purpose, document) }
    }

    pub(in crate::editor) fn show(&mut self, context: &mut Context) {
        let open = self.dialog.take();
        let Some(purpose) = &context.workspace.wanted_path else { return };
        let mut dialog = match open {
            Some(dialog) => dialog,
            None if may_have_system_dialog() => self.setup(purpose, context).open_system(context.egui.clone()),
            None => self.setup(purpose, context).open_own(),
        };
        let chosen = match &mut dialog {
            FileChooser::System { answer, opened } => match answer.try_recv() {
                Err(TryRecvError::Empty) => return self.dialog = Some(dialog),
                Ok(None) | Err(_) if opened.elapsed() < TOO_QUICK => {
                    context.egui.request_repaint();
                    return self.dialog = Some(self.setup(purpose, context).open_own());
                }
                answer => answer.ok().flatten(),
            },
            FileChooser::Own(own) => match own.update(context.egui).state() {
                DialogState::Open => return self.dialog = Some(dialog),
                DialogState::Picked(path) => Some(path.clone()),
                _ => None,
            },
        };
        let chosen = chosen.map(|path| whole_path(&path));
        if let Some(path) = &chosen {
            self.last_folder = Some(paths::folder(path).to_owned());
        }
        context.send(FileAction::Chosen(chosen));
    }
}
