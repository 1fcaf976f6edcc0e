//! The bind groups of a material and of a frame, with their layouts and uniforms.

pub(crate) mod frame_group;
pub(super) mod layout;
pub(crate) mod material;
pub(super) mod uniform;
