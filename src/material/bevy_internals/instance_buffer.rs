//! Binds Bevy's array of meshes as a vertex buffer too, from which the vertex stage gets each object's transform.
//!
//! A software driver compiles a read of a storage buffer once for each lane, which makes up most of a vertex shader.
//! A game keeps the storage buffer, as there the GPU fills it.

use bevy::ecs::system::SystemParamItem;
use bevy::ecs::system::lifetimeless::SRes;
use bevy::mesh::VertexBufferLayout;
use bevy::pbr::MeshUniform;
use bevy::prelude::*;
use bevy::render::batching::no_gpu_preprocessing::BatchedInstanceBuffer;
use bevy::render::render_phase::{PhaseItem, RenderCommand, RenderCommandResult, TrackedRenderPass};
use bevy::render::render_resource::*;
use bevy::render::{RenderApp, RenderStartup, init_gpu_resource};

/// The locations of the transform's three rows, which follow those of the mesh's own attributes.
const FIRST_LOCATION: u32 = 13;

/// Present where that array can be bound so.
#[derive(Resource)]
pub(super) struct HasInstanceBuffer;

/// Without storage buffers it does nothing.
fn make_bindable(mut commands: Commands, mut meshes: ResMut<BatchedInstanceBuffer<MeshUniform>>) {
    if let GpuArrayBuffer::Storage(buffer) = &mut meshes.0 {
        *buffer = BufferVec::new(BufferUsages::STORAGE | BufferUsages::VERTEX);
        commands.insert_resource(HasInstanceBuffer);
    }
}

/// Only for an app that batches on the CPU.
pub(crate) fn plugin(app: &mut App) {
    let bevys = init_gpu_resource::<BatchedInstanceBuffer<MeshUniform>>;
    app.sub_app_mut(RenderApp).add_systems(RenderStartup, make_bindable.after(bevys));
}

/// The layout of the second vertex buffer. The transform comes first in a [`MeshUniform`].
pub(crate) fn layout() -> VertexBufferLayout {
    let rows = VertexBufferLayout::from_vertex_formats(VertexStepMode::Instance, [VertexFormat::Float32x4; 3]);
    VertexBufferLayout { array_stride: MeshUniform::min_size().get(), ..rows.offset_locations_by(FIRST_LOCATION) }
}

pub(super) struct SetInstanceBuffer;

impl<P: PhaseItem> RenderCommand<P> for SetInstanceBuffer {
    type Param = (Option<SRes<HasInstanceBuffer>>, Option<SRes<BatchedInstanceBuffer<MeshUniform>>>);
    type ViewQuery = ();
    type ItemQuery = ();

    fn render<'w>(
        _: &P,
        (): (),
        _: Option<()>,
        (is_enabled, meshes): SystemParamItem<'w, '_, Self::Param>,
        pass: &mut TrackedRenderPass<'w>,
    ) -> RenderCommandResult {
        if let Some(GpuArrayBuffer::Storage(meshes)) = is_enabled.and(meshes).map(|meshes| &meshes.into_inner().0)
            && let Some(buffer) = meshes.buffer()
        {
            pass.set_vertex_buffer(1, buffer.slice(..));
        }
        RenderCommandResult::Success
    }
}
