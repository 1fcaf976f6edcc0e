//! A material's own WGSL file: its annotations, its checks, and its hooks for the GPU and the CPU.
//!
//! The file is parsed with a prelude and validated by naga, so the GPU never sees a mistake. It is then written out again
//! under names of our own, which is what keeps it apart from the material's shaders and their preprocessor.

mod analysis;
mod annotations;
mod arithmetic;
mod error;
mod hooks;
mod interpreter;
mod lowering;
mod output;
mod prelude;
mod program;
#[cfg(test)]
mod tests;
mod tokens;

pub(crate) use error::ShaderError;
pub(crate) use hooks::{Hook, HookMaterial, HookSurface, HookVertex, MapRead};
pub(crate) use interpreter::Inputs;
pub(crate) use program::Program;
