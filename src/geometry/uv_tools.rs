//! Edits of a UV layout: islands, tearing faces loose and packing.

use glam::{Affine2, Vec2, vec2};

use super::UvLayout;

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
        let (min, max) = extent(self.points.iter().zip(chosen).filter(|(_, chosen)| **chosen).map(|(point, _)| *point));
        min.is_finite().then_some((min, max))
    }

    /// Moves the chosen points to a grid of so many steps across the unit square.
    pub(crate) fn snap(&mut self, chosen: &[bool], steps: u32) {
        for (point, _) in self.points.iter_mut().zip(chosen).filter(|(_, chosen)| **chosen) {
            *point = (*point * steps as f32).round() / steps as f32;
        }
    }

    /// With the chosen faces as another layout of the same mesh has them.
    pub(crate) fn with_faces_of(self, other: Self, faces: &[bool]) -> Self {
        let count = self.corners.len();
        let mut both = self.appended(other);
        let theirs = both.corners.split_off(count);
        for corner in (0..count).filter(|corner| faces[corner / 3]) {
            both.corners[corner] = theirs[corner];
        }
        both
    }

    /// For each point, the lowest point of its island.
    pub(crate) fn islands(&self) -> Vec<u32> {
        fn root(parents: &mut [u32], mut point: u32) -> u32 {
            while parents[point as usize] != point {
                parents[point as usize] = parents[parents[point as usize] as usize];
                point = parents[point as usize];
            }
            point
        }
        let mut parents: Vec<u32> = (0..self.points.len() as u32).collect();
        for triangle in self.triangles() {
            let [a, b, c] = triangle.map(|point| root(&mut parents, point));
            [a, b, c].iter().for_each(|other| parents[*other as usize] = a.min(b).min(c));
        }
        (0..self.points.len() as u32).map(|point| root(&mut parents, point)).collect()
    }

    /// Which points the chosen faces use.
    pub(crate) fn points_of(&self, chosen: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut used = vec![false; self.points.len()];
        let triangles = self.triangles().iter().enumerate().filter(|(face, _)| chosen(*face));
        triangles.flat_map(|(_, triangle)| triangle).for_each(|point| used[*point as usize] = true);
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

    /// Lays the islands out in the unit square, all at one scale and at least `margin` apart.
    pub(crate) fn pack(&mut self, margin: f32) {
        let islands = self.islands();
        let mut extents = vec![extent([]); self.points.len()];
        for point in &self.corners {
            let (uv, (min, max)) = (self.points[*point as usize], &mut extents[islands[*point as usize] as usize]);
            (*min, *max) = (min.min(uv), max.max(uv));
        }
        let size = |island: usize| extents[island].1 - extents[island].0;
        let mut order: Vec<usize> = (0..extents.len()).filter(|island| size(*island).x >= 0.0).collect();
        order.sort_by(|a, b| size(*b).y.total_cmp(&size(*a).y));
        // Very many islands would leave no room for the full margin.
        let margin = margin.min(0.2 / (order.len() as f32).sqrt());

        // Shelves, tallest island first; each island goes on the first shelf with room.
        let arrange = |scale: f32| -> Option<Vec<Vec2>> {
            let (mut shelves, mut top): (Vec<Vec2>, f32) = (Vec::new(), margin / 2.0);
            let mut place = |island: &usize| {
                let room = size(*island) * scale + margin;
                let fits = |end: f32, length: f32| end + length <= 1.0 + margin / 2.0;
                let shelf = shelves.iter().position(|end| fits(end.x, room.x)).or_else(|| {
                    (fits(top, room.y) && fits(margin / 2.0, room.x)).then(|| {
                        shelves.push(vec2(margin / 2.0, top));
                        top += room.y;
                        shelves.len() - 1
                    })
                })?;
                shelves[shelf].x += room.x;
                Some(shelves[shelf] - Vec2::X * room.x)
            };
            order.iter().map(&mut place).collect()
        };
        let longest = order.iter().map(|island| size(*island).max_element()).fold(1e-9, f32::max);
        let (mut fitting, mut too_large) = (0.0, 1.0 / longest);
        for _ in 0..20 {
            let scale = f32::midpoint(fitting, too_large);
            *(if arrange(scale).is_some() { &mut fitting } else { &mut too_large }) = scale;
        }
        let mut shifts = vec![Vec2::ZERO; extents.len()];
        for (island, corner) in order.iter().zip(arrange(fitting).unwrap_or_default()) {
            shifts[*island] = corner - extents[*island].0 * fitting;
        }
        self.points
            .iter_mut()
            .zip(islands)
            .for_each(|(point, island)| *point = *point * fitting + shifts[island as usize]);
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::geometry::primitives;
    use crate::scene::UvProjection;

    fn box_layout() -> UvLayout {
        UvLayout::projected(&primitives::cuboid(Vec3::new(1.0, 2.0, 3.0)), &UvProjection::CUBE.into())
    }

    #[test]
    fn packed_islands_fill_the_square_without_overlap() {
        let mut layout = box_layout();
        layout.pack(0.02);
        let boxes: Vec<_> = layout.points.chunks(4).map(|side| extent(side.iter().copied())).collect();
        for (index, (min, max)) in boxes.iter().enumerate() {
            assert!(min.min_element() >= 0.0 && max.max_element() <= 1.0);
            assert!(boxes[..index].iter().all(|(low, high)| (*min - *high).max(*low - *max).max_element() > 0.0199));
        }
        assert!(boxes.iter().map(|(min, max)| (*max - *min).element_product()).sum::<f32>() > 0.5);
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
