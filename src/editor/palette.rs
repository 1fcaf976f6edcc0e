//! The command palette.

use egui::{Align2, Button, Key, Modal, Modifiers, ScrollArea, TextEdit, Ui};

use super::command::Command;
use super::context::Context;
use crate::inspector::widgets::name_widget;

#[derive(Default)]
pub(super) struct Palette {
    query: String,
    chosen: usize,
}

/// The commands whose title has all the words, shortest first once something is typed.
fn matching<'a>(context: &Context<'a>, query: &str) -> Vec<&'a Command> {
    let query = query.to_lowercase();
    let mut found = context.commands.commands();
    found.retain(|command| {
        let title = command.title().to_lowercase();
        query.split_whitespace().all(|word| title.contains(word))
    });
    if !query.is_empty() {
        found.sort_by_key(|command| command.title().len());
    }
    found
}

impl Palette {
    /// Returns whether it stays open.
    pub(super) fn show(&mut self, context: &mut Context) -> bool {
        let id = egui::Id::new("palette");
        let area = Modal::default_area(id).anchor(Align2::CENTER_TOP, [0.0, 60.0]);
        let modal = Modal::new(id).area(area).show(context.egui, |ui| self.show_list(ui, context));
        let Some(command) = modal.inner else { return !modal.should_close() };
        context.run(command);
        false
    }

    fn show_list<'a>(&mut self, ui: &mut Ui, context: &Context<'a>) -> Option<&'a Command> {
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| ui.input_mut(|input| input.consume_key(Modifiers::NONE, key)));
        ui.set_width(400.0);
        let field =
            ui.add(TextEdit::singleline(&mut self.query).hint_text("Type a command").desired_width(f32::INFINITY));
        name_widget(&field, "Command");
        field.request_focus();
        let can_run = |own: &&Command| (own.can_run)(context.workspace) && own.obstacle(context.renderer).is_none();
        let (found, unavailable): (Vec<_>, Vec<_>) = matching(context, &self.query).into_iter().partition(can_run);
        let stepped = (self.chosen + usize::from(down)).saturating_sub(up.into());
        self.chosen = if field.changed() { 0 } else { stepped.min(found.len().saturating_sub(1)) };
        let mut picked = None;
        ScrollArea::vertical().max_height(340.0).min_scrolled_height(340.0).show(ui, |ui| {
            for (index, command) in found.iter().enumerate() {
                let is_chosen = index == self.chosen;
                let button = Button::selectable(is_chosen, command.title()).shortcut_text(command.key_text(ui.ctx()));
                let row = ui.add(button.min_size([ui.available_width(), 0.0].into()));
                if is_chosen && (up || down || field.changed()) {
                    row.scroll_to_me(None);
                }
                if row.clicked() || (is_chosen && enter) {
                    picked = Some(*command);
                }
            }
            if found.is_empty() {
                ui.weak(match unavailable.first() {
                    Some(command) => format!("{} is not available now.", command.title().trim_end_matches('…')),
                    None => "No command has those words.".to_owned(),
                });
            }
        });
        picked
    }
}
