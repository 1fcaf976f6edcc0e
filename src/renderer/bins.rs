//! Lists what a frame's views draw, across Bevy's phases.

use bevy::core_pipeline::core_3d::{AlphaMask3d, Opaque3d, Transparent3d};
use bevy::ecs::system::SystemParam;
use bevy::pbr::Shadow;
use bevy::prelude::*;
use bevy::render::render_phase::{BinnedPhaseItem, BinnedRenderPhase, ViewBinnedRenderPhases, ViewSortedRenderPhases};
use bevy::render::render_resource::CachedRenderPipelineId;
use bevy::render::sync_world::MainEntity;
use bevy::render::view::{ExtractedView, RetainedViewEntity};

use crate::material::bevy_internals::frame::Frame;

/// The objects that share a pipeline, a mesh and a material's bind group.
pub(super) struct Bin<'a> {
    pub(super) pipeline: CachedRenderPipelineId,
    pub(super) objects: Box<dyn Iterator<Item = MainEntity> + 'a>,
}

impl<'a> Bin<'a> {
    fn new(pipeline: CachedRenderPipelineId, objects: impl Iterator<Item = &'a MainEntity> + 'a) -> Self {
        Self { pipeline, objects: Box::new(objects.copied()) }
    }
}

fn bins_of<P: BinnedPhaseItem>(
    phase: &BinnedRenderPhase<P>,
    pipeline_of: fn(&P::BatchSetKey) -> CachedRenderPipelineId,
) -> impl Iterator<Item = Bin<'_>> {
    // This renderer batches on the CPU, so it has no multidrawable meshes.
    let (batched, single) = (phase.batchable_meshes.iter(), phase.unbatchable_meshes.iter());
    let batched = batched.map(move |((key, _), bin)| Bin::new(pipeline_of(key), bin.entities().keys()));
    batched.chain(single.map(move |((key, _), bin)| Bin::new(pipeline_of(key), bin.entities.keys())))
}

#[derive(SystemParam)]
pub(super) struct Bins<'w, 's> {
    views: Query<'w, 's, (&'static ExtractedView, &'static Frame)>,
    opaque: Res<'w, ViewBinnedRenderPhases<Opaque3d>>,
    masked: Res<'w, ViewBinnedRenderPhases<AlphaMask3d>>,
    blended: Res<'w, ViewSortedRenderPhases<Transparent3d>>,
    shadows: Res<'w, ViewBinnedRenderPhases<Shadow>>,
}

impl Bins<'_, '_> {
    /// The views that capture a reflection, or else the main one.
    pub(super) fn views(&self, is_capture: bool) -> impl Iterator<Item = &RetainedViewEntity> {
        let views = self.views.iter().filter(move |(_, frame)| frame.is_capture == is_capture);
        views.map(|(view, _)| &view.retained_view_entity)
    }

    /// The bins of those views.
    pub(super) fn of_views(&self, is_capture: bool) -> impl Iterator<Item = Bin<'_>> {
        self.views(is_capture).flat_map(|view| {
            let opaque = self.opaque.get(view).into_iter().flat_map(|phase| bins_of(phase, |key| key.pipeline));
            let masked = self.masked.get(view).into_iter().flat_map(|phase| bins_of(phase, |key| key.pipeline));
            let blended = self.blended.get(view).into_iter().flat_map(|phase| phase.items.values());
            opaque.chain(masked).chain(blended.map(|item| Bin::new(item.pipeline, std::iter::once(&item.entity.1))))
        })
    }

    pub(super) fn of_shadows(&self) -> impl Iterator<Item = Bin<'_>> {
        self.shadows.values().flat_map(|phase| bins_of(phase, |key| key.pipeline))
    }
}
