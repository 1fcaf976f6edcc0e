//! Objects as baking sees them: triangles in the world, each with its material.

use std::sync::Arc;

use glam::{Affine3A, Vec3, Vec4};

use super::texel_map::SurfacePoint;
use crate::geometry::{Bounds, Geometry};
use crate::resolve::ResolvedObject;
use crate::resolve::decals::DecalTarget;
use crate::resolve::displacement::displaced;
use crate::resolve::sampler::MaterialSampler;
use crate::resolve::surface_sample::{SurfaceSample, mixed, normal_on};

/// The triangles of one material.
pub(crate) struct Part {
    /// Undisplaced, in object space.
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) surface: MaterialSampler,
    /// The vertices in the world, but from an origin nearby, which keeps their precision.
    pub(super) positions: Vec<Vec3>,
    pub(super) casts_shadows: bool,
}

impl Part {
    /// A part for reading its maps, where its place in the world does not matter.
    pub(crate) fn unplaced(geometry: Arc<Geometry>, surface: MaterialSampler) -> Self {
        Self { geometry, surface, positions: Vec::new(), casts_shadows: false }
    }

    pub(super) fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.geometry.triangles()[triangle].map(|vertex| self.positions[vertex as usize])
    }

    pub(super) fn position(&self, point: SurfacePoint) -> Vec3 {
        mixed(&self.positions, self.geometry.triangles()[point.triangle], point.weights)
    }

    fn own_normal(&self, point: SurfacePoint) -> Vec3 {
        normal_on(
            &self.geometry,
            self.geometry.triangles()[point.triangle],
            point.weights,
            self.surface.material.shading,
        )
    }

    /// The normal in the world, without bump or displacement.
    pub(super) fn smooth_normal(&self, point: SurfacePoint) -> Vec3 {
        (self.surface.world_from_normal * self.own_normal(point)).normalize_or(Vec3::Y)
    }

    /// The point on the smooth surface that the normals describe, where that lies above the triangle (Hanika 2021).
    pub(super) fn smooth_position(&self, point: SurfacePoint) -> Vec3 {
        let (at, triangle) = (self.position(point), self.geometry.triangles()[point.triangle]);
        let above = |vertex: u32| {
            let normal = (self.surface.world_from_normal * self.geometry.normals[vertex as usize]).normalize_or_zero();
            (self.positions[vertex as usize] - at).dot(normal).max(0.0)
        };
        at + self.smooth_normal(point) * Vec3::from(triangle.map(above)).dot(point.weights)
    }

    pub(crate) fn place(&self, point: SurfacePoint) -> SurfaceSample {
        SurfaceSample::on(&self.geometry, self.surface.material.shading, point.triangle, point.weights, point.steps)
    }

    /// A normal in the world as a normal map on these triangles holds it, from 0 to 1.
    pub(crate) fn encoded(&self, point: SurfacePoint, normal: Vec3) -> Vec4 {
        let own = self.smooth_normal(point);
        let tangent = mixed(&self.geometry.tangents, self.geometry.triangles()[point.triangle], point.weights);
        let flat = |way: Vec3| (self.surface.turn * way).reject_from_normalized(own).normalize_or_zero();
        let (along_u, along_v) =
            (flat(tangent.truncate()), flat(self.own_normal(point).cross(tangent.truncate()) * tangent.w));
        // Under an uneven scale the two are not at right angles.
        let in_frame = glam::Mat3::from_cols(along_u, along_v, own).inverse() * normal;
        (in_frame.normalize_or(Vec3::Z) / 2.0 + 0.5).extend(1.0)
    }
}

/// Parts whose triangles are numbered through.
#[derive(Clone, Default)]
pub(super) struct MeshSet {
    pub(super) parts: Vec<Arc<Part>>,
    ends: Vec<usize>,
}

impl MeshSet {
    /// A `target` gets tangents whatever its material, and keeps its vertices where they are before displacement.
    pub(super) fn add(&mut self, object: ResolvedObject, origin: Vec3, is_target: bool, decals: &[DecalTarget]) {
        let ResolvedObject { assets, scene, mesh, world_from_object: place, .. } = object;
        let mesh_data = assets.mesh_data(mesh);
        let nearby = Affine3A { translation: place.translation - glam::Vec3A::from(origin), ..place };
        for submesh in mesh_data.submeshes.iter().filter(|_| !mesh_data.is_placeholder) {
            let (material, mapping) = mesh_data.look(submesh, mesh, scene);
            let submesh = if is_target { submesh.with_tangents() } else { submesh.for_material(material, &mapping) };
            let positions = if is_target {
                submesh.geometry.positions.as_slice().into()
            } else {
                displaced(object, submesh, &mapping, material)
            };
            self.push(Arc::new(Part {
                geometry: submesh.geometry.clone(),
                surface: object
                    .sampler(submesh, &mapping, material)
                    .with_decals(assets, decals.iter().map(|decal| (decal.box_from_object, decal.map))),
                positions: positions.iter().map(|position| nearby.transform_point3(*position)).collect(),
                casts_shadows: mesh.cast_shadows,
            }));
        }
    }

    pub(super) fn push(&mut self, part: Arc<Part>) {
        self.ends.push(self.triangle_count() + part.geometry.triangle_count());
        self.parts.push(part);
    }

    pub(super) fn triangle_count(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub(super) fn bounds(&self) -> Bounds {
        Bounds::around(self.parts.iter().flat_map(|part| part.positions.iter().copied()))
    }

    /// A surface point's part, and the surface point within that.
    pub(super) fn find(&self, point: SurfacePoint) -> (&Part, SurfacePoint) {
        let index = self.ends.partition_point(|end| *end <= point.triangle);
        let part = &self.parts[index];
        (part, SurfacePoint { triangle: point.triangle + part.geometry.triangle_count() - self.ends[index], ..point })
    }
}
