//! Why something cannot be baked.

use crate::formats::{FileError, OverLimit, ReadError};
use crate::scene::limits;
use crate::scene::text::thousands;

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
    #[error("there is no static mesh to bake light on")]
    NothingStatic,
    #[error(
        "at a texel size of {asked} the lightmaps would have more than the limit of {} texels; {fitting} would fit",
        thousands(limits::LIGHTMAP_TEXELS)
    )]
    TooManyTexels { asked: f32, fitting: f32 },
    #[error("{0:?} has more charts than a lightmap holds; simplify it, or switch Static off")]
    TooManyCharts(String),
    #[error(
        "with their gaps, the charts of the static meshes take more than the limit of {} texels; switch Static off for small ones",
        thousands(limits::ATLAS_TEXELS)
    )]
    TooManyAtlases,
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
