//! The open scene with its selection and its history, and the edits that change it.

pub(crate) mod arranging;
pub(crate) mod density;
pub(super) mod height_maps;
mod history;
pub(crate) mod instances;
pub(crate) mod materials;
pub(super) mod model_materials;
pub(crate) mod nodes;
mod patch;
mod pool;
mod selection;
pub(super) mod switches;
#[cfg(test)]
mod tests;

pub(crate) use history::Document;
pub(super) use history::StepRefused;
pub(crate) use selection::Selection;
