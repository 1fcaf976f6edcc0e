//! The file dialog: the system's where there is one, and otherwise one drawn by egui.

use std::path::PathBuf;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use egui_file_dialog::{DialogState, FileDialog, Filter};
use glam::UVec2;

use super::ImportOptions;
use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::prompts::Prompt;
use crate::library::open::whole_path;
use crate::scene::{NodeId, SkySource, Slot, paths};
use crate::{formats, texture};

/// Whose material an edit is for.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::editor) enum Target {
    Selection,
    Material(String),
}

/// What a path is wanted for.
#[derive(Clone)]
pub(in crate::editor) enum Purpose {
    Open,
    Import,
    /// With the command that is to follow.
    SaveAs(Option<Command>),
    Export(&'static str),
    Collect,
    /// The size, and whether it is seen through the scene's camera.
    RenderImage(UVec2, bool),
    Relink,
    LoadMaterial,
    SaveMaterial(String),
    Picture(Target, Slot),
    /// With the kind of sky that the picture is.
    Sky(SkySource),
    Model(NodeId),
    UvLayout,
}

enum Wanted {
    File(&'static str, Vec<&'static str>),
    Folder,
    /// With the ending that its name must have.
    NewFile(&'static str),
}

impl Purpose {
    fn describe(&self) -> (&'static str, Wanted) {
        let models = || Wanted::File("Models", formats::EXTENSIONS.to_vec());
        let pictures = || Wanted::File("Pictures", texture::decode::EXTENSIONS.to_vec());
        match self {
            Self::Open => ("Open", Wanted::File("Scenes and models", [&["ron"], &formats::EXTENSIONS[..]].concat())),
            Self::Import => ("Import a model", models()),
            Self::Model(_) => ("Choose a model", models()),
            Self::SaveAs(_) => ("Save the scene", Wanted::NewFile("scene.ron")),
            Self::Export(extension) => ("Export the scene", Wanted::NewFile(extension)),
            Self::Collect => ("Choose where to make the scene's folder", Wanted::Folder),
            Self::RenderImage(..) => ("Save the image", Wanted::NewFile("png")),
            Self::Relink => ("Choose a folder to search", Wanted::Folder),
            Self::LoadMaterial => ("Load a material", Wanted::File("Materials", vec!["ron"])),
            Self::SaveMaterial(_) => ("Save the material", Wanted::NewFile("material.ron")),
            Self::Picture(..) => ("Choose a picture", pictures()),
            Self::Sky(SkySource::Faces(_)) => ("Choose any of the six faces", pictures()),
            Self::Sky(_) => ("Choose the sky's picture", pictures()),
            Self::UvLayout => ("Save the UV layout", Wanted::NewFile("png")),
        }
    }
}

enum Dialog {
    System(Receiver<Option<PathBuf>>, Instant),
    Own(Box<FileDialog>),
}

pub(in crate::editor) struct Chooser {
    pub(in crate::editor) purpose: Purpose,
    dialog: Dialog,
}

/// On Linux the system's dialog is a service of the desktop.
fn may_have_system_dialog() -> bool {
    !cfg!(test)
        && (cfg!(any(windows, target_os = "macos"))
            || ["DBUS_SESSION_BUS_ADDRESS", "XDG_CURRENT_DESKTOP"].iter().all(|name| std::env::var_os(name).is_some()))
}

impl Editor {
    pub(in crate::editor) fn choose(&mut self, purpose: Purpose) {
        self.open_dialog(purpose, may_have_system_dialog());
    }

    fn open_dialog(&mut self, purpose: Purpose, uses_system: bool) {
        let known = self.files.folder.as_deref().or(self
            .document
            .path
            .as_ref()
            .or(self.preferences.recent.first())
            .map(|path| paths::folder(path)));
        let folder = known
            .map(PathBuf::from)
            .filter(|folder| folder.is_dir())
            .or_else(|| std::env::current_dir().ok())
            .unwrap_or_default();
        let stem = if let Purpose::SaveMaterial(name) = &purpose { name } else { &self.document.name }
            .replace(['/', '\\'], "-");
        let (title, wanted) = purpose.describe();
        let dialog = if uses_system {
            let ((sender, answer), context) = (channel(), self.context.clone());
            std::thread::spawn(move || {
                let dialog = rfd::FileDialog::new().set_title(title).set_directory(folder);
                let path = match wanted {
                    Wanted::File(kind, extensions) => dialog
                        .add_filter(
                            kind,
                            &[extensions.join(" "), extensions.join(" ").to_uppercase()]
                                .join(" ")
                                .split(' ')
                                .collect::<Vec<_>>(),
                        )
                        .pick_file(),
                    Wanted::Folder => dialog.pick_folder(),
                    Wanted::NewFile(ending) => dialog.set_file_name(format!("{stem}.{ending}")).save_file(),
                };
                sender.send(path).unwrap_or_default();
                context.request_repaint();
            });
            Dialog::System(answer, Instant::now())
        } else {
            let dialog = FileDialog::new()
                .title(title)
                .initial_directory(folder)
                .anchor(egui::Align2::CENTER_CENTER, [0.0; 2])
                .allow_path_edit_to_save_file_without_extension(true);
            let mut dialog = match &wanted {
                Wanted::File(kind, extensions) => {
                    let extensions = extensions.clone();
                    let filter = Filter::new(move |path: &std::path::Path| {
                        extensions.contains(&paths::extension(&path.to_string_lossy()).as_str())
                    });
                    dialog.add_file_filter(kind, filter).default_file_filter(kind)
                }
                Wanted::Folder => dialog,
                Wanted::NewFile(ending) => dialog.default_file_name(&format!("{stem}.{ending}")),
            };
            match wanted {
                Wanted::File(..) => dialog.pick_file(),
                Wanted::Folder => dialog.pick_directory(),
                Wanted::NewFile(_) => dialog.save_file(),
            }
            Dialog::Own(Box::new(dialog))
        };
        self.files.chooser = Some(Chooser { purpose, dialog });
    }

    pub(in crate::editor) fn show_file_dialog(&mut self) {
        let Some(mut chooser) = self.files.chooser.take() else { return };
        let answer = match &mut chooser.dialog {
            Dialog::System(answer, opened) => match answer.try_recv() {
                Err(TryRecvError::Empty) => None,
                // No person cancels this fast: the desktop has no dialog to show.
                Ok(None) | Err(_) if opened.elapsed() < Duration::from_millis(500) => {
                    return self.open_dialog(chooser.purpose, false);
                }
                answer => Some(answer.ok().flatten()),
            },
            Dialog::Own(dialog) => match dialog.update(&self.context).state() {
                DialogState::Open => None,
                DialogState::Picked(path) => Some(Some(path.clone())),
                _ => Some(None),
            },
        };
        match answer {
            None => self.files.chooser = Some(chooser),
            Some(path) => path.into_iter().for_each(|path| self.use_chosen(chooser.purpose.clone(), whole_path(&path))),
        }
    }

    pub(in crate::editor) fn use_chosen(&mut self, purpose: Purpose, mut path: String) {
        self.files.folder = Some(paths::folder(&path).to_owned());
        if let (_, Wanted::NewFile(ending)) = purpose.describe()
            && paths::extension(&path) != paths::extension(&format!(".{ending}"))
        {
            path = format!("{path}.{ending}");
            // The dialog has asked about overwriting only the name that it saw.
            if std::fs::exists(&path).unwrap_or(false) {
                return self.fail(format!("{path} exists already. Choose it by its full name to replace it"));
            }
        }
        match purpose {
            Purpose::Open => self.open(path),
            Purpose::Import => self.prompts.push(Prompt::Import(path, ImportOptions::default())),
            Purpose::SaveAs(then) => self.save_to(path, then),
            Purpose::Export(_) => self.export(path),
            Purpose::Collect => self.collect(path),
            Purpose::RenderImage(size, uses_scene_camera) => self.render_image(path, size, uses_scene_camera),
            Purpose::Relink => self.relink(path),
            Purpose::LoadMaterial => self.load_material(&path),
            Purpose::SaveMaterial(name) => self.save_material(&name, &path),
            Purpose::Picture(target, slot) => self.set_pictures(&target, vec![(slot, path)]),
            Purpose::Sky(kind) => self.set_sky(kind, &path),
            Purpose::Model(id) => self.set_model(id, path),
            Purpose::UvLayout => {
                let layout = self.panels.uv.layout_picture();
                self.write_picture(path, layout);
            }
        }
    }
}
