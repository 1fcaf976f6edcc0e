//! What the program runs on, and whether it draws right: the same as `phongsmith doctor` prints.

use egui::{Grid, Label, Ui};

use super::context::Context;
use super::render_client::{FrameRequest, FrameTarget};
use crate::renderer::doctor::{self, Verdict};

pub(super) struct About {
    frame_request: FrameRequest,
}

impl About {
    pub(super) fn new() -> Self {
        let request = doctor::test_request();
        let camera = request.scene().camera;
        Self { frame_request: FrameRequest::new(request, camera) }
    }

    /// Returns the text that it shows.
    pub(super) fn show(&self, ui: &mut Ui, context: &mut Context) -> String {
        let renderer = &mut context.renderer;
        renderer.want(FrameTarget::TestImage, self.frame_request.clone());
        let cached = renderer.cached(&FrameTarget::TestImage);
        let verdict = match (renderer.error(&FrameTarget::TestImage), cached) {
            (Some(error), _) => Verdict::Failed(error.clone()).to_string(),
            (None, Some(cached)) => Verdict::of(&cached.image.pixels).to_string(),
            (None, None) => "being drawn…".to_owned(),
        };
        let facts = renderer.gpu.as_ref().map(doctor::facts).unwrap_or_default();
        ui.heading("About Phongsmith");
        Grid::new("about").striped(true).max_col_width(340.0).show(ui, |ui| {
            for (name, value) in facts.iter().chain([&("Test image", verdict.clone())]) {
                ui.weak(*name);
                ui.add(Label::new(value).wrap());
                ui.end_row();
            }
        });
        if let Some(cached) = cached {
            ui.image((cached.texture(), egui::Vec2::splat(72.0)));
        }
        doctor::report(&facts, &verdict)
    }
}
