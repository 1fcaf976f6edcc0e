//! All that can be asked of the workspace. Menus, keys, panels, drops and tests send the same values.

use std::collections::BTreeSet;

use glam::UVec2;

use super::bake_state::{BakeJob, BakeSettings};
use super::document::Selection;
use super::edit::Edit;
use super::error::EditorError;
use super::event::PanelKind;
use super::level_edit::LevelEdit;
use super::project::ProjectAction;
use super::target::Target;
use super::uv::{UvAction, UvJob};
use super::view::ViewAction;
use crate::material::pipeline::inspection::View;
use crate::renderer::image_export::ImageExport;
use crate::scene::{NodeId, Pose, SkySource, Slot, Viewpoint};
use crate::{formats, texture};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action {
    Edit(Edit),
    Level(LevelEdit),
    Project(ProjectAction),
    /// Ends the gesture, so that the next edit starts a new undo step.
    EndGesture,
    CancelGesture,
    Undo,
    Redo,
    /// Undoes or redoes until this many steps are applied.
    GoToStep(usize),
    Cut,
    Copy,
    /// Pastes objects, with the text on the system's clipboard, if that is known.
    Paste(Option<String>),
    BeginRename,
    Select(Select),
    View(ViewAction),
    Uv(UvAction),
    RunUv(UvJob),
    Shader(ShaderAction),
    Bake(BakeJob),
    RemoveBakedLight,
    /// Goes to one of the scene's named views.
    ShowView(usize),
    /// Goes so many views on from the last, and around at the end.
    StepViews(isize),
    /// Saves the viewport into a named view, or as a new one.
    SaveView(Option<usize>),
    SetBakeSettings(BakeSettings),
    File(FileAction),
    /// Answers the prompt that is open.
    Answer(Answer),
    Reveal(PanelKind),
    /// Says which kinds of panel are in sight now.
    Attend(BTreeSet<PanelKind>),
    Say(String),
    Report(EditorError),
    /// Reports a failure in a prompt.
    #[cfg_attr(not(target_arch = "wasm32"), expect(dead_code, reason = "only a page sends it"))]
    Fail(EditorError),
    ClearFailures,
    /// Stops the job whose progress is shown.
    CancelJob,
    /// Takes over the unsaved work of the process with this number, which has lost its GPU or was reloaded.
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum ShaderAction {
    /// Copies the starter with this number.
    New(Target, usize),
    /// Saves a file's new text.
    Write { path: String, text: String },
    /// Gives a map that the shader declares a texture's file.
    SetMap { target: Target, name: String, path: String },
    /// Keeps some files from being drawn with, until they change.
    SwitchOff(Vec<String>),
}

/// What takes the open scene away, and so asks about unsaved work first.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Closing {
    New,
    /// Asks for the file.
    Open,
    OpenPath(String),
    /// Opens a prefab, and keeps the open scene to go back to.
    OpenSource(String),
    /// Opens the source of the primary node's instance.
    OpenSelectedSource,
    /// Goes back to the scene from which a prefab was opened.
    Back,
    /// Opens one of `EXAMPLES`.
    OpenExample(usize),
    Quit,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum FileAction {
    Close(Closing),
    Save,
    /// Asks for a path. The answer is [`Self::Chosen`].
    Choose(Purpose),
    /// The path that was asked for. None if the user cancelled.
    Chosen(Option<String>),
    /// Files that were dropped where no view took them.
    Drop(Vec<String>),
    /// Textures for an object's slots, or without one for the selection's.
    DropTextures(Vec<String>, Option<NodeId>),
    /// A material's file, for an object or for the faces in one of its slots.
    DropMaterial {
        path: String,
        on: NodeId,
        slot: Option<String>,
    },
    /// Puts a texture's file on a surface, in its own proportions.
    AddDecal(String, Pose),
    /// Writes an instance's overrides into its source.
    ApplyToSource(NodeId),
    RetryFailed,
    /// Takes the files that a browser was given. They answer the dialog that is open, or else count as dropped.
    #[cfg_attr(not(any(test, target_arch = "wasm32")), expect(dead_code, reason = "only a page sends it"))]
    Arrive(Arrival),
    /// Opens the scene in a link's text from a new folder in the project's.
    #[cfg_attr(not(any(test, target_arch = "wasm32")), expect(dead_code, reason = "only a page sends it"))]
    OpenLink {
        text: String,
        project: String,
    },
    /// Packs a folder into a ZIP file, and removes it.
    #[cfg_attr(not(any(test, target_arch = "wasm32")), expect(dead_code, reason = "only a page sends it"))]
    PackFolder {
        folder: String,
        archive: String,
    },
}

/// Files and folders that wait in a folder of their own, and the project that they are for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Arrival {
    pub(crate) from: String,
    pub(crate) project: String,
}

/// What a path is wanted for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Purpose {
    Open,
    Import,
    /// Saving under a name, with what is to follow.
    SaveAs(Option<Closing>),
    /// An export, with the extension.
    Export(&'static str),
    ExportSelection(&'static str),
    Collect,
    /// A ZIP file of this folder, with the open scene.
    ProjectArchive(String),
    /// A file for the text of a link.
    Link,
    /// The file for a prefab of the selection.
    Prefab,
    /// Another source for an instance.
    Source(NodeId),
    /// The texture for new decals, with the place of the first.
    NewDecal(Option<Pose>),
    DecalTexture(NodeId),
    ProjectFolder,
    /// Where maps go while the scene has no file.
    BakeFolder(BakeJob),
    RenderImage(RenderOptions),
    /// An image for the split view.
    Reference,
    Relink,
    /// The folder for an archive. With `opens`, what it holds replaces the open scene.
    Unpack {
        archive: String,
        opens: bool,
    },
    LoadMaterial,
    SaveMaterial(String),
    Texture(Target, Slot),
    Shader(Target),
    /// The file for a copy of a starter.
    NewShader(Target, usize),
    /// The texture for a map that a shader declares.
    ShaderMap(Target, String),
    /// A sky's texture, with the kind of sky that it is.
    Sky(SkySource),
    Model(NodeId),
    /// An image of the UV layout, with its side in pixels.
    UvLayout(u32),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct RenderOptions {
    pub(crate) size: UVec2,
    pub(crate) camera: Viewpoint,
    pub(crate) multisampled: bool,
    pub(crate) view: View,
    pub(crate) is_transparent: bool,
    pub(crate) image_export: ImageExport,
    /// One of `image_export::ENDINGS`.
    pub(crate) ending: &'static str,
}

pub(crate) enum Wanted {
    File {
        kind: &'static str,
        extensions: Vec<&'static str>,
    },
    Folder,
    /// A file to write, with the ending that its name must have.
    NewFile(&'static str),
}

impl Purpose {
    /// A title for the dialog, and what it is to choose.
    pub(crate) fn describe(&self) -> (&'static str, Wanted) {
        let file = |kind, extensions: &[&'static str]| Wanted::File { kind, extensions: extensions.to_vec() };
        let models = file("Models", &formats::EXTENSIONS);
        let images = file("Images", &texture::decode::EXTENSIONS);
        match self {
            Self::Open => ("Open", file("Scenes and models", &[&["ron", "zip"], &formats::EXTENSIONS[..]].concat())),
            Self::Import => ("Import a model", file("Models", &[&["zip"], &formats::EXTENSIONS[..]].concat())),
            Self::Model(_) => ("Choose a model", models),
            Self::SaveAs(_) => ("Save the scene", Wanted::NewFile("scene.ron")),
            Self::Export(extension) => ("Export the scene", Wanted::NewFile(extension)),
            Self::ExportSelection(extension) => ("Export the selection", Wanted::NewFile(extension)),
            Self::Prefab => ("Save the prefab", Wanted::NewFile("scene.ron")),
            Self::Source(_) => {
                ("Choose a source", file("Scenes and models", &[&["ron"], &formats::EXTENSIONS[..]].concat()))
            }
            Self::NewDecal(_) | Self::DecalTexture(_) => ("Choose the decal's texture", images),
            Self::ProjectFolder => ("Choose the project's folder", Wanted::Folder),
            Self::Collect => ("Choose where to make the scene's folder", Wanted::Folder),
            Self::ProjectArchive(_) => ("Pack the project", Wanted::NewFile("zip")),
            Self::Link => ("Make a link", Wanted::NewFile("link")),
            Self::BakeFolder(_) => ("Choose where to keep the baked maps", Wanted::Folder),
            Self::RenderImage(options) => ("Save the image", Wanted::NewFile(options.ending)),
            Self::Reference => ("Choose an image to compare with", images),
            Self::Unpack { .. } => ("Choose where to unpack it", Wanted::Folder),
            Self::Relink => ("Choose a folder to search", Wanted::Folder),
            Self::LoadMaterial => ("Load a material", file("Materials", &["ron"])),
            Self::SaveMaterial(_) => ("Save the material", Wanted::NewFile("material.ron")),
            Self::Texture(..) | Self::ShaderMap(..) => ("Choose a texture", images),
            Self::Shader(_) => ("Choose a shader", file("WGSL files", &["wgsl"])),
            Self::NewShader(..) => ("Save the new shader", Wanted::NewFile("wgsl")),
            Self::Sky(SkySource::Faces(_)) => ("Choose any of the six faces", images),
            Self::Sky(_) => ("Choose the sky's texture", images),
            Self::UvLayout(_) => ("Save the UV layout", Wanted::NewFile("png")),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ImportOptions {
    pub(crate) is_z_up: bool,
    /// The model's scale. None scales it to fit the view, and stands it on the ground there.
    pub(crate) scale: Option<f32>,
    /// Multiplies the scale by the length of the file's unit in metres, where it states one.
    pub(crate) uses_own_unit: bool,
    /// Copies the model's parts and materials into the scene, in place of an instance.
    pub(crate) is_unpacked: bool,
}

impl Default for ImportOptions {
    fn default() -> Self {
        Self { is_z_up: false, scale: Some(1.0), uses_own_unit: true, is_unpacked: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Answer {
    /// Save, overwrite, reload, recover or quit, by the prompt.
    Yes,
    /// Discard the work, or save it elsewhere.
    Otherwise,
    /// Changes nothing.
    No,
    Import(ImportOptions),
}
