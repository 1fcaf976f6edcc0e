//! The example scenes, embedded so that an installed program has them. They name no files.

macro_rules! examples {
    ($($title:literal: $file:literal),* $(,)?) => {
        [$(($title, include_str!(concat!("../../assets/", $file, ".scene.ron")))),*]
    };
}

/// Titles and texts. The editor starts on the first.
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
