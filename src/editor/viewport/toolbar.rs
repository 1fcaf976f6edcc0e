//! The row of tools above the viewport.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, RichText, Ui};
use egui_phosphor::regular as icon;

use super::Tool;
use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::form::{Form, name_widget};
use crate::editor::panels::Panel;

impl Editor {
    fn tool_button(&mut self, ui: &mut Ui, text: &str, command: Command, tip: &str) {
        let name = format!("{}{}", command.topic(), command.label());
        let button = ui.add(
            Button::new(RichText::new(text).size(if text.chars().count() == 1 { 16.0 } else { 13.0 }))
                .selected(self.is_on(&command))
                .min_size([26.0, 22.0].into()),
        );
        name_widget(&button, &name);
        if button.on_hover_text(format!("{} ({})\n{tip}", command.label(), command.shortcut_text(ui.ctx()))).clicked() {
            self.run(command);
        }
    }

    pub(super) fn show_toolbar(&mut self, ui: &mut Ui) {
        ui.horizontal_wrapped(|ui| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().interact_size.y) = (3.0, 22.0);
            let tools = [
                (icon::CURSOR, "Without a gizmo"),
                (icon::ARROWS_OUT_CARDINAL, "Drag an arrow, a square or the middle"),
                (icon::ARROWS_CLOCKWISE, "Drag a ring"),
                (icon::RESIZE, "Drag an axis, or the middle for all three"),
                (icon::EYEDROPPER, "Click a pixel to see how it is made"),
            ];
            Tool::ALL
                .into_iter()
                .zip(tools)
                .for_each(|(tool, (icon, tip))| self.tool_button(ui, icon, Command::UseTool(tool), tip));
            ui.separator();
            self.tool_button(
                ui,
                "Local",
                Command::ToggleLocal,
                "Move and rotate along the object's own axes instead of the world's",
            );
            self.tool_button(ui, icon::MAGNET, Command::ToggleSnap, "Holding Ctrl during a drag does the opposite");
            let steps = MenuButton::new(icon::CARET_DOWN)
                .config(MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside))
                .ui(ui, |ui| {
                    ui.set_width(180.0);
                    let snap = &mut self.viewport.snap;
                    Form::show(ui, |form| {
                        form.number("Move step", "In scene units", &mut snap.length, 0.25, 0.01, 1e-6..=1e6);
                        form.number("Turn step", "In degrees", &mut snap.degrees, 15.0, 0.5, 0.01..=180.0);
                        form.number("Scale step", "As a factor", &mut snap.factor, 0.1, 0.01, 0.001..=10.0);
                    });
                });
            name_widget(&steps.0.on_hover_text("The steps of snapping"), "Snap steps");
            ui.separator();
            self.tool_button(
                ui,
                "Projector",
                Command::ToggleProjector,
                "Show the selected object's projector, and give it the gizmo",
            );
            self.tool_button(ui, "UV", Command::ShowPanel(Panel::Uv), "See and edit the selected object's layout");
            ui.separator();
            let view = ui.menu_button(format!("{} {}", self.viewport.view.label(), icon::CARET_DOWN), |ui| {
                self.menu_items(ui, Command::views())
            });
            name_widget(&view.response.on_hover_text("What is drawn"), "View mode");
            let split =
                ui.menu_button(format!("Split {}", icon::CARET_DOWN), |ui| self.menu_items(ui, Command::comparisons()));
            name_widget(&split.response.on_hover_text("Compare two settings side by side"), "Split mode");
        });
    }
}
