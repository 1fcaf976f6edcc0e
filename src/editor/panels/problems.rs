//! What failed, is missing or was skipped.

use egui::{Label, ScrollArea, Ui};
use egui_phosphor::regular as icon;

use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::form::empty_state;

const MOST_SHOWN: usize = 200;

impl Editor {
    pub(super) fn show_problems(&mut self, ui: &mut Ui) {
        if self.problems().next().is_none() {
            return empty_state(
                ui,
                "No problems. Missing files, and whatever an import or export skips, are listed here.",
            );
        }
        ui.horizontal(|ui| {
            if self.can_run(&Command::Relink)
                && ui
                    .button(Command::Relink.label())
                    .on_hover_text("Search a folder for all the missing files")
                    .clicked()
            {
                self.run(Command::Relink);
            }
            let failed: Vec<String> = self
                .document
                .library
                .files()
                .into_iter()
                .filter(|(_, is_good)| !is_good)
                .map(|(path, _)| path.to_owned())
                .collect();
            if !failed.is_empty()
                && ui
                    .button("Try again")
                    .on_hover_text("Read the files that failed or were cancelled once more")
                    .clicked()
            {
                let mut library = crate::library::Library::clone(&self.document.library);
                failed.iter().for_each(|path| library.forget(path));
                self.document.library = library.into();
            }
            if !self.errors.is_empty() && ui.button("Clear messages").clicked() {
                self.errors.clear();
            }
        });
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for problem in self.problems().take(MOST_SHOWN) {
                ui.horizontal_top(|ui| {
                    ui.colored_label(ui.visuals().warn_fg_color, icon::WARNING);
                    ui.add(Label::new(problem).wrap().selectable(true));
                });
            }
            if self.problems().count() > MOST_SHOWN {
                ui.weak(format!("and {} more", self.problems().count() - MOST_SHOWN));
            }
        });
    }
}
