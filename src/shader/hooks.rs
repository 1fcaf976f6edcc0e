//! The four hooks, and the values that they get on the CPU. The structs are those of `prelude`, word for word.

use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};

use crate::scene::Slot;

/// A function that a shader may define.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Hook {
    Vertex,
    Surface,
    Light,
    Compose,
}

impl Hook {
    pub(crate) const ALL: [Self; 4] = [Self::Vertex, Self::Surface, Self::Light, Self::Compose];

    pub(crate) fn name(self) -> &'static str {
        ["vertex", "surface", "light", "compose"][self as usize]
    }

    pub(crate) fn signature(self) -> &'static str {
        match self {
            Self::Vertex => "fn vertex(v: Vertex) -> Vertex",
            Self::Surface => "fn surface(s: Surface) -> Surface",
            Self::Light => "fn light(s: Surface, l: Light) -> Lighting",
            Self::Compose => "fn compose(s: Surface, t: Terms) -> vec3<f32>",
        }
    }
}

/// A map that a shader can read at any coordinates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MapRead {
    Slot(Slot),
    /// One that the shader declares, by its position among those.
    Own(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HookVertex {
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    pub(crate) uv: Vec2,
    pub(crate) color: Vec4,
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HookSurface {
    pub(crate) position: Vec3,
    pub(crate) uv: Vec2,
    pub(crate) to_eye: Vec3,
    pub(crate) pixel: Vec2,
    pub(crate) normal: Vec3,
    pub(crate) shininess: f32,
    pub(crate) alpha: f32,
    pub(crate) emissive: Vec3,
    pub(crate) ambient: Vec3,
    pub(crate) diffuse: Vec3,
    pub(crate) specular: Vec3,
}

/// The material's coefficients, without its maps.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct HookMaterial {
    pub(crate) emissive: Vec3,
    pub(crate) ambient: Vec3,
    pub(crate) diffuse: Vec3,
    pub(crate) opacity: f32,
    pub(crate) specular: Vec3,
    pub(crate) shininess: f32,
}
