//! Chooses the forms for what is selected.

use egui::{ScrollArea, Ui};
use glam::Affine3A;

use super::{mapping, material};
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{PanelInfo, Place};
use crate::inspector::scene::Wish;
use crate::inspector::widgets::text_field;
use crate::inspector::{self, Form};
use crate::scene::{MeshInstance, Node};
use crate::workspace::{Edit, Purpose, ViewAction};

pub(in crate::editor::panels) struct Inspector;

impl Panel for Inspector {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Inspector", "Inspector", Place::Right)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let workspace = context.workspace;
        let named =
            workspace.view.inspected_material.as_ref().and_then(|name| workspace.scene().materials.get_key_value(name));
        let primary = workspace.document.primary();
        ScrollArea::vertical().id_salt((primary.is_some(), named.is_some())).auto_shrink(false).show(ui, |ui| {
            // Room for the scroll bar.
            ui.set_max_width(ui.available_width() - 2.0);
            match (primary, named) {
                (Some((node, world_from_object)), _) => inspect_node(ui, context, &node, world_from_object),
                (None, Some((name, named))) => material::inspect_named(ui, context, name, named),
                (None, None) => inspect_scene(ui, context),
            }
        });
    }
}

fn inspect_node(ui: &mut Ui, context: &mut Context, node: &Node, world_from_object: Affine3A) {
    let workspace = context.workspace;
    let (_, typed) = ui.push_id(node.id(), |ui| text_field(ui, "Name", &node.name, node.label())).inner;
    if let Some(name) = typed {
        context.send(Edit::Rename(node.id(), name));
    }
    if let count @ 2.. = workspace.document.selection.ids.len() {
        ui.weak(format!("Changes go to all {count} selected objects."));
    }
    let size = workspace.view.distance() / 5.0;
    let before = node.without_children();
    let mut after = before.clone();
    let step = Form::show(ui, |form| {
        form.section("Transform", true, |form| form.pose(&mut after.transform, size));
        if let Some((mesh, unedited)) = after.mesh.as_mut().zip(node.mesh.as_ref()) {
            mapping::sections(form, context, &mut mesh.mapping, (node.id(), unedited), world_from_object);
            material::inspect_own(form.ui, context, node, unedited);
            let triangles = workspace.library().subdivided_count(&MeshInstance {
                subdivisions: 0,
                detail: 1.0,
                ..unedited.clone()
            });
            if inspector::mesh::section(form, mesh, triangles) {
                context.send(Purpose::Model(node.id()));
            }
        }
        if let Some(light) = &mut after.light {
            inspector::light::section(form, light, size);
        }
        inspector::components::section(form, &mut after.components, &workspace.survey.game_types);
    });
    if let Some(step) = step {
        context.send(Edit::Nodes { step, before: before.into(), after: after.into() });
    }
    if node.mesh.is_none() && node.light.is_none() {
        ui.weak("A group. Select one of its parts to edit a mapping or a material.");
    }
}

fn inspect_scene(ui: &mut Ui, context: &mut Context) {
    ui.weak("Select an object to edit it. These are the scene's own settings.");
    let mut settings = context.workspace.scene().settings();
    let mut wish = None;
    let step = Form::show(ui, |form| {
        wish = inspector::scene::sections(form, &mut settings, context.workspace.view.distance())
    });
    if let Some(step) = step {
        context.send(Edit::Settings { step, settings: settings.into() });
    }
    match wish {
        Some(Wish::SkyFiles(kind)) => context.send(Purpose::Sky(kind)),
        Some(Wish::UseView) => context.send(Edit::SetCameraToView),
        Some(Wish::GoToCamera) => context.send(ViewAction::LookThroughCamera),
        None => {}
    }
}
