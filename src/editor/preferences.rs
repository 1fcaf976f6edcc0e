//! What the editor remembers between runs.

use std::path::{Path, PathBuf};

use egui_dock::DockState;
use serde::{Deserialize, Serialize};

use super::panels::{self, Panel};
use crate::library::save;

const MOST_RECENT: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub(super) is_light: bool,
    pub(super) scale: f32,
    pub(super) shows_grid: bool,
    pub(super) recent: Vec<String>,
    pub(super) layout: DockState<Panel>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self { is_light: false, scale: 1.0, shows_grid: true, recent: Vec::new(), layout: panels::default_layout() }
    }
}

/// The user's folder for preferences and recovery copies.
pub(super) fn state_folder() -> PathBuf {
    dirs::state_dir().or_else(dirs::data_local_dir).unwrap_or_else(std::env::temp_dir).join("phongsmith")
}

impl Preferences {
    fn path(folder: &Path) -> PathBuf {
        folder.join("preferences.ron")
    }

    pub(super) fn read(folder: &Path) -> Result<Self, String> {
        let Ok(text) = std::fs::read_to_string(Self::path(folder)) else { return Ok(Self::default()) };
        let mut read: Self = ron::from_str(&text)
            .map_err(|error| format!("{}: {error}; the defaults are used", Self::path(folder).display()))?;
        read.scale = if read.scale.is_finite() { read.scale.clamp(0.5, 3.0) } else { 1.0 };
        if read.layout.find_tab(&Panel::Viewport).is_none() {
            read.layout = panels::default_layout();
        }
        Ok(read)
    }

    pub(super) fn to_text(&self) -> String {
        ron::to_string(self).unwrap_or_default()
    }

    pub(super) fn write(text: &str, folder: &Path) -> Result<(), String> {
        std::fs::create_dir_all(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
        save::write_whole(&Self::path(folder).to_string_lossy(), text.as_bytes())
    }

    pub(super) fn remember(&mut self, path: &str) {
        self.recent.retain(|known| known != path);
        self.recent.insert(0, path.to_owned());
        self.recent.truncate(MOST_RECENT);
    }
}
