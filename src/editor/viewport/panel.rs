//! Puts the viewport's parts together, and decides which of them has the pointer.

use egui::{Popup, Rect, Response, Sense, SetOpenCommand, Ui};
use glam::Vec2;

use super::dropping::Dropping;
use super::frames::{self, DynamicResolution};
use super::isolation::Isolation;
use super::navigation::Navigation;
use super::screen::Screen;
use super::split::Split;
use super::tool::{ToolInput, ViewportTool};
use super::{axes, legend, markers, notes, overlays, toolbar, tools};
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::render_client::FrameTarget;
use crate::editor::{gallery, menus};
use crate::geometry::Eye;
use crate::inspector::widgets::name_widget;
use crate::workspace::{ClockAction, Event, ViewAction};

pub(in crate::editor) struct Viewport {
    resolution: DynamicResolution,
    split: Split,
    isolation: Isolation,
    navigation: Navigation,
    dropping: Dropping,
    tools: Vec<Box<dyn ViewportTool>>,
}

impl Default for Viewport {
    fn default() -> Self {
        Self {
            resolution: DynamicResolution::default(),
            split: Split::default(),
            isolation: Isolation::default(),
            navigation: Navigation::default(),
            dropping: Dropping::default(),
            tools: tools::all(),
        }
    }
}

impl Viewport {
    fn navigate(&mut self, response: &Response, has_left_button: bool, context: &mut Context) {
        for action in self.navigation.moves(response, has_left_button, context) {
            self.resolution.note_motion();
            context.send(action);
        }
    }

    fn follow_pointer(&mut self, ui: &Ui, response: &Response, screen: &Screen, context: &mut Context) {
        let mut has_left_button = true;
        if let Some(tool) = self.tools.iter_mut().rfind(|tool| tool.is_active(context.workspace)) {
            if response.hovered() {
                context.output.hint = tool.hint();
            }
            has_left_button = !tool.show(ToolInput { ui, response, screen }, context);
        }
        self.navigate(response, has_left_button, context);
        self.dropping.follow(ToolInput { ui, response, screen }, context);
        let opens_menu = response.secondary_clicked() && !self.navigation.has_flown;
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| opens_menu) {
            tools::select_for_menu(screen, context, pointer);
        }
        let command = (opens_menu || response.clicked()).then_some(SetOpenCommand::Bool(opens_menu));
        Popup::context_menu(response).open_memory(command).show(|ui| menus::show_object_menu(ui, context));
    }
}

impl Panel for Viewport {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Viewport", "Viewport", DockPlace::Centre)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let view = &context.workspace.open.view;
        if !context.preferences.is_bare {
            egui::Frame::new().inner_margin(4).show(ui, |ui| ui.horizontal_wrapped(|ui| toolbar::show(ui, context)));
        }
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
        if context.preferences.is_bare {
            return self.navigate(&response, true, context);
        }
        markers::show(ui, &screen, context.workspace);
        overlays::show(ui, &screen, context);
        if let Some(comparison) = view.comparison {
            self.split.show(ui, rect, comparison, view.reference.as_ref());
        }
        let above_note = notes::show(ui, &screen, context.workspace);
        legend::show(ui, above_note, context);
        self.follow_pointer(ui, &response, &screen, context);
        axes::show(ui, &screen, context);
        if let Some(tool) = self.tools.iter_mut().rfind(|tool| tool.is_active(context.workspace) && tool.has_options())
        {
            let corner = Rect::from_min_size(rect.min + egui::vec2(8.0, 8.0), egui::vec2(250.0, rect.height() - 16.0));
            let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(corner));
            egui::Frame::popup(ui.style()).show(ui, |ui| tool.show_options(ui, context));
        }
        if view.comparison.is_some() {
            self.split.follow_pointer(ui, rect);
        }
        gallery::show_offer(ui, rect, context);
    }

    /// The clock waits for each frame and for its shaders, so a slow driver skips frames and lags in nothing.
    fn update(&mut self, context: &mut Context, _: bool) {
        if context.workspace.open.view.clock.is_playing() && !context.renderer.is_behind(&FrameTarget::Viewport) {
            context.send(ViewAction::Clock(ClockAction::Tick));
        }
    }

    fn request_frames(&mut self, context: &mut Context) {
        frames::request_frame(context, &mut self.resolution, &mut self.split, &mut self.isolation);
    }

    fn follow(&mut self, event: &Event) {
        if matches!(event, Event::Replaced) {
            self.tools = tools::all();
        }
    }
}
