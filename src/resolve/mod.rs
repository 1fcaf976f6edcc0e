//! A document and its assets as one flat scene, which drawing, picking, baking and exporting read.
//!
//! The document is a tree of local transforms and names. [`ResolvedScene`] works out what follows from it once, for all
//! readers, and after an edit again only for the nodes that the edit reaches.

pub(crate) mod baked_light;
pub(crate) mod decals;
pub(crate) mod displacement;
pub(crate) mod hooks;
mod map_reader;
mod node_list;
#[cfg(feature = "inspector")]
pub(crate) mod overrides;
#[cfg(feature = "inspector")]
pub(crate) mod picking;
pub(crate) mod posing;
pub(crate) mod sampler;
mod scene;
pub(crate) mod signatures;
pub(crate) mod statistics;
pub(crate) mod surface_sample;
#[cfg(feature = "editor-core")]
pub(crate) mod surfaces;
#[cfg(test)]
mod tests;
mod warnings;

pub(crate) use node_list::ResolvedNode;
pub(crate) use scene::{ResolvedObject, ResolvedScene};
pub(crate) use warnings::warnings;
