//! A texture or pattern in a material's slot, and how it is read.

use bevy::reflect::Reflect;
use glam::{Affine2, Vec2, Vec3, Vec4};

use super::uv_transform;

record! {
    /// A texture or pattern, and how it is read.
    pub struct Map {
        /// Where the texels come from.
        pub source: MapSource = MapSource::UvGrid { cells: 8 },
        /// Whether the map is used. Off, the map keeps its settings and has no effect.
        pub enabled: bool = true,
        /// What lies outside 0…1 along u and v.
        pub wrap: (Wrap, Wrap) = (Wrap::Repeat, Wrap::Repeat),
        /// The colour outside for [`Wrap::Border`].
        pub border: Vec4 = Vec4::W,
        /// How texels are blended.
        pub filter: Filter = Filter::Trilinear,
        /// The most samples of anisotropic filtering. Above 1, keeps a trilinear map sharp at grazing angles.
        pub anisotropy: u32 = 1 => 1..=16,
        /// Applies the texture's EXIF rotation.
        pub upright: bool = true,
        /// A grey map reads the texture's alpha instead of its red.
        pub from_alpha: bool = false,
        /// A bump or displacement map derives its heights from a colour texture.
        pub from_colors: bool = false,
        /// Reads the mesh's second set of coordinates, where it has one.
        pub second_uvs: bool = false,
        /// Tiling, after the mapping's.
        pub scale: Vec2 = Vec2::ONE,
        /// Turns the coordinates anticlockwise.
        pub rotation: f32 = 0.0,
        /// Added last.
        pub offset: Vec2 = Vec2::ZERO,
    }
}

impl From<MapSource> for Map {
    fn from(source: MapSource) -> Self {
        Self { source, ..Self::default() }
    }
}

impl Map {
    pub(crate) fn uv_transform(&self) -> Affine2 {
        uv_transform(self.scale, self.rotation, self.offset)
    }
}

choice! {
    /// Where texels come from. Patterns run from `low` to `high` as colours, and from 0 to 1 as heights.
    pub enum MapSource {
        /// A texture file.
        File(path: String),
        /// A texture inside a model file.
        Embedded {
            /// The model file.
            model: String = String::new(),
            /// The texture's number in it.
            index: u32 = 0,
        },
        /// Squares of two colours.
        Checker {
            /// Squares along a side.
            cells: u32 = 8 => 1..=256,
            /// The bottom left square.
            low: Vec3 = Vec3::splat(0.05),
            /// The colour of the other cells.
            high: Vec3 = Vec3::splat(0.9),
        },
        /// Coloured squares labelled from A1 at the bottom left.
        UvGrid {
            /// Squares along a side.
            cells: u32 = 8 => 1..=9,
        },
        /// A wall that tiles.
        Bricks {
            /// Pairs of rows.
            courses: u32 = 4 => 1..=64,
            /// Bricks in a row.
            columns: u32 = 4 => 1..=64,
            /// The width of a joint, as a share of a row's height.
            mortar: f32 = 0.12 => 0.0..=1.0,
            /// The mortar.
            low: Vec3 = Vec3::new(0.5, 0.47, 0.42),
            /// The bricks.
            high: Vec3 = Vec3::new(0.48, 0.12, 0.06),
        },
        /// Clouds that tile.
        Noise {
            /// The coarsest features along a side.
            cells: u32 = 6 => 1..=128,
            /// Layers of ever finer detail.
            octaves: u32 = 4 => 1..=8,
            /// Picks another pattern.
            seed: u32 = 0,
            /// The valleys.
            low: Vec3 = Vec3::ZERO,
            /// The peaks.
            high: Vec3 = Vec3::ONE,
        },
        /// A pattern through the object's space, which needs no texture coordinates.
        Solid {
            /// The formula.
            pattern: SolidPattern = SolidPattern::Marble,
            /// Features in one object unit.
            scale: f32 = 3.0,
            /// How far noise bends the veins or rings.
            turbulence: f32 = 1.0,
            /// The veins, the dark rings or the valleys.
            low: Vec3 = Vec3::new(0.06, 0.09, 0.12),
            /// The rest.
            high: Vec3 = Vec3::new(0.9, 0.88, 0.84),
        },
    }
}

impl MapSource {
    /// The file that holds the texture.
    pub(crate) fn path(&self) -> Option<&str> {
        match self {
            Self::File(path) | Self::Embedded { model: path, .. } => Some(path),
            _ => None,
        }
    }

    /// A pattern's low and high colour.
    pub(crate) fn colors_mut(&mut self) -> Option<[&mut Vec3; 2]> {
        match self {
            Self::Checker { low, high, .. }
            | Self::Bricks { low, high, .. }
            | Self::Noise { low, high, .. }
            | Self::Solid { low, high, .. } => Some([low, high]),
            Self::File(_) | Self::Embedded { .. } | Self::UvGrid { .. } => None,
        }
    }

    pub(crate) fn path_mut(&mut self) -> Option<&mut String> {
        match self {
            Self::File(path) | Self::Embedded { model: path, .. } => Some(path),
            _ => None,
        }
    }
}

choice! {
    /// The formula of a solid texture.
    #[derive(Copy, Reflect)]
    pub enum SolidPattern {
        /// A sine along X, bent by turbulence.
        Marble,
        /// Rings around Y.
        Wood,
        /// Clouds.
        Noise,
    }
}

choice! {
    /// What lies outside a texture.
    #[derive(Copy, Eq, Hash, Reflect)]
    pub enum Wrap {
        /// The texture again.
        Repeat,
        /// The texture again, flipped each time.
        Mirror,
        /// The edge texels.
        Clamp,
        /// The border colour.
        Border,
    }
}

choice! {
    /// How texels are blended.
    #[derive(Copy, Eq, Hash, Reflect)]
    pub enum Filter {
        /// One texel, without mips.
        Nearest,
        /// Four texels, without mips.
        Bilinear,
        /// Four texels from each of two mips.
        Trilinear,
        /// One texel up close, and trilinear in the distance.
        Pixelated,
    }
}

impl Filter {
    pub(crate) fn has_mips(self) -> bool {
        matches!(self, Self::Trilinear | Self::Pixelated)
    }

    /// Whether a magnified texel keeps its edges.
    pub(crate) fn is_blocky(self) -> bool {
        matches!(self, Self::Nearest | Self::Pixelated)
    }
}
