//! Stylised looks that are settings, as no hook can give them.

use glam::{Vec2, Vec3};

record! {
    /// A line around an object's silhouette.
    #[derive(Copy)]
    pub struct Outline {
        /// Its colour, which takes no light.
        pub color: Vec3 = Vec3::ZERO,
        /// Its width in scene units.
        pub width: f32 = 0.02 => 0.0..=1e12,
    }
}

record! {
    /// A glow around bright things, drawn by Bevy's `Bloom`.
    #[derive(Copy)]
    pub struct Bloom {
        /// The share of the light that is scattered.
        pub intensity: f32 = 0.15 => 0.0..=1.0,
        /// Above 0, only what is brighter than this glows, and the glow is added to the image.
        pub threshold: f32 = 0.0 => 0.0..=1e6,
    }
}

record! {
    /// The look of an early console: large square pixels, snapped vertices and few colours.
    #[derive(Copy)]
    pub struct Retro {
        /// About how many pixels the image is high. Each is a whole number of the screen's.
        pub lines: u32 = 240 => 8..=4096,
        /// Moves each vertex to the nearest corner of those pixels.
        pub snap_vertices: bool = true,
        /// How many values each of red, green and blue can have.
        pub levels: u32 = 32 => 2..=256,
        /// The strength of the 4x4 ordered dither.
        pub dither: f32 = 1.0 => 0.0..=1.0,
    }
}

impl Retro {
    /// The side of its pixels in those of an image of some height. `shaders/retro.wgsl` has the same.
    pub(crate) fn pixel_size(&self, height: f32) -> f32 {
        (height / self.lines as f32 + 0.5).floor().max(1.0)
    }

    /// The centre of the image's pixel whose colour is shown at a place.
    pub(crate) fn sampled(&self, at: Vec2, size: Vec2) -> Vec2 {
        let side = self.pixel_size(size.y);
        (((at / side).floor() * side + side / 2.0).floor() + 0.5).min(size - 0.5)
    }
}
