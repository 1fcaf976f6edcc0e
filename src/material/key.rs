//! Which features a pipeline has. A feature that is off is not in the shader at all.

use bevy::mesh::{MeshVertexAttribute, MeshVertexBufferLayoutRef};
use bevy::pbr::{MaterialPipeline, MaterialPipelineKey, MeshPipelineKey};
use bevy::prelude::*;
use bevy::render::render_resource::*;
use bevy::shader::{ShaderDefVal, ShaderRef};

use super::inspection::View;
use super::phong::PhongMaterial;
use super::seating::{Seating, WantedPictures, wanted_pictures};
use super::{frame, mesh, shaders, view_group};
use crate::scene::{CubeFace, CubeLayout, Highlight, LayerBlend, Shading, Slot, UvProjection, Wrap};

/// The most lights that get code of their own on a software driver.
pub(super) const UNROLLED_LIGHTS: usize = 8;

/// The part of the key that is the same for all materials.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct FrameKey {
    /// How many lights there are and the code of each, when the shader is made for just those.
    pub(super) lights: Option<(u8, [u8; UNROLLED_LIGHTS])>,
    pub(super) without_area_lights: bool,
    pub(super) view: View,
    pub(super) probes: bool,
    pub(super) marks_selection: bool,
}

/// Public only because Bevy's `Material` trait names it; nothing in it is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PhongKey {
    shading: Shading,
    highlight: Highlight,
    layer_blend: LayerBlend,
    /// The codes that `shaders/chart.wgsl` and `shaders/maps.wgsl` take. A map's is 0 when there is none.
    mapping: u8,
    layer_mapping: u8,
    maps: [u8; Slot::ALL.len()],
    double_sided: bool,
    mirrored: bool,
    vertex_colors: bool,
    affine: bool,
    reflects: bool,
    masks_reflection: bool,
    colors_glow: bool,
    translucent: bool,
    additive: bool,
    /// Until they are seated, which takes the device and the images.
    pub(super) unseated: Option<Box<WantedPictures>>,
    pub(super) seating: Seating,
    pub(super) frame: FrameKey,
}

const MESH_UVS: u8 = 0;
const PLANAR: u8 = 1;
const SECOND_UVS: u8 = 8;
const PATTERN_SHIFT: u8 = 4;

fn mapping_code(projection: UvProjection) -> u8 {
    match projection {
        UvProjection::Mesh => MESH_UVS,
        UvProjection::Planar => PLANAR,
        UvProjection::Cylindrical { caps } => 2 | u8::from(caps) << 3,
        UvProjection::Spherical => 3,
        UvProjection::Cube { by, blend, layout } => {
            4 | u8::from(by == CubeFace::Direction) << 4
                | u8::from(layout == CubeLayout::Cross) << 5
                | u8::from(blend > 0.0) << 6
        }
        UvProjection::Screen => 5,
    }
}

impl PhongKey {
    pub(super) fn of(material: &PhongMaterial) -> Self {
        let map_code = |slot: Slot| {
            let settings = &material.slots[slot];
            let (u, v) = settings.sampler.unwrap_or_default().wrap;
            let second_uvs = SECOND_UVS * u8::from(settings.second_uvs && slot != Slot::Displacement);
            let pattern = settings.solid.map_or(0, |solid| solid.pattern as u8 + 1) << PATTERN_SHIFT;
            u8::from(material.reads(slot))
                * (1 | u8::from(u == Wrap::Border) << 1 | u8::from(v == Wrap::Border) << 2 | second_uvs | pattern)
        };
        Self {
            shading: material.shading,
            highlight: material.highlight,
            layer_blend: material.layer_blend,
            mapping: mapping_code(material.mapping.projection),
            layer_mapping: mapping_code(material.layer_mapping.unwrap_or(material.mapping).projection),
            maps: Slot::ALL.map(map_code),
            double_sided: material.double_sided,
            mirrored: material.mirrored && !material.double_sided,
            vertex_colors: material.vertex_colors,
            affine: material.affine,
            reflects: material.reflection.is_some(),
            masks_reflection: material.slots.is_reflection_masked(),
            colors_glow: material.slots.is_glow_colored(),
            translucent: !matches!(material.alpha_mode, AlphaMode::Opaque | AlphaMode::Mask(_)),
            additive: material.alpha_mode == AlphaMode::Add,
            unseated: Some(Box::new(wanted_pictures(material))),
            seating: Seating::default(),
            frame: FrameKey::default(),
        }
    }

    /// Takes the seating of the wanted pictures. Returns the slots that got no seat, and are no longer read.
    pub(super) fn seat(&mut self, wanted: &WantedPictures, seating: Seating) -> Vec<Slot> {
        let is_left_out = |slot: &Slot| wanted[*slot as usize].is_some() && seating.sampler(*slot).is_none();
        let left_out: Vec<Slot> = Slot::ALL.into_iter().filter(is_left_out).collect();
        for slot in &left_out {
            self.maps[*slot as usize] = 0;
        }
        self.seating = seating;
        left_out
    }

    fn has(&self, slot: Slot) -> bool {
        self.maps[slot as usize] != 0
    }

    /// The key with only what a pass needs that draws no colours, so that many materials share its pipelines.
    fn for_prepass(mut self, pass: MeshPipelineKey) -> Self {
        let (cuts, has_normals) =
            (pass.contains(MeshPipelineKey::MAY_DISCARD), pass.contains(MeshPipelineKey::NORMAL_PREPASS));
        for (slot, code) in Slot::ALL.into_iter().zip(&mut self.maps) {
            *code *= u8::from(match slot {
                Slot::Displacement => true,
                Slot::Diffuse | Slot::Alpha => cuts,
                Slot::Bump | Slot::Normal => has_normals,
                _ => false,
            });
        }
        let shading = if has_normals && matches!(self.shading, Shading::Faceted | Shading::Flat) {
            Shading::Faceted
        } else {
            Shading::Smooth
        };
        let mapping = if self.maps.iter().any(|code| *code != 0) { self.mapping } else { MESH_UVS };
        Self {
            shading,
            highlight: Highlight::Phong,
            mapping,
            vertex_colors: false,
            reflects: false,
            masks_reflection: false,
            colors_glow: false,
            frame: FrameKey::default(),
            ..self
        }
    }

    /// The attributes that the shader reads, each with the definition that announces it and its location.
    fn attributes(
        &self,
        layout: &MeshVertexBufferLayoutRef,
        needs_normals: bool,
        is_skinned: bool,
    ) -> Vec<(&'static str, MeshVertexAttribute, u32)> {
        let (displaces, inspects) =
            (self.has(Slot::Displacement), self.frame.view != View::Shaded || self.frame.probes);
        let has_maps = self.maps.iter().any(|code| *code != 0);
        let follows_tangents =
            self.mapping == MESH_UVS && self.has(Slot::Normal) && self.maps[Slot::Normal as usize] & SECOND_UVS == 0;
        let wanted = [
            ("HAS_POSITIONS", Mesh::ATTRIBUTE_POSITION, true),
            ("HAS_NORMALS", Mesh::ATTRIBUTE_NORMAL, needs_normals || has_maps),
            ("HAS_UVS", Mesh::ATTRIBUTE_UV_0, has_maps || inspects),
            ("HAS_SECOND_UVS", Mesh::ATTRIBUTE_UV_1, self.maps.iter().any(|code| code & SECOND_UVS != 0)),
            ("TANGENT_FRAME", Mesh::ATTRIBUTE_TANGENT, follows_tangents),
            ("HAS_COLORS", Mesh::ATTRIBUTE_COLOR, self.vertex_colors),
            ("HAS_JOINTS", Mesh::ATTRIBUTE_JOINT_INDEX, is_skinned),
            ("HAS_JOINTS", Mesh::ATTRIBUTE_JOINT_WEIGHT, is_skinned),
            ("HAS_WELDS", mesh::WELD_DIRECTION, displaces),
            ("HAS_WELDS", mesh::WELD_UV, displaces),
            ("HAS_CORNERS", mesh::CORNER, self.shading == Shading::Flat || inspects),
            ("HAS_UV_GRADIENTS", mesh::U_GRADIENT, displaces && self.shading == Shading::Gouraud),
            ("HAS_UV_GRADIENTS", mesh::V_GRADIENT, displaces && self.shading == Shading::Gouraud),
        ];
        let present = wanted
            .into_iter()
            .zip(0..)
            .filter(|((_, attribute, is_read), _)| *is_read && layout.0.contains(*attribute));
        present.map(|((name, attribute, _), location)| (name, attribute, location)).collect()
    }

    fn definitions(&self, has: impl Fn(&str) -> bool, is_inverted: bool) -> Vec<ShaderDefVal> {
        let shading = if has("HAS_NORMALS") || self.shading == Shading::Flat { self.shading } else { Shading::Faceted };
        let displaced_normal = self.has(Slot::Displacement) && shading == Shading::Smooth;
        let frame = &self.frame;
        let has_relief = displaced_normal || self.has(Slot::Bump) || self.has(Slot::Normal);
        let has_solids = self.maps.iter().any(|code| code >> PATTERN_SHIFT != 0);
        let projects = (self.mapping != MESH_UVS && self.maps.iter().any(|code| *code != 0))
            || (self.layer_mapping != MESH_UVS && self.has(Slot::Layer));
        let is_inspected = frame.probes || frame.view != View::Shaded;
        let flags = [
            ("READS_UVS", has("HAS_UVS") || has("HAS_SECOND_UVS")),
            ("READS_OBJECT_SPACE", has_relief || has_solids || projects || is_inspected),
            ("GOURAUD_BACK", shading == Shading::Gouraud && self.double_sided),
            ("GOURAUD", shading == Shading::Gouraud),
            ("FACETED", matches!(shading, Shading::Faceted | Shading::Flat)),
            ("FLAT", shading == Shading::Flat && has("HAS_CORNERS")),
            ("BLINN", self.highlight == Highlight::Blinn),
            ("DISPLACED_NORMAL", displaced_normal),
            ("RELIEF", has_relief),
            ("SOLID_TEXTURES", has_solids),
            ("SEAMLESS", self.mapping <= PLANAR && (self.layer_mapping <= PLANAR || !self.has(Slot::Layer))),
            ("LAYER_MULTIPLY", self.layer_blend == LayerBlend::Multiply),
            ("LAYER_ADD", self.layer_blend == LayerBlend::Add),
            ("DOUBLE_SIDED", self.double_sided),
            ("AFFINE", self.affine),
            ("REFLECTION", self.reflects),
            ("MASKED_REFLECTION", self.masks_reflection),
            ("COLORED_GLOW", self.colors_glow),
            ("TRANSLUCENT", self.translucent),
            ("ADDITIVE", self.additive),
            ("AREA_LIGHTS", !frame.without_area_lights),
            ("PROBE", frame.probes),
            ("INSPECTED", is_inspected),
            ("MARK_SELECTION", frame.marks_selection),
        ];
        let mut numbers = vec![
            ("MAPPING".to_owned(), self.mapping),
            ("VIEW".to_owned(), frame.view as u8),
            ("INVERTED_VIEW".to_owned(), is_inverted.into()),
        ];
        for slot in Slot::ALL.into_iter().filter(|slot| self.has(*slot)) {
            let name = slot.name().to_uppercase();
            numbers.push((format!("{name}_MAP"), self.maps[slot as usize]));
            if let Some(sampler) = self.seating.sampler(slot) {
                numbers.push((format!("{name}_SAMPLER"), sampler));
            }
        }
        numbers.extend(self.has(Slot::Layer).then(|| ("LAYER_MAPPING".to_owned(), self.layer_mapping)));
        // The preprocessor evaluates `#if` even in a branch that is off, so the count is always defined.
        let (count, codes) = frame.lights.unwrap_or_default();
        numbers.push(("LIGHT_COUNT".to_owned(), count));
        numbers
            .extend(('A'..).zip(codes).take(count.into()).map(|(letter, code)| (format!("LIGHT_CODE_{letter}"), code)));
        let flags = flags
            .into_iter()
            .chain([("UNROLLED_LIGHTS", frame.lights.is_some())])
            .filter(|(_, is_on)| *is_on)
            .map(|(name, _)| name.into());
        flags.chain(numbers.into_iter().map(|(name, number)| ShaderDefVal::UInt(name, number.into()))).collect()
    }
}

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
        // Of the passes that draw no colours, only those of shadow maps have a projection in their key.
        let is_shadow = is_prepass && pass.intersects(MeshPipelineKey::VIEW_PROJECTION_RESERVED_BITS);
        let key = if is_prepass { key.bind_group_data.for_prepass(pass) } else { key.bind_group_data };
        let attributes = key.attributes(
            layout,
            !is_prepass || pass.contains(MeshPipelineKey::NORMAL_PREPASS),
            is_defined("SKINNED"),
        );
        let is_inverted = pass.contains(MeshPipelineKey::INVERT_CULLING);

        let mut definitions =
            key.definitions(|wanted| attributes.iter().any(|(name, ..)| *name == wanted), is_inverted);
        definitions.extend(attributes.iter().map(|(name, ..)| (*name).into()));
        definitions.extend(
            pass.intersects(MeshPipelineKey::MAY_DISCARD | MeshPipelineKey::NORMAL_PREPASS)
                .then(|| "READS_SURFACE".into()),
        );
        descriptor.vertex.shader_defs.extend(definitions);
        // Bevy's fog reads its shadows, and our view group has no samplers for the soft ones.
        descriptor.vertex.shader_defs.retain(|definition| *definition != "PCSS_SAMPLERS_AVAILABLE".into());
        let locations: Vec<_> =
            attributes.iter().map(|(_, attribute, location)| attribute.at_shader_location(*location)).collect();
        descriptor.vertex.buffers = vec![layout.0.get_layout(&locations)?];
        descriptor.primitive.cull_mode = (!key.double_sided && !is_shadow).then_some(if key.mirrored == is_inverted {
            Face::Back
        } else {
            Face::Front
        });
        descriptor.label = Some("phong".into());
        if let Some(fragment) = &mut descriptor.fragment {
            // With equal definitions both stages come from one compiled module.
            fragment.shader_defs.clone_from(&descriptor.vertex.shader_defs);
        }
        if !is_prepass {
            descriptor.layout[0] = view_group::layout();
            descriptor.layout[1] = frame::layout(key.frame.probes);
        }
        if key.frame.view == View::Overdraw {
            count_every_fragment(descriptor);
        }
        if key.frame.marks_selection {
            mark_through_blending(descriptor);
        }
        Ok(())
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

/// A blended surface needs its alpha to blend with, so it marks the selection by the blend constant that `draw` sets.
fn mark_through_blending(descriptor: &mut RenderPipelineDescriptor) {
    let targets = descriptor.fragment.iter_mut().flat_map(|fragment| &mut fragment.targets).flatten();
    for blend in targets.filter_map(|target| target.blend.as_mut()) {
        blend.alpha = BlendComponent {
            src_factor: BlendFactor::Zero,
            dst_factor: BlendFactor::Constant,
            operation: BlendOperation::Add,
        };
    }
}
