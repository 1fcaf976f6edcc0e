//! The open scene with its selection and its history, and the edits that change it.

pub(crate) mod density;
mod history;
pub(crate) mod materials;
pub(super) mod model_materials;
pub(crate) mod nodes;
mod patch;
pub(super) mod relief;
mod selection;
mod spares;
pub(super) mod switches;
#[cfg(test)]
mod tests;

pub(crate) use history::Document;
pub(super) use history::StepRefused;
pub(crate) use selection::Selection;
