//! The built-in skies, as colours by direction.

use std::sync::LazyLock;

use glam::{Vec3, Vec3Swizzles, vec3};

use super::solid::NoisePlane;

/// The clouds' octaves, by their frequencies.
static CLOUDS: LazyLock<[(f32, NoisePlane); 4]> = LazyLock::new(|| {
    [1.0, 2.1, 4.3, 8.9].map(|detail: f32| {
        let (reach, z) = ((6.0 * detail).ceil() as i32, 4.3 * detail);
        (detail, NoisePlane::new(-reach, 2 * reach + 1, z as i32, z.fract()))
    })
});

fn smoothstep(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

struct Outdoors {
    zenith: Vec3,
    horizon: Vec3,
    ground: Vec3,
    cloud: Vec3,
    to_sun: Vec3,
    sun: Vec3,
}

impl Outdoors {
    fn color(&self, direction: Vec3) -> Vec3 {
        if direction.y < 0.0 {
            return self.horizon.lerp(self.ground, smoothstep(0.0, 0.22, -direction.y).sqrt());
        }
        let facing = direction.dot(self.to_sun.normalize()).max(0.0);
        let air = self.horizon.lerp(self.zenith, direction.y.powf(0.45));
        let glare =
            0.25 * facing.powi(24) * smoothstep(0.0, 0.05, direction.y) + 12.0 * smoothstep(0.999, 0.9996, facing);
        let ceiling = direction.xz() * 1.4 / (direction.y + 0.25);
        let vapour: f32 = CLOUDS.iter().map(|(detail, plane)| plane.at(ceiling * *detail) / detail).sum();
        let cover = 0.9 * smoothstep(0.0, 0.4, vapour) * smoothstep(0.02, 0.2, direction.y);
        air.lerp(self.cloud, cover) + self.sun * glare
    }
}

pub(super) fn day(direction: Vec3) -> Vec3 {
    let (zenith, horizon, ground) = (vec3(0.07, 0.22, 0.68), vec3(0.62, 0.74, 0.88), vec3(0.15, 0.16, 0.17));
    Outdoors {
        zenith,
        horizon,
        ground,
        cloud: Vec3::splat(0.98),
        to_sun: vec3(-0.45, 0.72, 0.53),
        sun: vec3(1.0, 0.95, 0.85),
    }
    .color(direction)
}

pub(super) fn sunset(direction: Vec3) -> Vec3 {
    let (zenith, horizon, ground) = (vec3(0.04, 0.07, 0.26), vec3(0.95, 0.45, 0.2), vec3(0.05, 0.04, 0.05));
    Outdoors {
        zenith,
        horizon,
        ground,
        cloud: vec3(0.9, 0.38, 0.25),
        to_sun: vec3(-0.5, 0.14, -0.85),
        sun: vec3(1.0, 0.62, 0.25),
    }
    .color(direction)
}

pub(super) fn studio(direction: Vec3) -> Vec3 {
    let soft_box = |towards: Vec3, half_width: f32, half_height: f32| {
        let ahead = towards.normalize();
        let right = ahead.cross(Vec3::Y).normalize();
        let inside = |axis: Vec3, half: f32| {
            smoothstep(half + 0.04, half, direction.dot(axis).abs() / direction.dot(ahead).max(1e-3))
        };
        inside(right, half_width) * inside(right.cross(ahead), half_height)
    };
    let room = 0.03 + 0.16 * smoothstep(-0.5, 0.9, direction.y);
    vec3(1.0, 0.96, 0.9) * 4.0 * soft_box(vec3(-0.6, 0.6, 0.6), 0.4, 0.3)
        + vec3(0.85, 0.92, 1.0) * 2.0 * soft_box(vec3(0.9, 0.2, 0.2), 0.15, 0.55)
        + 3.0 * soft_box(vec3(0.1, 0.8, -0.6), 0.6, 0.12)
        + room
}
