//! The material's bind group, written by hand so that it holds only what the material reads.
//! `shaders/material.wgsl` declares every binding that it can have.

use std::any::TypeId;
use std::sync::{Mutex, PoisonError};

use bevy::ecs::system::{SystemParam, SystemParamItem};
use bevy::pbr::{MaterialBindGroupAllocators, RenderMaterialBindings};
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::erased_render_asset::ExtractedAssets;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::GpuImage;

use super::key::PhongKey;
use super::phong::PhongMaterial;
use super::seating::{Seating, WantedPictures, wanted_pictures};
use super::slots::MapSampler;
use super::uniform;
use crate::scene::{Filter, Slot, Wrap};

/// Shares samplers, as a GPU has only a few thousand.
#[derive(Resource, Default)]
pub(super) struct Samplers(Mutex<HashMap<MapSampler, Sampler>>);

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
pub struct PictureSources<'w> {
    images: Res<'w, RenderAssets<GpuImage>>,
    samplers: Res<'w, Samplers>,
    device: Res<'w, RenderDevice>,
}

impl PictureSources<'_> {
    pub(super) fn seat(&self, wanted: &WantedPictures) -> (Seating, Vec<Sampler>) {
        let samplers = wanted.by_slot.map(|picture| match picture?.sampler {
            Some(settings) => Some(self.samplers.get(settings, &self.device)),
            None => Some(self.images.get(picture?.image)?.sampler.clone()),
        });
        let id_of = |slot: Slot| samplers[slot as usize].as_ref().map(Sampler::id);
        let (seating, ids) = Seating::new(id_of, wanted.has_mirror, &self.device.limits());
        let with_id = |id| samplers.iter().flatten().find(|sampler| sampler.id() == id).cloned();
        (seating, ids.into_iter().filter_map(with_id).collect())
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
    type Param = PictureSources<'static>;

    fn label() -> &'static str {
        "phong_material"
    }

    fn bind_group_data(&self) -> PhongKey {
        PhongKey::of(self)
    }

    fn as_bind_group(
        &self,
        _: &BindGroupLayoutDescriptor,
        device: &RenderDevice,
        pipelines: &PipelineCache,
        sources: &mut SystemParamItem<'_, '_, Self::Param>,
    ) -> Result<PreparedBindGroup, AsBindGroupError> {
        let mut images: uniform::SlotImages = default();
        for slot in Slot::ALL {
            if let Some(handle) = self.image(slot) {
                images[slot as usize] = Some(sources.images.get(handle).ok_or(AsBindGroupError::RetryNextUpdate)?);
            }
        }
        let numbers = device.create_buffer_with_data(&BufferInitDescriptor {
            label: Some(Self::label()),
            contents: &uniform_bytes(&uniform::Material::of(self, &images)),
            usage: BufferUsages::UNIFORM,
        });
        let (seating, samplers) = sources.seat(&wanted_pictures(self));
        let mut bindings = vec![(0, OwnedBindingResource::Buffer(numbers))];
        for (slot, image) in Slot::ALL.into_iter().zip(images) {
            if let Some(image) = image.filter(|_| seating.sampler(slot).is_some()) {
                let view = OwnedBindingResource::TextureView(TextureViewDimension::D2, image.texture_view.clone());
                bindings.push((Seating::texture_binding(slot), view));
            }
        }
        for (number, sampler) in samplers.into_iter().enumerate() {
            let sampler = OwnedBindingResource::Sampler(SamplerBindingType::Filtering, sampler);
            bindings.push((Seating::sampler_binding(number), sampler));
        }
        let entries: Vec<BindGroupEntry> = bindings
            .iter()
            .map(|(binding, resource)| BindGroupEntry { binding: *binding, resource: resource.get_binding() })
            .collect();
        let layout = pipelines.get_bind_group_layout(&seating.layout());
        let bind_group = device.create_bind_group(Self::label(), &layout, &entries);
        Ok(PreparedBindGroup { bindings: BindingResources(bindings), bind_group })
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

    /// That of a material without pictures. `draw` gives each material its own.
    fn bind_group_layout_entries(_: &RenderDevice, _: bool) -> Vec<BindGroupLayoutEntry> {
        Seating::default().layout().entries
    }
}

/// Bevy does not free a directly made bind group when its material changes, so an animated one would leak.
pub(super) fn free_outdated_bind_groups(
    changed: Res<ExtractedAssets<MeshMaterial3d<PhongMaterial>>>,
    mut bindings: ResMut<RenderMaterialBindings>,
    mut allocators: ResMut<MaterialBindGroupAllocators>,
) {
    let Some(allocator) = allocators.get_mut(&TypeId::of::<PhongMaterial>()) else { return };
    // Freed last, the first material's place is handed out first, so each gets its own back.
    for (id, _) in changed.extracted.iter().rev() {
        if let Some(binding) = bindings.remove(&id.untyped()) {
            allocator.free(binding);
        }
    }
}
