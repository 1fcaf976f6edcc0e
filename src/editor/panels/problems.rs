//! What failed, is missing or was skipped.

use egui::{Label, ScrollArea, Ui};
use egui_phosphor::regular as icon;

use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::inspector::widgets::empty_state;
use crate::workspace::{Action, FileAction, PanelKind, Purpose};

const MAX_SHOWN: usize = 200;

pub(super) struct Problems;

fn show_remedies(ui: &mut Ui, context: &mut Context) {
    let workspace = context.workspace;
    let mut button =
        |is_offered: bool, text: &str, tip: &str| is_offered && ui.button(text).on_hover_text(tip).clicked();
    let has_missing = !workspace.open.statistics.missing_files.is_empty();
    if button(has_missing, "Find missing files…", "Search a folder for all the missing files") {
        context.send(Purpose::Relink);
    }
    let has_failed = workspace.assets().files().values().any(|is_good| !is_good);
    if button(has_failed, "Try again", "Read the files that failed or were cancelled once more") {
        context.send(FileAction::RetryFailed);
    }
    if button(!workspace.notices.failures.is_empty(), "Clear messages", "What still holds stays in the list") {
        context.send(Action::ClearFailures);
    }
}

impl Panel for Problems {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Problems", "Problems", DockPlace::Below).showing(PanelKind::Problems)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let problems: Vec<String> = context.problems().collect();
        if problems.is_empty() {
            return empty_state(
                ui,
                "No problems. Missing files, and whatever an import or export skips, are listed here.",
            );
        }
        ui.horizontal(|ui| show_remedies(ui, context));
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for problem in problems.iter().take(MAX_SHOWN) {
                ui.horizontal_top(|ui| {
                    ui.colored_label(ui.visuals().warn_fg_color, icon::WARNING);
                    ui.add(Label::new(problem).wrap().selectable(true));
                });
            }
            if problems.len() > MAX_SHOWN {
                ui.weak(format!("and {} more", problems.len() - MAX_SHOWN));
            }
        });
    }
}
