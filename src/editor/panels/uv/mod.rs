//! The UV panel: the selected object's layout over its texture, live under a projection and editable once applied.

mod canvas;
mod drawing;
mod lines;
mod panel;
mod tools;
mod unwrapping;

pub(super) use panel::UvPanel;
