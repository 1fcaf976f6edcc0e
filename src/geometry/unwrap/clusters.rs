//! Gathers faces into regions that each face mostly one way, with short borders.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::Vec3;

use super::topology::Topology;
use crate::geometry::parallel::*;
use crate::geometry::sets::Sets;

/// Added to the difference of two normals, so that on a flat surface size and shape decide.
const MIN_BEND: f32 = 0.2;
/// The width of the band in which a border is smoothed, over the root of the region's area.
const BAND: f32 = 0.09;
/// An edge whose faces' normals have a lower cosine is a crease.
const CREASE: f32 = 0.85;

#[derive(Clone, Copy)]
struct Region {
    facing: Vec3,
    area: f32,
}

/// Two regions, the lower first, and the length of their border.
#[derive(Clone, Copy)]
struct Border(u32, u32, f32);

/// What joining costs, by Ward's measure on the normals, over the border that it removes. None if the mean of the
/// normals would be shorter than `min_flatness`: that is 1 for a plane, 0.64 for half a tube and 0.5 for half a ball.
fn cost(a: Region, b: Region, length: f32, min_flatness: f32) -> Option<f32> {
    let area = a.area + b.area;
    let weight = a.area * b.area / area;
    let bend = (a.facing / a.area).distance_squared(b.facing / b.area);
    ((a.facing + b.facing).length() >= min_flatness * area)
        .then(|| weight * weight.sqrt() * (bend + MIN_BEND) / (length * length).max(1e-30))
}

/// Joins the cheapest pairs, round after round, until none may be joined. Returns each face's region.
pub(super) fn regions(topology: &Topology, min_flatness: f32) -> Vec<u32> {
    // A face without area counts as flat, and joins any neighbour.
    let region = |facing: Vec3| Region { facing, area: facing.length().max(1e-18) };
    let mut regions: Vec<Region> = topology.0.iter().map(|face| region(face.facing())).collect();
    let mut borders = Vec::new();
    for (index, face) in topology.0.iter().enumerate() {
        for edge in 0..3 {
            let other = face.neighbour(edge).filter(|other| *other > index);
            borders.extend(other.map(|other| Border(index as u32, other as u32, face.edge_length(edge))));
        }
    }
    let mut sets = Sets::new(regions.len());
    let mut last_joined = vec![0; regions.len()];
    let mut is_stalled = false;
    for round in 1u32.. {
        let offer = |(index, Border(a, b, length)): (usize, &Border)| {
            let cost = cost(regions[*a as usize], regions[*b as usize], *length, min_flatness)?;
            Some(u64::from(cost.to_bits()) << 32 | index as u64)
        };
        let mut offers: Vec<u64> = borders.iter().enumerate().filter_map(offer).collect();
        if offers.is_empty() {
            break;
        }
        offers.par_sort_unstable();
        // The last choices shape the charts, so they are made a few at a time.
        let taken = 1 + offers.len() / if offers.len() > 2000 { 2 } else { 10 };
        let mut joined = 0;
        for offer in &offers[..taken.min(offers.len())] {
            let Border(a, b, length) = borders[*offer as u32 as usize];
            let (a, b) = (sets.find(a).min(sets.find(b)) as usize, sets.find(a).max(sets.find(b)) as usize);
            let is_free = match [a, b].map(|region| last_joined[region] == round) {
                [false, false] => true,
                [true, true] => false,
                _ => is_stalled && cost(regions[a], regions[b], length, min_flatness).is_some(),
            };
            if is_free {
                joined += 1;
                (last_joined[a], last_joined[b]) = (round, round);
                regions[a] =
                    Region { facing: regions[a].facing + regions[b].facing, area: regions[a].area + regions[b].area };
                sets.join(a as u32, b as u32);
            }
        }
        // One region among thousands that border only on it would take a round for each.
        is_stalled = 100 * joined < taken;
        borders.retain_mut(|border| {
            let (a, b) = (sets.find(border.0), sets.find(border.1));
            (border.0, border.1) = (a.min(b), a.max(b));
            a != b
        });
        borders.par_sort_by_key(|border| u64::from(border.0) << 32 | u64::from(border.1));
        borders.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            kept.2 += if is_same { next.2 } else { 0.0 };
            is_same
        });
    }
    sets.numbered().0
}

/// Items by their distance, the nearest first.
pub(super) struct Front {
    pub(super) distances: Vec<f32>,
    waiting: BinaryHeap<Reverse<u64>>,
}

impl Front {
    pub(super) fn new(count: usize) -> Self {
        Self { distances: vec![f32::INFINITY; count], waiting: BinaryHeap::new() }
    }

    /// Returns whether that is the shortest way to the face so far.
    pub(super) fn offer(&mut self, face: usize, distance: f32) -> bool {
        let is_shorter = distance < self.distances[face];
        if is_shorter {
            self.distances[face] = distance;
            self.waiting.push(Reverse(u64::from(distance.to_bits()) << 32 | face as u64));
        }
        is_shorter
    }

    pub(super) fn nearest(&mut self) -> Option<(usize, f32)> {
        loop {
            crate::system::yield_in_loop();
            let Reverse(entry) = self.waiting.pop()?;
            let (face, distance) = (entry as u32 as usize, f32::from_bits((entry >> 32) as u32));
            if distance == self.distances[face] {
                return Some((face, distance));
            }
        }
    }
}

/// Takes a band from the edge of each region, and lets the regions grow back. They meet in smoother lines, or at
/// creases.
pub(super) fn smooth(topology: &Topology, labels: &mut [u32]) {
    let faces = &topology.0;
    let centers: Vec<Vec3> = faces.iter().map(|face| face.center()).collect();
    let normals: Vec<Vec3> = faces.iter().map(|face| face.facing().normalize_or_zero()).collect();
    let neighbours = |face: usize| (0..3).filter_map(move |edge| faces[face].neighbour(edge));
    let mut areas = vec![0.0; faces.len()];
    let mut inward = Front::new(faces.len());
    for face in 0..faces.len() {
        areas[labels[face] as usize] += faces[face].facing().length();
        if neighbours(face).any(|other| labels[other] != labels[face]) {
            inward.offer(face, 0.0);
        }
    }
    let band = |label: u32| BAND * f32::sqrt(areas[label as usize]);
    let mut deepest = vec![0.0; faces.len()];
    while let Some((face, depth)) = inward.nearest() {
        deepest[labels[face] as usize] = depth;
        for other in neighbours(face).filter(|_| depth < 2.0 * band(labels[face])) {
            inward.offer(other, depth + centers[face].distance(centers[other]));
        }
    }
    // Fronts start with a lead, so that a straight border stays where it is.
    let kept_from: Vec<f32> = (0..faces.len()).map(|label| band(label as u32).min(deepest[label] / 2.0)).collect();
    let lead = kept_from.iter().copied().fold(0.0, f32::max);
    let is_kept: Vec<bool> =
        (0..faces.len()).map(|face| inward.distances[face] >= kept_from[labels[face] as usize]).collect();
    let mut outward = Front::new(faces.len());
    for face in (0..faces.len()).filter(|face| is_kept[*face] && neighbours(*face).any(|other| !is_kept[other])) {
        outward.offer(face, lead - kept_from[labels[face] as usize]);
    }
    while let Some((face, distance)) = outward.nearest() {
        for other in neighbours(face).filter(|other| !is_kept[*other]) {
            let crease = (CREASE - normals[face].dot(normals[other])).max(0.0) * 4.0 * lead;
            if outward.offer(other, distance + centers[face].distance(centers[other]) + crease) {
                labels[other] = labels[face];
            }
        }
    }
    // A face that juts out goes to the neighbour that it shares more of its edges with.
    for _ in 0..3 {
        for (index, face) in faces.iter().enumerate().filter(|(index, _)| !is_kept[*index]) {
            let shared = |labels: &[u32], label: u32| -> f32 {
                let others = (0..3).filter_map(|edge| Some((edge, face.neighbour(edge)?)));
                let pull = |(edge, other): (usize, usize)| {
                    face.edge_length(edge) * normals[index].dot(normals[other]).max(0.0)
                };
                others.filter(|(_, other)| labels[*other] == label).map(pull).sum()
            };
            for other in neighbours(index) {
                if labels[other] != labels[index] && shared(labels, labels[other]) > shared(labels, labels[index]) {
                    labels[index] = labels[other];
                }
            }
        }
    }
}
