//! Gives each material its bind group. Many that differ only in their coefficients share one, and so are drawn
//! together.
//!
//! Each of those has a row in a table of coefficients. Bevy hands the row to the shader, as it does a bindless
//! material's slot. Tables are uniforms, so this needs no feature of the device and works under WebGL2.

use std::any::TypeId;
use std::collections::BTreeSet;
use std::sync::Arc;

use bevy::asset::UntypedAssetId;
use bevy::ecs::system::SystemParam;
use bevy::pbr::*;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::erased_render_asset::ExtractedAssets;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};

use crate::material::api::material::PhongMaterial;
use crate::material::bindings::layout::{BindingLayout, CLOCK_BINDING, TABLE_BINDING};
use crate::material::bindings::material::{Parts, TextureSources, uniform_bytes};
use crate::material::bindings::uniform::Coefficients;
use crate::material::clock::ClockBuffer;
use crate::material::pipeline::fallback_shader::{FallbackInputs, FallbackShader};

/// WebGPU's default limit for a uniform. Some devices allow only a quarter of it.
const MAX_TABLE_BYTES: u64 = 1 << 16;
const ROW_BYTES: u64 = Coefficients::SHADER_SIZE.get();
/// Reading a row costs a software driver a fifth of its frame, so in a batch this small each keeps a group of its own.
const MAX_UNBATCHED: usize = 16;
/// Among more materials than this the draws cost more than that, so any two that can share a group do.
const MANY_MATERIALS: usize = 256;

/// What all materials of a batch have in common.
#[derive(PartialEq, Eq, Hash)]
struct BatchKey {
    binding_layout: BindingLayout,
    numbers: Vec<u8>,
    textures: Vec<TextureViewId>,
    samplers: Vec<SamplerId>,
    /// A draw has one reflection texture, so a reflective material is a batch of its own.
    reflection: Option<UntypedAssetId>,
}

#[derive(Default)]
struct Batch {
    size: usize,
    /// The bind groups, by the number of their table.
    groups: HashMap<usize, MaterialBindGroupIndex>,
}

/// A material stays of its kind and in its row for life, so that a change compiles nothing and moves no mesh's row.
#[derive(Clone, Copy)]
enum Storage {
    OwnGroup(MaterialBindGroupIndex),
    /// A row, counted through all tables.
    Row(usize),
}

#[derive(Resource, Default)]
pub(super) struct Batches {
    tables: Vec<Buffer>,
    free_rows: BTreeSet<usize>,
    batches: HashMap<Arc<BatchKey>, Batch>,
    batch_keys: HashMap<UntypedAssetId, Arc<BatchKey>>,
    storage: HashMap<UntypedAssetId, Storage>,
}

/// What a material's objects are to be drawn with.
pub(super) struct Bound {
    pub(crate) binding: MaterialBindingId,
    pub(crate) binding_layout: BindingLayout,
    pub(crate) table_rows: usize,
}

#[derive(SystemParam)]
pub(super) struct Binder<'w> {
    batches: ResMut<'w, Batches>,
    bindings: ResMut<'w, RenderMaterialBindings>,
    allocators: ResMut<'w, MaterialBindGroupAllocators>,
    textures: TextureSources<'w>,
    clock: Res<'w, ClockBuffer>,
    fallback: Option<ResMut<'w, FallbackShader>>,
    pipelines: Res<'w, PipelineCache>,
    device: Res<'w, RenderDevice>,
    queue: Res<'w, RenderQueue>,
}

impl Binder<'_> {
    fn table_rows(&self) -> usize {
        (self.device.limits().max_uniform_buffer_binding_size.min(MAX_TABLE_BYTES) / ROW_BYTES) as usize
    }

    /// Binds the materials that Bevy has just prepared. All join their batches first, so that the sizes are known.
    pub(crate) fn bind(&mut self, materials: &[(UntypedAssetId, Arc<PhongMaterial>)]) -> Vec<Bound> {
        let parts: Vec<Parts> = materials.iter().map(|(id, material)| self.join(*id, material)).collect();
        materials.iter().zip(parts).map(|((id, material), parts)| self.store(*id, material, &parts)).collect()
    }

    fn join(&mut self, id: UntypedAssetId, material: &PhongMaterial) -> Parts {
        let parts = self.textures.parts_of(material);
        let batch_key = Arc::new(BatchKey {
            binding_layout: parts.binding_layout,
            numbers: parts.numbers.clone(),
            textures: parts.textures.iter().map(|(_, view)| view.id()).collect(),
            samplers: parts.samplers.iter().map(|(_, sampler)| sampler.id()).collect(),
            reflection: material.reflection().map(|_| id),
        });
        self.batches.batches.entry(batch_key.clone()).or_default().size += 1;
        if let Some(earlier) = self.batches.batch_keys.insert(id, batch_key) {
            self.leave(&earlier);
        }
        parts
    }

    fn store(&mut self, id: UntypedAssetId, material: &PhongMaterial, parts: &Parts) -> Bound {
        let coefficients = uniform_bytes(&Coefficients::of(material));
        let batch_key = self.batches.batch_keys[&id].clone();
        let row = match self.batches.storage.get(&id).copied() {
            Some(Storage::Row(row)) => Some(row),
            Some(Storage::OwnGroup(earlier)) => {
                self.free_group(earlier);
                None
            }
            None => {
                let most_alone = if self.batches.batch_keys.len() > MANY_MATERIALS { 1 } else { MAX_UNBATCHED };
                (self.batches.batches[&batch_key].size > most_alone).then(|| self.take_free_row())
            }
        };
        let Some(row) = row else {
            let group = self.create_group(parts, &self.uniform(&coefficients));
            self.batches.storage.insert(id, Storage::OwnGroup(group));
            return Bound {
                binding: MaterialBindingId { group, ..default() },
                binding_layout: parts.binding_layout,
                table_rows: 1,
            };
        };
        self.batches.storage.insert(id, Storage::Row(row));
        let table_rows = self.table_rows();
        let (number, slot) = (row / table_rows, MaterialBindGroupSlot((row % table_rows) as u32));
        let table = self.batches.tables[number].clone();
        self.queue.write_buffer(&table, u64::from(slot.0) * ROW_BYTES, &coefficients);
        let known = self.batches.batches[&batch_key].groups.get(&number).copied();
        let group = known.unwrap_or_else(|| self.create_group(parts, &table));
        self.batches.batches.entry(batch_key).or_default().groups.insert(number, group);
        self.bindings.entry(id).and_modify(|own| own.slot = slot);
        Bound { binding: MaterialBindingId { group, slot }, binding_layout: parts.binding_layout, table_rows }
    }

    fn take_free_row(&mut self) -> usize {
        if let Some(row) = self.batches.free_rows.pop_first() {
            return row;
        }
        let rows = self.table_rows();
        let first = self.batches.tables.len() * rows;
        self.batches.free_rows.extend(first + 1..first + rows);
        self.batches.tables.push(self.device.create_buffer(&BufferDescriptor {
            label: Some("phong_coefficients"),
            size: rows as u64 * ROW_BYTES,
            usage: BufferUsages::UNIFORM | BufferUsages::COPY_DST,
            mapped_at_creation: false,
        }));
        first
    }

    fn allocator(&mut self) -> Option<&mut MaterialBindGroupAllocator> {
        self.allocators.get_mut(&TypeId::of::<PhongMaterial>())
    }

    fn uniform(&self, contents: &[u8]) -> Buffer {
        let label = Some(PhongMaterial::label());
        self.device.create_buffer_with_data(&BufferInitDescriptor { label, contents, usage: BufferUsages::UNIFORM })
    }

    fn create_group(&mut self, parts: &Parts, table: &Buffer) -> MaterialBindGroupIndex {
        let numbers = self.uniform(&parts.numbers);
        let uniforms = [(0, numbers.as_entire_binding()), (TABLE_BINDING, table.as_entire_binding())].into_iter();
        let textures = parts.textures.iter().map(|(binding, view)| (*binding, view.into_binding()));
        let samplers = parts.samplers.iter().map(|(binding, sampler)| (*binding, sampler.into_binding()));
        let clock = parts.binding_layout.shader.map(|_| (CLOCK_BINDING, self.clock.0.as_entire_binding()));
        let entry = |(binding, resource)| BindGroupEntry { binding, resource };
        let entries: Vec<BindGroupEntry> = uniforms.chain(clock).chain(textures).chain(samplers).map(entry).collect();
        let layout = self.pipelines.get_bind_group_layout(&parts.binding_layout.layout());
        let bind_group = self.device.create_bind_group(PhongMaterial::label(), &layout, &entries);
        let prepared = PreparedBindGroup { bindings: BindingResources(Vec::new()), bind_group };
        let group = self.allocator().map(|allocator| allocator.allocate_prepared(prepared).group).unwrap_or_default();
        if let Some(fallback) = &mut self.fallback {
            fallback.inputs.insert(group.0, FallbackInputs::new(parts, &numbers, table));
        }
        group
    }

    fn free_group(&mut self, group: MaterialBindGroupIndex) {
        self.fallback.iter_mut().for_each(|fallback| drop(fallback.inputs.remove(&group.0)));
        // Bevy asserts that the slot is 0.
        self.allocator().into_iter().for_each(|allocator| allocator.free(MaterialBindingId { group, ..default() }));
    }

    fn leave(&mut self, batch_key: &BatchKey) {
        let Some(batch) = self.batches.batches.get_mut(batch_key) else { return };
        batch.size -= 1;
        if batch.size == 0 {
            let groups = std::mem::take(&mut batch.groups);
            self.batches.batches.remove(batch_key);
            groups.into_values().for_each(|group| self.free_group(group));
        }
    }

    fn forget(&mut self, id: UntypedAssetId) {
        if let Some(batch_key) = self.batches.batch_keys.remove(&id) {
            self.leave(&batch_key);
        }
        match self.batches.storage.remove(&id) {
            Some(Storage::OwnGroup(group)) => self.free_group(group),
            Some(Storage::Row(row)) => self.batches.free_rows.extend([row]),
            None => {}
        }
    }
}

/// Frees what removed materials held, and the empty group of each changed one, which Bevy would leak.
pub(super) fn free_outdated(changes: Res<ExtractedAssets<MeshMaterial3d<PhongMaterial>>>, mut binder: Binder) {
    // Freed last, the first material's place is handed out first, so each gets its own back.
    for id in changes.removed.iter().chain(changes.extracted.iter().rev().map(|(id, _)| id)) {
        if let Some(own) = binder.bindings.remove(&id.untyped()) {
            binder.free_group(own.group);
        }
    }
    changes.removed.iter().for_each(|id| binder.forget(id.untyped()));
}

/// Gives meshes their materials' bindings. When it batches on the CPU, Bevy looks up each mesh's material before it has
/// taken in the frame's new ones. Those would all read the first row, and blended neighbours would be drawn with the
/// first one's group.
pub(super) fn assign_mesh_bindings(
    (meshes, assigned): (Res<RenderMeshInstances>, Res<RenderMaterialInstances>),
    bindings: Res<RenderMaterialBindings>,
) {
    let RenderMeshInstances::CpuBuilding(meshes) = &*meshes else { return };
    for (entity, mesh) in meshes.iter() {
        if let Some(binding) = assigned.instances.get(entity).and_then(|assigned| bindings.get(&assigned.asset_id)) {
            mesh.set_material_bindings_index(*binding);
        }
    }
}
