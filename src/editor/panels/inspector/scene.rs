//! The inspector's rows for the scene as a whole, shown while nothing is selected.

use egui::Ui;
use glam::Vec3;

use crate::editor::Editor;
use crate::editor::commands::Command;
use crate::editor::files::Purpose;
use crate::editor::form::{ANY, Form, POSITIVE, number_field};
use crate::scene::{Environment, Lens, Scene, ShadowFilter, Shadows, SkySource, ToneMapping, Viewpoint, paths};

fn sky_title(source: &Option<SkySource>) -> &'static str {
    match source {
        None => "None",
        Some(SkySource::Panorama(_)) => "Panorama…",
        Some(SkySource::Faces(_)) => "Six faces…",
        Some(SkySource::CubeImage(_)) => "Strip or cross…",
        Some(SkySource::MirrorBall(_)) => "Mirror ball…",
        Some(built_in) => built_in.name(),
    }
}

fn shadow_rows(form: &mut Form, shadows: &mut Shadows) {
    const SIZES: [&str; 10] = ["16", "32", "64", "128", "256", "512", "1024", "2048", "4096", "8192"];
    form.toggle("Shadow maps", "Off, no light casts a shadow", &mut shadows.enabled);
    let title = |size: &u32| SIZES[(size.next_power_of_two().ilog2() as usize).clamp(4, 13) - 4];
    form.choice(
        "Map size",
        "Texels along a shadow map's side. Larger is sharper and slower",
        &mut shadows.size,
        (7..=13).map(|power| 1 << power).collect(),
        title,
    );
    form.choice(
        "Edges",
        "Hard makes one 2x2 comparison; Soft makes several",
        &mut shadows.filter,
        ShadowFilter::variants(),
        ShadowFilter::name,
    );
}

/// A clipping plane that follows the scene until it is switched on.
fn plane_row(form: &mut Form, label: &str, plane: &mut Option<f32>, start: f32) {
    form.row(
        label,
        "Switch it on and drag it in to watch clipping. Off, it follows the scene",
        plane,
        None,
        |ui, name, plane, width| {
            let mut is_set = plane.is_some();
            crate::editor::form::name_widget(&ui.checkbox(&mut is_set, ""), &format!("Set {}", name.to_lowercase()));
            *plane = is_set.then(|| plane.unwrap_or(start));
            match plane {
                Some(distance) => drop(number_field(ui, name, distance, start / 200.0, POSITIVE, width - 28.0)),
                None => drop(ui.weak("follows the scene")),
            }
        },
    );
}

impl Editor {
    pub(super) fn inspect_scene(&mut self, ui: &mut Ui) {
        ui.weak("Select an object to edit it. These are the scene's own settings.");
        let mut scene = Scene::clone(self.document.scene());
        let changed = Form::show(ui, |form| {
            form.section("Scene", true, |form| {
                form.color("Ambient", "The light that reaches every surface from all sides", &mut scene.ambient, Vec3::splat(0.1));
                form.color("Background", "The colour behind everything, unless a sky covers it", &mut scene.background, Vec3::splat(0.02));
                form.slider("Exposure", "Brightens the picture by this many stops", &mut scene.exposure, 0.0, -8.0..=8.0);
                let tip = "Brings colours above 1 into range, as an HDR sky needs. Off, they are clamped and pixels follow the formulas";
                form.choice("Tone map", tip, &mut scene.tone_mapping, ToneMapping::variants(), ToneMapping::name);
            });
            form.section("Sky", true, |form| form.about("Sky", |form| self.sky_rows(form, &mut scene.environment)));
            form.section("Shadows", true, |form| shadow_rows(form, &mut scene.shadows));
            form.section("Camera", true, |form| form.about("Camera", |form| self.camera_rows(form, &mut scene.camera)));
        });
        changed.into_iter().for_each(|name| self.document.edit(&name, |open, _| *open = scene.clone()));
    }

    fn sky_rows(&mut self, form: &mut Form, environment: &mut Option<Environment>) {
        let before = environment.as_ref().map(|sky| sky.source.clone());
        let mut source = before.clone();
        let kinds = [None].into_iter().chain(SkySource::variants().into_iter().map(Some)).collect();
        form.choice("Source", "What mirrors reflect, and what is behind everything", &mut source, kinds, sky_title);
        let names_files = |source: &SkySource| sky_title(&Some(source.clone())).ends_with('…');
        match source {
            Some(source) if Some(&source) == before.as_ref() => {}
            Some(source) if names_files(&source) => self.choose(Purpose::Sky(source)),
            Some(source) => environment.get_or_insert_default().source = source,
            None => *environment = None,
        }
        let Some(sky) = environment else { return };
        if let Some(path) = sky.source.paths().first() {
            if form.buttons("File", [("Choose…", path)]).is_some() {
                self.choose(Purpose::Sky(sky.source.clone()));
            }
            form.remark(paths::file_name(path));
        }
        form.number("Rotation", "Turns the sky about Y, in degrees", &mut sky.rotation, 0.0, 0.5, ANY);
        form.number("Intensity", "Multiplies its colours", &mut sky.intensity, 1.0, 0.01, POSITIVE);
        form.slider("Blur", "Blurs the background. Each reflection has its own blur", &mut sky.blur, 0.0, 0.0..=1.0);
        form.toggle("Visible", "Off, it shows only in reflections", &mut sky.visible);
    }

    fn camera_rows(&mut self, form: &mut Form, camera: &mut Viewpoint) {
        match form.buttons(
            "",
            [
                ("Use this view", "Saves the viewport's view as the scene's camera, which renders and games use"),
                ("Go to it", "Looks through the scene's camera (0)"),
            ],
        ) {
            Some("Go to it") => self.run(Command::LookThroughCamera),
            Some(_) => self.run(Command::SaveViewAsCamera),
            None => {}
        }
        let distance = self.viewport.camera.position.distance(self.viewport.camera.target);
        form.vector("Position", "The eye", &mut camera.position, Viewpoint::default().position, distance / 300.0);
        form.vector(
            "Target",
            "The point in the middle of the picture",
            &mut camera.target,
            Vec3::ZERO,
            distance / 300.0,
        );
        form.choice("Lens", "Orthographic rays are parallel", &mut camera.lens, Lens::variants(), Lens::name);
        match &mut camera.lens {
            Lens::Perspective { fov } => {
                form.slider("Angle", "The vertical field of view, in degrees", fov, 45.0, 1.0..=179.0)
            }
            Lens::Orthographic { height } => {
                form.number("Height", "Of the picture, in scene units", height, 4.0, *height / 200.0, 1e-9..=1e12)
            }
        }
        plane_row(form, "Near plane", &mut camera.near, 0.8 * distance);
        plane_row(form, "Far plane", &mut camera.far, 1.2 * distance);
    }
}
