//! The Views panel: the scene's note, and its named views.

use egui::{Button, ScrollArea, Ui};

use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::inspector::Form;
use crate::inspector::widgets::name_widget;
use crate::scene::NamedView;
use crate::workspace::{Action, Edit, ViewAction};

pub(super) struct Views;

fn show_list(ui: &mut Ui, context: &mut Context, views: &[NamedView]) {
    let list = ScrollArea::vertical().id_salt("views").max_height(160.0);
    list.show_rows(ui, ui.spacing().interact_size.y, views.len(), |ui, rows| {
        for index in rows {
            let is_shown = context.workspace.open.view.named_view == Some(index);
            let button = Button::selectable(is_shown, format!("{}. {}", index + 1, views[index].name)).right_text("");
            let row = ui.add(button.truncate().min_size([ui.available_width(), 0.0].into()));
            name_widget(&row, &format!("Go to {}", views[index].name));
            if row.clicked() {
                context.send(Action::ShowView(index));
            }
        }
    });
}

/// Returns the view to go to once the change is made.
fn view_rows(form: &mut Form, context: &mut Context, views: &mut Vec<NamedView>, index: usize) -> Option<usize> {
    form.text("Name", "Its title in the list and in the viewport", &mut views[index].name, 1);
    form.text("View note", "Takes the place of the scene's note", &mut views[index].note, 3);
    let mut next = None;
    let buttons = form.ui.horizontal_wrapped(|ui| {
        if ui.button("Update").on_hover_text("Takes the viewport's camera, view, overlays, split and probe").clicked() {
            context.send(Action::SaveView(Some(index)));
        }
        [ui.add_enabled(index > 0, Button::new("Move up")).clicked(), ui.button("Delete view").clicked()]
    });
    let [moves, deletes] = buttons.inner;
    if moves {
        views.swap(index - 1, index);
        form.note("Move view");
        next = Some(index - 1);
    } else if deletes {
        views.remove(index);
        form.note("Delete view");
        next = views.len().checked_sub(1).map(|last| last.min(index));
    }
    next
}

impl Panel for Views {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Views", "Views", DockPlace::Right)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let (mut settings, mut next) = (context.workspace.scene().settings(), None);
        let shown = context.workspace.open.view.named_view.filter(|index| *index < settings.views.len());
        let step = ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            Form::show(ui, |form| {
                form.text("Note", "The viewport shows it over the scene", &mut settings.note, 3);
                form.ui.horizontal_wrapped(|ui| {
                    if ui
                        .button("Add this view")
                        .on_hover_text("Saves the camera, view, overlays, split and probe")
                        .clicked()
                    {
                        context.send(Action::SaveView(None));
                    }
                    if ui.button("Present").on_hover_text("Fills the window (F11). Page Down steps on").clicked() {
                        context.send(ViewAction::TogglePresenting);
                    }
                });
                show_list(form.ui, context, &settings.views);
                next = shown.and_then(|index| view_rows(form, context, &mut settings.views, index));
            })
        });
        if let Some(step) = step.inner {
            context.send(Edit::Settings { step, settings: settings.into() });
        }
        if let Some(index) = next {
            context.send(Action::ShowView(index));
        }
    }
}
