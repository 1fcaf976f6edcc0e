//! Starts the window, runs the shell in each of its frames, and says how it ended.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use bevy::asset::AssetEventSystems;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::window::{PresentMode, WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WINIT_WINDOWS, WinitSettings};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPostUpdateSet, EguiPrimaryContextPass};

use super::shared_gpu::{self, ShownFrames};
use super::{first_frame, input, waking, widget_map};
use crate::editor::preferences;
use crate::editor::shell::{EarlyStart, Shell};
use crate::formats::{Panicked, contain_panics, is_containing_panics};
use crate::renderer::{self, Gpu, GpuChoice, RenderError};
use crate::workspace::{Action, Closing, EditorError, Resumption, ShaderAction, recovery};

#[derive(Debug, thiserror::Error)]
pub(crate) enum WindowError {
    #[error("there is no display to open a window on. `phongsmith render`, `info` and `convert` work without one")]
    NoDisplay,
    #[error("the window could not be opened: {}. `phongsmith render`, `info` and `convert` work without a display", .0.0)]
    Start(Panicked),
    #[error(transparent)]
    Gpu(#[from] RenderError),
    #[error("{cause}. Unsaved work will be offered at the next start")]
    GpuLost { cause: RenderError, resumption: Resumption },
}

#[derive(Default)]
pub(crate) struct WindowOptions {
    pub(crate) file: Option<PathBuf>,
    pub(crate) gpu: GpuChoice,
    /// The process that lost its GPU, and whose work this one takes over.
    pub(crate) resumes: Option<u32>,
    /// The shaders that may have lost it.
    pub(crate) switched_off: Vec<String>,
    pub(crate) widget_map: Option<PathBuf>,
    /// A file whose appearance destroys the device, for tests.
    pub(crate) lose_gpu_on: Option<PathBuf>,
}

/// The shell is made in the first frame, when there is an egui context for it.
struct Running {
    start: Option<EarlyStart>,
    shell: Option<Shell>,
    options: WindowOptions,
    resumption: Rc<RefCell<Resumption>>,
}

fn has_display() -> bool {
    let is_set = |name: &&str| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos")) || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].iter().any(is_set)
}

pub(crate) fn run(options: WindowOptions) -> Result<(), WindowError> {
    if !has_display() {
        return Err(WindowError::NoDisplay);
    }
    let earlier_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        earlier_hook(panic);
        if !is_containing_panics() {
            recovery::write_now();
        }
    }));
    let start = EarlyStart::new(&preferences::state_folder(), options.file.as_deref());
    let gpu = Gpu::open(&options.gpu)?;
    let start = Some(start.with_gpu(Some(gpu.clone())));
    let mut app = contain_panics(|| Ok(create_app(&gpu))).map_err(WindowError::Start)?;
    let resumption = Rc::<RefCell<_>>::default();
    app.insert_non_send(Running { start, shell: None, options, resumption: resumption.clone() });
    // Bevy panics if the device is lost in the middle of its frame.
    let ending = catch_unwind(AssertUnwindSafe(|| app.run()));
    match (ending, gpu.loss()) {
        (Ok(AppExit::Success), _) | (Ok(_), None) => Ok(()),
        (_, Some(cause @ (RenderError::CannotPresent { .. } | RenderError::Start(_)))) => Err(cause.into()),
        (_, Some(cause)) => Err(WindowError::GpuLost { cause, resumption: resumption.take() }),
        (Err(panic), None) => resume_unwind(panic),
    }
}

fn create_app(gpu: &Gpu) -> App {
    let window = Window {
        title: "Phongsmith".to_owned(),
        name: Some("phongsmith".to_owned()),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 640.0, min_height: 400.0, ..default() },
        present_mode: PresentMode::AutoVsync,
        ..default()
    };
    let plugins = renderer::plugins(gpu)
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .disable::<PbrPlugin>()
        .disable::<bevy::light::LightPlugin>();
    let asleep = UpdateMode::reactive_low_power(Duration::from_secs(24 * 3600));
    let mut app = App::new();
    app.insert_resource(gpu.clone())
        .add_plugins((plugins, EguiPlugin { bindless_mode_array_size: None }))
        .add_plugins((input::plugin, shared_gpu::plugin, first_frame::plugin))
        .insert_resource(WinitSettings { focused_mode: asleep, unfocused_mode: asleep })
        // Otherwise new glyphs reach the GPU a frame late, and an idle editor draws no next frame.
        .configure_sets(PostUpdate, EguiPostUpdateSet::PostProcessOutput.before(AssetEventSystems))
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn((Camera2d, Msaa::Off, Tonemapping::None, DebandDither::Disabled));
        })
        .add_systems(First, check_display)
        .add_systems(EguiPrimaryContextPass, (start_shell, take_window_events, show, end_if_over).chain());
    gpu.complete(&mut app);
    renderer::run_single_threaded(&mut app);
    app
}

/// Checks that the GPU can present. Only a window can tell, and Bevy has none before its first frame.
fn check_display(
    window: Single<Entity, With<Window>>,
    running: NonSend<Running>,
    gpu: Res<Gpu>,
    mut exit: MessageWriter<AppExit>,
    mut is_checked: Local<bool>,
) {
    // With Metal every GPU can, and a surface would leave its layer in the window.
    if *is_checked || cfg!(target_os = "macos") {
        return;
    }
    WINIT_WINDOWS.with_borrow(|windows| {
        let Some(window) = windows.get_window(*window) else { return };
        *is_checked = true;
        if gpu.check_window(&**window, &running.options.gpu).is_err() {
            exit.write(AppExit::error());
        }
    });
}

fn start_shell(
    mut contexts: EguiContexts,
    mut running: NonSendMut<Running>,
    proxy: Res<EventLoopProxyWrapper>,
    time: Res<Time<Real>>,
    gpu: Res<Gpu>,
) -> Result {
    let egui = contexts.ctx_mut()?;
    let Running { start, shell, options, .. } = &mut *running;
    let Some(start) = start.take_if(|_| gpu.loss().is_none()) else { return Ok(()) };
    waking::wake_on_request(egui, &proxy);
    egui.set_os(egui::os::OperatingSystem::from_target_os());
    egui.add_plugin(input::PresentTime(time.startup()));
    egui.add_plugin(input::SleepWhenIdle::default());
    egui.add_plugin(input::TypeBeforeEnter::default());
    if let Some(path) = options.widget_map.take() {
        egui.add_plugin(widget_map::WidgetMap(path));
    }
    #[cfg(target_os = "macos")]
    super::macos::intercept_quitting(egui);
    let shell = shell.insert(Shell::new(egui, start));
    if let Some(process) = options.resumes {
        shell.apply(Action::Shader(ShaderAction::SwitchOff(std::mem::take(&mut options.switched_off))).into());
        shell.apply(Action::Resume(process).into());
    }
    egui.request_repaint();
    Ok(())
}

fn take_window_events(
    mut running: NonSendMut<Running>,
    gpu: Res<Gpu>,
    mut drops: MessageReader<FileDragAndDrop>,
    mut closings: MessageReader<WindowCloseRequested>,
) {
    let Running { shell: Some(shell), options, .. } = &mut *running else { return };
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            shell.services.drops.add(path_buf);
        }
    }
    let wants_to_quit = closings.read().count() > 0;
    #[cfg(target_os = "macos")]
    let wants_to_quit = wants_to_quit | super::macos::take_quit_request();
    if wants_to_quit {
        shell.apply(Closing::Quit.into());
    }
    if options.lose_gpu_on.as_ref().is_some_and(|path| std::fs::remove_file(path).is_ok()) {
        gpu.destroy();
    }
    let own_thread = std::thread::current().id();
    if let Err(failure) = gpu.take_faults(|thread| thread == own_thread).map_err(EditorError::Gpu)
        && !shell.services.workspace.notices.failures.contains(&failure)
    {
        shell.apply(Action::Report(failure).into());
    }
}

fn show(
    mut running: NonSendMut<Running>,
    mut window: Single<&mut Window>,
    mut images: ResMut<ShownFrames>,
    mut has_fonts: Local<bool>,
) {
    let Some(shell) = &mut running.shell else { return };
    // The fonts that the shell has just set take effect in the next frame.
    if !std::mem::replace(&mut *has_fonts, true) {
        return;
    }
    let egui = shell.services.egui.clone();
    let builder = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(egui.viewport_rect());
    images.0 = shell.services.renderer.textures();
    shell.show(&mut egui::Ui::new(egui, "editor".into(), builder));
    images.0.extend(shell.services.renderer.textures());
    images.0.sort_by_key(|image| image.number);
    images.0.dedup_by_key(|image| image.number);
    if window.title != shell.title() {
        window.title = shell.title();
    }
}

fn end_if_over(mut running: NonSendMut<Running>, gpu: Res<Gpu>, mut exit: MessageWriter<AppExit>) {
    let Some(workspace) = running.shell.as_ref().map(|shell| &shell.services.workspace) else { return };
    running.resumption.replace(Resumption::of(workspace));
    if workspace.has_quit {
        exit.write(AppExit::Success);
    } else if gpu.loss().is_some() {
        recovery::write_now();
        exit.write(AppExit::error());
    } else {
        return;
    }
    running.shell = None;
}
