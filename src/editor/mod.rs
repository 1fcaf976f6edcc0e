//! The editor. It is plain egui over plain data: `window` gives it a window, and `painter` its pictures.

mod actions;
pub(crate) mod benchmarks;
mod commands;
mod document;
mod examples;
mod files;
mod form;
mod input;
mod jobs;
mod menus;
mod painter;
mod palette;
mod panels;
mod preferences;
mod previews;
mod prompts;
mod status;
mod theme;
mod viewport;
mod widget_map;
mod window;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use document::Document;
use egui::{Context, Key, Ui};
use jobs::{Job, JobKind};
use preferences::Preferences;
use prompts::Prompt;
pub(crate) use window::run;

use crate::formats::Disk;
use crate::library::Library;
use crate::library::open::whole_path;
use crate::scene::Scene;

/// A scene with the files that were read for it, compared by address.
#[derive(Clone)]
struct Snapshot(Arc<Scene>, Arc<Library>);

impl PartialEq for Snapshot {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) && Arc::ptr_eq(&self.1, &other.1)
    }
}

/// What is known of the scene as a whole. It is gathered off the UI thread and may lag behind.
#[derive(Default)]
struct Survey {
    of: Option<Snapshot>,
    triangles: u64,
    warnings: Vec<String>,
    missing_files: Vec<String>,
}

struct Editor {
    context: Context,
    document: Document,
    /// The latest state of the document for which everything is loaded. This is what is drawn.
    drawable: Option<Snapshot>,
    survey: Survey,
    /// Failures that belong to no state of the scene, newest last.
    errors: Vec<String>,
    /// The outcome of the last action, for the status bar.
    message: String,
    /// What the pointer does where it is now.
    hint: &'static str,
    /// Questions that wait for an answer; the last is shown.
    prompts: Vec<Prompt>,
    palette: Option<palette::Palette>,
    jobs: Vec<Job>,
    painter: painter::Painter,
    previews: previews::Previews,
    files: files::Files,
    viewport: viewport::Viewport,
    panels: panels::Panels,
    preferences: Preferences,
    written_preferences: String,
    state_folder: PathBuf,
    clipboard: Option<Scene>,
    /// Whether a text field had the keys in the last frame; Escape takes them away before the editor sees it.
    was_typing: bool,
    has_quit: bool,
}

impl Editor {
    fn new(context: &Context, state_folder: PathBuf, file: Option<&Path>, draws: bool) -> Self {
        theme::install(context);
        let preferences = Preferences::read(&state_folder);
        let mut editor = Self {
            context: context.clone(),
            document: Document::new(Scene::default(), Library::default(), "Untitled", None),
            drawable: None,
            survey: Survey::default(),
            errors: preferences.as_ref().err().cloned().into_iter().collect(),
            message: String::new(),
            hint: "",
            prompts: Vec::new(),
            palette: None,
            jobs: Vec::new(),
            painter: painter::Painter::new(context, draws),
            previews: previews::Previews::default(),
            files: files::Files::new(context, &state_folder),
            viewport: viewport::Viewport::default(),
            panels: panels::Panels::default(),
            preferences: preferences.unwrap_or_default(),
            written_preferences: String::new(),
            state_folder,
            clipboard: None,
            was_typing: false,
            has_quit: false,
        };
        editor.apply_appearance();
        match file {
            Some(file) => editor.open(whole_path(file)),
            None => editor.open_example(0),
        }
        editor.prompts.extend(files::recovery::orphans(&editor.state_folder).into_iter().map(Prompt::Recover));
        editor
    }

    fn apply_appearance(&self) {
        self.context.set_theme(if self.preferences.is_light { egui::Theme::Light } else { egui::Theme::Dark });
        self.context.set_zoom_factor(self.preferences.scale);
    }

    fn title(&self) -> String {
        format!("{}{} - Phongsmith", self.document.name, if self.document.is_modified() { "*" } else { "" })
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot(self.document.scene().clone(), self.document.library.clone())
    }

    fn say(&mut self, message: impl Into<String>) {
        self.message = message.into();
    }

    /// Lists a failure under Problems and on standard error.
    fn report(&mut self, error: String) {
        eprintln!("warning: {error}");
        self.errors.retain(|known| *known != error);
        self.say(error.clone());
        self.errors.push(error);
    }

    /// Reports the failure of something that the user asked for, in a box that must be dismissed.
    fn fail(&mut self, error: String) {
        self.call_off_quitting();
        self.prompts.push(Prompt::Failure(error.clone()));
        self.report(error);
    }

    /// Makes one step of the history.
    fn step(&mut self, name: &str, change: impl FnOnce(&mut Scene, &mut document::Selection)) {
        self.document.step(name, change).unwrap_or_else(|error| self.fail(error));
    }

    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        self.finish_jobs();
        for (path, picture) in self.painter.receive(&context) {
            self.write_picture(path, picture);
        }
        self.follow_files();
        if self.document.is_in_gesture()
            && context
                .input_mut(|input| input.pointer.any_down() && input.consume_key(egui::Modifiers::NONE, Key::Escape))
        {
            self.document.cancel_gesture();
        }
        self.follow_shortcuts();
        self.load_what_is_lacking();

        let before = (self.snapshot(), self.document.selection.primary, self.prompts.len());
        egui::Panel::top("menus").show(ui, |ui| self.show_menus(ui));
        egui::Panel::bottom("status").show(ui, |ui| self.show_status(ui));
        self.hint = "";
        self.show_panels(ui);
        self.show_file_dialog();
        self.show_palette();
        // The key that raised a question, or that ends the typing of a number in it, must not answer it too.
        self.show_prompt(self.prompts.len() <= before.2 && !self.was_typing);
        self.take_leftover_drop();

        if !context.input(|input| input.pointer.any_down()) {
            self.document.end_gesture();
            self.take_survey();
            self.write_preferences();
        }
        self.load_what_is_lacking();
        self.order_viewport_pictures();
        if !self.has_quit {
            self.files.recovery.keep(&self.document);
        }
        self.was_typing = context.text_edit_focused();
        if before != (self.snapshot(), self.document.selection.primary, self.prompts.len())
            && !self.document.is_in_gesture()
        {
            // Panels that were drawn before the change show it in the next frame.
            context.request_repaint();
        }
    }

    fn load_what_is_lacking(&mut self) {
        let now = self.snapshot();
        if self.drawable.as_ref() == Some(&now) {
            return;
        }
        if !now.1.lacks(&now.0) {
            self.drawable = Some(now);
        } else if !self.is_running(JobKind::Load) {
            let Snapshot(scene, library) = now;
            let load = move |progress: &_| {
                let mut library = Library::clone(&library);
                library.load(&scene, &Disk, progress);
                Ok(Snapshot(scene, Arc::new(library)))
            };
            self.spawn(JobKind::Load, load, |editor, loaded| {
                let mut library = Library::clone(&editor.document.library);
                library.absorb(Library::clone(&loaded.1));
                library.trim(editor.document.scene());
                editor.document.library = Arc::new(library);
                // While a pattern's slider is dragged, the scene is always a step ahead of what is loaded.
                editor.drawable = Some(loaded);
            });
        }
    }

    fn take_survey(&mut self) {
        let Some(snapshot) = self
            .drawable
            .clone()
            .filter(|drawable| self.survey.of.as_ref() != Some(drawable) && !self.is_running(JobKind::Survey))
        else {
            return;
        };
        let survey = move |_: &_| {
            let Snapshot(scene, library) = &snapshot;
            let triangles = library.checked_triangle_count(scene);
            let warnings = library.warnings(scene).into_iter().chain(triangles.clone().err()).collect();
            let missing_files = scene
                .paths()
                .into_iter()
                .filter(|path| !crate::formats::Files::exists(&Disk, path))
                .map(str::to_owned)
                .collect();
            Ok(Survey { triangles: triangles.unwrap_or(0), warnings, missing_files, of: Some(snapshot) })
        };
        self.spawn(JobKind::Survey, survey, |editor, survey| {
            survey
                .warnings
                .iter()
                .filter(|warning| !editor.survey.warnings.contains(warning))
                .for_each(|warning| eprintln!("warning: {warning}"));
            editor.survey = survey;
            editor.watch_files();
        });
    }

    fn write_preferences(&mut self) {
        let text = self.preferences.to_text();
        // The layout holds the panels' sizes, which change all through a resize of the window.
        if text != self.written_preferences
            && (self.has_quit
                || self.context.input(|input| input.pointer.any_released() || !input.keys_down.is_empty()))
        {
            Preferences::write(&text, &self.state_folder).unwrap_or_else(|error| self.report(error));
            self.written_preferences = text;
        }
    }
}

#[cfg(test)]
mod tests;
