//! The inspector. Each section edits a copy of the primary object, and what changed in it goes to all that are selected.

mod light;
mod map_slot;
mod mapping;
mod material;
mod mesh;
mod scene;

use egui::{ScrollArea, Ui};

use crate::editor::Editor;
use crate::editor::files::Target;
use crate::editor::form::{Form, text_field};
use crate::scene::{Node, Value, tree};

impl Editor {
    pub(super) fn show_inspector(&mut self, ui: &mut Ui) {
        let material =
            self.panels.inspected_material.clone().filter(|name| self.document.scene().materials.contains_key(name));
        let primary = self.document.primary();
        ScrollArea::vertical().id_salt((primary.is_some(), material.is_some())).auto_shrink(false).show(ui, |ui| {
            // Room for the scroll bar.
            ui.set_max_width(ui.available_width() - 2.0);
            match (primary, material) {
                (Some((node, world_from_object)), _) => self.inspect_node(ui, &node, world_from_object),
                (None, Some(name)) => self.inspect_named_material(ui, name),
                (None, None) => self.inspect_scene(ui),
            }
        });
    }

    fn inspect_node(&mut self, ui: &mut Ui, node: &Node, world_from_object: glam::Affine3A) {
        self.panels.inspected_material = None;
        if let Some(name) = ui.push_id(node.id(), |ui| text_field(ui, "Name", &node.name, node.label()).1).inner {
            self.document.edit_node("Rename", node.id(), |node| node.name = name);
        }
        if let count @ 2.. = self.document.selection.ids.len() {
            ui.weak(format!("Changes go to all {count} selected objects."));
        }
        let size = self.viewport.camera.position.distance(self.viewport.camera.target) / 5.0;
        self.edit_nodes(ui, node, |_, form, node| {
            form.section("Transform", true, |form| form.pose(&mut node.transform, size))
        });
        if let Some(mesh) = &node.mesh {
            self.edit_nodes(ui, node, |editor, form, node| {
                node.mesh.iter_mut().for_each(|mesh| editor.mapping_section(form, mesh, world_from_object))
            });
            self.object_material_section(ui, node, mesh);
            self.edit_nodes(ui, node, |editor, form, node| editor.mesh_section(form, node));
        }
        self.edit_nodes(ui, node, |_, form, node| {
            node.light.iter_mut().for_each(|light| light::section(form, light, size))
        });
        if node.mesh.is_none() && node.light.is_none() {
            ui.weak("A group. Select one of its parts to edit a mapping or a material.");
        }
    }

    /// Shows rows for a copy of the node, and applies the fields that they change to each selected node that has them.
    fn edit_nodes(&mut self, ui: &mut Ui, node: &Node, rows: impl FnOnce(&mut Self, &mut Form, &mut Node)) {
        let (before, mut after) = (node.without_children(), node.without_children());
        let Some(name) = Form::show(ui, |form| rows(self, form, &mut after)) else { return };
        self.document.edit(&name, |scene, selection| {
            tree::edit_where(&mut scene.nodes, &|node| selection.holds(node), &mut |node| {
                node.transform.merge(&before.transform, &after.transform);
                if let (Some(mesh), Some(before), Some(after)) = (&mut node.mesh, &before.mesh, &after.mesh) {
                    // Another kind of shape keeps its own.
                    let own = (mesh.source.name() != before.source.name()
                        || (mesh.source.name() == "File" && mesh.source != before.source))
                        .then(|| mesh.source.clone());
                    mesh.merge(before, after);
                    mesh.source = own.unwrap_or(mesh.source.clone());
                }
                if node.light.is_some() {
                    node.light.merge(&before.light, &after.light);
                }
            });
        });
    }

    fn inspect_named_material(&mut self, ui: &mut Ui, name: String) {
        let (Some(material), mut renamed) = (self.document.scene().materials.get(&name).cloned(), None) else { return };
        if let Some(wanted) = text_field(ui, "Material name", &name, "").1 {
            self.step("Rename material", |scene, _| {
                renamed = Some(crate::editor::document::materials::rename(scene, &name, &wanted))
            });
            self.panels.inspected_material = renamed;
            return;
        }
        self.edit_material(ui, &Target::Material(name), &material, |editor, form, edited, target| {
            material::coefficient_rows(form, edited);
            editor.detail_sections(form, edited, target, 1.0);
        });
    }
}
