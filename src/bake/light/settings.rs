//! What can be chosen about baking light.

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum LightQuality {
    /// Few rays and large texels, for a quick look
    Draft,
    /// Clean enough for most scenes
    #[default]
    Normal,
    /// Four times the rays and twice the texels
    Final,
}

impl LightQuality {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Draft => "Draft",
            Self::Normal => "Normal",
            Self::Final => "Final",
        }
    }

    /// The rays that each texel gathers light with. It is a power of two, so that they are spread evenly.
    pub(super) fn rays(self) -> u32 {
        match self {
            Self::Draft => 8,
            Self::Normal => 32,
            Self::Final => 128,
        }
    }

    /// Multiplies the number of texels and probes, unless the texel size is given.
    pub(super) fn density(self) -> f32 {
        match self {
            Self::Draft => 0.25,
            Self::Normal => 1.0,
            Self::Final => 2.0,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct LightSettings {
    /// The side of a texel in the scene's units. Without it, that is chosen from the scene's size.
    pub(crate) texel_size: Option<f32>,
    pub(crate) quality: LightQuality,
}
