//! What can be done to a layout.

use glam::{Affine2, UVec2, Vec2, Vec3, Vec4};

use super::dragging::Held;
use super::edited_layout::EditedLayout;
use super::selection::{SelectionMode, UvSelection};
use crate::geometry::projection::fitted_to_faces;
use crate::geometry::uv_drawing::Pen;
use crate::geometry::uv_tools::{about, box_to_box};
use crate::geometry::{UvLayout, uv_drawing, weld};
use crate::scene::{Mapping, UvProjection};
use crate::workspace::document::Document;
use crate::workspace::view::ViewState;

/// The viewport marks no more of the selected faces than this.
const MAX_PATCHES: usize = 20_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum UvAction {
    SetMode(SelectionMode),
    SelectAll(bool),
    /// A point or a face, by the selection mode.
    Choose {
        item: Option<usize>,
        adds: bool,
    },
    ChooseBox {
        min: Vec2,
        max: Vec2,
        adds: bool,
    },
    /// A triangle of the drawn mesh, which may be subdivided further than the layout.
    ChooseTriangle {
        triangle: usize,
        adds: bool,
    },
    /// Turns the projection into the object's own coordinates.
    Apply,
    Discard,
    /// Takes hold of the selection, for the drags that follow.
    Grab,
    /// Moves, turns or scales what is held, by the tool. With a grid, it snaps.
    Drag {
        start: Vec2,
        now: Vec2,
        grid: Option<u32>,
    },
    /// Ends the drag.
    Release,
    /// Transforms the selected points about the selection's middle.
    Transform {
        step: &'static str,
        change: Affine2,
    },
    Snap {
        grid: u32,
    },
    Detach,
    Stitch,
    /// Whether clicks in the viewport mark seams.
    MarkSeams(bool),
    /// Marks a seam at a point of a drawn triangle, in the object's space. With `goes_on`, along the way from the last
    /// one.
    MarkSeam {
        triangle: usize,
        point: Vec3,
        goes_on: bool,
    },
    ClearSeams,
    /// The selected points.
    Pin(bool),
    Project(UvProjection),
    /// Left, bottom, right and top.
    FitToRectangle(Vec4),
}

/// An edit that takes long.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum UvJob {
    /// The selected faces, or without any the whole mesh.
    Unwrap,
    Pack {
        may_rotate: bool,
    },
    /// The islands that have something selected, or without any all.
    Relax,
}

#[derive(Default)]
pub(crate) struct UvEditing {
    /// The layout of the primary object, while it is in sight.
    pub(crate) edited: Option<EditedLayout>,
    pub(crate) selection: UvSelection,
    pub(crate) marks_seams: bool,
    /// The corner nearest to the last click that marked a seam.
    pub(crate) seam_end: Option<u32>,
    held: Option<Held>,
}

impl UvEditing {
    /// Makes the layout anew if the primary object's mesh has changed.
    pub(in crate::workspace) fn follow(&mut self, document: &Document) {
        if let Some(held) = self.held.as_mut().filter(|_| !document.is_in_gesture()) {
            held.unwritten = None;
        }
        let old = self.edited.take();
        let Some((node, _)) = document.primary() else { return };
        let Some(mesh) = &node.mesh else { return };
        let place = document.primary().map(|(_, matrix)| matrix).unwrap_or_default();
        if old.as_ref().is_some_and(|old| old.is_of(node.id(), mesh, place, document.assets())) {
            self.edited = old;
            return;
        }
        let edited = EditedLayout::of(node.id(), mesh, place, document.assets());
        self.seam_end.take_if(|_| old.as_ref().is_none_or(|old| old.node != edited.node));
        let has_same_faces =
            |old: EditedLayout| old.node == edited.node && old.layout.corners.len() == edited.layout.corners.len();
        if !edited.is_editable() || !old.is_some_and(has_same_faces) {
            self.selection.fill(false, &edited.layout);
        } else {
            self.selection.fit(&edited.layout);
        }
        self.edited = Some(edited);
    }

    /// How a drag has moved the selected points, if the layout does not show that yet.
    pub(crate) fn unwritten_drag(&self) -> Option<Affine2> {
        self.held.as_ref()?.unwritten.as_ref().map(|(_, change)| *change)
    }

    /// The corners of each `step`th face that is selected, in the object's space.
    fn selected_faces(&self, step: usize) -> impl Iterator<Item = [Vec3; 3]> {
        let faces = move || (0..self.selection.faces.len()).step_by(step).filter(|face| self.selection.faces[*face]);
        self.edited
            .iter()
            .filter(|_| self.selection.face_count > 0)
            .flat_map(move |edited| edited.triangles_of(faces()))
    }

    /// The selected faces. Of very many, a sample that is enlarged to cover as much.
    pub(crate) fn selected_patches(&self) -> impl Iterator<Item = [Vec3; 3]> {
        // An odd step takes both triangles of a grid's squares in turn.
        let step = self.selection.face_count.div_ceil(MAX_PATCHES) | 1;
        let growth = (step as f32).sqrt();
        self.selected_faces(step).map(move |[a, b, c]| {
            let middle = (a + b + c) / 3.0;
            [middle.lerp(a, growth), middle.lerp(b, growth), middle.lerp(c, growth)]
        })
    }

    /// The unit square's edges on a clear ground, to paint on.
    pub(in crate::workspace) fn layout_image(&self, side: u32) -> Option<image::RgbaImage> {
        let last = side as f32 - 1.0;
        let pixel_from_uv =
            Affine2::from_scale_angle_translation(Vec2::new(last, -last), 0.0, Vec2::new(0.5, last + 0.5));
        let layout = &self.edited.as_ref()?.layout;
        let points = (layout.points.len(), |point: usize| pixel_from_uv.transform_point2(layout.points[point]));
        let inks =
            uv_drawing::draw(layout.triangles(), points, UVec2::splat(side), |_| Pen { inside: 0x100, edge: 0x200 });
        let colors = [[0; 4], [128, 128, 128, 64], [0, 0, 0, 255]];
        image::RgbaImage::from_raw(side, side, inks.into_iter().flat_map(|ink| colors[usize::from(ink >> 8)]).collect())
    }

    pub(in crate::workspace) fn apply(&mut self, action: UvAction, document: &mut Document, view: &ViewState) {
        self.follow(document);
        let Some(edited) = self.edited.clone() else { return };
        match action {
            UvAction::Apply if edited.can_be_applied() => {
                let layout = UvLayout::clone(&edited.layout).joined(edited.mesh_data.geometries());
                edited.write("Apply projection", layout, document);
            }
            UvAction::Discard => document.edit_node("Discard UV edits", edited.node, |node| {
                if let Some(mesh) = &mut node.mesh {
                    mesh.uvs = None;
                }
            }),
            UvAction::MarkSeams(is_on) => (self.marks_seams, self.seam_end) = (is_on, None),
            UvAction::MarkSeam { triangle, point, goes_on } if !edited.mesh_data.is_placeholder => {
                self.seam_end = edited.mark_seam(triangle, point, self.seam_end.filter(|_| goes_on), document);
            }
            UvAction::ClearSeams => edited.clear_seams(document),
            _ if !edited.is_editable() => {}
            UvAction::Pin(is_pinned) => edited.pin(&self.selection.points, is_pinned, document),
            UvAction::SetMode(mode) => self.selection.set_mode(mode, &edited.layout),
            UvAction::SelectAll(is_selected) => self.selection.fill(is_selected, &edited.layout),
            UvAction::Choose { item, adds } => self.selection.choose_item(&edited, item, adds),
            UvAction::ChooseBox { min, max, adds } => self.selection.choose_box(&edited, min, max, adds),
            UvAction::ChooseTriangle { triangle, adds } => {
                // Subdivision turns triangle t into 4t to 4t + 3.
                let chosen = triangle >> (2 * edited.mesh.subdivisions.saturating_sub(edited.level));
                self.selection.choose_faces(&edited, &[chosen], adds);
            }
            UvAction::Grab => self.held = Held::new(edited, &self.selection),
            UvAction::Drag { start, now, grid } => {
                if let Some(held) = self.held.as_mut().filter(|held| held.edited.node == edited.node) {
                    held.drag([start, now], grid, view, document);
                }
            }
            UvAction::Release => self.held.take().into_iter().for_each(|mut held| held.write(document)),
            edit => {
                if let Some((step, layout)) = self.after_edit(&edited, edit) {
                    edited.write(step, layout, document);
                }
            }
        }
    }

    /// The step's name and the new layout.
    fn after_edit(&mut self, edited: &EditedLayout, action: UvAction) -> Option<(&'static str, UvLayout)> {
        let mut layout = UvLayout::clone(&edited.layout);
        let UvSelection { points, faces, extent, .. } = &self.selection;
        let step = match action {
            UvAction::Transform { step, change } => {
                let (min, max) = (*extent)?;
                layout.transform(points, about(min.midpoint(max), change));
                return Some((step, layout));
            }
            UvAction::Snap { grid } => {
                layout.snap(points, grid);
                return Some(("Snap UVs", layout));
            }
            _ if !faces.contains(&true) => return None,
            UvAction::Detach => {
                layout.detach(faces);
                "Detach faces"
            }
            UvAction::Stitch => {
                let corners: Vec<Vec3> = edited.triangles().flatten().collect();
                layout.stitch(weld::places(&corners).as_chunks().0, faces).then_some(())?;
                layout = layout.joined(edited.mesh_data.geometries());
                "Stitch islands"
            }
            UvAction::Project(projection) => {
                let chosen: Vec<[Vec3; 3]> = self.selected_faces(1).collect();
                let mut mapping = Mapping { projector: edited.mesh.mapping.projector, ..projection.into() };
                mapping.projector = fitted_to_faces(&mapping, &chosen);
                layout = layout
                    .with_faces_of(edited.mesh_data.projected(&mapping, glam::Affine3A::IDENTITY), faces)
                    .joined(edited.mesh_data.geometries());
                "Project faces"
            }
            UvAction::FitToRectangle(edges) => {
                layout.detach(faces);
                let points = layout.points_of(|face| faces[face]);
                let cell = (Vec2::new(edges.x, edges.y), Vec2::new(edges.z, edges.w));
                layout.transform(&points, box_to_box(layout.extent_of(&points)?, cell));
                "Fit to rectangle"
            }
            _ => return None,
        };
        // The points are numbered anew, and the same faces stay selected.
        self.selection.points = layout.points_of(|face| faces[face]);
        Some((step, layout))
    }
}
