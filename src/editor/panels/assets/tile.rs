//! One asset in the browser, and what the pointer does with it.

use std::collections::BTreeMap;
use std::sync::Arc;

use egui::{
    Align2, Color32, ColorImage, FontId, Rect, Response, Sense, Stroke, StrokeKind, TextureHandle, TextureOptions, Ui,
    vec2,
};
use egui_phosphor::regular as icon;

use crate::editor::context::Context;
use crate::editor::drops::DraggedAsset;
use crate::editor::theme;
use crate::inspector::widgets::text_field;
use crate::scene::{NodeId, Pose, SkySource, paths};
use crate::workspace::project::{Asset, AssetKind, ProjectAction, Thumbnail};
use crate::workspace::{Action, Closing, Edit, FileAction, LevelEdit};

pub(super) const TILE: egui::Vec2 = vec2(72.0, 84.0);
const IMAGE_HEIGHT: f32 = 68.0;

#[derive(Default)]
pub(super) struct Tiles {
    uploaded: BTreeMap<String, (Arc<Thumbnail>, TextureHandle)>,
    /// The asset whose name is being typed.
    renamed: Option<String>,
}

fn icon_of(kind: AssetKind) -> &'static str {
    [icon::FOLDER, icon::PACKAGE, icon::CUBE, icon::SPHERE, icon::IMAGE, icon::CLOUD_SUN][kind as usize]
}

/// Moves an asset that is dropped on a widget into a folder.
pub(super) fn take_moves(ui: &Ui, target: &Response, context: &mut Context, folder: &str) {
    if target.dnd_hover_payload::<DraggedAsset>().is_some_and(|asset| asset.path != folder) {
        ui.painter().rect_stroke(target.rect, 3.0, Stroke::new(2.0, theme::SELECTED), StrokeKind::Inside);
        if let Some(asset) = target.dnd_release_payload::<DraggedAsset>() {
            context.send(ProjectAction::Move { path: asset.path.clone(), into: folder.to_owned() });
        }
    }
}

/// Uses an asset without a drag: in the middle of the view, or on the selection.
fn use_asset(context: &mut Context, asset: &Asset) {
    let (path, view) = (asset.path.clone(), &context.workspace.open.view);
    match asset.kind {
        AssetKind::Folder => {}
        AssetKind::Model | AssetKind::Scene => {
            let ground = view.camera.target.with_y(0.0).map(|length| view.snap.on_grid(length));
            context.send(LevelEdit::Place { id: NodeId::fresh(), source: path, pose: Some(Pose::at(ground)) });
            context.send(Action::EndGesture);
        }
        AssetKind::Sky => context.send(Edit::LightWithSky(SkySource::Panorama(path))),
        AssetKind::Material | AssetKind::Texture => context.send(FileAction::Drop(vec![path])),
    }
}

impl Tiles {
    pub(super) fn keep_only(&mut self, paths: &[String]) {
        self.uploaded.retain(|path, _| paths.contains(path));
    }

    fn texture(&mut self, ui: &Ui, path: &str, thumbnail: &Arc<Thumbnail>) -> Option<&TextureHandle> {
        let image = thumbnail.as_ref().as_ref().ok()?;
        if self.uploaded.get(path).is_none_or(|(known, _)| !Arc::ptr_eq(known, thumbnail)) {
            let pixels = ColorImage::from_rgba_unmultiplied([image.width() as usize, image.height() as usize], image);
            self.uploaded.insert(
                path.to_owned(),
                (thumbnail.clone(), ui.ctx().load_texture(path, pixels, TextureOptions::LINEAR)),
            );
        }
        self.uploaded.get(path).map(|(_, texture)| texture)
    }

    fn show_name(&mut self, ui: &mut Ui, context: &mut Context, asset: &Asset, area: Rect) {
        let name = paths::file_name(&asset.path);
        if self.renamed.as_ref() != Some(&asset.path) {
            let text =
                egui::WidgetText::from(if asset.kind == AssetKind::Folder { name } else { paths::short_name(name) });
            let text = text.into_galley(ui, Some(egui::TextWrapMode::Truncate), TILE.x, egui::TextStyle::Small);
            return ui.painter().galley(
                area.center_top() - vec2(text.size().x / 2.0, 0.0),
                text,
                ui.visuals().text_color(),
            );
        }
        let (field, typed) =
            text_field(&mut ui.new_child(egui::UiBuilder::new().max_rect(area)), "New file name", "", name);
        if field.lost_focus() {
            self.renamed = None;
        } else if !field.has_focus() {
            field.request_focus();
        }
        if let Some(name) = typed {
            context.send(ProjectAction::Rename { path: asset.path.clone(), name });
        }
    }

    fn show_menu(&mut self, ui: &mut Ui, context: &mut Context, asset: &Asset) {
        let usage = match asset.kind {
            AssetKind::Folder => None,
            AssetKind::Model | AssetKind::Scene => Some("Add to the scene"),
            AssetKind::Material | AssetKind::Texture => Some("Give to the selection"),
            AssetKind::Sky => Some("Use as the sky"),
        };
        if usage.is_some_and(|label| ui.button(label).clicked()) {
            use_asset(context, asset);
        }
        let is_open = context.workspace.open.document.path.as_ref() == Some(&asset.path);
        if asset.kind == AssetKind::Scene && !is_open && ui.button("Open").clicked() {
            context.send(Closing::OpenSource(asset.path.clone()));
        }
        if ui.button("Rename the file").clicked() {
            self.renamed = Some(asset.path.clone());
        }
    }

    /// Returns whether it is a folder that the user goes into.
    pub(super) fn show(&mut self, ui: &mut Ui, context: &mut Context, asset: &Asset) -> bool {
        let (_, rect) = ui.allocate_space(TILE);
        let tile = ui.interact(rect, egui::Id::new(("asset", &asset.path)), Sense::click_and_drag());
        tile.widget_info(|| {
            egui::WidgetInfo::labeled(
                egui::WidgetType::Button,
                true,
                format!("Asset {}", paths::file_name(&asset.path)),
            )
        });
        let (picture, name_area) = rect.split_top_bottom_at_y(rect.top() + IMAGE_HEIGHT);
        let (thumbnail, symbol) = (context.workspace.project.thumbnails.get(&asset.path), icon_of(asset.kind));
        let failure = thumbnail.as_deref().and_then(|thumbnail| thumbnail.as_ref().err());
        ui.painter().rect_filled(picture, 3.0, Color32::from_gray(52));
        match thumbnail.as_ref().and_then(|thumbnail| self.texture(ui, &asset.path, thumbnail)) {
            Some(texture) => {
                let size = texture.size_vec2() * IMAGE_HEIGHT / texture.size_vec2().max_elem();
                ui.painter().image(
                    texture.id(),
                    Rect::from_center_size(picture.center(), size),
                    theme::WHOLE,
                    Color32::WHITE,
                );
                ui.painter().text(
                    picture.min + vec2(2.0, 2.0),
                    Align2::LEFT_TOP,
                    symbol,
                    FontId::proportional(12.0),
                    Color32::LIGHT_GRAY,
                );
            }
            None => {
                let symbol = if failure.is_some() { icon::WARNING } else { symbol };
                ui.painter().text(
                    picture.center(),
                    Align2::CENTER_CENTER,
                    symbol,
                    FontId::proportional(34.0),
                    Color32::GRAY,
                );
            }
        }
        if tile.hovered() || tile.dragged() {
            ui.painter().rect_stroke(picture, 2.0, Stroke::new(2.0, Color32::GRAY), StrokeKind::Inside);
            context.output.hint = "Drag into the viewport, or onto a folder to move the file. Right-click for more";
        }
        self.show_name(ui, context, asset, name_area);
        tile.dnd_set_drag_payload(DraggedAsset { path: asset.path.clone(), kind: asset.kind });
        if asset.kind == AssetKind::Folder {
            take_moves(ui, &tile, context, &asset.path);
        }
        if tile.double_clicked() {
            use_asset(context, asset);
        }
        tile.context_menu(|ui| self.show_menu(ui, context, asset));
        let enters = asset.kind == AssetKind::Folder && tile.clicked();
        tile.on_hover_text(failure.map_or_else(|| paths::file_name(&asset.path).to_owned(), ToString::to_string));
        enters
    }
}
