//! The form for the scene as a whole: its light, sky, fog, effects, shadows and camera.

use glam::Vec3;

use super::form::Form;
use super::widgets::{ANY, POSITIVE, name_widget, number_field};
use crate::scene::text::two_digits;
use crate::scene::{
    Bloom, ColorSpace, Environment, Fog, FogFalloff, Lens, Retro, Scene, ShadowFilter, Shadows, SkySource, ToneMapping,
    Viewpoint, paths,
};

/// What the user asked for that the form cannot do.
pub(crate) enum SceneRequest {
    /// The files for a sky of this kind.
    SkyFiles(SkySource),
    UseView,
    GoToCamera,
}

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
            name_widget(&ui.checkbox(&mut is_set, ""), &format!("Set {}", name.to_lowercase()));
            *plane = is_set.then(|| plane.unwrap_or(start));
            match plane {
                Some(distance) => number_field(ui, name, distance, start / 200.0, POSITIVE, width - 28.0),
                None => ui.weak("follows the scene"),
            };
        },
    );
}

/// `distance` is from the eye to what it looks at, and sets how fast numbers are dragged.
pub(crate) fn sections(form: &mut Form, scene: &mut Scene, distance: f32) -> Option<SceneRequest> {
    let mut request = None;
    form.section("Scene", true, |form| {
        let tip = "The light that reaches every surface from all sides";
        form.color("Ambient", tip, &mut scene.ambient, Vec3::splat(0.1));
        let tip = "The colour behind everything, unless a sky covers it";
        form.color("Background", tip, &mut scene.background, Vec3::splat(0.02));
        form.slider("Exposure", "Brightens the image by this many stops", &mut scene.exposure, 0.0, -8.0..=8.0);
        let tip = "Brings colours above 1 into range, as an HDR sky needs. Off, they are clamped and pixels follow \
            the formulas";
        form.choice("Tone map", tip, &mut scene.tone_mapping, ToneMapping::variants(), ToneMapping::name);
        let tip = "Linear decodes textures and encodes the result. Stored does neither, as fixed-function OpenGL and \
            most course assignments do";
        form.choice("Colour space", tip, &mut scene.color_space, ColorSpace::variants(), ColorSpace::name);
    });
    form.section("Sky", true, |form| form.about("Sky", |form| sky_rows(form, &mut scene.environment, &mut request)));
    form.section("Fog", true, |form| {
        form.about("Fog", |form| fog_rows(form, &mut scene.fog, scene.background, distance))
    });
    form.section("Bloom", scene.bloom.is_some(), |form| form.about("Bloom", |form| bloom_rows(form, &mut scene.bloom)));
    form.section("Retro look", scene.retro.is_some(), |form| {
        form.about("Retro", |form| retro_rows(form, &mut scene.retro))
    });
    form.section("Shadows", true, |form| shadow_rows(form, &mut scene.shadows));
    form.section("Camera", true, |form| {
        form.about("Camera", |form| camera_rows(form, &mut scene.camera, distance, &mut request));
    });
    request
}

/// A check box that makes or drops some settings.
fn switched<'a, T: Default>(form: &mut Form, tip: &str, settings: &'a mut Option<T>) -> Option<&'a mut T> {
    let mut is_on = settings.is_some();
    form.toggle("On", tip, &mut is_on);
    *settings = is_on.then(|| settings.take().unwrap_or_default());
    settings.as_mut()
}

fn bloom_rows(form: &mut Form, bloom: &mut Option<Bloom>) {
    let Some(bloom) = switched(form, "A glow around bright things", bloom) else { return };
    form.slider(
        "Intensity",
        "The share of the light that is scattered",
        &mut bloom.intensity,
        Bloom::default().intensity,
        0.0..=1.0,
    );
    let tip = "Above 0, only what is brighter glows. At 1, only what is brighter than white";
    form.slider("Threshold", tip, &mut bloom.threshold, 0.0, 0.0..=4.0);
}

fn retro_rows(form: &mut Form, retro: &mut Option<Retro>) {
    let Some(retro) = switched(form, "Large pixels, snapped vertices and few colours", retro) else { return };
    let default = Retro::default();
    form.count("Lines", "About how many pixels the image is high", &mut retro.lines, default.lines, 8..=4096);
    form.count(
        "Levels",
        "How many values each of red, green and blue can have",
        &mut retro.levels,
        default.levels,
        2..=256,
    );
    form.slider(
        "Dither",
        "An ordered pattern that stands for the colours between",
        &mut retro.dither,
        default.dither,
        0.0..=1.0,
    );
    form.toggle("Snap vertices", "Vertices jump from pixel to pixel, as on early consoles", &mut retro.snap_vertices);
}

/// New fog has the background's colour, and is plain to see at `distance`.
fn fog_rows(form: &mut Form, fog: &mut Option<Fog>, background: Vec3, distance: f32) {
    let (start, end, density) = (two_digits(distance / 2.0), two_digits(3.0 * distance), two_digits(0.4 / distance));
    let kinds = [
        FogFalloff::Linear { start, end },
        FogFalloff::Exponential { density },
        FogFalloff::ExponentialSquared { density },
    ];
    let mut falloff = fog.map(|fog| fog.falloff);
    let title = |falloff: &Option<FogFalloff>| match falloff {
        None => "None",
        Some(FogFalloff::ExponentialSquared { .. }) => "Exponential squared",
        Some(other) => other.name(),
    };
    let choices = [None].into_iter().chain(kinds.map(Some)).collect();
    form.choice("Falloff", "How the fog grows with the distance from the eye", &mut falloff, choices, title);
    *fog = falloff.map(|falloff| Fog { color: fog.map_or(background, |fog| fog.color), falloff });
    let Some(Fog { color, falloff }) = fog else { return };
    form.color("Colour", "What far surfaces become. The background stays as it is", color, background);
    match falloff {
        FogFalloff::Linear { start: near, end: far } => {
            form.number("Start", "Where the fog begins", near, *near, distance / 200.0, POSITIVE);
            form.number("End", "Where it hides everything", far, *far, distance / 200.0, POSITIVE);
        }
        FogFalloff::Exponential { density: own } | FogFalloff::ExponentialSquared { density: own } => {
            form.number(
                "Density",
                "The inverse of the distance at which 37% is left",
                own,
                *own,
                density / 100.0,
                POSITIVE,
            );
        }
    }
}

fn sky_rows(form: &mut Form, environment: &mut Option<Environment>, request: &mut Option<SceneRequest>) {
    let before = environment.as_ref().map(|sky| sky.source.clone());
    let mut source = before.clone();
    let kinds = [None].into_iter().chain(SkySource::variants().into_iter().map(Some)).collect();
    form.choice("Source", "What reflections show, and what is behind everything", &mut source, kinds, sky_title);
    match source {
        Some(source) if Some(&source) == before.as_ref() => {}
        Some(
            source
            @ (SkySource::Panorama(_) | SkySource::Faces(_) | SkySource::CubeImage(_) | SkySource::MirrorBall(_)),
        ) => *request = Some(SceneRequest::SkyFiles(source)),
        Some(source) => environment.get_or_insert_default().source = source,
        None => *environment = None,
    }
    let Some(sky) = environment else { return };
    if let Some(path) = sky.source.paths().first() {
        if form.button("File", "Choose…", path) {
            *request = Some(SceneRequest::SkyFiles(sky.source.clone()));
        }
        form.remark(paths::file_name(path));
    }
    form.number("Rotation", "Rotates the sky about Y, in degrees", &mut sky.rotation, 0.0, 0.5, ANY);
    form.number("Intensity", "Multiplies its colours", &mut sky.intensity, 1.0, 0.01, POSITIVE);
    form.slider(
        "Light",
        "How much it adds to the ambient light, by each surface's direction",
        &mut sky.light,
        0.0,
        0.0..=2.0,
    );
    form.slider("Blur", "Blurs the background. Each reflection has its own blur", &mut sky.blur, 0.0, 0.0..=1.0);
    form.toggle("Visible", "Off, it shows only in reflections", &mut sky.visible);
}

pub(crate) fn lens_rows(form: &mut Form, lens: &mut Lens) {
    form.choice("Lens", "Orthographic rays are parallel", lens, Lens::variants(), Lens::name);
    match lens {
        Lens::Perspective { fov } => {
            form.slider("Angle", "The vertical field of view, in degrees", fov, 45.0, 1.0..=179.0)
        }
        Lens::Orthographic { height } => {
            form.number("Height", "Of the view, in scene units", height, 4.0, *height / 200.0, 1e-9..=1e12)
        }
    }
}

fn camera_rows(form: &mut Form, camera: &mut Viewpoint, distance: f32, request: &mut Option<SceneRequest>) {
    let buttons = [
        (true, "Use this view", "Saves the viewport's view as the scene's camera, which renders and games use"),
        (false, "Go to it", "Looks through the scene's camera (0)"),
    ];
    if let Some(uses_view) = form.buttons("", &buttons) {
        *request = Some(if uses_view { SceneRequest::UseView } else { SceneRequest::GoToCamera });
    }
    form.vector("Position", "The eye", &mut camera.position, Viewpoint::default().position, distance / 300.0);
    form.vector("Target", "The point in the middle of the view", &mut camera.target, Vec3::ZERO, distance / 300.0);
    form.vector("Up", "The direction that points up in the view", &mut camera.up, Vec3::Y, 0.01);
    lens_rows(form, &mut camera.lens);
    plane_row(form, "Near plane", &mut camera.near, 0.8 * distance);
    plane_row(form, "Far plane", &mut camera.far, 1.2 * distance);
}
