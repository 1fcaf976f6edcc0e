//! Unwrapping: a mesh is cut into charts, each is laid flat, and all are packed into the unit square.

mod charts;
mod clusters;
mod flatten;
mod occupancy;
mod overlaps;
mod pack;
mod solver;
#[cfg(test)]
mod tests;
mod topology;

use std::sync::atomic::{AtomicUsize, Ordering};

use clusters::Front;
use glam::{Mat3A, Vec2, Vec3};
use pack::{Chart, Rules};
use topology::{Face, OPEN, Topology};

use super::adjacency::{Adjacency, Welded, next_corner};
use super::uv_quality::Stretch;
use super::{Bounds, Geometry, UvLayout, weld};
use crate::geometry::parallel::*;

/// The cuts that packing may add, over the root of the surface's area.
const PACKING_CUTS: f32 = 1.5;
const RELAXING_ROUNDS: usize = 30;
/// The chosen faces keep clear of the others if that leaves them this share of the size that they could have.
const MIN_ROOM: f32 = 0.25;
/// An edge is hard where the normals on its two sides have a lower cosine.
const HARD_EDGE: f32 = 0.75;

/// Hears the share of the work that is done, and says whether to go on.
pub(crate) type Advance<'a> = &'a (dyn Fn(f32) -> bool + Sync);

/// The triangles of some meshes, in their order.
pub(crate) struct Unwrapper {
    /// The positions, within about a unit of the origin.
    positions: Vec<Vec3>,
    /// Vertices at one place are one.
    triangles: Vec<[u32; 3]>,
    /// Each corner's normal.
    normals: Vec<Vec3>,
    /// What the positions were divided by.
    radius: f32,
}

/// The faces of a chart, each with its index and its corners.
pub(crate) type FlatChart = Vec<(u32, [Vec2; 3])>;

#[derive(Clone, Copy, Default)]
pub(crate) struct UnwrapOptions<'a> {
    /// The gap between charts, as a share of the square's side.
    pub(crate) gap: f32,
    /// Edges that must be cut, each as 3 · triangle + the corner at which it begins.
    pub(crate) seams: &'a [u32],
    /// A layout to keep, but for the faces that are marked.
    pub(crate) chosen: Option<(&'a UvLayout, &'a [bool])>,
}

/// A layout with a point for each corner, and the gap that there was room for.
pub(crate) type Packed = (UvLayout, f32);

fn layout_of(uvs: Vec<[Vec2; 3]>) -> UvLayout {
    UvLayout { corners: (0..3 * uvs.len() as u32).collect(), points: uvs.into_flattened() }
}

fn uvs_of(layout: &UvLayout) -> Vec<[Vec2; 3]> {
    (0..layout.triangles().len()).map(|face| layout.triangle(face)).collect()
}

fn charts_of(topologies: Vec<Topology>) -> Vec<Chart> {
    topologies.into_par_iter().map(Chart::new).collect()
}

impl Unwrapper {
    /// Each mesh comes with the turn and scale that it is seen at, and a number. Those of one number may hang together.
    pub(crate) fn new<'a>(meshes: impl IntoIterator<Item = (&'a Geometry, Mat3A, usize)>) -> Self {
        let (mut positions, mut owners, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
        let mut normals = Vec::new();
        for (geometry, turn, owner) in meshes {
            let normal =
                |vertex: &u32| geometry.normals.get(*vertex as usize).map_or(Vec3::Y, |own| own.normalize_or(Vec3::Y));
            normals.extend(geometry.indices.iter().map(normal));
            let first = positions.len() as u32;
            triangles.extend(geometry.triangles().iter().map(|triangle| triangle.map(|vertex| first + vertex)));
            positions.extend(geometry.positions.iter().map(|position| turn * *position));
            owners.resize(positions.len(), owner);
        }
        let places = weld::first_equal(positions.len(), |vertex| (weld::bits(positions[vertex]), owners[vertex]));
        triangles
            .iter_mut()
            .for_each(|triangle: &mut [u32; 3]| *triangle = triangle.map(|vertex| places[vertex as usize]));
        let bounds = Bounds::around(positions.iter().copied()).or_unit();
        let (center, radius) = (bounds.center(), bounds.radius().max(f32::MIN_POSITIVE));
        positions.iter_mut().for_each(|position| *position = (*position - center) / radius);
        Self { positions, triangles, normals, radius }
    }

    fn face(&self, id: usize, uvs: [Vec2; 3]) -> Face {
        Face {
            id: id as u32,
            corners: self.triangles[id].map(|vertex| self.positions[vertex as usize]),
            uvs,
            across: [OPEN; 3],
        }
    }

    /// Whether two of its corners are at one place.
    fn is_collapsed(&self, face: usize) -> bool {
        let [a, b, c] = self.triangles[face];
        a == b || b == c || c == a
    }

    /// One topology for each island of some faces of a layout.
    fn islands(&self, layout: &UvLayout, is_meant: impl Fn(usize) -> bool) -> Vec<Topology> {
        let faces =
            (0..self.triangles.len()).filter(|face| is_meant(*face)).map(|face| self.face(face, layout.triangle(face)));
        let topology = Topology::joined(faces.collect(), |face| layout.triangles()[face.id as usize]);
        let islands = layout.islands();
        let labels: Vec<u32> =
            topology.0.iter().map(|face| islands[layout.corners[3 * face.id as usize] as usize]).collect();
        topology.grouped(&labels, islands.len())
    }

    /// Opens the hard edges that part the surface into pieces of more than a share of its area. A normal map jumps at
    /// such an edge, and filtering across it would show a line.
    fn cut_hard_edges(&self, topology: &mut Topology, min_share: f32) {
        let faces = &topology.0;
        let adjacency = Adjacency(faces.iter().flat_map(|face| face.across).collect());
        let normal = |corner: u32| self.normals[3 * faces[corner as usize / 3].id as usize + corner as usize % 3];
        let is_soft = |a: u32, b: u32| {
            normal(a).dot(normal(next_corner(b))).max(normal(b).dot(normal(next_corner(a)))) > HARD_EDGE
        };
        let (shells, count) = adjacency.shells(is_soft);
        let mut areas = vec![0.0; count];
        faces.iter().zip(&shells).for_each(|(face, shell)| areas[*shell as usize] += face.facing().length());
        let min_area = min_share * topology.area();
        for (edge, other) in adjacency.pairs() {
            let [own, theirs] = [edge, other].map(|edge| shells[edge as usize / 3] as usize);
            if own < theirs && areas[own].min(areas[theirs]) > min_area {
                topology.cut(edge as usize);
            }
        }
    }

    /// Some of the faces, joined where they meet. Collapsed ones are left out.
    fn topology(&self, is_chosen: impl Fn(usize) -> bool) -> Topology {
        let sound = (0..self.triangles.len()).filter(|face| is_chosen(*face) && !self.is_collapsed(*face));
        let (sound, triangles): (Vec<usize>, Vec<[u32; 3]>) = sound.map(|face| (face, self.triangles[face])).unzip();
        let Adjacency(across) = Welded { positions: &self.positions, triangles: &triangles }.adjacency();
        let face = |(id, across): (usize, &[u32; 3])| Face { across: *across, ..self.face(id, [Vec2::ZERO; 3]) };
        Topology(sound.into_iter().zip(across.as_chunks().0).map(face).collect())
    }

    /// The charts at their true size and in their smallest boxes, not yet packed. Hard edges are cut around all pieces
    /// of more than `min_area`. None if `goes_on` says to stop.
    pub(crate) fn flat_charts(&self, min_area: f32, goes_on: &(dyn Fn() -> bool + Sync)) -> Option<Vec<FlatChart>> {
        let mut topology = self.topology(|_| true);
        let min_share = min_area / (topology.area() * self.radius * self.radius);
        self.cut_hard_edges(&mut topology, min_share);
        let charts = charts_of(charts::charts(&topology, false, &|_| goes_on())?);
        Some(charts.iter().map(|chart| chart.upright_faces(self.radius).collect()).collect())
    }

    /// Makes a layout. None if it was told to stop.
    pub(crate) fn unwrap(&self, order: UnwrapOptions, advance: Advance) -> Option<Packed> {
        let count = self.triangles.len();
        let is_chosen = |face: usize| order.chosen.is_none_or(|(_, chosen)| chosen[face]);
        let mut topology = self.topology(is_chosen);
        if order.seams.is_empty() {
            // A piece that is smaller than the gaps around it would cost more texels than it has.
            self.cut_hard_edges(&mut topology, (4.0 * order.gap).powi(2));
        }
        for seam in order.seams {
            if let Ok(face) = topology.0.binary_search_by_key(&(seam / 3), |face| face.id) {
                topology.cut(3 * face + *seam as usize % 3);
            }
        }
        let (done, follows_seams) = (AtomicUsize::new(0), !order.seams.is_empty());
        let on_faces = |more: usize| {
            advance(0.7 * (done.fetch_add(more, Ordering::Relaxed) + more) as f32 / topology.0.len() as f32)
        };
        let charts = charts_of(charts::charts(&topology, follows_seams, &on_faces)?);

        let cut_length = if follows_seams { 0.0 } else { PACKING_CUTS * topology.area().sqrt() };
        let rules = Rules { gap: order.gap, may_rotate: true, cut_length };
        let pack_around = |fixed: &[Chart]| pack::pack(&charts, fixed, rules, &|share| advance(0.7 + 0.3 * share));
        let (mut placed, gap) = if charts.is_empty() { (Vec::new(), order.gap) } else { pack_around(&[])? };
        let mut uvs = order.chosen.map_or_else(|| vec![[Vec2::ZERO; 3]; count], |(layout, _)| uvs_of(layout));
        if let Some((layout, _)) = order.chosen {
            let area = |faces: &[Face]| faces.iter().map(Face::flat_area).sum::<f32>();
            let clear = pack_around(&charts_of(self.islands(layout, |face| !is_chosen(face)))).map(|(faces, _)| faces);
            placed = clear.filter(|clear| area(clear) >= MIN_ROOM.powi(2) * area(&placed)).unwrap_or(placed);
        }
        let mut at_vertex = vec![None; self.positions.len()];
        for face in placed {
            uvs[face.id as usize] = face.uvs;
            self.triangles[face.id as usize]
                .iter()
                .zip(face.uvs)
                .for_each(|(vertex, uv)| at_vertex[*vertex as usize] = Some(uv));
        }
        for face in (0..count).filter(|face| is_chosen(*face) && self.is_collapsed(*face)) {
            uvs[face] =
                [self.triangles[face].iter().find_map(|vertex| at_vertex[*vertex as usize]).unwrap_or_default(); 3];
        }
        advance(1.0).then(|| (layout_of(uvs), gap))
    }

    /// Moves and scales a layout's islands, all by one factor, and perhaps turns them.
    pub(crate) fn pack(&self, layout: &UvLayout, gap: f32, may_rotate: bool, advance: Advance) -> Option<Packed> {
        let charts = charts_of(self.islands(layout, |_| true));
        let (placed, gap) = pack::pack(&charts, &[], Rules { gap, may_rotate, cut_length: 0.0 }, advance)?;
        let mut packed = layout.clone();
        for face in placed {
            for (point, uv) in layout.triangles()[face.id as usize].into_iter().zip(face.uvs) {
                packed.points[point as usize] = uv;
            }
        }
        Some((packed, gap))
    }

    /// Gives the islands that have a chosen point the shape with the least stretch, at their size and place. `pins` are
    /// corners whose points stay.
    pub(crate) fn relax(&self, layout: &UvLayout, chosen: &[bool], pins: &[u32], advance: Advance) -> Option<UvLayout> {
        let islands = layout.islands();
        let (mut is_meant, mut is_pinned) = (vec![false; islands.len()], vec![false; islands.len()]);
        (0..islands.len()).filter(|point| chosen[*point]).for_each(|point| is_meant[islands[point] as usize] = true);
        pins.iter().for_each(|corner| is_pinned[layout.corners[*corner as usize] as usize] = true);
        let is_relaxed =
            |face: usize| is_meant[islands[layout.corners[3 * face] as usize] as usize] && !self.is_collapsed(face);
        let topologies: Vec<Topology> =
            self.islands(layout, is_relaxed).iter().flat_map(|island| island.parts(|_| ())).collect();
        let (mut relaxed, count) = (layout.clone(), topologies.len());
        for (index, mut topology) in topologies.into_iter().enumerate() {
            advance(index as f32 / count as f32).then_some(())?;
            let points: Vec<u32> = topology.0.iter().flat_map(|face| layout.triangles()[face.id as usize]).collect();
            let pins: Vec<usize> = (0..points.len()).filter(|corner| is_pinned[points[*corner] as usize]).collect();
            relax(&mut topology, &pins);
            let uvs = topology.0.iter().flat_map(|face| face.uvs);
            points
                .iter()
                .zip(uvs)
                .filter(|(_, uv)| uv.is_finite())
                .for_each(|(point, uv)| relaxed.points[*point as usize] = uv);
        }
        Some(relaxed)
    }

    /// The ends of an edge, which is 3 · triangle + corner. Both triangles at an edge give the same.
    pub(crate) fn ends(&self, edge: u32) -> [u32; 2] {
        let [from, to] = [edge, edge + 1].map(|corner| self.triangles[edge as usize / 3][corner as usize % 3]);
        [from.min(to), from.max(to)]
    }

    /// The edges of the shortest way between two corners; none if they do not hang together.
    pub(crate) fn path(&self, from: u32, to: u32) -> Vec<u32> {
        let mut leaving = vec![Vec::new(); self.positions.len()];
        for edge in 0..3 * self.triangles.len() as u32 {
            self.ends(edge).into_iter().for_each(|end| leaving[end as usize].push(edge));
        }
        let other_end = |edge: u32, vertex: usize| self.ends(edge).iter().sum::<u32>() as usize - vertex;
        let [from, mut to] = [from, to].map(|corner| self.triangles.as_flattened()[corner as usize] as usize);
        let (mut front, mut came_by) = (Front::new(leaving.len()), vec![None; leaving.len()]);
        front.offer(from, 0.0);
        while let Some((vertex, distance)) = front.nearest().filter(|(vertex, _)| *vertex != to) {
            for edge in &leaving[vertex] {
                let next = other_end(*edge, vertex);
                if front.offer(next, distance + self.positions[vertex].distance(self.positions[next])) {
                    came_by[next] = Some(*edge);
                }
            }
        }
        std::iter::from_fn(|| came_by[to].inspect(|edge| to = other_end(*edge, to))).collect()
    }
}

fn relax(topology: &mut Topology, pins: &[usize]) {
    let mean =
        |topology: &Topology| topology.0.iter().flat_map(|face| face.uvs).sum::<Vec2>() / (3 * topology.0.len()) as f32;
    let (center, signed) = (mean(topology), topology.0.iter().map(Face::flat_area).sum::<f32>());
    let unsigned: f32 = topology.0.iter().map(|face| face.flat_area().abs()).sum();
    // A mirrored island stays mirrored.
    let hand = Vec2::new(signed.signum(), 1.0);
    let scale = Stretch::of(topology.0.iter().map(|face| (face.corners, face.uvs))).true_scale();
    for face in &mut topology.0 {
        (face.corners, face.uvs) = (face.corners.map(|corner| corner / scale), face.uvs.map(|uv| uv * hand));
    }
    // A layout that is folded over is no guide.
    flatten::flatten(topology, pins, signed.abs() > 0.8 * unsigned, RELAXING_ROUNDS, &[]);
    let shift = if pins.is_empty() { center - mean(topology) * hand } else { Vec2::ZERO };
    topology.0.iter_mut().for_each(|face| face.uvs = face.uvs.map(|uv| uv * hand + shift));
}
