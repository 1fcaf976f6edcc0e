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
    /// One for each triangle where a low-poly mesh is baked from the one that it was made of, and else none.
    pub(super) origins: Vec<TriangleOrigin>,
}

/// What ties the triangles of a simplified mesh to those of its original.
#[derive(Clone, Copy)]
pub(super) struct TriangleOrigin {
    /// The connected part that it is in. A ray from one mesh can hit only the same shell of the other.
    pub(super) shell: u32,
    /// Whether it is wound against the simplified mesh.
    pub(super) is_turned: bool,
}

impl Part {
    /// A part for reading its maps, where its place in the world does not matter.
    pub(crate) fn unplaced(geometry: Arc<Geometry>, surface: MaterialSampler) -> Self {
        Self { geometry, surface, positions: Vec::new(), casts_shadows: false, origins: Vec::new() }
    }

    /// A part whose vertices are at some `positions` in object space, and are kept from an `origin` in the world.
    pub(super) fn placed(geometry: Arc<Geometry>, positions: &[Vec3], surface: MaterialSampler, origin: Vec3) -> Self {
        let place = surface.world_from_object;
        let nearby = Affine3A { translation: place.translation - glam::Vec3A::from(origin), ..place };
        let positions = positions.iter().map(|position| nearby.transform_point3(*position)).collect();
        Self { positions, ..Self::unplaced(geometry, surface) }
    }

    pub(super) fn corners(&self, triangle: usize) -> [Vec3; 3] {
        self.geometry.triangles()[triangle].map(|vertex| self.positions[vertex as usize])
    }

    pub(super) fn position(&self, point: SurfacePoint) -> Vec3 {
        mixed(&self.positions, self.geometry.triangles()[point.triangle], point.weights)
    }

    /// Whether a triangle's normals point out of its back, as its corners are wound in the world.
    pub(super) fn has_normals_at_back(&self, triangle: usize) -> bool {
        let triangle = self.geometry.triangles()[triangle];
        let opposes = self.geometry.area_normal(triangle).dot(mixed(&self.geometry.normals, triangle, Vec3::ONE)) < 0.0;
        opposes != self.is_mirrored()
    }

    pub(super) fn is_mirrored(&self) -> bool {
        self.surface.turn.determinant() < 0.0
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
    /// A `side` of −1 takes the normals as reversed.
    pub(super) fn smooth_position(&self, point: SurfacePoint, side: f32) -> Vec3 {
        let (at, triangle) = (self.position(point), self.geometry.triangles()[point.triangle]);
        let above = |vertex: u32| {
            let normal = (self.surface.world_from_normal * self.geometry.normals[vertex as usize]).normalize_or_zero();
            (self.positions[vertex as usize] - at).dot(side * normal).max(0.0)
        };
        at + side * self.smooth_normal(point) * Vec3::from(triangle.map(above)).dot(point.weights)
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
        let ResolvedObject { assets, scene, mesh, .. } = object;
        let mesh_data = assets.mesh_data(mesh);
        for submesh in mesh_data.submeshes.iter().filter(|_| !mesh_data.is_placeholder) {
            let (material, mapping) = mesh_data.look(submesh, mesh, scene);
            let submesh = if is_target { submesh.with_tangents() } else { submesh.for_material(material, &mapping) };
            let positions = if is_target {
                submesh.geometry.positions.as_slice().into()
            } else {
                displaced(object, submesh, &mapping, material)
            };
            let decals = decals.iter().map(|decal| (decal.box_from_object, decal.map));
            let surface = object.sampler(submesh, &mapping, material).with_decals(assets, decals);
            let part = Part::placed(submesh.geometry.clone(), &positions, surface, origin);
            self.push(Arc::new(Part { casts_shadows: mesh.cast_shadows, ..part }));
        }
    }

    /// Gives the triangles of the parts their origins, in order.
    pub(super) fn set_origins(&mut self, mut origins: impl Iterator<Item = TriangleOrigin>) {
        for part in self.parts.iter_mut().filter_map(Arc::get_mut) {
            part.origins = origins.by_ref().take(part.geometry.triangle_count()).collect();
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
        let index = self.index_of(point);
        let part = &self.parts[index];
        (part, SurfacePoint { triangle: point.triangle + part.geometry.triangle_count() - self.ends[index], ..point })
    }

    /// The index of a surface point's part.
    pub(super) fn index_of(&self, point: SurfacePoint) -> usize {
        self.ends.partition_point(|end| *end <= point.triangle)
    }
}
