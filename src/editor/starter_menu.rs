//! The starters for a new shader, each with its thumbnail.

use egui::{Button, Ui, vec2};

use super::context::Context;
use super::embedded_image::{texture, thumbnail};
use crate::inspector::widgets::name_widget;
use crate::workspace::starters::{STARTERS, THUMBNAIL_GRID, THUMBNAILS};
use crate::workspace::{Action, ShaderAction, Target};

const SIDE: f32 = 78.0;

/// Shows as many side by side as there is room for.
pub(super) fn show(ui: &mut Ui, context: &mut Context, target: &Target) {
    let sheet = texture(ui.ctx(), "starters", THUMBNAILS);
    let in_a_row = ((ui.available_width() / (SIDE + 10.0)) as usize).max(1);
    egui::Grid::new("starters").spacing([4.0, 4.0]).show(ui, |ui| {
        for (index, starter) in STARTERS.iter().enumerate() {
            let image = thumbnail(&sheet, THUMBNAIL_GRID, index, vec2(SIDE, SIDE));
            ui.vertical(|ui| {
                ui.spacing_mut().button_padding = vec2(1.0, 1.0);
                let button = ui.add(Button::image(image)).on_hover_text(starter.summary());
                name_widget(&button, &format!("Starter {}", starter.title));
                ui.small(starter.title);
                if button.clicked() {
                    context.send(Action::Shader(ShaderAction::New(target.clone(), index)));
                }
            });
            if (index + 1) % in_a_row == 0 {
                ui.end_row();
            }
        }
    });
}

/// A button that opens them.
pub(super) fn show_button(ui: &mut Ui, context: &mut Context, target: &Target) {
    let menu = ui.menu_button("New shader", |ui| {
        ui.set_width(THUMBNAIL_GRID[0] as f32 * (SIDE + 10.0));
        show(ui, context, target);
    });
    menu.response.on_hover_text("Copies a starter into a file beside the scene, for this material");
}
