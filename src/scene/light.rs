//! Lights.

use bevy::reflect::Reflect;
use glam::Vec3;

record! {
    /// A light that shines along its node's −Z.
    #[derive(Copy)]
    pub struct Light {
        /// The light's shape.
        pub kind: LightKind = LightKind::Directional,
        /// The light's colour.
        pub color: Vec3 = Vec3::ONE,
        /// Multiplies the colour. At 1, a white surface that faces the light is white.
        pub intensity: f32 = 1.0,
        /// How it fades with distance. A directional light does not.
        pub attenuation: Attenuation = Attenuation::default(),
        /// A local light gives nothing beyond this distance, and fades smoothly to there.
        pub range: Option<f32> = None,
        /// Whether it has a shadow map.
        pub shadows: bool = false,
        /// Multiplies the offset that keeps surfaces from shadowing themselves. Too little gives stripes, too
        /// much detaches shadows.
        pub shadow_bias: f32 = 1.0 => 0.0..=100.0,
        pub(crate) bake: LightBake = LightBake::Indirect,
        /// Softens a baked shadow. For a directional light, it is the radius at a distance of 1.
        pub(crate) radius: f32 = 0.0 => 0.0..=1e12,
    }
}

choice! {
    /// How much of a light is baked.
    #[derive(Copy)]
    pub enum LightBake {
        /// Its bounces. Its direct light stays live.
        Indirect,
        /// Its direct diffuse light and its shadow too, so that it costs nothing.
        All,
        /// Nothing.
        Off,
    }
}

impl Light {
    /// The share of a local light that gets this far. It matches `factors_from` in `shaders/illumination.wgsl`.
    pub(crate) fn falloff(&self, distance: f32) -> f32 {
        let Attenuation { constant, linear, quadratic } = self.attenuation;
        let window = self.range.map_or(1.0, |range| (1.0 - (distance / range).powi(4)).max(0.0));
        window * window / (constant + (linear + quadratic * distance) * distance).max(1.0)
    }
}

choice! {
    /// The shape of a light.
    #[derive(Copy)]
    pub enum LightKind {
        /// Parallel rays, like the sun's.
        Directional,
        /// Rays from one point in all directions.
        Point,
        /// A cone of rays from one point.
        Spot {
            /// The half-angle of full brightness.
            inner: f32 = 20.0 => 0.0..=180.0,
            /// The half-angle where the light ends.
            outer: f32 = 30.0 => 0.0..=180.0,
        },
        /// A glowing rectangle.
        Area {
            /// The size along the node's X.
            width: f32 = 1.0,
            /// The size along the node's Y.
            height: f32 = 1.0,
        },
    }
}

record! {
    /// The textbook falloff, 1 / max(constant + linear·d + quadratic·d², 1).
    #[derive(Copy, Reflect)]
    pub struct Attenuation {
        /// Dims the light everywhere.
        pub constant: f32 = 1.0,
        /// Multiplies the distance.
        pub linear: f32 = 0.0,
        /// Multiplies the squared distance.
        pub quadratic: f32 = 0.0,
    }
}
