//! The gallery of examples, and the card with which a first start offers it.

use egui::{Align2, Button, Frame, Grid, Image, Label, Rect, RichText, ScrollArea, Ui, UiBuilder, Vec2, vec2};

use super::context::Context;
use super::embedded_image::{texture, thumbnail};
use super::request::{Dialog, ShellAction};
use crate::inspector::widgets::name_widget;
use crate::workspace::{Closing, EXAMPLES, Example};

const THUMBNAILS: &[u8] = include_bytes!("../../docs/pictures/examples.jpg");
const THUMBNAIL_GRID: [usize; 2] = [6, 3];
const SIZE: Vec2 = vec2(180.0, 135.0);
const GAP: f32 = 8.0;

fn picture(ui: &Ui, index: usize, size: Vec2) -> Image<'static> {
    thumbnail(&texture(ui.ctx(), "examples", THUMBNAILS), THUMBNAIL_GRID, index, size)
}

/// Returns whether it was clicked.
fn show_tile(ui: &mut Ui, index: usize, example: &Example) -> bool {
    ui.set_width(SIZE.x + 2.0);
    ui.spacing_mut().button_padding = Vec2::splat(1.0);
    ui.spacing_mut().item_spacing.y = 1.0;
    let button = ui.add(Button::image(picture(ui, index, SIZE)));
    name_widget(&button, &format!("Open {}", example.title));
    ui.strong(format!("{}. {}", index + 1, example.title));
    ui.add(Label::new(RichText::new(example.summary).size(11.0)).wrap());
    button.clicked()
}

/// Returns whether one was chosen.
pub(super) fn show(ui: &mut Ui, context: &mut Context) -> bool {
    let room = ui.ctx().content_rect().size() - vec2(60.0, 130.0);
    let in_a_row = ((room.x / (SIZE.x + GAP + 2.0)) as usize).clamp(1, THUMBNAIL_GRID[0]);
    ui.set_width(in_a_row as f32 * (SIZE.x + GAP + 2.0));
    ui.heading("Examples");
    ui.label("A short course. Each scene says what to try, and Page Down steps through its views.");
    let mut chosen = None;
    ScrollArea::vertical().max_height(room.y).min_scrolled_height(room.y).show(ui, |ui| {
        Grid::new("examples").spacing([GAP, GAP]).show(ui, |ui| {
            for (index, example) in EXAMPLES.iter().enumerate() {
                if ui.vertical(|ui| show_tile(ui, index, example)).inner {
                    chosen = Some(index);
                }
                if (index + 1) % in_a_row == 0 {
                    ui.end_row();
                }
            }
        });
    });
    chosen.into_iter().for_each(|index| context.send(Closing::OpenExample(index)));
    chosen.is_some()
}

/// Lies over the foot of the viewport, while that shows the untouched showcase.
pub(super) fn show_offer(ui: &mut Ui, viewport: Rect, context: &mut Context) {
    let document = &context.workspace.open.document;
    let is_showcase = document.path.is_none() && document.name == EXAMPLES[0].title && !document.is_modified();
    if !context.preferences.offers_examples || !is_showcase {
        return;
    }
    let card = Align2::CENTER_BOTTOM.anchor_size(viewport.center_bottom() - vec2(0.0, 12.0), vec2(430.0, 62.0));
    let ui = &mut ui.new_child(UiBuilder::new().max_rect(card));
    Frame::popup(ui.style()).show(ui, |ui| {
        ui.horizontal_top(|ui| {
            for index in [1, 6, 17] {
                ui.add(picture(ui, index, SIZE / 3.0));
            }
            ui.vertical(|ui| {
                ui.strong(format!("A short course in {} examples", EXAMPLES.len()));
                ui.horizontal(|ui| {
                    if ui.add(Button::new("Open the gallery").selected(true)).clicked() {
                        context.send(Dialog::Gallery);
                    }
                    if ui.button("No, thanks").on_hover_text("The File menu has it too").clicked() {
                        context.send(ShellAction::DeclineExamples);
                    }
                });
            });
        });
    });
}
