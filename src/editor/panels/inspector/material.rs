//! The inspector's rows for a material.

use std::sync::Arc;

use egui::{ComboBox, Ui};
use egui_phosphor::regular as icon;
use glam::Vec3;

use crate::editor::Editor;
use crate::editor::document::{materials, switches};
use crate::editor::files::Target;
use crate::editor::form::{Form, name_widget};
use crate::editor::panels::DraggedMaterial;
use crate::scene::{Alpha, Highlight, Material, MeshInstance, Node, Preset, Shading, Slot, Value};

pub(super) fn coefficient_rows(form: &mut Form, material: &mut Material) {
    let default = Material::default();
    let like = |preset: &Preset| {
        let mut changed = material.clone();
        preset.apply(&mut changed);
        changed == *material
    };
    let mut preset = Preset::all().find(like);
    let before = preset;
    form.choice(
        "Preset",
        "Sets the four coefficients to those of a classic OpenGL material",
        &mut preset,
        Preset::all().map(Some).collect(),
        |preset| preset.map_or("Custom", Preset::name),
    );
    preset.filter(|_| preset != before).into_iter().for_each(|preset| preset.apply(material));
    form.color("Ambient", "How much of the scene's ambient light it returns", &mut material.ambient, default.ambient);
    form.color("Diffuse", "How much direct light it scatters evenly", &mut material.diffuse, default.diffuse);
    form.color("Specular", "The colour of its highlights", &mut material.specular, default.specular);
    form.color("Emissive", "The colour that it has without any light", &mut material.emissive, default.emissive);
    form.slider(
        "Shininess",
        "The highlight's exponent: higher is smaller and sharper",
        &mut material.shininess,
        default.shininess,
        1.0..=1024.0,
    );
    form.row(
        "Highlight",
        "Phong raises R·V to the exponent, and Blinn N·H, which is wider",
        &mut material.highlight,
        None,
        |ui, _, highlight, _| {
            Highlight::variants()
                .into_iter()
                .for_each(|variant| drop(ui.selectable_value(highlight, variant, variant.name())));
        },
    );
}

fn surface_rows(form: &mut Form, material: &mut Material) {
    let tip = "Smooth and Faceted light each pixel, Gouraud each vertex and Flat each triangle";
    form.choice("Shading", tip, &mut material.shading, Shading::variants(), Shading::name);
    form.choice(
        "Alpha",
        "Opaque ignores alpha, Mask cuts holes, and Blend lets what is behind show through",
        &mut material.alpha,
        Alpha::variants(),
        Alpha::name,
    );
    if let Alpha::Mask { cutoff } = &mut material.alpha {
        form.slider("Cutoff", "Alpha below this is a hole, also in the shadow", cutoff, 0.5, 0.0..=1.0);
    }
    let before = material.opacity;
    form.slider("Opacity", "Multiplies alpha", &mut material.opacity, 1.0, 0.0..=1.0);
    if material.opacity < before && material.alpha == Alpha::Opaque {
        material.alpha = Alpha::Blend;
    }
    form.toggle("Double-sided", "Draws and lights the back of each triangle too", &mut material.double_sided);
    form.toggle("Vertex colours", "Multiplies the diffuse map by the mesh's own colours", &mut material.vertex_colors);
    form.toggle(
        "Affine mapping",
        "Interpolates texture coordinates without perspective correction, as early consoles did",
        &mut material.affine,
    );
}

impl Editor {
    /// Shows rows for a copy of the material, and applies the fields that they change to the target.
    pub(super) fn edit_material(
        &mut self,
        ui: &mut Ui,
        target: &Target,
        before: &Material,
        rows: impl FnOnce(&mut Self, &mut Form, &mut Material, &Target),
    ) {
        let mut after = before.clone();
        let Some(name) = Form::show(ui, |form| rows(self, form, &mut after, target)) else { return };
        self.document.edit(&name, |scene, selection| match target {
            Target::Selection => materials::edit_selected(scene, selection, |material| material.merge(before, &after)),
            Target::Material(name) => drop(scene.materials.insert(name.clone(), Arc::new(after))),
        });
    }

    pub(super) fn object_material_section(&mut self, ui: &mut Ui, node: &Node, mesh: &MeshInstance) {
        let (scene, shape) = (self.document.scene().clone(), self.document.library.base_shape(&mesh.source));
        let model = node
            .model_path()
            .and_then(|path| self.document.library.model(path))
            .filter(|_| mesh.material.is_none())
            .cloned();
        let material = mesh.material.as_ref().and_then(|name| scene.materials.get(name)).cloned().unwrap_or_default();
        self.edit_material(ui, &Target::Selection, &material, |editor, form, edited, target| {
            form.section("Material", true, |form| {
                editor.material_row(form, mesh, &material);
                if model.is_none() {
                    editor.switch_rows(form, mesh, &material);
                    coefficient_rows(form, edited);
                } else if form
                    .ui
                    .button("Make the model's materials editable")
                    .on_hover_text("Copies them into the scene, with a node for each part")
                    .clicked()
                {
                    editor.unpack(node);
                }
            });
            if model.is_none() {
                editor.detail_sections(form, edited, target, shape.bounds.or_unit().size().max_element());
            }
        });
    }

    /// Replaces a node's model by nodes for its parts, or gives a single part its material.
    fn unpack(&mut self, node: &Node) {
        let library = self.document.library.clone();
        let (Some(mesh), Some(model)) = (&node.mesh, node.model_path().and_then(|path| library.model(path))) else {
            return;
        };
        self.step("Make materials editable", |scene, _| {
            let parts = library.adopt(model, scene);
            let Some(node) = crate::scene::tree::find_mut(&mut scene.nodes, node.id()) else { return };
            let own = crate::scene::tree::all(&parts)
                .filter_map(|part| part.mesh.as_ref())
                .find(|part| part.source == mesh.source);
            node.mesh = own.map(|part| MeshInstance { material: part.material.clone(), ..mesh.clone() });
            if node.mesh.is_none() {
                node.children.extend(parts);
            }
        });
    }

    fn material_row(&mut self, form: &mut Form, mesh: &MeshInstance, material: &Material) {
        let (scene, selection) = (self.document.scene().clone(), self.document.selection.clone());
        let users =
            mesh.material.as_deref().and_then(|name| materials::user_counts(&scene).get(name).copied()).unwrap_or(0);
        form.row("Material", "Objects that share a material change together", &mut (), None, |ui, label, (), width| {
            let shown = mesh.material.as_deref().unwrap_or("None");
            let list = ui.allocate_ui([width - if users > 1 { 68.0 } else { 26.0 }, 18.0].into(), |ui| {
                ComboBox::from_id_salt(label)
                    .selected_text(shown)
                    .width(ui.available_width())
                    .height(400.0)
                    .truncate()
                    .show_ui(ui, |ui| {
                        for name in scene.materials.keys() {
                            if ui.selectable_label(mesh.material.as_ref() == Some(name), name).clicked() {
                                self.give_material(&DraggedMaterial::Named(name.clone()), &selection);
                            }
                        }
                        if ui.button(format!("{} New", icon::PLUS)).clicked() {
                            self.step("New material", |scene, selection| {
                                let name = materials::add(scene, "Material", Material::default());
                                materials::assign(scene, selection, &name);
                            });
                        }
                    })
            });
            name_widget(&list.inner.response, label);
            let Some(name) = &mesh.material else { return };
            if users > 1 {
                let unique = ui
                    .button(format!("{} {users}", icon::USERS))
                    .on_hover_text(format!("{users} objects use it. Click to give the selection a copy of its own"));
                name_widget(&unique, "Make unique");
                if unique.clicked() {
                    self.step("Make unique", |scene, selection| materials::make_unique(scene, selection, name));
                }
            }
            name_widget(
                &ui.menu_button(icon::DOTS_THREE, |ui| self.material_menu(ui, name, material)).response,
                "Material menu",
            );
        });
    }

    /// The four switches. Each shows something at once, adding whatever the scene lacks for that.
    fn switch_rows(&mut self, form: &mut Form, mesh: &MeshInstance, material: &Material) {
        let (scene, library) = (self.document.scene().clone(), self.document.library.clone());
        let mirrors = material.reflection.is_some_and(|mirror| mirror.enabled) && scene.environment.is_some();
        let switches = [
            ("Bump", "Relief that only tilts the normals", material.active_map(Slot::Bump).is_some()),
            ("Displacement", "Relief that moves the vertices", material.active_map(Slot::Displacement).is_some()),
            ("Environment", "Mirrors the scene's sky", mirrors),
            ("Shadows", "Casts and receives shadows", switches::has_shadows(&scene, mesh)),
        ];
        for pair in switches.chunks(2) {
            form.ui.columns(2, |columns| {
                for (ui, (label, tip, mut is_on)) in columns.iter_mut().zip(pair.iter().copied()) {
                    if !ui.checkbox(&mut is_on, label).on_hover_text(tip).changed() {
                        continue;
                    }
                    let slot = if label == "Bump" { Slot::Bump } else { Slot::Displacement };
                    self.step(
                        &format!("{label} {}", if is_on { "on" } else { "off" }),
                        |scene, selection| match label {
                            "Environment" => switches::set_reflection(scene, selection, is_on),
                            "Shadows" => switches::set_shadows(scene, selection, is_on),
                            _ if is_on => switches::switch_on(scene, selection, &library, slot, None),
                            _ => materials::edit_selected(scene, selection, |material| {
                                if material.map(slot).is_some() {
                                    material.map_entry(slot).enabled = false;
                                }
                            }),
                        },
                    );
                }
            });
        }
    }

    pub(super) fn detail_sections(&mut self, form: &mut Form, material: &mut Material, target: &Target, size: f32) {
        form.section("Maps", true, |form| {
            if matches!(material.shading, Shading::Gouraud | Shading::Flat) {
                form.remark(format!(
                    "Bump, normal and gloss maps have no effect under {} shading.",
                    material.shading.name()
                ));
            }
            Slot::ALL.into_iter().for_each(|slot| self.map_slot(form, material, slot, target, size));
        });
        form.section("Reflection", false, |form| {
            let before =
                material.reflection.unwrap_or(crate::scene::Reflection { enabled: false, ..Default::default() });
            let mut mirror = before;
            form.about("Reflection", |form| {
                form.toggle("On", "Mirrors the scene's sky", &mut mirror.enabled);
                form.slider(
                    "Strength",
                    "The share of ambient and diffuse that the sky replaces",
                    &mut mirror.strength,
                    0.5,
                    0.0..=1.0,
                );
                form.color("Tint", "Multiplies the sky", &mut mirror.tint, Vec3::ONE);
                form.slider("Blur", "From a mirror to brushed metal", &mut mirror.blur, 0.0, 0.0..=1.0);
            });
            if mirror != before {
                material.reflection = Some(mirror);
            }
            if self.document.scene().environment.is_none() {
                form.remark("The scene has no sky to mirror. Select nothing to choose one.");
            }
        });
        form.section("Shading and alpha", false, |form| surface_rows(form, material));
    }
}
