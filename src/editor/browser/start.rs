//! Starts the editor on the page's canvas, with what its address or the last visit asks for.

use std::path::Path;

use bevy::prelude::*;
use bevy::tasks::TaskPool;
use bevy_egui::EguiPrimaryContextPass;
use serde::Deserialize;

use super::exchange::{self, Exchange, Reopened};
use super::site_scene;
use crate::editor::shell::EarlyStart;
use crate::editor::window::app::{self, Running, Turn};
use crate::editor::window::widget_map::WidgetMap;
use crate::formats::FileError;
use crate::io::folders;
use crate::io::platform::files;
use crate::renderer::{Gpu, RenderError};
use crate::system::{BROWSER_PROJECT, page};
use crate::workspace::{Action, Closing, EXAMPLES, recovery};

/// The folder for preferences, working views and recovery copies.
const STATE: &str = "/state";

/// What `startOptions` of `web/page/bridge.js` returns.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Options {
    scene: Option<String>,
    has_link: bool,
    is_bare: bool,
    reports_widgets: bool,
    /// The visit to this tab before a reload.
    resumes: Option<u32>,
    reopened: Option<Reopened>,
    user_agent: String,
}

struct Wishes {
    options: Options,
    first: Option<Result<Closing, FileError>>,
}

pub(crate) fn run() {
    std::panic::set_hook(Box::new(|panic| {
        page::stop(&panic.to_string());
        recovery::write_now();
    }));
    let start = async { start().await.unwrap_or_else(|error| page::stop(&error.to_string())) };
    TaskPool::new().spawn_local(start).detach();
}

/// What to open in place of the showcase.
async fn first_scene(options: &Options) -> Option<Result<Closing, FileError>> {
    let example = |name: &str| EXAMPLES.iter().position(|own| own.file() == name).map(Closing::OpenExample);
    let named = options.scene.as_deref().or(options.is_bare.then_some(EXAMPLES[0].file()));
    match (named, &options.reopened) {
        _ if options.has_link => Some(Ok(Closing::New)),
        // An example opens on its first lesson, where a bare page shows the scene as its file has it.
        (Some(name), _) if example(name).is_some() && !options.is_bare => example(name).map(Ok),
        (Some(name), _) => Some(site_scene::fetch(name).await.map(Closing::OpenPath)),
        (None, Some(Reopened::Example(name))) => example(name).map(Ok),
        (None, Some(Reopened::File(path))) => files().exists(path).then(|| Ok(Closing::OpenPath(path.clone()))),
        (None, Some(Reopened::New)) => Some(Ok(Closing::New)),
        (None, None) => None,
    }
}

async fn start() -> Result<(), RenderError> {
    let json = page::start_options().await.ok().and_then(|json| json.as_string()).unwrap_or_default();
    let options: Options = serde_json::from_str(&json).unwrap_or_default();
    // If it fails, so does the first file that is written there, with the reason.
    folders::create_all(BROWSER_PROJECT).unwrap_or_default();
    let (gpu, first) = (Gpu::open_for(page::canvas()).await?, first_scene(&options).await);
    let window = Window {
        title: "Phongsmith".to_owned(),
        canvas: Some("#view".to_owned()),
        fit_canvas_to_parent: true,
        // `web/page/input.js` chooses what the browser may act on.
        prevent_default_event_handling: false,
        ..default()
    };
    let start = EarlyStart::new(Path::new(STATE), None).with_gpu(Some(gpu.clone()));
    let mut app = app::create(&gpu, window, start, add_systems);
    app.insert_non_send(Wishes { options, first }).init_non_send::<Exchange>().run();
    Ok(())
}

fn add_systems(app: &mut App) {
    let before = (follow_wishes, exchange::take_messages).chain().in_set(Turn::BeforeShell);
    app.add_systems(EguiPrimaryContextPass, (before, exchange::report.in_set(Turn::AfterShell)));
}

/// Does what is due once there is a shell.
fn follow_wishes(mut running: NonSendMut<Running>, mut wishes: NonSendMut<Wishes>, mut is_done: Local<bool>) {
    let Some(shell) = running.shell.as_mut().filter(|_| !std::mem::replace(&mut *is_done, true)) else { return };
    let (first, Wishes { options, .. }) = (wishes.first.take(), &*wishes);
    let services = &mut shell.services;
    exchange::wake_with(&services.egui);
    services.egui.set_os(egui::os::OperatingSystem::from_user_agent(&options.user_agent));
    if options.reports_widgets {
        services.egui.add_plugin(WidgetMap(Box::new(|json| page::report_widgets(&json))));
    }
    services.preferences.is_bare = options.is_bare;
    services.preferences.shows_grid &= !options.is_bare;
    options.resumes.into_iter().for_each(|visit| shell.apply(Action::Resume(visit).into()));
    let is_resumed = shell.services.workspace.open.document.is_modified();
    match first {
        // A scene that the address names asks about the resumed work, as any other would.
        Some(Ok(closing)) if !is_resumed || options.scene.is_some() => shell.apply(closing.into()),
        Some(Err(error)) => shell.apply(Action::Fail(error.into()).into()),
        _ => {}
    }
}
