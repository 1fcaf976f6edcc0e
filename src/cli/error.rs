//! Why a command ends with status 1.

use std::path::PathBuf;

use crate::editor::WindowError;
use crate::formats::{FileError, Panicked};
use crate::renderer::RenderError;

#[derive(Debug, thiserror::Error)]
pub(super) enum CommandError {
    #[error(transparent)]
    File(#[from] FileError),
    #[error(transparent)]
    Gpu(#[from] RenderError),
    #[error("{}: {cause}", .file.display())]
    Drawing { file: PathBuf, cause: RenderError },
    #[error("the test picture is {0}")]
    TestPicture(crate::renderer::doctor::Verdict),
    #[error(transparent)]
    Window(#[from] WindowError),
    #[error("standard output: {0}")]
    Output(std::io::Error),
    #[error(transparent)]
    Panicked(#[from] Panicked),
}
