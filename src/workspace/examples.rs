//! The example scenes, embedded so that an installed program has them.

use std::path::Path;

use super::starters::{self, STARTERS};
use crate::formats::FileError;
use crate::io::open::whole_path;
use crate::io::platform::files;
use crate::io::save;

/// A lesson of the course that the gallery shows.
pub(crate) struct Example {
    pub(crate) title: &'static str,
    pub(crate) summary: &'static str,
    pub(super) source: Source,
}

/// A scene's text, or one of the scenes that name files. Those are written to the state folder.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Source {
    Text { file: &'static str, text: &'static str },
    Starters,
    Level,
    BakedRoom,
}

macro_rules! text {
    ($file:literal) => {
        Source::Text { file: $file, text: include_str!(concat!("../../assets/", $file, ".scene.ron")) }
    };
}

const fn example(title: &'static str, summary: &'static str, source: Source) -> Example {
    Example { title, summary, source }
}

/// The editor starts on the first. `scripts/pictures` makes their thumbnails in this order.
pub(crate) const EXAMPLES: [Example; 18] = [
    example("Showcase", "Most features in one scene", text!("showcase")),
    example("The three terms", "Ambient + diffuse + specular", text!("terms")),
    example("The exponent", "How shininess sizes a highlight", text!("exponent")),
    example("Presets", "The 24 classic OpenGL materials", text!("presets")),
    example("Shading modes", "Flat, faceted, Gouraud and smooth", text!("shading")),
    example("Lights", "Directional, point, spot and area", text!("lights")),
    example("Projections", "Four ways to wrap one shape", text!("projections")),
    example("Magnification", "A texel larger than a pixel", text!("magnification")),
    example("Minification", "Aliasing, mips and anisotropy", text!("minification")),
    example("Maps", "One pattern in each slot", text!("maps")),
    example("Bump and displacement", "Tilting normals, moving vertices", text!("displacement")),
    example("Reflections", "Of the sky, the scene and a plane", text!("reflections")),
    example("Shadow maps", "Depths as the light sees them", text!("shadows")),
    example("The pipeline", "From a triangle to a pixel", text!("pipeline")),
    example("Shaders", "A material's own WGSL", Source::Starters),
    example("Dungeon from a kit", "A level made of prefabs", Source::Level),
    example("Motion", "Keys on transforms and materials", text!("motion")),
    example("Baked room", "Bounced light and probes", Source::BakedRoom),
];

impl Example {
    /// The name of its file in `assets/`, without the ending.
    #[cfg_attr(not(target_arch = "wasm32"), expect(dead_code, reason = "only a page's address names one"))]
    pub(crate) fn file(&self) -> &'static str {
        match self.source {
            Source::Text { file, .. } => file,
            Source::Starters => "shaders/starters",
            Source::Level => "dungeon",
            Source::BakedRoom => "baked-room",
        }
    }

    /// Its place in `EXAMPLES`.
    #[cfg(test)]
    pub(crate) fn number(title: &str) -> usize {
        EXAMPLES.iter().position(|own| own.title == title).unwrap()
    }
}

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
