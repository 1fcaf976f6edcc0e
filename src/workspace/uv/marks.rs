//! Seams, along which unwrapping cuts, and pins, which relaxing leaves in place.

use glam::{Mat3A, Vec3};

use super::edited_layout::EditedLayout;
use crate::scene::UvMarks;
use crate::workspace::document::Document;

impl EditedLayout {
    /// An edge's start and end, and the third corner of its triangle, in the object's space.
    pub(crate) fn edge(&self, edge: u32) -> Option<[Vec3; 3]> {
        let mut face = edge as usize / 3;
        for geometry in self.marked_mesh.geometries() {
            if let Some(triangle) = geometry.triangles().get(face) {
                let mut corners = geometry.corners(*triangle);
                corners.rotate_left(edge as usize % 3);
                return Some(corners);
            }
            face -= geometry.triangle_count();
        }
        None
    }

    fn has_ends_of(&self, edge: u32, other: u32) -> bool {
        let ends = self.edge(edge).zip(self.edge(other));
        ends.is_some_and(|([a, b, _], [c, d, _])| (a, b) == (c, d) || (a, b) == (d, c))
    }

    /// The one of a drawn triangle's three edges or corners with the least `distance`.
    fn nearest(&self, triangle: usize, distance: impl Fn([Vec3; 3]) -> f32) -> Option<u32> {
        // Subdivision turns triangle t into 4t to 4t + 3.
        let first = 3 * (triangle >> (2 * self.mesh.subdivisions.saturating_sub(self.marks.subdivisions))) as u32;
        let measured = (first..first + 3).filter_map(|edge| Some((edge, distance(self.edge(edge)?))));
        measured.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(edge, _)| edge)
    }

    /// Marks or clears the edge nearest to a point, or marks the shortest way there from a corner. Returns the corner
    /// at which a way would go on.
    pub(super) fn mark_seam(
        &self,
        triangle: usize,
        point: Vec3,
        from: Option<u32>,
        document: &mut Document,
    ) -> Option<u32> {
        let mut seams = self.marks.seams.0.to_vec();
        let corner = self.nearest(triangle, |[start, ..]| start.distance(point))?;
        if let Some(from) = from.filter(|from| self.edge(*from).is_some()) {
            let way = self.marked_mesh.unwrapper(Mat3A::IDENTITY).path(from, corner);
            seams.retain(|seam| !way.iter().any(|edge| self.has_ends_of(*seam, *edge)));
            seams.extend(way);
        } else {
            let edge = self.nearest(triangle, |[a, b, _]| (point - a).reject_from(b - a).length())?;
            seams.retain(|seam| !self.has_ends_of(*seam, edge));
            seams.extend((seams.len() == self.marks.seams.0.len()).then_some(edge));
        }
        self.write_marks("Mark seams", UvMarks { seams: seams.into_iter().collect(), ..self.marks.clone() }, document);
        Some(corner)
    }

    pub(super) fn clear_seams(&self, document: &mut Document) {
        self.write_marks("Clear seams", UvMarks { seams: Default::default(), ..self.marks.clone() }, document);
    }

    pub(super) fn pin(&self, points: &[bool], is_pinned: bool, document: &mut Document) {
        let point_of = |corner: u32| self.layout.corners[corner as usize] as usize;
        let mut pins: Vec<u32> =
            self.marks.pins.0.iter().copied().filter(|corner| !points[point_of(*corner)]).collect();
        if is_pinned {
            let mut is_left = points.to_vec();
            pins.extend(
                (0..self.layout.corners.len() as u32).filter(|corner| std::mem::take(&mut is_left[point_of(*corner)])),
            );
        }
        let step = if is_pinned { "Pin" } else { "Unpin" };
        self.write_marks(step, UvMarks { pins: pins.into_iter().collect(), ..self.marks.clone() }, document);
    }

    fn write_marks(&self, step: &str, marks: UvMarks, document: &mut Document) {
        let marks = Some(marks).filter(|marks| !(marks.seams.0.is_empty() && marks.pins.0.is_empty()));
        document.edit_node(step, self.node, |node| node.mesh.iter_mut().for_each(|mesh| mesh.marks = marks.clone()));
    }
}
