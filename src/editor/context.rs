//! What a panel may read and use, and where it puts what it asks for.

use super::command::{Command, Menu};
use super::drops::Drops;
use super::preferences::Preferences;
use super::previews::Previews;
use super::render_client::RenderClient;
use super::request::Request;
use crate::workspace::{Action, Workspace};

/// What the panels leave behind in one frame.
#[derive(Default)]
pub(super) struct Output {
    pub(super) requests: Vec<Request>,
    /// What the pointer does where it is now.
    pub(super) hint: &'static str,
    /// Commands whose keys mean something else in the panel under the pointer.
    pub(super) redirections: Vec<(Request, Request)>,
    /// Whether a sharper frame is yet to be requested.
    pub(super) is_draft: bool,
}

pub(super) struct Context<'a> {
    pub(super) egui: &'a egui::Context,
    pub(super) workspace: &'a Workspace,
    pub(super) preferences: &'a Preferences,
    pub(super) commands: &'a Menu,
    pub(super) renderer: &'a mut RenderClient,
    pub(super) previews: &'a mut Previews,
    pub(super) drops: &'a mut Drops,
    pub(super) output: &'a mut Output,
}

impl Context<'_> {
    pub(super) fn send(&mut self, request: impl Into<Request>) {
        self.output.requests.push(request.into());
    }

    /// Runs a command, and clears what the status bar said of the last action.
    pub(super) fn run(&mut self, command: &Command) {
        self.send(Action::Say(String::new()));
        self.send(command.request.clone());
    }

    /// The GPU's first, as they may explain the rest.
    pub(super) fn problems(&self) -> impl Iterator<Item = String> {
        self.renderer.problems().into_iter().chain(self.workspace.problems())
    }
}

/// Puts in the name that this system has for the command key.
pub(super) fn with_key_names(text: &str, egui: &egui::Context) -> String {
    if egui.os().is_mac() { text.replace("Ctrl", "Cmd") } else { text.to_owned() }
}
