//! The Bevy app that owns the window. It draws only egui, and only when something has happened.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use bevy::app::{PanicHandlerPlugin, TerminalCtrlCHandlerPlugin};
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::log::LogPlugin;
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::render::RenderPlugin;
use bevy::render::error_handler::{RenderErrorHandler, RenderErrorPolicy};
use bevy::render::pipelined_rendering::PipelinedRenderingPlugin;
use bevy::window::{PresentMode, WindowCloseRequested, WindowResizeConstraints};
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings, WinitUserEvent};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPrimaryContextPass};

use super::commands::Command;
use super::files::recovery;
use super::{Editor, input, preferences, widget_map};
use crate::formats::{contain_panics, is_containing_panics};
use crate::renderer::{explain_start_failure, gpu_settings, run_single_threaded};

const NO_DISPLAY: &str =
    "there is no display to open a window on. `phongsmith render`, `info` and `convert` work without one";

/// The editor is made in the first frame, when there is an egui context for it.
struct Shell {
    editor: Option<Editor>,
    file: Option<PathBuf>,
    widget_map: Option<PathBuf>,
}

pub(crate) fn run(file: Option<PathBuf>, widget_map: Option<PathBuf>) -> Result<(), String> {
    if cfg!(all(unix, not(target_os = "macos"))) && std::env::var_os("DISPLAY").is_none_or(|display| display.is_empty())
    {
        return Err(NO_DISPLAY.to_owned());
    }
    let earlier_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        earlier_hook(panic);
        if !is_containing_panics() {
            recovery::write_now();
        }
    }));
    let explain = |cause: String| {
        if cause.contains("event loop") || cause.contains(".so") {
            format!("{NO_DISPLAY} ({cause})")
        } else {
            explain_start_failure(&cause)
        }
    };
    let mut app = contain_panics(|| Ok(create_app())).map_err(explain)?;
    app.insert_non_send(Shell { editor: None, file, widget_map });
    if app.run().is_success() {
        Ok(())
    } else {
        Err("the window's GPU was lost. Unsaved work will be offered at the next start".to_owned())
    }
}

fn create_app() -> App {
    let window = Window {
        title: "Phongsmith".to_owned(),
        name: Some("phongsmith".to_owned()),
        resolution: (1280, 720).into(),
        resize_constraints: WindowResizeConstraints { min_width: 640.0, min_height: 400.0, ..default() },
        present_mode: PresentMode::AutoVsync,
        ..default()
    };
    let mut plugins = DefaultPlugins
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .set(AssetPlugin { watch_for_changes_override: Some(false), ..default() })
        .set(RenderPlugin {
            render_creation: gpu_settings().into(),
            synchronous_pipeline_compilation: true,
            ..default()
        })
        .disable::<PbrPlugin>()
        .disable::<bevy::light::LightPlugin>()
        .disable::<PipelinedRenderingPlugin>()
        .disable::<PanicHandlerPlugin>()
        .disable::<TerminalCtrlCHandlerPlugin>();
    if std::env::var_os("RUST_LOG").is_none() {
        plugins = plugins.disable::<LogPlugin>();
    }
    let asleep = UpdateMode::reactive_low_power(Duration::from_secs(24 * 3600));
    let mut app = App::new();
    app.add_plugins((plugins, EguiPlugin { bindless_mode_array_size: None }, input::plugin))
        .insert_resource(WinitSettings { focused_mode: asleep, unfocused_mode: asleep })
        .insert_resource(RenderErrorHandler(|error, world, _| {
            eprintln!("error: {:?}: {}", error.ty, error.description);
            recovery::write_now();
            world.write_message(AppExit::error());
            RenderErrorPolicy::StopRendering
        }))
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn((Camera2d, Msaa::Off, Tonemapping::None, DebandDither::Disabled));
        })
        .add_systems(EguiPrimaryContextPass, show);
    run_single_threaded(&mut app);
    app
}

/// Wakes the event loop whenever egui asks for a frame, from any thread and after any delay.
fn wake_on_request(context: &egui::Context, proxy: &EventLoopProxyWrapper) {
    let ((sender, requests), proxy) = (std::sync::mpsc::channel::<Instant>(), (**proxy).clone());
    context.set_request_repaint_callback(move |request| {
        Instant::now().checked_add(request.delay).into_iter().for_each(|at| sender.send(at).unwrap_or_default())
    });
    std::thread::spawn(move || {
        let mut due: Option<Instant> = None;
        loop {
            match requests.recv_timeout(
                due.map_or(Duration::from_secs(3600), |due| due.saturating_duration_since(Instant::now())),
            ) {
                Ok(at) => due = Some(due.map_or(at, |due| due.min(at))),
                Err(std::sync::mpsc::RecvTimeoutError::Timeout)
                    if due.take().is_none() || proxy.send_event(WinitUserEvent::WakeUp).is_ok() => {}
                Err(_) => return,
            }
        }
    });
}

fn show(
    mut contexts: EguiContexts,
    mut shell: NonSendMut<Shell>,
    (mut window, proxy): (Single<&mut Window>, Res<EventLoopProxyWrapper>),
    (mut drops, mut closings): (MessageReader<FileDragAndDrop>, MessageReader<WindowCloseRequested>),
    mut exit: MessageWriter<AppExit>,
) -> Result {
    let context = contexts.ctx_mut()?.clone();
    let Some(editor) = &mut shell.editor else {
        wake_on_request(&context, &proxy);
        context.add_plugin(input::SleepWhenIdle::default());
        shell.widget_map.take().into_iter().for_each(|path| context.add_plugin(widget_map::WidgetMap(path)));
        shell.editor = Some(Editor::new(&context, preferences::state_folder(), shell.file.as_deref(), true));
        // The fonts that the editor has just set take effect in the next frame.
        context.request_repaint();
        return Ok(());
    };
    for drop in drops.read() {
        if let FileDragAndDrop::DroppedFile { path_buf, .. } = drop {
            editor.drop_file(path_buf);
        }
    }
    if closings.read().count() > 0 {
        editor.run(Command::Quit);
    }
    let builder = egui::UiBuilder::new().layer_id(egui::LayerId::background()).max_rect(context.viewport_rect());
    editor.show(&mut egui::Ui::new(context, "editor".into(), builder));
    if window.title != editor.title() {
        window.title = editor.title();
    }
    if editor.has_quit {
        shell.editor = None;
        exit.write(AppExit::Success);
    }
    Ok(())
}
