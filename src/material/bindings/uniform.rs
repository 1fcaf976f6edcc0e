//! The material's numbers. `shaders/material.wgsl` has the same structs under the same names.

use bevy::math::Affine2;
use bevy::prelude::*;
use bevy::render::render_resource::{ShaderType, TextureFormat};
use bevy::render::texture::GpuImage;

use crate::material::api::map_settings::MapSettings;
use crate::material::api::material::PhongMaterial;
use crate::material::api::shader::PhongShader;
use crate::scene::{self, Filter, Shading, Slot, SlotData, UvProjection, limits, pole_rows, uv_transform};

/// The texture in each slot.
pub(super) type SlotImages<'a> = [Option<&'a GpuImage>; Slot::ALL.len()];

#[derive(ShaderType)]
struct UvTransform {
    columns: Vec4,
    offset: Vec2,
}

impl From<Affine2> for UvTransform {
    fn from(transform: Affine2) -> Self {
        Self { columns: transform.matrix2.to_cols_array().into(), offset: transform.translation }
    }
}

#[derive(ShaderType)]
struct Map {
    transform: UvTransform,
    border: Vec4,
    low: Vec3,
    frequency: f32,
    high: Vec3,
    turbulence: f32,
    is_filtered: f32,
    off_centre: f32,
    poles: Vec2,
    anisotropy: f32,
}

impl Map {
    fn of(material: &PhongMaterial, slot: Slot, images: &SlotImages) -> Self {
        let format = images[slot as usize].map(|image| image.texture_descriptor.format);
        Self {
            off_centre: if format == Some(TextureFormat::Rgba8Unorm) { 1.0 / 255.0 } else { 0.0 },
            poles: pole_rows(map_transform(&material.slots[slot]) * material.mapping_of(slot).uv_transform())
                .unwrap_or_default(),
            ..Self::new(&material.slots[slot], slot.info().data != SlotData::Factor)
        }
    }

    fn new(settings: &MapSettings, holds_colors: bool) -> Self {
        let solid = settings.solid.unwrap_or_default();
        Self {
            transform: map_transform(settings).into(),
            border: settings.border.to_vec4(),
            low: if holds_colors { solid.low.to_vec3() } else { Vec3::ZERO },
            frequency: solid.scale,
            high: if holds_colors { solid.high.to_vec3() } else { Vec3::ONE },
            turbulence: solid.turbulence,
            is_filtered: settings.sampler.is_none_or(|sampler| !sampler.filter.is_blocky()).into(),
            off_centre: 0.0,
            poles: Vec2::ZERO,
            anisotropy: anisotropy(settings),
        }
    }
}

fn anisotropy(settings: &MapSettings) -> f32 {
    let trilinear = settings.sampler.filter(|sampler| sampler.filter == Filter::Trilinear);
    trilinear.map_or(1, |sampler| sampler.anisotropy.clamp(1, 16)).into()
}

fn map_transform(settings: &MapSettings) -> Affine2 {
    uv_transform(settings.scale, settings.rotation, settings.offset)
}

#[derive(ShaderType)]
struct Mapping {
    projector_from_object: Mat4,
    projector_from_object_normal: Mat4,
    transform: UvTransform,
    sweep: f32,
    blend: f32,
    seam: Vec2,
}

impl From<&scene::Mapping> for Mapping {
    fn from(mapping: &scene::Mapping) -> Self {
        Self {
            projector_from_object: mapping.projector.inverse_matrix().into(),
            projector_from_object_normal: Mat4::from_mat3a(mapping.projector.matrix().matrix3.transpose()),
            transform: mapping.uv_transform().into(),
            seam: Vec2::from_angle(mapping.seam.to_radians()),
            sweep: mapping.sweep.to_radians(),
            blend: if let UvProjection::Cube { blend, .. } = mapping.projection { blend } else { 0.0 },
        }
    }
}

#[derive(ShaderType)]
struct Watched {
    transform: UvTransform,
    size: Vec2,
    last_level: f32,
    anisotropy: f32,
}

impl Watched {
    fn of(material: &PhongMaterial, images: &SlotImages) -> Self {
        for (slot, image) in Slot::ALL.into_iter().zip(images) {
            let Some(image) = image.filter(|_| slot != Slot::Layer) else { continue };
            let has_mips = material.slots[slot].sampler.is_none_or(|sampler| sampler.filter.has_mips());
            return Self {
                transform: map_transform(&material.slots[slot]).into(),
                size: image.size_2d().as_vec2(),
                last_level: if has_mips { (image.texture_descriptor.mip_level_count - 1) as f32 } else { 0.0 },
                anisotropy: anisotropy(&material.slots[slot]),
            };
        }
        Self { transform: Affine2::IDENTITY.into(), size: Vec2::ZERO, last_level: 0.0, anisotropy: 1.0 }
    }
}

fn rgb(color: Color) -> Vec3 {
    color.to_linear().to_vec3()
}

#[derive(ShaderType)]
pub(crate) struct Coefficients {
    emissive: Vec3,
    ambient: Vec3,
    diffuse: Vec3,
    opacity: f32,
    specular: Vec3,
    shininess: f32,
}

impl Coefficients {
    pub(crate) fn of(material: &PhongMaterial) -> Self {
        Self {
            emissive: material.emissive.to_vec3(),
            ambient: rgb(material.ambient),
            diffuse: rgb(material.diffuse),
            opacity: material.diffuse.alpha(),
            specular: rgb(material.specular),
            shininess: material.shininess,
        }
    }
}

#[derive(ShaderType)]
pub(crate) struct Material {
    tint: Vec3,
    reflection: f32,
    fresnel: f32,
    blur: f32,
    bump_height: f32,
    displacement_height: f32,
    midlevel: f32,
    lightmap_exposure: f32,
    cutoff: f32,
    layer_opacity: f32,
    normal_scale: Vec2,
    snap_lines: f32,
    is_faceted: f32,
    outline: Vec4,
    watched: Watched,
    mapping: Mapping,
    layer_mapping: Mapping,
    /// The shader has a field for each, which has the same layout.
    maps: [Map; Slot::ALL.len()],
}

impl Material {
    pub(crate) fn of(material: &PhongMaterial, images: &SlotImages) -> Self {
        let green = if material.flip_green { -1.0 } else { 1.0 };
        Self {
            cutoff: match material.alpha_mode {
                AlphaMode::Mask(cutoff) => cutoff,
                _ => 0.5,
            },
            layer_opacity: material.layer_opacity,
            tint: rgb(material.reflection_tint),
            reflection: material.reflection.unwrap_or(0.0),
            fresnel: material.slots.reflection_fresnel(),
            blur: material.reflection_blur,
            bump_height: material.bump_height,
            displacement_height: material.displacement_height,
            midlevel: material.displacement_midlevel,
            lightmap_exposure: material.slots.lightmap_exposure(),
            normal_scale: Vec2::new(1.0, green) * material.normal_strength,
            snap_lines: material.slots.hints().snap_lines.unwrap_or(0) as f32,
            is_faceted: (material.shading == Shading::Faceted).into(),
            outline: material.slots.outline().map_or(Vec4::ZERO, |own| own.color.extend(own.width)),
            watched: Watched::of(material, images),
            mapping: (&material.mapping).into(),
            layer_mapping: material.mapping_of(Slot::Layer).into(),
            maps: Slot::ALL.map(|slot| Map::of(material, slot, images)),
        }
    }
}

/// The members that `Material` has at its end under `HOOKS`.
#[derive(ShaderType)]
pub(super) struct ShaderNumbers {
    shader_maps: [Map; limits::SHADER_MAPS],
    shader_map_codes: UVec4,
    parameters: [Vec4; limits::SHADER_PARAMETERS],
}

impl ShaderNumbers {
    pub(super) fn of(shader: &PhongShader) -> Self {
        let settings = |index: usize| shader.maps.get(index).map(|(_, own)| own.clone()).unwrap_or_default();
        Self {
            shader_maps: std::array::from_fn(|index| Map::new(&settings(index), true)),
            shader_map_codes: UVec4::from_array(std::array::from_fn(|index| settings(index).border_code().into())),
            parameters: std::array::from_fn(|index| shader.values.get(index).copied().unwrap_or_default()),
        }
    }
}
