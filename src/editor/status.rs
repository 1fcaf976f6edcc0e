//! The status bar.

use std::time::Duration;

use egui::{Align, Button, Label, Layout, ProgressBar, RichText, Ui};
use egui_phosphor::regular as icon;

use super::context::{Context, Output, with_key_names};
use super::render_client::FrameTarget;
use crate::inspector::widgets::name_widget;
use crate::scene::text::thousands;
use crate::workspace::{Action, PanelKind};

/// Work that ends sooner shows no progress bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// `last` is what the panels left in the frame before.
pub(super) fn show(ui: &mut Ui, context: &mut Context, last: &Output) {
    let workspace = context.workspace;
    ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
        show_problem_count(ui, context);
        ui.separator();
        let renderer = &context.renderer;
        let time = renderer.cached(&FrameTarget::Viewport).and_then(|cached| cached.image.time);
        let drawn = ui.weak(time.map_or("ready".to_owned(), |time| format!("{} ms", time.as_millis())));
        let is_drawing = [FrameTarget::Viewport, FrameTarget::Probe].iter().any(|target| renderer.is_behind(target));
        let is_busy = !workspace.jobs.is_idle() || is_drawing || last.is_draft;
        let state = if is_busy { "Busy" } else { "Idle" };
        name_widget(&drawn, &format!("{state} after frame {}", renderer.viewport_frames));
        let passes = renderer.cached(&FrameTarget::Viewport).and_then(|cached| cached.image.pass_times);
        let mut is_read = false;
        drawn.on_hover_ui(|ui| {
            is_read = true;
            ui.label("How long the last frame took to draw");
            passes.into_iter().for_each(|passes| _ = ui.weak(passes.to_string()));
        });
        if std::mem::replace(&mut context.renderer.times_passes, is_read) != is_read {
            ui.ctx().request_repaint();
        }
        ui.separator();
        ui.weak(format!("{} triangles", thousands(workspace.open.statistics.triangles)));
        if let count @ 1.. = context.renderer.missing_pipelines(&FrameTarget::Viewport) {
            ui.separator();
            ui.label(format!("Compiling shaders: {count} left"));
        } else if context.renderer.first_preview().is_some() {
            ui.separator();
            ui.label("Compiling shaders");
        }
        show_progress(ui, context);
        ui.with_layout(Layout::left_to_right(Align::Center), |ui| {
            if !workspace.notices.message.is_empty() {
                ui.add(Label::new(&workspace.notices.message).truncate());
                ui.separator();
            }
            ui.add(Label::new(RichText::new(with_key_names(last.hint, context.egui)).weak()).truncate());
        });
    });
}

fn show_problem_count(ui: &mut Ui, context: &mut Context) {
    let warning = |text: String| RichText::new(format!("{} {text}", icon::WARNING)).color(ui.visuals().warn_fg_color);
    let text = match context.problems().count() {
        0 => RichText::new(format!("{} No problems", icon::CHECK)),
        1 => warning("1 problem".to_owned()),
        count => warning(format!("{count} problems")),
    };
    let button = ui.add(Button::new(text).frame(false));
    name_widget(&button, "Show problems");
    if button.clicked() {
        context.send(Action::Reveal(PanelKind::Problems));
    }
}

fn show_progress(ui: &mut Ui, context: &mut Context) {
    let Some((progress, started)) = context.workspace.jobs.foremost() else { return };
    ui.ctx().request_repaint_after(PATIENCE);
    if started.elapsed() >= PATIENCE {
        if ui.button("Cancel").clicked() {
            context.send(Action::CancelJob);
        }
        let (step, share) = progress.step();
        ui.add(ProgressBar::new(share).desired_width(260.0).text(if step.is_empty() { "Working" } else { &step }));
    }
}
