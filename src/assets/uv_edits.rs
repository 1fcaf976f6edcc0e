//! A mesh's UV edits, from and to the form in which a scene holds them.

use std::sync::Arc;

use glam::{Affine2, Affine3A, Vec2};

use super::{AssetCache, MeshData};
use crate::geometry::projection::Projector;
use crate::geometry::{UvLayout, UvMoves};
use crate::scene::{EditedUvs, Mapping, MeshInstance, Numbers, UvMarks, UvRecipe};

impl MeshData {
    /// A mapping's coordinates on all submeshes, with points apart wherever the vertices are.
    pub(crate) fn projected(&self, mapping: &Mapping, world_from_object: Affine3A) -> UvLayout {
        let project = |submesh: &super::Submesh| {
            UvLayout::through(&submesh.geometry, &Projector::new(&self.mapping(submesh, mapping), world_from_object))
        };
        self.submeshes.iter().map(project).reduce(UvLayout::appended).unwrap_or_default()
    }
}

impl UvRecipe {
    pub(crate) fn moves(&self) -> UvMoves {
        let transforms = self.transforms.0.as_chunks().0.iter().map(Affine2::from_cols_array);
        let places = self.places.0.as_chunks().0.iter().copied().map(Vec2::from);
        UvMoves {
            islands: self.islands.0.iter().copied().zip(transforms).collect(),
            points: self.corners.0.iter().copied().zip(places).collect(),
        }
    }

    pub(crate) fn with_moves(&self, moves: &UvMoves) -> Self {
        Self {
            islands: moves.islands.iter().map(|(face, _)| *face).collect(),
            transforms: moves.islands.iter().flat_map(|(_, moved)| moved.to_cols_array()).collect(),
            corners: moves.points.iter().map(|(corner, _)| *corner).collect(),
            places: moves.points.iter().flat_map(|(_, to)| to.to_array()).collect(),
            ..self.clone()
        }
    }
}

impl AssetCache {
    /// The mesh's UV edits, if they were made for the triangles that it has now.
    pub(crate) fn fitting_uvs<'a>(&self, mesh: &'a MeshInstance) -> Option<&'a EditedUvs> {
        self.fitting(mesh, mesh.uvs.as_ref()?)
    }

    pub(crate) fn fitting_second_uvs<'a>(&self, mesh: &'a MeshInstance) -> Option<&'a EditedUvs> {
        self.fitting(mesh, mesh.second_uvs.as_ref().filter(|uvs| uvs.subdivisions == 0)?)
    }

    /// A mesh's marks, if they were made on its triangles at this level of subdivision.
    pub(crate) fn fitting_marks(&self, mesh: &MeshInstance, subdivisions: u32) -> UvMarks {
        let corners = (3 * self.unsubdivided_mesh(mesh).triangle_count()) << (2 * subdivisions);
        let blank = UvMarks { fingerprint: self.fingerprint(mesh), subdivisions, ..UvMarks::default() };
        let fits = |marks: &UvMarks| {
            (marks.fingerprint, marks.subdivisions) == (blank.fingerprint, subdivisions)
                && marks.seams.0.iter().chain(marks.pins.0.iter()).all(|corner| u64::from(*corner) < corners)
        };
        mesh.marks.clone().filter(fits).unwrap_or(blank)
    }

    /// What ties edits and marks to the triangles that a mesh has now.
    pub(crate) fn fingerprint(&self, mesh: &MeshInstance) -> u64 {
        self.unsubdivided_mesh(mesh).fingerprint(&mesh.source)
    }

    /// A layout of the mesh at a level of subdivision, as the scene holds it in full.
    pub(crate) fn edits_of(&self, mesh: &MeshInstance, subdivisions: u32, layout: UvLayout) -> EditedUvs {
        let points = layout.points.iter().flat_map(|point| point.to_array()).collect();
        EditedUvs {
            fingerprint: self.fingerprint(mesh),
            subdivisions,
            recipe: None,
            points,
            corners: Numbers(Arc::new(layout.corners)),
        }
    }

    fn fitting<'a>(&self, mesh: &MeshInstance, uvs: &'a EditedUvs) -> Option<&'a EditedUvs> {
        let base = self.unsubdivided_mesh(mesh);
        let triangles = base.triangle_count() << (2 * uvs.subdivisions);
        let is_whole = match &uvs.recipe {
            Some(recipe) => {
                let is_alike = |then| self.simplified_mesh(then, mesh.detail).fingerprint(then) == uvs.fingerprint;
                triangles <= crate::scene::limits::MESH_TRIANGLES && recipe.shape.as_ref().is_none_or(is_alike)
            }
            None => {
                uvs.corners.0.len() as u64 == 3 * triangles
                    && uvs.corners.0.iter().all(|point| (*point as usize) < uvs.points.0.len() / 2)
            }
        };
        (is_whole && uvs.fingerprint == base.fingerprint(&mesh.source)).then_some(uvs)
    }

    /// A recipe's layout before its moves.
    pub(crate) fn unmoved_layout(&self, mesh: &MeshInstance, subdivisions: u32, recipe: &UvRecipe) -> UvLayout {
        let source = recipe.shape.clone().unwrap_or_else(|| self.source_of(mesh));
        let mesh_data = self.mesh_data(&MeshInstance { subdivisions, detail: mesh.detail, ..source.into() });
        mesh_data.projected(&recipe.mapping, Affine3A::IDENTITY).joined(mesh_data.geometries())
    }

    /// The layout of edits that fit the mesh.
    pub(crate) fn edited_layout(&self, mesh: &MeshInstance, uvs: &EditedUvs) -> UvLayout {
        let Some(recipe) = &uvs.recipe else {
            let points = uvs.points.0.as_chunks().0.iter().copied().map(Vec2::from).collect();
            return UvLayout { points, corners: uvs.corners.0.to_vec() };
        };
        let mut layout = self.unmoved_layout(mesh, uvs.subdivisions, recipe);
        recipe.moves().apply(&mut layout);
        layout
    }
}
