//! The selected object's UV layout: what is selected in it, and its edits.

mod dragging;
mod editing;
mod marks;
mod selection;
mod sheet;

pub(crate) use editing::{UvAction, UvEditing, UvJob};
pub(crate) use selection::Grain;
pub(crate) use sheet::Sheet;
