//! Triangles on the CPU: primitives, normals, subdivision, projections and ray picking.

pub(crate) mod adjacency;
mod angle;
pub(crate) mod back_to_back;
pub(crate) mod blocks;
mod bounds;
#[cfg(feature = "editor-core")]
pub(crate) mod budget;
pub(crate) mod clip;
mod collapse;
mod eye;
mod flats;
#[cfg(feature = "editor-core")]
pub(crate) mod frustum;
mod influences;
pub(crate) mod normals;
pub(crate) mod parallel;
mod pose_bounds;
pub(crate) mod primitives;
pub(crate) mod projection;
pub(crate) mod raster;
mod ray;
mod sets;
mod simplify;
mod subdivide;
mod tangents;
mod triangles;
#[cfg(feature = "editor-core")]
pub(crate) mod unwrap;
pub(crate) mod uv_drawing;
mod uv_layout;
mod uv_moves;
pub(crate) mod uv_quality;
mod uv_seams;
pub(crate) mod uv_tools;
pub(crate) mod weld;

pub(crate) use bounds::Bounds;
pub(crate) use eye::Eye;
pub(crate) use flats::Flats;
pub(crate) use influences::Influences;
pub(crate) use pose_bounds::PoseBounds;
pub(crate) use ray::{Crossing, Ray, run_bounds};
pub(crate) use triangles::Geometry;
pub(crate) use uv_layout::UvLayout;
pub(crate) use uv_moves::UvMoves;

/// How many items a thread takes at a time.
const CHUNK: usize = 1 << 14;
