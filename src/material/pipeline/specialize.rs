//! Turns a key into a pipeline.

use bevy::mesh::MeshVertexBufferLayoutRef;
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey, MeshPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::*;
use bevy::shader::{ShaderDefVal, ShaderRef};

use super::inspection::View;
use super::key::Pass;
use super::shaders::{self, name_of};
use super::variants::CompileMode;
use crate::material::api::material::PhongMaterial;
use crate::material::bevy_internals::{instance_buffer, view_group};
use crate::material::transparency;

impl Material for PhongMaterial {
    fn vertex_shader() -> ShaderRef {
        shaders::handle("phong").into()
    }

    fn fragment_shader() -> ShaderRef {
        shaders::handle("phong").into()
    }

    fn prepass_vertex_shader() -> ShaderRef {
        shaders::handle("prepass").into()
    }

    fn prepass_fragment_shader() -> ShaderRef {
        shaders::handle("prepass").into()
    }

    fn alpha_mode(&self) -> AlphaMode {
        // The cutoff is a uniform of ours.
        if matches!(self.alpha_mode, AlphaMode::Mask(_)) { AlphaMode::Mask(0.5) } else { self.alpha_mode }
    }

    fn specialize(
        _: &MaterialPipeline,
        descriptor: &mut RenderPipelineDescriptor,
        layout: &MeshVertexBufferLayoutRef,
        key: MaterialPipelineKey<Self>,
    ) -> Result<(), SpecializedMeshPipelineError> {
        let pass = key.mesh_key;
        let is_defined = |name: &str| descriptor.vertex.shader_defs.contains(&name.into());
        let is_prepass = is_defined("PREPASS_PIPELINE");
        let is_lightmapped = is_defined("LIGHTMAP") && !is_prepass;
        let is_blended_by_bevy = is_defined("OIT_ENABLED");
        // Of the passes that draw no colours, only those of shadow maps have a projection in their key.
        let is_shadow = is_prepass && pass.intersects(MeshPipelineKey::VIEW_PROJECTION_RESERVED_BITS);
        // Bevy's own commands draw a camera's prepass.
        let has_instance_buffer = key.bind_group_data.frame.has_instance_buffer && (is_shadow || !is_prepass);
        let key = if is_prepass { key.bind_group_data.for_prepass(pass) } else { key.bind_group_data };
        let attributes = key.attributes(
            layout,
            !is_prepass || pass.contains(MeshPipelineKey::NORMAL_PREPASS),
            (is_defined("SKINNED"), is_lightmapped),
        );
        let is_inverted = pass.contains(MeshPipelineKey::INVERT_CULLING);

        let cuts = pass.contains(MeshPipelineKey::MAY_DISCARD);
        let purpose = Pass {
            is_prepass,
            is_shadow,
            is_inverted,
            cuts,
            has_bevys_oit: is_blended_by_bevy,
            is_lightmapped,
            samples: descriptor.multisample.count as u8,
        };
        let mut definitions = key.definitions(|wanted| attributes.iter().any(|(name, ..)| *name == wanted), purpose);
        definitions.extend(attributes.iter().map(|(name, ..)| (*name).into()));
        definitions.extend(
            pass.intersects(MeshPipelineKey::MAY_DISCARD | MeshPipelineKey::NORMAL_PREPASS)
                .then(|| "READS_SURFACE".into()),
        );
        definitions.extend(descriptor.fragment.is_none().then(|| "DEPTH_ONLY".into()));
        definitions.extend(has_instance_buffer.then(|| "INSTANCE_BUFFER".into()));
        descriptor.vertex.shader_defs.extend(definitions);
        // Bevy's fog reads its shadows, and our view group has no samplers for the soft ones.
        descriptor.vertex.shader_defs.retain(|definition| *definition != "PCSS_SAMPLERS_AVAILABLE".into());
        if is_blended_by_bevy {
            // Our view group has no depth for Bevy's lists to test early. They are tested when they are resolved.
            descriptor.vertex.shader_defs.retain(|definition| *definition != "DEPTH_PREPASS".into());
        }
        if key.frame.compile_mode != CompileMode::Background {
            drop_view_definitions(&mut descriptor.vertex.shader_defs);
            // Only a game's fog can have a glow around the sun.
            let has_fog = descriptor.vertex.shader_defs.contains(&"DISTANCE_FOG".into());
            descriptor.vertex.shader_defs.extend(has_fog.then(|| "PLAIN_FOG".into()));
        }
        let locations: Vec<_> =
            attributes.iter().map(|(_, attribute, location)| attribute.at_shader_location(*location)).collect();
        descriptor.vertex.buffers = vec![layout.0.get_layout(&locations)?];
        descriptor.vertex.buffers.extend(has_instance_buffer.then(instance_buffer::layout));
        descriptor.primitive.cull_mode = (!key.double_sided && !is_shadow).then_some(if key.mirrored == is_inverted {
            Face::Back
        } else {
            Face::Front
        });
        descriptor.label = Some("phong".into());
        let module = shaders::hooked_handle(if is_prepass { "prepass" } else { "phong" }, key.program_id());
        descriptor.vertex.shader =
            if key.frame.defers_shader { shaders::copy_for(&module, &descriptor.vertex.shader_defs) } else { module };
        if let Some(fragment) = &mut descriptor.fragment {
            fragment.shader = descriptor.vertex.shader.clone();
            // With equal definitions both stages come from one compiled module.
            fragment.shader_defs.clone_from(&descriptor.vertex.shader_defs);
        }
        if !is_prepass {
            descriptor.layout[0] =
                view_group::layout(is_blended_by_bevy, view_group::range_buffer_type(&descriptor.layout[0]));
            descriptor.layout[1] = key.frame_contents().layout();
        }
        if descriptor.vertex.shader_defs.contains(&"ALPHA_COVERAGE".into()) {
            cover_by_alpha(descriptor);
        }
        if descriptor.vertex.shader_defs.contains(&"LISTS_SAMPLES".into()) {
            transparency::coverage::add_target(descriptor);
        }
        if key.frame.view == View::Overdraw {
            count_every_fragment(descriptor);
        }
        Ok(())
    }
}

/// Outside games no shader maps tones or asks for the kind of projection. Without Bevy's definitions for those, a view
/// and its reflections share their shader modules.
fn drop_view_definitions(definitions: &mut Vec<ShaderDefVal>) {
    definitions.retain(|own| !["TONEMAP", "VIEW_PROJECTION"].iter().any(|start| name_of(own).starts_with(start)));
}

/// An alpha mask gives its covered share as alpha. Blending that keeps an opaque target opaque.
fn cover_by_alpha(descriptor: &mut RenderPipelineDescriptor) {
    descriptor.multisample.alpha_to_coverage_enabled = true;
    for target in descriptor.fragment.iter_mut().flat_map(|fragment| &mut fragment.targets).flatten() {
        target.blend = Some(BlendState { color: BlendComponent::REPLACE, alpha: BlendComponent::OVER });
    }
}

fn count_every_fragment(descriptor: &mut RenderPipelineDescriptor) {
    let add =
        BlendComponent { src_factor: BlendFactor::One, dst_factor: BlendFactor::One, operation: BlendOperation::Add };
    for target in descriptor.fragment.iter_mut().flat_map(|fragment| &mut fragment.targets).flatten() {
        target.blend = Some(BlendState { color: add, alpha: add });
    }
    if let Some(depth) = &mut descriptor.depth_stencil {
        depth.depth_compare = Some(CompareFunction::Always);
    }
}
