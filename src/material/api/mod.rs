//! The material and the components that a game uses with it.

pub(crate) mod camera;
pub(super) mod convert;
pub(crate) mod map_settings;
pub(super) mod material;
pub(crate) mod mesh;
pub(crate) mod shader;
pub(super) mod slots;
