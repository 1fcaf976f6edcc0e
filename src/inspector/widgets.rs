//! Single widgets that forms and panels share.

use std::ops::RangeInclusive;

use egui::{Color32, ComboBox, DragValue, Response, Slider, TextEdit, Ui};

use super::arithmetic::evaluate;

/// X, Y and Z.
pub(crate) const AXES: [Color32; 3] =
    [Color32::from_rgb(240, 75, 85), Color32::from_rgb(115, 205, 65), Color32::from_rgb(70, 140, 255)];
pub(super) const NUMBER_WIDTH: f32 = 50.0;
/// Any number that still leaves room to compute with it.
pub(crate) const ANY: RangeInclusive<f32> = -1e12..=1e12;
pub(crate) const POSITIVE: RangeInclusive<f32> = 0.0..=1e12;

/// Names a widget for screen readers and tests, where its own text does not say what it is.
pub(crate) fn name_widget(response: &Response, name: &str) {
    response.ctx.accesskit_node_builder(response.id, |node| {
        // egui gives bounds only to widgets that can take the focus.
        let [x0, y0, x1, y1] =
            [response.rect.min.x, response.rect.min.y, response.rect.max.x, response.rect.max.y].map(f64::from);
        node.set_bounds(egui::accesskit::Rect { x0, y0, x1, y1 });
        node.set_label(name);
    });
}

/// A button that shows only an icon.
pub(crate) fn icon_button(ui: &mut Ui, icon: &str, name: &str) -> Response {
    let response = ui.button(icon).on_hover_text(name);
    name_widget(&response, name);
    response
}

/// What a panel says when it has nothing to show.
pub(crate) fn empty_state(ui: &mut Ui, text: &str) {
    ui.add_space(12.0);
    ui.vertical_centered(|ui| ui.weak(text));
}

/// A text field that gives its text once, when the user is done. Escape drops what was typed.
pub(crate) fn text_field(ui: &mut Ui, name: &str, text: &str, hint: &str) -> (Response, Option<String>) {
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

/// A field for any kind of number, which takes arithmetic and changes the value only once the typing is done.
pub(crate) fn drag_value<N: egui::emath::Numeric>(value: &mut N) -> DragValue<'_> {
    DragValue::new(value).custom_parser(evaluate).update_while_editing(false)
}

/// A number that is dragged or typed.
pub(crate) fn number_field(
    ui: &mut Ui,
    name: &str,
    value: &mut f32,
    speed: f32,
    range: RangeInclusive<f32>,
    width: f32,
) -> Response {
    let (shown, mut edited) = (number_text((*value).into()), *value);
    let field = drag_value(&mut edited).speed(speed).range(range).clamp_existing_to_range(false);
    let response = ui.add_sized(
        [width, ui.spacing().interact_size.y],
        field.max_decimals(9).custom_formatter(|value, _| number_text(value)),
    );
    name_widget(&response, name);
    // Clicking into the field and out again must not round the value to the digits that it shows.
    if response.dragged() || evaluate(&shown).is_none_or(|shown| shown as f32 != edited) {
        *value = edited;
    }
    response
}

pub(crate) fn choice_field<T>(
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

/// Buttons side by side that fill a width, of which one is pressed. Returns the one that was clicked.
pub(crate) fn segments<T: Copy>(ui: &mut Ui, width: f32, items: &[(T, &str, String, bool)]) -> Option<T> {
    let (mut clicked, count) = (None, items.len() as f32);
    let size = [(width - (count - 1.0) * ui.spacing().item_spacing.x) / count, ui.spacing().interact_size.y];
    for (value, text, name, is_pressed) in items {
        let button = ui.add_sized(size, egui::Button::new(*text).selected(*is_pressed));
        name_widget(&button, name);
        clicked = clicked.or(button.clicked().then_some(*value));
    }
    clicked
}

pub(super) fn slider(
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
