//! Cuts a mesh into charts that lie flat with little stretch.

use super::clusters;
use super::flatten::flatten;
use super::overlaps::{open_slits, overlapping};
use super::topology::{Face, OPEN, Topology};
use crate::geometry::Bounds;
use crate::geometry::parallel::*;
use crate::geometry::uv_quality::Stretch;

/// How flat a region must be at first, and what is left of its freedom to bend each time that it fails.
const FLATNESS: f32 = 0.62;
const TIGHTENING: f32 = 0.6;
/// The most attempts at smaller charts. Past this the regions are single faces.
const MAX_TRIES: u32 = 8;

/// How hard a mesh is tried to be laid flat, and what counts as a success.
#[derive(Clone, Copy)]
struct Tolerances {
    rounds: usize,
    max_stretch: f32,
    /// Faces that overlap or stay turned over are cut out, if they are at most this share of the area.
    max_faulty_share: f32,
    opens_slits: bool,
}

const FOR_REGIONS: Tolerances =
    Tolerances { rounds: 6, max_stretch: 1.03, max_faulty_share: 0.002, opens_slits: false };
/// A mesh that the user has cut may be far more curved than a region, and should stay in one piece.
const FOR_SEAMS: Tolerances = Tolerances { rounds: 40, max_stretch: 2.0, max_faulty_share: 0.2, opens_slits: true };

/// Hears of each finished face, and says whether to go on.
type OnFaces<'a> = &'a (dyn Fn(usize) -> bool + Sync);

/// The sum of the angles that its inner points lack or have beyond a whole turn. It is 0 for all that is rolled from
/// paper.
fn curvature(topology: &Topology) -> f32 {
    let (corners, count) = topology.points();
    let (mut angles, mut is_inner) = (vec![0.0; count], vec![true; count]);
    for (face, points) in topology.0.iter().zip(corners.as_chunks::<3>().0) {
        crate::system::yield_in_loop();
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

/// Lays a mesh flat at its true size. Returns which faces overlap or are turned over, or none if it fails the tolerances.
fn try_flat(topology: &mut Topology, tolerances: Tolerances) -> Option<Vec<bool>> {
    flatten(topology, &[], false, tolerances.rounds, &[]);
    let stretch = |topology: &Topology| {
        Stretch::of(topology.0.iter().filter(|face| face.flat_area() > 0.0).map(|face| (face.corners, face.uvs)))
    };
    let (area, is_finite) = (topology.area(), topology.0.iter().all(|face| face.flat_area().is_finite()));
    let mut is_faulty = vec![false; topology.0.len()];
    if topology.0.len() > 1 && (area > 0.0 || !is_finite) {
        if !is_finite || stretch(topology).mean() > tolerances.max_stretch {
            return None;
        } else if tolerances.opens_slits {
            open_slits(topology);
        }
        let is_mirrored = |face: &Face| face.flat_area() < 0.0 && face.facing().length() > 1e-9 * area;
        is_faulty = topology
            .0
            .iter()
            .zip(overlapping(topology))
            .map(|(face, overlaps)| overlaps || is_mirrored(face))
            .collect();
        let faulty = topology.0.iter().zip(&is_faulty).filter(|(_, is_faulty)| **is_faulty);
        if faulty.map(|(face, _)| face.facing().length()).sum::<f32>() > tolerances.max_faulty_share * area {
            return None;
        }
    }
    let scale = stretch(topology).true_scale();
    topology.0.iter_mut().for_each(|face| face.uvs = face.uvs.map(|uv| uv * scale));
    Some(is_faulty)
}

fn each(parts: Vec<Topology>, lay: impl Fn(Topology) -> Option<Vec<Topology>> + Sync + Send) -> Option<Vec<Topology>> {
    let charts: Option<Vec<Vec<Topology>>> = parts.into_par_iter().map(lay).collect();
    Some(charts?.into_iter().flatten().collect())
}

/// The charts of a mesh that hangs together: itself if it lies flat, and else smaller ones.
fn laid(mut part: Topology, tolerances: Tolerances, tries: u32, advance: OnFaces) -> Option<Vec<Topology>> {
    let Some(is_faulty) = try_flat(&mut part, tolerances) else {
        return advance(0).then(|| divided(&part, tries, advance))?;
    };
    advance(is_faulty.iter().filter(|is_faulty| !**is_faulty).count()).then_some(())?;
    if !is_faulty.contains(&true) {
        return Some(vec![part]);
    }
    let sides = part.grouped(&is_faulty.into_iter().map(u32::from).collect::<Vec<_>>(), 2);
    let [mut charts, cut_out] = [0, 1].map(|side| sides[side].parts(|_| ()));
    charts.extend(each(cut_out, |part| laid(part, FOR_REGIONS, tries, advance))?);
    Some(charts)
}

fn divided(topology: &Topology, tries: u32, advance: OnFaces) -> Option<Vec<Topology>> {
    let flatness = |tries: u32| 1.0 - (1.0 - FLATNESS) * TIGHTENING.powi(tries as i32);
    let mut labels: Vec<u32> = (0..topology.0.len() as u32).collect();
    if tries < MAX_TRIES {
        labels = clusters::regions(topology, flatness(tries));
        if tries > 0 && labels.iter().all(|label| *label == 0) {
            // A flat region that overlaps itself is never parted by its normals.
            if tries + 1 < MAX_TRIES {
                return divided(topology, tries + 1, advance);
            }
            return each(halves(topology), |part| laid(part, FOR_REGIONS, tries, advance));
        }
        clusters::smooth(topology, &mut labels);
    }
    each(topology.parts(|face| labels[face]), |part| laid(part, FOR_REGIONS, tries + 1, advance))
}

/// The parts that a cut across its longest side leaves. It has at least two faces.
fn halves(topology: &Topology) -> Vec<Topology> {
    let centers: Vec<glam::Vec3> = topology.0.iter().map(Face::center).collect();
    let axis = Bounds::around(centers.iter().copied()).size().max_position();
    let mut order: Vec<(f32, usize)> = centers.iter().map(|center| center[axis]).zip(0..).collect();
    let middle = *order.select_nth_unstable_by(centers.len() / 2, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))).1;
    topology.parts(|face| centers[face][axis].total_cmp(&middle.0).then(face.cmp(&middle.1)).is_lt())
}

/// The charts, each at its true size. With `follows_seams`, a part is cut further only if it cannot lie flat at all.
pub(super) fn charts(topology: &Topology, follows_seams: bool, advance: OnFaces) -> Option<Vec<Topology>> {
    each(topology.parts(|_| ()), |part| {
        if follows_seams && part.rim() > 0.0 {
            laid(part, FOR_SEAMS, 0, advance)
        } else if curvature(&part) < 1.0 {
            laid(part, FOR_REGIONS, 0, advance)
        } else {
            divided(&part, 0, advance)
        }
    })
}
