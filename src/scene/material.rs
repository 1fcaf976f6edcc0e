//! Materials as the file holds them.

use bevy::reflect::Reflect;
use glam::Vec3;

use super::{Map, Mapping, MaterialShader, Outline};

record! {
    /// Phong coefficients and maps. `docs/materials.md` gives the formula.
    pub struct Material {
        /// Where the lights are evaluated.
        pub shading: Shading = Shading::Smooth,
        /// The highlight's formula.
        pub highlight: Highlight = Highlight::Phong,
        /// The colour it has without any light.
        pub emissive: Vec3 = Vec3::ZERO,
        /// How much ambient light it returns.
        pub ambient: Vec3 = Vec3::splat(0.8),
        /// How much direct light it scatters.
        pub diffuse: Vec3 = Vec3::splat(0.8),
        /// The highlight's colour.
        pub specular: Vec3 = Vec3::splat(0.2),
        /// The highlight's exponent; higher is tighter.
        pub shininess: f32 = 32.0,
        /// Multiplies alpha.
        pub opacity: f32 = 1.0,
        /// What alpha does.
        pub alpha: Alpha = Alpha::Opaque,
        /// Draws and lights the back too.
        pub double_sided: bool = false,
        /// Multiplies the diffuse map by the mesh's colours.
        pub vertex_colors: bool = true,
        /// Interpolates texture coordinates without perspective correction, as early consoles did.
        pub affine: bool = false,
        /// Multiplies emissive by the diffuse map and the mesh's colours too, as in an unlit material.
        pub colored_glow: bool = false,
        /// Multiplies ambient by the diffuse map and the mesh's colours. Many assignments do not.
        pub textured_ambient: bool = true,
        /// Multiplies ambient and diffuse.
        pub diffuse_map: Option<Map> = None,
        /// A second texture over the diffuse map.
        pub layer: Option<Layer> = None,
        /// Multiplies the highlight and the reflection.
        pub specular_map: Option<Map> = None,
        /// Multiplies shininess.
        pub gloss_map: Option<Map> = None,
        /// Multiplies emissive.
        pub emissive_map: Option<Map> = None,
        /// Multiplies alpha.
        pub alpha_map: Option<Map> = None,
        /// Multiplies ambient.
        pub occlusion_map: Option<Map> = None,
        /// Adds to the scene's ambient light.
        pub light_map: Option<Map> = None,
        /// A height map that only tilts the normal.
        pub bump: Option<Bump> = None,
        /// Normals from a texture.
        pub normal: Option<NormalMap> = None,
        /// A height map that moves the vertices.
        pub displacement: Option<Displacement> = None,
        /// Reflects the sky or the scene.
        pub reflection: Option<Reflection> = None,
        /// Takes the place of the mapping of every mesh that has this material.
        pub mapping: Option<Mapping> = None,
        /// A line around the silhouette.
        pub outline: Option<Outline> = None,
        pub(crate) shader: Option<Box<MaterialShader>> = None,
        pub(crate) tracks: Vec<super::tracks::Track> = Vec::new(),
    }
}

impl Material {
    /// What stands in for a model that is missing, or for a shader that has never been right.
    pub(crate) fn placeholder() -> Self {
        Self { emissive: Vec3::new(0.4, 0.0, 0.4), diffuse: Vec3::new(0.6, 0.0, 0.6), ..Self::default() }
    }

    pub(crate) fn active_shader(&self) -> Option<&MaterialShader> {
        self.shader.as_deref().filter(|shader| shader.enabled)
    }

    pub(crate) fn active_displacement(&self) -> Option<&Displacement> {
        self.displacement.as_ref().filter(|displacement| displacement.map.enabled)
    }
}

choice! {
    /// Where the lights are evaluated.
    #[derive(Copy, Eq, Hash, Reflect)]
    pub enum Shading {
        /// Lighting at each fragment, with the interpolated normal.
        Smooth,
        /// Lighting at each fragment, with the triangle's normal.
        Faceted,
        /// Lighting at each vertex. Bump, normal and gloss maps have no effect.
        Gouraud,
        /// Lighting at each triangle's centroid. Bump, normal and gloss maps have no effect.
        Flat,
    }
}

choice! {
    /// The highlight's formula.
    #[derive(Copy, Eq, Hash, Reflect)]
    pub enum Highlight {
        /// (R·V)ⁿ, with R the light mirrored in the normal.
        Phong,
        /// (N·H)ⁿ, with H halfway between the light and the eye.
        Blinn,
    }
}

choice! {
    /// What alpha does.
    #[derive(Copy)]
    pub enum Alpha {
        /// Nothing.
        Opaque,
        /// Cuts holes, also in the shadow.
        Mask {
            /// Alpha below this is a hole.
            cutoff: f32 = 0.5,
        },
        /// Lets what is behind show through.
        Blend,
    }
}

record! {
    /// A height map that only tilts the normal.
    pub struct Bump {
        /// The heights.
        pub map: Map = Map::default(),
        /// The height of white, in object units.
        pub height: f32 = 0.02,
    }
}

record! {
    /// Normals from a texture: +X along rising u, +Y along rising v.
    pub struct NormalMap {
        /// The normals.
        pub map: Map = Map::default(),
        /// Multiplies their tilt.
        pub strength: f32 = 1.0,
        /// Flips green, for normal maps made for DirectX, where it points down.
        pub flip_green: bool = false,
    }
}

record! {
    /// A height map that moves each vertex to P + (texel − midlevel)·height·N.
    pub struct Displacement {
        /// The heights.
        pub map: Map = Map::default(),
        /// The height from black to white, in object units.
        pub height: f32 = 0.1,
        /// The texel that stays in place.
        pub midlevel: f32 = 0.0,
    }
}

record! {
    /// Reflects the sky or the scene.
    #[derive(Copy)]
    pub struct Reflection {
        /// Whether the reflection is used. Off, it keeps its settings and has no effect.
        pub enabled: bool = true,
        /// What it shows.
        pub of: ReflectionOf = ReflectionOf::Sky,
        /// The share of ambient and diffuse that the reflection replaces.
        pub strength: f32 = 0.5,
        /// How much of Schlick's Fresnel term it has. At 1, the strength rises to 1 at grazing angles.
        pub fresnel: f32 = 0.0 => 0.0..=1.0,
        /// Multiplies the reflection.
        pub tint: Vec3 = Vec3::ONE,
        /// The blur, from 0 for a sharp image to 1.
        pub blur: f32 = 0.0,
        /// Multiplies the strength by the specular map's alpha, so that only parts of the surface reflect.
        pub masked: bool = false,
        /// Adds the reflection without taking its share from ambient and diffuse, as Whitted's ray tracer does.
        pub additive: bool = false,
    }
}

choice! {
    /// What a reflection shows. Seen in another reflection, each shows the sky.
    #[derive(Copy, Eq, Hash, Reflect)]
    pub enum ReflectionOf {
        /// The environment alone.
        Sky,
        /// Everything else, as seen from the centre of the object's bounds. It suits round things.
        Scene,
        /// The true mirror image in the plane that fits the mesh.
        Plane,
    }
}

record! {
    /// A decal or light map over the diffuse map.
    pub struct Layer {
        /// The texture; its alpha limits its effect.
        pub map: Map = Map::default(),
        /// How it is combined.
        pub blend: LayerBlend = LayerBlend::Mix,
        /// Multiplies its alpha.
        pub opacity: f32 = 1.0,
        /// The layer's own mapping; without it, the object's.
        pub mapping: Option<Mapping> = None,
    }
}

choice! {
    /// How a layer is combined with the diffuse map.
    #[derive(Copy, Eq, Hash, Reflect)]
    pub enum LayerBlend {
        /// Covers it.
        Mix,
        /// Darkens it.
        Multiply,
        /// Brightens it.
        Add,
    }
}
