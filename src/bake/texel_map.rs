//! A texture in a mesh's coordinates: which point of the surface each texel shows.

use std::sync::atomic::{AtomicU32, Ordering};

use glam::{UVec2, Vec2, Vec3, Vec4};

use super::texel_buffer::{AROUND, TexelBuffer, neighbour};
use crate::formats::{Progress, ReadError};
use crate::geometry::parallel::*;
use crate::geometry::uv_quality::visit_rows;
use crate::system::yield_in_loop;

const NOBODY: u32 = u32::MAX;
/// A texel that differs this much from a neighbour, in the root of its value, lies on an edge and gets more samples.
const EDGE: f32 = 0.08;
const MORE_SAMPLES: [Vec2; 4] =
    [Vec2::new(-0.125, -0.375), Vec2::new(0.375, -0.125), Vec2::new(-0.375, 0.125), Vec2::new(0.125, 0.375)];

/// A point of a mesh.
#[derive(Clone, Copy)]
pub(crate) struct SurfacePoint {
    pub(super) triangle: usize,
    pub(super) weights: Vec3,
    /// How the weights change from one texel to the next, along x and y.
    pub(super) steps: [Vec3; 2],
}

pub(crate) struct TexelMap {
    size: UVec2,
    /// The triangles' corners, in texels from the top left.
    triangles: Vec<[Vec2; 3]>,
    owners: Vec<u32>,
}

impl TexelMap {
    pub(crate) fn new(uvs: impl Iterator<Item = [Vec2; 3]>, size: UVec2) -> Self {
        let in_texels = |uv: Vec2| Vec2::new(uv.x, 1.0 - uv.y) * size.as_vec2();
        let triangles: Vec<[Vec2; 3]> = uvs.map(|uvs| uvs.map(in_texels)).collect();
        let mut owners = vec![NOBODY; size.x as usize * size.y as usize];
        let drawn = || triangles.iter().zip(0..).filter(|([a, b, c], _)| (*b - *a).perp_dot(*c - *a).abs() > 1e-9);
        // A triangle too thin to hold any texel's centre still gets the texels that it touches.
        for (corners, owner) in drawn() {
            yield_in_loop();
            for edge in 0..3 {
                let (from, to) = (corners[edge], corners[(edge + 1) % 3]);
                let count = (2.0 * (to - from).abs().max_element()).ceil().min(4.0 * size.max_element() as f32);
                for at in (0..count as u32).map(|step| from.lerp(to, (step as f32 + 0.5) / count)) {
                    if at.min_element() >= 0.0 && at.cmplt(size.as_vec2()).all() {
                        owners[at.y as usize * size.x as usize + at.x as usize] = owner;
                    }
                }
            }
        }
        for (corners, owner) in drawn() {
            visit_rows(*corners, size, |row, columns| {
                owners[row as usize * size.x as usize..][columns.start as usize..columns.end as usize].fill(owner);
            });
        }
        Self { size, triangles, owners }
    }

    pub(super) fn resized(&self, size: UVec2) -> Self {
        let uv = |at: Vec2| Vec2::new(at.x, self.size.y as f32 - at.y) / self.size.as_vec2();
        Self::new(self.triangles.iter().map(|corners| corners.map(uv)), size)
    }

    pub(super) fn owned_count(&self) -> usize {
        self.owners.iter().filter(|owner| **owner != NOBODY).count()
    }

    /// The surface point at a place, whose weights are negative outside the triangle.
    fn point_in(&self, owner: u32, at: Vec2) -> SurfacePoint {
        let [a, b, c] = self.triangles[owner as usize];
        let inverse = (b - a).perp_dot(c - a).recip();
        let change = |way: Vec2| {
            let (u, v) = (way.perp_dot(c - a) * inverse, (b - a).perp_dot(way) * inverse);
            Vec3::new(-u - v, u, v)
        };
        SurfacePoint {
            triangle: owner as usize,
            weights: Vec3::X + change(at - a),
            steps: [change(Vec2::X), change(Vec2::Y)],
        }
    }

    /// The surface point at an offset from a texel's centre, or the nearest that there is.
    fn point(&self, index: usize, offset: Vec2) -> SurfacePoint {
        let at = UVec2::new(index as u32 % self.size.x, index as u32 / self.size.x).as_vec2() + 0.5 + offset;
        let own = self.point_in(self.owners[index], at);
        if own.weights.min_element() >= 0.0 {
            return own;
        }
        let others =
            AROUND.iter().filter_map(|step| neighbour(self.size, index, *step)).map(|other| self.owners[other]);
        let mut others = others.filter(|owner| *owner != NOBODY).map(|owner| self.point_in(owner, at));
        others.find(|point| point.weights.min_element() >= 0.0).unwrap_or_else(|| {
            let weights = own.weights.max(Vec3::ZERO);
            SurfacePoint { weights: weights / weights.element_sum(), ..own }
        })
    }

    /// Surface points spread over the whole texture, about so many.
    pub(super) fn some_points(&self, count: usize) -> Vec<SurfacePoint> {
        let step = (self.owners.len() / count) | 1;
        (0..self.owners.len())
            .step_by(step)
            .filter(|index| self.owners[*index] != NOBODY)
            .map(|index| self.point(index, Vec2::ZERO))
            .collect()
    }

    /// For each texel, the surface point at an offset from its centre, if it shows any.
    pub(super) fn points(&self, offset: Vec2) -> impl IndexedParallelIterator<Item = Option<SurfacePoint>> {
        let point = move |(index, owner): (usize, &u32)| (*owner != NOBODY).then(|| self.point(index, offset));
        self.owners.par_iter().with_min_len(1024).enumerate().map(point)
    }

    /// Calls `paint` for each row, on all cores.
    fn by_rows<T: Send>(
        &self,
        texels: &mut [T],
        progress: (&Progress, f32, f32),
        paint: impl Fn(usize, &mut T) + Sync,
    ) -> Result<(), ReadError> {
        let (done, (progress, from, to)) = (AtomicU32::new(0), progress);
        texels.par_chunks_mut(self.size.x as usize).enumerate().try_for_each(|(row, texels)| {
            let first = row * self.size.x as usize;
            (first..)
                .zip(texels)
                .filter(|(index, _)| self.owners[*index] != NOBODY)
                .for_each(|(index, texel)| paint(index, texel));
            progress.reach(from + (to - from) * done.fetch_add(1, Ordering::Relaxed) as f32 / self.size.y as f32)
        })
    }

    /// `shade` gets each surface point and its texel's place. Where it gives nothing, the texel is missed and takes
    /// its neighbours' value, or without any `blank`.
    pub(crate) fn paint(
        &self,
        blank: Vec4,
        smooths_edges: bool,
        progress: &Progress,
        shade: impl Fn(SurfacePoint, UVec2) -> Option<Vec4> + Sync,
    ) -> Result<TexelBuffer, ReadError> {
        let sample = |index: usize, offset: Vec2| {
            shade(self.point(index, offset), UVec2::new(index as u32 % self.size.x, index as u32 / self.size.x))
                .filter(|value| value.is_finite())
        };
        // A missed texel is marked by having no number, until all are painted.
        let mut texels = vec![blank; self.owners.len()];
        let first_share = if smooths_edges { 0.7 } else { 1.0 };
        self.by_rows(&mut texels, (progress, 0.0, first_share), |index, texel| {
            *texel = sample(index, Vec2::ZERO).unwrap_or(Vec4::NAN)
        })?;
        let missed: Vec<u32> = (0..texels.len() as u32).filter(|index| texels[*index as usize].x.is_nan()).collect();
        missed.iter().for_each(|index| texels[*index as usize] = blank);
        if smooths_edges {
            let root = |index: usize| texels[index].max(Vec4::ZERO).sqrt();
            let mut is_on_edge = vec![false; texels.len()];
            self.by_rows(&mut is_on_edge, (progress, first_share, first_share), |index, is_on_edge| {
                let own = root(index);
                let mut others = AROUND[..4].iter().filter_map(|step| neighbour(self.size, index, *step));
                *is_on_edge =
                    others.any(|other| self.owners[other] != NOBODY && (root(other) - own).abs().max_element() > EDGE);
            })?;
            self.by_rows(&mut texels, (progress, first_share, 1.0), |index, texel| {
                if is_on_edge[index] {
                    let more = MORE_SAMPLES.iter().filter_map(|offset| sample(index, *offset));
                    let (sum, count) = more.fold((*texel, 1.0), |(sum, count), value| (sum + value, count + 1.0));
                    *texel = sum / count;
                }
            })?;
        }
        let is_painted = self.owners.iter().map(|owner| *owner != NOBODY).collect();
        let mut buffer = TexelBuffer { size: self.size, texels, is_painted, missed };
        buffer.mend_missed();
        Ok(buffer)
    }
}
