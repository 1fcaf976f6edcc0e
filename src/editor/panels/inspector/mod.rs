//! The inspector. Each section edits a copy of the primary object, and what changed in it goes to all that are
//! selected.

mod instance;
mod mapping;
mod maps;
mod material;
mod panel;

pub(super) use panel::Inspector;
