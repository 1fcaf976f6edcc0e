//! Rows of a label and a value. Each has a tooltip and a way back to its default, and the form remembers which
//! row changed, which names the step in the history.

use std::ops::RangeInclusive;

use egui::color_picker::{self, Alpha};
use egui::ecolor::Hsva;
use egui::{
    Align, Button, CollapsingHeader, Color32, ComboBox, DragValue, Label, Layout, Popup, PopupCloseBehavior, Response,
    RichText, Sense, Slider, TextEdit, Ui, vec2,
};
use egui_phosphor::regular as icon;
use glam::Vec3;

use super::theme;
use crate::scene::Pose;
use crate::texture::color::{byte_to_linear, linear_to_byte};

const LABEL_WIDTH: f32 = 72.0;
const RESET_WIDTH: f32 = 16.0;
const NUMBER_WIDTH: f32 = 50.0;
/// Any number that still leaves room to compute with it.
pub(super) const ANY: RangeInclusive<f32> = -1e12..=1e12;
pub(super) const POSITIVE: RangeInclusive<f32> = 0.0..=1e12;

/// Names a widget for screen readers and tests, where its own text does not say what it is.
pub(super) fn name_widget(response: &Response, name: &str) {
    response.ctx.accesskit_node_builder(response.id, |node| {
        // egui gives bounds only to widgets that can take the focus.
        let [x0, y0, x1, y1] =
            [response.rect.min.x, response.rect.min.y, response.rect.max.x, response.rect.max.y].map(f64::from);
        node.set_bounds(egui::accesskit::Rect { x0, y0, x1, y1 });
        node.set_label(name);
    });
}

/// A button that shows only an icon.
pub(super) fn icon_button(ui: &mut Ui, icon: &str, name: &str) -> Response {
    let response = ui.button(icon).on_hover_text(name);
    name_widget(&response, name);
    response
}

/// What a panel says when it has nothing to show.
pub(super) fn empty_state(ui: &mut Ui, text: &str) {
    ui.add_space(12.0);
    ui.vertical_centered(|ui| ui.weak(text));
}

/// A text field that gives its text once, when the user is done. Escape drops what was typed.
pub(super) fn text_field(ui: &mut Ui, name: &str, text: &str, hint: &str) -> (Response, Option<String>) {
    let id = ui.id().with((name, text));
    let mut typed = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| text.to_owned());
    let response =
        ui.add(TextEdit::singleline(&mut typed).id(id).hint_text(hint.to_owned()).desired_width(ui.available_width()));
    name_widget(&response, name);
    let has_focus = response.has_focus();
    ui.data_mut(|data| {
        data.remove::<String>(id);
        if has_focus {
            data.insert_temp(id, typed.clone());
        }
    });
    let is_done = response.lost_focus() && typed != text && !ui.input(|input| input.key_pressed(egui::Key::Escape));
    (response, is_done.then_some(typed))
}

fn number_text(value: f64) -> String {
    let decimals =
        (3.0 - value.abs().max(1e-6).log10().floor().max(if value.abs() < 0.01 { -6.0 } else { 0.0 })).max(0.0);
    let text = format!("{:.*}", decimals as usize, value + 0.0);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

fn parse_number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").replace('−', "-").parse().ok().filter(|number: &f64| number.is_finite())
}

/// A number that is dragged or typed.
pub(super) fn number_field(
    ui: &mut Ui,
    name: &str,
    value: &mut f32,
    speed: f32,
    range: RangeInclusive<f32>,
    width: f32,
) -> Response {
    let (shown, mut edited) = (number_text((*value).into()), *value);
    let field = DragValue::new(&mut edited)
        .speed(speed)
        .range(range)
        .clamp_existing_to_range(false)
        .update_while_editing(false);
    let response = ui.add_sized(
        [width, ui.spacing().interact_size.y],
        field.max_decimals(9).custom_formatter(|value, _| number_text(value)).custom_parser(parse_number),
    );
    name_widget(&response, name);
    // Clicking into the field and out again must not round the value to the digits that it shows.
    if response.dragged() || parse_number(&shown).is_none_or(|shown| shown as f32 != edited) {
        *value = edited;
    }
    response
}

pub(super) struct Form<'a> {
    pub(super) ui: &'a mut Ui,
    changed: &'a mut Option<String>,
    /// Goes before each row's label in the names of widgets and steps, such as `Bump`.
    topic: &'a str,
}

impl<'a> Form<'a> {
    /// Shows rows, and returns the name of the one that changed.
    pub(super) fn show(ui: &mut Ui, rows: impl FnOnce(&mut Form)) -> Option<String> {
        let mut changed = None;
        rows(&mut Form { ui, changed: &mut changed, topic: "" });
        changed
    }

    pub(super) fn name(&self, label: &str) -> String {
        if self.topic.is_empty() { label.to_owned() } else { format!("{} {}", self.topic, label.to_lowercase()) }
    }

    /// Marks a change that no row made.
    pub(super) fn note(&mut self, label: &str) {
        *self.changed = Some(self.name(label));
    }

    pub(super) fn about(&mut self, topic: &str, rows: impl FnOnce(&mut Form)) {
        self.ui.push_id(topic, |ui| rows(&mut Form { ui, changed: self.changed, topic }));
    }

    pub(super) fn section(&mut self, title: &str, is_open: bool, rows: impl FnOnce(&mut Form)) {
        let header = CollapsingHeader::new(RichText::new(title).strong()).default_open(is_open).show_background(true);
        let section =
            header.show_unindented(self.ui, |ui| rows(&mut Form { ui, changed: self.changed, topic: self.topic }));
        name_widget(&section.header_response, &format!("{} section", self.name(title)));
    }

    /// A row whose widgets `fill` adds, given their name and the width that there is for them.
    pub(super) fn row<T: Clone + PartialEq>(
        &mut self,
        label: &str,
        tip: &str,
        value: &mut T,
        default: Option<T>,
        fill: impl FnOnce(&mut Ui, &str, &mut T, f32),
    ) {
        let (name, before) = (self.name(label), value.clone());
        let row = self.ui.horizontal(|ui| {
            let size = vec2(LABEL_WIDTH, ui.spacing().interact_size.y);
            ui.allocate_ui_with_layout(size, Layout::left_to_right(Align::Center), |ui| {
                ui.set_min_size(size);
                name_widget(&ui.add(Label::new(label).truncate()), &format!("{name} label"));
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
                row.response.rect.with_max_x(row.response.rect.left() + LABEL_WIDTH),
                row.response.id.with(&name),
                Sense::hover(),
            )
            .on_hover_text(tip);
        if *value != before {
            *self.changed = Some(name);
        }
    }

    pub(super) fn number(
        &mut self,
        label: &str,
        tip: &str,
        value: &mut f32,
        default: f32,
        speed: f32,
        range: RangeInclusive<f32>,
    ) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            drop(number_field(ui, name, value, speed, range, width))
        });
    }

    pub(super) fn count(&mut self, label: &str, tip: &str, value: &mut u32, default: u32, range: RangeInclusive<u32>) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            name_widget(
                &ui.add_sized(
                    [width, ui.spacing().interact_size.y],
                    DragValue::new(value).speed(0.1).range(range).update_while_editing(false),
                ),
                name,
            );
        });
    }

    /// A slider that is logarithmic when its range is wide, with a number beside it.
    pub(super) fn slider(&mut self, label: &str, tip: &str, value: &mut f32, default: f32, range: RangeInclusive<f32>) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            slider(ui, name, value, range.clone(), range, width)
        });
    }

    /// Numbers side by side.
    pub(super) fn vector<const N: usize, V: Copy + PartialEq + AsMut<[f32; N]>>(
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
                    theme::AXES[axis % 3].gamma_multiply(if N == 3 { 1.0 } else { 0.0 }),
                );
            }
        });
    }

    pub(super) fn pose(&mut self, pose: &mut Pose, size: f32) {
        self.vector("Position", "Relative to the parent", &mut pose.translation, Vec3::ZERO, size / 100.0);
        self.vector("Rotation", "Degrees: first about Z, then X, then Y", &mut pose.rotation, Vec3::ZERO, 0.5);
        let speed = pose.scale.abs().max_element().max(1e-3) / 200.0;
        self.vector("Scale", "A negative scale mirrors", &mut pose.scale, Vec3::ONE, speed);
    }

    /// A swatch that opens a picker, and a slider for the brightest channel.
    pub(super) fn color(&mut self, label: &str, tip: &str, value: &mut Vec3, default: Vec3) {
        self.row(label, tip, value, Some(default), |ui, name, value, width| {
            let [red, green, blue] = value.to_array().map(linear_to_byte);
            let swatch = ui.add(
                Button::new("")
                    .fill(Color32::from_rgb(red, green, blue))
                    .stroke((1.0, Color32::GRAY))
                    .min_size(vec2(30.0, 0.0)),
            );
            name_widget(&swatch, &format!("{name} colour"));
            Popup::menu(&swatch).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| picker(ui, value));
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

    pub(super) fn toggle(&mut self, label: &str, tip: &str, value: &mut bool) {
        let response = self.ui.checkbox(value, label).on_hover_text(tip);
        name_widget(&response, &self.name(label));
        if response.changed() {
            self.note(label);
        }
    }

    /// One of several variants, told apart by name so that picking the current one keeps its fields.
    pub(super) fn choice<T: Clone + PartialEq>(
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

    pub(super) fn buttons<const N: usize>(
        &mut self,
        label: &str,
        buttons: [(&'static str, &str); N],
    ) -> Option<&'static str> {
        let mut clicked = None;
        self.row(label, buttons[0].1, &mut (), None, |ui, name, (), _| {
            for (text, tip) in buttons {
                let button = ui.button(text).on_hover_text(tip);
                name_widget(&button, format!("{} {text}", name.trim()).trim());
                clicked = clicked.or(button.clicked().then_some(text));
            }
        });
        clicked
    }

    pub(super) fn remark(&mut self, text: impl Into<String>) {
        self.ui.label(RichText::new(text).small().weak());
    }
}

pub(super) fn choice_field<T>(
    ui: &mut Ui,
    name: &str,
    value: &mut T,
    variants: Vec<T>,
    title: impl Fn(&T) -> &'static str,
    width: f32,
) {
    let combo = ComboBox::from_id_salt(name).selected_text(title(value)).width(width).height(480.0).truncate().show_ui(
        ui,
        |ui| {
            for variant in variants {
                let is_current = title(&variant) == title(value);
                let item = ui.selectable_label(is_current, title(&variant));
                name_widget(&item, &format!("{name}: {}", title(&variant)));
                if item.clicked() && !is_current {
                    *value = variant;
                }
            }
        },
    );
    name_widget(&combo.response, name);
}

fn slider(
    ui: &mut Ui,
    name: &str,
    value: &mut f32,
    range: RangeInclusive<f32>,
    typed: RangeInclusive<f32>,
    width: f32,
) {
    ui.spacing_mut().slider_width = (width - NUMBER_WIDTH - 3.0).max(20.0);
    let (is_wide, span) = (*range.end() > 400.0, range.end() - range.start());
    let slider = Slider::new(value, range)
        .show_value(false)
        .logarithmic(is_wide)
        .trailing_fill(true)
        .clamping(egui::SliderClamping::Edits);
    name_widget(&ui.add(slider), &format!("{name} slider"));
    number_field(ui, name, value, if is_wide { value.max(10.0) / 100.0 } else { span / 250.0 }, typed, NUMBER_WIDTH);
}

fn picker(ui: &mut Ui, color: &mut Vec3) {
    ui.spacing_mut().slider_width = 230.0;
    ui.set_max_width(230.0);
    // Greys have no hue and black no saturation, so the picker's own state is kept while it still gives this colour.
    let id = ui.id().with("hsv");
    let mut hsv = ui
        .data(|data| data.get_temp::<Hsva>(id))
        .filter(|hsv| hsv.to_rgb() == color.to_array())
        .unwrap_or_else(|| Hsva::from_rgb(color.to_array()));
    if color_picker::color_picker_hsva_2d(ui, &mut hsv, Alpha::Opaque) {
        *color = hsv.to_rgb().into();
    }
    ui.data_mut(|data| data.insert_temp(id, hsv));
    ui.horizontal(|ui| {
        ui.label("Linear");
        color
            .as_mut()
            .iter_mut()
            .zip(["Red", "Green", "Blue"])
            .for_each(|(channel, name)| drop(number_field(ui, name, channel, 0.004, POSITIVE, 56.0)));
    });
    ui.horizontal(|ui| {
        ui.label("sRGB hex");
        let [red, green, blue] = color.to_array().map(linear_to_byte);
        let typed = text_field(ui, "Hex", &format!("#{red:02x}{green:02x}{blue:02x}"), "#rrggbb").1;
        if let Some(typed) =
            typed.and_then(|typed| Color32::from_hex(&format!("#{}", typed.trim().trim_start_matches('#'))).ok())
        {
            *color = [typed.r(), typed.g(), typed.b()].map(byte_to_linear).into();
        }
    });
}
