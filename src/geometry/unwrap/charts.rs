//! Cuts a net into charts that lie flat with little stretch.

use glam::Vec2;
use rayon::prelude::*;

use super::clusters;
use super::flatten::{flatten, overlaps_itself};
use super::topology::{Face, Net, OPEN};
use crate::geometry::uv_quality::Stretch;

/// How flat a region must be at first, and what is left of its freedom to bend each time that it fails.
const FLATNESS: f32 = 0.62;
const TIGHTENING: f32 = 0.6;
const MOST_STRETCH: f32 = 1.03;
const ROUNDS: usize = 6;
/// A net that the user has cut may be far more curved than a region.
const ROUNDS_FOR_SEAMS: usize = 40;
const MOST_STRETCH_FOR_SEAMS: f32 = 2.0;
/// Triangles that stay turned over are cut out, if they are at most this share of the area.
const MOST_MIRRORED: f32 = 0.002;
/// Past this the regions are single faces.
const MOST_TRIES: u32 = 8;

/// The sum of the angles that its inner points lack or have beyond a whole turn. It is 0 for all that is rolled from paper.
fn curvature(net: &Net) -> f32 {
    let (corners, count) = net.points();
    let (mut angles, mut is_inner) = (vec![0.0; count], vec![true; count]);
    for (face, points) in net.0.iter().zip(corners.as_chunks::<3>().0) {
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

/// The net laid flat, or the net back if that would stretch it too far or fold it.
fn try_flat(mut net: Net, most_stretch: f32, rounds: usize) -> Result<Vec<Net>, Net> {
    flatten(&mut net, &[], false, rounds);
    let area = net.area();
    let is_mirrored = |face: &Face| face.flat_area() < 0.0 && face.facing().length() > 1e-9 * area;
    let mirrored: f32 = net.0.iter().filter(|face| is_mirrored(face)).map(|face| face.facing().length()).sum();
    let stretch = Stretch::of(net.0.iter().filter(|face| face.flat_area() > 0.0).map(|face| (face.corners, face.uvs)));
    let is_sound = stretch.mean() <= most_stretch && mirrored <= MOST_MIRRORED * area && !overlaps_itself(&net);
    let is_finite = net.0.iter().all(|face| face.flat_area().is_finite());
    if net.0.len() > 1 && !(is_finite && (is_sound || area == 0.0)) {
        return Err(net);
    }
    let scale = stretch.true_scale();
    net.0.iter_mut().for_each(|face| face.uvs = face.uvs.map(|uv| uv * scale));
    if mirrored == 0.0 {
        return Ok(vec![net]);
    }
    let mut parts = net.parts(|face| is_mirrored(&net.0[face]).then_some(face));
    for part in parts.iter_mut().filter(|part| is_mirrored(&part.0[0])) {
        part.0[0].uvs = [Vec2::ZERO; 3];
        flatten(part, &[], false, 1);
    }
    Ok(parts)
}

/// `advance` hears of each finished face, and says whether to go on.
fn divided(net: &Net, tries: u32, advance: &(dyn Fn(usize) -> bool + Sync)) -> Option<Vec<Net>> {
    let flatness = |tries: u32| 1.0 - (1.0 - FLATNESS) * TIGHTENING.powi(tries as i32);
    let mut labels: Vec<u32> = (0..net.0.len() as u32).collect();
    if tries < MOST_TRIES {
        labels = clusters::regions(net, flatness(tries));
        if tries > 0 && labels.iter().all(|label| *label == 0) {
            return divided(net, tries + 1, advance);
        }
        clusters::smooth(net, &mut labels);
    }
    let lay = |part: Net| match try_flat(part, MOST_STRETCH, ROUNDS) {
        Ok(charts) => advance(charts.iter().map(|chart| chart.0.len()).sum()).then_some(charts),
        Err(part) => advance(0).then(|| divided(&part, tries + 1, advance))?,
    };
    let charts: Option<Vec<Vec<Net>>> = net.parts(|face| labels[face]).into_par_iter().map(lay).collect();
    Some(charts?.into_iter().flatten().collect())
}

/// The charts, each at its true size. With `follows_seams`, a part is cut further only if it cannot lie flat at all.
pub(super) fn charts(net: &Net, follows_seams: bool, advance: &(dyn Fn(usize) -> bool + Sync)) -> Option<Vec<Net>> {
    let lay = |part: Net| {
        let count = part.0.len();
        let whole = if follows_seams && part.rim() > 0.0 {
            try_flat(part, MOST_STRETCH_FOR_SEAMS, ROUNDS_FOR_SEAMS)
        } else if curvature(&part) < 1.0 {
            try_flat(part, MOST_STRETCH, ROUNDS)
        } else {
            Err(part)
        };
        whole.map_or_else(|part| divided(&part, 0, advance), |charts| advance(count).then_some(charts))
    };
    let charts: Option<Vec<Vec<Net>>> = net.parts(|_| ()).into_par_iter().map(lay).collect();
    Some(charts?.into_iter().flatten().collect())
}
