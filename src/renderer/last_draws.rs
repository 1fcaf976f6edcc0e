//! What each object in the viewport was last drawn with. That goes on drawing it while a new pipeline compiles.

use std::sync::Arc;

use bevy::ecs::system::SystemParam;
use bevy::pbr::{
    MATERIAL_BIND_GROUP_INDEX, MaterialBindGroupAllocators, PreparedMaterial, RenderMaterialInstances,
    RenderMeshInstances,
};
use bevy::prelude::*;
use bevy::render::erased_render_asset::ErasedRenderAssets;
use bevy::render::render_resource::{
    BindGroup, BindGroupLayoutDescriptor, CachedRenderPipelineId, PipelineCache, RenderPipelineDescriptor,
};
use bevy::render::sync_world::{MainEntity, MainEntityHashMap};
use bevy::shader::ShaderDefVal;

use super::bins::Bin;
use crate::material::bindings::frame_group::Contents;
use crate::material::pipeline::fallback::EarlierPipeline;

/// The objects' present meshes and materials.
#[derive(SystemParam)]
pub(super) struct Objects<'w> {
    meshes: Res<'w, RenderMeshInstances>,
    assigned: Res<'w, RenderMaterialInstances>,
    materials: Res<'w, ErasedRenderAssets<PreparedMaterial>>,
    allocators: Res<'w, MaterialBindGroupAllocators>,
}

impl Objects<'_> {
    fn draw(&self, object: MainEntity, pipeline: CachedRenderPipelineId) -> Option<LastDraw> {
        let id = self.assigned.instances.get(&object)?.asset_id;
        let group = self.allocators.get(&id.type_id())?.get(self.materials.get(id)?.binding.group)?;
        Some(LastDraw { pipeline, mesh: self.meshes.mesh_asset_id(object)?, material: group.bind_group()?.clone() })
    }

    /// The index of the bind group of an object's material.
    pub(super) fn group_of(&self, object: MainEntity) -> Option<u32> {
        Some(self.materials.get(self.assigned.instances.get(&object)?.asset_id)?.binding.group.0)
    }
}

struct LastDraw {
    pipeline: CachedRenderPipelineId,
    mesh: AssetId<Mesh>,
    material: BindGroup,
}

#[derive(Resource, Default)]
pub(super) struct LastDraws(MainEntityHashMap<Arc<LastDraw>>);

/// Whether two pipelines draw into the same pass and from the same vertices. Of their bind groups, only the
/// material's and the use of the light grid may differ.
fn are_alike(old: &RenderPipelineDescriptor, new: &RenderPipelineDescriptor) -> bool {
    let targets = |own: &RenderPipelineDescriptor| own.fragment.as_ref().map(|fragment| fragment.targets.clone());
    let vertices = |own: &RenderPipelineDescriptor| {
        (own.primitive.topology, own.vertex.buffers.first().map(|buffer| buffer.array_stride))
    };
    let frame =
        |own: &RenderPipelineDescriptor| Contents { local_lights: false, ..Contents::of_layout(&own.layout[1]) };
    (&old.layout[0], frame(old), &old.layout[2]) == (&new.layout[0], frame(new), &new.layout[2])
        && (targets(old), old.multisample.count) == (targets(new), new.multisample.count)
        && vertices(old) == vertices(new)
}

/// What a pipeline needs of the material's bind group: its layout, and the rows of its table, which that leaves open.
fn material_inputs(pipeline: &RenderPipelineDescriptor) -> (&BindGroupLayoutDescriptor, u32) {
    let rows = pipeline.vertex.shader_defs.iter().find_map(|own| match own {
        ShaderDefVal::UInt(name, rows) if name == "TABLE_ROWS" => Some(*rows),
        _ => None,
    });
    (&pipeline.layout[MATERIAL_BIND_GROUP_INDEX], rows.unwrap_or(1))
}

impl LastDraws {
    /// Remembers a draw of objects that share a mesh and a material's bind group, unless another view's came first.
    pub(super) fn note(&mut self, bin: Bin, objects: &Objects) {
        let mut members = bin.objects.peekable();
        if let Some(draw) = members.peek().and_then(|first| objects.draw(*first, bin.pipeline)).map(Arc::new) {
            members.for_each(|object| _ = self.0.entry(object).or_insert_with(|| draw.clone()));
        }
    }

    /// The pipelines of all the draws, with repeats.
    pub(super) fn pipelines(&self) -> impl Iterator<Item = CachedRenderPipelineId> {
        self.0.values().map(|draw| draw.pipeline)
    }

    /// Carries an object's draw over from the frame before.
    pub(super) fn keep(&mut self, object: MainEntity, before: &Self) {
        self.0.extend(before.0.get(&object).map(|draw| (object, draw.clone())));
    }

    /// The object's last pipeline, if that can draw in place of a pending one.
    pub(super) fn stand_in(
        &self,
        object: MainEntity,
        pending: CachedRenderPipelineId,
        objects: &Objects,
        cache: &PipelineCache,
    ) -> Option<EarlierPipeline> {
        let last = self.0.get(&object).filter(|last| objects.meshes.mesh_asset_id(object) == Some(last.mesh))?;
        // A shader that was edited or dropped has taken its pipelines with it.
        cache.get_render_pipeline(last.pipeline)?;
        let [old, new] = [last.pipeline, pending].map(|id| cache.get_render_pipeline_descriptor(id));
        let (old_inputs, new_inputs) = (material_inputs(old), material_inputs(new));
        let material = (old_inputs != new_inputs).then(|| last.material.clone());
        // Objects find their coefficients by their present rows, which in an earlier table are another material's.
        let has_rows = material.is_none() || (old_inputs.1, new_inputs.1) == (1, 1);
        (has_rows && are_alike(old, new)).then_some(EarlierPipeline { id: last.pipeline, material })
    }
}
