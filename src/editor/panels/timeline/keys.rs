//! The rows of tracks, in which keys are moved, copied and deleted.

use egui::{Align, Color32, Label, Layout, Rect, Response, Sense, Ui, pos2, vec2};
use egui_phosphor::regular as icon;

use super::ruler::Axis;
use crate::inspector::key_marks::{KEY_COLOR, paint_key};
use crate::inspector::widgets::{choice_field, icon_button, name_widget};
use crate::scene::tracks::{Interpolation, Repeat, Track};

/// What the user has done in the rows.
#[derive(Default)]
pub(super) struct Outcome {
    /// The name of a change to the tracks.
    pub(super) step: Option<&'static str>,
    pub(super) seek: Option<f32>,
}

/// A key that is being dragged.
pub(super) struct Drag {
    /// The track as it was, so that the keys that it passes over stay.
    track: Track,
    key: usize,
    copies: bool,
}

pub(super) struct Rows<'a> {
    pub(super) axis: Axis,
    pub(super) time: f32,
    pub(super) drag: &'a mut Option<Drag>,
    pub(super) outcome: Outcome,
}

impl Rows<'_> {
    pub(super) fn show(&mut self, ui: &mut Ui, tracks: &mut Vec<Track>) {
        for (index, track) in tracks.iter_mut().enumerate() {
            ui.push_id(index, |ui| ui.horizontal(|ui| self.show_row(ui, track)));
        }
        tracks.retain(|track| !track.keys.0.is_empty());
    }

    fn show_row(&mut self, ui: &mut Ui, track: &mut Track) {
        let (size, before) =
            (vec2(self.axis.pixels.min - ui.cursor().left() - 10.0, 18.0), (track.interpolation, track.repeat));
        let (field, mut is_deleted) = (track.field.clone(), false);
        ui.allocate_ui_with_layout(size.max(vec2(0.0, 0.0)), Layout::right_to_left(Align::Center), |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            is_deleted = icon_button(ui, icon::TRASH, &format!("Delete the track of {field}")).clicked();
            choice_field(ui, &format!("{field} repeat"), &mut track.repeat, Repeat::variants(), Repeat::name, 54.0);
            let (name, all) = (format!("{field} interpolation"), Interpolation::variants());
            choice_field(ui, &name, &mut track.interpolation, all, Interpolation::name, 68.0);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                ui.add(
                    Label::new(field.trim_start_matches("transform.").trim_start_matches("shader.parameters."))
                        .truncate(),
                );
            });
        });
        if before != (track.interpolation, track.repeat) {
            self.outcome.step = Some("Change track");
        }
        let lane = Rect::from_x_y_ranges(self.axis.pixels, ui.min_rect().y_range()).expand2(vec2(6.0, 0.0));
        let response = ui.interact(lane, ui.id().with("keys"), Sense::click_and_drag());
        name_widget(&response, &format!("Keys of {field}"));
        self.paint(ui, track, lane);
        self.edit(ui, track, &response);
        if is_deleted {
            track.keys.0.clear();
            self.outcome.step = Some("Delete track");
        }
    }

    fn paint(&self, ui: &Ui, track: &Track, lane: Rect) {
        ui.painter().hline(self.axis.pixels, lane.center().y, ui.visuals().widgets.noninteractive.bg_stroke);
        let (current, mut last_x) = (track.key_at(self.time), f32::MIN);
        for (index, x) in track.keys.0.iter().map(|(time, _)| self.axis.x(*time)).enumerate() {
            if x - last_x >= 1.0 && x <= lane.right() {
                let fill = if current == Some(index) { ui.visuals().strong_text_color() } else { KEY_COLOR };
                paint_key(ui.painter(), pos2(x, lane.center().y), 5.0, fill, Color32::BLACK);
                last_x = x;
            }
        }
    }

    fn key_near(&self, track: &Track, x: f32) -> Option<usize> {
        let distances = track.keys.0.iter().map(|(time, _)| (self.axis.x(*time) - x).abs()).enumerate();
        distances.filter(|(_, distance)| *distance <= 7.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
    }

    fn edit(&mut self, ui: &Ui, track: &mut Track, response: &Response) {
        let pointer = response.interact_pointer_pos().map(|pointer| pointer.x);
        if response.drag_started() {
            let (origin, copies) = ui.input(|input| (input.pointer.press_origin(), input.modifiers.shift));
            let key = origin.and_then(|origin| self.key_near(track, origin.x));
            *self.drag = key.map(|key| Drag { track: track.clone(), key, copies });
        }
        if let Some((Drag { track: before, key, copies }, x)) =
            self.drag.as_ref().zip(pointer).filter(|_| response.dragged())
        {
            track.clone_from(before);
            let (_, value) = if *copies { track.keys.0[*key] } else { track.keys.0.remove(*key) };
            track.set_key(self.axis.time(x), value);
            self.outcome.step = Some(if *copies { "Copy key" } else { "Move key" });
        }
        if let Some(x) = pointer.filter(|_| response.clicked() || response.secondary_clicked()) {
            let key = self.key_near(track, x);
            ui.data_mut(|data| data.insert_temp(response.id, key));
            let time = key.map_or(self.axis.time(x), |key| track.keys.0[key].0);
            self.outcome.seek = response.clicked().then_some(time);
        }
        let key = ui
            .data(|data| data.get_temp::<Option<usize>>(response.id))
            .flatten()
            .filter(|key| *key < track.keys.0.len());
        response
            .clone()
            .on_hover_text("Drag a key to move it, with Shift to copy it. Right-click it to delete it")
            .context_menu(|ui| {
                let Some(key) = key else { return ui.close() };
                if ui.button("Copy to the present time").clicked() {
                    track.set_key(self.time, track.keys.0[key].1);
                    self.outcome.step = Some("Copy key");
                }
                if ui.button("Delete key").clicked() {
                    track.keys.0.remove(key);
                    self.outcome.step = Some("Delete key");
                }
            });
    }
}
