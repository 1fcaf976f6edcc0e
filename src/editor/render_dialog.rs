//! The choices for a rendered image.

use clap::ValueEnum;
use egui::{Grid, Ui};
use glam::UVec2;

use crate::inspector::Form;
use crate::inspector::scene::lens_rows;
use crate::inspector::widgets::{choice_field, drag_value, name_widget};
use crate::material::pipeline::inspection::View;
use crate::renderer::image_export::{self, ImageExport};
use crate::scene::Viewpoint;
use crate::workspace::motion::scene_length;
use crate::workspace::{RenderOptions, Workspace};

const DEFAULT_VIEWS: u32 = 48;
const DEFAULT_SECONDS: f32 = 2.0;

#[derive(Clone, Copy, PartialEq)]
enum CameraChoice {
    View,
    Scene,
    Other(Viewpoint),
}

/// The dialog for rendering an image. It stays as it was left, for the next image.
pub(super) struct RenderDialog {
    options: RenderOptions,
    eye: CameraChoice,
    /// The view mode. Without one, the viewport's.
    view: Option<View>,
}

impl Default for RenderDialog {
    fn default() -> Self {
        let options = RenderOptions {
            size: UVec2::new(1920, 1080),
            camera: Viewpoint::default(),
            multisampled: true,
            view: View::Shaded,
            is_transparent: false,
            image_export: ImageExport::default(),
            ending: "png",
        };
        Self { options, eye: CameraChoice::View, view: None }
    }
}

fn camera_rows(form: &mut Form, camera: &mut Viewpoint) {
    let (default, speed) = (Viewpoint::default(), camera.position.distance(camera.target).max(1e-3) / 300.0);
    form.vector("Position", "The eye", &mut camera.position, default.position, speed);
    form.vector("Target", "The point in the middle of the image", &mut camera.target, default.target, speed);
    lens_rows(form, &mut camera.lens);
}

impl RenderDialog {
    fn camera(&self, workspace: &Workspace) -> Viewpoint {
        match self.eye {
            CameraChoice::View => workspace.open.view.camera,
            CameraChoice::Scene => workspace.scene().camera,
            CameraChoice::Other(camera) => camera,
        }
    }

    pub(super) fn options(&self, workspace: &Workspace) -> RenderOptions {
        let view = self.view.unwrap_or(workspace.open.view.drawn_as);
        let image_export = ImageExport { start: workspace.open.view.clock.time, ..self.options.image_export };
        RenderOptions { camera: self.camera(workspace), view, image_export, ..self.options }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &Workspace) {
        ui.heading("Render image");
        let camera = self.camera(workspace);
        let RenderOptions { size, multisampled, is_transparent, image_export, ending, .. } = &mut self.options;
        Grid::new("render").spacing([12.0, 6.0]).show(ui, |ui| {
            ui.label("Size");
            ui.horizontal(|ui| {
                for (side, label) in [(&mut size.x, "Width "), (&mut size.y, "Height ")] {
                    name_widget(
                        &ui.add(drag_value(side).range(1..=image_export::MAX_SIDE).prefix(label)),
                        label.trim(),
                    );
                }
            });
            ui.end_row();
            ui.label("Supersampling").on_hover_text("Draws it this many times as wide and high, and shrinks it");
            name_widget(
                &ui.add(
                    drag_value(&mut image_export.scale).range(1..=image_export::MAX_SCALE).speed(0.05).prefix("× "),
                ),
                "Supersampling factor",
            );
            ui.end_row();
            ui.label("Samples").on_hover_text("Samples in each pixel. Four smooth the edges");
            ui.horizontal(|ui| {
                for (value, count) in [(false, "1"), (true, "4")] {
                    name_widget(&ui.selectable_value(multisampled, value, count), &format!("Samples: {count}"));
                }
            });
            ui.end_row();
            ui.label("Shows");
            let views = [None].into_iter().chain(View::value_variants().iter().copied().map(Some)).collect();
            choice_field(
                ui,
                "Image view",
                &mut self.view,
                views,
                |view| view.map_or("As the viewport", View::label),
                160.0,
            );
            ui.end_row();
            ui.label("Background");
            ui.checkbox(is_transparent, "Transparent");
            ui.end_row();
            ui.label("Views");
            ui.horizontal(|ui| {
                let mut turns = image_export.turntable.is_some();
                ui.checkbox(&mut turns, "Turntable").on_hover_text("Views all round the camera's target");
                image_export.turntable = turns.then(|| image_export.turntable.unwrap_or(DEFAULT_VIEWS));
                if let Some(count) = &mut image_export.turntable {
                    name_widget(&ui.add(drag_value(count).range(1..=image_export::MAX_VIEWS)), "Number of views");
                }
            });
            ui.end_row();
            ui.label("Motion");
            ui.horizontal(|ui| {
                let mut moves = image_export.frames.is_some();
                ui.checkbox(&mut moves, "Animation").on_hover_text("Frames from the clock's present time on");
                let length =
                    Some(scene_length(workspace.resolved())).filter(|own| *own > 0.0).unwrap_or(DEFAULT_SECONDS);
                let frames = ((length * image_export.fps).round() as u32).clamp(1, image_export::MAX_VIEWS);
                image_export.frames = moves.then(|| image_export.frames.unwrap_or(frames));
                if let Some(count) = &mut image_export.frames {
                    name_widget(
                        &ui.add(drag_value(count).range(1..=image_export::MAX_VIEWS).suffix(" frames")),
                        "Number of frames",
                    );
                    let rate = drag_value(&mut image_export.fps).range(image_export::FRAME_RATES).suffix(" a second");
                    name_widget(&ui.add(rate), "Frame rate");
                }
            });
            ui.end_row();
            ui.label("Format");
            ui.horizontal(|ui| {
                let png =
                    if image_export.frames.or(image_export.turntable).is_some() { "Numbered PNGs" } else { "PNG" };
                for (own, label) in image_export::ENDINGS.into_iter().zip([png, "APNG", "GIF"]) {
                    ui.selectable_value(ending, own, label);
                }
            });
            ui.end_row();
            ui.label("Camera");
            ui.horizontal(|ui| {
                ui.radio_value(&mut self.eye, CameraChoice::View, "This view");
                ui.radio_value(&mut self.eye, CameraChoice::Scene, "The scene's camera");
                ui.radio_value(&mut self.eye, CameraChoice::Other(camera), "Another");
            });
        });
        if let CameraChoice::Other(camera) = &mut self.eye {
            Form::show(ui, |form| form.about("Image camera", |form| camera_rows(form, camera)));
        }
    }
}
