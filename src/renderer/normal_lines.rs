//! The overlay of vertex normals: lines in the scene, so that objects hide them.

use std::collections::BTreeSet;

use bevy::asset::RenderAssetUsages;
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::PrimitiveTopology;
use bevy::prelude::*;

use super::request::RenderRequest;
use crate::geometry::Eye;
use crate::material::PhongMaterial;
use crate::resolve::displacement::displaced;
use crate::resolve::{ResolvedObject, ResolvedScene};
use crate::scene::NodeId;

const MAX_NORMALS: usize = 100_000;
/// A line's length, as a share of the image's height at the camera's target.
const LENGTH: f32 = 0.035;

#[derive(Default)]
pub(super) struct NormalLines {
    entity: Option<Entity>,
    material: Option<Handle<PhongMaterial>>,
    /// How many objects of the last request had too many vertices.
    left_out: usize,
}

/// Adds both ends of each line, unless they would be too many.
fn add_lines(ends: &mut Vec<Vec3>, object: ResolvedObject, length: f32) -> bool {
    let (mesh_data, place) = (object.mesh_data(), object.world_from_object);
    let count: usize = mesh_data.submeshes.iter().map(|submesh| submesh.geometry.positions.len()).sum();
    if ends.len() / 2 + count > MAX_NORMALS {
        return false;
    }
    let turn = place.matrix3.inverse().transpose();
    for submesh in &mesh_data.submeshes {
        let (material, mapping) = mesh_data.look(submesh, object.mesh, object.scene);
        let mut normals = submesh.geometry.normals.clone();
        if let Some(deformation) = object.deformation {
            submesh.geometry.pose_normals(&mut normals, &deformation.joints, &deformation.weights);
        }
        for (position, normal) in displaced(object, submesh, &mapping, material).iter().zip(normals) {
            let from = place.transform_point3(*position);
            ends.extend([from, from + (turn * normal).normalize_or_zero() * length]);
        }
    }
    true
}

/// The objects in the selection, or all if it has none.
fn chosen<'a>(resolved: &'a ResolvedScene, selection: Option<&BTreeSet<NodeId>>) -> Vec<ResolvedObject<'a>> {
    let roots = selection.into_iter().flatten().filter_map(|id| resolved.node(*id));
    let selected = Vec::from_iter(roots.filter(|root| root.is_visible).flat_map(|root| resolved.objects_from(root)));
    if selected.is_empty() { resolved.objects().collect() } else { selected }
}

fn material() -> PhongMaterial {
    let emissive = LinearRgba::rgb(0.15, 0.75, 1.0);
    let mut material = PhongMaterial { emissive, specular: Color::BLACK, ..Color::BLACK.into() };
    material.slots.hints_mut().is_guide = true;
    material
}

impl NormalLines {
    pub(super) fn follow(&mut self, world: &mut World, request: &RenderRequest) {
        self.entity.take().into_iter().for_each(|entity| world.entity_mut(entity).despawn());
        self.left_out = 0;
        if !request.shows_normals || request.probed_pixel.is_some() {
            return;
        }
        let camera = &request.scene().camera;
        let length = LENGTH * Eye::new(camera, Vec2::ONE).scale_at(camera.position.distance(camera.target));
        let mut ends = Vec::new();
        for object in chosen(&request.resolved, request.outline.as_ref().map(|outline| &outline.nodes)) {
            self.left_out += usize::from(!add_lines(&mut ends, object, length));
        }
        if ends.is_empty() {
            return;
        }
        let mesh = Mesh::new(PrimitiveTopology::LineList, RenderAssetUsages::all())
            .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![Vec3::Y; ends.len()])
            .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, ends);
        let mesh = Mesh3d(world.resource_mut::<Assets<Mesh>>().add(mesh));
        let material =
            self.material.get_or_insert_with(|| world.resource_mut::<Assets<PhongMaterial>>().add(material()));
        self.entity =
            Some(world.spawn((mesh, MeshMaterial3d(material.clone()), NotShadowCaster, NotShadowReceiver)).id());
    }

    pub(super) fn warning(&self) -> Option<String> {
        (self.left_out > 0).then(|| {
            format!("at most {MAX_NORMALS} vertex normals are drawn, which leaves out {} of the objects", self.left_out)
        })
    }
}
