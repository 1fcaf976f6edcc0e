//! The tools that move, rotate and scale: selecting, with a gizmo on the selection.

use egui::Key;
use egui_phosphor::regular as icon;

use super::select::SelectTool;
use crate::editor::context::Context;
use crate::editor::viewport::tool::{ToolButton, ToolInput, ViewportTool};
use crate::workspace::Tool;

pub(super) struct TransformTool {
    button: ToolButton,
    select: SelectTool,
}

impl TransformTool {
    fn new(tool: Tool, icon: &'static str, tip: &'static str, keys: &'static [Key]) -> Self {
        Self { button: ToolButton { tool, icon, tip, keys }, select: SelectTool::default() }
    }

    pub(super) fn moving() -> Self {
        Self::new(Tool::MOVE, icon::ARROWS_OUT_CARDINAL, "Drag an arrow, a square or the middle", &[Key::W, Key::G])
    }

    pub(super) fn rotating() -> Self {
        Self::new(Tool::ROTATE, icon::ARROWS_CLOCKWISE, "Drag a ring", &[Key::E])
    }

    pub(super) fn scaling() -> Self {
        Self::new(Tool::SCALE, icon::RESIZE, "Drag an axis, or the middle for all three", &[Key::R, Key::S])
    }
}

impl ViewportTool for TransformTool {
    fn button(&self) -> Option<ToolButton> {
        Some(self.button)
    }

    fn hint(&self) -> &'static str {
        self.select.hint()
    }

    fn show(&mut self, input: ToolInput, context: &mut Context) -> bool {
        self.select.show(input, context)
    }
}
