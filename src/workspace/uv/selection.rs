//! What is selected in a layout.

use glam::{Vec2, Vec3};

use crate::geometry::UvLayout;

/// What a click selects.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Grain {
    Vertex,
    Face,
    #[default]
    Island,
}

/// An item is a point in vertex mode, and a face in the others.
#[derive(Default)]
pub(crate) struct UvSelection {
    pub(crate) grain: Grain,
    pub(crate) points: Vec<bool>,
    faces: Vec<bool>,
    /// Counts its changes, so that a drawing knows when it is stale.
    pub(crate) revision: u64,
}

impl UvSelection {
    pub(super) fn fit(&mut self, layout: &UvLayout) {
        self.points.resize(layout.points.len(), false);
        self.faces.resize(layout.triangles().len(), false);
    }

    pub(super) fn fill(&mut self, is_selected: bool) {
        self.points.fill(is_selected);
        self.faces.fill(is_selected);
        self.revision += 1;
    }

    pub(super) fn set_grain(&mut self, grain: Grain, layout: &UvLayout) {
        let points = self.chosen_points(layout);
        self.faces = self.chosen_faces(layout);
        self.points = points;
        self.grain = grain;
        self.revision += 1;
    }

    pub(crate) fn chosen_points(&self, layout: &UvLayout) -> Vec<bool> {
        if self.grain == Grain::Vertex { self.points.clone() } else { layout.points_of(|face| self.faces[face]) }
    }

    /// In vertex mode, the faces whose corners are all selected.
    pub(crate) fn chosen_faces(&self, layout: &UvLayout) -> Vec<bool> {
        let is_whole = |triangle: &[u32; 3]| triangle.iter().all(|point| self.points[*point as usize]);
        if self.grain == Grain::Vertex { layout.triangles().iter().map(is_whole).collect() } else { self.faces.clone() }
    }

    pub(crate) fn holds(&self, item: usize) -> bool {
        if self.grain == Grain::Vertex { self.points[item] } else { self.faces[item] }
    }

    /// The item at a place. Of those that overlap, a selected one wins.
    pub(crate) fn item_at(&self, layout: &UvLayout, uv: Vec2, reach: f32) -> Option<usize> {
        if self.grain == Grain::Vertex {
            let distance = |point: usize| layout.points[point].distance(uv);
            let near = (0..layout.points.len()).filter(|point| distance(*point) <= reach);
            return near
                .min_by(|a, b| distance(*a).total_cmp(&distance(*b)).then(self.points[*b].cmp(&self.points[*a])));
        }
        let contains = |face: &usize| {
            let [a, b, c] = layout.triangle(*face).map(|corner| corner - uv);
            let sides = Vec3::new(a.perp_dot(b), b.perp_dot(c), c.perp_dot(a));
            (sides.min_element() >= 0.0) != (sides.max_element() <= 0.0)
        };
        (0..self.faces.len()).filter(contains).max_by_key(|face| self.faces[*face])
    }

    pub(super) fn choose_item(&mut self, layout: &UvLayout, item: Option<usize>, adds: bool) {
        if self.grain == Grain::Vertex {
            self.choose((0..self.points.len()).map(|point| Some(point) == item).collect(), adds);
        } else {
            self.choose_faces(layout, |face| Some(face) == item, adds);
        }
    }

    pub(super) fn choose_box(&mut self, layout: &UvLayout, min: Vec2, max: Vec2, adds: bool) {
        let is_inside = |point: Vec2| point.cmpge(min).all() && point.cmple(max).all();
        if self.grain == Grain::Vertex {
            self.choose(layout.points.iter().copied().map(is_inside).collect(), adds);
        } else {
            self.choose_faces(layout, |face| is_inside(layout.triangle(face).iter().sum::<Vec2>() / 3.0), adds);
        }
    }

    /// Chooses faces, their points or their islands, by the mode.
    pub(super) fn choose_faces(&mut self, layout: &UvLayout, is_meant: impl Fn(usize) -> bool, adds: bool) {
        let faces = 0..self.faces.len();
        let items = match self.grain {
            Grain::Vertex => layout.points_of(is_meant),
            Grain::Face => faces.map(is_meant).collect(),
            Grain::Island => {
                let islands = layout.islands();
                let island_of = |face: usize| islands[layout.corners[3 * face] as usize] as usize;
                let mut is_touched = vec![false; islands.len()];
                for face in faces.clone().filter(|face| is_meant(*face)) {
                    is_touched[island_of(face)] = true;
                }
                faces.map(|face| is_touched[island_of(face)]).collect()
            }
        };
        self.choose(items, adds);
    }

    /// Replaces the selection by some items, or adds them. Adding only selected ones takes them out.
    fn choose(&mut self, items: Vec<bool>, adds: bool) {
        let selected = if self.grain == Grain::Vertex { &mut self.points } else { &mut self.faces };
        let takes_out = adds && items.iter().zip(&*selected).all(|(is_meant, is_selected)| !is_meant || *is_selected);
        for (is_selected, is_meant) in selected.iter_mut().zip(items) {
            *is_selected = if is_meant { !takes_out } else { adds && *is_selected };
        }
        self.revision += 1;
    }
}
