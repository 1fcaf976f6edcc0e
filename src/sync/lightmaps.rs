//! Gives entities their `Lightmap`s.
//!
//! Bevy reads an entity's `Lightmap` once, and overlooks its removal if another comes in the same frame. So a new one
//! waits for the next frame, by when its image is on the GPU too.

use bevy::pbr::Lightmap;
use bevy::prelude::*;

use crate::formats::baked_light::Tile;
use crate::scene::{EditedUvs, MeshInstance};

/// An object's part of a scene's baked light.
#[derive(Clone, PartialEq)]
pub(super) struct ObjectLightmap {
    pub(super) image: Handle<Image>,
    /// The image's size, with all its layers.
    pub(super) size: UVec2,
    pub(super) layers: u8,
    pub(super) tile: Tile,
    pub(super) layout: Option<EditedUvs>,
}

/// The `Lightmap` that an entity gets in the next frame.
#[derive(Component)]
pub(crate) struct NextLightmap(Lightmap);

impl ObjectLightmap {
    /// A mesh with the second UVs that the lightmap was baked for.
    pub(super) fn mapped(&self, mesh: &MeshInstance) -> MeshInstance {
        MeshInstance { second_uvs: self.layout.clone().or(mesh.second_uvs.clone()), ..mesh.clone() }
    }

    fn component(&self) -> Lightmap {
        let [min, max] =
            [self.tile.corner, self.tile.corner + self.tile.size].map(|at| at.as_vec2() / self.size.as_vec2());
        Lightmap { image: self.image.clone(), uv_rect: Rect { min, max }, bicubic_sampling: false }
    }
}

/// Bevy chooses an entity's pipeline anew only if its mesh or its material has changed.
fn respecialize(entity: &mut EntityWorldMut) {
    entity.get_mut::<Mesh3d>().into_iter().for_each(|mut mesh| mesh.set_changed());
}

/// Replaces an entity's lightmap. One that `is_new` to Bevy need not wait.
pub(super) fn set(entity: &mut EntityWorldMut, lightmap: Option<&ObjectLightmap>, is_new: bool) {
    entity.remove::<(Lightmap, NextLightmap)>();
    if let Some(lightmap) = lightmap {
        entity.insert(NextLightmap(lightmap.component()));
        if is_new {
            entity.insert(lightmap.component());
        }
    }
    respecialize(entity);
}

/// Puts the waiting lightmaps in place. A frame must have been extracted since they were set.
pub(crate) fn insert_waiting(world: &mut World, waiting: &mut QueryState<Entity, With<NextLightmap>>) {
    for entity in waiting.iter(world).collect::<Vec<_>>() {
        let mut entity = world.entity_mut(entity);
        if let Some(NextLightmap(lightmap)) = entity.take() {
            respecialize(entity.insert(lightmap));
        }
    }
}
