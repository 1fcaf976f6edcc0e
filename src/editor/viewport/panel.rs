//! Puts the viewport's parts together, and decides which of them has the pointer.

use egui::{Response, Sense, Ui};
use glam::Vec2;

use super::frames::{self, DynamicResolution};
use super::screen::Screen;
use super::split::Split;
use super::tool::{ToolInput, ViewportTool};
use super::{axes, legend, navigation, overlays, picking, toolbar, tools};
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::render_client::FrameTarget;
use crate::geometry::Eye;
use crate::inspector::widgets::name_widget;
use crate::workspace::{Event, ViewAction};

pub(in crate::editor) struct Viewport {
    resolution: DynamicResolution,
    split: Split,
    tools: Vec<Box<dyn ViewportTool>>,
}

impl Default for Viewport {
    fn default() -> Self {
        Self { resolution: DynamicResolution::default(), split: Split::default(), tools: tools::all() }
    }
}

impl Viewport {
    fn follow_pointer(&mut self, ui: &Ui, response: &Response, screen: &Screen, context: &mut Context) {
        let mut has_left_button = true;
        if let Some(tool) = self.tools.iter_mut().rfind(|tool| tool.is_active(context.workspace)) {
            if response.hovered() {
                context.output.hint = tool.hint();
            }
            has_left_button = !tool.show(ToolInput { ui, response, screen }, context);
        }
        for action in navigation::moves(response, has_left_button) {
            self.resolution.note_motion();
            context.send(action);
        }
        picking::take_drops(ui, response, screen, context);
    }
}

impl Panel for Viewport {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Viewport", "Viewport", DockPlace::Centre)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let view = &context.workspace.open.view;
        egui::Frame::new().inner_margin(4).show(ui, |ui| ui.horizontal_wrapped(|ui| toolbar::show(ui, context)));
        let rect = egui::emath::GuiRounding::round_to_pixels(ui.available_rect_before_wrap(), ui.pixels_per_point());
        let response = ui.allocate_rect(rect, Sense::click_and_drag());
        name_widget(&response, "3D view");
        let size = Vec2::new(rect.width(), rect.height()).max(Vec2::ONE);
        if view.size != size || view.pixels_per_point != ui.pixels_per_point() {
            context.send(ViewAction::Resize(size, ui.pixels_per_point()));
        }

        // Overlays and picking go by the frame that is on show, which may be a frame behind.
        let camera =
            context.renderer.cached(&FrameTarget::Viewport).map_or(view.camera, |cached| cached.frame_request.camera);
        let screen = Screen { rect, eye: Eye::new(&camera, size) };
        let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(rect));
        ui.shrink_clip_rect(rect);
        frames::show(ui, rect, context, &self.split);
        overlays::show(ui, &screen, context);
        legend::show(ui, rect, context);
        self.follow_pointer(ui, &response, &screen, context);
        axes::show(ui, &screen, context);
        if let Some(comparison) = view.comparison {
            self.split.show(ui, rect, comparison, view.reference.as_ref());
        }
    }

    fn request_frames(&mut self, context: &mut Context) {
        frames::request_frame(context, &mut self.resolution, &mut self.split);
    }

    fn follow(&mut self, event: &Event) {
        if matches!(event, Event::Replaced) {
            self.tools = tools::all();
        }
    }
}
