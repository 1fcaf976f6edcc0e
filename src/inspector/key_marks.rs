//! The mark beside each field that can have keys.

use std::cell::RefCell;

use egui::{Color32, Painter, Pos2, Sense, Shape, Stroke, Ui, vec2};

use super::widgets::name_widget;
use crate::scene::ParameterValue;
use crate::scene::Tracked;
use crate::scene::fields::{Fields, NumberField};
use crate::scene::tracks::{Track, toggle_key};

pub(super) const MARK_WIDTH: f32 = 9.0;
pub(crate) const KEY_COLOR: Color32 = Color32::from_rgb(235, 175, 50);

/// The fields of a node or a material while a form edits it in place.
pub(crate) struct KeyMarks {
    fields: RefCell<Vec<NumberField>>,
    /// How many of them are no copies.
    own_count: usize,
    tracks: Vec<Track>,
    time: f32,
    clicked: RefCell<Option<(String, ParameterValue)>>,
}

pub(crate) fn paint_key(painter: &Painter, at: Pos2, radius: f32, fill: Color32, edge: Color32) {
    let corners = [vec2(0.0, -1.0), vec2(1.0, 0.0), vec2(0.0, 1.0), vec2(-1.0, 0.0)].map(|own| at + radius * own);
    painter.add(Shape::convex_polygon(corners.to_vec(), fill, Stroke::new(1.0, edge)));
}

impl KeyMarks {
    pub(crate) fn of(edited: &impl Tracked, time: f32) -> Self {
        let fields = edited.number_fields();
        Self {
            own_count: fields.len(),
            fields: fields.into(),
            tracks: edited.tracks().to_vec(),
            time,
            clicked: None.into(),
        }
    }

    /// Has a copy stand for a field that no row can edit in place. Returns whether that has a track.
    pub(super) fn stand_in<T>(&self, copy: &T, path: String, value: ParameterValue) -> bool {
        let (address, is_tracked) = (std::ptr::from_ref(copy).addr(), self.tracks.iter().any(|own| own.field == path));
        self.forget_copy();
        self.fields.borrow_mut().push(NumberField { path, value, address });
        is_tracked
    }

    /// As [`Self::stand_in`], for all the fields of a copy.
    pub(super) fn stand_in_for_all(&self, copy: &impl Fields, path: &str) {
        self.forget_copy();
        copy.list_numbers(path, &mut self.fields.borrow_mut());
    }

    pub(super) fn was_clicked(&self, path: &str) -> bool {
        self.clicked.borrow().as_ref().is_some_and(|(own, _)| own == path)
    }

    /// Ends what [`Self::stand_in`] began.
    pub(super) fn forget_copy(&self) {
        self.fields.borrow_mut().truncate(self.own_count);
    }

    /// Takes its room in a row, and shows there if the row's value is a field.
    pub(super) fn show<T>(&self, ui: &mut Ui, value: &T, name: &str) {
        let (rect, _) = ui.allocate_exact_size(vec2(MARK_WIDTH, ui.spacing().interact_size.y), Sense::hover());
        let is_it = |field: &&NumberField| {
            let is_number = matches!(field.value, ParameterValue::Numbers(..)) && (4..=16).contains(&size_of::<T>());
            is_number && field.address == std::ptr::from_ref(value).addr()
        };
        let fields = self.fields.borrow();
        let Some(field) = fields.iter().find(is_it) else { return };
        let mark = ui.interact(rect.expand2(vec2(2.0, 0.0)), ui.id().with(&field.path), Sense::CLICK);
        name_widget(&mark, &format!("Key {}", name.to_lowercase()));
        let track = self.tracks.iter().find(|track| track.field == field.path);
        let plain = if mark.hovered() { ui.visuals().strong_text_color() } else { ui.visuals().weak_text_color() };
        let (fill, edge, tip) = match track.map(|track| track.key_at(self.time)) {
            None => (Color32::TRANSPARENT, plain, "Set a key at this time"),
            Some(None) => (Color32::TRANSPARENT, KEY_COLOR, "Set a key at this time. Changing the value does too"),
            Some(Some(_)) => (KEY_COLOR, KEY_COLOR, "Remove the key at this time"),
        };
        paint_key(ui.painter(), rect.center(), 3.5, fill, edge);
        if mark.on_hover_text(tip).clicked() {
            self.clicked.replace(Some((field.path.clone(), field.value)));
        }
    }

    /// The tracks after a click on a mark, if there was one.
    pub(crate) fn changed_tracks(mut self) -> Option<Vec<Track>> {
        let (field, value) = self.clicked.take()?;
        toggle_key(&mut self.tracks, &field, self.time, value);
        Some(self.tracks)
    }
}
