//! An object's material, or one of the scene's by its name.

use egui::{ComboBox, Ui};
use egui_phosphor::regular as icon;

use super::maps::Maps;
use crate::editor::context::Context;
use crate::editor::material_menu;
use crate::inspector::Form;
use crate::inspector::material::{coefficient_rows, detail_sections};
use crate::inspector::widgets::{name_widget, text_field};
use crate::scene::{Material, MeshInstance, Node};
use crate::workspace::document::materials;
use crate::workspace::{Edit, MaterialChoice, Switch, Target};

/// Shows `first_rows` and the other sections for a copy of the material, and sends the fields that they change.
fn edit(
    ui: &mut Ui,
    context: &mut Context,
    target: Target,
    (before, size): (&Material, f32),
    first_rows: impl FnOnce(&mut Form, &mut Context, &mut Material),
) {
    let mut after = before.clone();
    let has_sky = context.workspace.scene().environment.is_some();
    let step = Form::show(ui, |form| {
        first_rows(form, context, &mut after);
        detail_sections(form, &mut after, size, has_sky, &mut Maps { context, target: target.clone() });
    });
    if let Some(step) = step {
        context.send(Edit::Material { step, target, before: before.clone().into(), after: after.into() });
    }
}

pub(super) fn inspect_named(ui: &mut Ui, context: &mut Context, name: &str, material: &Material) {
    let (_, typed) = text_field(ui, "Material name", name, "");
    edit(ui, context, Target::Material(name.to_owned()), (material, 1.0), |form, _, edited| {
        coefficient_rows(form, edited)
    });
    if let Some(new) = typed {
        context.send(Edit::RenameMaterial { old: name.to_owned(), new });
    }
}

pub(super) fn inspect_own(ui: &mut Ui, context: &mut Context, node: &Node, mesh: &MeshInstance) {
    let (scene, library) = (context.workspace.scene(), context.workspace.library());
    if mesh.material.is_none() && node.model_path().is_some_and(|path| library.model(path).is_some()) {
        Form::show(ui, |form| {
            form.section("Material", true, |form| {
                material_row(form, context, mesh);
                let unpack = form.ui.button("Make the model's materials editable");
                if unpack.on_hover_text("Copies them into the scene, with a node for each part").clicked() {
                    context.send(Edit::Unpack(node.id()));
                }
            });
        });
        return;
    }
    let material = mesh.material.as_ref().and_then(|name| scene.materials.get(name)).cloned().unwrap_or_default();
    let size = library.base_shape(&mesh.source).bounds.or_unit().size().max_element();
    edit(ui, context, Target::Selection, (&material, size), |form, context, edited| {
        form.section("Material", true, |form| {
            material_row(form, context, mesh);
            switch_rows(form, context, mesh, &material);
            coefficient_rows(form, edited);
        });
    });
}

fn list_materials(ui: &mut Ui, context: &mut Context, current: Option<&str>) {
    for name in context.workspace.scene().materials.keys() {
        if ui.selectable_label(current == Some(name), name).clicked() {
            context.send(Edit::GiveMaterial(MaterialChoice::Named(name.clone()), None));
        }
    }
    if ui.button(format!("{} New", icon::PLUS)).clicked() {
        context.send(Edit::NewMaterial { for_selection: true });
    }
}

fn material_row(form: &mut Form, context: &mut Context, mesh: &MeshInstance) {
    let current = mesh.material.as_deref();
    let users =
        current.and_then(|name| materials::user_counts(context.workspace.scene()).get(name).copied()).unwrap_or(0);
    form.row("Material", "Objects that share a material change together", &mut (), None, |ui, label, (), width| {
        let list = ui.allocate_ui([width - if users > 1 { 68.0 } else { 26.0 }, 18.0].into(), |ui| {
            let list = ComboBox::from_id_salt(label).selected_text(current.unwrap_or("None")).truncate();
            list.width(ui.available_width()).height(400.0).show_ui(ui, |ui| list_materials(ui, context, current))
        });
        name_widget(&list.inner.response, label);
        let Some(name) = current else { return };
        if users > 1 {
            let tip = format!("{users} objects use it. Click to give the selection a copy of its own");
            let unique = ui.button(format!("{} {users}", icon::USERS)).on_hover_text(tip);
            name_widget(&unique, "Make unique");
            if unique.clicked() {
                context.send(Edit::MakeUnique(name.to_owned()));
            }
        }
        let menu = ui.menu_button(icon::DOTS_THREE, |ui| material_menu::show(ui, context, name));
        name_widget(&menu.response, "Material menu");
    });
}

fn switch_rows(form: &mut Form, context: &mut Context, mesh: &MeshInstance, material: &Material) {
    for pair in Switch::ALL.chunks(2) {
        form.ui.columns(2, |columns| {
            for (ui, switch) in columns.iter_mut().zip(pair) {
                let tip = match switch {
                    Switch::Bump => "Relief that only tilts the normals",
                    Switch::Displacement => "Relief that moves the vertices",
                    Switch::Environment => "Mirrors the scene and its sky",
                    Switch::Shadows => "Casts and receives shadows",
                };
                let mut is_on = switch.is_on(context.workspace.scene(), mesh, material);
                if ui.checkbox(&mut is_on, switch.label()).on_hover_text(tip).changed() {
                    context.send(Edit::Switch(*switch, is_on));
                }
            }
        });
    }
}
