//! An instance's source and overrides, and the materials below a group or an instance.

use std::collections::BTreeSet;

use egui::{Button, Label, RichText, Ui};
use egui_phosphor::regular as icon;

use crate::editor::context::Context;
use crate::editor::theme;
use crate::inspector::Form;
use crate::inspector::widgets::name_widget;
use crate::io::open::is_scene_path;
use crate::scene::expanded::material_label;
use crate::scene::{Instance, Node, NodeId, paths, tree};
use crate::workspace::document::instances::Overridden;
use crate::workspace::document::materials;
use crate::workspace::{Closing, FileAction, LevelEdit, Purpose, Select};

/// The most materials of a group that get a button.
const MAX_BUTTONS: usize = 24;

fn button(ui: &mut Ui, is_enabled: bool, text: &str, tip: &str) -> bool {
    ui.add_enabled(is_enabled, Button::new(text)).on_hover_text(tip).on_disabled_hover_text(tip).clicked()
}

fn override_rows(ui: &mut Ui, context: &mut Context, id: NodeId, instance: &Instance) {
    let prefab = context.workspace.assets().prefabs.prefab(&instance.source);
    for (index, own) in instance.overrides.iter().enumerate() {
        let is_lost = prefab.is_some_and(|prefab| prefab.target_of(own).is_none());
        let title =
            if is_lost { format!("{} {} is not in the source", icon::WARNING, own.target()) } else { own.target() };
        ui.add(Label::new(RichText::new(title).color(theme::INHERITED)).truncate());
        for (field, value) in &own.set {
            ui.horizontal(|ui| {
                let revert = ui.small_button(icon::ARROW_COUNTER_CLOCKWISE).on_hover_text("Back to the source's value");
                name_widget(&revert, &format!("Revert {field} of {}", own.target()));
                if revert.clicked() {
                    context.send(LevelEdit::Revert(id, Overridden::Field(index, field.clone())));
                }
                let start: String = value.text().chars().take(120).collect();
                ui.add(
                    Label::new(format!("{field}: {}", start.split_whitespace().collect::<Vec<_>>().join(" ")))
                        .truncate(),
                );
            });
        }
    }
}

/// The section of the instance that a node is, or is a part of.
pub(super) fn section(form: &mut Form, context: &mut Context, id: NodeId) {
    let Some(owner) = context.workspace.resolved().instance_of(id).map(|own| &own.node) else { return };
    let Some(instance) = &owner.instance else { return };
    let (is_scene, count) =
        (is_scene_path(&instance.source), instance.overrides.iter().map(|own| own.set.len()).sum::<usize>());
    let title = if owner.id() == id { "Instance" } else { "Part of an instance" };
    form.section(title, true, |form| {
        if form.button(
            "Source",
            paths::file_name(&instance.source),
            &format!("{}\nClick to choose another", instance.source),
        ) {
            context.send(Purpose::Source(owner.id()));
        }
        form.ui.horizontal_wrapped(|ui| {
            if button(ui, is_scene, "Open", "Edit the source, if it is a scene. All its instances follow") {
                context.send(Closing::OpenSource(instance.source.clone()));
            }
            if button(ui, is_scene && count > 0, "Apply", "Save the overrides into the source, if it is a scene") {
                context.send(FileAction::ApplyToSource(owner.id()));
            }
            if button(ui, count > 0, "Revert all", "Drop all overrides") {
                context.send(LevelEdit::Revert(owner.id(), Overridden::All));
            }
            if button(ui, true, "Unpack", "Make its parts the scene's own. They then no longer follow the source") {
                context.send(LevelEdit::Unpack);
            }
        });
        if count == 0 {
            form.remark("No overrides. An edit of one of its parts or materials becomes one.");
        }
        override_rows(form.ui, context, owner.id(), instance);
    });
}

/// A button for each material below a node, which selects the parts that have it.
pub(super) fn material_buttons(form: &mut Form, context: &mut Context, group: &Node) {
    let meshes = tree::all(&group.children).filter_map(|node| node.mesh.as_ref());
    let names: BTreeSet<&String> = meshes.flat_map(|mesh| mesh.material_names()).collect();
    if names.is_empty() {
        return;
    }
    form.section("Materials", true, |form| {
        form.ui.horizontal_wrapped(|ui| {
            for name in names.iter().take(MAX_BUTTONS) {
                let button = ui.button(format!("{} {}", icon::SPHERE, material_label(name)));
                name_widget(&button, &format!("Tune {}", material_label(name)));
                if button
                    .on_hover_text("Select the parts that have this material, to tune it or their mapping")
                    .clicked()
                {
                    context.send(Select::Only(materials::users_among(&group.children, name)));
                }
            }
        });
    });
}
