//! Keeps the box of a skinned or morphed mesh around its pose, for culling and for fitting a sun's shadow maps.
//!
//! Bevy's `DynamicSkinnedMeshBounds` knows nothing of morph targets or displacement.

use std::sync::Arc;

use bevy::camera::primitives::Aabb;
use bevy::math::Affine3A;
use bevy::mesh::morph::{MeshMorphWeights, MorphWeights};
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::prelude::*;

use crate::geometry::{Bounds, PoseBounds};

/// What an entity's `Aabb` is found from.
#[derive(Component, Clone)]
pub(crate) struct PosedBounds {
    pub(crate) parts: Arc<PoseBounds>,
    /// The box in the bind pose.
    pub(crate) whole: Bounds,
    /// How far its material moves vertices.
    pub(crate) margin: f32,
}

type Posed<'a> =
    (&'a mut Aabb, &'a PosedBounds, &'a GlobalTransform, Option<&'a SkinnedMesh>, Option<&'a MeshMorphWeights>);

pub(super) fn follow_poses(
    mut meshes: Query<Posed>,
    (places, weights): (Query<&GlobalTransform>, Query<&MorphWeights>),
    inverse_binds: Option<Res<Assets<SkinnedMeshInverseBindposes>>>,
) {
    meshes.par_iter_mut().for_each(|(mut aabb, own, place, skin, morphs)| {
        let object_from_world = place.affine().inverse();
        let joint = |(joint, inverse_bind): (&Entity, &Mat4)| {
            object_from_world * places.get(*joint).unwrap_or(place).affine() * Affine3A::from_mat4(*inverse_bind)
        };
        let pairs = skin.and_then(|skin| {
            Some(skin.joints.iter().zip(inverse_binds.as_ref()?.get(&skin.inverse_bindposes)?.iter()))
        });
        let joints: Vec<Affine3A> = pairs.into_iter().flatten().map(joint).collect();
        let weights = match morphs {
            Some(MeshMorphWeights::Reference(holder)) => weights.get(*holder).map_or(&[][..], MorphWeights::weights),
            Some(MeshMorphWeights::Value { weights }) => weights,
            None => &[],
        };
        let bounds = own.parts.posed(own.whole, own.margin, &joints, weights);
        if bounds.size().is_finite() {
            aabb.set_if_neq(Aabb::from_min_max(bounds.min, bounds.max));
        }
    });
}
