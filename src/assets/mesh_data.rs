//! The triangles that a node draws, made once and shared.

use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use bevy::platform::collections::HashMap;
use glam::{Affine3A, Vec2, Vec3};

use crate::formats::Model;
use crate::geometry::weld::Welds;
use crate::geometry::{Bounds, Flats, Geometry, PoseBounds, projection, run_bounds};
use crate::scene::{EditedUvs, Mapping, MappingSpace, Material, MeshInstance, MeshSource, Scene, Slot, UvProjection};
use crate::system;

/// The triangles of a mesh that share a material.
pub(crate) struct Submesh {
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) bounds: Bounds,
    /// The material that its model gives it.
    own_material: Option<Arc<Material>>,
    /// The name by which a mesh gives it another material.
    pub(crate) slot: Option<String>,
    welds: OnceLock<Welds>,
    flats: OnceLock<Arc<Flats>>,
    run_bounds: OnceLock<Vec<Bounds>>,
    pose_bounds: OnceLock<Arc<PoseBounds>>,
    pub(super) is_sphere: bool,
    with_tangents: OnceLock<Box<Submesh>>,
}

impl Submesh {
    pub(super) fn new(geometry: Arc<Geometry>, own_material: Option<Arc<Material>>) -> Self {
        Self {
            bounds: geometry.bounds(),
            geometry,
            own_material,
            slot: None,
            welds: OnceLock::new(),
            flats: OnceLock::new(),
            run_bounds: OnceLock::new(),
            pose_bounds: OnceLock::new(),
            is_sphere: false,
            with_tangents: OnceLock::new(),
        }
    }

    pub(crate) fn welds(&self) -> &Welds {
        system::get_or_make(&self.welds, || Welds::of(&self.geometry))
    }

    pub(crate) fn run_bounds(&self) -> &[Bounds] {
        system::get_or_make::<Vec<_>>(&self.run_bounds, || {
            run_bounds(&self.geometry.positions, self.geometry.triangles())
        })
    }

    pub(crate) fn pose_bounds(&self) -> &Arc<PoseBounds> {
        system::get_or_make(&self.pose_bounds, || Arc::new(PoseBounds::of(&self.geometry)))
    }

    /// The same triangles, with tangents if they have coordinates.
    pub(crate) fn with_tangents(&self) -> &Self {
        if !self.geometry.lacks_tangents() {
            return self;
        }
        system::get_or_make::<Box<_>>(&self.with_tangents, || {
            Box::new(self.with_geometry(self.geometry.with_tangents()))
        })
    }

    /// The submesh as a material needs it: with tangents only if a normal map will use them.
    pub(crate) fn for_material(&self, material: &Material, mapping: &Mapping) -> &Self {
        let normals = material.active_map(Slot::Normal);
        if normals.is_some_and(|map| map.second_uvs || mapping.projection == UvProjection::Mesh) {
            self.with_tangents()
        } else {
            self
        }
    }

    /// Says whether its coordinates are those of the sphere primitive.
    pub(super) fn on_sphere(self, is_sphere: bool) -> Self {
        Self { is_sphere, ..self }
    }

    pub(super) fn in_slot(self, slot: Option<&str>) -> Self {
        Self { slot: slot.map(str::to_owned), ..self }
    }

    /// The name of its material in a mesh, if the mesh gives it one.
    pub(crate) fn material_name<'a>(&self, mesh: &'a MeshInstance) -> Option<&'a String> {
        self.slot.as_ref().and_then(|slot| mesh.materials.get(slot)).or(mesh.material.as_ref())
    }

    pub(super) fn with_geometry(&self, geometry: impl Into<Arc<Geometry>>) -> Self {
        Self {
            is_sphere: self.is_sphere,
            slot: self.slot.clone(),
            ..Self::new(geometry.into(), self.own_material.clone())
        }
    }

    pub(crate) fn flats(&self) -> &Arc<Flats> {
        let triangles = self.geometry.triangles().iter().map(|triangle| self.geometry.corners(*triangle));
        system::get_or_make(&self.flats, || Arc::new(Flats::of(triangles)))
    }

    /// Whether its own coordinates end in poles. A model is searched for them only if it is displaced.
    pub(crate) fn is_globe(&self, material: &Material) -> bool {
        self.is_sphere || (material.active_displacement().is_some() && self.welds().has_poles)
    }
}

type Origin = (Option<Arc<Model>>, Option<Arc<MeshData>>, [Option<EditedUvs>; 2]);

pub(crate) struct MeshData {
    pub(crate) submeshes: Vec<Submesh>,
    pub(crate) bounds: Bounds,
    /// Whether it stands in for a model or part that is missing.
    pub(crate) is_placeholder: bool,
    /// The cache knows what a mesh was made from by address, so the mesh keeps that alive.
    _origin: Origin,
    fingerprint: OnceLock<u64>,
}

impl MeshData {
    pub(super) fn new(submeshes: Vec<Submesh>, is_placeholder: bool, origin: Origin) -> Self {
        let bounds = submeshes.iter().fold(Bounds::EMPTY, |bounds, submesh| bounds.union(submesh.bounds));
        Self { submeshes, bounds, is_placeholder, _origin: origin, fingerprint: OnceLock::new() }
    }

    /// Makes the UV edits with a fingerprint fit it.
    pub(super) fn fitting(self, fingerprint: u64) -> Self {
        Self { fingerprint: fingerprint.into(), ..self }
    }

    /// Triangles that no cache holds, with their own material.
    pub(crate) fn loose(geometry: Geometry, material: Material) -> Self {
        Self::new(vec![Submesh::new(Arc::new(geometry), Some(Arc::new(material)))], false, Default::default())
    }

    pub(crate) fn triangle_count(&self) -> u64 {
        self.submeshes.iter().map(|submesh| submesh.geometry.triangle_count() as u64).sum()
    }

    pub(crate) fn positions(&self) -> impl Iterator<Item = Vec3> {
        self.submeshes.iter().flat_map(|submesh| submesh.geometry.positions.iter().copied())
    }

    /// The mean length in the world that the mesh's own u and v from 0 to 1 cover.
    pub(crate) fn length_per_uv(&self, world_from_object: Affine3A) -> Vec2 {
        let (mut lengths, mut covered) = (Vec2::ZERO, 0.0);
        for geometry in self.geometries().filter(|geometry| !geometry.uvs.is_empty()) {
            // A sample of a large mesh serves as well as all of it.
            for triangle in geometry.triangles().iter().step_by(geometry.triangle_count() / 5000 + 1) {
                let (corners, uvs) =
                    (geometry.corners(*triangle), triangle.map(|vertex| geometry.uvs[vertex as usize]));
                let [a, b] = [1, 2].map(|corner| world_from_object.transform_vector3(corners[corner] - corners[0]));
                let [s, t] = [1, 2].map(|corner| uvs[corner] - uvs[0]);
                let own = Vec2::new((a * t.y - b * s.y).length(), (b * s.x - a * t.x).length());
                // Large faces count for more, so that a thin wall's edges do not decide.
                let weight = a.cross(b).length();
                (lengths, covered) = (lengths + weight * own, covered + weight * s.perp_dot(t).abs());
            }
        }
        let size = || self.bounds.or_unit().transformed(world_from_object).size().max_element();
        if covered > 0.0 { lengths / covered } else { Vec2::splat(size()) }
    }

    pub(crate) fn geometries(&self) -> impl Iterator<Item = &Geometry> {
        self.submeshes.iter().map(|submesh| &*submesh.geometry)
    }

    /// Identifies an unsubdivided mesh's corners for UV edits. It is saved in scene files, so it must never change:
    /// FNV-1a over the corners' positions, as 32-bit words.
    fn model_fingerprint(&self) -> u64 {
        let corners =
            self.geometries().flat_map(|mesh| mesh.indices.iter().map(|index| mesh.positions[*index as usize]));
        let words = corners.flat_map(crate::geometry::weld::bits);
        *self.fingerprint.get_or_init(|| fnv(words))
    }

    /// What UV edits of this unsubdivided mesh are tied to. A primitive may be resized without losing them, and its
    /// positions differ in their last bits between systems, so there the order of its vertices counts instead.
    pub(crate) fn fingerprint(&self, source: &MeshSource) -> u64 {
        match source {
            MeshSource::File { .. } => self.model_fingerprint(),
            _ => fnv(source
                .name()
                .bytes()
                .map(u32::from)
                .chain(self.submeshes.iter().flat_map(|submesh| submesh.geometry.indices.iter().copied()))),
        }
    }

    /// The material that a submesh is drawn with.
    pub(crate) fn material<'a>(
        &self,
        submesh: &'a Submesh,
        mesh: &MeshInstance,
        scene: &'a Scene,
    ) -> &'a Arc<Material> {
        static DEFAULT: LazyLock<Arc<Material>> = LazyLock::new(Arc::default);
        let named = submesh.material_name(mesh).filter(|_| !self.is_placeholder);
        named.map_or(submesh.own_material.as_ref(), |name| scene.materials.get(name)).unwrap_or(&DEFAULT)
    }

    /// The material and the mapping that a submesh is drawn with. A material's own mapping comes before the mesh's.
    pub(crate) fn look<'a>(
        &self,
        submesh: &'a Submesh,
        mesh: &MeshInstance,
        scene: &'a Scene,
    ) -> (&'a Arc<Material>, Mapping) {
        let material = self.material(submesh, mesh, scene);
        (material, self.mapping(submesh, material.mapping.as_ref().unwrap_or(&mesh.mapping)))
    }

    /// What a mapping comes to on a submesh: a fitted cube where it has no coordinates of its own to use.
    pub(crate) fn mapping(&self, submesh: &Submesh, mapping: &Mapping) -> Mapping {
        if mapping.projection != UvProjection::Mesh || !submesh.geometry.uvs.is_empty() {
            return *mapping;
        }
        let cube = UvProjection::CUBE.into();
        Mapping {
            projection: UvProjection::CUBE,
            projector: projection::fitted(&cube, self.bounds.corners().into_iter()),
            space: MappingSpace::Object,
            ..*mapping
        }
    }
}

/// FNV-1a over 32-bit words: a hash that is the same in every release, and so may be saved.
pub(crate) fn fnv(words: impl Iterator<Item = u32>) -> u64 {
    words.fold(0xcbf2_9ce4_8422_2325, |hash, word| (hash ^ u64::from(word)).wrapping_mul(0x0100_0000_01b3))
}

/// What a mesh is made from, by address, and the hash of how.
type MeshKey = (usize, u64);

#[derive(Default)]
pub(super) struct Cache(Mutex<HashMap<MeshKey, Arc<OnceLock<Arc<MeshData>>>>>);

impl Cache {
    /// Other meshes can be looked up while one is being made.
    pub(super) fn get_or_make(&self, key: MeshKey, make: impl FnOnce() -> MeshData) -> Arc<MeshData> {
        let slot = self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone();
        system::get_or_make(&slot, || Arc::new(make())).clone()
    }

    pub(super) fn sweep(&self) {
        let mut meshes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        meshes.retain(|_, slot| slot.get().is_none_or(|mesh_data| Arc::strong_count(mesh_data) > 1));
    }
}
