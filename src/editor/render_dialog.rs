//! The choices for a rendered image.

use egui::{DragValue, Grid, Ui};
use glam::UVec2;

use crate::inspector::Form;
use crate::inspector::widgets::name_widget;
use crate::renderer::film::{self, Film};
use crate::scene::{Lens, Viewpoint};
use crate::workspace::{RenderOptions, Workspace};

const USUAL_VIEWS: u32 = 48;

#[derive(Clone, Copy, PartialEq)]
enum Eye {
    View,
    Scene,
    Other(Viewpoint),
}

/// It stays as it was left, for the next image.
pub(super) struct RenderDialog {
    options: RenderOptions,
    eye: Eye,
}

impl Default for RenderDialog {
    fn default() -> Self {
        let options = RenderOptions {
            size: UVec2::new(1920, 1080),
            camera: Viewpoint::default(),
            is_transparent: false,
            film: Film { scale: 1, turntable: None },
            ending: "png",
        };
        Self { options, eye: Eye::View }
    }
}

fn camera_rows(form: &mut Form, camera: &mut Viewpoint) {
    let (default, speed) = (Viewpoint::default(), camera.position.distance(camera.target).max(1e-3) / 300.0);
    form.vector("Position", "The eye", &mut camera.position, default.position, speed);
    form.vector("Target", "The point in the middle of the picture", &mut camera.target, default.target, speed);
    if let Lens::Perspective { fov } = &mut camera.lens {
        form.slider("Angle", "The vertical field of view, in degrees", fov, 45.0, 1.0..=179.0);
    }
}

impl RenderDialog {
    fn camera(&self, workspace: &Workspace) -> Viewpoint {
        match self.eye {
            Eye::View => workspace.view.camera,
            Eye::Scene => workspace.scene().camera,
            Eye::Other(camera) => camera,
        }
    }

    pub(super) fn options(&self, workspace: &Workspace) -> RenderOptions {
        let ending = if self.options.film.turntable.is_some() { self.options.ending } else { "png" };
        RenderOptions { camera: self.camera(workspace), ending, ..self.options }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, workspace: &Workspace) {
        ui.heading("Render image");
        let camera = self.camera(workspace);
        let RenderOptions { size, is_transparent, film, ending, .. } = &mut self.options;
        Grid::new("render").spacing([12.0, 6.0]).show(ui, |ui| {
            ui.label("Size");
            ui.horizontal(|ui| {
                for (side, label) in [(&mut size.x, "Width "), (&mut size.y, "Height ")] {
                    name_widget(&ui.add(DragValue::new(side).range(1..=8192).prefix(label)), label.trim());
                }
            });
            ui.end_row();
            ui.label("Supersampling").on_hover_text("Draws it this many times as wide and high, and shrinks it");
            name_widget(
                &ui.add(DragValue::new(&mut film.scale).range(1..=film::MOST_SCALE).speed(0.05).prefix("× ")),
                "Supersampling factor",
            );
            ui.end_row();
            ui.label("Background");
            ui.checkbox(is_transparent, "Transparent");
            ui.end_row();
            ui.label("Views");
            ui.horizontal(|ui| {
                let mut turns = film.turntable.is_some();
                ui.checkbox(&mut turns, "Turntable").on_hover_text("Views all round the camera's target");
                film.turntable = turns.then(|| film.turntable.unwrap_or(USUAL_VIEWS));
                if let Some(count) = &mut film.turntable {
                    name_widget(&ui.add(DragValue::new(count).range(1..=film::MOST_VIEWS)), "Number of views");
                    for (own, label) in film::ENDINGS.into_iter().zip(["Numbered PNGs", "APNG", "GIF"]) {
                        ui.selectable_value(ending, own, label);
                    }
                }
            });
            ui.end_row();
            ui.label("Camera");
            ui.horizontal(|ui| {
                ui.radio_value(&mut self.eye, Eye::View, "This view");
                ui.radio_value(&mut self.eye, Eye::Scene, "The scene's camera");
                ui.radio_value(&mut self.eye, Eye::Other(camera), "Another");
            });
        });
        if let Eye::Other(camera) = &mut self.eye {
            Form::show(ui, |form| form.about("Image camera", |form| camera_rows(form, camera)));
        }
    }
}
