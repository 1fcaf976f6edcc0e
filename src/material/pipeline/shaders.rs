//! The WGSL files, embedded so that a game needs no copy of them.

use bevy::asset::uuid::Uuid;
use bevy::prelude::*;

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../../shaders/", $name, ".wgsl")))),*]
    };
}

pub(crate) const SOURCES: [(&str, &str); 30] = sources![
    "chart",
    "coverage",
    "fallback",
    "finish",
    "fog",
    "frame",
    "illumination",
    "light_grid",
    "light_probes",
    "lighting",
    "maps",
    "material",
    "matrices",
    "oit_lists",
    "oit_resolve",
    "phong",
    "prepass",
    "projection",
    "record",
    "reflection",
    "resample",
    "selection",
    "shadow",
    "shadow_map",
    "sky",
    "solid",
    "surface",
    "varyings",
    "vertex",
    "views",
];

/// The handle of `shaders/{name}.wgsl`.
pub(crate) fn handle(name: &str) -> Handle<Shader> {
    let index = SOURCES.iter().take_while(|(known, _)| *known != name).count();
    Uuid::from_u128(0x7b1f_52c4_9d0e_4a63_8f27_c5d1_3e90_a600 + index as u128).into()
}

pub(crate) fn set(shaders: &mut Assets<Shader>, name: &str, source: String) {
    // Inserting under a UUID cannot fail.
    shaders.insert(&handle(name), Shader::from_wgsl(source, format!("shaders/{name}.wgsl"))).ok();
}

pub(crate) fn register(app: &mut App) {
    if let Some(mut shaders) = app.world_mut().get_resource_mut::<Assets<Shader>>() {
        SOURCES.iter().for_each(|(name, source)| set(&mut shaders, name, (*source).to_owned()));
    }
}
