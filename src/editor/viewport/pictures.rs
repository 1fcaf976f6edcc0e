//! Orders the viewport's pictures, smaller while things move on a slow driver, and shows them.

use std::time::{Duration, Instant};

use egui::{Align2, Color32, FontId, Rect, Ui, pos2};

use super::Viewport;
use crate::editor::painter::{Canvas, Order};
use crate::editor::panels::Panel;
use crate::editor::{Editor, Snapshot};
use crate::renderer::{Shot, StageSlot};

/// What a picture may take while things move. The window's own drawing takes the rest of a frame.
const BUDGET: f32 = 0.03;
/// How long after the camera last moved the picture is sharpened.
const SETTLING: Duration = Duration::from_millis(250);
/// The shares of the full size that a draft can have. There are few, as each needs textures of its own.
const SCALES: [f32; 6] = [1.0, 0.75, 0.55, 0.42, 0.32, 0.25];

#[derive(Default)]
pub(super) struct Pace {
    moved: Option<Instant>,
    /// A position in `SCALES`.
    coarseness: usize,
    is_draft: bool,
    frames_seen: u64,
}

impl Pace {
    pub(super) fn note_motion(&mut self) {
        self.moved = Some(Instant::now());
    }

    /// Goes by the time that a picture of some share of the full size took, as if time went with the area.
    fn learn(&mut self, time: Duration, scale: f32) {
        let affordable = scale * (BUDGET / time.as_secs_f32().max(1e-6)).sqrt();
        // Anything near the budget is left alone, so that the size does not flicker.
        if (affordable / SCALES[self.coarseness] - 1.0).abs() > 0.2 {
            self.coarseness = SCALES.iter().position(|scale| *scale <= affordable * 1.1).unwrap_or(SCALES.len() - 1);
        }
    }
}

impl Viewport {
    pub(in crate::editor) fn is_draft(&self) -> bool {
        self.pace.is_draft
    }
}

impl Editor {
    pub(in crate::editor) fn order_viewport_pictures(&mut self) {
        let Some(Snapshot(scene, library)) = self.drawable.clone().filter(|_| self.panels.is_visible(Panel::Viewport))
        else {
            return;
        };
        let (full_size, pace) = (self.viewport.pixels(), &mut self.viewport.pace);
        let is_new =
            std::mem::replace(&mut pace.frames_seen, self.painter.viewport_frames) != self.painter.viewport_frames;
        if let Some(painted) = self.painter.painted(&Canvas::Viewport).filter(|_| is_new) {
            painted
                .picture
                .time
                .into_iter()
                .for_each(|time| pace.learn(time, painted.order.shot.size.y as f32 / full_size.y as f32));
        }
        let unsettled = pace.moved.and_then(|moved| SETTLING.checked_sub(moved.elapsed()));
        unsettled.into_iter().for_each(|wait| self.context.request_repaint_after(wait));
        let probed_pixel = self
            .panels
            .probe
            .pixel
            .filter(|pixel| self.panels.is_visible(Panel::Probe) && pixel.cmplt(full_size).all());
        let is_held =
            self.context.input(|input| input.pointer.any_down()) && (pace.is_draft || self.document.is_in_gesture());
        pace.is_draft = (unsettled.is_some() || is_held) && pace.coarseness > 0 && probed_pixel.is_none();

        let scale = if pace.is_draft { SCALES[pace.coarseness] } else { 1.0 };
        let shadow_size = ((scene.shadows.size as f32 * scale) as u32).max(scene.shadows.size.min(256));
        let shot = Shot {
            scene,
            library,
            size: (full_size.as_vec2() * scale).ceil().as_uvec2(),
            multisampled: !pace.is_draft,
            view: self.viewport.view,
            selection: Some(self.document.selection.ids.clone()),
            shows_grid: self.preferences.shows_grid,
            probed_pixel,
            ..Shot::default()
        };
        let mut order = Order {
            shot,
            camera: self.viewport.camera,
            shadow_size: if pace.is_draft { 1 << shadow_size.ilog2() } else { shadow_size },
        };
        if let Some(([left, right], right_library)) = self.compared_scenes(&order.shot) {
            let shot = Shot {
                scene: right,
                library: right_library,
                slot: StageSlot::Comparison,
                probed_pixel: None,
                ..order.shot.clone()
            };
            self.painter.want(Canvas::Comparison, Order { shot, ..order.clone() });
            order.shot.scene = left;
        }
        self.painter.want(Canvas::Viewport, order);
    }

    pub(super) fn show_pictures(&self, ui: &Ui, rect: Rect) {
        let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        let Some(painted) = self.painter.painted(&Canvas::Viewport) else {
            let text = self.painter.error.as_deref().unwrap_or("Preparing the shaders…");
            let galley = ui.painter().layout(
                text.to_owned(),
                FontId::proportional(14.0),
                ui.visuals().weak_text_color(),
                rect.width() - 40.0,
            );
            return ui.painter().galley(
                Align2::CENTER_CENTER.anchor_size(rect.center(), galley.size()).min,
                galley,
                Color32::GRAY,
            );
        };
        // A picture from before a resize keeps its shape. Its vertical angle is still right.
        let (size, painter) = (painted.order.shot.size.as_vec2(), ui.painter_at(rect));
        let width = rect.height() * size.x / size.y;
        let is_stale = (width / rect.width() - 1.0).abs() > 0.03;
        let area =
            if is_stale { Rect::from_center_size(rect.center(), egui::vec2(width, rect.height())) } else { rect };
        painter.image(painted.texture.id(), area, whole, Color32::WHITE);
        if let Some(other) = self.painter.painted(&Canvas::Comparison).filter(|_| self.viewport.comparison.is_some()) {
            let right = rect.with_min_x(rect.lerp_inside([self.viewport.split.share(), 0.0]).x);
            painter.with_clip_rect(right).image(other.texture.id(), area, whole, Color32::WHITE);
        }
    }
}
