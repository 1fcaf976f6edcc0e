//! What the probe knows of a pixel.

use glam::{UVec2, Vec2, Vec3, Vec4};

use crate::scene::{ColorSpace, ReflectionOf, Slot};
use crate::shader::Hook;

/// One light's part in the pixel.
#[derive(Clone, Debug)]
pub(crate) struct LightTerms {
    pub(crate) name: String,
    /// The factors of the formula. None where the factors were evaluated at the vertices.
    pub(crate) factors: Option<LightFactors>,
    pub(crate) shadow: f32,
    /// Which of a directional light's shadow maps was read, from 1, and how many it has.
    pub(crate) cascade: Option<(usize, usize)>,
    /// None where no shadow map covers the point.
    pub(crate) shadow_test: Option<ShadowTest>,
    pub(crate) diffuse: Vec3,
    pub(crate) specular: Vec3,
}

/// The comparison in the middle of the shadow filter. Depths are 1 at the light's near plane, and fall with distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShadowTest {
    /// The point's, after the bias has lifted it.
    pub(crate) depth: f32,
    pub(crate) map_depth: f32,
    /// How much nearer to the light the map's surface is, along the map's axis. None if the texel is empty.
    pub(crate) gap: Option<f32>,
}

/// The factors of one light's terms. For an area light, these are of its centre.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LightFactors {
    pub(crate) to_light: Vec3,
    pub(crate) n_dot_l: f32,
    pub(crate) cosine: f32,
    pub(crate) power: f32,
    pub(crate) falloff: f32,
    pub(crate) cone: f32,
    pub(crate) is_area: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Texel {
    /// The position from the level's top left; none outside a border.
    pub(crate) place: Option<UVec2>,
    pub(crate) value: Vec4,
    pub(crate) shown: [u8; 4],
    pub(crate) weight: f32,
}

/// The four texels read from one mip level.
#[derive(Clone, Debug)]
pub(crate) struct LevelRead {
    pub(crate) level: usize,
    pub(crate) size: UVec2,
    pub(crate) share: f32,
    pub(crate) texels: [Texel; 4],
}

/// The parallelogram that the pixel covers on a texture, with the texels around it.
#[derive(Clone, Debug)]
pub(crate) struct Footprint {
    /// Its two sides in texels of level 0, with y going down.
    pub(crate) sides: [Vec2; 2],
    /// The level that `texels` are from. It is the finest at which the footprint fits them.
    pub(crate) level: usize,
    /// A square of texels, in rows from the top.
    pub(crate) texels: Vec<[u8; 4]>,
    /// Its corners, in those texels from their top left.
    pub(crate) corners: [Vec2; 4],
}

/// A corner of the probed triangle, on its way from the mesh to the image.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Vertex {
    /// In the object's space, after displacement.
    pub(crate) object: Vec3,
    pub(crate) view: Vec3,
    pub(crate) clip: Vec4,
    pub(crate) ndc: Vec3,
    /// From the image's top left.
    pub(crate) pixel: Vec2,
    pub(crate) normal: Vec3,
    /// The mesh's own, before any projection.
    pub(crate) uv: Vec2,
    /// Lit without maps or shadows.
    pub(crate) color: Vec3,
}

/// One of the fragments at a pixel.
#[derive(Clone, Debug)]
pub(crate) struct Surface {
    pub(crate) name: String,
    pub(crate) depth: f32,
    pub(crate) color: Vec3,
    pub(crate) alpha: f32,
    /// The surface's share of the pixel: its alpha times 1 − alpha of each in front of it.
    pub(crate) share: f32,
}

/// The part of the scene's baked light in the pixel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BakedTerms {
    /// Whether it comes from a lightmap, and not from the probes.
    pub(crate) is_lightmap: bool,
    /// The formula's B, which the ambient term gets.
    pub(crate) indirect: Vec3,
    /// The light of the lights that are baked in full, which the diffuse term gets.
    pub(crate) direct: Vec3,
    /// What both add to the colour, and their share of the sum of the terms.
    pub(crate) color: Vec3,
    pub(crate) share: f32,
}

impl BakedTerms {
    pub(crate) fn source(&self) -> &'static str {
        if self.is_lightmap { "lightmap" } else { "probes" }
    }
}

/// What one call of a hook got and gave.
#[derive(Clone, Debug)]
pub(crate) struct HookCall {
    pub(crate) hook: Hook,
    /// The corner or the light that it ran for.
    pub(crate) subject: Option<String>,
    /// Values by the names that the shader knows them by.
    pub(crate) got: Vec<(&'static str, Vec<f32>)>,
    pub(crate) gave: Vec<(&'static str, Vec<f32>)>,
}

/// The nearest fragment at a pixel. Vectors are in world space and colours linear.
#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub(crate) name: String,
    pub(crate) triangle: u32,
    pub(crate) corners: [Vec3; 3],
    pub(crate) vertices: [Vertex; 3],
    /// Perspective-correct.
    pub(crate) barycentric: Vec3,
    pub(crate) position: Vec3,
    pub(crate) normal: Vec3,
    pub(crate) to_eye: Vec3,
    /// The depth along the view, and as the depth buffer holds it.
    pub(crate) depth: f32,
    pub(crate) buffer_depth: f32,
    pub(crate) uv: Vec2,
    pub(crate) mip_level: f32,
    /// The material's first texture, and what was read from it.
    pub(crate) reads: Option<(Slot, Vec<LevelRead>)>,
    pub(crate) footprint: Option<Footprint>,
    pub(crate) is_blinn: bool,
    pub(crate) shininess: f32,
    /// The sum of the terms, after any fog.
    pub(crate) color: Vec3,
    /// The fog's colour, and its share of the surface's.
    pub(crate) fog: Option<(Vec3, f32)>,
    /// 1 unless the surface is blended.
    pub(crate) alpha: f32,
    /// The terms, in the order of [`Self::TERMS`].
    pub(crate) terms: [Vec3; 5],
    pub(crate) lights: Vec<LightTerms>,
    /// What the sky adds to the ambient light.
    pub(crate) sky_light: Vec3,
    /// What the light map adds to it.
    pub(crate) light_map: Vec3,
    pub(crate) baked_light: Option<BakedTerms>,
    /// What it reflects, and the formula's r.
    pub(crate) reflection: Option<(ReflectionOf, f32)>,
    /// This fragment and those seen through it, up to the first that is opaque.
    pub(crate) surfaces: Vec<Surface>,
    /// The fragments behind those, which lost the depth test.
    pub(crate) hidden: Vec<Surface>,
    pub(crate) color_space: ColorSpace,
    pub(crate) is_mapped_in_world: bool,
    pub(crate) hooks: Vec<HookCall>,
}

impl Probe {
    pub(crate) const TERMS: [&str; 5] = ["emissive", "ambient", "diffuse", "specular", "reflection"];
}
