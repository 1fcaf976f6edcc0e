//! The sky that Phong materials reflect and are lit by.

use bevy::prelude::*;
use bevy::render::extract_component::ExtractComponent;

/// The sky that [`PhongMaterial`](crate::PhongMaterial)s reflect, as a camera's component. Build it with `..default()`.
#[derive(Component, ExtractComponent, Clone, Debug, Reflect)]
#[reflect(Component, Default)]
pub struct PhongSky {
    /// A cube map, as for Bevy's `Skybox`. Blur needs its mips.
    pub image: Handle<Image>,
    /// Turns the sky.
    pub rotation: Quat,
    /// Multiplies the sky. At 1 and the default exposure, the texture shows as it is.
    pub intensity: f32,
    /// Whether it is also drawn as the background.
    pub visible: bool,
    /// Blurs the background, from 0 to 1.
    pub blur: f32,
}

impl Default for PhongSky {
    fn default() -> Self {
        Self { image: Handle::default(), rotation: Quat::IDENTITY, intensity: 1.0, visible: true, blur: 0.0 }
    }
}

/// A camera's component that says how much its [`PhongSky`] adds to the ambient light of a
/// [`PhongMaterial`](crate::PhongMaterial). At 1, a plain white sky adds 1. The sky needs mips.
#[derive(Component, ExtractComponent, Clone, Copy, Debug, Reflect)]
#[reflect(Component)]
pub struct PhongSkyLight(pub f32);
