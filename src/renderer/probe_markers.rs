//! The markers that show where a scene's light probes are. Those light them, as they light any moving object.

use std::sync::Arc;

use bevy::asset::RenderAssetUsages;
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::{Indices, PrimitiveTopology};
use bevy::prelude::*;

use crate::formats::baked_light::BakedLight;
use crate::material::PhongMaterial;

/// A marker's radius, as a share of the distance between probes.
const RADIUS: f32 = 0.12;
/// An octahedron.
const CORNERS: [Vec3; 6] = [Vec3::X, Vec3::Y, Vec3::Z, Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z];
const TRIANGLES: [[u32; 3]; 8] =
    [[0, 1, 2], [1, 3, 2], [3, 4, 2], [4, 0, 2], [1, 0, 5], [3, 1, 5], [4, 3, 5], [0, 4, 5]];

#[derive(Default)]
pub(super) struct ProbeMarkers(Option<(Arc<BakedLight>, Entity)>);

/// None if all probes are buried.
fn mesh_of(BakedLight { header, probes, .. }: &BakedLight) -> Option<Mesh> {
    let (grid, radius) = (header.grid, RADIUS * (header.grid.size / header.grid.counts.as_vec3()).min_element());
    let centers = Vec::from_iter((0..grid.count()).filter(|own| !probes.is_buried[*own]).map(|own| grid.position(own)));
    let positions = Vec::from_iter(centers.iter().flat_map(|center| CORNERS.map(|corner| center + radius * corner)));
    let indices =
        (0..centers.len() as u32).flat_map(|own| TRIANGLES.as_flattened().iter().map(move |corner| 6 * own + corner));
    (!centers.is_empty()).then(|| {
        Mesh::new(PrimitiveTopology::TriangleList, RenderAssetUsages::all())
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, positions)
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, CORNERS.repeat(centers.len()))
            .with_inserted_indices(Indices::U32(indices.collect()))
    })
}

impl ProbeMarkers {
    /// Shows the markers of a bake, or none.
    pub(super) fn show(&mut self, world: &mut World, baked: Option<&Arc<BakedLight>>) {
        if self.0.as_ref().map(|(own, _)| Arc::as_ptr(own)) == baked.map(Arc::as_ptr) {
            return;
        }
        self.0.take().into_iter().for_each(|(_, entity)| world.entity_mut(entity).despawn());
        self.0 = baked.and_then(|baked| {
            let mesh = Mesh3d(world.resource_mut::<Assets<Mesh>>().add(mesh_of(baked)?));
            let material = MeshMaterial3d(world.resource_mut::<Assets<PhongMaterial>>().add(PhongMaterial::default()));
            Some((baked.clone(), world.spawn((mesh, material, NotShadowCaster, NotShadowReceiver)).id()))
        });
    }
}
