//! A model's skins as Bevy assets.

use std::sync::Arc;

use bevy::mesh::skinning::SkinnedMeshInverseBindposes;
use bevy::platform::collections::HashMap;
use bevy::prelude::*;

use super::changes::is_in_use;
use crate::scene::rigging::Skin;

/// The asset of each skin, by its address.
#[derive(Default)]
pub(super) struct SkinAssets(HashMap<usize, (Arc<Skin>, Handle<SkinnedMeshInverseBindposes>)>);

impl SkinAssets {
    pub(super) fn get_or_add(&mut self, world: &mut World, skin: &Arc<Skin>) -> Handle<SkinnedMeshInverseBindposes> {
        let create = || {
            let matrices: Vec<Mat4> = skin.inverse_binds.iter().map(|matrix| Mat4::from(*matrix)).collect();
            (skin.clone(), world.get_resource_or_init::<Assets<SkinnedMeshInverseBindposes>>().add(matrices))
        };
        self.0.entry(Arc::as_ptr(skin).addr()).or_insert_with(create).1.clone()
    }

    pub(super) fn sweep(&mut self) {
        self.0.retain(|_, (_, handle)| is_in_use(handle));
    }
}
