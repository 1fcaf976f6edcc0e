//! Bakes what an object shows into textures in its own coordinates, on the CPU.

mod baked;
mod baker;
mod error;
mod game_ready;
mod install;
mod lighting;
mod mesh_set;
mod objects;
mod request;
#[cfg(test)]
mod tests;
mod texel_buffer;
mod texel_map;
mod tracer;
pub(crate) mod unwrapping;

pub(crate) use baked::Baked;
pub(crate) use baker::bake_map;
pub(crate) use error::BakeError;
pub(crate) use game_ready::{DEFAULT_TRIANGLES, game_ready};
pub(crate) use install::{BakeOutcome, bake_into_slots};
pub(crate) use mesh_set::Part;
pub(crate) use request::{BakeRequest, Detailed, MapKind};
pub(crate) use texel_map::{SurfacePoint, TexelMap};
