//! The menu bar.

use egui::{Button, Ui};

use super::Editor;
use super::commands::Command::{self, *};
use super::form::name_widget;
use super::panels::Panel;

impl Editor {
    pub(super) fn menu_items(&mut self, ui: &mut Ui, commands: impl IntoIterator<Item = Command>) {
        for command in commands {
            let button = Button::new(command.label())
                .shortcut_text(command.shortcut_text(ui.ctx()))
                .selected(self.is_on(&command));
            let mut response = ui.add_enabled(self.can_run(&command), button);
            name_widget(&response, &format!("{}{}", command.topic(), command.label()));
            if let OpenPath(path) = &command {
                response = response.on_hover_text(path);
            }
            if response.clicked() {
                ui.close();
                self.run(command);
            }
        }
    }

    fn menu_groups(&mut self, ui: &mut Ui, groups: &[&[Command]]) {
        for (index, group) in groups.iter().enumerate() {
            if index > 0 {
                ui.separator();
            }
            self.menu_items(ui, group.to_vec());
        }
    }

    pub(super) fn submenu(&mut self, ui: &mut Ui, title: &str, commands: impl IntoIterator<Item = Command>) {
        name_widget(&ui.menu_button(title, |ui| self.menu_items(ui, commands)).response, title);
    }

    pub(super) fn selection_menu(&mut self, ui: &mut Ui) {
        self.menu_groups(ui, &[&[Cut, Copy, Paste, Duplicate, Delete], &[Rename, Group, ToggleVisible]]);
    }

    pub(super) fn show_menus(&mut self, ui: &mut Ui) {
        egui::MenuBar::new().ui(ui, |ui| {
            ui.menu_button("File", |ui| {
                self.menu_items(ui, [New, Open]);
                let recent = self.preferences.recent.clone();
                ui.add_enabled_ui(!recent.is_empty(), |ui| {
                    self.submenu(ui, "Open recent", recent.into_iter().map(OpenPath))
                });
                self.submenu(ui, "Examples", Command::examples());
                self.menu_groups(
                    ui,
                    &[
                        &[],
                        &[Save, SaveAs, Collect],
                        &[Import, LoadMaterial, Relink],
                        &[Export("glb"), Export("obj"), RenderImage],
                        &[Quit],
                    ],
                );
            });
            ui.menu_button("Edit", |ui| {
                self.menu_groups(ui, &[&[Undo, Redo], &[]]);
                self.selection_menu(ui);
                self.menu_groups(ui, &[&[], &[SelectAll, SelectNone]]);
            });
            ui.menu_button("Add", |ui| {
                self.menu_groups(
                    ui,
                    &[
                        &Command::primitives().collect::<Vec<_>>(),
                        &Command::lights().collect::<Vec<_>>(),
                        &[AddGroup, Import],
                    ],
                )
            });
            ui.menu_button("View", |ui| {
                self.menu_items(ui, [FrameSelected, FrameAll]);
                self.submenu(ui, "Look from", Command::axis_views());
                self.menu_groups(ui, &[&[TogglePerspective], &[LookThroughCamera, SaveViewAsCamera], &[ToggleGrid]]);
                self.submenu(ui, "Draw as", Command::views());
                self.submenu(ui, "Split view", Command::comparisons());
                ui.separator();
                self.submenu(ui, "Panels", Panel::ALL.map(ShowPanel));
                self.menu_items(
                    ui,
                    [ResetLayout, ToggleTheme, ScaleInterface(1), ScaleInterface(-1), ScaleInterface(0)],
                );
            });
            ui.menu_button("Help", |ui| {
                self.menu_items(ui, [Help, Palette]);
                ui.weak(concat!("Phongsmith ", env!("CARGO_PKG_VERSION")));
            });
        });
    }
}
