//! Cuts a mesh into charts that lie flat with little stretch.

use glam::Vec2;
use rayon::prelude::*;

use super::clusters;
use super::flatten::{flatten, overlaps_itself};
use super::topology::{Face, OPEN, Topology};
use crate::geometry::uv_quality::Stretch;

/// How flat a region must be at first, and what is left of its freedom to bend each time that it fails.
const FLATNESS: f32 = 0.62;
const TIGHTENING: f32 = 0.6;
const MAX_STRETCH: f32 = 1.03;
const ROUNDS: usize = 6;
/// A mesh that the user has cut may be far more curved than a region.
const ROUNDS_FOR_SEAMS: usize = 40;
const MAX_STRETCH_FOR_SEAMS: f32 = 2.0;
/// Triangles that stay turned over are cut out, if they are at most this share of the area.
const MAX_FLIPPED_SHARE: f32 = 0.002;
/// The most attempts at smaller charts. Past this the regions are single faces.
const MAX_TRIES: u32 = 8;

/// The sum of the angles that its inner points lack or have beyond a whole turn. It is 0 for all that is rolled from
/// paper.
fn curvature(topology: &Topology) -> f32 {
    let (corners, count) = topology.points();
    let (mut angles, mut is_inner) = (vec![0.0; count], vec![true; count]);
    for (face, points) in topology.0.iter().zip(corners.as_chunks::<3>().0) {
        for corner in 0..3 {
            let [own, next, last] = [0, 1, 2].map(|step| face.corners[(corner + step) % 3]);
            angles[points[corner] as usize] += (next - own).angle_between(last - own);
            is_inner[points[corner] as usize] &= face.across[corner] != OPEN;
        }
    }
    angles
        .iter()
        .zip(is_inner)
        .filter(|(_, is_inner)| *is_inner)
        .map(|(angle, _)| (angle - std::f32::consts::TAU).abs())
        .sum()
}

/// The mesh laid flat, or the mesh back if that would stretch it too far or fold it.
fn try_flat(mut topology: Topology, max_stretch: f32, rounds: usize) -> Result<Vec<Topology>, Topology> {
    flatten(&mut topology, &[], false, rounds);
    let area = topology.area();
    let is_mirrored = |face: &Face| face.flat_area() < 0.0 && face.facing().length() > 1e-9 * area;
    let mirrored: f32 = topology.0.iter().filter(|face| is_mirrored(face)).map(|face| face.facing().length()).sum();
    let stretch =
        Stretch::of(topology.0.iter().filter(|face| face.flat_area() > 0.0).map(|face| (face.corners, face.uvs)));
    let is_sound = stretch.mean() <= max_stretch && mirrored <= MAX_FLIPPED_SHARE * area && !overlaps_itself(&topology);
    let is_finite = topology.0.iter().all(|face| face.flat_area().is_finite());
    if topology.0.len() > 1 && !(is_finite && (is_sound || area == 0.0)) {
        return Err(topology);
    }
    let scale = stretch.true_scale();
    topology.0.iter_mut().for_each(|face| face.uvs = face.uvs.map(|uv| uv * scale));
    if mirrored == 0.0 {
        return Ok(vec![topology]);
    }
    let mut parts = topology.parts(|face| is_mirrored(&topology.0[face]).then_some(face));
    for part in parts.iter_mut().filter(|part| is_mirrored(&part.0[0])) {
        part.0[0].uvs = [Vec2::ZERO; 3];
        flatten(part, &[], false, 1);
    }
    Ok(parts)
}

/// `advance` hears of each finished face, and says whether to go on.
fn divided(topology: &Topology, tries: u32, advance: &(dyn Fn(usize) -> bool + Sync)) -> Option<Vec<Topology>> {
    let flatness = |tries: u32| 1.0 - (1.0 - FLATNESS) * TIGHTENING.powi(tries as i32);
    let mut labels: Vec<u32> = (0..topology.0.len() as u32).collect();
    if tries < MAX_TRIES {
        labels = clusters::regions(topology, flatness(tries));
        if tries > 0 && labels.iter().all(|label| *label == 0) {
            return divided(topology, tries + 1, advance);
        }
        clusters::smooth(topology, &mut labels);
    }
    let lay = |part: Topology| match try_flat(part, MAX_STRETCH, ROUNDS) {
        Ok(charts) => advance(charts.iter().map(|chart| chart.0.len()).sum()).then_some(charts),
        Err(part) => advance(0).then(|| divided(&part, tries + 1, advance))?,
    };
    let charts: Option<Vec<Vec<Topology>>> = topology.parts(|face| labels[face]).into_par_iter().map(lay).collect();
    Some(charts?.into_iter().flatten().collect())
}

/// The charts, each at its true size. With `follows_seams`, a part is cut further only if it cannot lie flat at all.
pub(super) fn charts(
    topology: &Topology,
    follows_seams: bool,
    advance: &(dyn Fn(usize) -> bool + Sync),
) -> Option<Vec<Topology>> {
    let lay = |part: Topology| {
        let count = part.0.len();
        let whole = if follows_seams && part.rim() > 0.0 {
            try_flat(part, MAX_STRETCH_FOR_SEAMS, ROUNDS_FOR_SEAMS)
        } else if curvature(&part) < 1.0 {
            try_flat(part, MAX_STRETCH, ROUNDS)
        } else {
            Err(part)
        };
        whole.map_or_else(|part| divided(&part, 0, advance), |charts| advance(count).then_some(charts))
    };
    let charts: Option<Vec<Vec<Topology>>> = topology.parts(|_| ()).into_par_iter().map(lay).collect();
    Some(charts?.into_iter().flatten().collect())
}
