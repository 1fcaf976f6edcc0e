//! A request with a title, keys and conditions, and the menus that hold them.

use egui::{Key, KeyboardShortcut, Modifiers};

use super::preferences::Preferences;
use super::render_client::RenderClient;
use super::request::Request;
use crate::renderer::Ability;
use crate::workspace::Workspace;

type IsOn = Box<dyn Fn(&Workspace, &Preferences) -> bool>;

pub(super) struct Command {
    /// What the palette puts before the label, where a menu has its title to say it.
    category: &'static str,
    pub(super) label: String,
    pub(super) request: Request,
    /// The first is the one that menus show.
    pub(super) keys: Vec<KeyboardShortcut>,
    pub(super) can_run: fn(&Workspace) -> bool,
    need: Option<Ability>,
    /// Whether it is a switch or a choice that is on.
    pub(super) is_on: IsOn,
}

impl Command {
    pub(super) fn new(label: impl Into<String>, request: impl Into<Request>) -> Self {
        let (label, request) = (label.into(), request.into());
        Self {
            category: "",
            label,
            request,
            keys: Vec::new(),
            can_run: |_| true,
            need: None,
            is_on: Box::new(|_, _| false),
        }
    }

    pub(super) fn about(self, category: &'static str) -> Self {
        Self { category, ..self }
    }

    pub(super) fn key(mut self, modifiers: Modifiers, key: Key) -> Self {
        self.keys.push(KeyboardShortcut::new(modifiers, key));
        self
    }

    pub(super) fn only_if(self, can_run: fn(&Workspace) -> bool) -> Self {
        Self { can_run, ..self }
    }

    pub(super) fn needing(self, need: impl Into<Option<Ability>>) -> Self {
        Self { need: need.into(), ..self }
    }

    /// Why this browser cannot run it, if it cannot.
    pub(super) fn obstacle(&self, renderer: &RenderClient) -> Option<&'static str> {
        renderer.obstacle_to(self.need?)
    }

    pub(super) fn on_if(self, is_on: impl Fn(&Workspace, &Preferences) -> bool + 'static) -> Self {
        Self { is_on: Box::new(is_on), ..self }
    }

    pub(super) fn title(&self) -> String {
        if self.category.is_empty() { self.label.clone() } else { format!("{}: {}", self.category, self.label) }
    }

    pub(super) fn key_text(&self, egui: &egui::Context) -> String {
        self.keys.first().map(|key| egui.format_shortcut(key)).unwrap_or_default()
    }
}

pub(super) enum Entry {
    Command(Command),
    Menu(Menu),
    Separator,
    RecentFiles,
    ModelCameras,
}

pub(super) struct Menu {
    pub(super) title: &'static str,
    pub(super) entries: Vec<Entry>,
}

impl From<Command> for Entry {
    fn from(command: Command) -> Self {
        Self::Command(command)
    }
}

impl Menu {
    fn gather<'a>(&'a self, found: &mut Vec<&'a Command>) {
        for entry in &self.entries {
            match entry {
                Entry::Command(command) => found.push(command),
                Entry::Menu(menu) => menu.gather(found),
                Entry::Separator | Entry::RecentFiles | Entry::ModelCameras => {}
            }
        }
    }

    /// All commands, with those of the submenus.
    pub(super) fn commands(&self) -> Vec<&Command> {
        let mut found = Vec::new();
        self.gather(&mut found);
        found
    }

    pub(super) fn command(&self, request: &Request) -> Option<&Command> {
        self.commands().into_iter().find(|command| command.request == *request)
    }

    pub(super) fn command_on(&self, modifiers: Modifiers, key: Key) -> Option<&Command> {
        let is_pressed = |own: &KeyboardShortcut| own.logical_key == key && modifiers.matches_exact(own.modifiers);
        self.commands().into_iter().find(|command| command.keys.iter().any(is_pressed))
    }
}
