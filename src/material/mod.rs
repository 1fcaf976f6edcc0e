//! [`PhongMaterial`] and the plugin that draws it.
//!
//! The material is an ordinary Bevy `Material` with one difference. Bevy's lights are visible to the fragment stage
//! only and have no room for the textbook's falloff, so each camera gets a bind group of ours, with the lights and its
//! sky, in place of Bevy's group of light probes, and a view group with only what our shaders read. `bevy_internals`
//! arranges that, and is the folder to read first when Bevy is upgraded.

pub(crate) mod api;
pub(crate) mod bevy_internals;
pub(crate) mod bindings;
pub(crate) mod clock;
mod gpu_writes;
mod hash;
pub(crate) mod lights;
mod outline;
pub(crate) mod pipeline;
mod plugin;
pub(crate) mod posed_bounds;
pub(crate) mod reflections;
mod resample;
pub(crate) mod retro;
mod roles;
pub(crate) mod shadows;
pub(crate) mod sky;
pub(crate) mod transparency;

pub use api::convert::ConvertToPhong;
pub use api::map_settings::{MapSampler, MapSettings, SolidTexture};
pub use api::material::PhongMaterial;
pub use api::mesh::split_triangles;
pub use api::shader::{PhongShader, ShaderValue, UnknownParameter};
pub use api::slots::SlotSettings;
pub use lights::gather::TextbookFalloff;
pub use plugin::PhongPlugin;
pub(crate) use shadows::cascades::FittedShadow;
pub use sky::components::{PhongSky, PhongSkyLight};
