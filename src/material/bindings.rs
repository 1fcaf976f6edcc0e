//! The material's bind group, written by hand so that each map has a sampler of its own.
//! `shaders/material.wgsl` declares the same layout.

use std::sync::{Mutex, PoisonError};

use bevy::ecs::system::SystemParamItem;
use bevy::ecs::system::lifetimeless::SRes;
use bevy::math::Affine2;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_asset::RenderAssets;
use bevy::render::render_resource::binding_types::{sampler, texture_2d, uniform_buffer_sized};
use bevy::render::render_resource::*;
use bevy::render::renderer::RenderDevice;
use bevy::render::texture::{FallbackImage, GpuImage};

use super::key::PhongKey;
use super::{MapSampler, PhongMaterial};
use crate::scene::{Filter, Mapping, Slot, UvProjection, Wrap, uv_transform};

/// Below this alpha a blended surface casts no shadow, as with `StandardMaterial`.
const BLENDED_SHADOW_CUTOFF: f32 = 0.05;

/// Shares samplers, as a GPU has only a few thousand. Public only because Bevy's trait names it.
#[derive(Resource, Default)]
pub struct Samplers(Mutex<HashMap<MapSampler, Sampler>>);

impl Samplers {
    fn get(&self, wanted: MapSampler, device: &RenderDevice) -> Sampler {
        let address = |wrap| match wrap {
            Wrap::Repeat => AddressMode::Repeat,
            Wrap::Mirror => AddressMode::MirrorRepeat,
            Wrap::Clamp | Wrap::Border => AddressMode::ClampToEdge,
        };
        let (filter, has_mips) = (
            if wanted.filter == Filter::Nearest { FilterMode::Nearest } else { FilterMode::Linear },
            wanted.filter == Filter::Trilinear,
        );
        let descriptor = SamplerDescriptor {
            address_mode_u: address(wanted.wrap.0),
            address_mode_v: address(wanted.wrap.1),
            mag_filter: filter,
            min_filter: filter,
            mipmap_filter: if has_mips { MipmapFilterMode::Linear } else { MipmapFilterMode::Nearest },
            lod_max_clamp: if has_mips { 32.0 } else { 0.0 },
            anisotropy_clamp: if has_mips { wanted.anisotropy.clamp(1, 16) } else { 1 },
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

fn transform_rows(transform: Affine2, spare: Vec2) -> [Vec4; 2] {
    [transform.matrix2.to_cols_array().into(), (transform.translation, spare).into()]
}

fn mapping_rows(mapping: &Mapping) -> impl Iterator<Item = Vec4> {
    let matrices = [
        Mat4::from(mapping.projector.inverse_matrix()),
        Mat4::from_mat3a(mapping.projector.matrix().matrix3.transpose()),
    ];
    let blend = if let UvProjection::Cube { blend, .. } = mapping.projection { blend } else { 0.0 };
    let columns = matrices.into_iter().flat_map(|matrix| matrix.to_cols_array_2d().map(Vec4::from));
    columns.chain(transform_rows(mapping.uv_transform(), Vec2::ZERO)).chain([Vec4::new(
        mapping.sweep.to_radians(),
        blend,
        0.0,
        0.0,
    )])
}

impl PhongMaterial {
    fn map_transform(&self, slot: Slot) -> Affine2 {
        uv_transform(self.slots[slot].scale, self.slots[slot].rotation, self.slots[slot].offset)
    }

    fn map_rows(&self, slot: Slot, image: Option<&GpuImage>) -> [Vec4; 5] {
        let settings = &self.slots[slot];
        let is_filtered = settings.sampler.is_none_or(|sampler| sampler.filter != Filter::Nearest);
        let is_eight_bit = image.is_some_and(|image| image.texture_descriptor.format == TextureFormat::Rgba8Unorm);
        let [columns, offset] =
            transform_rows(self.map_transform(slot), Vec2::new(is_filtered.into(), f32::from(is_eight_bit) / 255.0));
        let solid = settings.solid.unwrap_or_default();
        let (low, high) = if matches!(slot, Slot::Gloss | Slot::Alpha) {
            (Vec3::ZERO, Vec3::ONE)
        } else {
            (solid.low.to_vec3(), solid.high.to_vec3())
        };
        [columns, offset, settings.border.to_vec4(), low.extend(solid.scale), high.extend(solid.turbulence)]
    }

    fn uniform_rows(&self, images: &[Option<&GpuImage>]) -> Vec<Vec4> {
        let rgb = |color: Color| color.to_linear().to_vec3();
        let cutoff = match self.alpha_mode {
            AlphaMode::Mask(cutoff) => cutoff,
            AlphaMode::AlphaToCoverage => 0.5,
            _ => BLENDED_SHADOW_CUTOFF,
        };
        let watched = Slot::ALL
            .into_iter()
            .zip(images)
            .filter(|(slot, _)| *slot != Slot::Layer)
            .find_map(|(slot, image)| Some((slot, (*image)?)));
        let watched_size = watched.map_or(Vec4::ZERO, |(slot, image)| {
            let has_mips = self.slots[slot].sampler.is_none_or(|sampler| sampler.filter == Filter::Trilinear);
            image
                .size_2d()
                .extend(if has_mips { image.texture_descriptor.mip_level_count - 1 } else { 0 })
                .extend(0)
                .as_vec4()
        });
        let mut rows = vec![
            self.emissive.to_vec3().extend(cutoff),
            rgb(self.ambient).extend(self.layer_opacity),
            self.diffuse.to_linear().to_vec4(),
            rgb(self.specular).extend(self.shininess),
            rgb(self.reflection_tint).extend(self.reflection.unwrap_or(0.0)),
            Vec4::new(self.reflection_blur, self.bump_height, self.displacement_height, self.displacement_midlevel),
            Vec4::new(1.0, if self.flip_green { -1.0 } else { 1.0 }, 0.0, 0.0) * self.normal_strength,
            watched_size,
        ];
        rows.extend(transform_rows(
            watched.map_or(Affine2::IDENTITY, |(slot, _)| self.map_transform(slot)),
            Vec2::ZERO,
        ));
        rows.extend(
            mapping_rows(&self.mapping).chain(mapping_rows(self.layer_mapping.as_ref().unwrap_or(&self.mapping))),
        );
        rows.extend(Slot::ALL.into_iter().zip(images).flat_map(|(slot, image)| self.map_rows(slot, *image)));
        rows
    }
}

impl AsBindGroup for PhongMaterial {
    type Data = PhongKey;
    type Param = (SRes<RenderAssets<GpuImage>>, SRes<FallbackImage>, SRes<Samplers>);

    fn label() -> &'static str {
        "phong_material"
    }

    fn bind_group_data(&self) -> PhongKey {
        PhongKey::of(self)
    }

    fn unprepared_bind_group(
        &self,
        _: &BindGroupLayout,
        device: &RenderDevice,
        (images, fallback, samplers): &mut SystemParamItem<'_, '_, Self::Param>,
        _: bool,
    ) -> Result<UnpreparedBindGroup, AsBindGroupError> {
        let on_gpu = |slot| {
            self.image(slot).map(|handle| images.get(handle).ok_or(AsBindGroupError::RetryNextUpdate)).transpose()
        };
        let images: Vec<Option<&GpuImage>> = Slot::ALL.into_iter().map(on_gpu).collect::<Result<_, _>>()?;
        let rows = self.uniform_rows(&images);
        let uniform = device.create_buffer_with_data(&BufferInitDescriptor {
            label: Some(Self::label()),
            contents: bytemuck::cast_slice(&rows),
            usage: BufferUsages::UNIFORM,
        });
        let maps = Slot::ALL.into_iter().zip(images).flat_map(|(slot, image)| {
            let image = image.unwrap_or(&fallback.d2);
            let sampler =
                self.slots[slot].sampler.map_or_else(|| image.sampler.clone(), |wanted| samplers.get(wanted, device));
            [
                OwnedBindingResource::TextureView(TextureViewDimension::D2, image.texture_view.clone()),
                OwnedBindingResource::Sampler(SamplerBindingType::Filtering, sampler),
            ]
        });
        Ok(UnpreparedBindGroup {
            bindings: BindingResources(
                (0..).zip([OwnedBindingResource::Buffer(uniform)].into_iter().chain(maps)).collect(),
            ),
        })
    }

    fn bind_group_layout_entries(_: &RenderDevice, _: bool) -> Vec<BindGroupLayoutEntry> {
        // Vertices read only the displacement map.
        let stages =
            |slot| if slot == Slot::Displacement { ShaderStages::VERTEX_FRAGMENT } else { ShaderStages::FRAGMENT };
        let kinds = [texture_2d(TextureSampleType::Float { filterable: true }), sampler(SamplerBindingType::Filtering)];
        let maps = Slot::ALL.into_iter().flat_map(|slot| kinds.map(|kind| (kind, stages(slot))));
        let entries = [(uniform_buffer_sized(false, None), ShaderStages::VERTEX_FRAGMENT)].into_iter().chain(maps);
        entries.zip(0..).map(|((kind, stages), binding)| kind.build(binding, stages)).collect()
    }
}
