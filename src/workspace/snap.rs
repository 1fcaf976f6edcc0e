//! The settings that say where a dragged object goes.

use serde::{Deserialize, Serialize};

/// What a moved object snaps to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) enum SnapMode {
    /// Its origin goes to the points of the world's grid.
    #[default]
    Grid,
    /// It moves by whole steps from where it was.
    Step,
    /// It rests on the surface under the pointer.
    Surface,
    /// As [`Self::Surface`], and it tilts with the surface.
    Slope,
    /// The vertex that it is held by goes to the vertex under the pointer.
    Vertex,
}

impl SnapMode {
    pub(crate) const ALL: [Self; 5] = [Self::Grid, Self::Step, Self::Surface, Self::Slope, Self::Vertex];

    pub(crate) fn label(self) -> &'static str {
        ["Grid", "Steps", "Surface", "Surface and slope", "Vertex"][self as usize]
    }

    pub(crate) fn needs_surfaces(self) -> bool {
        !matches!(self, Self::Grid | Self::Step)
    }
}

/// The point that the selection rotates and scales about.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Pivot {
    #[default]
    Origins,
    Primary,
    Centre,
    Base,
    /// Each object has its own.
    Individual,
}

impl Pivot {
    pub(crate) const ALL: [Self; 5] = [Self::Origins, Self::Primary, Self::Centre, Self::Base, Self::Individual];

    pub(crate) fn label(self) -> &'static str {
        ["Middle of the origins", "Last selected", "Centre of the bounds", "Base of the bounds", "Individual origins"]
            [self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Snap {
    pub(crate) is_on: bool,
    pub(crate) mode: SnapMode,
    pub(crate) length: f32,
    pub(crate) degrees: f32,
    pub(crate) factor: f32,
}

impl Snap {
    /// Whether all steps are above 0, which those of an edited file need not be.
    pub(crate) fn is_valid(&self) -> bool {
        [self.length, self.degrees, self.factor].iter().all(|step| step.is_normal() && *step > 0.0)
    }

    /// The nearest line of the grid.
    pub(crate) fn on_grid(&self, length: f32) -> f32 {
        (length / self.length).round() * self.length + 0.0
    }
}

impl Default for Snap {
    fn default() -> Self {
        Self { is_on: false, mode: SnapMode::default(), length: 0.25, degrees: 15.0, factor: 0.1 }
    }
}
