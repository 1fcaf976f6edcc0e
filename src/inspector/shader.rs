//! The forms for a material's own shader and its outline.

use egui::Checkbox;
use glam::{Vec3, Vec4};

use super::form::Form;
use super::key_marks::KeyMarks;
use super::map::{MapHost, shader_map_rows};
use super::widgets::{ANY, POSITIVE, drag_value, name_widget, number_field};
use crate::scene::text::two_digits;
use crate::scene::{Material, MaterialShader, Outline, Parameter, ParameterKind};

/// `own_color` becomes `Own color`.
fn label_of(name: &str) -> String {
    let mut letters = name.chars().map(|letter| if letter == '_' { ' ' } else { letter });
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// Gives the row of a copy the parameter's mark. Returns whether the parameter has a track.
fn stand_in<T>(form: &Form, copy: &T, parameter: &Parameter, value: Vec4) -> bool {
    let path = format!("shader.parameters.{}", parameter.name);
    form.marks.is_some_and(|marks| marks.stand_in(copy, path, parameter.written(value)))
}

fn parameter_rows(form: &mut Form, parameter: &Parameter, value: &mut Vec4) {
    let Parameter { kind, count, range, default, .. } = *parameter;
    let label = label_of(&parameter.name);
    let tip = if parameter.description.is_empty() { &parameter.name } else { &parameter.description };
    match (kind, range) {
        (ParameterKind::Bool, _) => form.row(&label, tip, value, Some(default), |ui, name, value, _| {
            let mut is_on = value.x != 0.0;
            name_widget(&ui.add(Checkbox::without_text(&mut is_on)), name);
            value.x = is_on.into();
        }),
        _ if parameter.is_color => {
            let mut color = value.truncate();
            stand_in(form, &color, parameter, *value);
            form.color(&label, tip, &mut color, default.truncate());
            *value = color.extend(value.w);
            if count == 4 {
                form.slider(&format!("{label} alpha"), tip, &mut value.w, default.w, 0.0..=1.0);
            }
        }
        (ParameterKind::Float, Some([low, high])) if count == 1 => {
            form.slider(&label, tip, &mut value.x, default.x, low..=high)
        }
        (_, Some([low, high])) if count == 1 => {
            form.slider(&label, tip, &mut value.x, default.x, low..=high);
            value.x = value.x.round();
        }
        _ => form.row(&label, tip, value, Some(default), |ui, name, value, width| {
            let (width, height) = ((width + 3.0) / count as f32 - 3.0, ui.spacing().interact_size.y);
            let unbounded = if kind == ParameterKind::Unsigned { POSITIVE } else { ANY };
            let (bounds, span) = range.map_or((unbounded, 2.5), |[low, high]| (low..=high, high - low));
            for (number, axis) in value.as_mut().iter_mut().zip([" X", " Y", " Z", " W"]).take(count) {
                let name = format!("{name}{}", if count > 1 { axis } else { "" });
                if kind == ParameterKind::Float {
                    number_field(ui, &name, number, span / 250.0, bounds.clone(), width);
                } else {
                    let field = drag_value(number).speed(0.1).max_decimals(0).range(bounds.clone());
                    name_widget(&ui.add_sized([width, height], field), &name);
                }
            }
        }),
    }
}

fn shader_rows(form: &mut Form, shader: &mut MaterialShader, host: &mut dyn MapHost) {
    form.toggle("On", "Off, it keeps its values and has no effect", &mut shader.enabled);
    let Some(interface) = host.shader_interface(&shader.source) else { return };
    for parameter in &interface.parameters {
        let before = shader.value_of(parameter);
        let mut value = before;
        let is_tracked = stand_in(form, &value, parameter, value);
        parameter_rows(form, parameter, &mut value);
        form.marks.into_iter().for_each(KeyMarks::forget_copy);
        if value == parameter.default && value != before && !is_tracked {
            shader.parameters.remove(&parameter.name);
        } else if value != before {
            shader.parameters.insert(parameter.name.clone(), parameter.written(value));
        }
    }
    for declared in &interface.maps {
        let mut map = shader.maps.remove(&declared.name);
        form.marks.zip(map.as_ref()).into_iter().for_each(|(marks, map)| {
            marks.stand_in_for_all(map, &format!("shader.maps.{}", declared.name));
        });
        shader_map_rows(form, &label_of(&declared.name), declared, &mut map, host);
        form.marks.into_iter().for_each(KeyMarks::forget_copy);
        shader.maps.extend(map.map(|map| (declared.name.clone(), map)));
    }
    let tip =
        "How far the vertex hook may move a vertex, in the object's units. Further out, it may vanish or not be picked";
    form.number("Cull margin", tip, &mut shader.cull_margin, 0.0, 0.01, POSITIVE);
    // Values for what the file no longer declares stay until they are dropped here, as it may again.
    let is_declared = |name: &String| interface.parameters.iter().any(|own| own.name == *name);
    let has_map = |name: &String| interface.maps.iter().any(|own| own.name == *name);
    if !(shader.parameters.keys().all(is_declared) && shader.maps.keys().all(has_map))
        && form.button("", "Drop unused values", "The material has values that the file does not declare")
    {
        shader.parameters.retain(|name, _| is_declared(name));
        shader.maps.retain(|name, _| has_map(name));
        form.note("Drop unused values");
    }
}

fn outline_rows(form: &mut Form, outline: &mut Option<Outline>, size: f32) {
    let (mut is_on, width) = (outline.is_some(), two_digits(size / 60.0));
    form.toggle("On", "A line around the silhouette", &mut is_on);
    *outline = is_on.then(|| outline.unwrap_or(Outline { width, ..Outline::default() }));
    let Some(outline) = outline else { return };
    form.color("Colour", "It takes no light", &mut outline.color, Vec3::ZERO);
    form.number("Width", "In scene units", &mut outline.width, width, width / 50.0, POSITIVE);
}

/// `size` is that of the object in the scene.
pub(crate) fn sections(form: &mut Form, material: &mut Material, size: f32, host: &mut dyn MapHost) {
    form.section("Shader", true, |form| {
        form.about("Shader", |form| {
            host.shader_file_rows(form, &mut material.shader);
            material.shader.iter_mut().for_each(|shader| shader_rows(form, shader, host));
        });
    });
    form.section("Outline", true, |form| form.about("Outline", |form| outline_rows(form, &mut material.outline, size)));
}
