//! A tree of oriented boxes around long, thin triangles.
//!
//! A box along the world's axes around a slanted sliver overlaps those of all its neighbours, so a ray through a fan
//! would be tested against a fixed share of it.

use glam::{Mat3A, Vec3, Vec3A};

use crate::geometry::Bounds;
use crate::geometry::parallel::join;

/// A triangle is a sliver if the sides of its box along the axes are this many times as large as it.
const WASTE: f32 = 128.0;
const LEAF_TRIANGLES: usize = 4;
/// What turning a point into a box's axes may be off by, as a share of its distance from the origin.
const ROUNDING: f32 = 1e-6;

/// A triangle's corners and its number.
pub(super) type Sliver = ([Vec3; 3], u32);

pub(super) fn is_sliver(corners @ [a, b, c]: [Vec3; 3]) -> bool {
    let size = Bounds::around(corners).size();
    size.dot(Vec3::new(size.y, size.z, size.x)) > WASTE * (b - a).cross(c - a).length()
}

/// The ends of the longest edge.
fn spine([a, b, c]: [Vec3; 3]) -> [Vec3; 2] {
    let longer = |one: [Vec3; 2], other: [Vec3; 2]| {
        if one[0].distance_squared(one[1]) >= other[0].distance_squared(other[1]) { one } else { other }
    };
    longer(longer([a, b], [b, c]), [c, a])
}

/// Turns a point into axes along the slivers, across them and along their normal.
fn axes_of(slivers: &[Sliver]) -> Mat3A {
    let add_aligned = |sum: Vec3, next: Vec3| if sum.dot(next) < 0.0 { sum - next } else { sum + next };
    let spines = slivers.iter().map(|(corners, _)| spine(*corners));
    let along = spines.map(|[from, to]| to - from).fold(Vec3::ZERO, add_aligned).normalize_or(Vec3::X);
    let normal = slivers.iter().map(|([a, b, c], _)| (*b - *a).cross(*c - *a)).fold(Vec3::ZERO, add_aligned);
    let across = normal.cross(along).normalize_or(along.any_orthonormal_vector());
    Mat3A::from_cols(along.into(), across.into(), along.cross(across).into()).transpose()
}

pub(super) struct SliverTree {
    axes: Mat3A,
    min: Vec3A,
    max: Vec3A,
    /// The places of its triangles, in the order that building has left them in.
    places: std::ops::Range<usize>,
    halves: Option<Box<[Self; 2]>>,
}

impl SliverTree {
    /// Reorders the slivers, of which the first has the place `first`. They count as larger by the share `overlap`.
    pub(super) fn new(slivers: &mut [Sliver], first: usize, overlap: f32) -> Self {
        let axes = axes_of(slivers);
        let Bounds { min, max } = Bounds::around(slivers.iter().flat_map(|(corners, _)| corners.map(|at| axes * at)));
        let (size, farthest) = (max - min, min.abs().max(max.abs()).max_element());
        // A ray that starts on a flat box must be within it.
        let margin = 2.0 * overlap * size.with_z(size.max_element()) + ROUNDING * farthest;
        let places = first..first + slivers.len();
        let halves = (slivers.len() > LEAF_TRIANGLES).then(|| {
            let ends = |(corners, _): &Sliver| {
                let [from, to] = spine(*corners).map(|at| axes * at);
                if from.x <= to.x { [from, to] } else { [to, from] }
            };
            let spreads = [0, 1].map(|end| Bounds::around(slivers.iter().map(|sliver| ends(sliver)[end])).size());
            let end = usize::from(spreads[1].max_element() > spreads[0].max_element());
            let (axis, middle) = (spreads[end].max_position(), slivers.len() / 2);
            slivers.select_nth_unstable_by(middle, |a, b| ends(a)[end][axis].total_cmp(&ends(b)[end][axis]));
            let (low, high) = slivers.split_at_mut(middle);
            Box::new(join(|| Self::new(low, first, overlap), || Self::new(high, first + middle, overlap)).into())
        });
        Self { axes, min: (min - margin).into(), max: (max + margin).into(), places, halves }
    }

    /// Calls `visit` with the ray's reach and the place of each triangle that it may meet. That returns a new reach, if
    /// it has found a shorter one. Returns the reach that is left.
    pub(super) fn traverse(
        &self,
        (origin, direction): (Vec3A, Vec3A),
        reach: f32,
        visit: &mut impl FnMut(f32, usize) -> f32,
    ) -> f32 {
        let (start, way) = (self.axes * origin, self.axes * direction);
        let inverse = Vec3A::select(way.abs().cmplt(Vec3A::splat(1e-20)), Vec3A::splat(1e-20), way).recip();
        let (low, high) = ((self.min - start) * inverse, (self.max - start) * inverse);
        if reach <= 0.0 || low.min(high).max_element().max(0.0) > low.max(high).min_element().min(reach) {
            return reach;
        }
        match &self.halves {
            Some(halves) => halves.iter().fold(reach, |reach, half| half.traverse((origin, direction), reach, visit)),
            None => self.places.clone().fold(reach, |reach, place| reach.min(visit(reach, place))),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    /// The mean number of triangles that a ray through the middle of one of a cone's is tested against.
    fn tested_in_a_cone(count: u32) -> f32 {
        let rim = |step: u32| glam::Vec2::from_angle(TAU * step as f32 / count as f32).extend(0.0);
        let mut slivers: Vec<Sliver> = (0..count).map(|step| ([Vec3::Z, rim(step), rim(step + 1)], step)).collect();
        let (tree, mut tested) = (SliverTree::new(&mut slivers, 0, 1e-4), 0);
        for (own, ([a, b, c], _)) in slivers.iter().enumerate() {
            let (middle, mut met) = ((*a + *b + *c) / 3.0, Vec::new());
            tree.traverse(((middle + Vec3::Z).into(), Vec3A::NEG_Z), 2.0, &mut |reach, place| {
                met.push(place);
                reach
            });
            assert!(met.contains(&own), "{own} of {count}");
            tested += met.len();
        }
        tested as f32 / count as f32
    }

    #[test]
    fn a_ray_meets_its_triangle_and_few_others_however_fine_the_fan() {
        for count in [1, 500, 50_000] {
            let tested = tested_in_a_cone(count);
            assert!(tested < 4.0 * LEAF_TRIANGLES as f32, "{tested} of {count}");
        }
    }
}
