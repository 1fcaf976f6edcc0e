//! Which features a pipeline has. A feature that is off is not in the shader at all.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use bevy::mesh::{MeshVertexAttribute, MeshVertexBufferLayoutRef};
use bevy::pbr::MeshPipelineKey;
use bevy::prelude::*;
use bevy::shader::ShaderDefVal;

use super::inspection::View;
use super::variants::{CompileMode, LightPattern};
use crate::material::api::material::PhongMaterial;
use crate::material::api::mesh;
use crate::material::bindings::frame_group;
use crate::material::bindings::layout::BindingLayout;
use crate::material::lights::probes::Counts;
use crate::scene::{CubeFace, CubeLayout, Highlight, LayerBlend, Mapping, ReflectionOf, Shading, Slot, UvProjection};
use crate::shader::Hook;

/// The part of the key that is the same for all materials.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct FrameKey {
    /// The lights, if the shader is a variant for just these.
    pub(crate) lights: Option<LightPattern>,
    pub(crate) compile_mode: CompileMode,
    /// See `ShaderVariants::defers_shaders`.
    pub(crate) defers_shader: bool,
    pub(crate) has_transparent_shadows: bool,
    pub(crate) has_sky_light: bool,
    pub(crate) has_instance_buffer: bool,
    /// Whether the device can list blended fragments.
    pub(crate) can_list: bool,
    pub(crate) light_probes: Counts,
    /// The device's, for one stage.
    pub(crate) max_textures: u8,
    pub(crate) view: View,
    pub(crate) probes: bool,
    pub(crate) overlays_wireframe: bool,
    pub(crate) overlays_frustum: bool,
    /// Whether an alpha mask is tested at each sample. Alpha to coverage is cheaper, but leaves the alpha of edges too
    /// low.
    pub(crate) masks_per_sample: bool,
}

impl FrameKey {
    fn is_overlaid(&self) -> bool {
        self.overlays_wireframe || self.overlays_frustum
    }

    /// Whether the shader needs more of a mesh than shading it takes.
    fn is_inspected(&self) -> bool {
        self.probes || self.view != View::Shaded || self.is_overlaid()
    }
}

/// A material on its way from Bevy to `draw`, which has the device and the images to bind it with.
#[derive(Clone, Debug)]
pub(crate) struct Unbound(pub(crate) Arc<PhongMaterial>);

impl PartialEq for Unbound {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Unbound {}

impl Hash for Unbound {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}

/// A value that a key carries without differing by it.
#[derive(Clone, Copy, Debug)]
struct Ignored<T>(T);

impl<T> PartialEq for Ignored<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl<T> Eq for Ignored<T> {}

impl<T> Hash for Ignored<T> {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// What a pipeline runs of a material's own shader.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct HookKey {
    program_id: u64,
    hooks: [bool; Hook::ALL.len()],
}

/// Public only because Bevy's `Material` trait names it; nothing in it is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct PhongKey {
    shading: Shading,
    /// The material's own. It differs from the shader's where a uniform chooses facets.
    given_shading: Ignored<Shading>,
    highlight: Highlight,
    layer_blend: LayerBlend,
    /// The codes that `shaders/chart.wgsl` and `shaders/maps.wgsl` take. A map's is 0 when there is none.
    mapping: u8,
    layer_mapping: u8,
    maps: [u8; Slot::ALL.len()],
    pub(crate) double_sided: bool,
    pub(crate) mirrored: bool,
    vertex_colors: bool,
    affine: bool,
    reflects: bool,
    reflection: Option<ReflectionOf>,
    covering: Option<Slot>,
    is_transparent: bool,
    masks_reflection: bool,
    adds_reflection: bool,
    untextured_ambient: bool,
    colors_emissive: bool,
    translucent: bool,
    additive: bool,
    hooks: Option<HookKey>,
    is_hull: bool,
    is_unlit: bool,
    snaps: bool,
    lightmap_layers: u8,
    pub(crate) unbound: Option<Unbound>,
    pub(crate) table_rows: u32,
    pub(crate) binding_layout: BindingLayout,
    pub(crate) frame: FrameKey,
}

const MESH_UVS: u8 = 0;
const PLANAR: u8 = 1;
const SECOND_UVS: u8 = 8;
const WEIGHTED: u8 = 16;
const POLAR: u8 = 32;
const PATTERN_SHIFT: u8 = 6;
const IN_WORLD: u8 = 128;

fn mapping_code(mapping: &Mapping) -> u8 {
    let projection = match mapping.projection {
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
    };
    projection | (IN_WORLD * u8::from(mapping.is_fixed_in_world()))
}

/// The pass that a pipeline is for.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub(super) is_prepass: bool,
    pub(super) is_shadow: bool,
    pub(super) is_inverted: bool,
    pub(crate) cuts: bool,
    pub(super) has_bevys_oit: bool,
    pub(super) is_lightmapped: bool,
    pub(crate) samples: u8,
}

impl PhongKey {
    pub(crate) fn of(material: &PhongMaterial) -> Self {
        let hints = material.slots.hints();
        let image = |slot: Slot| material.image(slot).map(Handle::id);
        let map_code = |slot: Slot| {
            let settings = &material.slots[slot];
            let second_uvs = SECOND_UVS * u8::from(settings.second_uvs && slot != Slot::Displacement);
            let pattern = settings.solid.map_or(0, |solid| solid.pattern as u8 + 1) << PATTERN_SHIFT;
            let weighted =
                WEIGHTED * u8::from(image(slot).is_some_and(|image| hints.weighted.contains(&(slot, image))));
            let polar = POLAR * u8::from(material.is_polar(slot));
            u8::from(material.reads(slot)) * (1 | settings.border_code() | second_uvs | weighted | polar | pattern)
        };
        Self {
            shading: material.shading,
            given_shading: Ignored(material.shading),
            highlight: material.highlight,
            layer_blend: material.layer_blend,
            mapping: mapping_code(&material.mapping),
            layer_mapping: mapping_code(material.mapping_of(Slot::Layer)),
            maps: Slot::ALL.map(map_code),
            double_sided: material.double_sided,
            mirrored: material.mirrored && !material.double_sided,
            vertex_colors: material.vertex_colors,
            affine: material.affine,
            reflects: material.reflection.is_some(),
            reflection: material.reflection(),
            covering: hints.covering.filter(|(slot, own)| image(*slot) == Some(*own)).map(|(slot, _)| slot),
            is_transparent: material.is_transparent(),
            masks_reflection: material.slots.is_reflection_masked(),
            adds_reflection: material.slots.is_reflection_additive(),
            untextured_ambient: material.slots.is_ambient_untextured(),
            colors_emissive: material.slots.is_glow_colored(),
            translucent: !matches!(material.alpha_mode, AlphaMode::Opaque | AlphaMode::Mask(_)),
            additive: material.alpha_mode == AlphaMode::Add,
            hooks: material.slots.shader().map(|shader| HookKey {
                program_id: shader.program.id,
                // An outline takes no light.
                hooks: Hook::ALL.map(|hook| {
                    shader.program.has(hook) && (!hints.is_hull || matches!(hook, Hook::Vertex | Hook::Surface))
                }),
            }),
            is_hull: hints.is_hull,
            is_unlit: hints.is_hull || hints.is_guide,
            snaps: hints.snap_lines.is_some(),
            lightmap_layers: hints.lightmap_layers,
            unbound: Some(Unbound(Arc::new(material.clone()))),
            table_rows: 1,
            binding_layout: BindingLayout::default(),
            frame: FrameKey::default(),
        }
    }

    /// Takes as much of the frame's key as matters to this material.
    pub(crate) fn set_frame(&mut self, frame: FrameKey, is_masked: bool) {
        self.frame = FrameKey { masks_per_sample: frame.masks_per_sample && is_masked, ..frame };
        if self.is_unlit {
            self.frame.lights = frame.lights.map(|_| LightPattern::NO_LIGHTS);
            (self.frame.has_sky_light, self.frame.has_transparent_shadows) = (false, false);
        }
        self.shading = match self.given_shading.0 {
            Shading::Faceted if self.chooses_facets_by_uniform() => Shading::Smooth,
            given => given,
        };
    }

    /// Whether smooth and faceted shading share a shader. In the viewport, a few instructions cost less than a pipeline.
    fn chooses_facets_by_uniform(&self) -> bool {
        self.frame.compile_mode == CompileMode::Looped && !self.frame.is_inspected() && !self.has(Slot::Displacement)
    }

    /// Takes the binding layout of the material's textures. Returns the slots that got no binding, and are no longer
    /// read.
    pub(crate) fn set_layout(&mut self, material: &PhongMaterial, binding_layout: BindingLayout) -> Vec<Slot> {
        let is_left_out = |slot: &Slot| material.read_image(*slot).is_some() && binding_layout.sampler(*slot).is_none();
        let left_out: Vec<Slot> = Slot::ALL.into_iter().filter(is_left_out).collect();
        for slot in &left_out {
            self.maps[*slot as usize] = 0;
        }
        self.binding_layout = binding_layout;
        left_out
    }

    /// The number of free texture bindings. Without one, it cannot read the light grid.
    pub(crate) fn spare_textures(&self) -> u8 {
        self.binding_layout.spare_textures(self.reflection.is_some(), self.frame.max_textures)
    }

    /// What its pipelines need in the frame's bind group.
    pub(crate) fn frame_contents(&self) -> frame_group::Contents {
        let lists = self.is_transparent && self.frame.can_list && self.frame.view != View::Overdraw;
        let spare = self.spare_textures();
        let local_lights = self.frame.lights.is_none_or(|lights| lights.has_grid_lights) && spare > 0;
        let light_probes = self.frame.light_probes.within(spare - u8::from(local_lights));
        frame_group::Contents {
            probes: self.frame.probes,
            lists,
            reflection: self.reflection,
            light_probes,
            local_lights,
        }
    }

    fn has(&self, slot: Slot) -> bool {
        self.maps[slot as usize] != 0
    }

    fn runs(&self, hook: Hook) -> bool {
        self.hooks.is_some_and(|own| own.hooks[hook as usize])
    }

    /// The id of the material's own shader, or 0.
    pub(super) fn program_id(&self) -> u64 {
        self.hooks.map_or(0, |own| own.program_id)
    }

    /// Whether anything needs texture coordinates: a map, or a hook.
    fn is_mapped(&self) -> bool {
        self.hooks.is_some() || self.maps.iter().any(|code| *code != 0)
    }

    /// The key with only what a pass needs that draws no colours, so that many materials share its pipelines.
    pub(super) fn for_prepass(mut self, pass: MeshPipelineKey) -> Self {
        let (cuts, has_normals) =
            (pass.contains(MeshPipelineKey::MAY_DISCARD), pass.contains(MeshPipelineKey::NORMAL_PREPASS));
        let hooks = [self.runs(Hook::Vertex), self.runs(Hook::Surface) && (cuts || has_normals), false, false];
        self.hooks = self.hooks.filter(|_| hooks.contains(&true)).map(|own| HookKey { hooks, ..own });
        let is_hooked = self.hooks.is_some();
        for (slot, code) in Slot::ALL.into_iter().zip(&mut self.maps) {
            *code *= u8::from(match slot {
                // A hook may read any of them.
                _ if is_hooked => true,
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
        let mapping = if self.is_mapped() { self.mapping } else { MESH_UVS };
        Self {
            shading,
            highlight: Highlight::Phong,
            mapping,
            vertex_colors: self.vertex_colors && (cuts || is_hooked),
            reflects: false,
            reflection: None,
            is_transparent: false,
            masks_reflection: false,
            adds_reflection: false,
            untextured_ambient: self.untextured_ambient && is_hooked,
            lightmap_layers: 0,
            colors_emissive: self.colors_emissive && is_hooked,
            frame: FrameKey::default(),
            ..self
        }
    }

    /// The attributes that the shader reads, each with the definition that announces it and its location.
    pub(crate) fn attributes(
        &self,
        layout: &MeshVertexBufferLayoutRef,
        needs_normals: bool,
        (is_skinned, is_lightmapped): (bool, bool),
    ) -> Vec<(&'static str, MeshVertexAttribute, u32)> {
        let (displaces, inspects) = (self.has(Slot::Displacement), self.frame.is_inspected());
        let has_maps = self.is_mapped();
        // Without a second set, a map that asks for it reads the first, past the mapping.
        let reads_first_set = match self.maps[Slot::Normal as usize] & SECOND_UVS {
            0 => self.mapping == MESH_UVS,
            _ => !layout.0.contains(Mesh::ATTRIBUTE_UV_1),
        };
        let follows_tangents = self.has(Slot::Normal) && reads_first_set;
        let wanted = [
            ("HAS_POSITIONS", Mesh::ATTRIBUTE_POSITION, true),
            ("HAS_NORMALS", Mesh::ATTRIBUTE_NORMAL, needs_normals || has_maps || self.is_hull),
            ("HAS_UVS", Mesh::ATTRIBUTE_UV_0, has_maps || inspects),
            (
                "HAS_SECOND_UVS",
                Mesh::ATTRIBUTE_UV_1,
                is_lightmapped || self.maps.iter().any(|code| code & SECOND_UVS != 0),
            ),
            ("TANGENT_FRAME", Mesh::ATTRIBUTE_TANGENT, follows_tangents),
            ("HAS_COLORS", Mesh::ATTRIBUTE_COLOR, self.vertex_colors || self.runs(Hook::Vertex)),
            ("HAS_JOINTS", Mesh::ATTRIBUTE_JOINT_INDEX, is_skinned),
            ("HAS_JOINTS", Mesh::ATTRIBUTE_JOINT_WEIGHT, is_skinned),
            ("HAS_WELDS", mesh::WELD_DIRECTION, displaces || self.is_hull),
            ("HAS_WELDS", mesh::WELD_UV, displaces || self.is_hull),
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

    pub(super) fn definitions(&self, has: impl Fn(&str) -> bool, pass: Pass) -> Vec<ShaderDefVal> {
        let shading = if has("HAS_NORMALS") || self.shading == Shading::Flat { self.shading } else { Shading::Faceted };
        let displaced_normal = self.has(Slot::Displacement) && shading == Shading::Smooth;
        let frame = &self.frame;
        let perturbs_normals = displaced_normal || self.has(Slot::Bump) || self.has(Slot::Normal);
        let has_solids = self.maps.iter().any(|code| code >> PATTERN_SHIFT != 0);
        let projects =
            (self.mapping != MESH_UVS && self.is_mapped()) || (self.layer_mapping != MESH_UVS && self.has(Slot::Layer));
        let is_inspected = frame.is_inspected();
        let mappings = [Some(self.mapping), self.has(Slot::Layer).then_some(self.layer_mapping)].into_iter().flatten();
        let is_multisampled = pass.samples > 1 && !pass.is_prepass;
        let reads_own_uvs = mappings.clone().any(|code| code == MESH_UVS) || has("HAS_SECOND_UVS");
        let is_baked = pass.is_lightmapped && self.lightmap_layers > 0 && has("HAS_SECOND_UVS");
        let keeps_inside = is_multisampled && (is_baked || (has("HAS_UVS") && reads_own_uvs));
        // Gouraud shading of both sides leaves no interpolant for a second copy of the coordinates.
        let lights_back = shading == Shading::Gouraud && self.double_sided;
        let covers = |slot| self.covering == Some(slot) && self.has(slot);
        let frame_group::Contents { lists, light_probes, local_lights, .. } = self.frame_contents();
        // As in Bevy, a baked lightmap leaves no diffuse light to the volumes.
        let volumes = if is_baked { 0 } else { light_probes.volumes };
        let casts_transparent_shadow = pass.is_shadow && pass.cuts && self.translucent;
        let flags = [
            ("BAKED_LIGHTMAP", is_baked),
            ("BAKED_GRADIENT", is_baked && (perturbs_normals || self.runs(Hook::Surface))),
            ("INNER_UVS", keeps_inside && !lights_back),
            ("CENTROID_UVS", keeps_inside && lights_back && !self.affine),
            ("WORLD_MAPPING", mappings.clone().any(|code| code & IN_WORLD != 0)),
            ("DIFFUSE_COVERS", covers(Slot::Diffuse)),
            ("ALPHA_COVERS", covers(Slot::Alpha)),
            ("ALPHA_COVERAGE", is_multisampled && pass.cuts && !frame.masks_per_sample),
            ("MASK_PER_SAMPLE", is_multisampled && pass.cuts && frame.masks_per_sample),
            ("LISTED", lists && !pass.has_bevys_oit),
            ("LISTS_SAMPLES", lists && is_multisampled && !pass.has_bevys_oit),
            ("CASTS_TRANSPARENT_SHADOW", casts_transparent_shadow),
            ("READS_TAG", is_inspected || casts_transparent_shadow),
            ("TRANSPARENT_SHADOWS", frame.has_transparent_shadows),
            ("SKY_LIGHT", frame.has_sky_light && !is_baked),
            ("LIGHT_GRID", local_lights),
            ("SCREEN_OCCLUSION", light_probes.has_occlusion),
            ("PROBE_LIGHT", light_probes.maps + volumes > 0),
            ("REFLECTS_SCENE", self.reflection == Some(ReflectionOf::Scene)),
            ("REFLECTS_PLANE", self.reflection == Some(ReflectionOf::Plane)),
            ("READS_UVS", has("HAS_UVS") || has("HAS_SECOND_UVS")),
            ("READS_COLORS", self.vertex_colors && (has("HAS_COLORS") || self.runs(Hook::Vertex))),
            ("HOOKS", self.hooks.is_some()),
            ("VERTEX_HOOK", self.runs(Hook::Vertex)),
            ("SURFACE_HOOK", self.runs(Hook::Surface)),
            ("LIGHT_HOOK", self.runs(Hook::Light)),
            ("COMPOSE_HOOK", self.runs(Hook::Compose)),
            ("HULL", self.is_hull),
            ("SNAPS", self.snaps && !pass.is_shadow),
            ("READS_OBJECT_SPACE", perturbs_normals || has_solids || projects || is_inspected),
            ("GOURAUD_BACK", lights_back),
            ("GOURAUD", shading == Shading::Gouraud),
            ("FACETED", matches!(shading, Shading::Faceted | Shading::Flat)),
            ("MAY_BE_FACETED", shading == Shading::Smooth && self.chooses_facets_by_uniform()),
            ("FLAT", shading == Shading::Flat && has("HAS_CORNERS")),
            ("BLINN", self.highlight == Highlight::Blinn),
            ("DISPLACED_NORMAL", displaced_normal),
            ("PERTURBS_NORMALS", perturbs_normals),
            ("SOLID_TEXTURES", has_solids),
            ("SEAMLESS", !keeps_inside && mappings.clone().all(|code| code & !IN_WORLD <= PLANAR)),
            ("LAYER_MULTIPLY", self.layer_blend == LayerBlend::Multiply),
            ("LAYER_ADD", self.layer_blend == LayerBlend::Add),
            ("DOUBLE_SIDED", self.double_sided),
            ("AFFINE", self.affine),
            ("REFLECTION", self.reflects),
            ("MASKED_REFLECTION", self.masks_reflection),
            ("ADDITIVE_REFLECTION", self.adds_reflection),
            ("UNTEXTURED_AMBIENT", self.untextured_ambient),
            ("COLORED_EMISSIVE", self.colors_emissive),
            ("TRANSLUCENT", self.translucent),
            ("ADDITIVE", self.additive),
            ("AREA_LIGHTS", true),
            ("PROBE", frame.probes),
            ("INSPECTED", is_inspected),
            ("OVERLAID", frame.is_overlaid()),
            ("WIREFRAME_OVERLAY", frame.overlays_wireframe && has("HAS_CORNERS")),
            ("FRUSTUM_OVERLAY", frame.overlays_frustum),
        ];
        let mut numbers = vec![
            ("MAPPING".to_owned(), self.mapping),
            ("VIEW".to_owned(), frame.view as u8),
            ("INVERTED_VIEW".to_owned(), pass.is_inverted.into()),
            ("SAMPLES".to_owned(), pass.samples),
            ("ENVIRONMENT_MAPS".to_owned(), light_probes.maps),
            ("VOLUMES".to_owned(), volumes),
            ("LIGHTMAP_LAYERS".to_owned(), self.lightmap_layers * u8::from(is_baked)),
        ];
        for slot in Slot::ALL.into_iter().filter(|slot| self.has(*slot)) {
            let name = slot.name().to_uppercase();
            numbers.push((format!("{name}_MAP"), self.maps[slot as usize]));
            if let Some(sampler) = self.binding_layout.sampler(slot) {
                numbers.push((format!("{name}_SAMPLER"), sampler));
            }
        }
        numbers.extend(self.has(Slot::Layer).then(|| ("LAYER_MAPPING".to_owned(), self.layer_mapping)));
        // The preprocessor evaluates `#if` even in a branch that is off, so the count is always defined.
        numbers.push(("LIGHT_COUNT".to_owned(), 0));
        let flags = flags.into_iter().filter(|(_, is_on)| *is_on).map(|(name, _)| name.into());
        let numbers = numbers.into_iter().map(|(name, number)| ShaderDefVal::UInt(name, number.into()));
        let mut all = flags.chain(numbers).chain([ShaderDefVal::UInt("TABLE_ROWS".into(), self.table_rows)]).collect();
        frame.lights.into_iter().for_each(|lights| lights.specialize(&mut all));
        all
    }
}
