//! The buttons and the field for the scene's clock.

use egui::Ui;
use egui_phosphor::regular as icon;

use super::context::Context;
use crate::inspector::widgets::{drag_value, icon_button, name_widget};
use crate::scene::limits;
use crate::workspace::{ClockAction, ViewAction};

/// `place` ends the widgets' names, as the viewport and the timeline both have them.
pub(super) fn show(ui: &mut Ui, context: &mut Context, place: &str) {
    let clock = &context.workspace.open.view.clock;
    let (symbol, name) = if clock.is_playing() { (icon::PAUSE, "Pause") } else { (icon::PLAY, "Play") };
    let mut button = |ui: &mut Ui, symbol: &str, name: &str, action: ClockAction| {
        let button = icon_button(ui, symbol, name);
        name_widget(&button, &format!("{name}{place}"));
        if button.clicked() {
            context.send(ViewAction::Clock(action));
        }
    };
    button(ui, icon::SKIP_BACK, "Back to the start", ClockAction::Seek(0.0));
    button(ui, symbol, name, ClockAction::TogglePlaying);
    let mut time = clock.time;
    let field = drag_value(&mut time).speed(0.02).fixed_decimals(2).suffix(" s").range(limits::SECONDS);
    let field =
        ui.add_sized([58.0, ui.spacing().interact_size.y], field).on_hover_text("The scene's time. Drag to scrub");
    name_widget(&field, &format!("Time{place}"));
    if field.changed() {
        context.send(ViewAction::Clock(ClockAction::Seek(time)));
    }
}
