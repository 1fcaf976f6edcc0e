//! What can be done to a layout.

use glam::{Affine2, UVec2, Vec2, Vec3, Vec4};

use super::selection::{Grain, UvSelection};
use super::sheet::Sheet;
use crate::geometry::projection::fitted_to_faces;
use crate::geometry::uv_tools::{about, box_to_box};
use crate::geometry::{UvLayout, uv_drawing};
use crate::scene::{Mapping, UvProjection};
use crate::workspace::document::Document;
use crate::workspace::view::{Tool, ViewState};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum UvAction {
    SetGrain(Grain),
    SelectAll(bool),
    /// A point or a face, by the grain.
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
    /// About the selection's middle.
    Transform {
        step: &'static str,
        change: Affine2,
    },
    Snap {
        grid: u32,
    },
    Detach,
    /// Whether clicks in the viewport mark seams.
    MarkSeams(bool),
    /// At a point of a drawn triangle, in the object's space. With `goes_on`, along the way from the last one.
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
        may_turn: bool,
    },
    /// The islands that have something selected, or without any all.
    Relax,
}

/// The sheet before a drag, and the points that move.
struct Held {
    sheet: Sheet,
    points: Vec<bool>,
}

#[derive(Default)]
pub(crate) struct UvEditing {
    /// That of the primary object, while the layout is in sight.
    pub(crate) sheet: Option<Sheet>,
    pub(crate) selection: UvSelection,
    pub(crate) marks_seams: bool,
    /// The corner nearest to the last click that marked a seam.
    pub(crate) seam_end: Option<u32>,
    held: Option<Held>,
}

impl UvEditing {
    /// Makes the sheet anew if the primary object's mesh has changed.
    pub(in crate::workspace) fn follow(&mut self, document: &Document) {
        let old = self.sheet.take();
        let Some((node, _)) = document.primary() else { return };
        let Some(mesh) = &node.mesh else { return };
        let place = document.primary().map(|(_, matrix)| matrix).unwrap_or_default();
        if old.as_ref().is_some_and(|old| old.is_of(node.id(), mesh, place, &document.library)) {
            self.sheet = old;
            return;
        }
        let sheet = Sheet::of(node.id(), mesh, place, &document.library);
        self.seam_end.take_if(|_| old.as_ref().is_none_or(|old| old.node != sheet.node));
        let has_same_faces =
            |old: Sheet| old.node == sheet.node && old.layout.corners.len() == sheet.layout.corners.len();
        if !sheet.is_editable() || !old.is_some_and(has_same_faces) {
            self.selection.fill(false);
        }
        self.selection.fit(&sheet.layout);
        self.sheet = Some(sheet);
    }

    /// The corners of the selected faces in the object's space.
    pub(crate) fn selected_faces(&self) -> impl Iterator<Item = [Vec3; 3]> {
        let faces =
            self.sheet.iter().flat_map(|sheet| sheet.triangles().zip(self.selection.chosen_faces(&sheet.layout)));
        faces.filter(|(_, is_chosen)| *is_chosen).map(|(corners, _)| corners)
    }

    /// The unit square's edges on a clear ground, to paint on.
    pub(in crate::workspace) fn layout_picture(&self, side: u32) -> Option<image::RgbaImage> {
        let last = side as f32 - 1.0;
        let pixel_from_uv =
            Affine2::from_scale_angle_translation(Vec2::new(last, -last), 0.0, Vec2::new(0.5, last + 0.5));
        let layout = &self.sheet.as_ref()?.layout;
        Some(uv_drawing::draw(
            layout,
            pixel_from_uv,
            UVec2::splat(side),
            |_| [128, 128, 128, 64],
            |_, _| [0, 0, 0, 255],
        ))
    }

    pub(in crate::workspace) fn apply(&mut self, action: UvAction, document: &mut Document, view: &ViewState) {
        self.follow(document);
        let Some(sheet) = self.sheet.clone() else { return };
        match action {
            UvAction::Apply if sheet.can_be_applied() => {
                let layout = UvLayout::clone(&sheet.layout).joined(sheet.shape.geometries());
                sheet.write("Apply projection", layout, document);
            }
            UvAction::Discard => document.edit_node("Discard UV edits", sheet.node, |node| {
                if let Some(mesh) = &mut node.mesh {
                    mesh.uvs = None;
                }
            }),
            UvAction::MarkSeams(is_on) => (self.marks_seams, self.seam_end) = (is_on, None),
            UvAction::MarkSeam { triangle, point, goes_on } if !sheet.shape.is_placeholder => {
                self.seam_end = sheet.mark_seam(triangle, point, self.seam_end.filter(|_| goes_on), document);
            }
            UvAction::ClearSeams => sheet.clear_seams(document),
            _ if !sheet.is_editable() => {}
            UvAction::Pin(is_pinned) => sheet.pin(&self.selection.chosen_points(&sheet.layout), is_pinned, document),
            UvAction::SetGrain(grain) => self.selection.set_grain(grain, &sheet.layout),
            UvAction::SelectAll(is_selected) => self.selection.fill(is_selected),
            UvAction::Choose { item, adds } => self.selection.choose_item(&sheet.layout, item, adds),
            UvAction::ChooseBox { min, max, adds } => self.selection.choose_box(&sheet.layout, min, max, adds),
            UvAction::ChooseTriangle { triangle, adds } => {
                // Subdivision turns triangle t into 4t to 4t + 3.
                let chosen = triangle >> (2 * sheet.mesh.subdivisions.saturating_sub(sheet.level));
                self.selection.choose_faces(&sheet.layout, |face| face == chosen, adds);
            }
            UvAction::Grab => self.held = Some(Held { points: self.selection.chosen_points(&sheet.layout), sheet }),
            UvAction::Drag { start, now, grid } => {
                if let Some(held) = self.held.as_ref().filter(|held| held.sheet.node == sheet.node) {
                    held.sheet.write(
                        &format!("{} UVs", view.tool.label()),
                        held.dragged(start, now, grid, view),
                        document,
                    );
                }
            }
            edit => {
                if let Some((step, layout)) = self.edited(&sheet, edit) {
                    sheet.write(step, layout, document);
                }
            }
        }
    }

    /// The step's name and the new layout.
    fn edited(&mut self, sheet: &Sheet, action: UvAction) -> Option<(&'static str, UvLayout)> {
        let mut layout = UvLayout::clone(&sheet.layout);
        let points = self.selection.chosen_points(&layout);
        let faces = self.selection.chosen_faces(&layout);
        let step = match action {
            UvAction::Transform { step, change } => {
                let (min, max) = layout.extent_of(&points)?;
                layout.transform(&points, about(min.midpoint(max), change));
                return Some((step, layout));
            }
            UvAction::Snap { grid } => {
                layout.snap(&points, grid);
                return Some(("Snap UVs", layout));
            }
            _ if !faces.contains(&true) => return None,
            UvAction::Detach => {
                layout.detach(&faces);
                "Detach faces"
            }
            UvAction::Project(projection) => {
                let chosen: Vec<[Vec3; 3]> = self.selected_faces().collect();
                let mut mapping = Mapping { projector: sheet.mesh.mapping.projector, ..projection.into() };
                mapping.projector = fitted_to_faces(&mapping, &chosen);
                layout = layout
                    .with_faces_of(sheet.shape.projected(&mapping, glam::Affine3A::IDENTITY), &faces)
                    .joined(sheet.shape.geometries());
                "Project faces"
            }
            UvAction::FitToRectangle(edges) => {
                layout.detach(&faces);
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

impl Held {
    fn dragged(&self, start: Vec2, now: Vec2, grid: Option<u32>, view: &ViewState) -> UvLayout {
        let mut layout = UvLayout::clone(&self.sheet.layout);
        let Some((min, max)) = layout.extent_of(&self.points) else { return layout };
        let middle = min.midpoint(max);
        let snapped = |value: f32, step: f32| if grid.is_some() { (value / step).round() * step } else { value };
        let change = match view.tool {
            Tool::Rotate => {
                Affine2::from_angle(snapped((start - middle).angle_to(now - middle), view.snap.degrees.to_radians()))
            }
            Tool::Scale => Affine2::from_scale(Vec2::splat(snapped(
                now.distance(middle) / start.distance(middle),
                view.snap.factor,
            ))),
            // The selection's lower left corner is what lands on the grid.
            _ => Affine2::from_translation(
                (min + now - start).map(|at| snapped(at, 1.0 / grid.unwrap_or(1) as f32)) - min,
            ),
        };
        layout.transform(&self.points, about(middle, change));
        layout
    }
}
