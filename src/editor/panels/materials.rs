//! The materials panel: thumbnails of the scene's materials and of the presets.

use std::sync::{Arc, LazyLock};

use egui::{Align2, Color32, FontId, Rect, Response, ScrollArea, Sense, Stroke, StrokeKind, Ui, vec2};
use egui_phosphor::regular as icon;

use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::{material_menu, theme};
use crate::inspector::widgets::{empty_state, icon_button};
use crate::scene::expanded::is_inherited_material;
use crate::scene::{Material, Preset};
use crate::workspace::document::materials;
use crate::workspace::{Edit, MaterialChoice, Purpose, Select, Workspace};

const TILE: egui::Vec2 = vec2(62.0, 78.0);

#[derive(Default)]
pub(super) struct Materials {
    shows_presets: bool,
}

struct Tile<'a> {
    choice: MaterialChoice,
    material: &'a Arc<Material>,
    /// The number of objects that use it. None for a preset.
    users: Option<usize>,
    is_current: bool,
}

fn preset_tiles() -> Vec<Tile<'static>> {
    static PRESETS: LazyLock<Vec<(Preset, Arc<Material>)>> =
        LazyLock::new(|| Preset::all().map(|preset| (preset, Arc::new(preset.into()))).collect());
    let tile = |(preset, material): &'static (Preset, _)| Tile {
        choice: MaterialChoice::Preset(*preset),
        material,
        users: None,
        is_current: false,
    };
    PRESETS.iter().map(tile).collect()
}

fn scene_tiles(workspace: &Workspace) -> Vec<Tile<'_>> {
    let users = materials::user_counts(workspace.scene());
    let current = match workspace.open.document.primary() {
        Some((node, _)) => node.mesh.as_ref().and_then(|mesh| mesh.material.clone()),
        None => workspace.open.view.inspected_material.clone(),
    };
    let tiles = workspace.scene().materials.iter().map(|(name, material)| Tile {
        choice: MaterialChoice::Named(name.clone()),
        material,
        users: Some(users.get(name.as_str()).copied().unwrap_or(0)),
        is_current: current.as_ref() == Some(name),
    });
    tiles.collect()
}

impl Panel for Materials {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Materials", "Materials", DockPlace::Left)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        ui.horizontal_wrapped(|ui| {
            ui.selectable_value(&mut self.shows_presets, false, "In scene");
            ui.selectable_value(&mut self.shows_presets, true, "Presets");
            if icon_button(ui, icon::PLUS, "New material").clicked() {
                context.send(Edit::NewMaterial { for_selection: false });
            }
            if icon_button(ui, icon::FOLDER_OPEN, "Load a material").clicked() {
                context.send(Purpose::LoadMaterial);
            }
        });
        let tiles = if self.shows_presets { preset_tiles() } else { scene_tiles(context.workspace) };
        if tiles.is_empty() {
            return empty_state(ui, "No materials yet. Add an object, or drag a preset onto one.");
        }
        let columns = ((ui.available_width() / (TILE.x + 3.0)) as usize).max(1);
        ui.spacing_mut().item_spacing = vec2(3.0, 3.0);
        let list = ScrollArea::vertical().id_salt(self.shows_presets).auto_shrink(false);
        list.show_rows(ui, TILE.y, tiles.len().div_ceil(columns), |ui, rows| {
            for row in tiles.chunks(columns).skip(rows.start).take(rows.len()) {
                ui.horizontal_wrapped(|ui| {
                    for tile in row {
                        let response = tile.show(ui, context);
                        tile.follow_pointer(&response, context);
                    }
                });
            }
        });
    }
}

impl Tile<'_> {
    fn show(&self, ui: &mut Ui, context: &mut Context) -> Response {
        let name = self.choice.name();
        let label = format!("{} {name}", if self.users.is_some() { "Material" } else { "Preset" });
        // Several inherited materials may show one name.
        let key =
            if let MaterialChoice::Named(whole) = &self.choice { format!("Material {whole}") } else { label.clone() };
        let (_, rect) = ui.allocate_space(TILE);
        let tile = ui.interact(rect, egui::Id::new(&key), Sense::click_and_drag());
        tile.widget_info(|| egui::WidgetInfo::labeled(egui::WidgetType::Button, true, &label));
        let square = Rect::from_min_size(rect.min, egui::Vec2::splat(TILE.x));
        let painter = ui.painter();
        painter.rect_filled(square, 3.0, Color32::from_gray(52));
        if let Some(image) = context.previews.thumbnail(context.workspace, context.renderer, &key, self.material) {
            painter.image(image, square, theme::WHOLE, Color32::WHITE);
            if let Some(pointer) = ui.ctx().pointer_interact_pos().filter(|_| tile.dragged()) {
                let above = ui.ctx().layer_painter(egui::LayerId::new(egui::Order::Tooltip, tile.id));
                let carried = Rect::from_min_size(pointer + vec2(8.0, 8.0), vec2(40.0, 40.0));
                above.image(image, carried, theme::WHOLE, Color32::WHITE);
            }
        }
        if self.is_current || tile.hovered() {
            let color = if self.is_current { theme::SELECTED } else { Color32::GRAY };
            painter.rect_stroke(square, 2.0, Stroke::new(2.0, color), StrokeKind::Inside);
        }
        let truncated = Some(egui::TextWrapMode::Truncate);
        let label = egui::WidgetText::from(name).into_galley(ui, truncated, TILE.x, egui::TextStyle::Small);
        let is_inherited = matches!(&self.choice, MaterialChoice::Named(whole) if is_inherited_material(whole));
        let color = if is_inherited { theme::INHERITED } else { ui.visuals().text_color() };
        painter.galley(square.center_bottom() + vec2(-label.size().x / 2.0, 1.0), label, color);
        let Some(users) = self.users else { return tile.on_hover_text(name) };
        let corner = square.right_top() + vec2(-4.0, 2.0);
        painter.text(corner, Align2::RIGHT_TOP, users, FontId::proportional(11.0), Color32::from_gray(210));
        tile.on_hover_text(format!("{name}, used by {users}"))
    }

    fn follow_pointer(&self, tile: &Response, context: &mut Context) {
        let give = Edit::GiveMaterial(self.choice.clone(), None);
        tile.dnd_set_drag_payload(self.choice.clone());
        match &self.choice {
            MaterialChoice::Named(name) if tile.clicked() => context.send(Select::Material(name.clone())),
            MaterialChoice::Preset(_) if tile.clicked() => context.send(give.clone()),
            _ if !tile.hovered() => {}
            MaterialChoice::Named(_) => {
                context.output.hint = "Drag onto an object; click to edit; right-click for more"
            }
            _ => context.output.hint = "Drag onto an object, or click to give it to the selection",
        }
        tile.context_menu(|ui| {
            let has_selection = context.workspace.open.document.selection.primary.is_some();
            if ui.add_enabled(has_selection, egui::Button::new("Give to the selection")).clicked() {
                context.send(give);
            }
            if let MaterialChoice::Named(name) = &self.choice {
                material_menu::show(ui, context, name);
            }
        });
    }
}
