//! A dockable view of the workspace.

use egui::Ui;

use super::context::Context;
use super::panel_info::PanelInfo;
use crate::workspace::Event;

/// A panel owns its state, and knows neither the shell nor another panel.
pub(super) trait Panel {
    fn info(&self) -> PanelInfo;

    fn show(&mut self, ui: &mut Ui, context: &mut Context);

    /// Called while the panel is in sight, after the frame's requests are applied, so frames show the newest state.
    fn request_frames(&mut self, _context: &mut Context) {}

    /// Called in every frame, whether the panel is in sight or not.
    fn update(&mut self, _context: &mut Context, _is_last_frame: bool) {}

    fn follow(&mut self, _event: &Event) {}
}
