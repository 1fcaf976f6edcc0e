//! The material and the components that a game uses with it.

pub(crate) mod camera;
pub(super) mod convert;
pub(super) mod material;
pub(crate) mod mesh;
pub(super) mod slots;
