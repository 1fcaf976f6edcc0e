//! The form for a game's own components: fields where the game has listed the type, and checked text otherwise.

use egui::{ComboBox, Ui};
use egui_phosphor::regular as icon;

use super::form::Form;
use super::key_marks::KeyMarks;
use super::widgets::{ANY, drag_value, icon_button, name_widget, number_field, text_field};
use crate::scene::components::{Components, GameType, GameTypes, RonValue, find_type, numbers_of};

/// Text that is not RON stays in the field, with what is wrong, and out of the scene.
fn checked_text(ui: &mut Ui, name: &str, value: &mut RonValue) {
    let id = ui.id().with((name, value.text()));
    let mut refused: Option<(String, String)> = ui.data(|data| data.get_temp(id)).flatten();
    ui.vertical(|ui| {
        let shown = refused.as_ref().map_or(value.text(), |(typed, _)| typed);
        if let (_, Some(typed)) = text_field(ui, name, shown, "RON") {
            refused = RonValue::parse(&typed).map(|read| *value = read).err().map(|error| (typed, error.to_string()));
        }
        if let Some((_, error)) = &refused {
            ui.colored_label(ui.visuals().error_fg_color, error);
        }
    });
    ui.data_mut(|data| data.insert_temp(id, refused));
}

fn floats(text: &str) -> Option<Vec<f32>> {
    let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).unwrap_or(text);
    let numbers = inside.trim().trim_end_matches(',').split(',').map(|number| number.trim().parse().ok());
    numbers.collect::<Option<Vec<f32>>>().filter(|numbers| numbers.len() <= 4)
}

/// The widget that suits a field, which its default tells. Returns its new text, or none if no widget suits.
fn widget(
    ui: &mut Ui,
    name: &str,
    (text, default): (&str, &str),
    choices: Option<&Vec<String>>,
    width: f32,
) -> Option<String> {
    if let Some(choices) = choices {
        let mut chosen = text;
        let list = ComboBox::from_id_salt(name).selected_text(text).width(width).show_ui(ui, |ui| {
            for choice in choices {
                name_widget(&ui.selectable_value(&mut chosen, choice, choice), &format!("{name}: {choice}"));
            }
        });
        name_widget(&list.response, name);
        Some(chosen.to_owned())
    } else if let Ok(mut is_on) = text.parse::<bool>() {
        name_widget(&ui.checkbox(&mut is_on, ""), name);
        Some(is_on.to_string())
    } else if let (Ok(mut count), Ok(_)) = (text.parse::<i32>(), default.parse::<i32>()) {
        name_widget(&ui.add_sized([width, ui.spacing().interact_size.y], drag_value(&mut count).speed(0.1)), name);
        Some(count.to_string())
    } else if let Ok(words) = ron::from_str::<String>(text) {
        Some(
            text_field(ui, name, &words, "").1.and_then(|typed| ron::to_string(&typed).ok()).unwrap_or(text.to_owned()),
        )
    } else {
        let before = floats(text).filter(|_| default.split(',').all(|number| number.contains('.')))?;
        let (mut numbers, each) = (before.clone(), width / before.len() as f32 - ui.spacing().item_spacing.x);
        numbers.iter_mut().for_each(|number| drop(number_field(ui, name, number, 0.01, ANY, each)));
        let written = numbers.iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(", ");
        let written = if text.starts_with('(') { format!("({written})") } else { written };
        Some(if numbers == before { text.to_owned() } else { written })
    }
}

/// `path` is the field's in a track. Returns whether it has one, or is about to.
fn value_row(
    form: &mut Form,
    (label, path): (&str, String),
    value: &mut RonValue,
    default: Option<&RonValue>,
    choices: Option<&Vec<String>>,
) -> bool {
    let marked = form.marks.zip(numbers_of(value));
    let is_tracked = marked.is_some_and(|(marks, numbers)| marks.stand_in(value, path.clone(), numbers));
    form.row(label, "", value, default.cloned(), |ui, name, value, width| {
        let default = default.map(RonValue::text).or(choices.map(|_| ""));
        match default.and_then(|default| widget(ui, name, (value.text(), default), choices, width)) {
            Some(text) if text == value.text() => {}
            Some(text) => *value = RonValue::parse(&text).unwrap_or(value.clone()),
            None => checked_text(ui, name, value),
        }
    });
    form.marks.into_iter().for_each(KeyMarks::forget_copy);
    let is_clicked = form.marks.is_some_and(|marks| marks.was_clicked(&path));
    if is_clicked {
        form.note("Key");
    }
    is_tracked || is_clicked
}

fn rows(form: &mut Form, path: &str, value: &mut RonValue, known: Option<&GameType>) {
    let default = known.and_then(|known| known.default.as_ref());
    let choices = |field: &str| known.and_then(|known| known.choices.get(field));
    let Some((mut fields, defaults)) = value.fields().zip(default.and_then(RonValue::fields)) else {
        value_row(form, ("Value", format!("components.{path}")), value, default, choices(""));
        return;
    };
    let before = fields.clone();
    for (name, default) in &defaults {
        let at = fields.iter().position(|(own, _)| own == name);
        let mut field = at.map_or(default, |at| &fields[at].1).clone();
        let names = (name.as_str(), format!("components.{path}.{name}"));
        let is_tracked = value_row(form, names, &mut field, Some(default), choices(name));
        match at {
            Some(at) => fields[at].1 = field,
            None => fields.extend((is_tracked || field != *default).then(|| (name.clone(), field))),
        }
    }
    if let Some(changed) = (fields != before).then(|| RonValue::of_fields(&fields).ok()).flatten() {
        *value = changed;
    }
}

/// The type that the user chose or typed.
fn adding_row(ui: &mut Ui, types: &GameTypes) -> Option<String> {
    let mut chosen = None;
    if !types.is_empty() {
        ui.menu_button(format!("{} Add", icon::PLUS), |ui| {
            egui::ScrollArea::vertical()
                .show(ui, |ui| chosen = types.keys().filter(|path| ui.button(*path).clicked()).last().cloned());
        });
    }
    chosen.or(text_field(ui, "Component type", "", "Type a component's name to add it").1)
}

pub(crate) fn section(form: &mut Form, components: &mut Components, types: &GameTypes) {
    form.section("Game components", !components.is_empty(), |form| {
        components.retain(|path, value| {
            let (name, mut is_kept) = (path.rsplit("::").next().unwrap_or(path), true);
            form.ui.horizontal(|ui| {
                is_kept = !icon_button(ui, icon::TRASH, &format!("Remove {name}")).clicked();
                ui.strong(name).on_hover_text(path);
            });
            form.about(name, |form| rows(form, path, value, find_type(types, path)));
            if !is_kept {
                form.note("Remove component");
            }
            is_kept
        });
        let added = form.ui.horizontal(|ui| adding_row(ui, types)).inner;
        let Some(path) = added.as_deref().map(str::trim).filter(|path| !path.is_empty()) else { return };
        if let Some(value) =
            find_type(types, path).and_then(|known| known.default.clone()).or(RonValue::parse("()").ok())
        {
            components.entry(path.to_owned()).or_insert(value);
            form.note("Add component");
        }
    });
}
