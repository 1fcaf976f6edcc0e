//! What a viewport tool is.

use egui::{Key, Response, Ui};

use super::screen::Screen;
use crate::editor::context::Context;
use crate::workspace::{Tool, Workspace};

/// A tool's entry in the toolbar and in the Tools menu.
#[derive(Clone, Copy)]
pub(in crate::editor) struct ToolButton {
    pub(in crate::editor) tool: Tool,
    pub(in crate::editor) icon: &'static str,
    pub(in crate::editor) tip: &'static str,
    pub(in crate::editor) keys: &'static [Key],
}

/// The viewport in one frame.
#[derive(Clone, Copy)]
pub(super) struct ToolInput<'a> {
    pub(super) ui: &'a Ui,
    pub(super) response: &'a Response,
    pub(super) screen: &'a Screen,
}

/// A way of using the pointer in the viewport. It keeps its own state, which ends when another scene is opened.
pub(super) trait ViewportTool {
    /// The tool's button; none if a panel switches it on.
    fn button(&self) -> Option<ToolButton>;

    fn is_active(&self, workspace: &Workspace) -> bool {
        self.button().is_some_and(|button| button.tool == workspace.open.view.tool)
    }

    /// What the status bar says while the pointer is over the viewport.
    fn hint(&self) -> &'static str;

    /// Whether it has settings, which show in a corner of the viewport.
    fn has_options(&self) -> bool {
        false
    }

    fn show_options(&mut self, _ui: &mut Ui, _context: &mut Context) {}

    /// Draws its handles and follows the pointer. Returns whether it takes a drag of the left button, which otherwise
    /// orbits.
    fn show(&mut self, input: ToolInput, context: &mut Context) -> bool;
}
