//! Traces rays against a set of meshes.

use glam::Vec3;
use obvhs::BvhBuildParams;
use obvhs::aabb::Aabb;
use obvhs::bvh2::Bvh2;
use obvhs::bvh2::leaf_collapser::collapse;
use obvhs::bvh2::reinsertion::ReinsertionOptimizer;
use obvhs::ploc::PlocBuilder;
use obvhs::ray::{Ray, RayHit};

use super::mesh_set::{MeshSet, Part};
use super::sliver_tree::{Sliver, SliverTree, is_sliver};
use super::texel_map::SurfacePoint;
use crate::geometry::{Bounds, Crossing};
use crate::scene::Alpha;
use crate::system::{in_worker, yield_in_loop};

/// Triangles are taken to be this much larger, so that no ray slips between two.
const OVERLAP: f32 = 1e-4;
/// Less light than this counts as none.
const DARK: f32 = 0.002;

struct Triangle([Vec3; 3]);

fn box_around(points: &[Vec3]) -> Aabb {
    let Bounds { min, max } = Bounds::around(points.iter().copied());
    let margin = OVERLAP * (max - min).max_element();
    Aabb::new((min - margin).to_array().into(), (max + margin).to_array().into())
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
    pub(super) bounds: Bounds,
    tree: Bvh2,
    slivers: Option<SliverTree>,
    /// The triangles in the order of the two trees' leaves, and their numbers in the meshes.
    triangles: Vec<Triangle>,
    numbers: Vec<u32>,
}

fn ray(origin: Vec3, direction: Vec3, reach: f32) -> Ray {
    Ray::new(origin.to_array().into(), direction.to_array().into(), 0.0, reach)
}

/// Builds the tree step by step, as the library's `build_bvh2` reads a clock that a browser lacks.
fn build_tree(boxes: &[Aabb], is_thorough: bool) -> Bvh2 {
    let settings = match is_thorough {
        true => BvhBuildParams { max_prims_per_leaf: 2, ..BvhBuildParams::medium_build() },
        false => BvhBuildParams::fastest_build(),
    };
    let BvhBuildParams { ploc_search_distance: reach, sort_precision, reinsertion_batch_ratio: share, .. } = settings;
    let (mut builder, indices) = (PlocBuilder::with_capacity(boxes.len()), (0..boxes.len() as u32).collect());
    let mut tree = builder.build(reach, boxes, indices, sort_precision, settings.search_depth_threshold);
    let mut optimizer = ReinsertionOptimizer::default();
    optimizer.run(&mut tree, share, None);
    collapse(&mut tree, settings.max_prims_per_leaf, settings.collapse_traversal_cost);
    optimizer.run(&mut tree, share * settings.post_collapse_reinsertion_batch_ratio_multiplier, None);
    tree
}

/// A tree with only what a ray needs of it.
fn tree_of(boxes: Vec<Aabb>, is_thorough: bool) -> Bvh2 {
    let (nodes, primitive_indices, max_depth) = in_worker((boxes, is_thorough), |(boxes, is_thorough)| {
        let tree = build_tree(&boxes, is_thorough);
        (tree.nodes, tree.primitive_indices, tree.max_depth)
    });
    Bvh2 { nodes, primitive_indices, max_depth, ..Bvh2::default() }
}

impl Tracer {
    pub(super) fn new(meshes: MeshSet) -> Self {
        Self::built(meshes, false)
    }

    /// A tracer for many rays to each triangle, which repay a better tree.
    pub(super) fn thorough(meshes: MeshSet) -> Self {
        Self::built(meshes, true)
    }

    fn built(meshes: MeshSet, is_thorough: bool) -> Self {
        let all =
            meshes.parts.iter().flat_map(|part| (0..part.geometry.triangle_count()).map(|index| part.corners(index)));
        let (mut thin, others): (Vec<Sliver>, Vec<_>) =
            all.zip(0..).inspect(|_| yield_in_loop()).partition(|(corners, _)| is_sliver(*corners));
        let tree = tree_of(others.iter().map(|(corners, _)| box_around(corners)).collect(), is_thorough);
        let slivers = (!thin.is_empty()).then(|| SliverTree::new(&mut thin, tree.primitive_indices.len(), OVERLAP));
        let leaves = tree.primitive_indices.iter().map(|index| others[*index as usize]).chain(thin);
        let (triangles, numbers) = leaves.map(|(corners, number)| (Triangle(corners), number)).unzip();
        Self { bounds: meshes.bounds(), meshes, tree, slivers, triangles, numbers }
    }

    /// Calls `visit` with the ray's reach and each leaf that it may meet. That returns the distance of a hit that counts.
    #[inline]
    fn traverse(&self, origin: Vec3, direction: Vec3, reach: f32, mut visit: impl FnMut(f32, usize) -> f32) {
        yield_in_loop();
        let mut hit = RayHit::none();
        self.tree.ray_traverse(ray(origin, direction, reach), &mut hit, |ray, leaf| visit(ray.tmax, leaf));
        if let Some(slivers) = &self.slivers {
            slivers.traverse((origin.into(), direction.into()), reach.min(hit.t), &mut visit);
        }
    }

    /// The first triangle along a ray that `stops` it, as its number in the meshes, and where it is crossed.
    #[inline]
    pub(super) fn first(
        &self,
        (origin, direction, reach): (Vec3, Vec3, f32),
        mut stops: impl FnMut(u32, &Crossing) -> bool,
    ) -> Option<(u32, Crossing)> {
        let mut first = None;
        self.traverse(origin, direction, reach, |reach, leaf| {
            let Some(crossing) = self.triangles[leaf].hit(origin, direction) else { return f32::INFINITY };
            let (triangle, distance) = (self.numbers[leaf], crossing.distance);
            if !(distance > 0.0 && distance < reach && stops(triangle, &crossing)) {
                return f32::INFINITY;
            }
            first = Some((triangle, crossing));
            distance
        });
        first
    }

    fn point(&self, leaf: usize, weights: Vec3) -> SurfacePoint {
        SurfacePoint { triangle: self.numbers[leaf] as usize, weights, steps: [Vec3::ZERO; 2] }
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
        // One ray from behind the origin descends the tree once. Starting far outside the meshes would cost precision.
        let behind = reach.min((origin - self.bounds.center()).length() + self.bounds.radius());
        self.traverse(origin - behind * direction, direction, behind + reach, |_, leaf| {
            let is_nearer = |own: &Crossing| own.distance.abs() <= best.map_or(reach, |(_, hit)| hit.distance.abs());
            let crossing = self.triangles[leaf].hit(origin, direction).filter(is_nearer);
            let Some(Crossing { distance, weights, is_front }) = crossing else { return f32::INFINITY };
            let (part, point) = self.meshes.find(self.point(leaf, weights));
            let hit = Hit { distance, part, point, is_front };
            if !counts(&hit) {
                return f32::INFINITY;
            }
            best = Some((leaf, hit));
            behind + distance.abs()
        });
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
        yield_in_loop();
        let (mut left, mut last) = (1.0, f32::NAN);
        let mut visit = |leaf: usize| {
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
        };
        let is_missed = self.tree.ray_traverse_miss(ray(origin, direction, reach), |_, leaf| visit(leaf))
            && self.slivers.as_ref().is_none_or(|slivers| {
                slivers.traverse((origin.into(), direction.into()), reach, &mut |_, leaf| visit(leaf)) >= reach
            });
        if is_missed { left } else { 0.0 }
    }
}
