//! A scene's baked light as Bevy's images and its `IrradianceVolume`.

use std::sync::Arc;

use bevy::camera::Exposure;
use bevy::image::ImageSampler;
use bevy::light::{IrradianceVolume, LightProbe};
use bevy::prelude::*;
use bevy::render::render_resource::{Extent3d, TextureDimension};

use super::changes::despawn;
use super::images::GpuLimits;
use super::lightmaps::ObjectLightmap;
use crate::formats::baked_light::{BakedLight, Layer};
use crate::material::lights::probes::BakedProbes;
use crate::resolve::ResolvedScene;
use crate::resolve::baked_light::BakeMatch;
use crate::scene::NodeId;
use crate::texture::{Encoding, Level};

/// The largest half float.
const MAX_TEXEL: f32 = 65_504.0;

/// What was made of a bake.
struct Uploaded {
    atlases: Vec<Handle<Image>>,
    volume: Entity,
}

/// The baked light that a scene's entities show.
#[derive(Default)]
pub(super) struct BakedEntities(Option<(BakeMatch, Uploaded)>);

/// Takes the formula's light to Bevy's units, in which a `StandardMaterial` is lit alike.
fn to_luminance() -> f32 {
    Exposure::default().exposure().recip()
}

fn image_of(size: UVec2, texel: impl Fn(UVec2) -> Vec4 + Sync) -> Image {
    let level = Level::from_fn(size, Encoding::RgbaHalf, texel);
    Image { sampler: ImageSampler::linear(), ..GpuLimits::NONE.image([&level].into_iter(), 1) }
}

fn atlas_images(baked: &BakedLight) -> impl Iterator<Item = Image> {
    let (layers, gain) = (baked.header.layers(), to_luminance());
    baked.atlases.iter().map(move |atlas| {
        image_of(atlas.size, |at| {
            let is_light = layers[(at.y / (atlas.size.y / layers.len() as u32)) as usize] != Layer::Gradient;
            (atlas.get(at) * if is_light { gain } else { 1.0 }).min(Vec3::splat(MAX_TEXEL)).extend(1.0)
        })
    })
}

fn voxel_image(BakedLight { header, probes, .. }: &BakedLight) -> Image {
    let mut image = image_of(probes.total.size, |at| {
        let total = probes.total.get(at);
        total.extend((probes.direct.get(at).element_sum() / total.element_sum().max(1e-6)).min(1.0))
    });
    let size = header.grid.counts * UVec3::new(1, 2, 3);
    image.texture_descriptor.size = Extent3d { width: size.x, height: size.y, depth_or_array_layers: size.z };
    image.texture_descriptor.dimension = TextureDimension::D3;
    image
}

impl Uploaded {
    fn new(world: &mut World, root: Entity, baked: &BakedLight) -> Self {
        let mut images = world.resource_mut::<Assets<Image>>();
        let atlases = atlas_images(baked).map(|image| images.add(image)).collect();
        let (voxels, grid) = (images.add(voxel_image(baked)), baked.header.grid);
        let volume = world.spawn((
            Name::new("Light probes"),
            LightProbe::default(),
            IrradianceVolume { voxels, intensity: to_luminance(), affects_lightmapped_meshes: false },
            BakedProbes,
            Transform::from_translation(grid.center).with_scale(grid.size),
            ChildOf(root),
        ));
        Self { atlases, volume: volume.id() }
    }
}

impl BakedEntities {
    /// Takes on a scene's bake. Returns whether any node's part of it may have changed.
    pub(super) fn follow(&mut self, world: &mut World, root: Entity, resolved: &ResolvedScene) -> bool {
        let (old, new) = (self.0.take(), BakeMatch::of(resolved));
        match (old, new) {
            (None, None) => false,
            (Some((old, uploaded)), Some(new)) if Arc::ptr_eq(&old.baked, &new.baked) => {
                let has_changed = old.objects != new.objects || old.baked_lights != new.baked_lights;
                self.0 = Some((new, uploaded));
                has_changed
            }
            (old, new) => {
                old.into_iter().for_each(|(_, uploaded)| despawn(world, uploaded.volume));
                self.0 = new.map(|new| {
                    let uploaded = Uploaded::new(world, root, &new.baked);
                    (new, uploaded)
                });
                true
            }
        }
    }

    pub(super) fn clear(&mut self, world: &mut World) {
        self.0.take().into_iter().for_each(|(_, uploaded)| despawn(world, uploaded.volume));
    }

    pub(super) fn lightmap(&self, node: NodeId) -> Option<ObjectLightmap> {
        let (bake, uploaded) = self.0.as_ref()?;
        let tile = bake.tile(node)?;
        Some(ObjectLightmap {
            image: uploaded.atlases[tile.atlas].clone(),
            size: bake.baked.atlases[tile.atlas].size,
            layers: bake.baked.header.layers().len() as u8,
            tile,
            layout: tile.layout.map(|layout| bake.baked.layouts[layout].clone()),
        })
    }

    /// Whether a node's light is baked in full, and so gets no entity.
    pub(super) fn holds_light(&self, node: NodeId) -> bool {
        self.0.as_ref().is_some_and(|(bake, _)| bake.baked_lights.contains(&node))
    }
}
