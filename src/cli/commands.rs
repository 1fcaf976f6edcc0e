//! What each command does.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use glam::UVec2;
use indicatif::{ProgressBar, ProgressStyle};

use super::arguments::Render;
use super::error::CommandError;
use super::report;
use crate::export::export;
use crate::formats::{Disk, FileError, Progress};
use crate::io::open::{self, whole_path};
use crate::io::save;
use crate::io::transaction::{Transaction, is_same_file};
use crate::renderer::doctor::{self, Verdict};
use crate::renderer::image_export::{ImageExport, ImageExportError};
use crate::renderer::pass_times::{PassTimes, median};
use crate::renderer::{Gpu, GpuChoice, RenderRequest, RenderedFrame, Renderer};
use crate::resolve::ResolvedScene;
use crate::scene::text::complain;
use crate::scene::{Lens, Scene, paths};

/// Prints to standard output. A reader that has gone away, as `head` does, is no error.
pub(super) fn print(text: &str) -> Result<(), CommandError> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(CommandError::Output(error)),
        _ => Ok(()),
    }
}

pub(super) fn warn(warnings: &[String]) {
    for warning in warnings {
        complain("warning", warning);
    }
}

/// Runs work that may take long. After half a second a terminal gets a progress bar; a pipe never does.
pub(super) fn with_progress<T>(work: impl FnOnce(&Progress) -> T) -> T {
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

pub(super) struct OpenedInput {
    pub(super) path: String,
    pub(super) resolved: ResolvedScene,
    warnings: Vec<String>,
}

impl OpenedInput {
    /// Prepares the scene for an output. From one model to another, the studio stays out.
    pub(super) fn meant_for(mut self, output: &str) -> Self {
        let assets = self.resolved.assets();
        if let Some(model) = assets.model(&self.path).filter(|_| !open::is_scene_path(output)) {
            self.resolved = self.resolved.with_scene(open::plain_scene(assets, model));
        }
        self
    }

    /// A transaction that protects the file and all that it refers to.
    pub(super) fn transaction(&self) -> Transaction {
        save::protecting_scene(&self.resolved, Some(&self.path))
    }

    fn is_rewritten_by(&self, output: &str) -> bool {
        open::is_scene_path(&self.path) && open::is_scene_path(output) && is_same_file(&self.path, output)
    }

    /// A protecting transaction, which fails at once if [`Self::write`] would refuse the output.
    pub(super) fn transaction_for(&self, output: &str) -> Result<Transaction, FileError> {
        let transaction = self.transaction();
        if self.is_rewritten_by(output) { Ok(transaction) } else { transaction.check(output).map(|()| transaction) }
    }

    /// Writes a scene or a model, by the name, and commits.
    pub(super) fn write(&self, output: &str, bake_size: Option<u32>, mut files: Transaction) -> Result<(), FileError> {
        if !open::is_scene_path(output) {
            warn(&with_progress(|progress| export(&self.resolved, output, bake_size, &mut files, progress))?);
        } else if self.is_rewritten_by(output) {
            files.rewrite(output, save::scene_text(self.resolved.scene(), output)?.as_bytes())?;
        } else {
            files.write(output, save::scene_text(self.resolved.scene(), output)?.as_bytes())?;
        }
        files.commit()
    }
}

pub(super) fn open(file: &Path) -> Result<OpenedInput, FileError> {
    let path = whole_path(file);
    let (scene, assets) = with_progress(|progress| open::open(&path, &Disk, progress))?;
    let resolved = ResolvedScene::new(scene, assets);
    let warnings = crate::resolve::warnings(&resolved);
    warn(&warnings);
    Ok(OpenedInput { path, resolved, warnings })
}

/// Reads the file while the GPU starts. A fault in the file is reported first.
fn open_for_drawing(file: &Path, size: UVec2, choice: &GpuChoice) -> Result<(Renderer, RenderRequest), CommandError> {
    let (renderer, opened) = std::thread::scope(|scope| {
        let reader = std::thread::Builder::new().stack_size(16 << 20).spawn_scoped(scope, || open(file));
        let renderer = Gpu::open(choice).and_then(|gpu| Renderer::new(&gpu, None));
        match reader {
            Ok(reader) => (renderer, reader.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))),
            Err(_) => (renderer, open(file)),
        }
    });
    let OpenedInput { resolved, .. } = opened?;
    Ok((renderer?, RenderRequest { resolved, size, ..RenderRequest::default() }))
}

fn draw(renderer: &mut Renderer, request: &RenderRequest, file: &Path) -> Result<RenderedFrame, CommandError> {
    let image = with_progress(|progress| {
        progress.begin("Drawing".to_owned()).unwrap_or_default();
        renderer.render(request)
    });
    let image = image.map_err(|cause| CommandError::Drawing { file: file.to_owned(), cause })?;
    warn(&image.warnings);
    renderer.gpu().save_pipelines();
    Ok(image)
}

pub(super) fn render(options: &Render, choice: &GpuChoice) -> Result<(), CommandError> {
    let (mut renderer, request) = open_for_drawing(&options.input.file, options.size, choice)?;
    let file = &options.input.file;
    let mut scene = Scene::clone(request.scene());
    let camera = &mut scene.camera;
    camera.position = options.camera.unwrap_or(camera.position);
    camera.target = options.target.unwrap_or(camera.target);
    camera.lens = options.fov.map_or(camera.lens, |fov| Lens::Perspective { fov });
    if camera.position == camera.target && options.camera.or(options.target).is_some() {
        return Err(CommandError::NoDirection(file.clone()));
    }
    let multisampled = options.samples == "4";
    let request = RenderRequest {
        resolved: request.resolved.with_scene(scene),
        multisampled,
        view: options.view,
        is_transparent: options.transparent,
        ..request
    };
    let image_export = ImageExport {
        scale: options.scale,
        turntable: options.turntable,
        frames: options.frames,
        fps: options.fps,
        start: options.moment.at,
    };
    let mut warnings = BTreeSet::new();
    let transaction = save::protecting_scene(&request.resolved, Some(&whole_path(file)));
    let written = with_progress(|progress| {
        image_export.write(&request, &whole_path(&options.output), transaction, progress, |view| {
            let image = renderer.render(&view)?;
            warnings.extend(image.warnings);
            Ok(image.pixels)
        })
    });
    warn(&Vec::from_iter(warnings));
    written.map_err(|error| match error {
        ImageExportError::Drawing(cause) => CommandError::Drawing { file: file.clone(), cause },
        ImageExportError::File(error) => error.into(),
    })?;
    if let Some(count) = options.time {
        let frames = (0..count).map(|_| renderer.time_frame()).collect::<Result<Vec<_>, _>>()?;
        print(&format!("median frame: {:.1} ms", median(frames.iter().map(|frame| frame.whole)).as_secs_f64() * 1e3))?;
        // Scripts read the standard output, so the details go beside it.
        let passes: Option<Vec<_>> = frames.iter().map(|frame| frame.passes).collect();
        let passes =
            passes.map_or("This GPU does not time its passes.".to_owned(), |all| PassTimes::median(&all).to_string());
        let cpu = median(frames.iter().map(|frame| frame.cpu)).as_secs_f64() * 1e3;
        writeln!(std::io::stderr(), "CPU: {cpu:.2} ms\n{passes}").unwrap_or_default();
    }
    renderer.gpu().save_pipelines();
    // The process ends now, and the system frees it all faster than destructors would.
    std::mem::forget((renderer, request));
    Ok(())
}

pub(super) fn probe(
    file: &Path,
    pixel: UVec2,
    size: UVec2,
    time: f32,
    json: bool,
    choice: &GpuChoice,
) -> Result<(), CommandError> {
    let (mut renderer, request) = open_for_drawing(file, size, choice)?;
    let request = RenderRequest { probed_pixel: Some(pixel), resolved: request.resolved.at(time), ..request };
    let image = draw(&mut renderer, &request, file)?;
    print(&report::format(&report::probe(&request, &image, pixel), json))
}

pub(super) fn doctor(choice: &GpuChoice) -> Result<(), CommandError> {
    let gpu = Gpu::open(choice)?;
    let image = Renderer::new(&gpu, None).and_then(|mut renderer| renderer.render(&doctor::test_request()));
    let verdict = image.map_or_else(Verdict::Failed, |image| Verdict::of(&image.pixels));
    print(&doctor::report(&doctor::facts(&gpu), &verdict))?;
    if verdict == Verdict::Right { Ok(()) } else { Err(CommandError::TestImage(verdict)) }
}

pub(super) fn info(file: &Path, time: f32, json: bool) -> Result<(), CommandError> {
    let OpenedInput { resolved, warnings, .. } = open(file)?;
    print(&report::format(&report::info(&resolved.at(time), &warnings), json))
}

pub(super) fn convert(file: &Path, output: &Path, bake_size: Option<u32>, time: f32) -> Result<(), CommandError> {
    let output = whole_path(output);
    let mut opened = open(file)?.meant_for(&output);
    if !open::is_scene_path(&output) {
        opened.resolved = opened.resolved.at(time);
    }
    Ok(opened.write(&output, bake_size, opened.transaction())?)
}

pub(super) fn collect(file: &Path, folder: &Path) -> Result<(), CommandError> {
    let OpenedInput { path, resolved, .. } = open(file)?;
    print(&crate::io::collect::collect(&resolved, paths::stem(&path), &whole_path(folder))?)
}
