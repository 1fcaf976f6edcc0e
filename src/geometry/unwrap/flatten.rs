//! Lays a mesh flat, as rigidly as possible (Liu et al. 2008): it turns each triangle to fit, solves for the points
//! that fit those turns best, and repeats.

use glam::{DVec2, Vec3};

use super::clusters::Front;
use super::solver::{Matrix, Solver};
use super::topology::{Face, OPEN, Topology};
use crate::system::yield_in_loop;

/// A sliver is taken to be this high, as a share of its longest side, which keeps the system well conditioned. A fan of
/// thinner ones would wind over itself.
const MIN_HEIGHT: f64 = 1e-5;
/// Far stiffer than any triangle.
const PIN_WEIGHT: f64 = 1e11;
const UNTANGLING_ROUNDS: usize = 8;

/// A triangle's true shape in a plane of its own.
struct TriangleShape {
    corners: [DVec2; 3],
    /// The gradient of each corner's weight, times the area.
    pulls: [DVec2; 3],
    area: f64,
}

impl TriangleShape {
    fn of(face: &Face) -> Self {
        yield_in_loop();
        let [a, b, c] = face.corners.map(Vec3::as_dvec3);
        let longest = a.distance(b).max(b.distance(c)).max(c.distance(a)).max(1e-12);
        let base = a.distance(b).max(MIN_HEIGHT * longest);
        let along = (c - a).dot((b - a).normalize_or_zero());
        let height = (c.distance_squared(a) - along * along).max(0.0).sqrt().max(MIN_HEIGHT * longest);
        let corners = [DVec2::ZERO, DVec2::new(base, 0.0), DVec2::new(along, height)];
        let pull = |corner: usize| (corners[(corner + 2) % 3] - corners[(corner + 1) % 3]).perp() / 2.0;
        Self { corners, pulls: [pull(0), pull(1), pull(2)], area: base * height / 2.0 }
    }

    fn edge(&self, edge: usize) -> DVec2 {
        self.corners[(edge + 1) % 3] - self.corners[edge]
    }

    /// The turn, as a cosine and a sine, that brings it closest to some points.
    fn turn_to(&self, points: [DVec2; 3]) -> DVec2 {
        yield_in_loop();
        let mut sum = DVec2::ZERO;
        for (pull, point) in self.pulls.iter().zip(points) {
            sum += DVec2::new(pull.dot(point), pull.perp_dot(point));
        }
        sum.normalize_or(DVec2::X)
    }
}

/// The turns that unfold the mesh outwards from the face nearest to its middle.
fn unfolding(topology: &Topology, shapes: &[TriangleShape]) -> Vec<DVec2> {
    let centers: Vec<Vec3> = topology.0.iter().map(Face::center).collect();
    let middle = centers.iter().sum::<Vec3>() / centers.len() as f32;
    let distance = |face: &usize| centers[*face].distance_squared(middle);
    let first = (0..centers.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
    let (mut turns, mut front) = (vec![DVec2::ZERO; centers.len()], Front::new(centers.len()));
    front.offer(first, 0.0);
    while let Some((face, distance)) = front.nearest() {
        let mut sum = DVec2::ZERO;
        for (edge, other) in topology.0[face].across.into_iter().enumerate().filter(|(_, other)| *other != OPEN) {
            let (neighbour, own) = (other as usize / 3, shapes[face].edge(edge));
            let laid = -turns[neighbour].rotate(shapes[neighbour].edge(other as usize % 3));
            sum += DVec2::new(own.dot(laid), own.perp_dot(laid));
            front.offer(neighbour, distance + centers[face].distance(centers[neighbour]));
        }
        turns[face] = sum.normalize_or(DVec2::X);
    }
    turns
}

/// Gives a mesh that hangs together the coordinates of its true size. `pins` are corners that keep theirs; with
/// `goes_on`, it starts from those that it has. `scales` may give each face another size.
pub(super) fn flatten(topology: &mut Topology, pins: &[usize], goes_on: bool, rounds: usize, scales: &[f64]) {
    let (corners, count) = topology.points();
    let triangles: &[[u32; 3]] = corners.as_chunks().0;
    let shapes: Vec<TriangleShape> = topology.0.iter().map(TriangleShape::of).collect();
    let (mut counts, mut places, mut points) = (vec![0; count], vec![Vec3::ZERO; count], vec![DVec2::ZERO; count]);
    for (corner, point) in corners.iter().enumerate() {
        let (face, point) = (&topology.0[corner / 3], *point as usize);
        counts[point] += 2;
        (places[point], points[point]) = (face.corners[corner % 3], face.uvs[corner % 3].as_dvec2());
    }
    let mut matrix = Matrix::new(&counts);
    for (shape, triangle) in shapes.iter().zip(triangles) {
        for corner in 0..3 {
            let next = (corner + 1) % 3;
            matrix.diagonal[triangle[corner] as usize] += shape.pulls[corner].length_squared() / shape.area;
            matrix.add(triangle[corner], triangle[next], shape.pulls[corner].dot(shape.pulls[next]) / shape.area);
        }
    }
    // Without pins, one point is held so that the mesh cannot drift.
    let held = if pins.is_empty() { &[0] } else { pins };
    let held: Vec<(usize, DVec2)> =
        held.iter().map(|corner| corners[*corner] as usize).map(|point| (point, points[point])).collect();
    held.iter().for_each(|(point, _)| matrix.diagonal[*point] += PIN_WEIGHT);
    let solver = Solver::new(&matrix, &places);

    let at = |points: &[DVec2], [a, b, c]: [u32; 3]| [points[a as usize], points[b as usize], points[c as usize]];
    let first_turns = if goes_on { Vec::new() } else { unfolding(topology, &shapes) };
    for round in 0..rounds {
        let mut sides = vec![DVec2::ZERO; count];
        for (face, (shape, triangle)) in shapes.iter().zip(triangles).enumerate() {
            let turn = if round == 0 && !goes_on { first_turns[face] } else { shape.turn_to(at(&points, *triangle)) };
            let turn = turn * scales.get(face).unwrap_or(&1.0);
            for corner in 0..3 {
                sides[triangle[corner] as usize] += turn.rotate(shape.pulls[corner]);
            }
        }
        held.iter().for_each(|(point, place)| sides[*point] += *place * PIN_WEIGHT);
        solver.solve(&mut sides);
        points = sides;
    }

    // A point of a triangle that was turned over goes halfway to the mean of its neighbours.
    let is_over = |points: &[DVec2], triangle: [u32; 3]| {
        let [a, b, c] = at(points, triangle);
        (b - a).perp_dot(c - a) <= 0.0
    };
    for _ in 0..UNTANGLING_ROUNDS {
        let mut tangled: Vec<u32> =
            triangles.iter().filter(|triangle| is_over(&points, **triangle)).flatten().copied().collect();
        if tangled.is_empty() {
            break;
        }
        tangled.sort_unstable();
        tangled.dedup();
        for point in tangled {
            let neighbours = matrix.row(point);
            let mean =
                neighbours.iter().map(|(other, _)| points[*other as usize]).sum::<DVec2>() / neighbours.len() as f64;
            points[point as usize] = points[point as usize].midpoint(mean);
        }
    }
    held.iter().filter(|_| !pins.is_empty()).for_each(|(point, place)| points[*point] = *place);
    for (face, triangle) in topology.0.iter_mut().zip(triangles) {
        face.uvs = at(&points, *triangle).map(DVec2::as_vec2);
    }
}
