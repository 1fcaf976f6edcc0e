//! The example scenes, embedded so that an installed program has them.

use std::path::Path;

use crate::formats::FileError;
use crate::io::open::whole_path;
use crate::io::platform::files;
use crate::io::save;

macro_rules! examples {
    ($($title:literal: $file:literal),* $(,)?) => {
        [$(($title, include_str!(concat!("../../assets/", $file, ".scene.ron")))),*]
    };
}

/// The titles and texts of those that name no files. The editor starts on the first.
pub(crate) const EXAMPLES: [(&str, &str); 11] = examples![
    "Showcase": "showcase",
    "Shading modes": "shading",
    "Lights": "lights",
    "Shadows": "shadows",
    "Samplers": "samplers",
    "Maps": "maps",
    "Displacement": "displacement",
    "Projections": "projections",
    "Environment": "environment",
    "Generated and solid textures": "patterns",
    "Layers": "layers",
];

macro_rules! named_files {
    ($($file:literal),* $(,)?) => {
        [$((concat!($file, ".scene.ron"), include_str!(concat!("../../assets/", $file, ".scene.ron")))),*]
    };
}

/// A level, and then its kit.
const LEVEL: [(&str, &str); 9] = named_files![
    "dungeon",
    "kit/barrel",
    "kit/doorway",
    "kit/floor",
    "kit/pillar",
    "kit/stairs",
    "kit/table",
    "kit/torch",
    "kit/wall"
];

/// Writes the example level's files into a folder, except those that it has. Returns the level's path.
pub(super) fn write_level(folder: &Path) -> Result<String, FileError> {
    for (name, text) in LEVEL.into_iter().filter(|(name, _)| !files().exists(&whole_path(&folder.join(name)))) {
        save::write_with_folder(&folder.join(name), text.as_bytes())?;
    }
    Ok(whole_path(&folder.join(LEVEL[0].0)))
}
