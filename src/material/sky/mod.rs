//! The sky as a background, a reflection and a light.

pub(super) mod components;
pub(super) mod light;
pub(crate) mod pass;
