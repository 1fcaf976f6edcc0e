//! Bakes what an object shows into pictures in its own coordinates, on the CPU.

mod baked;
mod bakery;
mod body;
mod canvas;
mod error;
mod install;
mod lighting;
mod objects;
mod order;
mod painting;
mod ready;
mod surface;
#[cfg(test)]
mod tests;
mod tracer;

pub(crate) use baked::Baked;
pub(super) use body::Part;
pub(super) use canvas::{Canvas, Site};
pub(crate) use error::BakeError;
pub(crate) use install::Outcome;
pub(crate) use order::{Detailed, MapKind, Order};
pub(crate) use ready::USUAL_TRIANGLES;
pub(super) use surface::Surface;
