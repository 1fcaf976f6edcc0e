//! Makes the simplified meshes of one object into a low-poly one, with one atlas.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec3;

use super::comparison::difference;
use super::files::{MeshFiles, Unwritten, bytes_of};
use super::low_poly::{self, LowPolyMesh, with_shared_vertices};
use super::maps::{fitted_atlas, occlusion_map, resized, surface_maps};
use super::materials::{self, CARRIED, Merged};
use super::originals::Original;
use crate::assets::AssetCache;
use crate::bake::baked::Baked;
use crate::bake::baker::Baker;
use crate::bake::error::BakeError;
use crate::bake::mesh_set::{MeshSet, Part, TriangleOrigin};
use crate::bake::objects::without_shaders;
use crate::bake::outcome::{BakeOutcome, MeshChange, atlas_map, free_path};
use crate::bake::tracer::Tracer;
use crate::bake::unwrapping::Atlas;
use crate::formats::Progress;
use crate::geometry::Geometry;
use crate::geometry::budget::Simplified;
use crate::resolve::ResolvedObject;
use crate::resolve::sampler::MaterialSampler;
use crate::scene::text::thousands;
use crate::scene::{Mapping, MeshInstance, Node, Scene, Shading, Slot};

/// An object that looks more different than this gets a warning.
const LARGE_DIFFERENCE: f32 = 0.08;
/// To be no larger than the original's, its files may add this much to the difference, with maps down to this size.
const THRIFTY_DIFFERENCE: f32 = 0.02;
const THRIFTY_SIDE: u32 = 64;

/// A mesh, and what is left of each of its submeshes.
pub(super) struct Member<'a> {
    pub(super) original: &'a Original<'a>,
    pub(super) simplified: &'a [Simplified],
}

impl Member<'_> {
    pub(super) fn triangles_left(&self) -> u64 {
        self.simplified.iter().map(|own| own.triangles.len() as u64).sum()
    }

    fn low_poly_meshes(&self) -> impl Iterator<Item = LowPolyMesh<'_>> {
        let all = self.original.looks().zip(&self.original.positions).zip(self.simplified);
        all.map(|(((submesh, material, _), positions), simplified)| {
            let geometry = &submesh.geometry;
            let is_as_it_was = simplified.triangles.len() == geometry.triangle_count()
                && *positions == geometry.positions
                && !simplified.is_turned.contains(&true)
                && material.shading == Shading::Smooth;
            let (normals, turn) =
                (is_as_it_was.then_some(&geometry.normals[..]), self.original.object.world_from_object.matrix3);
            LowPolyMesh { simplified, positions, normals, turn }
        })
    }
}

pub(super) struct Object<'a> {
    pub(super) name: String,
    /// The start of its files' paths.
    pub(super) stem: String,
    pub(super) members: Vec<Member<'a>>,
}

/// An object's merged materials, and the index of each submesh's.
type Materials = (Vec<Merged>, Vec<usize>);

/// The result with one size of atlas.
struct Candidate {
    outcome: BakeOutcome,
    difference: f32,
    size: u32,
    /// A warning if the charts had too little room.
    crowded: Option<String>,
}

fn size_of_files(outcome: &BakeOutcome) -> u64 {
    outcome.files.values().map(|bytes| bytes.len() as u64).sum()
}

fn size_of_maps(outcome: &BakeOutcome) -> u64 {
    outcome.maps.iter().map(|(path, _)| outcome.files[path].len() as u64).sum()
}

fn kilobytes(bytes: u64) -> String {
    format!("{} KB", thousands(bytes.div_ceil(1000)))
}

impl Object<'_> {
    fn originals(&self) -> impl Iterator<Item = &Original<'_>> {
        self.members.iter().map(|member| member.original)
    }

    /// The point that its triangles are given from when rays are traced, which keeps their precision.
    fn origin(&self) -> Vec3 {
        let first = self.members[0].original;
        first.object.world_from_object.transform_point3(first.mesh_data.bounds.center())
    }

    /// The low-poly meshes and the originals, each at the place of its first node.
    fn mesh_sets(&self, geometries: &[Geometry]) -> [MeshSet; 2] {
        let (mut low_poly, mut detailed, mut geometries) = (MeshSet::default(), MeshSet::default(), geometries.iter());
        for Member { original, simplified } in &self.members {
            let ResolvedObject { assets, world_from_object: place, .. } = original.object;
            detailed.add(original.object, self.origin(), false, &[]);
            for geometry in geometries.by_ref().take(simplified.len()) {
                let surface = MaterialSampler::new(assets, &Arc::default(), &Mapping::default(), false, place);
                let geometry = Arc::new(geometry.with_tangents());
                low_poly.push(Arc::new(Part::placed(geometry.clone(), &geometry.positions, surface, self.origin())));
            }
        }
        // Each submesh numbers its shells by itself.
        let (mut low_origins, mut detailed_origins, mut first) = (Vec::new(), Vec::new(), 0);
        for own in self.members.iter().flat_map(|member| member.simplified) {
            let lowest = own.original_shells.iter().copied().min().unwrap_or(0);
            let origin =
                |shell: u32, is_turned: bool| TriangleOrigin { shell: first + shell.saturating_sub(lowest), is_turned };
            low_origins.extend(own.shells.iter().map(|shell| origin(*shell, false)));
            detailed_origins.extend(
                own.original_shells.iter().zip(&own.is_turned).map(|(shell, is_turned)| origin(*shell, *is_turned)),
            );
            first += own.original_shells.len() as u32;
        }
        low_poly.set_origins(low_origins.into_iter());
        detailed.set_origins(detailed_origins.into_iter());
        [low_poly, detailed]
    }

    /// Its meshes, materials and files with some maps. With `is_lossy`, those of colours are JPEG files.
    fn outcome(
        &self,
        geometries: &[Geometry],
        (materials, material_of): &Materials,
        maps: Vec<(Slot, Baked)>,
        is_lossy: bool,
    ) -> Result<BakeOutcome, BakeError> {
        let mut outcome = BakeOutcome { keeps_originals: true, ..BakeOutcome::default() };
        let name_of = |index: usize| match index {
            0 => format!("{} baked", self.name.trim()).trim().to_owned(),
            _ => format!("{} baked {}", self.name.trim(), index + 1).trim().to_owned(),
        };
        outcome.materials = materials.iter().enumerate().map(|(index, own)| (name_of(index), own.material())).collect();
        for (slot, baked) in maps {
            let is_jpeg = is_lossy
                && !baked.has_alpha
                && matches!(slot, Slot::Diffuse | Slot::Specular | Slot::Emissive | Slot::Light);
            let path = free_path(&self.stem, slot.name(), if is_jpeg { "jpg" } else { "png" });
            for (index, _) in
                materials.iter().enumerate().filter(|(_, own)| !CARRIED.contains(&slot) || own.needs(slot))
            {
                outcome.materials.entry(name_of(index)).and_modify(|own| *own.map_entry(slot) = atlas_map(&path));
            }
            outcome.files.insert(path.clone(), baked.encoded(&path)?);
            outcome.maps.push((path, baked));
        }
        let (mut files, mut submeshes) = (MeshFiles::new(&self.stem), geometries.iter().zip(material_of));
        for Member { original, simplified } in &self.members {
            let mut by_material: BTreeMap<String, Geometry> = BTreeMap::new();
            for (geometry, material) in submeshes.by_ref().take(simplified.len()) {
                let bare = outcome
                    .maps
                    .is_empty()
                    .then(|| with_shared_vertices(Geometry { uvs: Vec::new(), ..geometry.clone() }));
                by_material.entry(name_of(*material)).or_default().append(bare.as_ref().unwrap_or(geometry));
            }
            let before @ MeshInstance { cast_shadows, receive_shadows, .. } = original.object.mesh;
            let low_poly = files.add(original.object.node.label(), by_material);
            let after = MeshInstance { cast_shadows: *cast_shadows, receive_shadows: *receive_shadows, ..low_poly };
            let change = || MeshChange { before: before.clone(), after: after.clone() };
            outcome.meshes.extend(original.nodes.iter().map(|id| (*id, change())));
        }
        outcome.files.append(&mut files.encoded()?);
        Ok(outcome)
    }

    /// The result as it is read back from its files, at the places of the originals.
    fn read_back(&self, outcome: &BakeOutcome, progress: &Progress) -> MeshSet {
        let node = |original: &Original| {
            Arc::new(Node { mesh: Some(outcome.meshes[&original.nodes[0]].after.clone()), ..Node::default() })
        };
        let scene = without_shaders(Scene {
            nodes: self.originals().map(node).collect(),
            materials: outcome.materials.iter().map(|(name, own)| (name.clone(), Arc::new(own.clone()))).collect(),
            ..Scene::default()
        });
        let (mut assets, mut meshes) = (AssetCache::default(), MeshSet::default());
        assets.load(&scene, &Unwritten(&outcome.files), progress);
        for (original, node) in self.originals().zip(&scene.nodes) {
            let object = node.mesh.as_ref().map(|mesh| ResolvedObject {
                node,
                mesh,
                scene: &scene,
                assets: &assets,
                ..original.object
            });
            object.into_iter().for_each(|object| meshes.add(object, self.origin(), false, &[]));
        }
        meshes
    }

    /// To fit into `most_bytes` it gives up exact colours, and then occlusion that the original lacked. If the atlas
    /// `is_reduced`, that is not even baked, and colours get twice its size, as they cost few bytes and show most.
    fn candidate(
        &self,
        (materials, atlas): (&Materials, Atlas),
        (most_bytes, is_reduced): (u64, bool),
        progress: &Progress,
    ) -> Result<Candidate, BakeError> {
        let meshes: Vec<LowPolyMesh> = self.members.iter().flat_map(Member::low_poly_meshes).collect();
        let (geometries, gap) = low_poly::unwrapped(&meshes, atlas.gap(), progress)?;
        progress.begin("Preparing to bake".to_owned())?;
        let [low_poly, detailed] = self.mesh_sets(&geometries);
        let baker = Baker::new((low_poly, false), Some(detailed), atlas, None, progress);
        let mut baker = baker.ok_or_else(|| BakeError::NoArea(self.name.clone()))?;
        let color_size = if is_reduced { 2 * atlas.size } else { atlas.size };
        let mut maps = surface_maps(&mut baker, color_size, (&materials.0, &materials.1), progress)?;
        let had_occlusion =
            self.originals().flat_map(Original::looks).any(|(_, own, _)| own.active_map(Slot::Occlusion).is_some());
        let lean = self.outcome(&geometries, materials, maps.clone(), true)?;
        if had_occlusion || (!is_reduced && size_of_files(&lean) < most_bytes) {
            maps.extend(occlusion_map(&mut baker, atlas.size, progress)?.map(|map| (Slot::Occlusion, map)));
        }
        let mut outcome = self.outcome(&geometries, materials, maps.clone(), false)?;
        if size_of_files(&outcome) > most_bytes {
            outcome = self.outcome(&geometries, materials, maps, true)?;
        }
        if size_of_files(&outcome) > most_bytes && !had_occlusion {
            outcome = lean;
        }

        progress.begin("Comparing it with the original".to_owned())?;
        let (before, after) =
            (baker.transfer.detailed.as_ref().ok_or(BakeError::NoMesh)?, self.read_back(&outcome, progress));
        progress.reach(0.5)?;
        let difference = difference([before, &Tracer::new(after)]);
        let crowded = atlas.shortfall(gap).filter(|_| !outcome.maps.is_empty());
        Ok(Candidate { outcome, difference, size: atlas.size, crowded })
    }

    /// The candidate with the largest atlas whose files fit, if halving the atlas can achieve that and hardly shows.
    fn fitted(
        &self,
        (materials, mut atlas): (&Materials, Atlas),
        most_bytes: u64,
        progress: &Progress,
    ) -> Result<Candidate, BakeError> {
        let mut best = self.candidate((materials, atlas), (most_bytes, false), progress)?;
        let most_difference = best.difference + THRIFTY_DIFFERENCE;
        // A compressed original may be smaller than the bare mesh.
        let can_fit = size_of_files(&best.outcome) - size_of_maps(&best.outcome) < most_bytes;
        while can_fit && size_of_files(&best.outcome) > most_bytes && atlas.size / 2 >= THRIFTY_SIDE {
            atlas = resized(atlas, atlas.size / 2);
            let smaller = self.candidate((materials, atlas), (most_bytes, true), progress)?;
            if smaller.difference > most_difference || smaller.crowded.is_some() {
                break;
            }
            best = smaller;
        }
        Ok(best)
    }

    /// The object simplified by `detail`, which keeps its textures and needs no new file, with the triangles that are
    /// left. None if a mesh has UV edits, which would no longer fit.
    fn by_detail(&self) -> Option<(Candidate, u64)> {
        let (mut outcome, mut triangles) = (BakeOutcome::default(), 0);
        let (mut before, mut after) = (MeshSet::default(), MeshSet::default());
        for member @ Member { original, .. } in &self.members {
            let mesh = Some(original.object.mesh).filter(|mesh| mesh.uvs.is_none() && mesh.second_uvs.is_none())?;
            let share = member.triangles_left() as f32 / original.mesh_data.triangle_count() as f32;
            let simplified = MeshInstance { detail: (mesh.detail * share).max(1e-6), ..mesh.clone() };
            let object = ResolvedObject { mesh: &simplified, ..original.object };
            triangles += object.mesh_data().triangle_count();
            before.add(original.object, self.origin(), false, &[]);
            after.add(object, self.origin(), false, &[]);
            let change = || MeshChange { before: mesh.clone(), after: simplified.clone() };
            outcome.meshes.extend(original.nodes.iter().map(|id| (*id, change())));
        }
        let difference = difference([&Tracer::new(before), &Tracer::new(after)]);
        Some((Candidate { outcome, difference, size: 0, crowded: None }, triangles))
    }

    /// `scene` has the materials with their shaders, which the originals' scene lacks.
    pub(super) fn baked(&self, scene: &Scene, most: Atlas, progress: &Progress) -> Result<BakeOutcome, BakeError> {
        let materials = materials::merged(self.originals().flat_map(|Original { mesh_data, object, .. }| {
            mesh_data
                .submeshes
                .iter()
                .map(|own| (&**mesh_data.material(own, object.mesh, scene), !own.geometry.colors.is_empty()))
        }));
        let (atlas, bytes_before) = (fitted_atlas(most, self.originals()), bytes_of(self.originals()));
        let most_bytes = bytes_before.unwrap_or(u64::MAX);
        let baked = self.fitted((&materials, atlas), most_bytes, progress)?;
        let by_detail = (size_of_files(&baked.outcome) > most_bytes).then(|| self.by_detail()).flatten();
        let (Candidate { mut outcome, difference, size, crowded }, triangles) =
            by_detail.unwrap_or_else(|| (baked, self.members.iter().map(Member::triangles_left).sum()));
        let (name, counts) =
            (&self.name, [self.originals().map(|own| own.mesh_data.triangle_count()).sum(), triangles]);
        let sizes = format!(
            "{}{}",
            kilobytes(size_of_files(&outcome)),
            bytes_before.map_or(String::new(), |before| format!(" for {}", kilobytes(before)))
        );
        let files = match (outcome.files.is_empty(), outcome.maps.is_empty()) {
            (true, _) => "by Detail alone, as new files would be larger than its own".to_owned(),
            (_, true) => format!("no maps, {sizes}"),
            _ => format!("an atlas of {size}², {sizes}"),
        };
        outcome.report = Some(format!(
            "{name:?}: {} triangles for {}, {files}, {:.1}% different",
            thousands(counts[1]),
            thousands(counts[0]),
            100.0 * difference
        ));
        let heavier = (size_of_files(&outcome) > most_bytes)
            .then(|| format!("{name:?}: its files have grown, to {sizes}; give it fewer triangles or smaller maps"));
        let unlike = (difference > LARGE_DIFFERENCE).then(|| {
            format!(
                "{name:?}: it looks {:.0}% different from the original; give it more triangles or larger maps",
                100.0 * difference
            )
        });
        let crowded = crowded.map(|text| format!("{name:?}: {text}"));
        outcome.warnings.extend([heavier, unlike, crowded].into_iter().flatten());
        Ok(outcome)
    }
}
