//! egui forms for a material, a map, a mapping, a light and a sky. Each takes the value and says what changed.
//!
//! They know only `scene`, so that a game can show them too. What needs files or a history is left to the caller.

mod arithmetic;
mod color;
pub(crate) mod components;
mod form;
pub(crate) mod key_marks;
pub(crate) mod light;
pub(crate) mod map;
pub(crate) mod mapping;
pub(crate) mod material;
pub(crate) mod mesh;
pub(crate) mod node;
pub(crate) mod scene;
pub(crate) mod shader;
pub(crate) mod widgets;

pub(crate) use form::Form;
