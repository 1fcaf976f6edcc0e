//! Meshes, images and materials as Bevy assets, shared by all that look alike and freed when nothing uses them.

use std::sync::Arc;

use bevy::asset::RenderAssetUsages;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::changes::is_in_use;
use super::images::ImageAssets;
use super::materials::MaterialAssets;
use super::skins::SkinAssets;
use crate::assets::Submesh;
use crate::geometry::Geometry;
use crate::material::api::mesh::{self, Extras};

/// The Bevy assets that were made for scenes. Keys are addresses, so each entry keeps its source alive.
#[derive(Resource, Default)]
pub(crate) struct GpuAssets {
    meshes: HashMap<(usize, Extras), (Arc<Geometry>, Handle<Mesh>)>,
    pub(super) images: ImageAssets,
    pub(crate) materials: MaterialAssets,
    pub(super) skins: SkinAssets,
    #[cfg(feature = "animation")]
    pub(super) graphs: super::clips::GraphAssets,
}

impl GpuAssets {
    pub(super) fn mesh(
        &mut self,
        world: &mut World,
        submesh: &Submesh,
        extras: Extras,
        usage: RenderAssetUsages,
    ) -> Handle<Mesh> {
        let create = || {
            (submesh.geometry.clone(), world.resource_mut::<Assets<Mesh>>().add(mesh::build(submesh, extras, usage)))
        };
        self.meshes.entry((Arc::as_ptr(&submesh.geometry).addr(), extras)).or_insert_with(create).1.clone()
    }

    /// Drops the assets that only this cache still holds.
    pub(crate) fn sweep(&mut self) {
        self.materials.sweep();
        self.meshes.retain(|_, (_, handle)| is_in_use(handle));
        self.images.sweep();
        self.skins.sweep();
        #[cfg(feature = "animation")]
        self.graphs.sweep();
    }
}
