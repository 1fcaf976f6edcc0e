//! What the program runs on, and whether it draws right: the same as `phongsmith doctor` prints.

use egui::{Grid, Label, Ui};

use super::context::Context;
use super::render_client::{Canvas, Order};
use crate::renderer::doctor::{self, Verdict};

pub(super) struct About {
    order: Order,
}

impl About {
    pub(super) fn new() -> Self {
        let shot = doctor::known_shot();
        let camera = shot.scene().camera;
        Self { order: Order::new(shot, camera) }
    }

    /// Returns the text that it shows.
    pub(super) fn show(&self, ui: &mut Ui, context: &mut Context) -> String {
        let painter = &mut context.painter;
        painter.want(Canvas::TestPicture, self.order.clone());
        let painted = painter.painted(&Canvas::TestPicture);
        let verdict = match (painter.error(&Canvas::TestPicture), painted) {
            (Some(error), _) => Verdict::Failed(error.clone()).to_string(),
            (None, Some(painted)) => Verdict::of(&painted.picture.pixels).to_string(),
            (None, None) => "being drawn…".to_owned(),
        };
        let facts = painter.gpu.as_ref().map(doctor::facts).unwrap_or_default();
        ui.heading("About Phongsmith");
        Grid::new("about").striped(true).max_col_width(340.0).show(ui, |ui| {
            for (name, value) in facts.iter().chain([&("Test picture", verdict.clone())]) {
                ui.weak(*name);
                ui.add(Label::new(value).wrap());
                ui.end_row();
            }
        });
        if let Some(painted) = painted {
            ui.image((painted.texture(), egui::Vec2::splat(72.0)));
        }
        doctor::report(&facts, &verdict)
    }
}
