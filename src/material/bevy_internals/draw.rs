//! Makes Bevy draw our materials with our bind groups, and with pipelines that fit the frame's lights and view.
//!
//! Bevy's `Material` trait has no hook for either, so each prepared material is amended just after Bevy makes it.

use std::any::TypeId;
use std::sync::Arc;

use bevy::asset::UntypedAssetId;
use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::ecs::query::ROQueryItem;
use bevy::ecs::system::lifetimeless::{Read, SRes};
use bevy::ecs::system::{SystemParam, SystemParamItem};
use bevy::material::MaterialProperties;
use bevy::material::key::ErasedMaterialKey;
use bevy::material::labels::DrawFunctionLabel;
use bevy::pbr::*;
use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use bevy::render::camera::DirtySpecializations;
use bevy::render::erased_render_asset::{ErasedRenderAssets, prepare_erased_assets};
use bevy::render::render_asset::prepare_assets;
use bevy::render::render_phase::*;
use bevy::render::render_resource::{CachedRenderPipelineId, PipelineCache};
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::GpuImage;
use bevy::render::view::ExtractedView;
use bevy::render::{Render, RenderStartup, RenderSystems};

use super::batching::{self, Batches, Binder, Bound};
use super::frame::{Frame, WantedContents};
use super::instance_buffer::{HasInstanceBuffer, SetInstanceBuffer};
use super::slice::DrawSlice;
use super::view_group;
use crate::material::api::material::PhongMaterial;
use crate::material::bindings::frame_group::Contents;
use crate::material::lights::gather::GatheredLights;
use crate::material::lights::probes::LightProbes;
use crate::material::pipeline::fallback::{Fallbacks, is_described};
use crate::material::pipeline::fallback_shader::FallbackShader;
use crate::material::pipeline::inspection::Inspection;
use crate::material::pipeline::key::{FrameKey, PhongKey, Unbound};
use crate::material::pipeline::variants::{CompileMode, LightPattern, ShaderVariants};
use crate::material::roles::Roles;
use crate::material::sky::components::PhongSkyLight;
use crate::material::transparency::{FragmentLists, Plan, coverage};
use crate::scene::{Slot, limits};

/// What this device has no room for.
#[derive(Resource, Default)]
pub(crate) struct LeftOut {
    pub(crate) maps: HashMap<UntypedAssetId, Vec<Slot>>,
    /// The materials whose maps leave no texture for the light grid.
    without_grid: HashSet<UntypedAssetId>,
    has_many_lights: bool,
}

impl LeftOut {
    /// The materials that only the first [`limits::LIGHTS`] of the frame's lights reach.
    pub(crate) fn short_of_lights(&self) -> impl Iterator<Item = UntypedAssetId> {
        self.without_grid.iter().copied().filter(|_| self.has_many_lights)
    }
}

/// Sets groups 0 and 1.
struct SetFrame;

impl<P: CachedRenderPipelinePhaseItem> RenderCommand<P> for SetFrame {
    type Param = (SRes<PipelineCache>, SRes<Fallbacks>);
    type ViewQuery = (Read<Frame>, Has<Plan>);
    type ItemQuery = ();

    fn render<'w>(
        item: &P,
        (frame, has_plan): ROQueryItem<'w, '_, Self::ViewQuery>,
        _: Option<()>,
        (pipelines, fallbacks): SystemParamItem<'w, '_, Self::Param>,
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        let entity = item.main_entity().id();
        let pipeline = fallbacks.earlier_or(item.cached_pipeline(), item.main_entity());
        // Only a plan's passes have the coverage target.
        if !is_described(pipeline, &pipelines) || (coverage::is_written(pipeline, &pipelines) && !has_plan) {
            return RenderCommandResult::Skip;
        }
        let layouts = &pipelines.get_render_pipeline_descriptor(pipeline).layout;
        let contents = Contents::of_layout(&layouts[1]);
        let of_view = if view_group::has_lists(&layouts[0]) {
            frame.view_group_with_lists.as_ref()
        } else {
            Some(&frame.view_group)
        };
        let Some((group, of_view)) =
            frame.groups.get(contents, entity).zip(of_view).filter(|_| !frame.unseen.contains(&entity))
        else {
            return RenderCommandResult::Skip;
        };
        pass.set_bind_group(0, of_view, &[]);
        pass.set_bind_group(1, group, &[]);
        RenderCommandResult::Success
    }
}

/// Replacements for pipelines. While it is present, only the draws of these pipelines and meshes are made, each with
/// another pipeline.
#[derive(Resource, Default)]
pub(crate) struct PipelineOverrides(
    pub(crate) HashMap<(CachedRenderPipelineId, AssetId<Mesh>), CachedRenderPipelineId>,
);

/// Sets the item's pipeline, or the one that draws in its place. That may bring its own bind groups.
struct SetPhongPipeline;

impl<P: CachedRenderPipelinePhaseItem> RenderCommand<P> for SetPhongPipeline {
    type Param = (
        SRes<PipelineCache>,
        (SRes<ShaderVariants>, SRes<Fallbacks>, Option<SRes<FallbackShader>>),
        Option<SRes<PipelineOverrides>>,
        SRes<RenderMeshInstances>,
    );
    type ViewQuery = (Read<ExtractedView>, Read<Frame>);
    type ItemQuery = ();

    fn render<'w>(
        item: &P,
        (view, frame): (&'w ExtractedView, &'w Frame),
        _: Option<()>,
        (cache, (variants, fallbacks, shader), overrides, meshes): SystemParamItem<'w, '_, Self::Param>,
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        let (cache, fallbacks, own) = (cache.into_inner(), fallbacks.into_inner(), item.cached_pipeline());
        if fallbacks.waiting_cameras.contains(&view.retained_view_entity.main_entity) {
            return RenderCommandResult::Skip;
        }
        let earlier = fallbacks.earlier.get(&(own, item.main_entity()));
        if let Some(group) = earlier.and_then(|earlier| earlier.material.as_ref()) {
            pass.set_bind_group(MATERIAL_BIND_GROUP_INDEX, group, &[]);
        }
        let own = earlier.map_or(own, |earlier| earlier.id);
        let ready = |id: CachedRenderPipelineId| cache.get_render_pipeline(id);
        let pipeline = match overrides {
            Some(overrides) => {
                meshes.mesh_asset_id(item.main_entity()).and_then(|mesh| ready(*overrides.0.get(&(own, mesh))?))
            }
            // A reflection never shows the fallback.
            None if fallbacks.pending.contains(&own) => shader.filter(|_| !frame.is_capture).and_then(|shader| {
                let shader = shader.into_inner();
                let draw = shader.draws.get(&(own, item.main_entity()))?;
                if draw.has_plain_frame {
                    pass.set_bind_group(1, &frame.groups.plain, &[]);
                }
                pass.set_bind_group(MATERIAL_BIND_GROUP_INDEX, &draw.material, &[]);
                shader.pipeline_of(draw)
            }),
            None => variants.copy_of(own).and_then(ready).or(ready(own)),
        };
        let Some(pipeline) = pipeline else { return RenderCommandResult::Skip };
        pass.set_render_pipeline(pipeline);
        RenderCommandResult::Success
    }
}

/// Sets a shadow's pipeline. The draw is skipped while that is pending, and if nothing will read the map.
struct SetShadowPipeline;

impl<P: CachedRenderPipelinePhaseItem> RenderCommand<P> for SetShadowPipeline {
    type Param = (SRes<PipelineCache>, SRes<Fallbacks>);
    type ViewQuery = ();
    type ItemQuery = ();

    fn render<'w>(
        item: &P,
        (): (),
        _: Option<()>,
        (cache, fallbacks): SystemParamItem<'w, '_, Self::Param>,
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        let own = fallbacks.equal_shadows.get(&item.cached_pipeline()).copied().unwrap_or(item.cached_pipeline());
        let pipeline = cache.into_inner().get_render_pipeline(own);
        let Some(pipeline) = pipeline.filter(|_| !fallbacks.skips_shadows && !fallbacks.pending.contains(&own)) else {
            return RenderCommandResult::Skip;
        };
        pass.set_render_pipeline(pipeline);
        RenderCommandResult::Success
    }
}

type DrawPhong = (
    SetFrame,
    SetMeshBindGroup<2>,
    SetMaterialBindGroup<MATERIAL_BIND_GROUP_INDEX>,
    SetPhongPipeline,
    SetInstanceBuffer,
    DrawSlice,
);

type DrawPhongShadow = (
    SetShadowPipeline,
    SetPrepassViewBindGroup<0>,
    SetPrepassViewEmptyBindGroup<1>,
    SetMeshBindGroup<2>,
    SetMaterialBindGroup<MATERIAL_BIND_GROUP_INDEX>,
    SetInstanceBuffer,
    DrawSlice,
);

#[derive(SystemParam)]
struct Phases<'w> {
    opaque: Res<'w, DrawFunctions<Opaque3d>>,
    masked: Res<'w, DrawFunctions<AlphaMask3d>>,
    blended: Res<'w, DrawFunctions<Transparent3d>>,
    shadow: Res<'w, DrawFunctions<Shadow>>,
}

#[derive(SystemParam)]
struct FrameInputs<'w, 's> {
    lights: Res<'w, GatheredLights>,
    inspection: Res<'w, Inspection>,
    variants: Res<'w, ShaderVariants>,
    device: Res<'w, RenderDevice>,
    light_probes: Res<'w, LightProbes>,
    roles: Res<'w, Roles>,
    lists: Option<Res<'w, FragmentLists>>,
    instance_buffer: Option<Res<'w, HasInstanceBuffer>>,
    sky_lights: Query<'w, 's, &'static PhongSkyLight, With<ExtractedView>>,
}

impl FrameInputs<'_, '_> {
    /// The frame's part of the pipeline key. A game's does not depend on the lights, so that adding one never makes
    /// an object wait for a pipeline.
    fn key(&self) -> FrameKey {
        let compile_mode = self.variants.compile_mode;
        FrameKey {
            lights: match compile_mode {
                CompileMode::Background => None,
                CompileMode::Looped => Some(LightPattern::of(&self.lights).looped()),
                CompileMode::Unrolled => Some(LightPattern::of(&self.lights)),
            },
            compile_mode,
            defers_shader: self.variants.defers_shaders && compile_mode == CompileMode::Looped,
            has_transparent_shadows: self.roles.has_transparent_shadows,
            has_sky_light: self.sky_lights.iter().any(|light| light.0 > 0.0),
            has_instance_buffer: self.instance_buffer.is_some(),
            can_list: self.lists.is_some(),
            light_probes: self.light_probes.counts(),
            max_textures: self.device.limits().max_sampled_textures_per_shader_stage.min(64) as u8,
            view: self.inspection.view,
            probes: self.inspection.probed_pixel.is_some(),
            overlays_wireframe: self.inspection.overlays.has_wireframe,
            overlays_frustum: self.inspection.overlays.frustum.is_some(),
            masks_per_sample: self.inspection.keeps_alpha,
        }
    }
}

fn amend_materials(
    mut materials: ResMut<ErasedRenderAssets<PreparedMaterial>>,
    (inputs, mut wanted_contents): (FrameInputs, ResMut<WantedContents>),
    phases: Phases,
    (mut binder, mut left_out): (Binder, ResMut<LeftOut>),
    (views, mut dirty): (Query<&ExtractedView, With<Camera3d>>, ResMut<DirtySpecializations>),
    mut last: Local<FrameKey>,
) {
    let frame = inputs.key();
    let has_changed = std::mem::replace(&mut *last, frame) != frame;
    if has_changed {
        dirty.views.extend(views.iter().map(|view| view.retained_view_entity));
    }
    let ours = [
        (MainPassOpaqueDrawFunction.intern(), phases.opaque.read().id::<DrawPhong>()),
        (MainPassAlphaMaskDrawFunction.intern(), phases.masked.read().id::<DrawPhong>()),
        (MainPassTransparentDrawFunction.intern(), phases.blended.read().id::<DrawPhong>()),
        (ShadowsDrawFunction.intern(), phases.shadow.read().id::<DrawPhongShadow>()),
    ];
    left_out.maps.retain(|id, _| materials.get(*id).is_some());
    left_out.without_grid.retain(|id| materials.get(*id).is_some());
    let is_new = |material: &PreparedMaterial| !material.properties.draw_functions.contains(&ours[0]);
    let is_ours = |id: &UntypedAssetId| id.type_id() == TypeId::of::<PhongMaterial>();
    let due: Vec<_> = materials.iter_mut().filter(|(id, own)| is_ours(id) && (has_changed || is_new(own))).collect();
    let unbound = |material: &PreparedMaterial| Some(material.properties.material_key.to_key::<PhongKey>().unbound?.0);
    let sources: Vec<_> = due.iter().filter_map(|(id, material)| Some((*id, unbound(material)?))).collect();
    let mut bound = binder.bind(&sources).into_iter();
    for (id, material) in due {
        let old = &mut material.properties;
        let mut key = old.material_key.to_key::<PhongKey>();
        key.set_frame(frame, matches!(old.alpha_mode, AlphaMode::Mask(_)));
        if let Some(Unbound(source)) = key.unbound.take()
            && let Some(Bound { binding, binding_layout, table_rows }) = bound.next()
        {
            material.binding = binding;
            key.table_rows = table_rows as u32;
            let slots = key.set_layout(&source, binding_layout);
            left_out.without_grid.remove(&id);
            left_out.without_grid.extend((key.spare_textures() == 0).then_some(id));
            left_out.maps.remove(&id);
            if !slots.is_empty() {
                warn_once!("this GPU has no room for all maps of a PhongMaterial, so {slots:?} are left out");
                left_out.maps.insert(id, slots);
            }
        }
        let contents = Contents { probes: false, ..key.frame_contents() };
        if contents != Contents::default() && !wanted_contents.0.contains(&contents) {
            wanted_contents.0.push(contents);
        }
        *old = Arc::new(MaterialProperties {
            material_layout: Some(key.binding_layout.layout()),
            material_key: ErasedMaterialKey::new(key),
            draw_functions: old
                .draw_functions
                .iter()
                .map(|bevys| *ours.iter().find(|own| own.0 == bevys.0).unwrap_or(bevys))
                .collect(),
            shaders: old.shaders.clone(),
            ..**old
        });
    }
    left_out.has_many_lights = inputs.lights.0.len() > limits::LIGHTS;
    if left_out.short_of_lights().next().is_some() {
        warn_once!("a PhongMaterial has so many maps that this GPU has room for only {} of its lights", limits::LIGHTS);
    }
}

pub(crate) fn plugin(render_app: &mut App) {
    let prepare_materials = prepare_erased_assets::<MeshMaterial3d<PhongMaterial>>;
    // Coming after the textures, it also lets a material whose texture is new be ready in the same frame.
    let make_room = batching::free_outdated.after(prepare_assets::<GpuImage>).before(prepare_materials);
    let amend = (amend_materials, batching::assign_mesh_bindings).chain().after(prepare_materials);
    render_app
        .init_resource::<LeftOut>()
        .add_systems(RenderStartup, |mut commands: Commands| commands.insert_resource(Batches::default()))
        .add_render_command::<Shadow, DrawPhongShadow>()
        .add_render_command::<Opaque3d, DrawPhong>()
        .add_render_command::<AlphaMask3d, DrawPhong>()
        .add_render_command::<Transparent3d, DrawPhong>()
        .add_systems(Render, (make_room, amend).in_set(RenderSystems::PrepareAssets));
}
