//! The editor's forms over a running game.

mod forms;
mod loading;
mod picking;
mod saving;

use std::path::PathBuf;

use bevy::prelude::*;
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass};
use egui::epaint::text::{FontInsert, FontPriority, InsertFontFamily};
use loading::{Dropped, Loading};
use picking::{Picker, Target};

use super::components::game_types;
use super::{PhongScene, PhongSceneRoot};
use crate::resolve::overrides;
use crate::scene::components::GameTypes;

/// Shows the editor's forms for the object of a scene that is clicked, and saves the scene back to its file; a
/// browser downloads it. A texture from the assets folder that is dropped on the window becomes a map. Add it
/// after [`PhongsmithPlugin`](crate::PhongsmithPlugin). It adds `bevy_egui`'s plugin unless the game has.
#[derive(Default)]
pub struct PhongInspectorPlugin;

#[derive(Resource, Default)]
struct Overlay {
    /// Where the default asset source keeps its files.
    folder: PathBuf,
    target: Option<Target>,
    /// The game's component types. None until the first frame, by when the game has registered them.
    types: Option<GameTypes>,
    /// Whether an edit may have asked for a pattern that is not made yet.
    is_edited: bool,
    loading: Option<Loading>,
    /// Dropped on the window, and not looked at yet.
    dropped: Vec<PathBuf>,
    /// How the last save or drop went.
    message: String,
}

impl Plugin for PhongInspectorPlugin {
    fn build(&self, app: &mut App) {
        let overlay = Overlay { folder: assets_folder(app), ..default() };
        app.insert_resource(overlay).add_systems(EguiPrimaryContextPass, show).add_systems(Update, load);
        if !app.is_plugin_added::<EguiPlugin>() {
            app.add_plugins(EguiPlugin::default());
        }
    }
}

#[cfg(not(target_arch = "wasm32"))]
fn assets_folder(app: &App) -> PathBuf {
    let assets = app.get_added_plugins::<AssetPlugin>().first().map(|plugin| plugin.file_path.clone());
    bevy::asset::io::file::FileAssetReader::get_base_path().join(assets.unwrap_or_default())
}

/// A page names a dropped file by its asset path.
#[cfg(target_arch = "wasm32")]
fn assets_folder(_: &App) -> PathBuf {
    PathBuf::new()
}

type Roots<'w, 's> = Query<'w, 's, (Entity, &'static PhongSceneRoot)>;

impl Overlay {
    /// The chosen scene or else any, and the way to the chosen node.
    fn chosen<'a>(&self, roots: &'a Roots) -> Option<(Entity, &'a Handle<PhongScene>, Vec<usize>)> {
        let chosen = self.target.as_ref().and_then(|target| Some((roots.get(target.root).ok()?, target.route.clone())));
        let ((root, PhongSceneRoot(handle)), route) = chosen.or(roots.iter().next().map(|any| (any, Vec::new())))?;
        Some((root, handle, route))
    }
}

fn load(
    overlay: ResMut<Overlay>,
    (roots, mut drops): (Roots, MessageReader<FileDragAndDrop>),
    (mut scenes, server): (ResMut<Assets<PhongScene>>, Res<AssetServer>),
) {
    let overlay = overlay.into_inner();
    overlay.dropped.extend(drops.read().filter_map(|event| match event {
        FileDragAndDrop::DroppedFile { path_buf, .. } => Some(path_buf.clone()),
        _ => None,
    }));
    if let Some(loading) = &mut overlay.loading {
        let Some(outcome) = loading.finish(&mut scenes) else { return };
        overlay.loading = None;
        if let Some(message) = outcome.unwrap_or_else(|refusal| Some(refusal.to_string())) {
            overlay.message = message;
        }
    }
    let Some((_, handle, route)) = overlay.chosen(&roots) else { return };
    let Some(asset) = scenes.get(handle).filter(|_| overlay.is_edited || !overlay.dropped.is_empty()) else { return };
    overlay.is_edited = false;
    let begun = Dropped::of(&std::mem::take(&mut overlay.dropped), &overlay.folder, asset.resolved.scene(), &route)
        .and_then(|dropped| {
            let dropped = dropped.or(asset.resolved.assets().lacks(asset.resolved.scene()).then(Dropped::default));
            dropped.map(|dropped| Loading::begin((handle, asset), dropped, &server)).transpose()
        });
    match begun {
        Ok(loading) => overlay.loading = loading,
        Err(refusal) => overlay.message = refusal.to_string(),
    }
}

fn show(
    mut contexts: EguiContexts,
    overlay: ResMut<Overlay>,
    (picker, roots): (Picker, Roots),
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
    let Some((root, handle, mut route)) = overlay.chosen(&roots) else { return };
    let Some(asset) = scenes.get(handle) else { return };
    let mut edited = None;
    egui::Window::new("Phongsmith").default_size([290.0, 480.0]).show(egui, |ui| {
        ui.horizontal(|ui| {
            if let Some(path) = handle.path()
                && ui.button(saving::VERB).on_hover_text(saving::scene_path(path)).clicked()
            {
                overlay.message = saving::save(asset.resolved.scene(), path, &overlay.folder);
            }
            ui.add(egui::Label::new(&overlay.message).wrap());
        });
        let types = overlay.types.get_or_insert_default();
        edited = forms::show(ui, (asset.resolved.scene(), asset.resolved.assets()), &mut route, types);
    });
    overlay.target = Some(Target { root, route });
    if let Some(scene) = edited
        && let Some(mut asset) = scenes.get_mut(handle)
    {
        let chosen = overlay
            .target
            .iter()
            .filter_map(|target| forms::node_at(&scene, &target.route))
            .map(|node| node.id())
            .collect();
        overlay.message = match overrides::with_edits(&asset.resolved, scene, &chosen) {
            Ok(edited) => {
                (asset.resolved, overlay.is_edited) = (edited, true);
                "Not saved yet".to_owned()
            }
            Err(refusal) => refusal.to_string(),
        };
    }
}
