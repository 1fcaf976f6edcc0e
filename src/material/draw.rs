//! Makes Bevy draw our materials with our bind group, and with pipelines that fit the frame's lights and view.
//!
//! Bevy's `Material` trait has no hook for either, so each prepared material is amended just after Bevy makes it.

use std::any::TypeId;
use std::sync::Arc;

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::ecs::query::ROQueryItem;
use bevy::ecs::system::lifetimeless::Read;
use bevy::material::MaterialProperties;
use bevy::material::key::ErasedMaterialKey;
use bevy::material::labels::DrawFunctionLabel;
use bevy::pbr::*;
use bevy::prelude::*;
use bevy::render::camera::DirtySpecializations;
use bevy::render::erased_render_asset::{ErasedRenderAssets, prepare_erased_assets};
use bevy::render::render_asset::prepare_assets;
use bevy::render::render_phase::*;
use bevy::render::renderer::RenderAdapterInfo;
use bevy::render::texture::GpuImage;
use bevy::render::view::ExtractedView;
use bevy::render::{Render, RenderSystems};

use super::PhongMaterial;
use super::frame::Frame;
use super::inspection::Inspection;
use super::key::{FrameKey, PhongKey, UNROLLED_LIGHTS};
use super::lights::{AREA, GatheredLights};

struct SetFrameBindGroup;

impl<P: PhaseItem> RenderCommand<P> for SetFrameBindGroup {
    type Param = ();
    type ViewQuery = Read<Frame>;
    type ItemQuery = ();

    fn render<'w>(
        _: &P,
        frame: ROQueryItem<'w, '_, Self::ViewQuery>,
        _: Option<()>,
        (): (),
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        pass.set_bind_group(1, &frame.bind_group, &[]);
        RenderCommandResult::Success
    }
}

type DrawPhong = (
    SetItemPipeline,
    SetMeshViewBindGroup<0>,
    SetFrameBindGroup,
    SetMeshBindGroup<2>,
    SetMaterialBindGroup<MATERIAL_BIND_GROUP_INDEX>,
    DrawMesh,
);

/// A real GPU gets one shader for any lights, so that adding a light never makes it wait for a pipeline.
fn frame_key(lights: &GatheredLights, inspection: &Inspection, is_software: bool) -> FrameKey {
    let codes = std::array::from_fn(|index| lights.0.get(index).map_or(0, |light| light.code()));
    FrameKey {
        lights: (is_software && lights.0.len() <= UNROLLED_LIGHTS).then_some((lights.0.len() as u8, codes)),
        without_area_lights: is_software && lights.0.iter().all(|light| light.kind != AREA),
        view: inspection.view,
        probes: inspection.probed_pixel.is_some(),
        marks_selection: inspection.marks_selection,
    }
}

fn amend_materials(
    mut materials: ResMut<ErasedRenderAssets<PreparedMaterial>>,
    (lights, inspection, adapter): (Res<GatheredLights>, Res<Inspection>, Res<RenderAdapterInfo>),
    (opaque, masked): (Res<DrawFunctions<Opaque3d>>, Res<DrawFunctions<AlphaMask3d>>),
    blended: Res<DrawFunctions<Transparent3d>>,
    (views, mut dirty): (Query<&ExtractedView, With<Camera3d>>, ResMut<DirtySpecializations>),
    mut last: Local<FrameKey>,
) {
    let frame = frame_key(&lights, &inspection, format!("{:?}", adapter.device_type) == "Cpu");
    let has_changed = std::mem::replace(&mut *last, frame) != frame;
    if has_changed {
        dirty.views.extend(views.iter().map(|view| view.retained_view_entity));
    }
    let ours = [
        (MainPassOpaqueDrawFunction.intern(), opaque.read().id::<DrawPhong>()),
        (MainPassAlphaMaskDrawFunction.intern(), masked.read().id::<DrawPhong>()),
        (MainPassTransparentDrawFunction.intern(), blended.read().id::<DrawPhong>()),
    ];
    let phong = materials
        .iter_mut()
        .filter(|(id, _)| id.type_id() == TypeId::of::<PhongMaterial>())
        .map(|(_, material)| &mut material.properties);
    for old in phong.filter(|properties| has_changed || !properties.draw_functions.contains(&ours[0])) {
        let mut key = old.material_key.to_key::<PhongKey>();
        key.frame = frame;
        *old = Arc::new(MaterialProperties {
            material_key: ErasedMaterialKey::new(key),
            draw_functions: old
                .draw_functions
                .iter()
                .map(|bevys| *ours.iter().find(|own| own.0 == bevys.0).unwrap_or(bevys))
                .collect(),
            material_layout: old.material_layout.clone(),
            shaders: old.shaders.clone(),
            ..**old
        });
    }
}

pub(super) fn plugin(render_app: &mut App) {
    let prepare_materials = prepare_erased_assets::<MeshMaterial3d<PhongMaterial>>;
    // An empty system between the two orders them, so that a material whose picture is new is ready in the same frame.
    let after_pictures = (|| {}).after(prepare_assets::<GpuImage>).before(prepare_materials);
    render_app
        .add_render_command::<Opaque3d, DrawPhong>()
        .add_render_command::<AlphaMask3d, DrawPhong>()
        .add_render_command::<Transparent3d, DrawPhong>()
        .add_systems(
            Render,
            (after_pictures, amend_materials.after(prepare_materials)).in_set(RenderSystems::PrepareAssets),
        );
}
