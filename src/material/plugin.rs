//! The plugin that puts the material's parts together.

use bevy::camera::visibility::VisibilitySystems;
use bevy::light::SimulationLightSystems;
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::extract_component::ExtractComponentPlugin;
use bevy::render::extract_resource::ExtractResourcePlugin;

use super::api::camera::{Backdrop, EmissiveGain};
use super::api::convert::ConvertToPhong;
use super::api::material::PhongMaterial;
use super::api::{convert, mesh};
use super::bevy_internals::{directional_light_limit, draw, frame, shadow_cache, shadow_maps};
use super::bindings::material;
use super::lights::gather;
use super::lights::gather::TextbookFalloff;
use super::pipeline::{hooks, inspection, shaders, variants};
use super::shadows::{cascades, casters};
use super::sky::components::{PhongSky, PhongSkyLight};
use super::sky::{light, pass};
use super::{clock, outline, reflections, retro, roles, transparency};

/// Draws [`PhongMaterial`]. [`PhongsmithPlugin`](crate::PhongsmithPlugin) includes it.
#[derive(Default)]
pub struct PhongPlugin;

impl Plugin for PhongPlugin {
    fn build(&self, app: &mut App) {
        shaders::register(app);
        app.add_plugins((
            MaterialPlugin::<PhongMaterial>::default(),
            ExtractComponentPlugin::<PhongSky>::default(),
            ExtractComponentPlugin::<EmissiveGain>::default(),
            ExtractComponentPlugin::<PhongSkyLight>::default(),
            ExtractComponentPlugin::<Backdrop>::default(),
            ExtractResourcePlugin::<roles::Roles>::default(),
            ExtractResourcePlugin::<casters::CasterChanges>::default(),
            reflections::plugin,
            clock::plugin,
            retro::plugin,
            ExtractResourcePlugin::<inspection::Inspection>::default(),
        ))
        .init_resource::<inspection::Inspection>()
        .init_resource::<roles::Roles>()
        .init_resource::<casters::CasterChanges>()
        .add_systems(Last, (casters::watch, shadow_maps::refresh_local_lights))
        .register_type::<PhongSkyLight>()
        .register_asset_reflect::<PhongMaterial>()
        .register_type::<TextbookFalloff>()
        .register_type::<PhongSky>()
        .register_type::<ConvertToPhong>()
        .add_systems(
            PostUpdate,
            (
                (
                    convert::convert_materials,
                    outline::update_hulls,
                    hooks::add_shaders,
                    mesh::keep_displaced_meshes_visible,
                )
                    .chain()
                    .before(TransformSystems::Propagate)
                    .before(bevy::asset::AssetEventSystems)
                    .before(VisibilitySystems::CalculateBounds),
                super::posed_bounds::follow_poses
                    .after(TransformSystems::Propagate)
                    .in_set(VisibilitySystems::CalculateBounds),
                roles::find_roles
                    .after(VisibilitySystems::CalculateBounds)
                    .after(VisibilitySystems::VisibilityPropagate),
                directional_light_limit::limit_directional_lights
                    .after(VisibilitySystems::MarkNewlyHiddenEntitiesInvisible),
                cascades::fit_shadows
                    .after(SimulationLightSystems::UpdateDirectionalLightCascades)
                    .after(VisibilitySystems::CheckVisibility)
                    .before(SimulationLightSystems::UpdateLightFrusta),
            ),
        );
        if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
            render_app.init_resource::<material::Samplers>().add_plugins((
                gather::plugin,
                frame::plugin,
                draw::plugin,
                variants::plugin,
                shadow_cache::plugin,
                pass::plugin,
                light::plugin,
                transparency::plugin,
            ));
        }
    }
}
