//! What can go wrong in the editor.

use super::document::StepRefused;
use crate::bake::BakeError;
use crate::formats::{FileError, Panicked, ReadError};
use crate::io::link::LinkError;
use crate::renderer::RenderError;
use crate::scene::SceneError;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum EditorError {
    #[error("Cancelled")]
    Cancelled,
    #[error(transparent)]
    File(FileError),
    #[error(transparent)]
    Panicked(#[from] Panicked),
    /// The step would leave a scene that cannot be saved.
    #[error("{step}: {cause}")]
    Step { step: String, cause: SceneError },
    #[error("{0}; the last good version stays")]
    Reload(Box<EditorError>),
    #[error("no recovery copy can be kept: {0}")]
    Recovery(FileError),
    #[error("{0}; the defaults are used")]
    Preferences(FileError),
    #[error("{path}: {cause}")]
    Image { path: String, cause: RenderError },
    #[error(transparent)]
    Gpu(#[from] RenderError),
    #[error("the GPU was lost, so the editor started again. The scene is as it was, without its history")]
    Restarted,
    /// What an export, a bake or an archive fell short of.
    #[error("{0}")]
    LeftOut(String),
    #[error("{0}: the other five faces were not found. Name them px, nx, py, ny, pz and nz, or posx, negx and so on")]
    MissingFaces(String),
    #[error("Drop textures on an object or on a map slot, or select an object first")]
    NowhereToDrop,
    #[error("{0}: select an object first, whose material is to get this shader")]
    NoMaterial(String),
    #[error("{0}: this is not a scene, a material, a model, a texture, a shader or a ZIP file")]
    UnknownFile(String),
    #[error(transparent)]
    Baking(BakeError),
    #[error(transparent)]
    Link(LinkError),
    #[error("Wait for the unwrapping or baking that is under way, or cancel it")]
    Busy,
    #[error("The mesh was changed or deleted meanwhile, so the result was not put into the scene")]
    MeshChanged,
    #[error("{0}: a scene cannot hold an instance of itself")]
    HoldsItself(String),
    #[error("Only a step that moved, rotated, scaled or duplicated the selection can be repeated")]
    NothingToRepeat,
    #[error("{0:?} cannot be the name of a file or a folder")]
    BadName(String),
    #[error("{0}: no object is selected")]
    NoLayout(String),
    #[error("{0}: the files are in this folder, but it holds no scene, model or texture that can be read")]
    NothingUsable(String),
}

impl EditorError {
    /// The file that it is about.
    pub(super) fn path(&self) -> Option<&str> {
        match self {
            Self::File(error) => Some(error.path()),
            Self::Reload(failure) => failure.path(),
            _ => None,
        }
    }
}

impl From<FileError> for EditorError {
    fn from(error: FileError) -> Self {
        match error {
            FileError::Read { cause: ReadError::Cancelled, .. } => Self::Cancelled,
            other => Self::File(other),
        }
    }
}

impl From<LinkError> for EditorError {
    fn from(error: LinkError) -> Self {
        if let LinkError::File(error) = error { error.into() } else { Self::Link(error) }
    }
}

impl From<BakeError> for EditorError {
    fn from(error: BakeError) -> Self {
        if error == BakeError::Cancelled { Self::Cancelled } else { Self::Baking(error) }
    }
}

impl From<StepRefused> for EditorError {
    fn from(StepRefused { step, cause }: StepRefused) -> Self {
        Self::Step { step, cause }
    }
}
