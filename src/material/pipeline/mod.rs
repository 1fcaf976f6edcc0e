//! Pipeline keys, shader definitions and shader variants.

pub(crate) mod fallback;
pub(crate) mod fallback_shader;
pub(super) mod hooks;
pub(crate) mod inspection;
pub(crate) mod key;
pub(crate) mod shaders;
mod specialize;
pub(crate) mod variants;
