//! How a texture that a model's material needs is made from those that its file holds.

use glam::{UVec2, Vec3, Vec4};

use crate::scene::MapSource;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Channel {
    Red,
    Green,
    Blue,
    Alpha,
    Luminance,
    /// One minus red, as from glossiness to roughness.
    Inverse,
}

impl Channel {
    pub(super) fn of(self, texel: Vec4) -> f32 {
        match self {
            Self::Red => texel.x,
            Self::Green => texel.y,
            Self::Blue => texel.z,
            Self::Alpha => texel.w,
            Self::Luminance => texel.truncate().dot(Vec3::new(0.2126, 0.7152, 0.0722)),
            Self::Inverse => 1.0 - texel.x,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Share {
    pub(super) factor: f32,
    pub(super) image: Option<(MapSource, Channel)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Derived {
    Grey {
        source: MapSource,
        channel: Channel,
        low: f32,
        high: f32,
    },
    /// A gloss map from roughness, as a share of the highest exponent.
    Gloss(Share),
    /// The highlight's colour, with the share that mirrors as its alpha.
    Specular {
        base: Vec3,
        colors: Option<MapSource>,
        metal: Share,
        roughness: Share,
    },
    /// UDIM tiles by column and row, from the bottom left.
    Tiles(Vec<(UVec2, MapSource)>),
}
