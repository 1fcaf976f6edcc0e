//! The buffers of `shaders/oit_lists.wgsl`, which all views use in turn.

use bevy::prelude::*;
use bevy::render::render_resource::binding_types::storage_buffer_sized;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderAdapter, RenderDevice};

const HEADER_BYTES: u64 = 24;
const HEAD_BYTES: u64 = 8;
const ENTRY_BYTES: u64 = 20;
/// Room for this many fragments to a pixel, on average over a strip. Any more are blended behind the rest, unordered.
const LAYERS: u32 = 8;
const MIN_ENTRIES: u32 = 1 << 20;
const MAX_ENTRIES: u32 = 1 << 22;
pub(super) const STRIP_PIXELS: u32 = MAX_ENTRIES / LAYERS;
/// The mesh's, the probe's and these two.
const STORAGE_BUFFERS: u32 = 4;

/// Absent on a device whose fragments cannot write to memory. There transparent surfaces are sorted by object.
#[derive(Resource)]
pub(crate) struct FragmentLists {
    heads: Buffer,
    entries: Buffer,
    capacity: u32,
}

pub(in crate::material) fn layout_entries() -> [BindGroupLayoutEntry; 2] {
    [6, 7].map(|binding| storage_buffer_sized(false, None).build(binding, ShaderStages::FRAGMENT))
}

impl FragmentLists {
    fn new(capacity: u32, device: &RenderDevice) -> Self {
        let buffer = |size: u64| {
            device.create_buffer(&BufferDescriptor {
                label: Some("phong_lists"),
                size,
                usage: BufferUsages::STORAGE | BufferUsages::COPY_DST,
                mapped_at_creation: false,
            })
        };
        let heads = buffer(HEADER_BYTES + HEAD_BYTES * u64::from(capacity / LAYERS));
        Self { heads, entries: buffer(ENTRY_BYTES * u64::from(capacity)), capacity }
    }

    /// Grows the buffers to hold a strip.
    pub(super) fn reserve(&mut self, pixels: u32, device: &RenderDevice) {
        let capacity = (pixels * LAYERS).next_power_of_two().max(MIN_ENTRIES);
        if capacity > self.capacity {
            *self = Self::new(capacity, device);
        }
    }

    pub(in crate::material) fn bindings(&self) -> [BindGroupEntry<'_>; 2] {
        [(6, &self.heads), (7, &self.entries)]
            .map(|(binding, buffer)| BindGroupEntry { binding, resource: buffer.as_entire_binding() })
    }

    /// Empties the lists, and has the fragments of a strip go into them from now on.
    pub(crate) fn open(&self, strip: URect, encoder: &mut CommandEncoder, device: &RenderDevice) {
        let header = device.create_buffer_with_data(&BufferInitDescriptor {
            label: Some("phong_strip"),
            contents: bytemuck::bytes_of(&[strip.min.x, strip.min.y, strip.width(), strip.height(), self.capacity, 0]),
            usage: BufferUsages::COPY_SRC,
        });
        encoder.copy_buffer_to_buffer(&header, 0, &self.heads, 0, HEADER_BYTES);
        encoder.clear_buffer(&self.heads, HEADER_BYTES, Some(HEAD_BYTES * u64::from(strip.size().element_product())));
    }

    /// Has fragments blended as they come.
    pub(crate) fn close(&self, encoder: &mut CommandEncoder) {
        encoder.clear_buffer(&self.heads, 0, Some(HEADER_BYTES));
    }
}

pub(crate) fn create(mut commands: Commands, adapter: Res<RenderAdapter>, device: Res<RenderDevice>) {
    let needed = DownlevelFlags::FRAGMENT_WRITABLE_STORAGE
        | DownlevelFlags::MULTISAMPLED_SHADING
        | DownlevelFlags::READ_ONLY_DEPTH_STENCIL;
    if adapter.get_downlevel_capabilities().flags.contains(needed)
        && device.limits().max_storage_buffers_per_shader_stage >= STORAGE_BUFFERS
    {
        commands.insert_resource(FragmentLists::new(LAYERS, &device));
    }
}
