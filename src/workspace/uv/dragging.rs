//! Moving, turning and scaling a layout's selection with the pointer.

use glam::{Affine2, Vec2};

use super::edited_layout::EditedLayout;
use super::selection::UvSelection;
use crate::geometry::UvLayout;
use crate::geometry::uv_tools::about;
use crate::workspace::document::Document;
use crate::workspace::view::{Tool, ViewState};

/// A denser layout takes longer than a frame to write into the scene, so that waits for the end of the drag.
const MAX_LIVE_FACES: usize = if cfg!(test) { 1000 } else { 100_000 };

/// The layout before a drag, and the points that move.
pub(super) struct Held {
    pub(super) edited: EditedLayout,
    points: Vec<bool>,
    extent: (Vec2, Vec2),
    /// The change that the scene does not have yet, with its step's name.
    pub(super) unwritten: Option<(String, Affine2)>,
}

impl Held {
    /// Begins a drag. None if nothing is selected.
    pub(super) fn new(edited: EditedLayout, selection: &UvSelection) -> Option<Self> {
        Some(Self { edited, extent: selection.extent?, points: selection.points.clone(), unwritten: None })
    }

    pub(super) fn drag(
        &mut self,
        [start, now]: [Vec2; 2],
        grid: Option<u32>,
        view: &ViewState,
        document: &mut Document,
    ) {
        let (min, max) = self.extent;
        let middle = min.midpoint(max);
        let snapped = |value: f32, step: f32| if grid.is_some() { (value / step).round() * step } else { value };
        let change = match view.tool {
            Tool::ROTATE => {
                Affine2::from_angle(snapped((start - middle).angle_to(now - middle), view.snap.degrees.to_radians()))
            }
            Tool::SCALE => Affine2::from_scale(Vec2::splat(snapped(
                now.distance(middle) / start.distance(middle),
                view.snap.factor,
            ))),
            // The selection's lower left corner is what lands on the grid.
            _ => Affine2::from_translation(
                (min + now - start).map(|at| snapped(at, 1.0 / grid.unwrap_or(1) as f32)) - min,
            ),
        };
        let step = format!("{} UVs", view.tool.label());
        if change.is_finite() && document.begin_gesture(&step) {
            self.unwritten = Some((step, about(middle, change)));
        }
        if self.edited.layout.triangles().len() <= MAX_LIVE_FACES {
            self.write(document);
        }
    }

    pub(super) fn write(&mut self, document: &mut Document) {
        if let Some((step, change)) = self.unwritten.take() {
            let mut layout = UvLayout::clone(&self.edited.layout);
            layout.transform(&self.points, change);
            self.edited.write(&step, layout, document);
        }
    }
}
