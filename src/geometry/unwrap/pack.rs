//! Packs charts into the unit square by their outlines, at the largest scale that it finds.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::OnceLock;

use glam::{Affine2, IVec2, Mat2, Vec2};

use super::occupancy::{Mask, OccupancyGrid, mask};
use super::topology::{Face, Topology};
use crate::geometry::parallel::*;

/// A chart that fills this much of its box is only turned by right angles, so that its edges follow the texels.
const BOXY: f32 = 0.9;
const TURNS: u32 = 12;
/// The fewest cells along a side of the square.
const MIN_CELLS: f32 = 512.0;
/// The size of a large layout. Past this many charts each is tried in two turns only, and the search for its place goes
/// on from the last one's.
const CROWD: usize = 400;
/// The search for the scale ends when it is known to this share.
const PRECISION: f32 = 0.006;

pub(super) struct Chart {
    topology: Topology,
    outline: Vec<[Vec2; 2]>,
    area: f32,
    center: Vec2,
    /// The turn that gives it the smallest box, lying on its long side, and that box's size.
    upright: (f32, Vec2),
    /// The parts that a cut across its middle leaves, and the cut's length.
    halves: OnceLock<(Vec<Chart>, f32)>,
}

fn extent(outline: &[[Vec2; 2]], turn: Mat2) -> (Vec2, Vec2) {
    let (mut min, mut max) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
    for [from, _] in outline {
        (min, max) = (min.min(turn * *from), max.max(turn * *from));
    }
    (min, max)
}

impl Chart {
    pub(super) fn new(topology: Topology) -> Self {
        let (mut outline, mut area, mut moment) = (Vec::new(), 0.0, Vec2::ZERO);
        for face in &topology.0 {
            let (own, [a, b, c]) = (face.flat_area(), face.uvs);
            (area, moment) = (area + own.abs(), moment + own.abs() * (a + b + c) / 3.0);
            // Where a chart is folded over, the fold is a part of its outline.
            for edge in (0..3).filter(|edge| {
                face.neighbour(*edge).is_none_or(|other| (topology.0[other].flat_area() < 0.0) != (own < 0.0))
            }) {
                let (from, to) = (face.uvs[edge], face.uvs[(edge + 1) % 3]);
                outline.push(if own < 0.0 { [to, from] } else { [from, to] });
            }
        }
        if outline.is_empty() {
            outline = topology.0.iter().flat_map(|face| face.uvs).map(|uv| [uv, uv]).collect();
        }
        let longest = outline
            .iter()
            .map(|[from, to]| *to - *from)
            .max_by(|a, b| a.length_squared().total_cmp(&b.length_squared()));
        let first = -longest.unwrap_or(Vec2::X).to_angle();
        let boxed = |step: u8| {
            let angle = first + FRAC_PI_2 * f32::from(step) / 18.0;
            let (min, max) = extent(&outline, Mat2::from_angle(angle));
            let size = max - min;
            if size.x >= size.y { (angle, size) } else { (angle + FRAC_PI_2, Vec2::new(size.y, size.x)) }
        };
        let upright = (0..18)
            .map(boxed)
            .min_by(|a, b| a.1.element_product().total_cmp(&b.1.element_product()))
            .unwrap_or_default();
        let center = if area > 0.0 { moment / area } else { topology.0[0].uvs[0] };
        Self { topology, outline, area, center, upright, halves: OnceLock::new() }
    }

    /// Each face's index and corners when the chart lies in its smallest box, at some scale.
    pub(super) fn upright_faces(&self, scale: f32) -> impl Iterator<Item = (u32, [Vec2; 3])> {
        let turn = Mat2::from_angle(self.upright.0) * scale;
        self.topology.0.iter().map(move |face| (face.id, face.uvs.map(|uv| turn * uv)))
    }

    fn halves(&self) -> &(Vec<Chart>, f32) {
        self.halves.get_or_init(|| {
            let along = Vec2::from_angle(-self.upright.0);
            let is_beyond = |face: &Face| (face.uvs.iter().sum::<Vec2>() / 3.0 - self.center).dot(along) > 0.0;
            let mut sides: Vec<bool> = self.topology.0.iter().map(is_beyond).collect();
            for (index, face) in self.topology.0.iter().enumerate() {
                let pull = |edge: usize| {
                    Some(face.edge_length(edge) * if sides[face.neighbour(edge)?] == sides[index] { 1.0 } else { -1.0 })
                };
                sides[index] ^= (0..3).filter_map(pull).sum::<f32>() < 0.0;
            }
            let parts = self.topology.parts(|face| sides[face]);
            let length = (parts.iter().map(Topology::rim).sum::<f32>() - self.topology.rim()) / 2.0;
            (parts.into_iter().map(Self::new).collect(), length)
        })
    }

    /// Awkward shapes go first.
    fn bulk(&self) -> f32 {
        self.area + self.upright.1.element_product()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Rules {
    /// The gap between charts, as a share of the square's side.
    pub(super) gap: f32,
    pub(super) may_rotate: bool,
    /// The length of the cuts that may be made so that charts fit.
    pub(super) cut_length: f32,
}

type Packing<'a> = Vec<(&'a Chart, Affine2)>;

struct Packer<'a> {
    charts: &'a [Chart],
    empty: OccupancyGrid,
    rules: Rules,
}

impl<'a> Packer<'a> {
    /// The turn and place at which a chart's centre lies lowest.
    fn best_place(
        &self,
        chart: &Chart,
        scale: f32,
        grid: &OccupancyGrid,
        first_row: i32,
    ) -> Option<(Mask, IVec2, Affine2)> {
        let turns = match () {
            () if !self.rules.may_rotate => 1,
            () if self.charts.len() > CROWD => 2,
            () if chart.area > BOXY * chart.upright.1.element_product() || chart.area * scale * scale < 2e-4 => 4,
            () => TURNS,
        };
        let (side, margin) = (grid.side as f32, self.rules.gap * grid.side as f32 / 2.0);
        let (mut best, mut lowest) = (None, f32::INFINITY);
        for step in 0..turns {
            let angle =
                if self.rules.may_rotate { chart.upright.0 + TAU * step as f32 / turns.max(4) as f32 } else { 0.0 };
            let turn = Mat2::from_angle(angle) * (scale * side);
            let (min, max) = extent(&chart.outline, turn);
            if (max - min).max_element() + 2.0 * margin >= side - 0.01 {
                continue;
            }
            let cell_from_uv = Affine2::from_mat2_translation(turn, margin + 0.001 - min);
            let center = cell_from_uv.transform_point2(chart.center);
            let mask = mask(&chart.outline, cell_from_uv, margin, grid.side);
            let Some(at) = grid.lowest_place(&mask, first_row..((lowest - center.y) as i32).saturating_add(1)) else {
                continue;
            };
            let height = at.y as f32 + center.y;
            if height < lowest {
                let placed = Affine2::from_scale(Vec2::splat(side.recip()))
                    * Affine2::from_translation(at.as_vec2())
                    * cell_from_uv;
                (best, lowest) = (Some((mask, at, placed)), height);
            }
        }
        best
    }

    fn at_scale(&self, scale: f32) -> Option<Packing<'a>> {
        let mut waiting: Vec<&Chart> = self.charts.iter().collect();
        waiting.sort_by(|a, b| a.bulk().total_cmp(&b.bulk()));
        let (mut grid, mut packing, mut cuts_left) = (self.empty.clone(), Vec::new(), self.rules.cut_length);
        let (mut first_row, mut bulk_then) = (0, f32::INFINITY);
        while let Some(chart) = waiting.pop() {
            if self.charts.len() <= CROWD || chart.bulk() < 0.7 * bulk_then {
                (first_row, bulk_then) = (0, chart.bulk());
            }
            let from = |row: i32| self.best_place(chart, scale, &grid, row);
            if let Some((mask, at, placed)) = from(first_row).or_else(|| (first_row > 0).then(|| from(0))?) {
                grid.take(&mask, at);
                packing.push((chart, placed));
                first_row = (at.y - mask.size.y / 2).max(0);
                continue;
            }
            let (parts, length) = (cuts_left > 0.0)
                .then(|| chart.halves())
                .filter(|(parts, length)| parts.len() > 1 && *length <= cuts_left)?;
            cuts_left -= length;
            for part in parts {
                waiting.insert(waiting.partition_point(|other| other.bulk() < part.bulk()), part);
            }
        }
        Some(packing)
    }
}

/// The faces in their new places, and the gap that there was room for. `fixed` stay where they are, and are kept clear
/// of. None if `advance`, which hears the share that is done, says to stop, or if `fixed` leave no room.
pub(super) fn pack(
    charts: &[Chart],
    fixed: &[Chart],
    rules: Rules,
    advance: &dyn Fn(f32) -> bool,
) -> Option<(Vec<Face>, f32)> {
    let root = (charts.len() as f32).sqrt();
    let side = (24.0 * root).clamp(MIN_CELLS, 8192.0) as i32;
    let rules = Rules { gap: rules.gap.min(0.4 / root), ..rules };
    let mut empty = OccupancyGrid::new(side);
    for chart in fixed {
        let cell_from_uv = Affine2::from_scale(Vec2::splat(side as f32));
        empty.take(&mask(&chart.outline, cell_from_uv, rules.gap * side as f32 / 2.0, side), IVec2::ZERO);
    }
    let packer = Packer { charts, empty, rules };
    let area: f32 = charts.iter().map(|chart| chart.area).sum();
    let longest = charts.iter().map(|chart| chart.upright.1.x).fold(1e-20, f32::max);
    let largest = area.sqrt().max(longest / 100.0).recip();
    let (mut too_large, mut best, mut step): (f32, Option<(f32, Packing)>, f32) = (largest, None, 0.92);
    for round in 0.. {
        // Always two scales at a time, so that the result is the same on any number of cores.
        let scales = match &best {
            None if too_large < 1e-4 * largest => return None,
            None => [step * too_large, step * step * too_large],
            Some((scale, _)) if too_large - scale < PRECISION * too_large => break,
            Some((scale, _)) => [2.0, 1.0].map(|thirds| scale + (too_large - scale) * thirds / 3.0),
        };
        step *= if round > 0 { step } else { 1.0 };
        let packings: Vec<Option<Packing>> = scales.par_iter().map(|scale| packer.at_scale(*scale)).collect();
        for (scale, packing) in scales.into_iter().zip(packings) {
            let Some(packing) = packing else {
                too_large = scale;
                continue;
            };
            best = Some((scale, packing));
            break;
        }
        advance(1.0 - 0.6f32.powi(round + 1)).then_some(())?;
    }
    let mut faces = Vec::new();
    for (chart, placed) in best?.1 {
        let moved = |face: &Face| Face { uvs: face.uvs.map(|uv| placed.transform_point2(uv)), ..face.clone() };
        faces.extend(chart.topology.0.iter().map(moved));
    }
    Some((faces, rules.gap))
}
