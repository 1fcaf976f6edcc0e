//! Keeps a shadow map for as long as it would come out the same. Bevy skips a map whose phase it does not find, so the
//! phase is set aside while the passes run.

use bevy::camera::visibility::RenderLayers;
use bevy::core_pipeline::{Core3d, Core3dSystems};
use bevy::pbr::*;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::erased_render_asset::ErasedRenderAssets;
use bevy::render::mesh::RenderMesh;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_phase::{BinnedRenderPhase, ViewBinnedRenderPhases};
use bevy::render::render_resource::PipelineCache;
use bevy::render::renderer::CurrentView;
use bevy::render::view::{ExtractedView, RetainedViewEntity};
use bevy::render::{Render, RenderSystems};

use crate::material::hash::{digest, digest_numbers};
use crate::material::shadows::casters::CasterChanges;

/// Bevy may queue a changed object a frame late, so a map is trusted only if it was drawn this long after a change.
const SETTLING_FRAMES: u32 = 2;

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct KeepShadows;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    /// All cameras draw their suns' maps into the same layers.
    Layer(usize),
    OfLamp(RetainedViewEntity),
}

#[derive(Resource, Default)]
pub(crate) struct KeptShadows {
    /// Of all that any map depends on.
    state: u64,
    settled_frames: u32,
    /// A digest of the view that each place was last drawn from.
    held: HashMap<Place, u64>,
    set_aside: Vec<(RetainedViewEntity, BinnedRenderPhase<Shadow>)>,
    /// How many maps were drawn so far.
    pub(crate) drawn: u64,
}

fn forget_outdated(
    mut kept: ResMut<KeptShadows>,
    (changes, pipelines): (Res<CasterChanges>, Res<PipelineCache>),
    (materials, meshes): (Res<ErasedRenderAssets<PreparedMaterial>>, Res<RenderAssets<RenderMesh>>),
    (worn, phases): (Res<RenderMaterialInstances>, Res<ViewBinnedRenderPhases<Shadow>>),
    (textures, lamps, order): (
        Query<&ViewShadowBindings>,
        Query<(Entity, &ExtractedPointLight)>,
        Res<GlobalClusterableObjectMeta>,
    ),
) {
    let ids = |own: &ViewShadowBindings| {
        digest((own.point_light_depth_texture.id(), own.directional_light_depth_texture.id()))
    };
    let casting = lamps.iter().filter(|(_, lamp)| lamp.shadow_maps_enabled);
    let places = casting.map(|(lamp, _)| digest((lamp, order.entity_to_index.get(&lamp)))).fold(0, u64::wrapping_add);
    let is_ready = |worn: &&RenderMaterialInstance| materials.get(worn.asset_id).is_some();
    let uploaded =
        (!phases.is_empty()).then(|| (worn.instances.values().filter(is_ready).count(), meshes.iter().count()));
    let state = digest((changes.0, textures.iter().map(ids).max(), places, uploaded));
    let is_same = std::mem::replace(&mut kept.state, state) == state && pipelines.waiting_pipelines().next().is_none();
    kept.settled_frames = if is_same { kept.settled_frames.saturating_add(1) } else { 0 };
    if kept.settled_frames <= SETTLING_FRAMES {
        kept.held.clear();
    }
}

fn set_aside(
    (current, kept, mut phases): (Res<CurrentView>, ResMut<KeptShadows>, ResMut<ViewBinnedRenderPhases<Shadow>>),
    cameras: Query<&ViewLightEntities>,
    views: Query<(&ExtractedView, &LightEntity)>,
    (layers, lamps): (Query<&RenderLayers>, Query<&ExtractedPointLight>),
) {
    let (kept, camera) = (kept.into_inner(), cameras.get(current.0).ok());
    for (layer, view) in camera.map_or(&[current.0][..], |suns| &suns.lights).iter().enumerate() {
        let Ok((view, owner)) = views.get(*view) else { continue };
        let (LightEntity::Directional { light_entity, .. }
        | LightEntity::Point { light_entity, .. }
        | LightEntity::Spot { light_entity }) = owner;
        let key = view.retained_view_entity;
        let shown = digest((
            [view.world_from_view.to_matrix(), view.clip_from_view].map(|own| digest_numbers(&own.to_cols_array())),
            [*light_entity, current.0].map(|own| layers.get(own).unwrap_or_default().bits()),
            lamps.get(*light_entity).ok().map(|lamp| lamp.range.to_bits()),
        ));
        if kept.held.insert(if camera.is_some() { Place::Layer(layer) } else { Place::OfLamp(key) }, shown)
            == Some(shown)
        {
            kept.set_aside.extend(phases.remove_entry(&key));
        } else {
            kept.drawn += 1;
        }
    }
}

fn put_back(mut kept: ResMut<KeptShadows>, mut phases: ResMut<ViewBinnedRenderPhases<Shadow>>) {
    phases.extend(kept.set_aside.drain(..));
}

pub(crate) fn plugin(render_app: &mut App) {
    let before_passes =
        set_aside.before(per_view_shadow_pass::<EARLY_SHADOW_PASS>).before(shared_shadow_pass::<EARLY_SHADOW_PASS>);
    render_app
        .init_resource::<KeptShadows>()
        .init_resource::<CasterChanges>()
        .add_systems(Render, forget_outdated.in_set(RenderSystems::PrepareBindGroups))
        .add_systems(Core3d, (before_passes.in_set(KeepShadows), put_back.after(Core3dSystems::MainPass)));
}
