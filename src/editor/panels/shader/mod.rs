//! The Shader panel, which edits a material's WGSL file.

mod draft;
mod panel;
mod reference;
mod syntax;

pub(super) use panel::ShaderPanel;
