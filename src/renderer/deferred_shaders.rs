//! Puts off the materials' pipelines where Bevy would compile them all within the frame, as it does on macOS.
//!
//! Each names a copy of its shader that is not loaded, so Bevy only tries it again and again. The copy is loaded when a
//! step of refining takes the pipeline into use.

use bevy::platform::collections::{HashMap, HashSet};
use bevy::prelude::*;
use bevy::render::RenderApp;
use bevy::render::render_resource::{CachedRenderPipelineId, PipelineCache, PipelineDescriptor};

use super::shader_changes::{self, ShaderChanges};
use crate::material::pipeline::shaders;
use crate::material::pipeline::variants::ShaderVariants;

/// The module that has the copies.
const MODULE: &str = "phong";

/// That module for one material's own shader, or for none.
struct Original {
    shader: Shader,
    loaded_copies: HashSet<AssetId<Shader>>,
}

#[derive(Resource, Default)]
pub(super) struct DeferredShaders(HashMap<AssetId<Shader>, Original>);

impl DeferredShaders {
    /// Loads a pipeline's shader, if that is such a copy.
    pub(super) fn load(&mut self, pipeline: CachedRenderPipelineId, cache: &mut PipelineCache) {
        let descriptor = cache.pipelines().nth(pipeline.id()).map(|own| &own.descriptor);
        let Some(PipelineDescriptor::RenderPipelineDescriptor(descriptor)) = descriptor else { return };
        let (own, module) = (descriptor.vertex.shader.id(), shaders::beside(&descriptor.vertex.shader, MODULE));
        if own == shaders::copy_for(&module, &descriptor.vertex.shader_defs).id()
            && let Some(original) = self.0.get_mut(&module.id())
            && original.loaded_copies.insert(own)
        {
            cache.set_shader(own, original.shader.clone());
        }
    }
}

/// Keeps the originals, and has the copies follow them.
fn extract_originals(
    mut originals: ResMut<DeferredShaders>,
    mut cache: ResMut<PipelineCache>,
    mut changes: ShaderChanges,
) {
    for (id, shader) in changes.read() {
        let loaded_copies = originals.0.remove(&id).map(|original| original.loaded_copies).unwrap_or_default();
        loaded_copies.iter().for_each(|copy| shader_changes::apply(&mut cache, *copy, shader.clone()));
        if let Some(shader) = shader.filter(|_| shaders::is_module(id, MODULE)) {
            originals.0.insert(id, Original { shader, loaded_copies });
        }
    }
}

pub(super) fn add_to(app: &mut App) {
    let render_app = app.sub_app_mut(RenderApp);
    render_app.init_resource::<DeferredShaders>().add_systems(ExtractSchedule, extract_originals);
    render_app.world_mut().resource_mut::<ShaderVariants>().defers_shaders = true;
}
