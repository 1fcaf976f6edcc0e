//! [`PhongMaterial`] and the plugin that draws it.
//!
//! The material is an ordinary Bevy `Material` with one difference. Bevy's lights are visible to the fragment stage
//! only and have no room for the textbook's falloff, so each camera gets a bind group of ours, with the lights and its
//! sky, in place of Bevy's group of light probes, and a view group with only what our shaders read. `draw` arranges that.

pub(crate) mod bindings;
pub(crate) mod blending;
pub(crate) mod casters;
mod convert;
mod digest;
pub(crate) mod draw;
mod families;
pub(crate) mod frame;
mod frame_group;
mod gpu_writes;
pub(crate) mod inspection;
pub(crate) mod kept_shadows;
mod key;
mod lamp_grid;
pub(crate) mod lights;
pub(crate) mod mesh;
pub(crate) mod mirror;
mod phong;
mod pipeline;
mod resample;
mod roles;
mod seating;
pub(crate) mod shaders;
mod shadow_fit;
mod shadow_maps;
mod sky;
mod sky_light;
pub(crate) mod sky_pass;
pub(crate) mod slice;
mod slots;
mod spare_suns;
mod surroundings;
pub(crate) mod tailoring;
mod uniform;
pub(crate) mod view_group;

use bevy::camera::visibility::VisibilitySystems;
use bevy::light::SimulationLightSystems;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::extract_component::ExtractComponentPlugin;
use bevy::render::extract_resource::ExtractResourcePlugin;
pub use convert::ConvertToPhong;
pub use lights::TextbookFalloff;
pub use mesh::split_triangles;
pub use phong::PhongMaterial;
pub(crate) use shadow_fit::FittedShadow;
pub use sky::{PhongSky, PhongSkyLight};
pub use slots::{MapSampler, MapSettings, SlotSettings, SolidTexture};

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
            ExtractComponentPlugin::<PhongSkyLight>::default(),
            ExtractComponentPlugin::<frame::Backdrop>::default(),
            ExtractResourcePlugin::<roles::Roles>::default(),
            ExtractResourcePlugin::<casters::CasterChanges>::default(),
            mirror::plugin,
            ExtractResourcePlugin::<inspection::Inspection>::default(),
        ))
        .init_resource::<inspection::Inspection>()
        .init_resource::<roles::Roles>()
        .init_resource::<casters::CasterChanges>()
        .add_systems(Last, (casters::watch, shadow_maps::refresh_lamps))
        .register_type::<PhongSkyLight>()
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
                roles::find_roles
                    .after(VisibilitySystems::CalculateBounds)
                    .after(VisibilitySystems::VisibilityPropagate),
                spare_suns::hide_spare_suns.after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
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
                tailoring::plugin,
                kept_shadows::plugin,
                sky_pass::plugin,
                sky_light::plugin,
                blending::plugin,
            ));
        }
    }
}
