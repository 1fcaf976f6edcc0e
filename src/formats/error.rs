//! Why a file cannot be read or written. These become text only where a user sees them.

use std::io;

use crate::scene::text::thousands;
use crate::scene::{SceneError, limits};
use crate::texture::ImageError;

/// A [`ReadError::Malformed`], with the arguments of `format!`.
macro_rules! malformed {
    ($($words:tt)*) => {
        $crate::formats::ReadError::Malformed(format!($($words)*))
    };
}
pub(crate) use malformed;

/// A panic in a parser or a driver, which `contain_panics` caught.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("gave up unexpectedly: {0}")]
pub(crate) struct Panicked(pub(crate) String);

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum OverLimit {
    #[error("baking takes at most {} triangles", thousands(2 * limits::MESH_TRIANGLES))]
    Baked,
    #[error("the file is over the limit of {} GiB", limits::FILE_BYTES >> 30)]
    FileSize,
    #[error("{} triangles are over the limit of {} for one mesh", thousands(*.0), thousands(limits::MESH_TRIANGLES))]
    Mesh(u64),
    #[error("its instances add up to more than the limit of {} triangles", thousands(limits::SCENE_TRIANGLES))]
    Instances,
    #[error("nodes are nested deeper than the limit of {}", limits::NODE_DEPTH)]
    Depth,
    #[error("its instances add up to more than the limit of {} nodes", thousands(limits::MODEL_NODES as u64))]
    Nodes,
    #[error("the scene has instances of more than the limit of {} files", thousands(limits::SOURCES as u64))]
    Sources,
    #[error("it holds more than the limit of {} files", thousands(limits::ARCHIVE_FILES as u64))]
    ArchiveFiles,
    #[error("it would unpack to {} MiB, over the limit of {} MiB for an archive of its size", .claimed >> 20, .most >> 20)]
    ArchiveSize { claimed: u64, most: u64 },
    #[error(
        "{node}.mesh.subdivisions: {} triangles are over the limit of {} for one object",
        thousands(*.triangles),
        thousands(limits::MESH_TRIANGLES)
    )]
    Subdivided { node: String, triangles: u64 },
    #[error(
        "after subdivision and instancing the scene is over the limit of {} triangles",
        thousands(limits::SCENE_TRIANGLES)
    )]
    Scene,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum ReadError {
    #[error("loading was cancelled")]
    Cancelled,
    #[error("no such file")]
    NotFound,
    #[error("this is not a regular file")]
    NotRegular,
    #[error("it lies outside the asset folder")]
    OutsideAssets,
    /// An error of the system, in the system's words.
    #[error("{0}")]
    System(String),
    /// The file is empty, or only points to the real one.
    #[error("{0}")]
    StandIn(&'static str),
    /// The file breaks the rules of its format.
    #[error("{0}")]
    Malformed(String),
    /// The file may be sound, but needs something that this program or this build lacks.
    #[error("{0}")]
    Unsupported(String),
    #[error("it holds no triangles{}", .skipped.iter().map(|warning| format!("; {warning}")).collect::<String>())]
    NoTriangles { skipped: Vec<String> },
    #[error(transparent)]
    OverLimit(#[from] OverLimit),
    #[error(transparent)]
    Scene(#[from] SceneError),
    #[error(transparent)]
    Image(#[from] ImageError),
    #[error(transparent)]
    Panicked(#[from] Panicked),
    #[error("it crashes the FBX reader ({0}), so it is probably damaged")]
    Crashed(String),
    /// An error in a line, an element or a side file.
    #[error("{place}: {cause}")]
    Within { place: String, cause: Box<ReadError> },
}

impl ReadError {
    pub(crate) fn within(self, place: impl Into<String>) -> Self {
        match self {
            Self::Cancelled => self,
            cause => Self::Within { place: place.into(), cause: Box::new(cause) },
        }
    }

    pub(crate) fn of_file(self, path: &str) -> FileError {
        FileError::Read { path: path.to_owned(), cause: self }
    }
}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound,
            _ => Self::System(error.to_string()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum WriteError {
    /// An error of the system, in the system's words.
    #[error("cannot be written: {0}")]
    System(String),
    #[error("cannot be written: it is read-only or not a regular file")]
    Protected,
    #[error("the scene has no visible mesh to export")]
    NothingToExport,
    #[error("this file is one of the inputs, so it is not overwritten; choose another name")]
    IsInput,
    #[error("the folder is not empty")]
    FolderNotEmpty,
    #[error("a GLB file cannot hold more than 4 GiB")]
    TooLargeForGlb,
    #[error(transparent)]
    Scene(#[from] SceneError),
    #[error(transparent)]
    Image(#[from] ImageError),
}

impl WriteError {
    pub(crate) fn of_file(self, path: &str) -> FileError {
        FileError::Write { path: path.to_owned(), cause: self }
    }
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> Self {
        Self::System(error.to_string())
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum FileError {
    #[error("{path}: {cause}")]
    Read { path: String, cause: ReadError },
    #[error("{path}: {cause}")]
    Write { path: String, cause: WriteError },
}

impl FileError {
    pub(crate) fn path(&self) -> &str {
        let (Self::Read { path, .. } | Self::Write { path, .. }) = self;
        path
    }
}
