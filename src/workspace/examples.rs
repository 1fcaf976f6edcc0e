//! The example scenes, embedded so that an installed program has them.

use std::path::Path;

use super::starters::{self, STARTERS};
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

/// Writes files into a folder, except those that it has. Returns the first one's path.
fn write_missing(folder: &Path, named: &[(&str, &[u8])]) -> Result<String, FileError> {
    for (name, bytes) in named.iter().filter(|(name, _)| !files().exists(&whole_path(&folder.join(name)))) {
        save::write_with_folder(&folder.join(name), bytes)?;
    }
    Ok(whole_path(&folder.join(named[0].0)))
}

/// Writes the example level's files into a folder. Returns the level's path.
pub(super) fn write_level(folder: &Path) -> Result<String, FileError> {
    write_missing(folder, &LEVEL.map(|(name, text)| (name, text.as_bytes())))
}

/// Writes the room with baked light into a folder. Returns its path.
pub(super) fn write_baked_room(folder: &Path) -> Result<String, FileError> {
    let scene: &[u8] = include_bytes!("../../assets/baked-room.scene.ron");
    let light: &[u8] = include_bytes!("../../assets/baked-room.light/example.lightmap");
    write_missing(folder, &[("baked-room.scene.ron", scene), ("baked-room.light/example.lightmap", light)])
}

/// Writes the scene that shows the starters into a folder, with its files. Returns its path.
pub(super) fn write_starters(folder: &Path) -> Result<String, FileError> {
    let shaders = STARTERS.iter().map(|starter| (starter.file, starter.text.as_bytes()));
    let all = [("starters.scene.ron", starters::SCENE.as_bytes())].into_iter().chain(shaders).chain(starters::TEXTURES);
    write_missing(folder, &all.collect::<Vec<_>>())
}
