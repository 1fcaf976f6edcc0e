//! Starts the desktop's window, and says how it ended.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::PathBuf;
use std::rc::Rc;

use bevy::prelude::*;
use bevy::window::{PresentMode, WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::WINIT_WINDOWS;
use bevy_egui::EguiPrimaryContextPass;

use super::app::{self, Running, Turn};
use super::widget_map::WidgetMap;
use crate::editor::preferences;
use crate::editor::shell::EarlyStart;
use crate::formats::{Panicked, contain_panics, is_containing_panics};
use crate::renderer::{Gpu, GpuChoice, RenderError};
use crate::workspace::{Action, Closing, Resumption, ShaderAction, recovery};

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

struct Desktop {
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
    let start = start.with_gpu(Some(gpu.clone()));
    let mut app = contain_panics(|| Ok(app::create(&gpu, window(), start, add_systems))).map_err(WindowError::Start)?;
    let resumption = Rc::<RefCell<_>>::default();
    app.insert_non_send(Desktop { options, resumption: resumption.clone() });
    // Bevy panics if the device is lost in the middle of its frame.
    let ending = catch_unwind(AssertUnwindSafe(|| app.run()));
    match (ending, gpu.loss()) {
        (Ok(AppExit::Success), _) | (Ok(_), None) => Ok(()),
        (_, Some(cause @ (RenderError::CannotPresent { .. } | RenderError::Start(_)))) => Err(cause.into()),
        (_, Some(cause)) => Err(WindowError::GpuLost { cause, resumption: resumption.take() }),
        (Err(panic), None) => resume_unwind(panic),
    }
}

fn window() -> Window {
    Window {
        title: "Phongsmith".to_owned(),
        name: Some("phongsmith".to_owned()),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 640.0, min_height: 400.0, ..default() },
        present_mode: PresentMode::AutoVsync,
        ..default()
    }
}

fn add_systems(app: &mut App) {
    let before = (follow_options, take_window_events).chain().in_set(Turn::BeforeShell);
    app.add_systems(First, check_display)
        .add_systems(EguiPrimaryContextPass, (before, end_if_over.in_set(Turn::AfterShell)));
}

/// Checks that the GPU can present. Only a window can tell, and Bevy has none before its first frame.
fn check_display(
    window: Single<Entity, With<Window>>,
    desktop: NonSend<Desktop>,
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
        if gpu.check_window(&**window, &desktop.options.gpu).is_err() {
            exit.write(AppExit::error());
        }
    });
}

/// Does what is due once there is a shell.
fn follow_options(mut running: NonSendMut<Running>, mut desktop: NonSendMut<Desktop>, mut is_done: Local<bool>) {
    let Some(shell) = running.shell.as_mut().filter(|_| !std::mem::replace(&mut *is_done, true)) else { return };
    let options = &mut desktop.options;
    if let Some(path) = options.widget_map.take() {
        let draft = path.with_extension("draft");
        shell.services.egui.add_plugin(WidgetMap(Box::new(move |text| {
            if let Err(error) = std::fs::write(&draft, text).and_then(|()| std::fs::rename(&draft, &path)) {
                eprintln!("warning: {}: {error}", path.display());
            }
        })));
    }
    #[cfg(target_os = "macos")]
    super::macos::intercept_quitting(&shell.services.egui);
    if let Some(process) = options.resumes {
        shell.apply(Action::Shader(ShaderAction::SwitchOff(std::mem::take(&mut options.switched_off))).into());
        shell.apply(Action::Resume(process).into());
    }
}

fn take_window_events(
    mut running: NonSendMut<Running>,
    desktop: NonSend<Desktop>,
    gpu: Res<Gpu>,
    mut drops: MessageReader<FileDragAndDrop>,
    mut closings: MessageReader<WindowCloseRequested>,
) {
    let Some(shell) = &mut running.shell else { return };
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
    if desktop.options.lose_gpu_on.as_ref().is_some_and(|path| std::fs::remove_file(path).is_ok()) {
        gpu.destroy();
    }
}

fn end_if_over(
    mut running: NonSendMut<Running>,
    desktop: NonSend<Desktop>,
    gpu: Res<Gpu>,
    mut exit: MessageWriter<AppExit>,
) {
    let Some(workspace) = running.shell.as_ref().map(|shell| &shell.services.workspace) else { return };
    desktop.resumption.replace(Resumption::of(workspace));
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
