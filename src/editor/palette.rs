//! The command palette.

use egui::{Align2, Button, Key, Modal, Modifiers, ScrollArea, TextEdit};

use super::Editor;
use super::commands::Command;
use super::form::name_widget;

#[derive(Default)]
pub(super) struct Palette {
    query: String,
    chosen: usize,
}

impl Editor {
    /// The commands whose title has all the words, shortest first once something is typed.
    fn matching_commands(&self, query: &str) -> Vec<(String, Command)> {
        let query = query.to_lowercase();
        let titled = Command::all()
            .into_iter()
            .filter(|command| self.can_run(command))
            .map(|command| (format!("{}{}", command.topic(), command.label()), command));
        let mut found: Vec<_> = titled
            .filter(|(title, _)| query.split_whitespace().all(|word| title.to_lowercase().contains(word)))
            .collect();
        found.sort_by_key(|(title, _)| if query.is_empty() { 0 } else { title.len() });
        found
    }

    pub(super) fn show_palette(&mut self) {
        let Some(mut palette) = self.palette.take() else { return };
        let (context, id) = (self.context.clone(), egui::Id::new("palette"));
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| context.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        let modal =
            Modal::new(id).area(Modal::default_area(id).anchor(Align2::CENTER_TOP, [0.0, 60.0])).show(&context, |ui| {
                ui.set_width(400.0);
                let field = ui.add(
                    TextEdit::singleline(&mut palette.query).hint_text("Type a command").desired_width(f32::INFINITY),
                );
                name_widget(&field, "Command");
                field.request_focus();
                let found = self.matching_commands(&palette.query);
                palette.chosen = if field.changed() {
                    0
                } else {
                    (palette.chosen + usize::from(down)).saturating_sub(up.into()).min(found.len().saturating_sub(1))
                };
                let mut picked = None;
                ScrollArea::vertical().max_height(340.0).min_scrolled_height(340.0).show(ui, |ui| {
                    for (index, (title, command)) in found.iter().enumerate() {
                        let is_chosen = index == palette.chosen;
                        let row = ui.add(
                            Button::selectable(is_chosen, title)
                                .shortcut_text(command.shortcut_text(&context))
                                .min_size([ui.available_width(), 0.0].into()),
                        );
                        if is_chosen && (up || down || field.changed()) {
                            row.scroll_to_me(None);
                        }
                        if row.clicked() || (is_chosen && enter) {
                            picked = Some(command.clone());
                        }
                    }
                    if found.is_empty() {
                        ui.weak("No command has those words.");
                    }
                });
                picked
            });
        match (modal.should_close(), modal.inner) {
            (_, Some(command)) => self.run(command),
            (false, None) => self.palette = Some(palette),
            (true, None) => {}
        }
    }
}
