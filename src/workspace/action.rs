//! All that can be asked of the workspace. Menus, keys, panels, drops and tests send the same values.

use std::collections::BTreeSet;

use glam::UVec2;

use super::bake_state::{BakeJob, BakeSettings};
use super::document::Selection;
use super::edit::{Edit, Target};
use super::error::Failure;
use super::event::Topic;
use super::uv::{UvAction, UvJob};
use super::view::ViewAction;
use crate::material::pipeline::inspection::View;
use crate::renderer::image_export::Film;
use crate::scene::{NodeId, SkySource, Slot, Viewpoint};
use crate::{formats, texture};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    Edit(Edit),
    /// Edits of one name form one step of the history until this.
    EndGesture,
    CancelGesture,
    Undo,
    Redo,
    /// Undoes or redoes until this many steps are applied.
    GoToStep(usize),
    Cut,
    Copy,
    /// With the text on the system's clipboard, if that is known.
    Paste(Option<String>),
    BeginRename,
    Select(Select),
    View(ViewAction),
    Uv(UvAction),
    RunUv(UvJob),
    Bake(BakeJob),
    SetBakeSettings(BakeSettings),
    File(FileAction),
    /// To the question that is being asked.
    Answer(Answer),
    Reveal(Topic),
    /// These topics are in sight now.
    Attend(BTreeSet<Topic>),
    Say(String),
    Report(Failure),
    ClearFailures,
    /// Stops the job whose progress is shown.
    CancelJob,
    /// Takes over the unsaved work of the process with this number, which has lost its GPU.
    Resume(u32),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Select {
    All,
    Only(Selection),
    Toggle(NodeId),
    /// Shows a material in place of an object.
    Material(String),
    UsersOf(String),
}

/// What takes the open scene away, and so asks about unsaved work first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Closing {
    New,
    /// Asks for the file.
    Open,
    OpenPath(String),
    OpenExample(usize),
    Quit,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FileAction {
    Close(Closing),
    Save,
    /// Asks for a path. The answer is [`Self::Chosen`].
    Choose(Purpose),
    /// None if the user cancelled.
    Chosen(Option<String>),
    /// Files that were dropped where no view took them.
    Drop(Vec<String>),
    /// Pictures for an object's slots, or without one for the selection's.
    DropPictures(Vec<String>, Option<NodeId>),
    RetryFailed,
}

/// What a path is wanted for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Purpose {
    Open,
    Import,
    /// With what is to follow.
    SaveAs(Option<Closing>),
    /// With the extension.
    Export(&'static str),
    Collect,
    /// Where maps go while the scene has no file.
    BakeFolder(BakeJob),
    RenderImage(RenderOptions),
    /// A picture for the split view.
    Reference,
    Relink,
    /// The folder for an archive. With `opens`, what it holds replaces the open scene.
    Unpack {
        archive: String,
        opens: bool,
    },
    LoadMaterial,
    SaveMaterial(String),
    Picture(Target, Slot),
    /// With the kind of sky that the picture is.
    Sky(SkySource),
    Model(NodeId),
    /// With the picture's side.
    UvLayout(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RenderOptions {
    pub(crate) size: UVec2,
    pub(crate) camera: Viewpoint,
    pub(crate) multisampled: bool,
    pub(crate) view: View,
    pub(crate) is_transparent: bool,
    pub(crate) film: Film,
    /// One of `film::ENDINGS`.
    pub(crate) ending: &'static str,
}

pub(crate) enum Wanted {
    File {
        kind: &'static str,
        extensions: Vec<&'static str>,
    },
    Folder,
    /// With the ending that its name must have.
    NewFile(&'static str),
}

impl Purpose {
    /// A title for the dialog, and what it is to choose.
    pub(crate) fn describe(&self) -> (&'static str, Wanted) {
        let file = |kind, extensions: &[&'static str]| Wanted::File { kind, extensions: extensions.to_vec() };
        let models = file("Models", &formats::EXTENSIONS);
        let pictures = file("Pictures", &texture::decode::EXTENSIONS);
        match self {
            Self::Open => ("Open", file("Scenes and models", &[&["ron", "zip"], &formats::EXTENSIONS[..]].concat())),
            Self::Import => ("Import a model", file("Models", &[&["zip"], &formats::EXTENSIONS[..]].concat())),
            Self::Model(_) => ("Choose a model", models),
            Self::SaveAs(_) => ("Save the scene", Wanted::NewFile("scene.ron")),
            Self::Export(extension) => ("Export the scene", Wanted::NewFile(extension)),
            Self::Collect => ("Choose where to make the scene's folder", Wanted::Folder),
            Self::BakeFolder(_) => ("Choose where to keep the baked maps", Wanted::Folder),
            Self::RenderImage(options) => ("Save the image", Wanted::NewFile(options.ending)),
            Self::Reference => ("Choose a picture to compare with", pictures),
            Self::Unpack { .. } => ("Choose where to unpack it", Wanted::Folder),
            Self::Relink => ("Choose a folder to search", Wanted::Folder),
            Self::LoadMaterial => ("Load a material", file("Materials", &["ron"])),
            Self::SaveMaterial(_) => ("Save the material", Wanted::NewFile("material.ron")),
            Self::Picture(..) => ("Choose a picture", pictures),
            Self::Sky(SkySource::Faces(_)) => ("Choose any of the six faces", pictures),
            Self::Sky(_) => ("Choose the sky's picture", pictures),
            Self::UvLayout(_) => ("Save the UV layout", Wanted::NewFile("png")),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ImportOptions {
    pub(crate) is_z_up: bool,
    /// None scales it to fit the view, and stands it on the ground there.
    pub(crate) scale: Option<f32>,
    /// Multiplies the scale by the length of the file's unit in metres, where it states one.
    pub(crate) uses_own_unit: bool,
}

impl Default for ImportOptions {
    fn default() -> Self {
        Self { is_z_up: false, scale: Some(1.0), uses_own_unit: true }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Answer {
    /// Save, overwrite, reload, recover or quit, by the question.
    Yes,
    /// Discard the work, or save it elsewhere.
    Otherwise,
    /// Changes nothing.
    No,
    Import(ImportOptions),
}
