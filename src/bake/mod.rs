//! Bakes what an object shows into textures in its own coordinates, and a scene's light into lightmaps, on the CPU.

mod baked;
mod baker;
mod error;
mod game_ready;
mod light;
mod lighting;
mod mesh_set;
mod objects;
mod one_map;
mod outcome;
mod request;
mod sliver_tree;
mod slots;
#[cfg(test)]
mod tests;
mod texel_buffer;
mod texel_map;
mod tracer;
mod transfer;
pub(crate) mod unwrapping;

pub(crate) use baked::Baked;
pub(crate) use error::BakeError;
pub(crate) use game_ready::{DEFAULT_TRIANGLES, game_ready};
pub(crate) use light::{LightOutcome, LightQuality, LightSettings, bake_light};
pub(crate) use mesh_set::Part;
pub(crate) use one_map::bake_map;
pub(crate) use outcome::BakeOutcome;
pub(crate) use request::{BakeRequest, Detailed, MapKind};
pub(crate) use slots::bake_into_slots;
pub(crate) use texel_map::{SurfacePoint, TexelMap};
