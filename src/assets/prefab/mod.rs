//! Prefabs: the scenes and models that instances show.
//!
//! Each source becomes one [`Prefab`], which shares the nodes of the prefabs nested in it, so a small file that would
//! expand without end costs little until it is counted. [`expand`] copies a prefab's nodes below each instance.

mod contents;
mod expansion;
mod store;

pub(crate) use contents::{Contents, Prefab, set_fields};
pub(crate) use expansion::{expand, expand_in_place};
pub(super) use store::content_hash;
pub(crate) use store::{Prefabs, Source};
