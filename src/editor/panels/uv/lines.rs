//! The image of a layout's faces, which is kept until something in it changes.

use std::sync::{Arc, LazyLock};

use egui::{Color32, ColorImage, TextureHandle, TextureId, TextureOptions};
use glam::{Affine2, UVec2, Vec2};

use crate::editor::theme;
use crate::geometry::projection::stretch;
use crate::geometry::uv_drawing::{self, Ink, Pen};
use crate::geometry::{UvLayout, uv_quality};
use crate::workspace::uv::{EditedLayout, UvEditing};

// The later one covers the earlier.
const CHOSEN_INSIDE: Ink = 0x100;
const HEAT: Ink = 0x200;
const OVERLAP: Ink = 0x300;
const EDGE: Ink = 0x400;
const DARK_EDGE: Ink = 0x500;
const OUTLINE: Ink = 0x600;
const CHOSEN_EDGE: Ink = 0x700;
const CHOSEN_OUTLINE: Ink = CHOSEN_EDGE | 0xff;

static PALETTE: LazyLock<Vec<Color32>> = LazyLock::new(|| {
    let color = |ink: Ink| {
        let level = f32::from(ink & 0xff) / 255.0;
        match ink & 0xff00 {
            CHOSEN_INSIDE => theme::SELECTED.gamma_multiply(0.4),
            HEAT => theme::heat_color(level),
            OVERLAP => theme::SEAM.gamma_multiply(0.7),
            EDGE => Color32::WHITE.gamma_multiply(level),
            DARK_EDGE => Color32::BLACK.gamma_multiply(level),
            OUTLINE => theme::ISLAND,
            CHOSEN_EDGE => theme::SELECTED.gamma_multiply(level.max(0.6)),
            _ => Color32::TRANSPARENT,
        }
    };
    (0..=CHOSEN_OUTLINE).map(color).collect()
});

/// What the faces are filled with, whether they are selected or not.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Filling {
    pub(super) shows_stretch: bool,
    pub(super) shows_overlaps: bool,
}

impl Filling {
    /// The fill for each face; empty if there is nothing to show.
    fn inks(self, edited: &EditedLayout) -> Vec<Ink> {
        let layout = &edited.layout;
        let heat = |(face, corners)| HEAT | (255.0 * stretch(corners, layout.triangle(face)).clamp(0.0, 1.0)) as Ink;
        let mut inks: Vec<Ink> = edited.triangles().take_while(|_| self.shows_stretch).enumerate().map(heat).collect();
        if self.shows_overlaps {
            inks.resize(layout.triangles().len(), 0);
            let overlaps = uv_quality::overlapping((0..inks.len()).map(|face| layout.triangle(face)), uv_quality::SIDE);
            inks.iter_mut().zip(overlaps).filter(|(_, overlaps)| *overlaps).for_each(|(ink, _)| *ink = OVERLAP);
        }
        inks
    }
}

/// Places each point of the layout's layout where a drag has it.
pub(super) fn placer<'a>(
    editing: &'a UvEditing,
    layout: &'a UvLayout,
    from_uv: Affine2,
) -> impl Fn(usize) -> Vec2 + Sync + 'a {
    let (ways, is_chosen) =
        ([from_uv, from_uv * editing.unwritten_drag().unwrap_or_default()], &editing.selection.points);
    move |point| ways[usize::from(is_chosen[point])].transform_point2(layout.points[point])
}

/// All else that decides the image.
#[derive(Clone, Copy, PartialEq)]
struct Look {
    selection_revision: u64,
    drag: Option<Affine2>,
    pixel_from_uv: Affine2,
    size: UVec2,
}

#[derive(Default)]
pub(super) struct Lines {
    layout: Arc<UvLayout>,
    filling: Filling,
    insides: Vec<Ink>,
    outline: Vec<[u32; 2]>,
    drawn: Option<(Look, TextureHandle)>,
}

impl Lines {
    pub(super) fn texture(
        &mut self,
        egui: &egui::Context,
        (editing, edited): (&UvEditing, &EditedLayout),
        filling: Filling,
        (pixel_from_uv, size): (Affine2, UVec2),
    ) -> TextureId {
        if !Arc::ptr_eq(&self.layout, &edited.layout) || self.filling != filling {
            let has_same_edges = self.layout.corners == edited.layout.corners;
            let outline = if has_same_edges { std::mem::take(&mut self.outline) } else { edited.layout.outline() };
            *self =
                Self { layout: edited.layout.clone(), filling, insides: filling.inks(edited), outline, drawn: None };
        }
        let look = Look {
            selection_revision: editing.selection.revision,
            drag: editing.unwritten_drag(),
            pixel_from_uv,
            size,
        };
        if let Some((_, texture)) = self.drawn.as_ref().filter(|(drawn, _)| *drawn == look) {
            return texture.id();
        }
        let texture = egui.load_texture("uv layout", self.image(editing, look), TextureOptions::NEAREST);
        self.drawn.insert((look, texture)).1.id()
    }

    fn image(&self, editing: &UvEditing, look: Look) -> ColorImage {
        let (is_chosen, insides) = (editing.selection.faces.as_slice(), self.insides.as_slice());
        let plain_edge = if self.filling.shows_stretch { DARK_EDGE } else { EDGE };
        let pen = |face: usize| match (is_chosen[face], if face < insides.len() { insides[face] } else { 0 }) {
            (true, 0) => Pen { inside: CHOSEN_INSIDE, edge: CHOSEN_EDGE },
            (true, inside) => Pen { inside, edge: CHOSEN_EDGE },
            (false, inside) => Pen { inside, edge: plain_edge },
        };
        let place = placer(editing, &self.layout, look.pixel_from_uv);
        let mut inks = uv_drawing::draw(self.layout.triangles(), (self.layout.points.len(), &place), look.size, pen);
        for (ink, is_chosen) in [(OUTLINE, false), (CHOSEN_OUTLINE, true)] {
            let edges = self
                .outline
                .iter()
                .filter(|ends| ends.iter().all(|end| editing.selection.points[*end as usize]) == is_chosen);
            inks = uv_drawing::draw_lines(inks, look.size, edges.map(|ends| ends.map(|end| place(end as usize))), ink);
        }
        let palette = PALETTE.as_slice();
        ColorImage::new(look.size.as_usizevec2().to_array(), inks.iter().map(|ink| palette[*ink as usize]).collect())
    }
}
