//! One frame of the editor: it lets each part draw, applies what they ask for, and passes on what has happened.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use egui::{Key, Modifiers, Ui};

use super::chooser::Chooser;
use super::command::Menu;
use super::context::{Context, Output};
use super::dock::Dock;
use super::drops::Drops;
use super::layouts::Layout;
use super::manual::ManualWindow;
use super::preferences::{Preferences, PreferencesFile};
use super::previews::Previews;
use super::prompts::Prompts;
use super::render_client::{FrameTarget, RenderClient};
use super::request::{Dialog, Request, ShellAction};
use super::{command_table, menus, panels, status, theme};
use crate::renderer::Gpu;
use crate::workspace::project::ProjectAction;
use crate::workspace::{Action, EditorError, Event, FileAction, PanelKind, ViewAction, Waker, Workspace};

/// What the shell lends to all that draws.
pub(super) struct Services {
    pub(super) egui: egui::Context,
    pub(super) workspace: Workspace,
    pub(super) preferences: Preferences,
    pub(super) commands: Menu,
    pub(super) renderer: RenderClient,
    pub(super) drops: Drops,
    previews: Previews,
    output: Output,
}

impl Services {
    fn context(&mut self) -> Context<'_> {
        let Self { egui, workspace, preferences, commands, renderer, drops, previews, output } = self;
        Context { egui, workspace, preferences, commands, renderer, previews, drops, output }
    }
}

pub(super) struct Shell {
    pub(super) services: Services,
    pub(super) prompts: Prompts,
    dock: Dock,
    chooser: Chooser,
    /// It is read when first opened.
    manual: Option<ManualWindow>,
    preferences_file: PreferencesFile,
    /// Whether a text field had the keys in the last frame; Escape takes them away before the shell sees it.
    was_typing: bool,
    /// Whether a popup was open in the last frame. In this one, none is until it has been drawn.
    had_popup: bool,
}

/// The work that can begin before there is a window: reading the scene's files, and starting the renderer.
pub(super) struct EarlyStart {
    egui: Arc<OnceLock<egui::Context>>,
    workspace: Workspace,
    renderer: RenderClient,
    state_folder: PathBuf,
}

impl EarlyStart {
    pub(super) fn new(state_folder: &Path, file: Option<&Path>) -> Self {
        let egui = Arc::default();
        let mut workspace = Workspace::new(state_folder, file, waker(&egui));
        workspace.update();
        Self { egui, workspace, renderer: RenderClient::default(), state_folder: state_folder.to_owned() }
    }

    pub(super) fn with_gpu(self, gpu: Option<Gpu>) -> Self {
        Self { renderer: RenderClient::new(gpu, waker(&self.egui)), ..self }
    }
}

/// Work that ends before there is a context is taken in by the first frame.
fn waker(egui: &Arc<OnceLock<egui::Context>>) -> Waker {
    let egui = egui.clone();
    Arc::new(move || egui.get().into_iter().for_each(egui::Context::request_repaint))
}

impl Shell {
    pub(super) fn new(egui: &egui::Context, start: EarlyStart) -> Self {
        theme::install(egui);
        let EarlyStart { egui: woken, mut workspace, renderer, state_folder } = start;
        woken.get_or_init(|| egui.clone());
        let preferences_file = PreferencesFile::new(&state_folder);
        let mut preferences = preferences_file.read().unwrap_or_else(|error| {
            workspace.apply(Action::Report(EditorError::Preferences(error)));
            Preferences::default()
        });
        workspace.apply(Action::View(ViewAction::SetSnap(preferences.snap)));
        workspace.apply(Action::Project(ProjectAction::UseFolder(preferences.project_folder.clone())));
        let dock = Dock::new(panels::all());
        dock.mend(&mut preferences.layout);
        theme::apply(egui, &preferences);
        let services = Services {
            egui: egui.clone(),
            workspace,
            preferences,
            commands: command_table::build(&dock.infos().collect::<Vec<_>>()),
            renderer,
            drops: Drops::default(),
            previews: Previews::default(),
            output: Output::default(),
        };
        Self {
            services,
            prompts: Prompts::default(),
            dock,
            chooser: Chooser::default(),
            manual: None,
            preferences_file,
            was_typing: false,
            had_popup: false,
        }
    }

    pub(super) fn title(&self) -> String {
        let document = &self.services.workspace.open.document;
        format!("{}{} - Phongsmith", document.name, if document.is_modified() { "*" } else { "" })
    }

    /// Whether a sharper frame is yet to be requested.
    #[cfg(target_arch = "wasm32")]
    pub(super) fn is_draft(&self) -> bool {
        self.services.output.is_draft
    }

    pub(super) fn show(&mut self, ui: &mut Ui) {
        let last = std::mem::take(&mut self.services.output);
        self.services.renderer.receive();
        self.services.renderer.update_first_preview(&self.services.egui);
        self.follow_keys(&last.redirections);
        self.update_workspace();

        if self.services.preferences.is_bare {
            self.dock.show_centre(ui, &mut self.services.context());
        } else {
            self.show_panels(ui, &last);
        }
        self.manual.iter_mut().for_each(|manual| manual.show(ui.ctx()));
        self.chooser.show(&mut self.services.context());
        self.prompts.show(&mut self.services.context(), self.was_typing);

        let has_quit = self.services.workspace.has_quit;
        self.dock.update(&mut self.services.context(), has_quit);
        self.apply_requests();
        self.dock.request_frames(&mut self.services.context());
        self.services.renderer.update_first_preview(&self.services.egui);
        self.was_typing = self.services.egui.text_edit_focused();
        self.had_popup = self.services.egui.any_popup_open();
        self.services.preferences.snap = self.services.workspace.open.view.snap;
        self.services.preferences.project_folder.clone_from(&self.services.workspace.project.chosen_folder);
        // The layout holds the panels' sizes, which change all through a resize of the window.
        let may_have_changed = ui.input(|input| input.pointer.any_released() || input.events.iter().any(is_key));
        if (may_have_changed || self.services.workspace.has_quit)
            && let Err(error) = self.preferences_file.write(&self.services.preferences)
        {
            self.apply(Action::Report(error.into()).into());
        }
    }

    fn show_panels(&mut self, ui: &mut Ui, last: &Output) {
        egui::Panel::top("menus").show(ui, |ui| menus::show_bar(ui, &mut self.services.context()));
        egui::Panel::bottom("status").show(ui, |ui| status::show(ui, &mut self.services.context(), last));
        let mut layout = std::mem::replace(&mut self.services.preferences.layout, Layout::new(Vec::new()));
        self.dock.show(ui, &mut layout, &mut self.services.context());
        self.services.preferences.layout = layout;
    }

    fn apply_requests(&mut self) {
        let Services { egui, workspace, drops, output, renderer, .. } = &mut self.services;
        let mut requests = std::mem::take(&mut output.requests);
        let dropped = drops.take_rest(egui);
        if !dropped.is_empty() {
            requests.push(FileAction::Drop(dropped).into());
        }
        let panel_kinds = self.dock.panel_kinds_in_sight();
        if !panel_kinds.contains(&PanelKind::ShadowMap) {
            renderer.give_up(&FrameTarget::ShadowMap);
        }
        if panel_kinds != workspace.in_sight {
            requests.push(Action::Attend(panel_kinds).into());
        }
        for request in requests {
            self.apply(request);
        }
        if !self.services.egui.input(|input| input.pointer.any_down()) {
            self.services.workspace.apply(Action::EndGesture);
        }
        self.update_workspace();
    }

    pub(super) fn apply(&mut self, request: Request) {
        let Services { egui, workspace, preferences, .. } = &mut self.services;
        // What was drawn before the change shows it in the next frame.
        egui.request_repaint();
        let action = match request {
            Request::Workspace(Action::Paste(None)) => return workspace.apply(Action::Paste(pasted_text(egui))),
            Request::Workspace(action) => return workspace.apply(action),
            Request::Shell(action) => action,
        };
        match action {
            ShellAction::ShowPanel(id) => self.dock.raise(&mut preferences.layout, id),
            ShellAction::ToggleFill(id) => self.dock.toggle_fill(id),
            ShellAction::UseLayout(ready) => self.dock.use_layout(&mut preferences.layout, ready),
            ShellAction::ToggleGrid => preferences.shows_grid ^= true,
            ShellAction::ToggleRightDrag => preferences.right_drag_pans ^= true,
            ShellAction::ToggleTheme => preferences.is_light ^= true,
            ShellAction::ScaleInterface(0) => preferences.set_scale(1.0),
            ShellAction::ScaleInterface(steps) => preferences.set_scale(preferences.scale + 0.125 * f32::from(steps)),
            ShellAction::Open(dialog) => {
                preferences.offers_examples &= dialog != Dialog::Gallery;
                self.prompts.open(dialog);
            }
            ShellAction::OpenManual => self.manual.get_or_insert_with(ManualWindow::new).is_open = true,
            ShellAction::DeclineExamples => preferences.offers_examples = false,
        }
        theme::apply(egui, preferences);
    }

    fn update_workspace(&mut self) {
        let Services { egui, workspace, preferences, renderer, previews, drops, .. } = &mut self.services;
        workspace.update();
        for event in workspace.take_events() {
            self.dock.follow(&mut preferences.layout, &event);
            match event {
                Event::Replaced => {
                    renderer.forget_scene();
                    *previews = Previews::default();
                }
                Event::Used(path) => preferences.remember(&path),
                Event::Dropped(paths) => {
                    paths.iter().for_each(|path| drops.add(Path::new(path)));
                    egui.request_repaint();
                }
                Event::Copied(text) => egui.copy_text(text),
                Event::Draw(frame_request) => renderer.draw_for_job(*frame_request),
                Event::ShaderChanged { name, source } => renderer.replace_shader(name, source),
                Event::Reveal(_) | Event::Conceal(_) | Event::Rename(_) => {}
            }
        }
    }

    /// Keys belong to a text field, a dialog or a drag while there is one.
    fn follow_keys(&mut self, redirections: &[(Request, Request)]) {
        let egui = self.services.egui.clone();
        if egui.input(|input| input.pointer.any_down()) {
            if self.services.workspace.open.document.is_in_gesture()
                && egui.input_mut(|input| input.consume_key(Modifiers::NONE, Key::Escape))
            {
                self.apply(Action::CancelGesture.into());
            }
            return;
        }
        for (modifiers, key) in pressed_keys(&egui) {
            let Services { workspace, commands, preferences, renderer, .. } = &self.services;
            let has_dialog =
                self.prompts.has_dialog() || !workspace.prompts.is_empty() || workspace.wanted_path.is_some();
            if has_dialog || preferences.is_bare || self.was_typing || (key == Key::Escape && self.had_popup) {
                continue;
            }
            let command = commands.command_on(modifiers, key).filter(|command| (command.can_run)(workspace));
            if let Some(reason) = command.and_then(|command| command.obstacle(renderer)) {
                self.apply(Action::Say(reason.to_owned()).into());
            } else if let Some(command) = command {
                let redirection = redirections.iter().find(|(from, _)| *from == command.request);
                let request = redirection.map_or(&command.request, |(_, to)| to).clone();
                self.apply(Action::Say(String::new()).into());
                self.apply(request);
            }
        }
    }
}

fn is_key(event: &egui::Event) -> bool {
    matches!(event, egui::Event::Key { .. })
}

fn pressed_keys(egui: &egui::Context) -> Vec<(Modifiers, Key)> {
    let pressed = |event: &egui::Event| match event {
        // A key that is still held after flying must not pick a tool.
        egui::Event::Key { repeat: true, modifiers, .. } if modifiers.is_none() => None,
        egui::Event::Key { key, modifiers, pressed: true, .. } => Some((*modifiers, *key)),
        _ => None,
    };
    egui.input(|input| input.events.iter().filter_map(pressed).collect())
}

/// The system's clipboard comes as an event, in the frame of the key.
fn pasted_text(egui: &egui::Context) -> Option<String> {
    let text = |event: &egui::Event| match event {
        egui::Event::Paste(text) | egui::Event::Text(text) => Some(text.clone()),
        _ => None,
    };
    egui.input(|input| input.events.iter().filter_map(text).max_by_key(String::len))
}
