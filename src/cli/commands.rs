//! What each command does.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::UVec2;
use indicatif::{ProgressBar, ProgressStyle};

use super::{Render, print, report};
use crate::formats::Progress;
use crate::library::open::{self, whole_path};
use crate::library::{Library, save};
use crate::renderer::{Renderer, Shot};
use crate::scene::{Scene, paths};
use crate::texture::decode::encode_png;

fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
}

/// Runs work that may take long. After half a second a terminal gets a progress bar; a pipe never does.
fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
    let (progress, start) = (&Progress::default(), Instant::now());
    let (done, is_done) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let style = ProgressStyle::with_template("{msg} [{bar:24}] {elapsed}")
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar = ProgressBar::new(100).with_style(style.progress_chars("=> "));
            while is_done.recv_timeout(Duration::from_millis(100)) == Err(std::sync::mpsc::RecvTimeoutError::Timeout) {
                if start.elapsed() > Duration::from_millis(500) {
                    let (step, share) = progress.step();
                    bar.set_message(step);
                    bar.set_position((share * 100.0) as u64);
                }
            }
            bar.finish_and_clear();
        });
        let _until_done = done;
        work(progress)
    })
}

struct Opened {
    path: String,
    scene: Scene,
    library: Library,
    warnings: Vec<String>,
}

fn open(file: &Path) -> Result<Opened, String> {
    let path = whole_path(file);
    let (scene, library) = with_progress(|progress| open::open(&path, progress))?;
    let warnings = library.warnings(&scene);
    warn(&warnings);
    Ok(Opened { path, scene, library, warnings })
}

/// Reads the file while the GPU starts. A fault in the file is reported first.
fn open_for_drawing(file: &Path, size: UVec2) -> Result<(Renderer, Shot), String> {
    std::thread::scope(|scope| {
        let opened = scope.spawn(|| open(file));
        let renderer = Renderer::new();
        let Opened { scene, library, .. } =
            opened.join().map_err(|_| format!("{}: reading it failed unexpectedly", file.display()))??;
        Ok((renderer?, Shot { scene: Arc::new(scene), library: Arc::new(library), size, ..Shot::default() }))
    })
}

pub(super) fn render(options: &Render) -> Result<(), String> {
    let (mut renderer, shot) = open_for_drawing(&options.input.file, options.size)?;
    let shot = Shot { multisampled: options.samples == "4", view: options.view, ..shot };
    let picture = with_progress(|progress| progress.begin("Drawing".to_owned()).and_then(|()| renderer.render(&shot)));
    let picture = picture.map_err(|cause| format!("{}: {cause}", options.input.file.display()))?;
    save::write_whole(
        &whole_path(&options.output),
        &encode_png(&image::DynamicImage::from(picture.pixels).into_rgb8().into())?,
    )?;
    if let Some(count) = options.time {
        let mut times = (0..count).map(|_| renderer.time_frame()).collect::<Result<Vec<_>, _>>()?;
        times.sort();
        let median = (times[times.len() / 2] + times[(times.len() - 1) / 2]) / 2;
        print(&format!("median frame: {:.1} ms", median.as_secs_f64() * 1e3))?;
    }
    // The process ends now, and the system frees it all faster than destructors would.
    std::mem::forget((renderer, shot));
    Ok(())
}

pub(super) fn probe(file: &Path, pixel: UVec2, size: UVec2, json: bool) -> Result<(), String> {
    let (mut renderer, shot) = open_for_drawing(file, size)?;
    let shot = Shot { probed_pixel: Some(pixel), ..shot };
    let picture = renderer.render(&shot).map_err(|cause| format!("{}: {cause}", file.display()))?;
    print(&report::format(&report::probe(&shot, &picture, pixel), json))
}

pub(super) fn info(file: &Path, json: bool) -> Result<(), String> {
    let Opened { scene, library, warnings, .. } = open(file)?;
    print(&report::format(&report::info(&scene, &library, &warnings), json))
}

pub(super) fn convert(file: &Path, output: &Path) -> Result<(), String> {
    let (Opened { scene, library, .. }, output) = (open(file)?, whole_path(output));
    if open::is_scene_path(&output) {
        return save::write_scene(&scene, &output);
    }
    let lost = with_progress(|progress| {
        progress.begin("Exporting".to_owned()).and_then(|()| library.export(&scene, &output))
    })?;
    warn(&lost);
    Ok(())
}

pub(super) fn collect(file: &Path, folder: &Path) -> Result<(), String> {
    let Opened { path, scene, library, .. } = open(file)?;
    print(&library.collect(&scene, paths::stem(&path), &whole_path(folder))?)
}
