//! Edits of a UV layout: islands, moving and tearing faces loose.

use glam::{Affine2, Vec2, Vec3};

use super::parallel::*;
use super::sets::Sets;
use super::{CHUNK, UvLayout};

/// The lower and upper corner of the box around some points.
pub(crate) fn extent(points: impl IntoIterator<Item = Vec2>) -> (Vec2, Vec2) {
    points.into_iter().fold((Vec2::INFINITY, Vec2::NEG_INFINITY), |(min, max), point| (min.min(point), max.max(point)))
}

/// The transform that stretches one box onto another.
pub(crate) fn box_to_box((from_min, from_max): (Vec2, Vec2), (to_min, to_max): (Vec2, Vec2)) -> Affine2 {
    let scale = (to_max - to_min) / (from_max - from_min).max(Vec2::splat(1e-9));
    Affine2::from_scale_angle_translation(scale, 0.0, to_min - from_min * scale)
}

/// A change that leaves `middle` where it is.
pub(crate) fn about(middle: Vec2, change: Affine2) -> Affine2 {
    Affine2::from_translation(middle) * change * Affine2::from_translation(-middle)
}

impl UvLayout {
    /// The box around the chosen points, if there are any.
    pub(crate) fn extent_of(&self, chosen: &[bool]) -> Option<(Vec2, Vec2)> {
        let (mut min, mut max) = (Vec2::INFINITY, Vec2::NEG_INFINITY);
        for (point, is_chosen) in self.points.iter().zip(chosen) {
            // Few points widen the box, and the test is much cheaper than widening.
            if *is_chosen && (point.x < min.x || point.y < min.y || point.x > max.x || point.y > max.y) {
                (min, max) = (min.min(*point), max.max(*point));
            }
        }
        min.is_finite().then_some((min, max))
    }

    /// The faces that cover a place, in order.
    pub(crate) fn faces_at(&self, uv: Vec2) -> Vec<usize> {
        let search = |(chunk, triangles): (usize, &[[u32; 3]])| {
            let mut found = Vec::new();
            for (face, &[a, b, c]) in (chunk * CHUNK..).zip(triangles) {
                let (a, b, c) = (self.points[a as usize], self.points[b as usize], self.points[c as usize]);
                if (a.x < uv.x && b.x < uv.x && c.x < uv.x) || (a.x > uv.x && b.x > uv.x && c.x > uv.x) {
                    continue;
                }
                let sides = Vec3::new((a - uv).perp_dot(b - uv), (b - uv).perp_dot(c - uv), (c - uv).perp_dot(a - uv));
                found.extend(((sides.min_element() >= 0.0) != (sides.max_element() <= 0.0)).then_some(face));
            }
            found
        };
        self.triangles().par_chunks(CHUNK).enumerate().flat_map_iter(search).collect()
    }

    /// Moves the chosen points to a grid of so many steps across the unit square.
    pub(crate) fn snap(&mut self, chosen: &[bool], steps: u32) {
        for (point, _) in self.points.iter_mut().zip(chosen).filter(|(_, chosen)| **chosen) {
            *point = (*point * steps as f32).round() / steps as f32;
        }
    }

    /// The layout with the chosen faces as another layout of the same mesh has them.
    pub(crate) fn with_faces_of(self, other: Self, faces: &[bool]) -> Self {
        let count = self.corners.len();
        let mut both = self.appended(other);
        let theirs = both.corners.split_off(count);
        for corner in (0..count).filter(|corner| faces[corner / 3]) {
            both.corners[corner] = theirs[corner];
        }
        both
    }

    /// The lowest point of each point's island.
    pub(crate) fn islands(&self) -> Vec<u32> {
        let mut sets = Sets::new(self.points.len());
        for [a, b, c] in self.triangles() {
            sets.join(*a, *b);
            sets.join(*a, *c);
        }
        (0..self.points.len() as u32).map(|point| sets.find(point)).collect()
    }

    /// Which points the chosen faces use.
    pub(crate) fn points_of(&self, chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut used = vec![false; self.points.len()];
        for (face, &[a, b, c]) in self.triangles().iter().enumerate() {
            if chosen(face) {
                (used[a as usize], used[b as usize], used[c as usize]) = (true, true, true);
            }
        }
        used
    }

    /// Gives the chosen faces points of their own where they share them with the rest.
    pub(crate) fn detach(&mut self, faces: &[bool]) {
        let kept = self.points_of(|face| !faces[face]);
        let mut copies = vec![None; self.points.len()];
        for (_, point) in
            self.corners.iter_mut().enumerate().filter(|(corner, point)| faces[corner / 3] && kept[**point as usize])
        {
            *point = *copies[*point as usize].get_or_insert_with(|| {
                self.points.push(self.points[*point as usize]);
                self.points.len() as u32 - 1
            });
        }
    }

    pub(crate) fn transform(&mut self, chosen: &[bool], matrix: Affine2) {
        for (point, _) in self.points.iter_mut().zip(chosen).filter(|(_, chosen)| **chosen) {
            *point = matrix.transform_point2(*point);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::primitives;
    use crate::scene::UvProjection;

    fn box_layout() -> UvLayout {
        UvLayout::projected(&primitives::cuboid(Vec3::new(1.0, 2.0, 3.0)), &UvProjection::CUBE.into())
    }

    #[test]
    fn a_detached_face_moves_alone() {
        let (mut layout, before) = (box_layout(), box_layout());
        let faces: Vec<bool> = (0..12).map(|face| face == 0).collect();
        layout.detach(&faces);
        layout.transform(&layout.points_of(|face| faces[face]), Affine2::from_translation(Vec2::X));
        assert_eq!(layout.triangle(0), before.triangle(0).map(|uv| uv + Vec2::X));
        assert_eq!(layout.triangle(1), before.triangle(1));
    }
}
