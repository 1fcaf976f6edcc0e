//! Requests the viewport's frames, smaller while things move on a slow driver, and shows them.

use std::time::Duration;

use bevy::platform::time::Instant;
use egui::{Align2, Color32, Rect, Ui};

use super::isolation::Isolation;
use super::screen::caption;
use super::split::Split;
use crate::editor::context::Context;
use crate::editor::render_client::{FrameRequest, FrameTarget};
use crate::editor::theme;
use crate::geometry::frustum::Frustum;
use crate::material::pipeline::inspection::ShaderOverlays;
use crate::renderer::{Ability, Outline, RenderRequest, SceneSlot};
use crate::workspace::{Overlay, PanelKind};

/// What a frame may take while things move. The window's own drawing takes the rest of a frame.
const BUDGET: f32 = 0.03;
/// How long after the camera last moved the frame is sharpened.
const SETTLING: Duration = Duration::from_millis(250);
/// The shares of the full size that a draft can have. There are few, as each needs textures of its own.
const SCALES: [f32; 6] = [0.25, 0.32, 0.42, 0.55, 0.75, 1.0];

#[derive(Default)]
pub(super) struct DynamicResolution {
    moved: Option<Instant>,
    /// A position in `SCALES`. It is the lowest until a frame has been timed, which one that compiles never is.
    fineness: usize,
    is_draft: bool,
    frames_seen: u64,
    /// The scene's time in the last request.
    time: f32,
}

impl DynamicResolution {
    pub(super) fn note_motion(&mut self) {
        self.moved = Some(Instant::now());
    }

    /// Goes by the time that a frame of some share of the full size took, as if time went with the area.
    fn learn(&mut self, time: Duration, scale: f32) {
        let affordable = scale * (BUDGET / time.as_secs_f32().max(1e-6)).sqrt();
        // Anything near the budget is left alone, so that the size does not flicker.
        if (affordable / SCALES[self.fineness] - 1.0).abs() > 0.2 {
            self.fineness = SCALES.iter().rposition(|scale| *scale <= affordable * 1.1).unwrap_or(0);
        }
    }

    /// The share of the full size that the next frame has, if it is a draft.
    fn next_draft(&mut self, context: &mut Context, stays_sharp: bool) -> Option<f32> {
        let frames = context.renderer.viewport_frames;
        if std::mem::replace(&mut self.frames_seen, frames) != frames
            && let Some(cached) = context.renderer.cached(&FrameTarget::Viewport)
            && let Some(time) = cached.image.time
        {
            self.learn(
                time,
                cached.frame_request.request.size.y as f32 / context.workspace.open.view.pixels().y as f32,
            );
        }
        let unsettled = self.moved.and_then(|moved| SETTLING.checked_sub(moved.elapsed()));
        if let Some(wait) = unsettled {
            context.egui.request_repaint_after(wait);
        }
        let is_pressed = context.egui.input(|input| input.pointer.any_down());
        let is_held = is_pressed && (self.is_draft || context.workspace.open.document.is_in_gesture());
        self.is_draft = (unsettled.is_some() || is_held) && SCALES[self.fineness] < 1.0 && !stays_sharp;
        context.output.is_draft = self.is_draft;
        self.is_draft.then_some(SCALES[self.fineness])
    }
}

pub(super) fn request_frame(
    context: &mut Context,
    resolution: &mut DynamicResolution,
    split: &mut Split,
    isolation: &mut Isolation,
) {
    let workspace = context.workspace;
    let view = &workspace.open.view;
    let Some(drawable) = &workspace.open.drawable else { return };
    let drawable = &isolation.shown(drawable, view.isolated_from.as_ref());
    let can_probe = context.renderer.obstacle_to(Ability::Probe).is_none();
    let is_probed =
        |pixel: &glam::UVec2| can_probe && workspace.is_in_sight(PanelKind::Probe) && pixel.cmplt(view.pixels()).all();
    let probed_pixel = view.probed_pixel.filter(|pixel| is_probed(pixel) && view.probe_pin.is_none());
    let overlays = ShaderOverlays {
        has_wireframe: view.overlays.contains(&Overlay::Wireframe),
        frustum: (view.overlays.contains(&Overlay::Frustum))
            .then(|| Frustum::new(&drawable.scene().camera, view.size.max(glam::Vec2::ONE)).planes()),
    };
    let (full_shadow, shows_grid) = (drawable.scene().shadows.size, context.preferences.shows_grid);
    let times_passes = context.renderer.times_passes;
    // A scene that stands still is not drawn again as the clock runs.
    let time = if drawable.is_animated() { view.clock.time } else { 0.0 };
    if std::mem::replace(&mut resolution.time, time) != time {
        resolution.note_motion();
    }
    let request_of = |resolved, slot, probed_pixel: Option<glam::UVec2>, draft: Option<f32>| {
        let scale = draft.unwrap_or(1.0);
        let draft_shadow = 1 << ((full_shadow as f32 * scale) as u32).max(full_shadow.min(256)).max(1).ilog2();
        let outline_width = 2 * ((view.pixels_per_point * scale).round() as u32).max(1);
        let request = RenderRequest {
            resolved,
            slot,
            size: (view.pixels().as_vec2() * scale).ceil().as_uvec2(),
            // Fewer samples would have every pipeline compiled again at the first drag.
            multisampled: true,
            is_draft: draft.is_some(),
            view: view.drawn_as,
            is_transparent: false,
            outline: Some(Outline { nodes: workspace.open.document.selection.ids.clone(), width: outline_width }),
            shows_grid,
            shows_normals: view.overlays.contains(&Overlay::Normals),
            overlays,
            probed_pixel,
            shadow_map_of: None,
            stays_on_gpu: probed_pixel.is_none(),
            times_passes,
        };
        FrameRequest {
            request,
            camera: view.camera,
            time,
            shadow_size: if draft.is_some() { draft_shadow } else { full_shadow },
        }
    };
    let (main, other) = match split.sides(workspace, drawable) {
        Some([left, right]) => (left, Some(right)),
        None => (drawable.clone(), None),
    };
    match view
        .probe_pin
        .filter(|_| can_probe)
        .and_then(|pin| Some((pin.camera, pin.pixel(&workspace.posed(), view.pixels())?)))
    {
        Some((camera, pixel)) => {
            let request = request_of(main.clone(), SceneSlot::Probe, Some(pixel), None);
            context.renderer.want(FrameTarget::Probe, FrameRequest { camera, ..request });
        }
        None => context.renderer.give_up(&FrameTarget::Probe),
    }
    // A frame that was slow to come is not followed by a draft of the same view.
    let sharp = request_of(main.clone(), SceneSlot::Main, probed_pixel, None);
    let is_shown_sharp =
        context.renderer.cached(&FrameTarget::Viewport).is_some_and(|cached| cached.frame_request == sharp);
    let draft = resolution.next_draft(context, probed_pixel.is_some() || is_shown_sharp || context.preferences.is_bare);
    match other {
        Some(right) => {
            context.renderer.want(FrameTarget::Comparison, request_of(right, SceneSlot::Comparison, None, draft))
        }
        None => context.renderer.give_up(&FrameTarget::Comparison),
    }
    context.renderer.want(FrameTarget::Viewport, request_of(main, SceneSlot::Main, probed_pixel, draft));
}

pub(super) fn show(ui: &Ui, rect: Rect, context: &Context, split: &Split) {
    let cached = context.renderer.cached(&FrameTarget::Viewport);
    if let Some(cached) = cached {
        // A frame from before a resize keeps its shape. Its vertical angle is still right.
        let size = cached.frame_request.request.size.as_vec2();
        let width = rect.height() * size.x / size.y;
        let is_stale = (width / rect.width() - 1.0).abs() > 0.03;
        let area =
            if is_stale { Rect::from_center_size(rect.center(), egui::vec2(width, rect.height())) } else { rect };
        ui.painter().image(cached.texture(), area, theme::WHOLE, Color32::WHITE);
        if let Some(other) = context.renderer.cached(&FrameTarget::Comparison) {
            let right = ui.painter().with_clip_rect(rect.with_min_x(split.divider_x(rect)));
            right.image(other.texture(), area, theme::WHOLE, Color32::WHITE);
        }
    } else if let Some(preview) = context.renderer.first_preview() {
        ui.painter().image(preview, rect, theme::WHOLE, Color32::WHITE);
    }
    if let Some(error) = context.renderer.error(&FrameTarget::Viewport) {
        caption(ui, rect.center(), Align2::CENTER_CENTER, &format!("The frame could not be drawn: {error}"));
    } else if cached.is_none() && context.renderer.first_preview().is_none() {
        caption(ui, rect.center(), Align2::CENTER_CENTER, "Loading…");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_draft_is_the_smallest_and_its_time_decides_the_next() {
        for (milliseconds, next) in [(1, 1.0), (6, 0.55), (30, 0.25), (900, 0.25)] {
            let mut resolution = DynamicResolution::default();
            assert_eq!(SCALES[resolution.fineness], 0.25);
            resolution.learn(Duration::from_millis(milliseconds), 0.25);
            assert_eq!(SCALES[resolution.fineness], next, "after {milliseconds} ms");
        }
    }
}
