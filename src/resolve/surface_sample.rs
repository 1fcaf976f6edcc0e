//! A point of a mesh, with all that reading a material there needs.

use glam::{Affine2, Vec2, Vec3, Vec4};

use crate::geometry::Geometry;
use crate::scene::Shading;

/// Coordinates, and their change from one texel of the baked texture to the next along x and y.
#[derive(Clone, Copy)]
pub(crate) struct UvFootprint {
    pub(crate) uv: Vec2,
    pub(crate) steps: [Vec2; 2],
}

impl UvFootprint {
    pub(super) fn transformed(self, by: Affine2) -> Self {
        Self { uv: by.transform_point2(self.uv), steps: self.steps.map(|step| by.transform_vector2(step)) }
    }
}

/// A point of the undisplaced surface, in object space.
#[derive(Clone, Copy)]
pub(crate) struct SurfaceSample {
    pub(crate) position: Vec3,
    pub(crate) steps: [Vec3; 2],
    pub(crate) normal: Vec3,
    pub(crate) tangent: Option<Vec4>,
    pub(crate) own: UvFootprint,
    pub(crate) second: Option<UvFootprint>,
    pub(crate) color: Vec4,
}

pub(crate) fn mixed<T: Copy + std::ops::Mul<f32, Output = T> + std::ops::Add<Output = T>>(
    list: &[T],
    [a, b, c]: [u32; 3],
    weights: Vec3,
) -> T {
    list[a as usize] * weights.x + list[b as usize] * weights.y + list[c as usize] * weights.z
}

/// The normal that a point of a triangle is shaded with, in object space and without any map.
pub(crate) fn normal_on(geometry: &Geometry, triangle: [u32; 3], weights: Vec3, shading: Shading) -> Vec3 {
    let is_smooth = !matches!(shading, Shading::Faceted | Shading::Flat);
    let smooth = is_smooth.then(|| mixed(&geometry.normals, triangle, weights).try_normalize()).flatten();
    smooth.unwrap_or_else(|| geometry.area_normal(triangle).normalize_or(Vec3::Y))
}

impl SurfaceSample {
    /// The point of a triangle that has some weights, which change by `steps` from one texel or pixel to the next.
    pub(crate) fn on(geometry: &Geometry, shading: Shading, triangle: usize, weights: Vec3, steps: [Vec3; 2]) -> Self {
        let Geometry { positions, uvs, second_uvs, colors, tangents, .. } = geometry;
        let triangle = geometry.triangles()[triangle];
        let chart = |uvs: &[Vec2]| {
            (!uvs.is_empty()).then(|| UvFootprint {
                uv: mixed(uvs, triangle, weights),
                steps: steps.map(|step| mixed(uvs, triangle, step)),
            })
        };
        let [a, b, c] = geometry.corners(triangle);
        Self {
            position: mixed(positions, triangle, weights),
            steps: steps.map(|step| (b - a) * step.y + (c - a) * step.z),
            normal: normal_on(geometry, triangle, weights, shading),
            tangent: (!tangents.is_empty()).then(|| mixed(tangents, triangle, weights)),
            own: chart(uvs).unwrap_or(UvFootprint { uv: Vec2::ZERO, steps: [Vec2::ZERO; 2] }),
            second: chart(second_uvs),
            color: if colors.is_empty() { Vec4::ONE } else { mixed(colors, triangle, weights) },
        }
    }
}
