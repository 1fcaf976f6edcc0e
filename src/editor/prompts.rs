//! Boxes that need an answer before work goes on: the workspace's prompts, and the window's own.

use egui::{Button, Grid, Key, Modal, Modifiers, ScrollArea, Ui};

use super::about::About;
use super::array_dialog::ArrayDialog;
use super::context::{Context, with_key_names};
use super::palette::Palette;
use super::render_client::FrameTarget;
use super::render_dialog::RenderDialog;
use super::request::Dialog;
use super::{gallery, project_dialog};
use crate::inspector::widgets::{drag_value, name_widget};
use crate::workspace::{Action, Answer, ImportOptions, Prompt, Purpose};

const MOUSE: [(&str, &str); 11] = [
    ("Select", "Click; Shift or Ctrl adds. Ctrl+drag selects a box"),
    ("Go into a group or an instance", "Double-click"),
    ("Orbit", "Left or middle drag, or two fingers"),
    ("Pan", "Shift with any of the above, or with a right drag"),
    ("Fly", "Hold the right button with W, A, S, D, Q and E. The wheel sets the speed"),
    ("Duplicate while dragging", "Hold Alt"),
    ("Zoom", "Wheel or pinch"),
    ("Snap while dragging", "Hold Ctrl"),
    ("Cancel a drag", "Escape"),
    ("Type a number", "Click it; 2*1.5 works too. Drag it to change it"),
    ("Use a file", "Drop it on the window, an object or a map slot"),
];

/// A row of buttons. Enter gives the first and Escape the last.
pub(super) fn answer<T: Copy>(ui: &mut Ui, buttons: &[(&str, T)], takes_keys: bool) -> Option<T> {
    ui.add_space(8.0);
    let takes_keys = takes_keys && !ui.ctx().any_popup_open() && ui.memory(|memory| memory.focused().is_none());
    let pressed = |key| takes_keys && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key));
    let mut chosen =
        if pressed(Key::Enter) { buttons.first() } else { buttons.last().filter(|_| pressed(Key::Escape)) };
    ui.horizontal(|ui| {
        for (index, button) in buttons.iter().enumerate() {
            let (label, _) = button;
            if ui.add(Button::new(*label).selected(index == 0).min_size([72.0, 24.0].into())).clicked() {
                chosen = Some(button);
            }
        }
    });
    chosen.map(|(_, value)| *value)
}

pub(super) fn modal<T>(egui: &egui::Context, id: impl egui::AsId, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let shown = Modal::new(egui::Id::new(id)).show(egui, |ui| {
        ui.set_max_width(480.0);
        contents(ui)
    });
    shown.inner
}

fn import_rows(ui: &mut Ui, options: &mut ImportOptions) {
    Grid::new("import").spacing([12.0, 6.0]).show(ui, |ui| {
        ui.label("The file's up axis");
        ui.horizontal(|ui| {
            ui.selectable_value(&mut options.is_z_up, false, "Y up");
            ui.selectable_value(&mut options.is_z_up, true, "Z up");
        });
        ui.end_row();
        ui.label("The file's unit");
        ui.horizontal(|ui| {
            let mut chosen = (options.scale, options.uses_own_unit);
            let own = ui.selectable_value(&mut chosen, (Some(1.0), true), "Its own");
            own.on_hover_text("The unit that an FBX or 3MF file states; otherwise metres");
            for (scale, unit) in [(1.0, "m"), (0.01, "cm"), (0.001, "mm"), (0.0254, "inch")] {
                ui.selectable_value(&mut chosen, (Some(scale), false), unit);
            }
            (options.scale, options.uses_own_unit) = chosen;
        });
        ui.end_row();
        ui.label("Or scale it");
        ui.horizontal(|ui| {
            ui.selectable_value(&mut options.scale, None, "To fit the view");
            if let Some(scale) = &mut options.scale {
                let field = drag_value(scale).speed(0.01).range(1e-6..=1e6).max_decimals(6).prefix("× ");
                name_widget(&ui.add(field), "Import scale");
            }
        });
        ui.end_row();
        ui.label("Add it as");
        ui.horizontal(|ui| {
            ui.selectable_value(&mut options.is_unpacked, false, "An instance").on_hover_text("It follows its file");
            let unpacked = ui.selectable_value(&mut options.is_unpacked, true, "Separate objects");
            unpacked.on_hover_text("Its parts and materials become the scene's own");
        });
    });
}

fn help_rows(ui: &mut Ui, context: &Context) {
    ui.heading("Mouse and keys");
    let mouse = MOUSE.map(|(what, how)| (what.to_owned(), with_key_names(how, context.egui)));
    let commands = context.commands.commands().into_iter().filter(|command| !command.keys.is_empty());
    let keys = commands.map(|command| (command.title(), command.key_text(context.egui)));
    let height = ui.ctx().content_rect().height() - 160.0;
    ScrollArea::vertical().max_height(height).min_scrolled_height(400.0).show(ui, |ui| {
        Grid::new("help").striped(true).show(ui, |ui| {
            for (what, how) in mouse.into_iter().chain(keys) {
                ui.label(what);
                ui.weak(how);
                ui.end_row();
            }
        });
    });
}

enum OpenDialog {
    Palette(Palette),
    RenderImage,
    Array(ArrayDialog),
    Gallery,
    ProjectFiles,
    Help,
    About(Box<About>),
}

impl OpenDialog {
    /// Returns whether it stays open.
    fn show(&mut self, context: &mut Context, image: &mut RenderDialog, takes_keys: bool) -> bool {
        match self {
            Self::Palette(palette) => palette.show(context),
            Self::RenderImage => modal(context.egui, "render image", |ui| {
                image.show(ui, context.workspace);
                let renders = answer(ui, &[("Render…", true), ("Cancel", false)], takes_keys);
                if renders == Some(true) {
                    context.send(Purpose::RenderImage(image.options(context.workspace)));
                }
                renders.is_none()
            }),
            Self::Array(dialog) => modal(context.egui, "array", |ui| {
                let array = dialog.show(ui, context.workspace);
                let makes = answer(ui, &[("Make copies", true), ("Cancel", false)], takes_keys);
                if makes == Some(true) {
                    context.send(array);
                }
                makes.is_none()
            }),
            Self::Gallery => modal(context.egui, "gallery", |ui| {
                let is_chosen = gallery::show(ui, context);
                answer(ui, &[("Close", ())], takes_keys).is_none() && !is_chosen
            }),
            Self::ProjectFiles => modal(context.egui, "project files", |ui| {
                project_dialog::show(ui, context);
                answer(ui, &[("Close", ())], takes_keys).is_none()
            }),
            Self::Help => modal(context.egui, "help", |ui| {
                help_rows(ui, context);
                answer(ui, &[("Close", ())], takes_keys).is_none()
            }),
            Self::About(about) => modal(context.egui, "about", |ui| {
                let text = about.show(ui, context);
                let copies = answer(ui, &[("Copy", true), ("Close", false)], takes_keys);
                if copies == Some(true) {
                    ui.ctx().copy_text(text);
                    context.send(Action::Say("Copied".to_owned()));
                } else if copies == Some(false) {
                    context.renderer.give_up(&FrameTarget::TestImage);
                }
                copies != Some(false)
            }),
        }
    }
}

#[derive(Default)]
pub(super) struct Prompts {
    dialog: Option<OpenDialog>,
    import: ImportOptions,
    image: RenderDialog,
    /// Whether a box was there in the last frame. The key that raised one must not answer it too.
    was_open: bool,
}

impl Prompts {
    pub(super) fn open(&mut self, dialog: Dialog) {
        self.was_open = false;
        self.dialog = Some(match dialog {
            Dialog::Palette => OpenDialog::Palette(Palette::default()),
            Dialog::RenderImage => OpenDialog::RenderImage,
            Dialog::Array => OpenDialog::Array(ArrayDialog::default()),
            Dialog::Gallery => OpenDialog::Gallery,
            Dialog::ProjectFiles => OpenDialog::ProjectFiles,
            Dialog::Help => OpenDialog::Help,
            Dialog::About => OpenDialog::About(Box::new(About::new())),
        });
    }

    pub(super) fn has_dialog(&self) -> bool {
        self.dialog.is_some()
    }

    /// `was_typing` keeps the key that ends the typing of a number from answering too.
    pub(super) fn show(&mut self, context: &mut Context, was_typing: bool) {
        let takes_keys = self.was_open && !was_typing;
        let prompt = context.workspace.prompts.last();
        self.was_open = prompt.is_some() || self.dialog.is_some();
        if let Some(prompt) = prompt {
            self.ask(prompt, context, takes_keys);
        } else if self.dialog.as_mut().is_some_and(|dialog| !dialog.show(context, &mut self.image, takes_keys)) {
            self.dialog = None;
        }
    }

    fn ask(&mut self, prompt: &Prompt, context: &mut Context, takes_keys: bool) {
        let wording = prompt.wording(&context.workspace.open.document.name);
        let chosen = modal(context.egui, ("question", &wording.title), |ui| {
            ui.heading(&wording.title);
            if matches!(prompt, Prompt::Import(_)) {
                import_rows(ui, &mut self.import);
            } else {
                ui.label(&wording.text);
            }
            answer(ui, &wording.answers, takes_keys)
        });
        let Some(chosen) = chosen else { return };
        let options = std::mem::take(&mut self.import);
        context.send(Action::Answer(if matches!(chosen, Answer::Import(_)) {
            Answer::Import(options)
        } else {
            chosen
        }));
    }
}
