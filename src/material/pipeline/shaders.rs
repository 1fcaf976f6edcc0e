//! The WGSL files, embedded so that a game needs no copy of them.

use bevy::asset::uuid::Uuid;
use bevy::prelude::*;
use bevy::shader::ShaderDefVal;

use crate::material::hash::hash_of;

/// The UUID of the first module. The others' count up from it.
const UUID: (u64, u64) = (0x7b1f_52c4_9d0e_4a63, 0x8f27_c5d1_3e90_a600);

macro_rules! sources {
    ($($name:literal),* $(,)?) => {
        [$(($name, include_str!(concat!("../../../shaders/", $name, ".wgsl")))),*]
    };
}

pub(crate) const SOURCES: [(&str, &str); 35] = sources![
    "baked_light",
    "chart",
    "corners",
    "coverage",
    "fallback",
    "finish",
    "fog",
    "frame",
    "hooks",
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
    "retro",
    "selection",
    "shadow",
    "shadow_map",
    "sky",
    "solid",
    "srgb",
    "surface",
    "varyings",
    "vertex",
    "views",
];

/// The handle of `shaders/{name}.wgsl`.
pub(crate) fn handle(name: &str) -> Handle<Shader> {
    hooked_handle(name, 0)
}

/// The handle of a module's copy for a material's own shader, by that shader's id. With 0, the module's own.
pub(crate) fn hooked_handle(name: &str, program: u64) -> Handle<Shader> {
    let index = SOURCES.iter().take_while(|(known, _)| *known != name).count();
    Uuid::from_u64_pair(UUID.0 ^ program, UUID.1 + index as u64).into()
}

/// The module of some name that has the same hooks as another.
pub(crate) fn beside(other: &Handle<Shader>, name: &str) -> Handle<Shader> {
    let Handle::Uuid(uuid, _) = other else { return handle(name) };
    hooked_handle(name, uuid.as_u64_pair().0 ^ UUID.0)
}

/// Whether a shader is the module of some name, with any hooks or none.
pub(crate) fn is_module(id: AssetId<Shader>, name: &str) -> bool {
    matches!(id, AssetId::Uuid { uuid } if beside(&uuid.into(), name).id() == id)
}

/// The handle of a copy of a module that serves only one set of definitions. Whoever asks for it must also load it.
pub(crate) fn copy_for(module: &Handle<Shader>, definitions: &[ShaderDefVal]) -> Handle<Shader> {
    let Handle::Uuid(uuid, _) = module else { return module.clone() };
    let (program, index) = uuid.as_u64_pair();
    Uuid::from_u64_pair(program, index ^ (hash_of(definitions) << u8::BITS)).into()
}

pub(super) fn name_of(definition: &ShaderDefVal) -> &str {
    let (ShaderDefVal::Bool(name, _) | ShaderDefVal::Int(name, _) | ShaderDefVal::UInt(name, _)) = definition;
    name
}

pub(crate) fn set(shaders: &mut Assets<Shader>, name: &str, source: String) {
    set_hooked(shaders, name, 0, source);
}

pub(super) fn set_hooked(shaders: &mut Assets<Shader>, name: &str, program: u64, source: String) {
    let path = if program == 0 { format!("shaders/{name}.wgsl") } else { format!("shaders/{program:x}/{name}.wgsl") };
    // Inserting under a UUID cannot fail.
    shaders.insert(&hooked_handle(name, program), Shader::from_wgsl(source, path)).ok();
}

pub(crate) fn register(app: &mut App) {
    if let Some(mut shaders) = app.world_mut().get_resource_mut::<Assets<Shader>>() {
        SOURCES.iter().for_each(|(name, source)| set(&mut shaders, name, (*source).to_owned()));
    }
}
