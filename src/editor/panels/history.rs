//! The list of steps.

use egui::{Button, RichText, ScrollArea, Ui};

use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::inspector::widgets::name_widget;
use crate::workspace::Action;

pub(super) struct History;

impl Panel for History {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("History", "History", DockPlace::Left)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let document = &context.workspace.open.document;
        let done = document.steps_done();
        let names: Vec<&str> = ["Start"].into_iter().chain(document.step_names()).collect();
        if names.len() == 1 {
            ui.weak("Each edit is listed here. Click one to go back to it.");
        }
        let list = ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true);
        list.show_rows(ui, ui.spacing().interact_size.y, names.len(), |ui, rows| {
            for index in rows {
                let text =
                    if index > done { RichText::new(names[index]).weak().italics() } else { names[index].into() };
                let button = Button::selectable(index == done, text).right_text("").truncate();
                let row = ui.add(button.min_size([ui.available_width(), 0.0].into()));
                name_widget(&row, &format!("Step {index}: {}", names[index]));
                if row.clicked() {
                    context.send(Action::GoToStep(index));
                }
            }
        });
    }
}
