//! The selected object's UV layout: what is selected in it, and its edits.

mod dragging;
mod edited_layout;
mod editing;
mod marks;
mod selection;

pub(crate) use edited_layout::EditedLayout;
pub(crate) use editing::{UvAction, UvEditing, UvJob};
pub(crate) use selection::SelectionMode;
