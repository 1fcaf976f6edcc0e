//! What is selected in a layout.

use glam::Vec2;

use super::edited_layout::EditedLayout;
use crate::geometry::UvLayout;
use crate::geometry::parallel::*;

/// What a click selects.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum SelectionMode {
    Vertex,
    Face,
    #[default]
    Island,
}

/// An item is a point in vertex mode, and a face in the others. The other list follows from the items.
#[derive(Default)]
pub(crate) struct UvSelection {
    pub(crate) mode: SelectionMode,
    pub(crate) points: Vec<bool>,
    /// Whether each face is selected. In vertex mode, those whose corners are all selected.
    pub(crate) faces: Vec<bool>,
    pub(crate) face_count: usize,
    /// The box around the selected points, if there are any.
    pub(crate) extent: Option<(Vec2, Vec2)>,
    /// Counts its changes, so that a drawing knows when it is stale.
    pub(crate) revision: u64,
}

impl UvSelection {
    /// Works out all that follows from the items, which would take too long in each frame.
    pub(super) fn fit(&mut self, layout: &UvLayout) {
        self.points.resize(layout.points.len(), false);
        self.faces.resize(layout.triangles().len(), false);
        if self.mode == SelectionMode::Vertex {
            let is_whole = |triangle: &[u32; 3]| triangle.iter().all(|point| self.points[*point as usize]);
            self.faces = layout.triangles().iter().map(is_whole).collect();
        } else {
            self.points = layout.points_of(|face| self.faces[face]);
        }
        (self.face_count, self.extent) =
            join(|| self.faces.iter().filter(|is_chosen| **is_chosen).count(), || layout.extent_of(&self.points));
        self.revision += 1;
    }

    pub(super) fn fill(&mut self, is_selected: bool, layout: &UvLayout) {
        self.points = vec![is_selected; layout.points.len()];
        self.faces = vec![is_selected; layout.triangles().len()];
        self.fit(layout);
    }

    pub(super) fn set_mode(&mut self, mode: SelectionMode, layout: &UvLayout) {
        self.mode = mode;
        self.fit(layout);
    }

    pub(crate) fn holds(&self, item: usize) -> bool {
        if self.mode == SelectionMode::Vertex { self.points[item] } else { self.faces[item] }
    }

    /// The item at a place. Of those that overlap, a selected one wins.
    pub(crate) fn item_at(&self, layout: &UvLayout, uv: Vec2, reach: f32) -> Option<usize> {
        if self.mode == SelectionMode::Vertex {
            let distance = |point: usize| layout.points[point].distance(uv);
            let near = (0..layout.points.len()).filter(|point| distance(*point) <= reach);
            return near
                .min_by(|a, b| distance(*a).total_cmp(&distance(*b)).then(self.points[*b].cmp(&self.points[*a])));
        }
        layout.faces_at(uv).into_iter().max_by_key(|face| self.faces[*face])
    }

    pub(super) fn choose_item(&mut self, edited: &EditedLayout, item: Option<usize>, adds: bool) {
        if self.mode == SelectionMode::Vertex {
            self.choose((0..self.points.len()).map(|point| Some(point) == item).collect(), adds, &edited.layout);
        } else {
            self.choose_faces(edited, item.as_slice(), adds);
        }
    }

    pub(super) fn choose_box(&mut self, edited: &EditedLayout, min: Vec2, max: Vec2, adds: bool) {
        let layout = &edited.layout;
        let is_inside = |point: Vec2| point.cmpge(min).all() && point.cmple(max).all();
        if self.mode == SelectionMode::Vertex {
            self.choose(layout.points.iter().copied().map(is_inside).collect(), adds, layout);
        } else {
            let is_meant = |face: &usize| is_inside(layout.triangle(*face).iter().sum::<Vec2>() / 3.0);
            self.choose_faces(edited, &(0..self.faces.len()).filter(is_meant).collect::<Vec<_>>(), adds);
        }
    }

    /// Chooses faces, their points or their islands, by the mode.
    pub(super) fn choose_faces(&mut self, edited: &EditedLayout, meant: &[usize], adds: bool) {
        let triangles = edited.layout.triangles();
        let meant = meant.iter().filter_map(|face| Some((*face, triangles.get(*face)?)));
        let flags = |count: usize, raised: &mut dyn Iterator<Item = usize>| {
            let mut flags = vec![false; count];
            raised.for_each(|index| flags[index] = true);
            flags
        };
        let items = match self.mode {
            SelectionMode::Vertex => {
                flags(self.points.len(), &mut meant.flat_map(|(_, own)| own.map(|point| point as usize)))
            }
            SelectionMode::Face => flags(triangles.len(), &mut meant.map(|(face, _)| face)),
            SelectionMode::Island => {
                let islands = edited.islands();
                let is_touched = flags(self.points.len(), &mut meant.map(|(face, _)| islands[face] as usize));
                islands.iter().map(|island| is_touched[*island as usize]).collect()
            }
        };
        self.choose(items, adds, &edited.layout);
    }

    /// Replaces the selection by some items, or adds them. Adding only selected ones takes them out.
    fn choose(&mut self, items: Vec<bool>, adds: bool, layout: &UvLayout) {
        let selected = if self.mode == SelectionMode::Vertex { &mut self.points } else { &mut self.faces };
        if adds {
            let takes_out = items.iter().zip(&*selected).all(|(is_meant, is_selected)| !is_meant || *is_selected);
            for (is_selected, _) in selected.iter_mut().zip(items).filter(|(_, is_meant)| *is_meant) {
                *is_selected = !takes_out;
            }
        } else {
            *selected = items;
        }
        self.fit(layout);
    }
}
