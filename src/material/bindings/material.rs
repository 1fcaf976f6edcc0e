//! What goes into a material's bind group, gathered by hand so that it holds only what the material reads.
//! `shaders/material.wgsl` declares every binding that it can have.

use std::sync::{Mutex, PoisonError};

use bevy::ecs::system::{SystemParam, SystemParamItem};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::{FallbackImage, GpuImage};

use super::layout::{BindingLayout, ShaderBindings};
use super::uniform;
use crate::material::api::map_settings::{MapSampler, MapSettings};
use crate::material::api::material::PhongMaterial;
use crate::material::api::shader::PhongShader;
use crate::material::pipeline::key::PhongKey;
use crate::scene::{Filter, Slot, Wrap};

/// Shares samplers, as a GPU has only a few thousand.
#[derive(Resource, Default)]
pub(crate) struct Samplers(Mutex<HashMap<MapSampler, Sampler>>);

impl Samplers {
    fn get(&self, wanted: MapSampler, device: &RenderDevice) -> Sampler {
        let address = |wrap| match wrap {
            Wrap::Repeat => AddressMode::Repeat,
            Wrap::Mirror => AddressMode::MirrorRepeat,
            Wrap::Clamp | Wrap::Border => AddressMode::ClampToEdge,
        };
        let mode = |is_nearest| if is_nearest { FilterMode::Nearest } else { FilterMode::Linear };
        let has_mips = wanted.filter.has_mips();
        let descriptor = SamplerDescriptor {
            address_mode_u: address(wanted.wrap.0),
            address_mode_v: address(wanted.wrap.1),
            mag_filter: mode(wanted.filter.is_blocky()),
            min_filter: mode(wanted.filter == Filter::Nearest),
            mipmap_filter: if has_mips { MipmapFilterMode::Linear } else { MipmapFilterMode::Nearest },
            lod_max_clamp: if has_mips { 32.0 } else { 0.0 },
            anisotropy_clamp: if wanted.filter == Filter::Trilinear { wanted.anisotropy.clamp(1, 16) } else { 1 },
            ..default()
        };
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .entry(wanted)
            .or_insert_with(|| device.create_sampler(&descriptor))
            .clone()
    }
}

/// Public only because Bevy's trait names it; nothing in it is.
#[derive(SystemParam)]
pub struct TextureSources<'w> {
    images: Res<'w, RenderAssets<GpuImage>>,
    samplers: Res<'w, Samplers>,
    fallback: Res<'w, FallbackImage>,
    device: Res<'w, RenderDevice>,
}

/// All of a material's bind group but its coefficients.
pub(crate) struct Parts {
    pub(crate) binding_layout: BindingLayout,
    pub(crate) numbers: Vec<u8>,
    /// The textures and the samplers, each with its binding.
    pub(crate) textures: Vec<(u32, TextureView)>,
    pub(crate) samplers: Vec<(u32, Sampler)>,
}

impl TextureSources<'_> {
    fn image(&self, material: &PhongMaterial, slot: Slot) -> Option<&GpuImage> {
        self.images.get(material.image(slot)?)
    }

    fn sampler(&self, image: &GpuImage, settings: &MapSettings) -> Sampler {
        settings.sampler.map_or_else(|| image.sampler.clone(), |own| self.samplers.get(own, &self.device))
    }

    fn add_shader(&self, parts: &mut Parts, shader: &PhongShader) {
        parts.numbers.extend(uniform_bytes(&uniform::ShaderNumbers::of(shader)));
        for (index, (image, settings)) in shader.maps.iter().enumerate() {
            let image = image.as_ref().and_then(|image| self.images.get(image)).unwrap_or(&self.fallback.d2);
            let [of_texture, of_sampler] = BindingLayout::shader_map_bindings(index);
            parts.textures.push((of_texture, image.texture_view.clone()));
            parts.samplers.push((of_sampler, self.sampler(image, settings)));
        }
    }

    pub(crate) fn parts_of(&self, material: &PhongMaterial) -> Parts {
        let images = Slot::ALL.map(|slot| self.image(material, slot));
        let sampler_of = |slot: Slot| {
            let image = images[slot as usize].filter(|_| material.reads(slot))?;
            Some(self.sampler(image, &material.slots[slot]))
        };
        let samplers = Slot::ALL.map(sampler_of);
        let id_of = |slot: Slot| samplers[slot as usize].as_ref().map(Sampler::id);
        let shader = material.slots.shader();
        let of_shader = shader
            .map(|own| ShaderBindings { maps: own.maps.len() as u8, reads_in_vertices: own.reads_maps_in_vertices() });
        let (mut limits, for_lightmap) = (self.device.limits(), u32::from(material.slots.hints().lightmap_layers > 0));
        limits.max_sampled_textures_per_shader_stage -= for_lightmap;
        limits.max_samplers_per_shader_stage -= for_lightmap;
        let (binding_layout, ids) = BindingLayout::new(id_of, material.reflection().is_some(), of_shader, &limits);
        let with_id = |id| samplers.iter().flatten().find(|sampler| sampler.id() == id).cloned();
        let texture_of = |slot: Slot| {
            let image = binding_layout.sampler(slot).and(images[slot as usize])?;
            Some((BindingLayout::texture_binding(slot), image.texture_view.clone()))
        };
        let mut parts = Parts {
            binding_layout,
            numbers: uniform_bytes(&uniform::Material::of(material, &images)),
            textures: Slot::ALL.into_iter().filter_map(texture_of).collect(),
            samplers: (0..).map(BindingLayout::sampler_binding).zip(ids.into_iter().filter_map(with_id)).collect(),
        };
        shader.into_iter().for_each(|shader| self.add_shader(&mut parts, shader));
        parts
    }
}

/// The bytes of a uniform.
pub(crate) fn uniform_bytes<T: ShaderType + encase::internal::WriteInto>(value: &T) -> Vec<u8> {
    let mut buffer = encase::UniformBuffer::new(Vec::new());
    // Writing fails only for want of room, and a `Vec` grows.
    buffer.write(value).unwrap_or_default();
    buffer.into_inner()
}

impl AsBindGroup for PhongMaterial {
    type Data = PhongKey;
    type Param = TextureSources<'static>;

    fn label() -> &'static str {
        "phong_material"
    }

    fn bind_group_data(&self) -> PhongKey {
        PhongKey::of(self)
    }

    /// Waits for the textures. `batching` makes the real group, as it needs to know which asset this is.
    fn as_bind_group(
        &self,
        _: &BindGroupLayoutDescriptor,
        device: &RenderDevice,
        pipelines: &PipelineCache,
        sources: &mut SystemParamItem<'_, '_, Self::Param>,
    ) -> Result<PreparedBindGroup, AsBindGroupError> {
        let of_shader = self.slots.shader().into_iter().flat_map(PhongShader::images);
        if Slot::ALL
            .into_iter()
            .filter_map(|slot| self.image(slot))
            .chain(of_shader)
            .any(|image| sources.images.get(image).is_none())
        {
            return Err(AsBindGroupError::RetryNextUpdate);
        }
        let empty = pipelines.get_bind_group_layout(&BindGroupLayoutDescriptor::new(Self::label(), &[]));
        let bind_group = device.create_bind_group(Self::label(), &empty, &[]);
        Ok(PreparedBindGroup { bindings: BindingResources(Vec::new()), bind_group })
    }

    fn unprepared_bind_group(
        &self,
        _: &BindGroupLayout,
        _: &RenderDevice,
        _: &mut SystemParamItem<'_, '_, Self::Param>,
        _: bool,
    ) -> Result<UnpreparedBindGroup, AsBindGroupError> {
        // Bevy's other way has one layout for all materials of a type.
        Err(AsBindGroupError::CreateBindGroupDirectly)
    }

    /// The layout of a material without textures. `draw` gives each material its own.
    fn bind_group_layout_entries(_: &RenderDevice, _: bool) -> Vec<BindGroupLayoutEntry> {
        BindingLayout::default().layout().entries
    }
}
