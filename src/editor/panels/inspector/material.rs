//! An object's material, or one of the scene's by its name.

use std::sync::Arc;

use egui::{ComboBox, RichText, Ui};
use egui_phosphor::regular as icon;

use super::mapping::Object;
use super::maps::Maps;
use crate::editor::context::Context;
use crate::editor::{material_menu, theme};
use crate::inspector::key_marks::KeyMarks;
use crate::inspector::material::{coefficient_rows, detail_sections};
use crate::inspector::widgets::{name_widget, text_field};
use crate::inspector::{Form, shader};
use crate::scene::expanded::{is_inherited_material, material_label};
use crate::scene::{Material, MeshInstance, MeshSource, Node, Tracked};
use crate::workspace::document::materials;
use crate::workspace::{Edit, MaterialChoice, Select, Switch, Target};

/// Shows rows for a copy of the material, and sends the fields that they change.
fn edit(
    ui: &mut Ui,
    context: &mut Context,
    target: Target,
    before: &Material,
    rows: impl FnOnce(&mut Form, &mut Context, &mut Material),
) {
    let (mut before, time) = (before.clone(), context.workspace.open.document.time);
    before.apply_tracks(time);
    let mut after = before.clone();
    let marks = KeyMarks::of(&after, time);
    let mut step = Form::show_with_marks(ui, Some(&marks), |form| rows(form, context, &mut after));
    if let Some(tracks) = marks.changed_tracks() {
        (step, after.tracks) = (Some("Key".to_owned()), tracks);
    }
    if let Some(step) = step {
        context.send(Edit::Material { step, target, before: before.into(), after: after.into() });
    }
}

pub(super) fn inspect_named(ui: &mut Ui, context: &mut Context, name: &str, material: &Material) {
    let (_, typed) = text_field(ui, "Material name", name, "");
    let (target, has_sky) = (Target::Material(name.to_owned()), context.workspace.scene().environment.is_some());
    edit(ui, context, target.clone(), material, |form, context, edited| {
        coefficient_rows(form, edited);
        let mut host = Maps { context, target, object: None };
        detail_sections(form, edited, 1.0, has_sky, &mut host);
        shader::sections(form, edited, 1.0, &mut host);
    });
    if let Some(new) = typed {
        context.send(Edit::RenameMaterial { old: name.to_owned(), new });
    }
}

/// The object's material. For a model that draws with its own, there is none, and a way to edit those is shown.
fn editable(ui: &mut Ui, context: &mut Context, Object { id, mesh, .. }: Object) -> Option<Arc<Material>> {
    let (scene, assets) = (context.workspace.scene(), context.workspace.assets());
    let is_model = matches!(&mesh.source, MeshSource::File { path, .. } if assets.model(path).is_some());
    if mesh.material.is_some() || !is_model {
        return Some(mesh.material.as_ref().and_then(|name| scene.materials.get(name)).cloned().unwrap_or_default());
    }
    Form::show(ui, |form| material_row(form, context, mesh));
    let unpack = ui.button("Make the model's materials editable");
    if unpack.on_hover_text("Copies them into the scene, with a node for each part").clicked() {
        context.send(Edit::Unpack(id));
    }
    None
}

/// The choice of material, the four switches, the shading mode and the coefficients.
pub(super) fn show_surface(ui: &mut Ui, context: &mut Context, object: Object) {
    let Some(material) = editable(ui, context, object) else { return };
    edit(ui, context, Target::Selection, &material, |form, context, edited| {
        material_row(form, context, object.mesh);
        face_rows(form, context, object.mesh);
        switch_rows(form, context, object.mesh, &material);
        coefficient_rows(form, edited);
    });
}

/// The maps, the reflection and the transparency.
pub(super) fn show_maps(ui: &mut Ui, context: &mut Context, object: Object) {
    let Some(material) = editable(ui, context, object) else { return };
    let size = context.workspace.assets().base_mesh(&object.mesh.source).bounds.or_unit().size().max_element();
    let has_sky = context.workspace.scene().environment.is_some();
    edit(ui, context, Target::Selection, &material, |form, context, edited| {
        let mut host = Maps { context, target: Target::Selection, object: Some(object) };
        detail_sections(form, edited, size, has_sky, &mut host);
    });
}

/// The material's own shader, and its outline.
pub(super) fn show_shader(ui: &mut Ui, context: &mut Context, object: Object) {
    let (Some(material), size) = (editable(ui, context, object), context.workspace.inspected_size()) else { return };
    edit(ui, context, Target::Selection, &material, |form, context, edited| {
        shader::sections(form, edited, size, &mut Maps { context, target: Target::Selection, object: Some(object) });
    });
}

fn list_materials(ui: &mut Ui, context: &mut Context, current: Option<&str>) {
    for name in context.workspace.scene().materials.keys() {
        let label = RichText::new(material_label(name));
        let label = if is_inherited_material(name) { label.color(theme::INHERITED) } else { label };
        if ui.selectable_label(current == Some(name), label).clicked() {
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
            let list = ComboBox::from_id_salt(label).selected_text(current.map_or("None", material_label)).truncate();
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

/// The materials that single faces have.
fn face_rows(form: &mut Form, context: &mut Context, mesh: &MeshInstance) {
    for (slot, name) in &mesh.materials {
        let buttons = [
            (true, material_label(name), "Edit this face's material"),
            (false, icon::X, "Give the face the object's material"),
        ];
        match form.buttons(&format!("Face {slot}"), &buttons) {
            Some(true) => context.send(Select::Material(name.clone())),
            Some(false) => {
                let mut bare = mesh.clone();
                bare.materials.remove(slot);
                let [before, after] =
                    [mesh.clone(), bare].map(|mesh| Node { mesh: Some(mesh), ..Node::default() }.into());
                context.send(Edit::Nodes { step: "Face material".to_owned(), before, after });
            }
            None => {}
        }
    }
}

fn switch_rows(form: &mut Form, context: &mut Context, mesh: &MeshInstance, material: &Material) {
    for pair in Switch::ALL.chunks(2) {
        form.ui.columns(2, |columns| {
            for (ui, switch) in columns.iter_mut().zip(pair) {
                let tip = match switch {
                    Switch::Bump => "A height map that only tilts the normals. It follows the texture, if there is one",
                    Switch::Displacement => {
                        "A height map that moves the vertices. It follows the texture, if there is one"
                    }
                    Switch::Environment => "Reflects the scene and its sky",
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
