//! The 24 classic OpenGL materials.

use glam::Vec3;

use super::Material;

/// One of the classic OpenGL materials.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the names say it all")]
pub enum Preset {
    Emerald,
    Jade,
    Obsidian,
    Pearl,
    Ruby,
    Turquoise,
    Brass,
    Bronze,
    Chrome,
    Copper,
    Gold,
    Silver,
    BlackPlastic,
    CyanPlastic,
    GreenPlastic,
    RedPlastic,
    WhitePlastic,
    YellowPlastic,
    BlackRubber,
    CyanRubber,
    GreenRubber,
    RedRubber,
    WhiteRubber,
    YellowRubber,
}

/// A preset with its name, its ambient, diffuse and specular colours, and its shininess.
type PresetRow = (Preset, &'static str, [f32; 3], [f32; 3], [f32; 3], f32);

#[rustfmt::skip]
const TABLE: [PresetRow; 24] = [
    (Preset::Emerald, "emerald", [0.0215, 0.1745, 0.0215], [0.07568, 0.61424, 0.07568], [0.633, 0.727811, 0.633], 76.8),
    (Preset::Jade, "jade", [0.135, 0.2225, 0.1575], [0.54, 0.89, 0.63], [0.316228, 0.316228, 0.316228], 12.8),
    (Preset::Obsidian, "obsidian", [0.05375, 0.05, 0.06625], [0.18275, 0.17, 0.22525], [0.332741, 0.328634, 0.346435], 38.4),
    (Preset::Pearl, "pearl", [0.25, 0.20725, 0.20725], [1.0, 0.829, 0.829], [0.296648, 0.296648, 0.296648], 11.264),
    (Preset::Ruby, "ruby", [0.1745, 0.01175, 0.01175], [0.61424, 0.04136, 0.04136], [0.727811, 0.626959, 0.626959], 76.8),
    (Preset::Turquoise, "turquoise", [0.1, 0.18725, 0.1745], [0.396, 0.74151, 0.69102], [0.297254, 0.30829, 0.306678], 12.8),
    (Preset::Brass, "brass", [0.329412, 0.223529, 0.027451], [0.780392, 0.568627, 0.113725], [0.992157, 0.941176, 0.807843], 27.897),
    (Preset::Bronze, "bronze", [0.2125, 0.1275, 0.054], [0.714, 0.4284, 0.18144], [0.393548, 0.271906, 0.166721], 25.6),
    (Preset::Chrome, "chrome", [0.25, 0.25, 0.25], [0.4, 0.4, 0.4], [0.774597, 0.774597, 0.774597], 76.8),
    (Preset::Copper, "copper", [0.19125, 0.0735, 0.0225], [0.7038, 0.27048, 0.0828], [0.256777, 0.137622, 0.086014], 12.8),
    (Preset::Gold, "gold", [0.24725, 0.1995, 0.0745], [0.75164, 0.60648, 0.22648], [0.628281, 0.555802, 0.366065], 51.2),
    (Preset::Silver, "silver", [0.19225, 0.19225, 0.19225], [0.50754, 0.50754, 0.50754], [0.508273, 0.508273, 0.508273], 51.2),
    (Preset::BlackPlastic, "black plastic", [0.0, 0.0, 0.0], [0.01, 0.01, 0.01], [0.5, 0.5, 0.5], 32.0),
    (Preset::CyanPlastic, "cyan plastic", [0.0, 0.1, 0.06], [0.0, 0.5098039, 0.5098039], [0.5019608, 0.5019608, 0.5019608], 32.0),
    (Preset::GreenPlastic, "green plastic", [0.0, 0.0, 0.0], [0.1, 0.35, 0.1], [0.45, 0.55, 0.45], 32.0),
    (Preset::RedPlastic, "red plastic", [0.0, 0.0, 0.0], [0.5, 0.0, 0.0], [0.7, 0.6, 0.6], 32.0),
    (Preset::WhitePlastic, "white plastic", [0.0, 0.0, 0.0], [0.55, 0.55, 0.55], [0.7, 0.7, 0.7], 32.0),
    (Preset::YellowPlastic, "yellow plastic", [0.0, 0.0, 0.0], [0.5, 0.5, 0.0], [0.6, 0.6, 0.5], 32.0),
    (Preset::BlackRubber, "black rubber", [0.02, 0.02, 0.02], [0.01, 0.01, 0.01], [0.4, 0.4, 0.4], 10.0),
    (Preset::CyanRubber, "cyan rubber", [0.0, 0.05, 0.05], [0.4, 0.5, 0.5], [0.04, 0.7, 0.7], 10.0),
    (Preset::GreenRubber, "green rubber", [0.0, 0.05, 0.0], [0.4, 0.5, 0.4], [0.04, 0.7, 0.04], 10.0),
    (Preset::RedRubber, "red rubber", [0.05, 0.0, 0.0], [0.5, 0.4, 0.4], [0.7, 0.04, 0.04], 10.0),
    (Preset::WhiteRubber, "white rubber", [0.05, 0.05, 0.05], [0.5, 0.5, 0.5], [0.7, 0.7, 0.7], 10.0),
    (Preset::YellowRubber, "yellow rubber", [0.05, 0.05, 0.0], [0.5, 0.5, 0.4], [0.7, 0.7, 0.04], 10.0),
];

impl Preset {
    /// Every preset.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.0)
    }

    /// The name in lower case, such as `red plastic`.
    pub fn name(self) -> &'static str {
        TABLE[self as usize].1
    }

    /// Sets the four coefficients and leaves the rest of the material as it is.
    pub(crate) fn apply(self, material: &mut Material) {
        let (_, _, ambient, diffuse, specular, shininess) = TABLE[self as usize];
        [material.ambient, material.diffuse, material.specular] = [ambient, diffuse, specular].map(Vec3::from);
        material.shininess = shininess;
    }
}

impl From<Preset> for Material {
    fn from(preset: Preset) -> Self {
        let mut material = Self::default();
        preset.apply(&mut material);
        material
    }
}
