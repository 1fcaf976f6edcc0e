//! The layout that the panel shows, and writing an edited one back into the scene.

use std::sync::Arc;

use glam::Vec3;

use crate::editor::Editor;
use crate::geometry::UvLayout;
use crate::library::{Library, Shape};
use crate::scene::{EditedUvs, Mapping, MeshInstance, NodeId, Numbers, UvProjection};

#[derive(Clone)]
pub(super) struct Sheet {
    pub(super) node: NodeId,
    pub(super) mesh: MeshInstance,
    /// The triangles that the layout is for, and their level of subdivision.
    pub(super) shape: Arc<Shape>,
    pub(super) level: u32,
    pub(super) layout: Arc<UvLayout>,
    /// Whether it comes from a projection, or from a cube that stands in for missing coordinates.
    pub(super) is_live: bool,
    /// Whether the mesh has edits that no longer fit it.
    pub(super) is_stale: bool,
}

pub(super) fn projected(shape: &Shape, mapping: &Mapping) -> UvLayout {
    let layouts = shape.pieces.iter().map(|piece| UvLayout::projected(&piece.geometry, &shape.mapping(piece, mapping)));
    layouts.reduce(UvLayout::appended).unwrap_or_default()
}

impl Sheet {
    fn of(node: NodeId, mesh: &MeshInstance, library: &Library) -> Self {
        let edits = library.fitting_uvs(mesh);
        let lacks_uvs = edits.is_none()
            && library.base_shape(&mesh.source).pieces.iter().any(|piece| piece.geometry.uvs.is_empty());
        let is_live = mesh.mapping.projection != UvProjection::Mesh || lacks_uvs;
        let level = if is_live { mesh.subdivisions } else { edits.map_or(0, |edits| edits.subdivisions) };
        let shape = library.shape(&MeshInstance { subdivisions: level, uvs: None, ..mesh.clone() });
        let layout = match edits.filter(|_| !is_live) {
            Some(edits) => {
                let points = edits
                    .points
                    .0
                    .as_chunks()
                    .0
                    .iter()
                    .map(|uv| mesh.mapping.uv_transform().transform_point2((*uv).into()));
                UvLayout { points: points.collect(), corners: edits.corners.0.to_vec() }
            }
            None if is_live => projected(&shape, &mesh.mapping),
            None => projected(&shape, &mesh.mapping).joined(shape.geometries()),
        };
        Self {
            node,
            mesh: mesh.clone(),
            shape,
            level,
            layout: Arc::new(layout),
            is_live,
            is_stale: mesh.uvs.is_some() && edits.is_none(),
        }
    }

    pub(super) fn is_editable(&self) -> bool {
        !self.is_live && !self.is_stale && !self.shape.is_placeholder
    }

    pub(super) fn triangles(&self) -> impl Iterator<Item = [Vec3; 3]> {
        self.shape
            .pieces
            .iter()
            .flat_map(|piece| piece.geometry.triangles().iter().map(|triangle| piece.geometry.corners(*triangle)))
    }
}

impl Editor {
    /// The primary object's sheet, made anew only when its mesh has changed.
    pub(super) fn current_sheet(&mut self) -> Option<Sheet> {
        let (panel, library) = (&mut self.panels.uv, &self.document.library);
        let (old, (node, _)) = (panel.sheet.take(), self.document.primary()?);
        let mesh = node.mesh.as_ref()?;
        let is_current = |old: &Sheet| {
            old.node == node.id()
                && old.mesh == *mesh
                && Arc::ptr_eq(
                    &old.shape,
                    &library.shape(&MeshInstance { subdivisions: old.level, uvs: None, ..mesh.clone() }),
                )
        };
        let sheet = old.clone().filter(is_current).unwrap_or_else(|| Sheet::of(node.id(), mesh, library));
        if old.as_ref().is_none_or(|old| old.node != sheet.node) {
            panel.canvas.frame(crate::geometry::uv_tools::extent(sheet.layout.points.iter().copied()));
        }
        if !sheet.is_editable()
            || old.is_none_or(|old| old.node != sheet.node || old.layout.corners.len() != sheet.layout.corners.len())
        {
            (panel.points, panel.faces) = Default::default();
        }
        panel.points.resize(sheet.layout.points.len(), false);
        panel.faces.resize(sheet.layout.triangles().len(), false);
        Some(panel.sheet.insert(sheet).clone())
    }

    /// Makes a layout the mesh's own coordinates. The projector stays, for projecting faces later.
    pub(super) fn write_layout(&mut self, name: &str, sheet: &Sheet, layout: UvLayout) {
        if !layout.points.iter().all(|point| point.is_finite()) {
            return;
        }
        let fingerprint = self.document.library.base_shape(&sheet.mesh.source).fingerprint(&sheet.mesh.source);
        // Moving points leaves the corners as they are, and the history then keeps one copy of them.
        let known =
            sheet.mesh.uvs.as_ref().map(|edits| edits.corners.clone()).filter(|corners| *corners.0 == layout.corners);
        let points = Numbers(Arc::new(layout.points.iter().flat_map(|point| point.to_array()).collect()));
        let uvs = EditedUvs {
            fingerprint,
            subdivisions: sheet.level,
            points,
            corners: known.unwrap_or_else(|| Numbers(Arc::new(layout.corners))),
        };
        self.document.edit_node(name, sheet.node, |node| {
            if let Some(mesh) = &mut node.mesh {
                (mesh.uvs, mesh.mapping) = (
                    Some(uvs),
                    Mapping { projector: mesh.mapping.projector, sweep: mesh.mapping.sweep, ..Mapping::default() },
                );
            }
        });
    }
}
