//! Noise and the solid textures built on it. `shaders/solid.wgsl` has the same formulas under the same names.

use std::f32::consts::PI;

use glam::{IVec3, UVec3, Vec3, Vec3Swizzles};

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

/// Gradient noise (Perlin 2002) over a lattice that `wrap` may fold, so that it tiles.
pub(super) fn lattice_noise(p: Vec3, wrap: impl Fn(IVec3) -> IVec3) -> f32 {
    let (cell, f) = (p.floor().as_ivec3(), p - p.floor());
    let fade = f * f * f * (f * (f * 6.0 - 15.0) + 10.0);
    let corner = |index: i32| {
        let step = IVec3::new(index & 1, index >> 1 & 1, index >> 2);
        (1.0 - step.as_vec3() - fade).abs().element_product()
            * lattice_gradient(wrap(cell.wrapping_add(step))).dot(f - step.as_vec3())
    };
    (0..8).map(corner).sum()
}

pub(super) fn noise(p: Vec3) -> f32 {
    lattice_noise(p, |cell| cell)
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
