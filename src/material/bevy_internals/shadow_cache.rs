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

use crate::material::hash::{hash_numbers, hash_of};
use crate::material::pipeline::fallback::Fallbacks;
use crate::material::shadows::casters::CasterChanges;

/// Bevy may queue a changed object a frame late, so a map is trusted only if it was drawn this long after a change.
const SETTLING_FRAMES: u32 = 2;

#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CacheShadows;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum MapLocation {
    /// All cameras draw their directional lights' maps into the same layers.
    Layer(usize),
    OfLocalLight(RetainedViewEntity),
}

#[derive(Resource, Default)]
pub(crate) struct ShadowCache {
    /// Hash of everything that a shadow map depends on.
    state: u64,
    settled_frames: u32,
    /// A hash of the view that each place was last drawn from.
    held: HashMap<MapLocation, u64>,
    set_aside: Vec<(RetainedViewEntity, BinnedRenderPhase<Shadow>)>,
    /// How many maps were drawn so far.
    pub(crate) drawn: u64,
}

fn forget_outdated(
    mut cache: ResMut<ShadowCache>,
    (changes, pipelines, fallbacks): (Res<CasterChanges>, Res<PipelineCache>, Res<Fallbacks>),
    (materials, meshes): (Res<ErasedRenderAssets<PreparedMaterial>>, Res<RenderAssets<RenderMesh>>),
    (assigned, phases): (Res<RenderMaterialInstances>, Res<ViewBinnedRenderPhases<Shadow>>),
    (textures, local_lights, order): (
        Query<&ViewShadowBindings>,
        Query<(Entity, &ExtractedPointLight)>,
        Res<GlobalClusterableObjectMeta>,
    ),
) {
    let ids = |own: &ViewShadowBindings| {
        hash_of((own.point_light_depth_texture.id(), own.directional_light_depth_texture.id()))
    };
    let casting = local_lights.iter().filter(|(_, local_light)| local_light.shadow_maps_enabled);
    let places = casting
        .map(|(local_light, _)| hash_of((local_light, order.entity_to_index.get(&local_light))))
        .fold(0, u64::wrapping_add);
    let is_ready = |assigned: &&RenderMaterialInstance| materials.get(assigned.asset_id).is_some();
    let uploaded =
        (!phases.is_empty()).then(|| (assigned.instances.values().filter(is_ready).count(), meshes.iter().count()));
    let state = hash_of((changes.0, textures.iter().map(ids).max(), places, uploaded));
    // A pending pipeline may wait for ever, and a frame that lacks one counts as a change.
    let has_pipelines = pipelines.waiting_pipelines().all(|index| fallbacks.is_pending(index));
    let is_same = std::mem::replace(&mut cache.state, state) == state && has_pipelines;
    cache.settled_frames = if is_same { cache.settled_frames.saturating_add(1) } else { 0 };
    if cache.settled_frames <= SETTLING_FRAMES {
        cache.held.clear();
    }
}

fn set_aside(
    (current, cache, mut phases): (Res<CurrentView>, ResMut<ShadowCache>, ResMut<ViewBinnedRenderPhases<Shadow>>),
    (cameras, fallbacks): (Query<&ViewLightEntities>, Res<Fallbacks>),
    views: Query<(&ExtractedView, &LightEntity)>,
    (layers, local_lights): (Query<&RenderLayers>, Query<&ExtractedPointLight>),
) {
    let (cache, camera) = (cache.into_inner(), cameras.get(current.0).ok());
    for (layer, view) in
        camera.map_or(&[current.0][..], |directional_lights| &directional_lights.lights).iter().enumerate()
    {
        let Ok((view, owner)) = views.get(*view) else { continue };
        let (LightEntity::Directional { light_entity, .. }
        | LightEntity::Point { light_entity, .. }
        | LightEntity::Spot { light_entity }) = owner;
        let key = view.retained_view_entity;
        // Such a camera draws no objects, so it must not take the layer from one that does.
        if fallbacks.waiting_cameras.contains(&key.auxiliary_entity) {
            cache.set_aside.extend(phases.remove_entry(&key));
            continue;
        }
        let shown = hash_of((
            [view.world_from_view.to_matrix(), view.clip_from_view].map(|own| hash_numbers(&own.to_cols_array())),
            [*light_entity, current.0].map(|own| layers.get(own).unwrap_or_default().bits()),
            local_lights.get(*light_entity).ok().map(|local_light| local_light.range.to_bits()),
        ));
        if cache
            .held
            .insert(if camera.is_some() { MapLocation::Layer(layer) } else { MapLocation::OfLocalLight(key) }, shown)
            == Some(shown)
        {
            cache.set_aside.extend(phases.remove_entry(&key));
        } else {
            cache.drawn += 1;
        }
    }
}

fn put_back(mut cache: ResMut<ShadowCache>, mut phases: ResMut<ViewBinnedRenderPhases<Shadow>>) {
    phases.extend(cache.set_aside.drain(..));
}

pub(crate) fn plugin(render_app: &mut App) {
    let before_passes =
        set_aside.before(per_view_shadow_pass::<EARLY_SHADOW_PASS>).before(shared_shadow_pass::<EARLY_SHADOW_PASS>);
    render_app
        .init_resource::<ShadowCache>()
        .init_resource::<CasterChanges>()
        .add_systems(Render, forget_outdated.in_set(RenderSystems::PrepareBindGroups))
        .add_systems(Core3d, (before_passes.in_set(CacheShadows), put_back.after(Core3dSystems::MainPass)));
}
