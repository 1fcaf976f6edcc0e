//! An object's layout as it is shown, and writing an edited one back into the scene.

use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Vec3};

use crate::assets::{AssetCache, MeshData};
use crate::geometry::{UvLayout, UvMoves};
use crate::scene::{EditedUvs, MeshInstance, MeshSource, NodeId, Numbers, UvMarks, UvProjection, UvRecipe};
use crate::workspace::document::Document;

#[derive(Clone)]
pub(crate) struct EditedLayout {
    pub(crate) node: NodeId,
    pub(crate) mesh: MeshInstance,
    /// Where the object was when the layout was made, if that matters.
    space_from_object: Affine3A,
    /// The triangles that the layout is for, and their level of subdivision.
    pub(crate) mesh_data: Arc<MeshData>,
    pub(super) level: u32,
    pub(crate) layout: Arc<UvLayout>,
    /// Whether it comes from a projection, or from a cube that stands in for missing coordinates.
    pub(crate) is_live: bool,
    /// Whether the mesh has edits that no longer fit it.
    pub(crate) is_stale: bool,
    pub(crate) marks: UvMarks,
    /// The triangles that marks and unwrapping are for: those of the layout if that can be edited, or else the fewest.
    pub(in crate::workspace) marked_mesh: Arc<MeshData>,
    /// What edits are told as moves of, for as long as they can be.
    recipe: Option<UvRecipe>,
    islands: Arc<OnceLock<Vec<u32>>>,
}

fn plain_mesh(mesh: &MeshInstance, level: u32, assets: &AssetCache) -> Arc<MeshData> {
    assets.mesh_data(&MeshInstance { subdivisions: level, uvs: None, second_uvs: None, ..mesh.clone() })
}

impl EditedLayout {
    pub(super) fn of(node: NodeId, mesh: &MeshInstance, world_from_object: Affine3A, assets: &AssetCache) -> Self {
        let space_from_object = mesh.mapping.space_from_object(world_from_object);
        let edits = assets.fitting_uvs(mesh);
        let base = assets.unsubdivided_mesh(mesh);
        let lacks_uvs = edits.is_none() && base.geometries().any(|geometry| geometry.uvs.is_empty());
        let is_live = mesh.mapping.projection != UvProjection::Mesh || lacks_uvs;
        let level = if is_live { mesh.subdivisions } else { edits.map_or(0, |edits| edits.subdivisions) };
        let mesh_data = plain_mesh(mesh, level, assets);
        // A primitive may be resized later, and keeps the coordinates that it has now.
        let primitive = Some(mesh.source.clone()).filter(|source| !matches!(source, MeshSource::File { .. }));
        let fresh_recipe = Some(UvRecipe { mapping: mesh.mapping, shape: primitive, ..UvRecipe::default() });
        // A recipe does not know the object's place.
        let fresh_recipe = fresh_recipe.filter(|_| !mesh.mapping.is_fixed_in_world());
        let (layout, recipe) = match edits {
            _ if is_live => (mesh_data.projected(&mesh.mapping, world_from_object), fresh_recipe),
            None => {
                (mesh_data.projected(&mesh.mapping, world_from_object).joined(mesh_data.geometries()), fresh_recipe)
            }
            Some(edits) => {
                let mut layout = assets.edited_layout(mesh, edits);
                let tiling = mesh.mapping.uv_transform();
                for point in &mut layout.points {
                    *point = tiling.transform_point2(*point);
                }
                (layout, edits.recipe.clone())
            }
        };
        let is_stale = mesh.uvs.is_some() && edits.is_none();
        let marked_level = if is_live { 0 } else { level };
        Self {
            marks: assets.fitting_marks(mesh, marked_level),
            marked_mesh: plain_mesh(mesh, marked_level, assets),
            node,
            mesh: mesh.clone(),
            space_from_object,
            mesh_data,
            level,
            layout: Arc::new(layout),
            is_live,
            is_stale,
            recipe,
            islands: Arc::default(),
        }
    }

    pub(super) fn is_of(
        &self,
        node: NodeId,
        mesh: &MeshInstance,
        world_from_object: Affine3A,
        assets: &AssetCache,
    ) -> bool {
        self.node == node
            && self.mesh == *mesh
            && self.space_from_object == mesh.mapping.space_from_object(world_from_object)
            && Arc::ptr_eq(&self.mesh_data, &plain_mesh(mesh, self.level, assets))
    }

    pub(crate) fn is_editable(&self) -> bool {
        !self.is_live && !self.is_stale && !self.mesh_data.is_placeholder
    }

    pub(crate) fn can_be_applied(&self) -> bool {
        self.is_live && self.mesh.mapping.projection != UvProjection::Screen && !self.mesh_data.is_placeholder
    }

    /// The triangles, in the object's space.
    pub(crate) fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.mesh_data
            .geometries()
            .flat_map(|geometry| geometry.triangles().iter().map(|triangle| geometry.corners(*triangle)))
    }

    /// The triangles of the faces that are listed, in rising order.
    pub(super) fn triangles_of(&self, faces: impl Iterator<Item = usize>) -> impl Iterator<Item = [Vec3; 3]> {
        let (mut geometries, mut first) = (self.mesh_data.geometries().peekable(), 0);
        faces.map_while(move |face| {
            while let Some(passed) = geometries.next_if(|geometry| face >= first + geometry.triangle_count()) {
                first += passed.triangle_count();
            }
            geometries.peek().map(|geometry| geometry.corners(geometry.triangles()[face - first]))
        })
    }

    /// The lowest point of each face's island.
    pub(super) fn islands(&self) -> &[u32] {
        crate::system::get_or_make::<Vec<u32>>(&self.islands, || {
            let of_points = self.layout.islands();
            self.layout.triangles().iter().map(|[point, ..]| of_points[*point as usize]).collect()
        })
    }

    fn as_moves(&self, layout: &UvLayout, assets: &AssetCache) -> Option<UvRecipe> {
        let recipe = self.recipe.as_ref()?;
        let unmoved = assets.unmoved_layout(&self.mesh, self.level, recipe);
        Some(recipe.with_moves(&UvMoves::between(&unmoved, layout, &recipe.moves())?))
    }

    /// Writes a layout of the marked triangles that no recipe describes.
    pub(in crate::workspace) fn write_whole(&self, step: &str, layout: UvLayout, document: &mut Document) {
        Self { level: self.marks.subdivisions, recipe: None, ..self.clone() }.write(step, layout, document);
    }

    /// Makes a layout the mesh's own coordinates.
    pub(in crate::workspace) fn write(&self, step: &str, layout: UvLayout, document: &mut Document) {
        if !layout.points.iter().all(|point| point.is_finite()) {
            return;
        }
        let mut uvs = EditedUvs {
            fingerprint: document.assets().fingerprint(&self.mesh),
            subdivisions: self.level,
            recipe: self.as_moves(&layout, document.assets()),
            ..EditedUvs::default()
        };
        if uvs.recipe.is_none() {
            uvs.points = layout.points.iter().flat_map(|point| point.to_array()).collect();
            // Moving points leaves the corners as they are, and the history then keeps one copy of them.
            let known = self.mesh.uvs.as_ref().map(|edits| &edits.corners).filter(|known| *known.0 == layout.corners);
            uvs.corners = known.cloned().unwrap_or_else(|| Numbers(Arc::new(layout.corners)));
        }
        document.edit_node(step, self.node, |node| {
            if let Some(mesh) = &mut node.mesh {
                mesh.uvs = Some(uvs);
                mesh.drop_projection();
            }
        });
    }
}
