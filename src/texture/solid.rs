//! Noise and the solid textures built on it. `shaders/solid.wgsl` has the same formulas under the same names.

use std::f32::consts::PI;

use glam::{IVec2, IVec3, UVec3, Vec2, Vec3, Vec3Swizzles};

use crate::scene::SolidPattern;

/// Three numbers in −1…1 for a lattice point, from the `pcg3d` hash of Jarzynski and Olano (2020).
pub(super) fn lattice_gradient(cell: IVec3) -> Vec3 {
    let stir = |mut v: UVec3| {
        v.x = v.x.wrapping_add(v.y.wrapping_mul(v.z));
        v.y = v.y.wrapping_add(v.z.wrapping_mul(v.x));
        v.z = v.z.wrapping_add(v.x.wrapping_mul(v.y));
        v
    };
    let v = stir(cell.as_uvec3().wrapping_mul(UVec3::splat(1_664_525)).wrapping_add(UVec3::splat(1_013_904_223)));
    (stir(v ^ (v >> 16u32)) >> 16u32).as_vec3() / 32767.5 - 1.0
}

fn fade(f: Vec3) -> Vec3 {
    f * f * f * (f * (f * 6.0 - 15.0) + 10.0)
}

/// Gradient noise (Perlin 2002).
fn noise(p: Vec3) -> f32 {
    let (cell, f) = (p.floor().as_ivec3(), p - p.floor());
    let fade = fade(f);
    let corner = |index: i32| {
        let step = IVec3::new(index & 1, index >> 1 & 1, index >> 2);
        (1.0 - step.as_vec3() - fade).abs().element_product()
            * lattice_gradient(cell.wrapping_add(step)).dot(f - step.as_vec3())
    };
    (0..8).map(corner).sum()
}

/// A table of more lattice points along a side would take longer to make than it saves.
const MAX_TABLE_SIDE: i32 = 512;

/// The same noise in a square of one plane z, which repeats. Its lattice is worked out once, for a whole image.
pub(super) struct NoisePlane {
    first: i32,
    side: i32,
    layer: i32,
    rise: f32,
    /// For each lattice point, the gradient along x and y and the value.
    table: Vec<Vec3>,
}

impl NoisePlane {
    /// The square from `first` to `first + side` along both axes, at z = `layer + rise`.
    pub(super) fn new(first: i32, side: i32, layer: i32, rise: f32) -> Self {
        let plane = Self { first, side, layer, rise, table: Vec::new() };
        let count = if side <= MAX_TABLE_SIDE { side * side } else { 0 };
        Self { table: (0..count).map(|index| plane.point(IVec2::new(index % side, index / side))).collect(), ..plane }
    }

    fn point(&self, at: IVec2) -> Vec3 {
        let in_layer = |step: i32| {
            let gradient = lattice_gradient((at + self.first).extend(self.layer.wrapping_add(step)));
            gradient.with_z(gradient.z * (self.rise - step as f32))
        };
        in_layer(0).lerp(in_layer(1), fade(Vec3::splat(self.rise)).x)
    }

    pub(super) fn at(&self, p: Vec2) -> f32 {
        let (cell, f) = (p.floor(), p - p.floor());
        let (x, y) =
            ((cell.x as i32 - self.first).rem_euclid(self.side), (cell.y as i32 - self.first).rem_euclid(self.side));
        let next = |index: i32| if index + 1 < self.side { index + 1 } else { 0 };
        let corner = |x: i32, y: i32, way: Vec2| {
            let point = self.table.get((y * self.side + x) as usize).copied();
            point.unwrap_or_else(|| self.point(IVec2::new(x, y))).dot(way.extend(1.0))
        };
        let fade = fade(f.extend(0.0));
        let row = |y: i32, way: Vec2| (1.0 - fade.x) * corner(x, y, way) + fade.x * corner(next(x), y, way - Vec2::X);
        (1.0 - fade.y) * row(y, f) + fade.y * row(next(y), f - Vec2::Y)
    }
}

/// The pattern's value in 0…1 at a point that is already multiplied by its scale.
pub(crate) fn solid_value(pattern: SolidPattern, p: Vec3, turbulence: f32) -> f32 {
    let octaves = Vec3::new(noise(p), noise(p * 2.0) / 2.0, noise(p * 4.0) / 4.0);
    match pattern {
        SolidPattern::Marble => (PI * (p.x + 2.0 * turbulence * octaves.abs().element_sum())).sin().abs().sqrt(),
        SolidPattern::Wood => {
            let ring = (2.0 * p.xz().length() + 0.6 * turbulence * octaves.element_sum()).rem_euclid(1.0);
            (ring / 0.2).min((1.0 - ring) / 0.8)
        }
        SolidPattern::Noise => (0.5 + octaves.element_sum()).clamp(0.0, 1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_of_noise_has_the_values_of_the_solid_with_and_without_its_table() {
        for side in [8, 2 * MAX_TABLE_SIDE] {
            let plane = NoisePlane::new(-3, side, 4, 0.25);
            for at in [Vec2::new(-2.3, 0.6), Vec2::new(3.9, -0.01)] {
                assert!((plane.at(at) - noise(at.extend(4.25))).abs() < 1e-6, "{at}");
            }
        }
    }
}
