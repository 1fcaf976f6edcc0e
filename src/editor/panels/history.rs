//! The list of steps.

use egui::{Button, RichText, ScrollArea, Ui};

use crate::editor::Editor;
use crate::editor::form::name_widget;

impl Editor {
    pub(super) fn show_history(&mut self, ui: &mut Ui) {
        let (done, mut wanted) = (self.document.steps_done(), None);
        let names: Vec<&str> = ["Start"].into_iter().chain(self.document.step_names()).collect();
        if names.len() == 1 {
            ui.weak("Each edit is listed here. Click one to go back to it.");
        }
        ScrollArea::vertical().auto_shrink(false).stick_to_bottom(true).show_rows(
            ui,
            ui.spacing().interact_size.y,
            names.len(),
            |ui, rows| {
                for index in rows {
                    let text =
                        if index > done { RichText::new(names[index]).weak().italics() } else { names[index].into() };
                    let row = ui.add(
                        Button::selectable(index == done, text)
                            .right_text("")
                            .truncate()
                            .min_size([ui.available_width(), 0.0].into()),
                    );
                    name_widget(&row, &format!("Step {index}: {}", names[index]));
                    wanted = wanted.or(row.clicked().then_some(index));
                }
            },
        );
        wanted.into_iter().for_each(|done| self.document.go_to(done));
    }
}
