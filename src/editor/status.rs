//! The status bar.

use std::time::Duration;

use egui::{Align, Button, Label, Layout, ProgressBar, RichText, Ui};
use egui_phosphor::regular as icon;

use super::Editor;
use super::form::name_widget;
use super::jobs::JobKind;
use super::painter::Canvas;
use super::panels::Panel;
use crate::scene::text::thousands;

/// Work that ends sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(200);

impl Editor {
    pub(super) fn problems(&self) -> impl Iterator<Item = &String> {
        self.painter.error.iter().chain(&self.errors).chain(&self.survey.warnings)
    }

    pub(super) fn show_status(&mut self, ui: &mut Ui) {
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            let text = match self.problems().count() {
                0 => RichText::new(format!("{} No problems", icon::CHECK)),
                count => {
                    RichText::new(format!("{} {count} problem{}", icon::WARNING, if count == 1 { "" } else { "s" }))
                        .color(ui.visuals().warn_fg_color)
                }
            };
            let problems = ui.add(Button::new(text).frame(false));
            name_widget(&problems, "Show problems");
            if problems.clicked() {
                self.show_panel(Panel::Problems);
            }
            ui.separator();
            let is_busy = !self.jobs.is_empty()
                || (self.painter.is_behind(&Canvas::Viewport) && self.painter.error.is_none())
                || self.viewport.is_draft();
            let time = self.painter.painted(&Canvas::Viewport).and_then(|painted| painted.picture.time);
            let drawn = ui
                .weak(time.map_or("ready".to_owned(), |time| format!("{} ms", time.as_millis())))
                .on_hover_text("How long the last frame took to draw");
            name_widget(
                &drawn,
                &format!(
                    "{} frame {}",
                    if is_busy { "Busy after" } else { "Idle after" },
                    self.painter.viewport_frames
                ),
            );
            ui.separator();
            ui.weak(format!("{} triangles", thousands(self.survey.triangles)));
            self.show_progress(ui);
            ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
                if !self.message.is_empty() {
                    ui.add(Label::new(&self.message).truncate());
                    ui.separator();
                }
                ui.add(Label::new(RichText::new(self.hint).weak()).truncate());
            });
        });
    }

    fn show_progress(&self, ui: &mut Ui) {
        let Some(job) = self.jobs.iter().find(|job| job.kind != JobKind::Survey) else { return };
        ui.ctx().request_repaint_after(PATIENCE);
        if job.started.elapsed() >= PATIENCE {
            if ui.button("Cancel").clicked() {
                job.progress.cancel();
            }
            let (step, share) = job.progress.step();
            ui.add(ProgressBar::new(share).desired_width(260.0).text(if step.is_empty() { "Working" } else { &step }));
        }
    }
}
