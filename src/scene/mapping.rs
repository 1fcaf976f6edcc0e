//! How points of a surface get their texture coordinates.

use bevy::reflect::Reflect;
use glam::{Affine2, Affine3A, Vec2};

use super::Pose;

record! {
    /// A projection, the projector that aims it, and a transform of the result. v goes up.
    #[derive(Copy, Reflect)]
    pub struct Mapping {
        /// The formula.
        pub projection: UvProjection = UvProjection::Mesh,
        /// Places the projector, which fills −0.5…0.5, in `space`.
        pub projector: Pose = Pose::default(),
        /// What the projector is fixed to.
        pub space: MappingSpace = MappingSpace::Object,
        /// The part of a turn, in degrees, that u from 0 to 1 covers on a cylinder or sphere.
        pub sweep: f32 = 360.0 => 1.0..=360.0,
        /// Rotates a cylinder's seam about the projector's Y, in degrees. The caps stay as they are.
        pub seam: f32 = 0.0,
        /// Tiling.
        pub scale: Vec2 = Vec2::ONE,
        /// Turns the coordinates anticlockwise.
        pub rotation: f32 = 0.0,
        /// Added last.
        pub offset: Vec2 = Vec2::ZERO,
    }
}

impl From<UvProjection> for Mapping {
    fn from(projection: UvProjection) -> Self {
        Self { projection, ..Self::default() }
    }
}

impl Mapping {
    pub(crate) fn uv_transform(&self) -> Affine2 {
        uv_transform(self.scale, self.rotation, self.offset)
    }

    pub(crate) fn is_fixed_in_world(&self) -> bool {
        self.space == MappingSpace::World && self.projection.has_projector()
    }

    /// The transform to the space that the projector's pose is given in.
    pub(crate) fn space_from_object(&self, world_from_object: Affine3A) -> Affine3A {
        if self.is_fixed_in_world() { world_from_object } else { Affine3A::IDENTITY }
    }

    /// The transform from the space that the projector's pose is given in.
    pub(crate) fn world_from_space(&self, world_from_object: Affine3A) -> Affine3A {
        if self.is_fixed_in_world() { Affine3A::IDENTITY } else { world_from_object }
    }
}

/// Where a globe's poles lie along v once its coordinates are transformed, the lower first. None if they are turned.
pub(crate) fn pole_rows(transform: Affine2) -> Option<Vec2> {
    let [south, north] = [Vec2::ZERO, Vec2::Y].map(|pole| transform.transform_point2(pole).y);
    (transform.matrix2.x_axis.y.abs() < 1e-5).then(|| Vec2::new(south.min(north), south.max(north)))
}

choice! {
    /// What a projector is fixed to.
    #[derive(Copy, Reflect)]
    pub enum MappingSpace {
        /// The texture moves with the object.
        Object,
        /// The object moves through the texture, so objects with equal mappings share one unbroken texture.
        World,
    }
}

/// uv ← offset + rotate(degrees) · (scale · uv).
pub(crate) fn uv_transform(scale: Vec2, degrees: f32, offset: Vec2) -> Affine2 {
    Affine2::from_scale_angle_translation(scale, degrees.to_radians(), offset)
}

choice! {
    /// The formula from a point to its texture coordinates.
    #[derive(Copy, Reflect)]
    pub enum UvProjection {
        /// The mesh's own coordinates.
        Mesh,
        /// Straight along the projector's Z.
        Planar,
        /// Wraps the texture around the projector's Y.
        Cylindrical {
            /// Surfaces that mostly face along Y are projected flat instead.
            caps: bool = false,
        },
        /// Longitude and latitude.
        Spherical,
        /// Flat from each of six sides.
        Cube {
            /// What picks the side.
            by: CubeFace = CubeFace::Normal,
            /// The width of the blend between sides. Above 0, the sides fade into each other, at three times the
            /// texture reads.
            blend: f32 = 0.0 => 0.0..=1.0,
            /// Whether the sides share the texture.
            layout: CubeLayout = CubeLayout::Repeat,
        },
        /// The pixel's place on the screen.
        Screen,
    }
}

impl UvProjection {
    pub(crate) const CUBE: Self = Self::Cube { by: CubeFace::Normal, blend: 0.0, layout: CubeLayout::Repeat };

    pub(crate) fn has_projector(self) -> bool {
        !matches!(self, Self::Mesh | Self::Screen)
    }
}

choice! {
    /// What picks a point's side of the cube.
    #[derive(Copy, Reflect)]
    pub enum CubeFace {
        /// The surface's normal.
        Normal,
        /// The direction from the centre, along which the point is also pushed onto the cube.
        Direction,
    }
}

choice! {
    /// How the cube's sides use the texture.
    #[derive(Copy, Reflect)]
    pub enum CubeLayout {
        /// Each shows all of it.
        Repeat,
        /// Each has its own cell of a 4x3 cross.
        Cross,
    }
}
