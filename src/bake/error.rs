//! Why something cannot be baked.

use crate::formats::{FileError, OverLimit, ReadError};

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum BakeError {
    #[error("there is no mesh to bake")]
    NoMesh,
    #[error("{0:?}: its model is missing")]
    Missing(String),
    #[error("{0:?} has no texture coordinates within the unit square; `unwrap` it first")]
    NoUvs(String),
    #[error("{0:?} has several materials; make them editable first, and bake each part")]
    SeveralMaterials(String),
    #[error("{0:?} has no area")]
    NoArea(String),
    #[error("{0:?} has a skin or morph targets, which a simplified mesh would lose")]
    Deformed(String),
    #[error(transparent)]
    TooLarge(#[from] OverLimit),
    #[error(transparent)]
    File(#[from] FileError),
    #[error("Cancelled")]
    Cancelled,
}

/// Baking reads no files, so only its progress gives such an error.
impl From<ReadError> for BakeError {
    fn from(_: ReadError) -> Self {
        Self::Cancelled
    }
}
