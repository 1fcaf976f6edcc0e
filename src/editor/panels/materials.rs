//! The library: thumbnails of the scene's materials and of the presets.

use std::sync::{Arc, LazyLock};

use egui::{Align2, Color32, FontId, Rect, Response, ScrollArea, Sense, Stroke, StrokeKind, Ui, pos2, vec2};
use egui_phosphor::regular as icon;

use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::document::{Selection, materials};
use crate::editor::files::Purpose;
use crate::editor::form::{empty_state, icon_button};
use crate::scene::{Material, Preset};

const TILE: egui::Vec2 = vec2(62.0, 78.0);

#[derive(Default)]
pub(super) struct MaterialsPanel {
    shows_presets: bool,
}

#[derive(Clone)]
pub(in crate::editor) enum DraggedMaterial {
    Named(String),
    Preset(Preset),
}

impl DraggedMaterial {
    fn name(&self) -> &str {
        match self {
            Self::Named(name) => name,
            Self::Preset(preset) => preset.name(),
        }
    }
}

impl Editor {
    /// A preset becomes a material of the scene, unless the scene has it already.
    pub(in crate::editor) fn give_material(&mut self, material: &DraggedMaterial, to: &Selection) {
        self.step(&format!("Assign {}", material.name()), |scene, _| {
            let name = match material {
                DraggedMaterial::Preset(preset)
                    if scene.materials.get(preset.name()).is_none_or(|known| **known != (*preset).into()) =>
                {
                    materials::add(scene, preset.name(), (*preset).into())
                }
                other => other.name().to_owned(),
            };
            materials::assign(scene, to, &name);
        });
    }

    fn inspect_material(&mut self, name: String) {
        (self.document.selection, self.panels.inspected_material) = (Selection::default(), Some(name));
    }

    pub(super) fn add_material(&mut self, step: &str, name: &str, material: Material) {
        let mut added = String::new();
        self.step(step, |scene, _| added = materials::add(scene, name, material));
        self.inspect_material(added);
    }

    pub(super) fn show_materials(&mut self, ui: &mut Ui) {
        static PRESETS: LazyLock<Vec<(Preset, Arc<Material>)>> =
            LazyLock::new(|| Preset::all().map(|preset| (preset, Arc::new(preset.into()))).collect());
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.panels.materials.shows_presets, false, "In scene");
            ui.selectable_value(&mut self.panels.materials.shows_presets, true, "Presets");
            if icon_button(ui, icon::PLUS, "New material").clicked() {
                self.add_material("New material", "Material", Material::default());
            }
            if icon_button(ui, icon::FOLDER_OPEN, "Load a material").clicked() {
                self.run(Command::LoadMaterial);
            }
        });
        let scene = self.document.scene().clone();
        let tiles: Vec<(DraggedMaterial, &Arc<Material>)> = match self.panels.materials.shows_presets {
            true => PRESETS.iter().map(|(preset, material)| (DraggedMaterial::Preset(*preset), material)).collect(),
            false => scene
                .materials
                .iter()
                .map(|(name, material)| (DraggedMaterial::Named(name.clone()), material))
                .collect(),
        };
        if tiles.is_empty() {
            return empty_state(ui, "No materials yet. Add an object, or drag a preset onto one.");
        }
        let (users, columns) =
            (materials::user_counts(&scene), ((ui.available_width() / (TILE.x + 3.0)) as usize).max(1));
        let current = self
            .document
            .primary()
            .map_or(self.panels.inspected_material.clone(), |(node, _)| node.mesh.as_ref()?.material.clone());
        ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
        ScrollArea::vertical().id_salt(self.panels.materials.shows_presets).auto_shrink(false).show_rows(
            ui,
            TILE.y,
            tiles.len().div_ceil(columns),
            |ui, rows| {
                for row in tiles.chunks(columns).skip(rows.start).take(rows.len()) {
                    ui.horizontal(|ui| {
                        for (item, material) in row {
                            let count = matches!(item, DraggedMaterial::Named(_))
                                .then(|| users.get(item.name()).copied().unwrap_or(0));
                            let tile = self.show_tile(
                                ui,
                                item,
                                material,
                                count,
                                count.is_some() && current.as_deref() == Some(item.name()),
                            );
                            self.use_tile(&tile, item, material);
                        }
                    });
                }
            },
        );
    }

    fn show_tile(
        &mut self,
        ui: &mut Ui,
        item: &DraggedMaterial,
        material: &Arc<Material>,
        users: Option<usize>,
        is_current: bool,
    ) -> Response {
        let key = format!("{} {}", if users.is_some() { "Material" } else { "Preset" }, item.name());
        let rect = ui.allocate_space(TILE).1;
        let tile = ui.interact(rect, egui::Id::new(&key), Sense::click_and_drag());
        tile.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, &key));
        let (square, whole) = (
            Rect::from_min_size(rect.min, egui::Vec2::splat(TILE.x)),
            Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
        );
        ui.painter().rect_filled(square, 3.0, Color32::from_gray(52));
        if let Some(picture) = self.thumbnail(&key, material) {
            ui.painter().image(picture, square, whole, Color32::WHITE);
            if let Some(pointer) = ui.ctx().pointer_interact_pos().filter(|_| tile.dragged()) {
                let above = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, tile.id));
                above.image(
                    picture,
                    Rect::from_min_size(pointer + vec2(8.0, 8.0), vec2(40.0, 40.0)),
                    whole,
                    Color32::WHITE,
                );
            }
        }
        if is_current || tile.hovered() {
            ui.painter().rect_stroke(
                square,
                2.0,
                Stroke::new(2.0, if is_current { crate::editor::theme::SELECTED } else { Color32::GRAY }),
                StrokeKind::Inside,
            );
        }
        if let Some(users) = users {
            ui.painter().text(
                square.right_top() + vec2(-4.0, 2.0),
                Align2::RIGHT_TOP,
                users.to_string(),
                FontId::proportional(11.0),
                Color32::from_gray(210),
            );
        }
        let name = egui::WidgetText::from(item.name()).into_galley(
            ui,
            Some(egui::TextWrapMode::Truncate),
            TILE.x,
            egui::TextStyle::Small,
        );
        ui.painter().galley(square.center_bottom() + vec2(-name.size().x / 2.0, 1.0), name, ui.visuals().text_color());
        tile.on_hover_text(format!(
            "{}{}",
            item.name(),
            users.map_or(String::new(), |users| format!(", used by {users}"))
        ))
    }

    fn use_tile(&mut self, tile: &Response, item: &DraggedMaterial, material: &Material) {
        let selection = self.document.selection.clone();
        tile.dnd_set_drag_payload(item.clone());
        if tile.hovered() {
            self.hint = if matches!(item, DraggedMaterial::Named(_)) {
                "Drag onto an object; click to edit; right-click for more"
            } else {
                "Drag onto an object, or click to give it to the selection"
            };
        }
        match item {
            DraggedMaterial::Named(name) if tile.clicked() => self.inspect_material(name.clone()),
            DraggedMaterial::Preset(_) if tile.clicked() => self.give_material(item, &selection),
            _ => {}
        }
        tile.context_menu(|ui| {
            if ui.add_enabled(selection.primary.is_some(), egui::Button::new("Give to the selection")).clicked() {
                self.give_material(item, &selection);
            }
            if let DraggedMaterial::Named(name) = item {
                self.material_menu(ui, name, material);
            }
        });
    }

    pub(super) fn material_menu(&mut self, ui: &mut Ui, name: &str, material: &Material) {
        if ui.button("Edit or rename").clicked() {
            self.inspect_material(name.to_owned());
        }
        if ui.button("Duplicate material").clicked() {
            self.add_material("Duplicate material", name, material.clone());
        }
        if ui.button("Select its users").clicked() {
            let users = crate::scene::tree::all(&self.document.scene().nodes)
                .filter(|node| node.mesh.as_ref().is_some_and(|mesh| mesh.material.as_deref() == Some(name)));
            self.document.selection = users.map(|node| node.id()).collect();
        }
        if ui.button("Save material…").clicked() {
            self.choose(Purpose::SaveMaterial(name.to_owned()));
        }
        if ui.button("Delete material").clicked() {
            self.step("Delete material", |scene, _| materials::delete(scene, name));
        }
    }
}
