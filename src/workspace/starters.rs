//! The shaders that "New shader" copies, embedded so that an installed program has them.

use crate::scene::{Material, Scene};

/// A shader to start from.
pub(crate) struct Starter {
    /// Also the name of its material in [`SCENE`].
    pub(crate) title: &'static str,
    pub(crate) file: &'static str,
    pub(crate) text: &'static str,
}

macro_rules! starters {
    ($($title:literal: $name:literal),* $(,)?) => {
        [$(Starter {
            title: $title,
            file: concat!($name, ".wgsl"),
            text: include_str!(concat!("../../assets/shaders/", $name, ".wgsl")),
        }),*]
    };
}

/// In the order of [`THUMBNAILS`].
pub(crate) const STARTERS: [Starter; 14] = starters![
    "Toon": "toon",
    "Ramp": "ramp",
    "Gooch": "gooch",
    "Rim light": "rim",
    "Matcap": "matcap",
    "Hatching": "hatching",
    "Scrolling": "scrolling",
    "Dissolve": "dissolve",
    "Flag": "flag",
    "Water": "water",
    "Lambert": "lambert",
    "Oren-Nayar": "oren_nayar",
    "Cook-Torrance": "cook_torrance",
    "Empty": "empty",
];

/// A render of [`SCENE`], which has the starters in a grid of [`THUMBNAIL_GRID`].
pub(crate) const THUMBNAILS: &[u8] = include_bytes!("../../assets/shaders/thumbnails.jpg");
pub(crate) const THUMBNAIL_GRID: [usize; 2] = [5, 3];

pub(super) const SCENE: &str = include_str!("../../assets/shaders/starters.scene.ron");

pub(super) const TEXTURES: [(&str, &[u8]); 2] = [
    ("ramp.png", include_bytes!("../../assets/shaders/ramp.png")),
    ("matcap.png", include_bytes!("../../assets/shaders/matcap.png")),
];

impl Starter {
    /// The first sentence of its comment.
    pub(crate) fn summary(&self) -> &'static str {
        let line = self.text.lines().next().unwrap_or_default().trim_start_matches("// ");
        line.split_inclusive(". ").next().unwrap_or(line)
    }

    /// The material that shows it, with the bare names of its files.
    pub(super) fn material(&self) -> Material {
        let scene = Scene::from_ron(SCENE.as_bytes()).unwrap_or_default();
        scene.materials.get(self.title).map(|material| Material::clone(material)).unwrap_or_default()
    }
}
