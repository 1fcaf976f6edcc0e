//! [`PhongMaterial`] and the plugin that draws it.
//!
//! The material is an ordinary Bevy `Material` with one difference. Bevy's lights are visible to the fragment stage
//! only and have no room for the textbook's falloff, so each camera gets a bind group of ours, with the lights and its
//! sky, in place of Bevy's group of light probes, and a view group with only what our shaders read. `draw` arranges that.

pub(crate) mod bindings;
mod convert;
pub(crate) mod draw;
pub(crate) mod frame;
pub(crate) mod inspection;
mod key;
pub(crate) mod lights;
pub(crate) mod mesh;
mod phong;
mod seating;
pub(crate) mod shaders;
mod shadow_fit;
mod shadow_maps;
mod sky;
pub(crate) mod sky_pass;
pub(crate) mod slice;
mod uniform;
mod view_group;

use bevy::camera::visibility::VisibilitySystems;
use bevy::light::SimulationLightSystems;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::extract_component::ExtractComponentPlugin;
use bevy::render::extract_resource::ExtractResourcePlugin;
pub use convert::ConvertToPhong;
pub use lights::TextbookFalloff;
pub use mesh::split_triangles;
pub use phong::{MapSampler, MapSettings, PhongMaterial, SlotSettings, SolidTexture};
pub(crate) use shadow_fit::FittedShadow;
pub use sky::PhongSky;

/// Draws [`PhongMaterial`]. [`PhongsmithPlugin`](crate::PhongsmithPlugin) includes it.
#[derive(Default)]
pub struct PhongPlugin;

impl Plugin for PhongPlugin {
    fn build(&self, app: &mut App) {
        shaders::register(app);
        app.add_plugins((
            MaterialPlugin::<PhongMaterial>::default(),
            ExtractComponentPlugin::<PhongSky>::default(),
            ExtractComponentPlugin::<frame::EmissiveGain>::default(),
            ExtractResourcePlugin::<inspection::Inspection>::default(),
        ))
        .init_resource::<inspection::Inspection>()
        .register_asset_reflect::<PhongMaterial>()
        .register_type::<TextbookFalloff>()
        .register_type::<PhongSky>()
        .register_type::<ConvertToPhong>()
        .add_systems(
            PostUpdate,
            (
                (convert::convert_materials, mesh::keep_displaced_meshes_visible)
                    .chain()
                    .before(bevy::asset::AssetEventSystems)
                    .before(VisibilitySystems::CalculateBounds),
                shadow_fit::fit_shadows
                    .after(SimulationLightSystems::UpdateDirectionalLightCascades)
                    .after(VisibilitySystems::CheckVisibility)
                    .before(SimulationLightSystems::UpdateLightFrusta),
            ),
        );
        if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
            render_app.init_resource::<bindings::Samplers>().add_plugins((
                lights::plugin,
                frame::plugin,
                draw::plugin,
                sky_pass::plugin,
            ));
        }
    }
}
