//! The app that runs the shell in each frame of a window or a canvas.

use std::time::Duration;

use bevy::asset::AssetEventSystems;
use bevy::core_pipeline::tonemapping::{DebandDither, Tonemapping};
use bevy::pbr::PbrPlugin;
use bevy::prelude::*;
use bevy::winit::{EventLoopProxyWrapper, UpdateMode, WinitSettings};
use bevy_egui::{EguiContexts, EguiPlugin, EguiPostUpdateSet, EguiPrimaryContextPass};

use super::shared_gpu::{self, ShownFrames};
use super::{first_frame, input, waking};
use crate::editor::shell::{EarlyStart, Shell};
use crate::renderer::{self, Gpu};
use crate::system;
use crate::workspace::{Action, EditorError};

/// The shell is made in the first frame, when there is an egui context for it.
pub(in crate::editor) struct Running {
    start: Option<EarlyStart>,
    pub(in crate::editor) shell: Option<Shell>,
}

/// Where a platform's own systems go in a frame.
#[derive(SystemSet, Clone, Debug, PartialEq, Eq, Hash)]
pub(in crate::editor) enum Turn {
    BeforeShell,
    AfterShell,
}

/// Makes the app. `add_systems` adds those of the platform.
pub(in crate::editor) fn create(gpu: &Gpu, window: Window, start: EarlyStart, add_systems: fn(&mut App)) -> App {
    let plugins = renderer::plugins(gpu)
        .set(WindowPlugin { primary_window: Some(window), close_when_requested: false, ..default() })
        .disable::<PbrPlugin>()
        .disable::<bevy::light::LightPlugin>();
    let asleep = UpdateMode::reactive_low_power(Duration::from_secs(24 * 3600));
    let mut app = App::new();
    app.insert_resource(gpu.clone())
        .insert_non_send(Running { start: Some(start), shell: None })
        .add_plugins((plugins, EguiPlugin { bindless_mode_array_size: None }))
        .add_plugins((input::plugin, shared_gpu::plugin, first_frame::plugin))
        .insert_resource(WinitSettings { focused_mode: asleep, unfocused_mode: asleep })
        // Otherwise new glyphs reach the GPU a frame late, and an idle editor draws no next frame.
        .configure_sets(PostUpdate, EguiPostUpdateSet::PostProcessOutput.before(AssetEventSystems))
        .add_systems(Startup, |mut commands: Commands| {
            commands.spawn((Camera2d, Msaa::Off, Tonemapping::None, DebandDither::Disabled));
        })
        .add_systems(EguiPrimaryContextPass, start_shell.before(Turn::BeforeShell))
        .add_systems(
            EguiPrimaryContextPass,
            (report_faults, show).chain().after(Turn::BeforeShell).before(Turn::AfterShell),
        );
    add_systems(&mut app);
    gpu.complete(&mut app);
    renderer::run_single_threaded(&mut app);
    app
}

fn start_shell(
    mut contexts: EguiContexts,
    mut running: NonSendMut<Running>,
    proxy: Res<EventLoopProxyWrapper>,
    time: Res<Time<Real>>,
    gpu: Res<Gpu>,
) -> Result {
    let egui = contexts.ctx_mut()?;
    let Some(start) = running.start.take_if(|_| gpu.loss().is_none()) else { return Ok(()) };
    waking::wake_on_request(egui, &proxy);
    egui.set_os(egui::os::OperatingSystem::from_target_os());
    egui.add_plugin(input::PresentTime(time.startup()));
    egui.add_plugin(input::SleepWhenIdle::default());
    egui.add_plugin(input::TypeBeforeEnter::default());
    running.shell = Some(Shell::new(egui, start));
    egui.request_repaint();
    Ok(())
}

fn report_faults(mut running: NonSendMut<Running>, gpu: Res<Gpu>) {
    let Some(shell) = &mut running.shell else { return };
    if let Err(failure) = gpu.take_faults(|thread| thread == system::thread_id()).map_err(EditorError::Gpu)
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
