//! What passes between the editor and its page in each frame.

use std::sync::OnceLock;

use bevy::prelude::*;
use serde::{Deserialize, Serialize};
use wasm_bindgen::prelude::wasm_bindgen;

use super::downloads;
use crate::editor::render_client::FrameTarget;
use crate::editor::shell::{Services, Shell};
use crate::editor::window::app::Running;
use crate::formats::is_model;
use crate::io::folders;
use crate::renderer::Gpu;
use crate::scene::paths;
use crate::system::{BROWSER_PROJECT, page};
use crate::workspace::{
    Action, Answer, Arrival, ClockAction, Closing, EXAMPLES, EditorError, FileAction, Prompt, ViewAction, recovery,
};

static EGUI: OnceLock<egui::Context> = OnceLock::new();

/// What `post` of `web/page/bridge.js` is given.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum PageMessage {
    /// The folder into which dropped or picked files were read.
    Arrived(String),
    Link(String),
    Failed(String),
    Said(String),
}

/// What the next visit opens, unless there is unsaved work.
#[derive(Serialize, Deserialize)]
pub(super) enum Reopened {
    File(String),
    Example(String),
    New,
}

#[derive(Default)]
pub(super) struct Exchange {
    /// The folders of files that have arrived, until the workspace is done with them.
    arrivals: Vec<String>,
}

pub(super) fn wake_with(egui: &egui::Context) {
    EGUI.get_or_init(|| egui.clone());
}

/// Has a frame drawn, in which messages are taken.
#[wasm_bindgen]
pub fn wake() {
    EGUI.get().into_iter().for_each(egui::Context::request_repaint);
}

/// Writes the copy of unsaved work, for a page that may be about to close.
#[wasm_bindgen]
pub fn keep_unsaved_work() {
    recovery::write_now();
}

pub(super) fn take_messages(mut running: NonSendMut<Running>, mut exchange: NonSendMut<Exchange>) {
    let Some(shell) = &mut running.shell else { return };
    for message in std::iter::from_fn(page::next_message).filter_map(|json| serde_json::from_str(&json).ok()) {
        let project = BROWSER_PROJECT.to_owned();
        shell.apply(match message {
            PageMessage::Arrived(from) => {
                exchange.arrivals.push(from.clone());
                FileAction::Arrive(Arrival { from, project }).into()
            }
            PageMessage::Link(text) => FileAction::OpenLink { text, project }.into(),
            PageMessage::Failed(text) => Action::Fail(EditorError::LeftOut(text)).into(),
            PageMessage::Said(text) => Action::Say(text).into(),
        });
    }
}

/// A bare page keeps nothing, so it need ask nothing. It shows what it is given, and plays what moves.
fn act_as_viewer(shell: &mut Shell) {
    let workspace = &shell.services.workspace;
    if workspace.resolved().is_animated() != workspace.open.view.clock.is_playing() {
        shell.apply(ViewAction::Clock(ClockAction::TogglePlaying).into());
    }
    match shell.services.workspace.prompts.last() {
        Some(Prompt::Import(path)) => {
            let opening = Closing::OpenPath(path.clone());
            shell.apply(Action::Answer(Answer::No).into());
            shell.apply(opening.into());
        }
        Some(Prompt::Unsaved(_) | Prompt::Clash(..)) => shell.apply(Action::Answer(Answer::Otherwise).into()),
        _ => {}
    }
}

fn reopened(Services { workspace, preferences, .. }: &Services) -> Reopened {
    let document = &workspace.open.document;
    let model = preferences.recent.first().filter(|path| is_model(path) && paths::stem(path) == document.name);
    let example =
        EXAMPLES.iter().find(|own| own.title == document.name).map(|own| Reopened::Example(own.file().to_owned()));
    document.path.as_ref().or(model).cloned().map(Reopened::File).or(example).unwrap_or(Reopened::New)
}

pub(super) fn report(mut running: NonSendMut<Running>, mut exchange: NonSendMut<Exchange>, gpu: Res<Gpu>) {
    let Some(shell) = &mut running.shell else { return };
    if let Some(loss) = gpu.loss() {
        recovery::write_now();
        return page::stop(&loss.to_string());
    } else if shell.services.preferences.is_bare {
        act_as_viewer(shell);
    }
    if !shell.services.workspace.is_writing() {
        match downloads::hand_over_all() {
            Ok(packing) => packing.into_iter().for_each(|action| shell.apply(action.into())),
            Err(error) => shell.apply(Action::Fail(error.into()).into()),
        }
    }
    let Services { workspace, renderer, drops, .. } = &shell.services;
    let is_working = !workspace.jobs.is_idle() || drops.is_waiting();
    if !is_working && workspace.prompts.is_empty() && workspace.wanted_path.is_none() {
        // What is left there was unpacked or declined.
        exchange.arrivals.drain(..).for_each(|folder| folders::remove(&folder).unwrap_or_default());
    }
    let is_blank = renderer.viewport_frames == 0 && renderer.error(&FrameTarget::Viewport).is_none();
    let is_drawing = is_blank || renderer.is_behind(&FrameTarget::Viewport) || shell.is_draft();
    let reopened = serde_json::to_string(&reopened(&shell.services)).unwrap_or_default();
    page::report(&shell.title(), is_working || is_drawing, &reopened);
}
