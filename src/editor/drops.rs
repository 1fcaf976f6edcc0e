//! Files that are dropped on the window. The panel under the pointer may take the textures among them.

use std::path::Path;
use std::time::Duration;

use bevy::platform::time::Instant;
use egui::{DragAndDrop, Rect, Ui};

use crate::formats::is_model;
use crate::io::folders;
use crate::io::open::{is_scene_path, whole_path};
use crate::io::platform::files;
use crate::io::texture_names::is_image;
use crate::scene::paths;
use crate::workspace::project::AssetKind;

/// The pointer's place is not reported while files are dragged, so a drop waits this long for it to be known again.
const SETTLING: Duration = Duration::from_millis(150);

/// An asset on its way out of the asset browser.
pub(super) struct DraggedAsset {
    pub(super) path: String,
    pub(super) kind: AssetKind,
}

#[derive(Default)]
pub(super) struct Drops {
    paths: Vec<String>,
    last_arrival: Option<Instant>,
    /// Whether the panels may take them in this frame.
    is_due: bool,
}

impl Drops {
    /// A folder stands for the textures in it.
    pub(super) fn add(&mut self, path: &Path) {
        let whole = whole_path(path);
        if folders::is_folder(path) {
            let inside = files().list(&whole).into_iter().map(|name| paths::join(&whole, &name));
            self.paths.extend(inside.filter(|path| is_image(path)));
        } else {
            self.paths.push(whole);
        }
        self.last_arrival = Some(Instant::now());
    }

    /// The textures that were just dropped, from the desktop or the asset browser, if that was on `rect`.
    pub(super) fn take_textures(&mut self, ui: &Ui, rect: Rect) -> Vec<String> {
        let is_released = ui.input(|input| input.pointer.any_released()) && ui.rect_contains_pointer(rect);
        let asset = DragAndDrop::payload::<DraggedAsset>(ui.ctx()).filter(|asset| is_released && is_image(&asset.path));
        if let Some(asset) = asset {
            DragAndDrop::clear_payload(ui.ctx());
            return vec![asset.path.clone()];
        }
        // Textures that come with a model or a scene are for that.
        let are_alone = !self.paths.iter().any(|path| is_model(path) || is_scene_path(path));
        let is_here = self.is_due && are_alone && ui.rect_contains_pointer(rect);
        self.paths.extract_if(.., |path| is_here && is_image(path)).collect()
    }

    #[cfg(target_arch = "wasm32")]
    pub(super) fn is_waiting(&self) -> bool {
        self.last_arrival.is_some()
    }

    /// What no panel took. Call it once a frame, after the panels.
    pub(super) fn take_rest(&mut self, egui: &egui::Context) -> Vec<String> {
        if self.is_due {
            return std::mem::take(self).paths;
        }
        if let Some(arrival) = self.last_arrival {
            self.is_due = arrival.elapsed() >= SETTLING;
            egui.request_repaint_after(SETTLING.saturating_sub(arrival.elapsed()));
        }
        Vec::new()
    }
}
