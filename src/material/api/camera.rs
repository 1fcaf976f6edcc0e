//! Camera components that a scene needs beyond Bevy's own.

use bevy::prelude::*;
use bevy::render::extract_component::ExtractComponent;

/// Multiplies emissive colours for this camera, which Bevy's exposure leaves alone and a scene's does not.
#[derive(Component, ExtractComponent, Clone, Copy)]
pub(crate) struct EmissiveGain(pub(crate) f32);

/// What this camera's reflections show where there is no sky, if that is not its clear colour.
#[derive(Component, ExtractComponent, Clone, Copy, Debug)]
pub(crate) struct Backdrop(pub(crate) LinearRgba);

impl Backdrop {
    pub(crate) fn or_clear_color(own: Option<&Self>, camera: ClearColorConfig, global: &ClearColor) -> Self {
        let clear = if let ClearColorConfig::Custom(color) = camera { color } else { global.0 };
        own.copied().unwrap_or(Self(clear.into()))
    }
}
