//! Makes the mesh data of a node: from a primitive or a model, simplified, subdivided and with its UV edits.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{Affine3A, Vec3};

use super::cache::AssetCache;
use super::mesh_data::{MeshData, Submesh};
use crate::formats::Model;
use crate::geometry::{Geometry, blocks, primitives};
use crate::scene::{Material, MeshInstance, MeshSource, Node, hash_of, limits, tree};

/// Stands for a whole model as the first release read it. Names are trimmed, so no part has this one.
const WHOLE_AS_RELEASED: &str = " ";

/// Goes before a part's name to mean its bind pose. No name begins with it either.
const BIND_POSE: char = '\t';

/// All of a model's visible parts in the model's own space, merged where they share a material.
fn whole_model(model: &Model, material_named: impl Fn(&str) -> Option<Arc<Material>>) -> Vec<Submesh> {
    let mut groups: BTreeMap<_, Vec<(&Arc<Geometry>, Affine3A)>> = BTreeMap::new();
    // Scenes that the releases saved have turned such a model upright themselves.
    let nodes =
        model.scene.nodes.first().filter(|_| model.has_upright_root).map_or(&model.scene.nodes, |root| &root.children);
    tree::visit_visible(nodes, Affine3A::IDENTITY, &mut |node, matrix| {
        if let Some(part) = model.part_of(node) {
            groups.entry((&part.material, part.geometry.lists())).or_default().push((&part.geometry, matrix));
        }
    });
    let merged = |instances: &[(&Arc<Geometry>, Affine3A)]| match instances {
        [(only, matrix)] if *matrix == Affine3A::IDENTITY => Arc::clone(only),
        _ => Arc::new(instances.iter().fold(Geometry::default(), |mut all, (geometry, matrix)| {
            all.append(&geometry.transformed(*matrix));
            all
        })),
    };
    groups
        .iter()
        .map(|((material, _), instances)| {
            Submesh::new(merged(instances), material_named(material)).in_slot(Some(material))
        })
        .collect()
}

/// A submesh for each run of a shape's triangles that share a side. The triangles keep their order, which UV edits go by.
fn split_by_side(submesh: &Submesh, source: &MeshSource) -> Vec<Submesh> {
    let geometry = &submesh.geometry;
    let slot_of = |triangle: &[u32; 3]| {
        blocks::slot_of(source, geometry.area_normal(*triangle), geometry.corners(*triangle).iter().sum::<Vec3>() / 3.0)
    };
    let side = |run: &[[u32; 3]]| {
        let (first, last) =
            run.iter().flatten().fold((u32::MAX, 0), |(first, last), own| (first.min(*own), last.max(*own)));
        let part =
            geometry.gathered(&Vec::from_iter(first..=last), run.iter().flatten().map(|own| own - first).collect());
        submesh.with_geometry(part.without_unused_vertices()).in_slot(slot_of(&run[0]))
    };
    geometry.triangles().chunk_by(|a, b| slot_of(a) == slot_of(b)).map(side).collect()
}

impl AssetCache {
    /// The triangles of a source as it stands.
    pub(crate) fn base_mesh(&self, source: &MeshSource) -> Arc<MeshData> {
        if let MeshSource::File { path, part } = source
            && let Some(part) = part.strip_prefix(BIND_POSE)
        {
            return self.bind_pose(path, part);
        }
        let (model, path, part) = match source {
            MeshSource::File { path, part } if part == WHOLE_AS_RELEASED => (self.old_reading(path), path.as_str(), ""),
            MeshSource::File { path, part } => (self.reading_with(path, part), path.as_str(), part.as_str()),
            _ => (None, "", ""),
        };
        let material_named = |name: &str| self.model_material(path, name).cloned();
        self.meshes.get_or_make((model.map_or(0, |model| Arc::as_ptr(model).addr()), hash_of(source)), || {
            let submeshes = match model {
                Some(model) if part.is_empty() => {
                    (model.triangle_count() <= limits::MESH_TRIANGLES).then(|| whole_model(model, material_named))
                }
                Some(model) => model.part_named(part).map(|part| {
                    vec![
                        Submesh::new(part.geometry.clone(), material_named(&part.material))
                            .in_slot(Some(&part.material)),
                    ]
                }),
                None => primitives::build(source).map(|geometry| {
                    let is_sphere = matches!(source, MeshSource::Sphere { .. });
                    vec![Submesh::new(Arc::new(geometry), None).on_sphere(is_sphere)]
                }),
            };
            let placeholder =
                || vec![Submesh::new(Arc::new(primitives::cuboid(Vec3::ONE)), Some(Arc::new(Material::placeholder())))];
            let is_placeholder = submeshes.is_none();
            MeshData::new(submeshes.unwrap_or_else(placeholder), is_placeholder, (model.cloned(), None, [None, None]))
        })
    }

    fn bind_pose(&self, path: &str, part: &str) -> Arc<MeshData> {
        let source = MeshSource::File { path: path.to_owned(), part: part.to_owned() };
        let still = self.base_mesh(&source);
        let Some(geometry) = self.part(path, part).and_then(|part| part.bind_pose.clone()) else { return still };
        self.meshes.get_or_make((Arc::as_ptr(&still).addr(), hash_of(&BIND_POSE.to_string())), || {
            let submeshes = still.submeshes.iter().map(|submesh| submesh.with_geometry(geometry.clone())).collect();
            // UV edits are made on the still part, which has the same triangles.
            MeshData::new(submeshes, false, (None, Some(still.clone()), [None, None]))
                .fitting(still.fingerprint(&source))
        })
    }

    /// A node's mesh as it is drawn: in its bind pose, if the node deforms it.
    pub(crate) fn drawn_mesh(node: &Node) -> Option<Cow<'_, MeshInstance>> {
        let mut mesh = Cow::Borrowed(node.mesh.as_ref()?);
        if node.deformation().is_some()
            && let MeshSource::File { part, .. } = &mut mesh.to_mut().source
        {
            part.insert(0, BIND_POSE);
        }
        Some(mesh)
    }

    /// A mesh's source; or, if its UV edits were made for a whole model as the first release read it, that reading.
    pub(crate) fn source_of(&self, mesh: &MeshInstance) -> MeshSource {
        if let (MeshSource::File { path, part }, Some(uvs)) = (&mesh.source, &mesh.uvs)
            && part.is_empty()
            && self.old_reading(path).is_some()
        {
            let released = MeshSource::File { path: path.clone(), part: WHOLE_AS_RELEASED.to_owned() };
            let fits = |source: &MeshSource| self.base_mesh(source).fingerprint(source) == uvs.fingerprint;
            if !fits(&mesh.source) && fits(&released) {
                return released;
            }
        }
        mesh.source.clone()
    }

    /// A source's triangles, simplified to a share.
    pub(crate) fn simplified_mesh(&self, source: &MeshSource, detail: f32) -> Arc<MeshData> {
        let base = self.base_mesh(source);
        if base.is_placeholder || detail >= 1.0 {
            return base;
        }
        self.meshes.get_or_make((Arc::as_ptr(&base).addr(), hash_of(&detail)), || {
            let reduce = |submesh: &Submesh| {
                submesh.with_geometry(submesh.geometry.simplified(detail, base.submeshes.len() > 1))
            };
            MeshData::new(base.submeshes.iter().map(reduce).collect(), false, (None, Some(base.clone()), [None, None]))
        })
    }

    /// What a mesh's UV edits and marks are made on, before any subdivision.
    pub(crate) fn unsubdivided_mesh(&self, mesh: &MeshInstance) -> Arc<MeshData> {
        self.simplified_mesh(&self.source_of(mesh), mesh.detail)
    }

    /// The triangles that a node draws. A shape whose sides have different materials has a submesh for each.
    pub(crate) fn mesh_data(&self, mesh: &MeshInstance) -> Arc<MeshData> {
        let whole = self.refined_mesh(mesh);
        if mesh.materials.is_empty() || blocks::slots(&mesh.source).is_empty() {
            return whole;
        }
        self.meshes.get_or_make((Arc::as_ptr(&whole).addr(), hash_of(&"by side".to_owned())), || {
            let sides = whole.submeshes.iter().flat_map(|submesh| split_by_side(submesh, &mesh.source));
            MeshData::new(sides.collect(), false, (None, Some(whole.clone()), [None, None]))
        })
    }

    /// A mesh simplified, subdivided within the limit, and with its UV edits.
    fn refined_mesh(&self, mesh: &MeshInstance) -> Arc<MeshData> {
        let base = self.unsubdivided_mesh(mesh);
        if base.is_placeholder || (mesh.subdivisions == 0 && mesh.uvs.is_none() && mesh.second_uvs.is_none()) {
            return base;
        }
        let how = (mesh.subdivisions, (mesh.uvs.clone(), mesh.second_uvs.clone()));
        self.meshes.get_or_make((Arc::as_ptr(&base).addr(), hash_of(&how)), || {
            let second = self.fitting_second_uvs(mesh).map(|uvs| self.edited_layout(mesh, uvs));
            let mut second =
                second.as_ref().map(|layout| layout.corners.iter().map(|point| layout.points[*point as usize]));
            let levels = (0..=mesh.subdivisions)
                .rev()
                .filter(|levels| base.triangle_count() << (2 * levels) <= limits::MESH_TRIANGLES)
                .find(|levels| {
                    base.geometries()
                        .all(|own| limits::can_morph(own.morph_targets().len(), own.positions.len() << (2 * levels)))
                })
                .unwrap_or(0);
            let edits = self.fitting_uvs(mesh);
            let edited_level = edits.map_or(0, |uvs| uvs.subdivisions);
            let layout = edits.map(|uvs| self.edited_layout(mesh, uvs));
            let mut uvs =
                layout.as_ref().map(|layout| layout.corners.iter().map(|point| layout.points[*point as usize]));
            let refine = |submesh: &Submesh| {
                let mut geometry = match &mut second {
                    Some(uvs) => submesh.geometry.with_corner_second_uvs(uvs.take(submesh.geometry.indices.len())),
                    None => Geometry::clone(&submesh.geometry),
                }
                .subdivided(edited_level);
                if let Some(uvs) = &mut uvs {
                    geometry = geometry.with_corner_uvs(uvs.take(geometry.indices.len()));
                }
                let refined = submesh.with_geometry(geometry.subdivided(levels.saturating_sub(edited_level)));
                refined.on_sphere(submesh.is_sphere && uvs.is_none())
            };
            MeshData::new(
                base.submeshes.iter().map(refine).collect(),
                false,
                (None, Some(base.clone()), [mesh.uvs.clone(), mesh.second_uvs.clone()]),
            )
        })
    }

    /// How many triangles a mesh would have, found without making them.
    pub(crate) fn subdivided_count(&self, mesh: &MeshInstance) -> u64 {
        let count = match &mesh.source {
            MeshSource::File { path, part } if part.is_empty() => {
                self.model(path).map_or(0, |model| model.triangle_count())
            }
            source => primitives::triangle_count(source).unwrap_or_else(|| self.base_mesh(source).triangle_count()),
        };
        ((count as f64 * f64::from(mesh.detail)).round() as u64) << (2 * mesh.subdivisions)
    }

    /// Frees the meshes that nothing holds.
    pub(crate) fn sweep_meshes(&self) {
        self.meshes.sweep();
    }
}
