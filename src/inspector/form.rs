//! Rows of a label and a value. Each has a tooltip and a way back to its default, and the form remembers which
//! row changed, which names the step in the history.

use std::ops::RangeInclusive;

use egui::{
    Align, Button, CollapsingHeader, Color32, Label, Layout, Popup, PopupCloseBehavior, RichText, Sense, Ui, vec2,
};
use egui_phosphor::regular as icon;
use glam::Vec3;

use super::color;
use super::key_marks::{KeyMarks, MARK_WIDTH};
use super::widgets::{ANY, AXES, NUMBER_WIDTH, POSITIVE, choice_field, drag_value, name_widget, number_field, slider};
use crate::scene::Pose;

const LABEL_WIDTH: f32 = 80.0;
const RESET_WIDTH: f32 = 16.0;

pub(crate) struct Form<'a> {
    pub(crate) ui: &'a mut Ui,
    changed: &'a mut Option<String>,
    /// Goes before each row's label in the names of widgets and steps, such as `Bump`.
    topic: &'a str,
    pub(super) marks: Option<&'a KeyMarks>,
}

impl<'a> Form<'a> {
    /// Shows rows, and returns the name of the one that changed.
    pub(crate) fn show(ui: &mut Ui, rows: impl FnOnce(&mut Form)) -> Option<String> {
        Self::show_with_marks(ui, None, rows)
    }

    /// As [`Self::show`], with a mark beside each field that can have keys.
    pub(crate) fn show_with_marks(
        ui: &mut Ui,
        marks: Option<&KeyMarks>,
        rows: impl FnOnce(&mut Form),
    ) -> Option<String> {
        let mut changed = None;
        rows(&mut Form { ui, changed: &mut changed, topic: "", marks });
        changed
    }

    pub(crate) fn name(&self, label: &str) -> String {
        if self.topic.is_empty() { label.to_owned() } else { format!("{} {}", self.topic, label.to_lowercase()) }
    }

    /// Marks a change that no row made.
    pub(crate) fn note(&mut self, label: &str) {
        *self.changed = Some(self.name(label));
    }

    pub(crate) fn about(&mut self, topic: &str, rows: impl FnOnce(&mut Form)) {
        self.ui.push_id(topic, |ui| rows(&mut Form { ui, changed: self.changed, topic, marks: self.marks }));
    }

    pub(crate) fn section(&mut self, title: &str, is_open: bool, rows: impl FnOnce(&mut Form)) {
        let header = CollapsingHeader::new(RichText::new(title).strong()).default_open(is_open).show_background(true);
        let section = header.show_unindented(self.ui, |ui| {
            rows(&mut Form { ui, changed: self.changed, topic: self.topic, marks: self.marks })
        });
        name_widget(&section.header_response, &format!("{} section", self.name(title)));
    }

    /// A row whose widgets `fill` adds, given their name and the width that there is for them.
    pub(crate) fn row<T: Clone + PartialEq>(
        &mut self,
        label: &str,
        tip: &str,
        value: &mut T,
        default: Option<T>,
        fill: impl FnOnce(&mut Ui, &str, &mut T, f32),
    ) {
        let (name, before) = (self.name(label), value.clone());
        // A mark takes half of its room from the label.
        let mark_width = if self.marks.is_some() { MARK_WIDTH + 2.0 } else { 0.0 };
        let label_width = LABEL_WIDTH - mark_width / 2.0;
        let row = self.ui.horizontal(|ui| {
            let gap = ui.spacing().item_spacing.x;
            if let Some(marks) = self.marks {
                ui.spacing_mut().item_spacing.x = 2.0;
                marks.show(ui, value, &name);
                ui.spacing_mut().item_spacing.x = gap;
            }
            let size = vec2(label_width, ui.spacing().interact_size.y);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                name_widget(&ui.add(Label::new(label).wrap()), &format!("{name} label"));
            });
            let width = ui.available_width() - RESET_WIDTH - ui.spacing().item_spacing.x;
            ui.scope(|ui| {
                ui.set_width(width.max(NUMBER_WIDTH));
                ui.spacing_mut().item_spacing.x = 3.0;
                fill(ui, &name, value, width.max(NUMBER_WIDTH));
            });
            if let Some(default) = default.filter(|default| default != value) {
                let reset =
                    ui.add(Button::new(RichText::new(icon::ARROW_COUNTER_CLOCKWISE).weak()).frame(false).small());
                name_widget(&reset, &format!("Reset {}", name.to_lowercase()));
                if reset.on_hover_text("Back to the default").clicked() {
                    *value = default;
                }
            }
        });
        // On the label, where it covers nothing that the pointer is about to use.
        self.ui
            .interact(
                row.response.rect.translate(vec2(mark_width, 0.0)).with_max_x(row.response.rect.left() + LABEL_WIDTH),
                row.response.id.with(&name),
                Sense::hover(),
            )
            .on_hover_text(tip);
        if *value != before {
            *self.changed = Some(name);
        }
    }

    pub(crate) fn number(
        &mut self,
        label: &str,
        tip: &str,
        value: &mut f32,
        default: f32,
        speed: f32,
        range: RangeInclusive<f32>,
    ) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            number_field(ui, name, value, speed, range, width);
        });
    }

    pub(crate) fn count(&mut self, label: &str, tip: &str, value: &mut u32, default: u32, range: RangeInclusive<u32>) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            name_widget(
                &ui.add_sized([width, ui.spacing().interact_size.y], drag_value(value).speed(0.1).range(range)),
                name,
            );
        });
    }

    /// A slider that is logarithmic when its range is wide, with a number beside it.
    pub(crate) fn slider(&mut self, label: &str, tip: &str, value: &mut f32, default: f32, range: RangeInclusive<f32>) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            slider(ui, name, value, range.clone(), range, width)
        });
    }

    /// Numbers side by side.
    pub(crate) fn vector<const N: usize, V: Copy + PartialEq + AsMut<[f32; N]>>(
        &mut self,
        label: &str,
        tip: &str,
        value: &mut V,
        default: V,
        speed: f32,
    ) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            for (axis, number) in value.as_mut().iter_mut().enumerate() {
                let field = number_field(
                    ui,
                    &format!("{name} {}", ["X", "Y", "Z", "W"][axis]),
                    number,
                    speed,
                    ANY,
                    (width + 3.0) / N as f32 - 3.0,
                );
                ui.painter().rect_filled(
                    field.rect.with_max_x(field.rect.left() + 2.0),
                    1.0,
                    AXES[axis % 3].gamma_multiply(if N == 3 { 1.0 } else { 0.0 }),
                );
            }
        });
    }

    pub(crate) fn pose(&mut self, pose: &mut Pose, size: f32) {
        self.vector("Position", "Relative to the parent", &mut pose.translation, Vec3::ZERO, size / 100.0);
        self.vector("Rotation", "Degrees: first about Z, then X, then Y", &mut pose.rotation, Vec3::ZERO, 0.5);
        let speed = pose.scale.abs().max_element().max(1e-3) / 200.0;
        self.vector("Scale", "A negative scale mirrors", &mut pose.scale, Vec3::ONE, speed);
    }

    /// A swatch that opens a picker, and a slider for the brightest channel.
    pub(crate) fn color(&mut self, label: &str, tip: &str, value: &mut Vec3, default: Vec3) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            let swatch = ui
                .add(Button::new("").fill(color::shown(*value)).stroke((1.0, Color32::GRAY)).min_size(vec2(30.0, 0.0)));
            name_widget(&swatch, &format!("{name} colour"));
            Popup::menu(&swatch)
                .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
                .show(|ui| color::picker(ui, value));
            // Black has no hue, so the last one is kept for when the slider comes back up.
            let (mut level, id) = (value.max_element(), swatch.id.with("hue"));
            let hue = if level > 0.0 { *value / level } else { ui.data(|data| data.get_temp(id)).unwrap_or(Vec3::ONE) };
            ui.data_mut(|data| data.insert_temp(id, hue));
            slider(ui, name, &mut level, 0.0..=1.0, POSITIVE, width - 33.0);
            if level != value.max_element() {
                *value = hue * level;
            }
        });
    }

    /// A text of one or more lines. It changes when the typing ends, so that it is one edit.
    pub(crate) fn text(&mut self, label: &str, tip: &str, value: &mut String, lines: usize) {
        self.row(label, tip, value, None, |ui, name, value, width| {
            let id = ui.id().with(name);
            let mut typed: String = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| value.clone());
            let field =
                if lines > 1 { egui::TextEdit::multiline(&mut typed) } else { egui::TextEdit::singleline(&mut typed) };
            let field = ui.add(field.desired_rows(lines).desired_width(width - 8.0));
            name_widget(&field, name);
            if field.has_focus() {
                ui.data_mut(|data| data.insert_temp(id, typed));
                return;
            }
            ui.data_mut(|data| data.remove::<String>(id));
            if field.lost_focus() {
                *value = typed;
            }
        });
    }

    pub(crate) fn toggle(&mut self, label: &str, tip: &str, value: &mut bool) {
        let response = self.ui.checkbox(value, label).on_hover_text(tip);
        name_widget(&response, &self.name(label));
        if response.changed() {
            self.note(label);
        }
    }

    /// One of several variants, told apart by name so that picking the current one keeps its fields.
    pub(crate) fn choice<T: Clone + PartialEq>(
        &mut self,
        label: &str,
        tip: &str,
        value: &mut T,
        variants: Vec<T>,
        title: impl Fn(&T) -> &'static str,
    ) {
        self.row(label, tip, value, None, |ui, name, value, width| {
            choice_field(ui, name, value, variants, title, width)
        });
    }

    /// Each button has a value, a text and a tip. Returns the value of the one that was clicked.
    pub(crate) fn buttons<T: Copy>(&mut self, label: &str, buttons: &[(T, &str, &str)]) -> Option<T> {
        let mut clicked = None;
        let first_tip = buttons.first().map_or("", |(_, _, tip)| tip);
        self.row(label, first_tip, &mut (), None, |ui, name, (), _| {
            for (value, text, tip) in buttons {
                let button = ui.button(*text).on_hover_text(*tip);
                name_widget(&button, format!("{} {text}", name.trim()).trim());
                if button.clicked() {
                    clicked = Some(*value);
                }
            }
        });
        clicked
    }

    pub(crate) fn button(&mut self, label: &str, text: &str, tip: &str) -> bool {
        self.buttons(label, &[((), text, tip)]).is_some()
    }

    pub(crate) fn remark(&mut self, text: impl Into<String>) {
        self.ui.label(RichText::new(text).small().weak());
    }
}
