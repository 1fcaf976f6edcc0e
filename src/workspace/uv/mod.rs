//! The selected object's UV layout: what is selected in it, and its edits.

mod editing;
mod marks;
mod selection;
mod sheet;
pub(super) mod unwrapping;

pub(crate) use editing::{UvAction, UvEditing};
pub(crate) use selection::Grain;
pub(crate) use sheet::Sheet;
pub(crate) use unwrapping::UvJob;
