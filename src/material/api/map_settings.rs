//! How one of a material's maps is read.

use bevy::prelude::*;

use crate::scene::{Filter, Map, MapSource, SolidPattern, Wrap};

/// How one map is read.
#[derive(Clone, Debug, PartialEq, Reflect)]
#[non_exhaustive]
pub struct MapSettings {
    /// Replaces the image's own sampler.
    pub sampler: Option<MapSampler>,
    /// The colour outside for [`Wrap::Border`].
    pub border: LinearRgba,
    /// Tiling, after the mapping's. The origin is the texture's bottom left.
    pub scale: Vec2,
    /// Turns the coordinates anticlockwise, in degrees.
    pub rotation: f32,
    /// Added last.
    pub offset: Vec2,
    /// Reads `Mesh::ATTRIBUTE_UV_1`, bypassing the mapping.
    pub second_uvs: bool,
    /// Takes the place of the image.
    pub solid: Option<SolidTexture>,
}

/// Wrapping and filtering for one map. Build it with `..default()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Reflect)]
pub struct MapSampler {
    /// What lies outside 0…1 along u and v.
    pub wrap: (Wrap, Wrap),
    /// How texels are blended.
    pub filter: Filter,
    /// The most samples of anisotropic filtering, from 1 to 16; only trilinear filtering uses it.
    pub anisotropy: u16,
}

/// A pattern through the object's space. It costs about as much as ten texture reads. Build it with `..default()`.
#[derive(Clone, Copy, Debug, PartialEq, Reflect)]
pub struct SolidTexture {
    /// The formula.
    pub pattern: SolidPattern,
    /// Features in one object unit.
    pub scale: f32,
    /// How far noise bends the veins or rings.
    pub turbulence: f32,
    /// The colour at 0. Maps that hold no colours take the pattern's value itself.
    pub low: LinearRgba,
    /// The colour at 1.
    pub high: LinearRgba,
}

impl Default for SolidTexture {
    fn default() -> Self {
        Self {
            pattern: SolidPattern::Marble,
            scale: 3.0,
            turbulence: 1.0,
            low: LinearRgba::BLACK,
            high: LinearRgba::WHITE,
        }
    }
}

impl Default for MapSampler {
    fn default() -> Self {
        Self::of(&Map::default())
    }
}

impl MapSampler {
    fn of(map: &Map) -> Self {
        Self { wrap: map.wrap, filter: map.filter, anisotropy: map.anisotropy as u16 }
    }
}

impl Default for MapSettings {
    fn default() -> Self {
        let plain = Self::of(&Map::default());
        Self { sampler: None, ..plain }
    }
}

impl MapSettings {
    /// The flags `BORDER_U` and `BORDER_V` of `shaders/maps.wgsl`.
    pub(crate) fn border_code(&self) -> u8 {
        let (u, v) = self.sampler.unwrap_or_default().wrap;
        u8::from(u == Wrap::Border) << 1 | u8::from(v == Wrap::Border) << 2
    }

    pub(crate) fn of(map: &Map) -> Self {
        let solid = match map.source {
            MapSource::Solid { pattern, scale, turbulence, low, high } => Some(SolidTexture {
                pattern,
                scale,
                turbulence,
                low: LinearRgba::from_vec3(low),
                high: LinearRgba::from_vec3(high),
            }),
            _ => None,
        };
        let Map { scale, rotation, offset, second_uvs, .. } = *map;
        Self {
            sampler: Some(MapSampler::of(map)),
            border: LinearRgba::from_vec4(map.border),
            scale,
            rotation,
            offset,
            second_uvs,
            solid,
        }
    }
}
