//! The tool that picks a pixel for the probe.

use egui::{Key, PointerButton};
use egui_phosphor::regular as icon;
use glam::Vec2;

use crate::editor::context::Context;
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::workspace::{Tool, ViewAction};

pub(super) struct ProbeTool;

impl ViewportTool for ProbeTool {
    fn button(&self) -> Option<ToolButton> {
        Some(ToolButton {
            tool: Tool::PROBE,
            icon: icon::EYEDROPPER,
            tip: "Click a pixel to see how it is made",
            keys: &[Key::I],
        })
    }

    fn hint(&self) -> &'static str {
        "Click a pixel to see how it is made. Middle drag orbits, with Shift it pans, the wheel zooms"
    }

    fn show(&mut self, ToolInput { response, screen, .. }: ToolInput, context: &mut Context) -> bool {
        if context.workspace.open.view.probe_pin.is_some() {
            context.output.hint = "The probe is pinned, and a drag orbits it. Shift+I goes back to its eye";
            return false;
        }
        let is_pressed = response.clicked() || response.dragged_by(PointerButton::Primary);
        if let Some(at) = response.interact_pointer_pos().filter(|_| is_pressed) {
            let at = (at - screen.rect.min) * context.egui.pixels_per_point();
            let pixel = Vec2::new(at.x, at.y).as_uvec2();
            if response.clicked() || context.workspace.open.view.probed_pixel != Some(pixel) {
                context.send(ViewAction::ProbePixel(pixel));
            }
        }
        true
    }
}
