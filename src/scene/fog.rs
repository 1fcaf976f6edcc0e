//! Distance fog.

use glam::Vec3;

record! {
    /// Fog that hides surfaces by their distance from the eye. It leaves the background alone.
    #[derive(Copy)]
    pub struct Fog {
        /// What far surfaces become.
        pub color: Vec3 = Vec3::splat(0.5),
        /// How it grows with distance.
        pub falloff: FogFalloff = FogFalloff::Linear { start: 5.0, end: 50.0 },
    }
}

choice! {
    /// The share of a surface's own colour that is left at a distance d.
    #[derive(Copy)]
    pub enum FogFalloff {
        /// (end − d) / (end − start).
        Linear {
            /// Where the fog begins.
            start: f32 = 5.0,
            /// Where it hides everything.
            end: f32 = 50.0,
        },
        /// e^(−density·d).
        Exponential {
            /// The inverse of the distance at which 37% is left.
            density: f32 = 0.05 => 0.0..=1e12,
        },
        /// e^(−(density·d)²).
        ExponentialSquared {
            /// The inverse of the distance at which 37% is left.
            density: f32 = 0.05 => 0.0..=1e12,
        },
    }
}

impl FogFalloff {
    /// The same falloff, with an end that lies past its start.
    pub(crate) fn ordered(self) -> Self {
        match self {
            Self::Linear { start, end } => Self::Linear { start, end: end.max(start + 1e-6 * start.abs().max(1.0)) },
            other => other,
        }
    }

    pub(crate) fn share_left(self, distance: f32) -> f32 {
        match self.ordered() {
            Self::Linear { start, end } => ((end - distance) / (end - start)).clamp(0.0, 1.0),
            Self::Exponential { density } => (-density * distance).exp(),
            Self::ExponentialSquared { density } => (-(density * distance).powi(2)).exp(),
        }
    }
}
