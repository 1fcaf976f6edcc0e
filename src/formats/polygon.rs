//! Cuts a polygon into triangles that cover it exactly.
//!
//! Saved UV edits fit one order of triangles, and for OBJ that is the order of ufbx, the first release's reader. So
//! the choices here are the same as there, down to how ties round. A test compares the two.

use glam::{DVec2, DVec3};

/// The smallest length that can be squared.
const TINY: f64 = 1.491_668_146_240_041_3e-154;
/// Comparisons after which the rest of a tangled polygon is cut without looking.
const MAX_WORK: usize = 50_000_000;

fn unit(vector: DVec3) -> Option<DVec3> {
    (vector.length() > TINY).then(|| vector * (1.0 / vector.length()))
}

/// Appends the corners of the triangles, as positions in `points`.
pub(super) fn triangulate(points: &[DVec3], corners: &mut Vec<u32>) {
    match points {
        [] | [_] | [_, _] => {}
        [_, _, _] => corners.extend([0, 1, 2]),
        [a, b, c, d] => corners.extend(split_quad([*a, *b, *c, *d])),
        _ => Ring::new(points).cut(corners),
    }
}

/// Splits a quad along the shorter diagonal, unless that lies outside.
fn split_quad([a, b, c, d]: [DVec3; 4]) -> [u32; 6] {
    let agreement = |diagonal: DVec3, one: DVec3, other: DVec3| {
        unit(diagonal.cross(one)).unwrap_or_default().dot(unit(diagonal.cross(other)).unwrap_or_default())
    };
    let first = agreement(c - a, b - a, a - d);
    let second = agreement(d - b, b - a, c - b);
    let is_concave = first < 0.0 || second < 0.0;
    let takes_first = if is_concave { first >= second } else { c.distance_squared(a) <= d.distance_squared(b) };
    if takes_first { [0, 1, 2, 2, 3, 0] } else { [1, 2, 3, 3, 0, 1] }
}

fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// Higher for a triangle whose sharpest angle is wider; negative for one that turns the wrong way.
fn plumpness([a, b, c]: [DVec2; 3]) -> f64 {
    if turn(a, b, c) <= 0.0 {
        return -1.0;
    }
    let [ab, bc, ca] = [a.distance_squared(b), b.distance_squared(c), c.distance_squared(a)];
    let cosine = |one: f64, other: f64, opposite: f64| (one + other - opposite) / (4.0 * one * other).sqrt();
    (2.0 - cosine(ab, bc, ca).max(cosine(bc, ca, ab)).max(cosine(ca, ab, bc))).max(TINY)
}

/// The polygon in its own plane, with each corner linked to its neighbours. A corner that is cut off keeps its links.
struct Ring {
    points: Vec<DVec2>,
    before: Vec<usize>,
    after: Vec<usize>,
    is_cut: Vec<bool>,
    /// The corners that could lie in an ear, from left to right.
    dents: Vec<usize>,
    work: usize,
}

impl Ring {
    fn new(points: &[DVec3]) -> Self {
        let count = points.len();
        // Newell's method.
        let edge = |(a, b): (&DVec3, &DVec3)| {
            DVec3::new((a.y - b.y) * (a.z + b.z), (a.z - b.z) * (a.x + b.x), (a.x - b.x) * (a.y + b.y))
        };
        let normal = unit(points.iter().zip(points.iter().cycle().skip(1)).map(edge).sum()).unwrap_or(DVec3::X);
        let any = if normal.x * normal.x < 0.5 { DVec3::X } else { DVec3::Y };
        let across = unit(any.cross(normal)).unwrap_or_default();
        let along = unit(normal.cross(across)).unwrap_or_default();
        let points: Vec<DVec2> = points.iter().map(|point| DVec2::new(across.dot(*point), along.dot(*point))).collect();
        let before: Vec<usize> = (0..count).map(|corner| (corner + count - 1) % count).collect();
        let after: Vec<usize> = (0..count).map(|corner| (corner + 1) % count).collect();
        let is_dent = |corner: &usize| turn(points[before[*corner]], points[*corner], points[after[*corner]]) <= 0.0;
        let mut dents: Vec<usize> = (0..count).filter(is_dent).collect();
        dents.sort_by(|a, b| points[*a].x.total_cmp(&points[*b].x));
        Self { points, before, after, is_cut: vec![false; count], dents, work: 0 }
    }

    fn is_empty(&mut self, ear: [usize; 3]) -> bool {
        let [a, b, c] = ear.map(|corner| self.points[corner]);
        let (min, max) = (a.min(b).min(c), a.max(b).max(c));
        let first = self.dents.partition_point(|dent| self.points[*dent].x < min.x);
        for dent in self.dents[first..].iter().take_while(|dent| self.points[**dent].x <= max.x) {
            self.work += 1;
            let point = self.points[*dent];
            let sides = DVec3::new(turn(point, a, b), turn(point, b, c), turn(point, c, a));
            let is_inside = sides.max_element() <= 0.0 || sides.min_element() >= 0.0;
            if is_inside && (min.y..=max.y).contains(&point.y) && !ear.contains(dent) {
                return false;
            }
        }
        true
    }

    fn cut_off(&mut self, corner: usize) {
        let (before, after) = (self.before[corner], self.after[corner]);
        self.is_cut[corner] = true;
        self.after[before] = after;
        self.before[after] = before;
    }

    /// Walks round with a window of four corners, and cuts off the better of the two ears in it.
    fn cut(mut self, corners: &mut Vec<u32>) {
        let count = self.points.len();
        let (mut left, mut idle_steps) = (count, 0);
        let [mut a, mut b, mut c, mut d] = [0, 1, 2, 3];
        while left > 3 && idle_steps < 2 * count && self.work < MAX_WORK {
            let mut ears = [[a, b, c], [b, c, d]].map(|ear| (plumpness(ear.map(|corner| self.points[corner])), ear));
            if let [(first, _), (second, _)] = ears
                && second > first
            {
                ears.reverse();
            }
            self.work += 10;
            let Some((_, [_, tip, _])) = ears.into_iter().find(|(worth, ear)| *worth >= 0.0 && self.is_empty(*ear))
            else {
                [a, b, c, d] = [b, c, d, self.after[d]];
                idle_steps += 1;
                continue;
            };
            self.cut_off(tip);
            [a, b, c, d] = if tip == c { [a, b, d, self.after[d]] } else { [self.before[a], a, c, d] };
            left -= 1;
            idle_steps = 0;
        }
        for _ in 3..left {
            self.cut_off(b);
            b = self.after[b];
        }
        self.is_cut[b] = true;
        for tip in (0..count).filter(|corner| self.is_cut[*corner]) {
            corners.extend([self.before[tip], tip, self.after[tip]].map(|corner| corner as u32));
        }
    }
}
