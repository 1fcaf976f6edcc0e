//! Between the world and the window.

use std::sync::Arc;

use egui::{Align2, Color32, FontId, Galley, Pos2, Rect, Sense, Ui, vec2};
use glam::{Vec2, Vec3};

use crate::geometry::{Eye, Ray};
use crate::inspector::widgets::name_widget;

/// The viewport's place in the window with the camera of the frame in it.
#[derive(Clone, Copy)]
pub(super) struct Screen {
    pub(super) rect: Rect,
    pub(super) eye: Eye,
}

impl Screen {
    fn place(&self, at: Vec2) -> Pos2 {
        self.rect.min + egui::vec2(at.x, at.y)
    }

    pub(super) fn project(&self, point: Vec3) -> Option<Pos2> {
        self.eye.project(point).map(|at| self.place(at))
    }

    pub(super) fn segment(&self, a: Vec3, b: Vec3) -> Option<[Pos2; 2]> {
        self.eye.project_segment(a, b).map(|ends| ends.map(|at| self.place(at)))
    }

    pub(super) fn ray(&self, at: Pos2) -> Ray {
        self.eye.ray(Vec2::new(at.x - self.rect.left(), at.y - self.rect.top()))
    }

    /// The length in the world that looks `points` long at a place.
    pub(super) fn length_at(&self, point: Vec3, points: f32) -> f32 {
        points * self.eye.scale_at(self.eye.depth(point))
    }
}

/// Light text on a dark plate, which reads on any frame.
pub(super) fn caption(ui: &Ui, at: Pos2, anchor: Align2, text: &str) -> Rect {
    Caption::new(ui, at, anchor, text, 13.0).paint(ui)
}

/// A caption that is laid out, so that its place is known before it is painted.
pub(super) struct Caption {
    galley: Arc<Galley>,
    rect: Rect,
}

impl Caption {
    pub(super) fn new(ui: &Ui, at: Pos2, anchor: Align2, text: &str, size: f32) -> Self {
        let width = ui.clip_rect().width() - 32.0;
        let galley = ui.painter().layout(text.to_owned(), FontId::proportional(size), Color32::WHITE, width);
        Self { rect: anchor.anchor_size(at, galley.size()), galley }
    }

    pub(super) fn plate(&self) -> Rect {
        self.rect.expand2(vec2(5.0, 3.0))
    }

    /// Returns the area of the text.
    pub(super) fn paint(self, ui: &Ui) -> Rect {
        ui.painter().rect_filled(self.plate(), 3.0, Color32::from_black_alpha(215));
        ui.painter().galley(self.rect.min, self.galley, Color32::WHITE);
        self.rect
    }
}

/// Names a place for screen readers and tests.
pub(super) fn mark(ui: &Ui, at: Pos2, id: impl egui::AsIdSalt, name: &str) {
    name_widget(&ui.interact(Rect::from_center_size(at, vec2(2.0, 2.0)), ui.id().with(id), Sense::hover()), name);
}
