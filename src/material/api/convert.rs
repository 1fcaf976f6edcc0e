//! Turns a spawned glTF scene's materials into Phong ones.

use bevy::mesh::UvChannel;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;
use bevy::render::render_resource::Face;

use super::material::PhongMaterial;
use crate::scene::{self, Slot};

/// Replaces each `StandardMaterial` on or below this entity, now or later, by the nearest [`PhongMaterial`].
#[derive(Component, Clone, Copy, Debug, Default, Reflect)]
#[reflect(Component, Default)]
pub struct ConvertToPhong;

impl From<&StandardMaterial> for PhongMaterial {
    /// The nearest Phong values. A metal and roughness map is taken to be half rough and not metal.
    fn from(source: &StandardMaterial) -> Self {
        let (metal, roughness) =
            if source.metallic_roughness_texture.is_some() { (0.0, 0.5) } else { (source.metallic, 1.0) };
        let mut coefficients = scene::Material { opacity: source.base_color.alpha(), ..default() };
        coefficients.imitate_pbr(
            source.base_color.to_linear().to_vec3(),
            metal,
            roughness * source.perceptual_roughness,
        );
        let mut phong = Self {
            emissive: source.emissive,
            alpha_mode: source.alpha_mode,
            double_sided: source.cull_mode.is_none(),
            mirrored: source.cull_mode == Some(Face::Front),
            diffuse_map: source.base_color_texture.clone(),
            emissive_map: source.emissive_texture.clone(),
            normal_map: source.normal_map_texture.clone(),
            flip_green: source.flip_normal_map_y,
            ..Self::of(&coefficients, |_, _| None)
        };
        phong.slots.set_occlusion_map(source.occlusion_texture.clone());
        phong.slots.set_lightmap_exposure(source.lightmap_exposure);
        if source.unlit {
            (phong.emissive, phong.emissive_map, phong.reflection) = (source.base_color.into(), None, None);
            phong.slots.set_glow_colored(true);
            (phong.ambient, phong.specular, phong.diffuse) =
                (Color::BLACK, Color::BLACK, Color::BLACK.with_alpha(source.base_color.alpha()));
        }
        let v_down = bevy::math::Affine2::from_scale_angle_translation(Vec2::new(1.0, -1.0), 0.0, Vec2::Y);
        let (scale, angle, offset) = (v_down * source.uv_transform * v_down).to_scale_angle_translation();
        for (slot, channel) in [
            (Slot::Diffuse, &source.base_color_channel),
            (Slot::Emissive, &source.emissive_channel),
            (Slot::Normal, &source.normal_map_channel),
            (Slot::Occlusion, &source.occlusion_channel),
        ] {
            let settings = &mut phong.slots[slot];
            (settings.scale, settings.rotation, settings.offset, settings.second_uvs) =
                (scale, angle.to_degrees(), offset, *channel == UvChannel::Uv1);
        }
        phong
    }
}

pub(crate) fn convert_materials(
    mut commands: Commands,
    roots: Query<Entity, With<ConvertToPhong>>,
    (children, meshes): (Query<&Children>, Query<&MeshMaterial3d<StandardMaterial>>),
    (standard, mut phong): (Res<Assets<StandardMaterial>>, ResMut<Assets<PhongMaterial>>),
    mut converted: Local<HashMap<AssetId<StandardMaterial>, AssetId<PhongMaterial>>>,
) {
    for entity in roots.iter().flat_map(|root| [root].into_iter().chain(children.iter_descendants(root))) {
        let Some((id, source)) =
            meshes.get(entity).ok().and_then(|material| Some((material.id(), standard.get(material)?)))
        else {
            continue;
        };
        let handle =
            converted.get(&id).and_then(|known| phong.get_strong_handle(*known)).unwrap_or_else(|| phong.add(source));
        converted.insert(id, handle.id());
        commands.entity(entity).try_remove::<MeshMaterial3d<StandardMaterial>>().try_insert(MeshMaterial3d(handle));
    }
}
