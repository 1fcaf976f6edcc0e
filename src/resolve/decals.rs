//! The surfaces that draw decals.
//!
//! A decal is drawn as a copy of the triangles that it falls on, with their material and its own texture as the diffuse
//! map, blended by that texture's alpha. Lighting is linear in the diffuse map, so this is the same as mixing the two
//! textures first. It needs no binding and no shader of its own, and exports as it is.

use std::sync::Arc;

use glam::{Affine3A, Vec3};

use super::displacement::displaced;
use super::scene::{ResolvedObject, ResolvedScene};
use crate::assets::MeshData;
use crate::geometry::{Bounds, clip};
use crate::scene::{Alpha, Bump, Map, Mapping, Material, MeshInstance, NodeId, Shading, Slot, Wrap, hash_of};

/// A decal lies this share of its width above the surface, and as much above each earlier one that it overlaps. Less
/// would drown in the rasteriser's rounding once the decal is ten pixels wide.
const LIFT: f32 = 5e-4;

/// A decal and an object that its box touches.
pub(crate) struct DecalTarget<'a> {
    pub(crate) decal: NodeId,
    pub(crate) map: &'a Map,
    pub(crate) object: ResolvedObject<'a>,
    pub(crate) box_from_object: Affine3A,
    /// How far above the object it is drawn, in the world.
    lift: f32,
}

/// The part of a submesh that a decal falls on, in the object's space.
pub(crate) struct DecalSurface {
    pub(crate) mesh: MeshInstance,
    pub(crate) mesh_data: Arc<MeshData>,
}

/// Each visible decal with each of some objects that it may fall on. Later decals lie over earlier ones.
pub(crate) fn targets<'a>(
    resolved: &'a ResolvedScene,
    objects: impl Iterator<Item = ResolvedObject<'a>>,
) -> Vec<DecalTarget<'a>> {
    let mut placed: Vec<(NodeId, &Map, Affine3A, Bounds, f32)> = Vec::new();
    for (own, decal) in resolved.decals().filter(|(_, decal)| decal.map.enabled) {
        let (box_from_world, bounds) =
            (own.world_from_object.inverse(), Bounds::UNIT.transformed(own.world_from_object));
        let below = placed.iter().filter(|(.., other, _)| !other.intersection(bounds).is_empty());
        let width = own.world_from_object.x_axis.length().max(own.world_from_object.y_axis.length());
        let lift = below.map(|(.., lift)| *lift).fold(0.0, f32::max) + LIFT * width;
        placed.extend(box_from_world.is_finite().then_some((own.node.id(), &decal.map, box_from_world, bounds, lift)));
    }
    let mut targets = Vec::new();
    for object in objects.take(if placed.is_empty() { 0 } else { usize::MAX }).filter(|own| own.deformation.is_none()) {
        let own = object.local_bounds().transformed(object.world_from_object);
        for (decal, map, box_from_world, _, lift) in
            placed.iter().filter(|(.., bounds, _)| !own.intersection(*bounds).is_empty())
        {
            let box_from_object = *box_from_world * object.world_from_object;
            targets.push(DecalTarget { decal: *decal, map, object, box_from_object, lift: *lift });
        }
    }
    targets
}

/// The receiver's material with the decal as its diffuse map. The decal takes one set of coordinates, so the maps that
/// read that set are left out.
fn decal_material(receiver: &Material, map: &Map, keeps: impl Fn(&Map) -> bool, second_uvs: bool) -> Material {
    let mut material =
        Material { vertex_colors: false, alpha: Alpha::Blend, double_sided: false, mapping: None, ..receiver.clone() };
    material.shading =
        if matches!(receiver.shading, Shading::Faceted | Shading::Flat) { Shading::Faceted } else { Shading::Smooth };
    // The triangles are displaced already, and a bump map tilts their normals alike.
    let relief = material.displacement.take().filter(|own| own.map.enabled);
    material.bump = material.bump.take().or(relief.map(|own| Bump { map: own.map, height: own.height }));
    if receiver.alpha == Alpha::Opaque {
        (material.opacity, material.alpha_map) = (1.0, None);
    }
    for slot in Slot::ALL {
        if slot == Slot::Layer || material.map(slot).is_some_and(|map| !keeps(map)) {
            material.clear_map(slot);
        }
    }
    let is_whole = map.uv_transform() == glam::Affine2::IDENTITY;
    let wrap = if is_whole { (Wrap::Clamp, Wrap::Clamp) } else { map.wrap };
    Material { diffuse_map: Some(Map { second_uvs, wrap, ..map.clone() }), ..material }
}

impl DecalTarget<'_> {
    /// The same target, with other settings for its object's mesh.
    pub(crate) fn on_mesh<'a>(&'a self, mesh: &'a MeshInstance) -> DecalTarget<'a> {
        DecalTarget { object: ResolvedObject { mesh, ..self.object }, ..*self }
    }

    /// A hash of all that its surfaces depend on, but for the files' contents.
    pub(crate) fn hash(&self) -> u64 {
        let ResolvedObject { mesh, scene, world_from_object, .. } = self.object;
        let materials = mesh.material_names().filter_map(|name| scene.materials.get(name)).map(hash_of);
        let numbers = [self.box_from_object, world_from_object].map(|matrix| matrix.to_cols_array()).concat();
        hash_of(&(
            (numbers, self.lift),
            [hash_of(mesh), hash_of(self.map)].into_iter().chain(materials).collect::<Vec<_>>(),
        ))
    }

    /// Its surfaces. With `keeps_maps` they have the receiver's bump, specular and other maps too.
    pub(crate) fn surfaces(&self, keeps_maps: bool) -> Vec<DecalSurface> {
        let ResolvedObject { mesh, scene, world_from_object, .. } = self.object;
        let (mesh_data, mut surfaces) = (self.object.mesh_data(), Vec::new());
        // Along the projection the decal stays where it is, and triangles that met still do.
        let towards = self.box_from_object.inverse().transform_vector3(Vec3::Z);
        let lift = towards * self.lift / world_from_object.transform_vector3(towards).length();
        for submesh in mesh_data.submeshes.iter().filter(|_| !mesh_data.is_placeholder && lift.is_finite()) {
            let (receiver, mapping) = mesh_data.look(submesh, mesh, scene);
            let submesh = submesh.for_material(receiver, &mapping);
            let positions = displaced(self.object, submesh, &mapping, receiver);
            let mut geometry =
                clip::within_box(&submesh.geometry, &positions, self.box_from_object, receiver.double_sided);
            if geometry.indices.is_empty() {
                continue;
            }
            let uvs = geometry
                .positions
                .iter()
                .map(|position| self.box_from_object.transform_point3(*position).truncate() + 0.5)
                .collect();
            geometry.positions.iter_mut().for_each(|position| *position += lift);
            let takes_second = keeps_maps && !receiver.maps().any(|(_, map)| map.enabled && map.second_uvs);
            let material =
                decal_material(receiver, self.map, |map| keeps_maps && map.second_uvs != takes_second, takes_second);
            if takes_second {
                geometry.second_uvs = uvs;
            } else {
                let first = std::mem::replace(&mut geometry.uvs, uvs);
                geometry.second_uvs =
                    if geometry.second_uvs.is_empty() && keeps_maps { first } else { geometry.second_uvs };
            }
            let mapping = if takes_second { mapping } else { Mapping::default() };
            let mesh = MeshInstance {
                mapping,
                cast_shadows: false,
                receive_shadows: mesh.receive_shadows,
                ..MeshInstance::default()
            };
            surfaces.push(DecalSurface { mesh, mesh_data: Arc::new(MeshData::loose(geometry, material)) });
        }
        surfaces
    }
}
