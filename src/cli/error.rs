//! Why a command ends with status 1.

use std::path::PathBuf;

use crate::bake::BakeError;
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
    #[error("{}: the camera is at its own target, so it looks nowhere", .0.display())]
    NoDirection(PathBuf),
    #[error("{} is {}x{} and {} is {}x{}; only images of one size can be compared", .paths[0], .sizes[0].0, .sizes[0].1, .paths[1], .sizes[1].0, .sizes[1].1)]
    Sizes { paths: [String; 2], sizes: [(u32, u32); 2] },
    #[error("{file}: {cause}")]
    Baking { file: String, cause: BakeError },
    #[error("{file}: no mesh is called {name:?}; it has {known}")]
    NoSuchNode { file: String, name: String, known: String },
    #[error("{file}: one mesh can be baked at a time; choose it with --node, by a name that no other has: {known}")]
    SeveralMeshes { file: String, known: String },
    #[error("{0}: no temporary folder can be made for its maps: {1}")]
    NoScratch(String, std::io::Error),
    #[error("the test image is {0}")]
    TestImage(crate::renderer::doctor::Verdict),
    #[error(transparent)]
    Window(#[from] WindowError),
    #[error("standard output: {0}")]
    Output(std::io::Error),
    #[error(transparent)]
    Panicked(#[from] Panicked),
}
