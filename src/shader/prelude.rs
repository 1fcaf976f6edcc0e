//! What a shader may use without declaring it.
//!
//! It is appended to the file, which keeps the line numbers. A name that the file declares itself is left out, so the
//! prelude can grow without breaking a file.

use std::collections::BTreeSet;

use super::hooks::MapRead;
use crate::scene::{ShaderMap, Slot};

/// Begins the names that the prelude needs whatever a file declares.
pub(super) const RESERVED: &str = "Phongsmith_";

pub(super) const SURFACE_MEMBERS: [&str; 11] =
    ["position", "uv", "to_eye", "pixel", "normal", "shininess", "alpha", "emissive", "ambient", "diffuse", "specular"];

const STRUCTS: [(&str, &str); 6] = [
    ("Vertex", "position: vec3f, normal: vec3f, uv: vec2f, color: vec4f"),
    (
        "Surface",
        "position: vec3f, uv: vec2f, to_eye: vec3f, pixel: vec2f, normal: vec3f, shininess: f32, alpha: f32, \
        emissive: vec3f, ambient: vec3f, diffuse: vec3f, specular: vec3f",
    ),
    ("Light", "direction: vec3f, color: vec3f, falloff: f32, shadow: f32"),
    ("Lighting", "diffuse: vec3f, specular: vec3f"),
    ("Terms", "emissive: vec3f, ambient: vec3f, diffuse: vec3f, specular: vec3f, reflection: vec3f"),
    ("Material", "emissive: vec3f, ambient: vec3f, diffuse: vec3f, opacity: f32, specular: vec3f, shininess: f32"),
];

/// The names of the variables, and of the one function that reads no map.
pub(super) const NAMES: [&str; 4] = ["time", "material", "parameters", "phong"];

pub(super) struct Prelude {
    pub(super) text: String,
    /// The maps that the file may read, each with its function's name. Another function, with `RESERVED` before that
    /// name, reads it without mips.
    pub(super) maps: Vec<(String, MapRead)>,
}

impl Prelude {
    /// `is_used` tells whether a word stands anywhere in the file.
    pub(super) fn new(declared: &BTreeSet<&str>, own_maps: &[ShaderMap], is_used: impl Fn(&str) -> bool) -> Self {
        let mut text = String::new();
        for (name, members) in STRUCTS {
            text += &format!("struct {RESERVED}{name} {{ {members} }}\n");
            if !declared.contains(name) {
                text += &format!("alias {name} = {RESERVED}{name};\n");
            }
        }
        let [time, material, parameters, phong] =
            NAMES.map(|name| if declared.contains(name) { format!("{RESERVED}{name}") } else { name.to_owned() });
        text += &format!("var<private> {time}: f32;\nvar<private> {material}: {RESERVED}Material;\n");
        if declared.contains("Parameters") {
            text += &format!("var<private> {parameters}: Parameters;\n");
        }
        let lighting = format!("{RESERVED}Lighting");
        text +=
            &format!("fn {phong}(s: {RESERVED}Surface, l: {RESERVED}Light) -> {lighting} {{ return {lighting}(); }}\n");

        let of_slots = Slot::ALL.map(|slot| (format!("{}_map", slot.name()), MapRead::Slot(slot))).into_iter();
        let is_free = |name: &str| !declared.contains(name) && own_maps.iter().all(|map| map.name != name);
        let own = own_maps.iter().enumerate().map(|(index, map)| (map.name.clone(), MapRead::Own(index)));
        let maps: Vec<_> = of_slots.filter(|(name, _)| is_used(name) && is_free(name)).chain(own).collect();
        for name in maps.iter().flat_map(|(name, _)| [name.clone(), format!("{RESERVED}{name}")]) {
            text += &format!("fn {name}(uv: vec2f) -> vec4f {{ return vec4f(); }}\n");
        }
        Self { text, maps }
    }
}
