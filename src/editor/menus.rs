//! Commands as the items of menus.

use egui::{Button, Ui};
use egui_phosphor::regular as icon;

use super::command::{Command, Entry, Menu};
use super::context::Context;
use super::layouts::ReadyLayout;
use super::request::{Dialog, Request, ShellAction};
use crate::inspector::widgets::name_widget;
use crate::io::studio::model_cameras;
use crate::scene::paths;
use crate::workspace::document::arranging::Arrangement;
use crate::workspace::{Action, Closing, Edit, LevelEdit, Purpose, ViewAction};

/// Adds a command's button, which is greyed out while that cannot run.
pub(super) fn add_button(ui: &mut Ui, context: &Context, command: &Command, button: Button) -> egui::Response {
    match command.obstacle(context.renderer) {
        Some(reason) => ui.add_enabled(false, button).on_disabled_hover_text(reason),
        None => ui.add_enabled((command.can_run)(context.workspace), button),
    }
}

fn show_command(ui: &mut Ui, context: &mut Context, command: &Command) -> egui::Response {
    let is_on = (command.is_on)(context.workspace, context.preferences);
    let button = Button::new(&command.label).shortcut_text(command.key_text(ui.ctx())).selected(is_on);
    let response = add_button(ui, context, command, button);
    name_widget(&response, &command.title());
    if response.clicked() {
        ui.close();
        context.run(command);
    }
    response
}

/// The commands that make these requests.
pub(super) fn show_items(ui: &mut Ui, context: &mut Context, requests: impl IntoIterator<Item: Into<Request>>) {
    let commands = context.commands;
    for command in requests.into_iter().filter_map(|request| commands.command(&request.into())) {
        show_command(ui, context, command);
    }
}

/// The context menu of the selected objects.
pub(super) fn show_object_menu(ui: &mut Ui, context: &mut Context) {
    show_items(ui, context, [Action::Cut, Action::Copy, Action::Paste(None)]);
    show_items(ui, context, [Edit::Duplicate, Edit::Delete]);
    ui.separator();
    show_items(ui, context, [Action::BeginRename, Action::Edit(Edit::Group), Action::Level(LevelEdit::Ungroup)]);
    show_items(ui, context, [Action::Edit(Edit::ToggleVisible), Action::Level(LevelEdit::ToggleLocked)]);
    show_items(ui, context, [ViewAction::ToggleIsolation, ViewAction::FrameSelected]);
    ui.separator();
    let prefabs: [Request; 3] = [Purpose::Prefab.into(), Closing::OpenSelectedSource.into(), LevelEdit::Unpack.into()];
    show_items(ui, context, prefabs);
    show_items(ui, context, [Request::from(Arrangement::DropToFloor), Dialog::Array.into()]);
    ui.menu_button("Export selection", |ui| show_items(ui, context, ["glb", "obj"].map(Purpose::ExportSelection)));
}

fn show_recent_files(ui: &mut Ui, context: &mut Context) {
    let recent = &context.preferences.recent;
    ui.add_enabled_ui(!recent.is_empty(), |ui| {
        ui.menu_button("Open recent", |ui| {
            for path in recent {
                let command = Command::new(paths::file_name(path), Closing::OpenPath(path.clone()));
                show_command(ui, context, &command).on_hover_text(path);
            }
        });
    });
}

fn show_model_cameras(ui: &mut Ui, context: &mut Context) {
    const TITLE: &str = "Go to a model's camera";
    let cameras = model_cameras(context.workspace.resolved());
    ui.add_enabled_ui(!cameras.is_empty(), |ui| {
        let menu = ui.menu_button(TITLE, |ui| {
            for (name, camera) in cameras {
                show_command(ui, context, &Command::new(&name, ViewAction::LookThrough(camera)));
            }
        });
        name_widget(&menu.response, TITLE);
    });
}

fn show_entries(ui: &mut Ui, context: &mut Context, menu: &Menu) {
    for entry in &menu.entries {
        match entry {
            Entry::Command(command) => {
                show_command(ui, context, command);
            }
            Entry::Menu(inner) => {
                name_widget(&ui.menu_button(inner.title, |ui| show_entries(ui, context, inner)).response, inner.title);
            }
            Entry::Separator => {
                ui.separator();
            }
            Entry::RecentFiles => show_recent_files(ui, context),
            Entry::ModelCameras => show_model_cameras(ui, context),
        }
    }
}

pub(super) fn show_bar(ui: &mut Ui, context: &mut Context) {
    egui::MenuBar::new().ui(ui, |ui| {
        show_entries(ui, context, context.commands);
        ui.add_space(24.0);
        let current = ReadyLayout::of(&context.preferences.layout);
        for ready in ReadyLayout::ALL {
            let button = ui.selectable_label(current == Some(ready), ready.title()).on_hover_text("A ready layout");
            name_widget(&button, &format!("{} layout", ready.title()));
            if button.clicked() {
                context.send(ShellAction::UseLayout(ready));
            }
        }
        if let Some(outer) = context.workspace.outer_scenes.last() {
            ui.add_space(24.0);
            let back = Button::new(format!("{} Back to {}", icon::ARROW_LEFT, outer.document.name)).selected(true);
            let back = ui.add(back).on_hover_text("This is a prefab. Its instances follow when it is saved");
            name_widget(&back, "Back from the prefab");
            if back.clicked() {
                context.send(Closing::Back);
            }
        }
    });
}
