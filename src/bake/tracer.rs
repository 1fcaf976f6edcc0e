//! Traces rays against a set of meshes.

use glam::Vec3;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::builder::build_bvh2;
use obvhs::ray::{Ray, RayHit};
use obvhs::{Boundable, BvhBuildParams};

use super::mesh_set::{MeshSet, Part};
use super::texel_map::SurfacePoint;
use crate::geometry::Crossing;
use crate::scene::Alpha;

/// Triangles are taken to be this much larger, so that no ray slips between two.
const OVERLAP: f32 = 1e-4;
/// Less light than this counts as none.
const DARK: f32 = 0.002;

struct Triangle([Vec3; 3]);

impl Boundable for Triangle {
    fn aabb(&self) -> Aabb {
        let [a, b, c] = self.0;
        let (min, max) = (a.min(b).min(c), a.max(b).max(c));
        let margin = OVERLAP * (max - min).max_element();
        Aabb::new((min - margin).to_array().into(), (max + margin).to_array().into())
    }
}

impl Triangle {
    /// Where a line crosses it, from either side.
    #[inline]
    fn hit(&self, origin: Vec3, direction: Vec3) -> Option<Crossing> {
        crate::geometry::Ray { origin, direction }.crossing(self.0, OVERLAP)
    }
}

/// Where a line meets the meshes.
#[derive(Clone, Copy)]
pub(super) struct Hit<'a> {
    /// Negative behind the line's origin.
    pub(super) distance: f32,
    pub(super) part: &'a Part,
    /// Within the part.
    pub(super) point: SurfacePoint,
    /// Whether the line enters by the triangle's front, as its corners are wound in the world.
    pub(super) is_front: bool,
}

pub(super) struct Tracer {
    pub(super) meshes: MeshSet,
    tree: Bvh2,
    /// The triangles, in the order of the tree's leaves.
    triangles: Vec<Triangle>,
}

fn ray(origin: Vec3, direction: Vec3, reach: f32) -> Ray {
    Ray::new(origin.to_array().into(), direction.to_array().into(), 0.0, reach)
}

impl Tracer {
    pub(super) fn new(meshes: MeshSet) -> Self {
        let of_part = |part: &std::sync::Arc<Part>| {
            let part = part.clone();
            (0..part.geometry.triangle_count()).map(move |triangle| Triangle(part.corners(triangle)))
        };
        let all: Vec<Triangle> = meshes.parts.iter().flat_map(of_part).collect();
        let tree = build_bvh2(&all, BvhBuildParams::fastest_build(), &mut Default::default());
        let triangles = tree.primitive_indices.iter().map(|index| Triangle(all[*index as usize].0)).collect();
        Self { meshes, tree, triangles }
    }

    fn point(&self, leaf: usize, weights: Vec3) -> SurfacePoint {
        SurfacePoint { triangle: self.tree.primitive_indices[leaf] as usize, weights, steps: [Vec3::ZERO; 2] }
    }

    /// The nearest hit that counts along a line, either way. `steps` span the texel in the world.
    pub(super) fn nearest(
        &self,
        origin: Vec3,
        direction: Vec3,
        reach: f32,
        steps: [Vec3; 2],
        counts: impl Fn(&Hit) -> bool,
    ) -> Option<Hit<'_>> {
        let mut best: Option<(usize, Hit)> = None;
        for way in [direction, -direction] {
            let reach = best.map_or(reach, |(_, hit)| hit.distance.abs());
            self.tree.ray_traverse(ray(origin, way, reach), &mut RayHit::none(), |_, leaf| {
                // A hit behind the origin counts too, so that a surface through the origin is never missed.
                let crossing = self.triangles[leaf].hit(origin, direction);
                let is_nearer =
                    |own: &Crossing| own.distance.abs() <= best.map_or(reach, |(_, hit)| hit.distance.abs());
                let Some(Crossing { distance, weights, is_front }) = crossing.filter(is_nearer) else {
                    return f32::INFINITY;
                };
                let (part, point) = self.meshes.find(self.point(leaf, weights));
                let hit = Hit { distance, part, point, is_front };
                if !counts(&hit) {
                    return f32::INFINITY;
                }
                best = Some((leaf, hit));
                distance.abs()
            });
        }
        let (leaf, hit) = best?;
        let [a, b, c] = self.triangles[leaf].0;
        let normal = (b - a).cross(c - a);
        let dual = normal / normal.length_squared();
        let in_weights = |step: Vec3| {
            let (u, v) = (step.cross(c - a).dot(dual), (b - a).cross(step).dot(dual));
            Some(Vec3::new(-u - v, u, v)).filter(|weights| weights.is_finite()).unwrap_or_default()
        };
        Some(Hit { point: SurfacePoint { steps: steps.map(in_weights), ..hit.point }, ..hit })
    }

    /// The share of light that comes along a ray. With `is_shadow_ray`, only what casts shadows is in its way.
    pub(super) fn clearness(&self, origin: Vec3, direction: Vec3, reach: f32, is_shadow_ray: bool) -> f32 {
        let (mut left, mut last) = (1.0, f32::NAN);
        let is_missed = self.tree.ray_traverse_miss(ray(origin, direction, reach), |_, leaf| {
            let hit =
                self.triangles[leaf].hit(origin, direction).filter(|hit| hit.distance > 0.0 && hit.distance < reach);
            let Some(Crossing { distance, weights, .. }) = hit else { return f32::INFINITY };
            let (part, point) = self.meshes.find(self.point(leaf, weights));
            let material = &part.surface.material;
            if is_shadow_ray && !part.casts_shadows {
                return f32::INFINITY;
            } else if material.alpha == Alpha::Opaque {
                return 0.0;
            }
            // As in a shadow map, a closed, one-sided transparent object counts once. So does a hit on a shared edge.
            let is_repeat = (distance - last).abs() < OVERLAP * distance;
            let is_back = !material.double_sided
                && material.alpha == Alpha::Blend
                && part.smooth_normal(point).dot(direction) < 0.0;
            if !is_repeat && !is_back {
                (left, last) = (left * part.surface.clearness(&part.place(point)), distance);
            }
            if left < DARK { 0.0 } else { f32::INFINITY }
        });
        if is_missed { left } else { 0.0 }
    }
}
