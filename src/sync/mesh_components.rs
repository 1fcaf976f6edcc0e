//! The components of a submesh's entity.

use bevy::asset::RenderAssetUsages;
use bevy::camera::primitives::Aabb;
use bevy::camera::visibility::{NoAutoAabb, RenderLayers};
use bevy::light::{NotShadowCaster, NotShadowReceiver};
use bevy::mesh::MeshTag;
use bevy::mesh::morph::MeshMorphWeights;
use bevy::mesh::skinning::SkinnedMesh;
use bevy::pbr::Lightmap;
use bevy::prelude::*;
use bevy::render::batching::NoAutomaticBatching;

use super::changes::set_marker;
use super::gpu_assets::GpuAssets;
use super::lightmaps::{self, NextLightmap, ObjectLightmap};
use super::materials::{MaterialUse, Owner};
use super::update::{Inherited, Update};
use crate::assets::{AssetCache, MeshData, Submesh};
use crate::material::PhongMaterial;
use crate::material::api::mesh::{Deformers, Extras};
use crate::material::pipeline::inspection::Inspection;
use crate::material::posed_bounds::PosedBounds;
use crate::material::reflections::MeshFlats;
use crate::scene::expanded::material_label;
use crate::scene::rigging::Rigging;
use crate::scene::{ColorSpace, Mapping, Material, MeshInstance, ReflectionOf, Shading, Slot};

/// All that a mesh's components take from its material, apart from the asset.
#[derive(PartialEq)]
pub(super) struct MaterialNeeds {
    shading: Shading,
    /// Whether a normal map reads the second coordinates, if there is one. It decides on tangents.
    normal_map: Option<bool>,
    is_displaced: bool,
    has_outline: bool,
    /// How far vertices may move.
    reach: f32,
    reflection: ReflectionOf,
    mapping: Option<Mapping>,
}

impl MaterialNeeds {
    pub(super) fn of(assets: &AssetCache, material: &Material) -> Self {
        Self {
            shading: material.shading,
            normal_map: material.active_map(Slot::Normal).map(|map| map.second_uvs),
            is_displaced: material.active_displacement().is_some(),
            has_outline: material.outline.is_some(),
            reach: assets.reach(material),
            reflection: material.reflection.filter(|own| own.enabled).map_or(ReflectionOf::Sky, |own| own.of),
            mapping: material.mapping,
        }
    }
}

/// What a submesh's entity was given.
pub(super) struct MeshComponents {
    mesh: Handle<Mesh>,
    material: Handle<PhongMaterial>,
    material_name: Option<String>,
    bounds: Aabb,
    tag: u32,
    casts_shadows: bool,
    receives_shadows: bool,
    layers: Option<RenderLayers>,
    is_apart: bool,
    flats: Option<MeshFlats>,
    pub(super) deformers: Deformers,
    posed_bounds: Option<PosedBounds>,
    lightmap: Option<ObjectLightmap>,
}

/// All components that a submesh's entity may get.
pub(super) type AllMeshComponents = (
    Mesh3d,
    MeshMaterial3d<PhongMaterial>,
    Aabb,
    NoAutoAabb,
    MeshTag,
    NotShadowCaster,
    NotShadowReceiver,
    NoAutomaticBatching,
    MeshFlats,
    (SkinnedMesh, MeshMorphWeights, PosedBounds),
    (Lightmap, NextLightmap),
);

impl MeshComponents {
    pub(super) fn of(
        update: &mut Update,
        (mesh, mesh_data, submesh): (&MeshInstance, &MeshData, &Submesh),
        (inherited, tag, rigging): (Inherited, u32, &Rigging),
        lightmap: Option<&ObjectLightmap>,
        old: Option<&Self>,
    ) -> Self {
        let (material, mapping) = mesh_data.look(submesh, mesh, update.scene);
        let submesh = submesh.for_material(material, &mapping);
        let needs = MaterialNeeds::of(update.assets, material);
        let is_shared = update.is_shared();
        let corners = update.options.corners || needs.shading == Shading::Flat;
        let deformers = Deformers::of(&submesh.geometry, rigging, corners);
        let extras = Extras {
            deformers,
            welds: needs.is_displaced || needs.has_outline,
            corners,
            uv_gradients: needs.is_displaced && needs.shading == Shading::Gouraud,
            stored_colors: update.scene.color_space == ColorSpace::Stored && !submesh.geometry.colors.is_empty(),
        };
        let bounds = submesh.bounds.grown(needs.reach);
        let material_name =
            submesh.material_name(mesh).cloned().filter(|name| update.scene.materials.contains_key(name));
        let label = material_name.as_deref().map(|name| material_label(name).to_owned());
        let usage = MaterialUse {
            owner: material_name.as_ref().filter(|_| !is_shared).map(|name| Owner::new(update.root, name)),
            mapping,
            is_mirrored: inherited.is_mirrored,
            is_globe: submesh.is_globe(material),
            color_space: update.scene.color_space,
            snap_lines: update.scene.snap_lines(),
            lightmap_layers: lightmap.map_or(0, |own| own.layers),
        };
        let kept_in = if is_shared { RenderAssetUsages::all() } else { RenderAssetUsages::RENDER_WORLD };
        let handle = update.gpu_assets.mesh(update.world, submesh, extras, kept_in);
        let GpuAssets { materials, images, .. } = update.gpu_assets;

        let earlier = old
            .filter(|old| label.is_some() && label == material_name && old.material_name == label)
            .map(|old| &old.material);
        Self {
            flats: (needs.reflection == ReflectionOf::Plane).then(|| MeshFlats(handle.id(), submesh.flats().clone())),
            mesh: handle,
            material: materials.get_or_add(
                (update.world, images),
                (update.assets, material),
                usage,
                is_shared,
                earlier,
            ),
            // An inherited material's name changes with its values.
            material_name: label,
            bounds: Aabb::from_min_max(bounds.min, bounds.max),
            tag: tag | if inherited.is_selected { Inspection::SELECTED } else { 0 },
            casts_shadows: mesh.cast_shadows,
            receives_shadows: mesh.receive_shadows,
            layers: update.options.layers.clone(),
            // A draw has one reflection texture. It has one lightmap too, which Bevy overlooks when it batches on the CPU.
            is_apart: needs.reflection != ReflectionOf::Sky || lightmap.is_some_and(|own| own.tile.atlas > 0),
            lightmap: lightmap.cloned(),
            deformers,
            posed_bounds: (deformers != Deformers::default()).then(|| PosedBounds {
                parts: submesh.pose_bounds().clone(),
                whole: submesh.bounds,
                margin: needs.reach,
            }),
        }
    }

    pub(super) fn apply(&self, entity: &mut EntityWorldMut, old: Option<&Self>) {
        macro_rules! is_new {
            ($field:ident) => {
                old.is_none_or(|old| old.$field != self.$field)
            };
        }
        if is_new!(mesh) {
            entity.insert((Mesh3d(self.mesh.clone()), NoAutoAabb));
        }
        if old.is_some_and(|old| old.deformers != self.deformers) {
            entity.remove::<(SkinnedMesh, MeshMorphWeights)>();
        }
        if self.posed_bounds.is_some() || old.is_some_and(|old| old.posed_bounds.is_some()) {
            set_marker(entity, self.posed_bounds.clone());
        }
        if is_new!(mesh) || is_new!(bounds) {
            entity.insert(self.bounds);
        }
        // A material that the game has put in its place stays until the file names another.
        let assigned = entity.get::<MeshMaterial3d<PhongMaterial>>().map(|assigned| assigned.id());
        if is_new!(material_name) || (is_new!(material) && assigned == old.map(|old| old.material.id())) {
            entity.insert(MeshMaterial3d(self.material.clone()));
        }
        if is_new!(tag) {
            entity.insert(MeshTag(self.tag));
        }
        if is_new!(casts_shadows) {
            set_marker(entity, (!self.casts_shadows).then_some(NotShadowCaster));
        }
        if is_new!(receives_shadows) {
            set_marker(entity, (!self.receives_shadows).then_some(NotShadowReceiver));
        }
        if is_new!(layers) {
            set_marker(entity, self.layers.clone());
        }
        if is_new!(is_apart) {
            set_marker(entity, self.is_apart.then_some(NoAutomaticBatching));
        }
        if old.and_then(|old| old.lightmap.as_ref()) != self.lightmap.as_ref() {
            lightmaps::set(entity, self.lightmap.as_ref(), old.is_none());
        }
        set_marker(entity, self.flats.clone());
    }
}
