//! Questions and messages that need an answer before work goes on.

use egui::{Button, DragValue, Grid, Key, Modal, Modifiers, Ui};

use super::Editor;
use super::commands::Command;
use super::files::recovery::Orphan;
use super::files::{ImportOptions, Purpose};
use super::form::name_widget;
use crate::scene::paths;

pub(super) enum Prompt {
    Failure(String),
    /// The command that would close a scene with unsaved work.
    Unsaved(Command),
    /// The file changed on disk since it was read. The command is to follow the save.
    Overwrite(Option<Command>),
    /// The file changed on disk while there are unsaved edits.
    Reload,
    /// The editor quits once an export or an image is written.
    Writing,
    Recover(Orphan),
    Import(String, ImportOptions),
    /// The size, and whether it is seen through the scene's camera.
    RenderImage([u32; 2], bool),
    Help,
}

const MOUSE: [(&str, &str); 8] = [
    ("Select", "Click; Shift or Ctrl adds. Ctrl+drag selects a box"),
    ("Orbit", "Left or middle drag, or two fingers"),
    ("Pan", "Right drag, or Shift with any of the above"),
    ("Zoom", "Wheel or pinch"),
    ("Snap while dragging", "Hold Ctrl"),
    ("Cancel a drag", "Escape"),
    ("Type a number", "Click it; drag it to change it"),
    ("Use a file", "Drop it on the window, an object or a map slot"),
];

type Buttons = &'static [&'static str];

/// A row of buttons. Enter gives the first and Escape the last.
fn answer(ui: &mut Ui, buttons: Buttons, takes_keys: bool) -> Option<&'static str> {
    ui.add_space(8.0);
    let pressed = |key| {
        takes_keys
            && !ui.ctx().any_popup_open()
            && ui.memory(|memory| memory.focused().is_none())
            && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
    };
    let by_key = if pressed(Key::Enter) { buttons.first() } else { buttons.last().filter(|_| pressed(Key::Escape)) };
    let button = |ui: &mut Ui, label: &str| {
        ui.add(Button::new(label).selected(label == buttons[0]).min_size([72.0, 24.0].into())).clicked()
    };
    ui.horizontal(|ui| buttons.iter().filter(|label| button(ui, label)).collect::<Vec<_>>())
        .inner
        .pop()
        .or(by_key)
        .copied()
}

fn ask(ui: &mut Ui, title: &str, text: &str, buttons: Buttons) -> Buttons {
    ui.heading(title);
    ui.label(text);
    buttons
}

fn ask_import(ui: &mut Ui, path: &str, options: &mut ImportOptions) -> Buttons {
    ui.heading(format!("Import {}", paths::file_name(path)));
    Grid::new("import").spacing([12.0, 6.0]).show(ui, |ui| {
        ui.label("The file's up axis");
        ui.horizontal(|ui| {
            [(false, "Y up"), (true, "Z up")]
                .map(|(is_z_up, label)| ui.selectable_value(&mut options.is_z_up, is_z_up, label))
        });
        ui.end_row();
        ui.label("The file's unit");
        ui.horizontal(|ui| {
            [(1.0, "m"), (0.01, "cm"), (0.001, "mm"), (0.0254, "inch")]
                .map(|(scale, unit)| ui.selectable_value(&mut options.scale, Some(scale), unit))
        });
        ui.end_row();
        ui.label("Or scale it");
        ui.horizontal(|ui| {
            ui.selectable_value(&mut options.scale, None, "To fit the view");
            options.scale.iter_mut().for_each(|scale| {
                name_widget(
                    &ui.add(DragValue::new(scale).speed(0.01).range(1e-6..=1e6).max_decimals(6).prefix("× ")),
                    "Import scale",
                )
            });
        });
    });
    &["Import", "Cancel"]
}

fn show_help(ui: &mut Ui) -> Buttons {
    ui.heading("Mouse and keys");
    let commands = Command::all().into_iter().filter(|command| !command.shortcuts().is_empty());
    let keys: Vec<_> = commands
        .map(|command| (format!("{}{}", command.topic(), command.label()), command.shortcut_text(ui.ctx())))
        .collect();
    egui::ScrollArea::vertical().max_height(ui.ctx().content_rect().height() - 160.0).min_scrolled_height(400.0).show(
        ui,
        |ui| {
            Grid::new("help").striped(true).show(ui, |ui| {
                for (what, how) in MOUSE.into_iter().chain(keys.iter().map(|(what, how)| (what.as_str(), how.as_str())))
                {
                    ui.label(what);
                    ui.weak(how);
                    ui.end_row();
                }
            });
        },
    );
    &["Close"]
}

impl Editor {
    /// Shows the question, and returns the answers that it has.
    fn ask(&self, ui: &mut Ui, prompt: &mut Prompt) -> Buttons {
        let name = &self.document.name;
        match prompt {
            Prompt::Failure(cause) => ask(ui, "That did not work", cause, &["OK"]),
            Prompt::Unsaved(_) => ask(
                ui,
                "Save your changes?",
                &format!("{name} has changes that are not saved."),
                &["Save", "Discard", "Cancel"],
            ),
            Prompt::Overwrite(_) => ask(
                ui,
                "The file changed on disk",
                &format!("Another program changed {name}. Its version would be kept as the backup."),
                &["Overwrite", "Save as…", "Cancel"],
            ),
            Prompt::Reload => ask(
                ui,
                "The file changed on disk",
                &format!("Another program changed {name}, and you have unsaved edits. A reload can be undone."),
                &["Reload", "Keep my edits"],
            ),
            Prompt::Writing => ask(
                ui,
                "A file is still being written",
                "The editor closes as soon as it is done.",
                &["Quit without it", "Cancel"],
            ),
            Prompt::Recover(orphan) => ask(
                ui,
                "Recover unsaved work?",
                &format!("The editor did not close properly while {} had unsaved changes.", orphan.name),
                &["Recover", "Discard it", "Later"],
            ),
            Prompt::Import(path, options) => ask_import(ui, path, options),
            Prompt::RenderImage(size, uses_scene_camera) => {
                ui.heading("Render image");
                ui.horizontal(|ui| {
                    size.iter_mut().zip(["Width ", "Height "]).for_each(|(side, label)| {
                        name_widget(&ui.add(DragValue::new(side).range(1..=8192).prefix(label)), label.trim())
                    })
                });
                ui.horizontal(|ui| {
                    [(false, "This view"), (true, "The scene's camera")]
                        .map(|(value, label)| ui.radio_value(uses_scene_camera, value, label))
                });
                &["Render…", "Cancel"]
            }
            Prompt::Help => show_help(ui),
        }
    }

    pub(super) fn show_prompt(&mut self, takes_keys: bool) {
        let Some(mut prompt) = self.prompts.pop() else { return };
        let modal = Modal::new(egui::Id::new(("prompt", std::mem::discriminant(&prompt)))).show(&self.context, |ui| {
            ui.set_max_width(480.0);
            let buttons = self.ask(ui, &mut prompt);
            answer(ui, buttons, takes_keys)
        });
        match (prompt, modal.inner) {
            (Prompt::Writing, None) if !self.is_writing() => self.quit(),
            (Prompt::Writing, Some("Quit without it")) => self.quit(),
            (prompt, None) => self.prompts.push(prompt),
            (Prompt::Unsaved(then), Some("Save")) => self.save(Some(then)),
            (Prompt::Unsaved(then), Some("Discard")) => self.run_unasked(then),
            (Prompt::Overwrite(then), Some("Overwrite")) => {
                self.document.path.clone().into_iter().for_each(|path| self.save_to(path, then.clone()))
            }
            (Prompt::Overwrite(then), Some("Save as…")) => self.choose(Purpose::SaveAs(then)),
            (Prompt::Reload, Some("Reload")) => self.reload_scene(),
            (Prompt::Recover(orphan), Some("Recover")) => self.recover(orphan),
            (Prompt::Recover(orphan), Some("Discard it")) => orphan.remove(),
            (Prompt::Import(path, options), Some("Import")) => self.import(path, options),
            (Prompt::RenderImage(size, uses_scene_camera), Some("Render…")) => {
                self.choose(Purpose::RenderImage(size.into(), uses_scene_camera))
            }
            _ => {}
        }
    }
}
