//! The editor's forms over a running game.

mod forms;
mod picking;

use std::path::PathBuf;
use std::sync::Arc;

use bevy::asset::io::AssetSourceId;
use bevy::asset::io::file::FileAssetReader;
use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass};
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use picking::{Picker, Target};

use crate::formats::{Files, Progress, ReadError};
use crate::library::{Library, save};
use crate::scene::components::GameTypes;
use crate::scene::{Scene, paths};
use crate::stage::{PhongScene, PhongSceneRoot, game_types};

/// Shows the editor's forms for the object of a scene that is clicked, and saves the scene back to its file. Add it
/// after [`PhongsmithPlugin`](crate::PhongsmithPlugin). It adds `bevy_egui`'s plugin unless the game has.
#[derive(Default)]
pub struct PhongInspectorPlugin;

#[derive(Resource, Default)]
struct Overlay {
    /// Where the default asset source keeps its files.
    folder: PathBuf,
    target: Option<Target>,
    /// None until the first frame, by when the game has registered them.
    types: Option<GameTypes>,
    /// How the last save went.
    message: String,
}

impl Plugin for PhongInspectorPlugin {
    fn build(&self, app: &mut App) {
        let assets = app.get_added_plugins::<AssetPlugin>().first().map(|plugin| plugin.file_path.clone());
        let folder = FileAssetReader::get_base_path().join(assets.unwrap_or_default());
        app.insert_resource(Overlay { folder, ..default() }).add_systems(EguiPrimaryContextPass, show);
        if !app.is_plugin_added::<EguiPlugin>() {
            app.add_plugins(EguiPlugin::default());
        }
    }
}

/// The forms can ask only for patterns, which need no files.
struct NoFiles;

impl Files for NoFiles {
    fn read(&self, _: &str) -> Result<Vec<u8>, ReadError> {
        Err(ReadError::OutsideAssets)
    }

    fn list(&self, _: &str) -> Vec<String> {
        Vec::new()
    }
}

fn revise(asset: &mut PhongScene, scene: Scene) {
    if asset.library.lacks(&scene) {
        let mut library = Library::clone(&asset.library);
        library.load(&scene, &NoFiles, &Progress::default());
        library.trim(&scene);
        asset.library = Arc::new(library);
    }
    asset.scene = Arc::new(scene);
}

impl Overlay {
    /// Returns what to tell the user.
    fn save(&self, scene: &Scene, asset: &bevy::asset::AssetPath) -> String {
        if *asset.source() != AssetSourceId::Default {
            return format!("{asset} is not in the assets folder, so it cannot be saved");
        }
        let (within, file) =
            (paths::join("", &asset.path().to_string_lossy()), paths::from_system(self.folder.join(asset.path())));
        match scene.write_at(&within).map(|text| save::write_whole(&file, text.as_bytes())) {
            Ok(Ok(())) => format!("Saved {within}"),
            Ok(Err(error)) => error.to_string(),
            Err(error) => format!("{within}: {error}"),
        }
    }
}

fn show(
    mut contexts: EguiContexts,
    overlay: ResMut<Overlay>,
    (picker, roots): (Picker, Query<(Entity, &PhongSceneRoot)>),
    (mut scenes, registry): (ResMut<Assets<PhongScene>>, Res<AppTypeRegistry>),
) {
    let (Ok(egui), overlay) = (contexts.ctx_mut(), overlay.into_inner()) else { return };
    if overlay.types.is_none() {
        overlay.types = Some(game_types(&registry.read()));
        let family = InsertFontFamily { family: egui::FontFamily::Proportional, priority: FontPriority::Lowest };
        egui.add_font(FontInsert::new("phosphor", egui_phosphor::Variant::Regular.font_data(), vec![family]));
    }
    let click = egui.input(|input| input.pointer.interact_pos().filter(|_| input.pointer.primary_clicked()));
    if let Some(at) = click.filter(|_| !egui.is_pointer_over_egui() && !egui::Popup::is_any_open(egui)) {
        overlay.target = picker.pick(Vec2::new(at.x, at.y) * egui.pixels_per_point()).or(overlay.target.take());
    }
    let chosen = overlay.target.as_ref().and_then(|target| roots.get(target.root).ok());
    let Some((root, PhongSceneRoot(handle))) = chosen.or(roots.iter().next()) else { return };
    let Some(asset) = scenes.get(handle) else { return };
    let mut route =
        overlay.target.take().filter(|target| target.root == root).map(|target| target.route).unwrap_or_default();
    let mut edited = None;
    egui::Window::new("Phongsmith").default_size([290.0, 480.0]).show(egui, |ui| {
        ui.horizontal(|ui| {
            if let Some(path) = handle.path()
                && ui.button("Save").on_hover_text(format!("Writes {path}")).clicked()
            {
                overlay.message = overlay.save(&asset.scene, path);
            }
            ui.add(egui::Label::new(&overlay.message).wrap());
        });
        let types = overlay.types.get_or_insert_default();
        edited = forms::show(ui, (&asset.scene, &asset.library), &mut route, types);
    });
    overlay.target = Some(Target { root, route });
    if let Some(scene) = edited
        && let Some(mut asset) = scenes.get_mut(handle)
    {
        revise(&mut asset, scene);
        "Not saved yet".clone_into(&mut overlay.message);
    }
}
