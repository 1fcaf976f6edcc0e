//! Finds where a flat chart lies on itself, and opens its slits.

use glam::Vec2;

use super::flatten::flatten;
use super::topology::{OPEN, Topology};
use crate::geometry::uv_tools::extent;
use crate::geometry::{uv_quality, weld};

/// Overlaps are sought on a grid with this many cells along a face, within these bounds for the whole chart.
const CELLS_PER_FACE: f32 = 32.0;
const CELLS: [f32; 2] = [64.0, 1024.0];
/// The two sides of a slit touch if they are nearer than this share of an edge.
const TOUCHING: f32 = 0.02;
/// Each attempt at opening a slit shrinks a wider band of faces beside it by this factor.
const SHRINKING: f64 = 0.85;
const ATTEMPTS: u32 = 6;
const ROUNDS: usize = 8;

/// Whether each face shares a place with another.
pub(super) fn overlapping(chart: &Topology) -> Vec<bool> {
    let mut overlaps = overlapping_on_grid(chart);
    crossing(chart).into_iter().for_each(|face| overlaps[face] = true);
    overlaps
}

fn overlapping_on_grid(chart: &Topology) -> Vec<bool> {
    let (min, max) = extent(chart.0.iter().flat_map(|face| face.uvs));
    let side = (CELLS_PER_FACE * (chart.0.len() as f32).sqrt()).clamp(CELLS[0], CELLS[1]);
    // An odd ratio keeps the cells' centres off the edges of regular meshes, where rounding decides.
    let size = (max - min).max(Vec2::splat(f32::MIN_POSITIVE)) * Vec2::new(1.000_71, 1.001_93);
    uv_quality::overlapping(chart.0.iter().map(|face| face.uvs.map(|uv| (uv - min) / size)), side as u32)
}

/// Whether each face has a corner that the other side of a slit touches.
fn touching(chart: &Topology) -> Vec<bool> {
    let (points, _) = chart.points();
    let firsts = weld::first_equal(points.len(), |corner| weld::bits(chart.0[corner / 3].corners[corner % 3]));
    let uv = |corner: usize| chart.0[corner / 3].uvs[corner % 3];
    let mut is_touched = vec![false; points.len()];
    for (corner, first) in firsts.iter().map(|first| *first as usize).enumerate() {
        is_touched[first] |= points[corner] != points[first]
            && uv(corner).distance(uv(first)) < TOUCHING * chart.0[corner / 3].edge_length(corner % 3);
    }
    firsts.chunks_exact(3).map(|corners| corners.iter().any(|first| is_touched[*first as usize])).collect()
}

/// The faces whose edges on the rim cross, which finds overlaps that are too small for the grid.
fn crossing(chart: &Topology) -> Vec<usize> {
    let (min, max) = extent(chart.0.iter().flat_map(|face| face.uvs));
    let axis = (max - min).max_position();
    let mut edges: Vec<(Vec2, Vec2, usize)> = Vec::new();
    for (index, face) in chart.0.iter().enumerate() {
        for edge in (0..3).filter(|edge| face.across[*edge] == OPEN) {
            let (a, b) = (face.uvs[edge], face.uvs[(edge + 1) % 3]);
            edges.push(if a[axis] < b[axis] { (a, b, index) } else { (b, a, index) });
        }
    }
    edges.sort_by(|a, b| a.0[axis].total_cmp(&b.0[axis]));
    let parts = |[a, b, c, d]: [Vec2; 4]| (b - a).perp_dot(c - a).signum() * (b - a).perp_dot(d - a) < 0.0;
    let mut found = Vec::new();
    for (index, &(a, b, face)) in edges.iter().enumerate() {
        for &(c, d, other) in edges[index + 1..].iter().take_while(|(start, ..)| start[axis] < b[axis]) {
            if a != c && a != d && b != c && b != d && parts([a, b, c, d]) && parts([c, d, a, b]) {
                found.extend([face, other]);
            }
        }
    }
    found
}

/// Draws the sides of a flat chart's slits apart where they touch or overlap.
pub(super) fn open_slits(chart: &mut Topology) {
    let mut scales = vec![1.0; chart.0.len()];
    for attempt in 0..ATTEMPTS {
        let mut is_in_band: Vec<bool> = overlapping(chart).iter().zip(touching(chart)).map(|(a, b)| a | b).collect();
        if !is_in_band.contains(&true) {
            return;
        }
        for _ in 0..2 * attempt {
            let borders_band =
                |face: usize| (0..3).filter_map(|edge| chart.0[face].neighbour(edge)).any(|other| is_in_band[other]);
            is_in_band = (0..chart.0.len()).map(|face| is_in_band[face] || borders_band(face)).collect();
        }
        scales
            .iter_mut()
            .zip(is_in_band)
            .filter(|(_, is_in_band)| *is_in_band)
            .for_each(|(scale, _)| *scale *= SHRINKING);
        flatten(chart, &[], true, ROUNDS, &scales);
    }
}

#[cfg(test)]
mod tests {
    use glam::vec2;

    use super::*;
    use crate::geometry::unwrap::topology::Face;

    #[test]
    fn an_overlap_far_smaller_than_a_cell_is_found() {
        let face = |uvs: [Vec2; 3]| Face { id: 0, corners: uvs.map(|uv| uv.extend(0.0)), uvs, across: [OPEN; 3] };
        for (tip, overlaps) in [(0.9999, true), (1.0001, false)] {
            let left = face([vec2(0.0, 0.0), vec2(1.0, -1.0), vec2(1.0, 1.0)]);
            let right = face([vec2(tip, 0.3), vec2(2.0, 0.0), vec2(2.0, 1.0)]);
            assert_eq!(overlapping(&Topology(vec![left, right])), [overlaps; 2]);
        }
    }
}
