//! Draws only a part of a pass, so that the editor can send a heavy frame to the GPU in short slices.
//! A game has no [`Slice`], and then this is Bevy's `DrawMesh`.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use bevy::ecs::query::ROQueryItem;
use bevy::ecs::system::SystemParamItem;
use bevy::ecs::system::lifetimeless::SRes;
use bevy::mesh::PrimitiveTopology;
use bevy::pbr::{DrawMesh, RenderMeshInstances};
use bevy::prelude::*;
use bevy::render::mesh::allocator::MeshAllocator;
use bevy::render::mesh::{RenderMesh, RenderMeshBufferInfo};
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_phase::{PhaseItem, RenderCommand, RenderCommandResult, TrackedRenderPass};

/// A pass's draws lie end to end, each as long as its triangles and `draw_cost`. Only what is within `span` is drawn,
/// so adjoining spans draw everything once and in order. The default draws nothing, and serves to count.
#[derive(Resource, Default)]
pub(crate) struct Slice {
    pub(crate) span: Range<u64>,
    pub(crate) draw_cost: u64,
    pub(crate) triangles_passed: AtomicU64,
    pub(crate) draws_passed: AtomicU64,
}

impl Slice {
    /// Passes a draw, and gives those of its `units` that are within the span.
    fn claim(&self, triangles: u64, units: u32) -> Range<u32> {
        let start = self.triangles_passed.fetch_add(triangles, Ordering::Relaxed)
            + self.draws_passed.fetch_add(1, Ordering::Relaxed) * self.draw_cost;
        let length = (triangles + self.draw_cost).max(1);
        let units_before = |at: u64| {
            (u128::from(at.saturating_sub(start).min(length)) * u128::from(units) / u128::from(length)) as u32
        };
        units_before(self.span.start)..units_before(self.span.end)
    }
}

/// Counts our draws, where it is present.
#[derive(Resource, Default)]
pub(crate) struct DrawCount(pub(crate) AtomicU64);

pub(super) struct DrawSlice;

impl<P: PhaseItem> RenderCommand<P> for DrawSlice {
    type Param = (
        <DrawMesh as RenderCommand<P>>::Param,
        (Option<SRes<Slice>>, Option<SRes<DrawCount>>),
        (SRes<RenderMeshInstances>, SRes<RenderAssets<RenderMesh>>, SRes<MeshAllocator>),
    );
    type ViewQuery = <DrawMesh as RenderCommand<P>>::ViewQuery;
    type ItemQuery = ();

    fn render<'w>(
        item: &P,
        view: ROQueryItem<'w, '_, Self::ViewQuery>,
        entity: Option<()>,
        (bevys, (slice, count), (instances, meshes, allocator)): SystemParamItem<'w, '_, Self::Param>,
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        count.into_iter().for_each(|count| _ = count.0.fetch_add(1, Ordering::Relaxed));
        let Some(slice) = slice else { return DrawMesh::render(item, view, entity, bevys, pass) };
        let allocator = allocator.into_inner();
        let Some(id) = instances.mesh_asset_id(item.main_entity()) else { return RenderCommandResult::Skip };
        let (Some(mesh), Some(vertices)) = (meshes.get(id), allocator.mesh_vertex_slice(&id)) else {
            return RenderCommandResult::Skip;
        };
        let mut corners = match mesh.buffer_info {
            RenderMeshBufferInfo::Indexed { count, .. } => 0..count,
            RenderMeshBufferInfo::NonIndexed => 0..mesh.vertex_count,
        };
        let mut batch = item.batch_range().clone();
        let triangles = u64::from(corners.end / 3) * batch.len() as u64;
        if batch.len() == 1 && mesh.primitive_topology() == PrimitiveTopology::TriangleList {
            let own = slice.claim(triangles, corners.end / 3);
            corners = 3 * own.start..3 * own.end;
        } else {
            let own = slice.claim(triangles, batch.len() as u32);
            batch = batch.start + own.start..batch.start + own.end;
        }
        if corners.is_empty() || batch.is_empty() {
            return RenderCommandResult::Skip;
        }

        let from = |first: u32| first + corners.start..first + corners.end;
        pass.set_vertex_buffer(0, vertices.buffer.slice(..));
        match (&mesh.buffer_info, allocator.mesh_index_slice(&id)) {
            (RenderMeshBufferInfo::NonIndexed, _) => pass.draw(from(vertices.range.start), batch),
            (RenderMeshBufferInfo::Indexed { index_format, .. }, Some(indices)) => {
                pass.set_index_buffer(indices.buffer.slice(..), *index_format);
                pass.draw_indexed(from(indices.range.start), vertices.range.start as i32, batch);
            }
            (RenderMeshBufferInfo::Indexed { .. }, None) => return RenderCommandResult::Skip,
        }
        RenderCommandResult::Success
    }
}
