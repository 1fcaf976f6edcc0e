//! What the editor remembers between runs.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::layouts::{Layout, ReadyLayout};
use crate::formats::{FileError, malformed};
use crate::io::{platform, save};
use crate::workspace::Snap;

const MAX_RECENT: usize = 10;

#[derive(Clone, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Preferences {
    pub(super) is_light: bool,
    pub(super) scale: f32,
    pub(super) shows_grid: bool,
    /// Whether a right drag pans instead of looking around, until a key for flying is pressed.
    pub(super) right_drag_pans: bool,
    /// Whether the showcase points to the gallery. It does until that has been opened or declined.
    pub(super) offers_examples: bool,
    pub(super) project_folder: Option<String>,
    pub(super) snap: Snap,
    pub(super) recent: Vec<String>,
    pub(super) layout: Layout,
    /// Whether there is only the scene's image, as in a frame of another page.
    #[serde(skip)]
    pub(super) is_bare: bool,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            is_light: false,
            scale: 1.0,
            shows_grid: true,
            right_drag_pans: false,
            offers_examples: true,
            project_folder: None,
            snap: Snap::default(),
            recent: Vec::new(),
            layout: ReadyLayout::Scene.build(),
            is_bare: false,
        }
    }
}

impl Preferences {
    pub(super) fn set_scale(&mut self, scale: f32) {
        self.scale = if scale.is_finite() { scale.clamp(0.5, 3.0) } else { 1.0 };
    }

    pub(super) fn remember(&mut self, path: &str) {
        self.recent.retain(|known| known != path);
        self.recent.insert(0, path.to_owned());
        self.recent.truncate(MAX_RECENT);
    }
}

/// The user's folder for preferences, working views and recovery copies.
#[cfg(feature = "editor")]
pub(super) fn state_folder() -> PathBuf {
    dirs::state_dir().or_else(dirs::data_local_dir).unwrap_or_else(std::env::temp_dir).join("phongsmith")
}

pub(super) struct PreferencesFile {
    path: PathBuf,
    written: String,
}

impl PreferencesFile {
    pub(super) fn new(state_folder: &Path) -> Self {
        Self { path: state_folder.join("preferences.ron"), written: String::new() }
    }

    pub(super) fn read(&self) -> Result<Preferences, FileError> {
        let Ok(text) = platform::read_text(&self.path) else { return Ok(Preferences::default()) };
        let mut read: Preferences =
            ron::from_str(&text).map_err(|error| malformed!("{error}").of_file(&self.path.to_string_lossy()))?;
        read.set_scale(read.scale);
        read.snap = Some(read.snap).filter(Snap::is_valid).unwrap_or_default();
        Ok(read)
    }

    /// Does nothing if they are as last written.
    pub(super) fn write(&mut self, preferences: &Preferences) -> Result<(), FileError> {
        let text = ron::to_string(preferences).unwrap_or_default();
        if text == self.written {
            return Ok(());
        }
        self.written = text;
        save::write_with_folder(&self.path, self.written.as_bytes())
    }
}
