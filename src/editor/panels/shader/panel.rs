//! The text editor, with the file's state above it and the reference beside it.

use std::collections::BTreeSet;

use egui::{Align, ComboBox, Key, Label, Modifiers, Rect, RichText, ScrollArea, Ui};
use egui_code_editor::{CodeEditor, ColorTheme, Syntax};
use egui_phosphor::regular as icon;

use super::draft::Draft;
use super::{reference, syntax};
use crate::assets::ShaderFile;
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::editor::starter_menu;
use crate::inspector::widgets::{empty_state, name_widget};
use crate::scene::paths;
use crate::shader::Hook;
use crate::workspace::{Action, Event, FileAction, PanelKind, ShaderAction, Target};

pub(in crate::editor::panels) struct ShaderPanel {
    syntax: Syntax,
    /// The file of the inspected material, as it last was. The panel follows a change of that.
    inspected: Option<String>,
    /// The file that is shown.
    chosen: Option<String>,
    draft: Option<Draft>,
    shows_reference: bool,
    /// Whether the line of the mistake is to be scrolled to.
    goes_to_error: bool,
    /// What Enter types, while the text has the keys.
    new_line: Option<String>,
}

impl Default for ShaderPanel {
    fn default() -> Self {
        Self {
            syntax: syntax::wgsl(),
            inspected: None,
            chosen: None,
            draft: None,
            shows_reference: false,
            goes_to_error: false,
            new_line: None,
        }
    }
}

impl ShaderPanel {
    fn save(&mut self, context: &mut Context) {
        if let Some((text, draft)) = self.draft.as_mut().and_then(|draft| Some((draft.take_edit()?, draft))) {
            context.send(Action::Shader(ShaderAction::Write { path: draft.path.clone(), text }));
        }
    }

    fn choose_file(&mut self, context: &mut Context, files: &BTreeSet<&str>) {
        let material = context.workspace.inspected_material().map(|(_, material)| material);
        let inspected = material.as_ref().and_then(|material| Some(material.shader.as_ref()?.source.clone()));
        if std::mem::replace(&mut self.inspected, inspected.clone()) != inspected && inspected.is_some() {
            self.chosen = inspected;
        }
        if self.chosen.as_deref().is_none_or(|path| !files.contains(path)) {
            self.chosen = files.first().map(|path| (*path).to_owned());
        }
        if self.draft.as_ref().is_some_and(|draft| Some(&draft.path) != self.chosen.as_ref()) {
            self.save(context);
            self.draft = None;
        }
    }

    fn show_heading(
        &mut self,
        ui: &mut Ui,
        context: &mut Context,
        path: &str,
        files: &BTreeSet<&str>,
        target: Option<&Target>,
    ) {
        let list = ComboBox::from_id_salt("file").selected_text(paths::file_name(path)).show_ui(ui, |ui| {
            for path in files {
                ui.selectable_value(&mut self.chosen, Some((*path).to_owned()), paths::file_name(path))
                    .on_hover_text(*path);
            }
        });
        name_widget(&list.response.on_hover_text(path), "Shader file");
        target.into_iter().for_each(|target| starter_menu::show_button(ui, context, target));
        ui.toggle_value(&mut self.shows_reference, "Reference").on_hover_text("The hooks, and what they get");
    }

    fn show_state(&mut self, ui: &mut Ui, context: &Context, path: &str, file: &ShaderFile) {
        let shaders = &context.workspace.assets().shaders;
        let warning =
            |text: String| RichText::new(format!("{} {text}", icon::WARNING)).color(ui.visuals().warn_fg_color);
        let text = match &file.error {
            _ if self.draft.as_ref().is_some_and(|draft| !draft.is_applied()) => {
                RichText::new("It is saved as you pause.").weak()
            }
            _ if shaders.is_switched_off(path) => {
                warning("Switched off, as the GPU was lost. An edit switches it on.".to_owned())
            }
            Some(error) => {
                let line = error.line.map_or(String::new(), |line| format!("Line {line}: "));
                warning(format!(
                    "{line}{error}{}",
                    if file.is_behind() { ". The last good version is drawn." } else { "" }
                ))
            }
            None => {
                let has = |hook: &Hook| shaders.program(path).is_some_and(|program| program.has(*hook));
                let hooks: Vec<&str> = Hook::ALL.into_iter().filter(has).map(Hook::name).collect();
                let hooks = if hooks.is_empty() { "none".to_owned() } else { hooks.join(", ") };
                RichText::new(format!("{} Saved. Hooks: {hooks}", icon::CHECK)).weak()
            }
        };
        self.goes_to_error |= ui.add(Label::new(text).wrap().sense(egui::Sense::click())).clicked();
    }

    fn show_text(&mut self, ui: &mut Ui, file: &ShaderFile) {
        let Some(draft) = &mut self.draft else { return };
        let theme = if ui.visuals().dark_mode { ColorTheme::GITHUB_DARK } else { ColorTheme::GITHUB_LIGHT };
        let rows = (ui.available_height() / 15.0) as usize;
        let editor = CodeEditor::default().id_source(&draft.path).with_theme(theme).with_fontsize(12.5).with_rows(rows);
        let mut editor = editor.with_clickable_links(false).vscroll(false);
        ScrollArea::vertical().id_salt(&draft.path).auto_shrink(false).show(ui, |ui| {
            self.new_line.iter().for_each(|text| ui.input_mut(|input| replace_enter(&mut input.events, text)));
            let (output, _) = editor.show(ui, &mut draft.text, &self.syntax);
            let cursor = output.cursor_range.filter(|_| output.response.has_focus());
            self.new_line = cursor.map(|cursor| new_line(draft.text.chars().take(cursor.primary.index.0).collect()));
            name_widget(&output.response, "Shader text");
            let line_of = |row: usize| {
                let rect = output.galley.rows.get(row)?.rect().translate(output.galley_pos.to_vec2());
                Some(Rect::from_x_y_ranges(ui.clip_rect().x_range(), rect.y_range()))
            };
            // The editor scrolls sideways by itself, and that area takes the request to follow the cursor.
            let is_moved = output.response.has_focus() && ui.input(|input| input.events.iter().any(is_typing));
            if let Some(cursor) = output.cursor_range.filter(|_| is_moved) {
                let row = output.galley.layout_from_cursor(cursor.primary).row;
                line_of(row).into_iter().for_each(|line| ui.scroll_to_rect(line, None));
            }
            if output.response.changed() {
                draft.note_edit();
            }
            let wrong =
                file.error.as_ref().filter(|_| draft.is_applied()).and_then(|error| line_of(error.line? as usize - 1));
            if let Some(line) = wrong {
                ui.painter().rect_filled(line, 0.0, ui.visuals().error_fg_color.gamma_multiply(0.2));
                if std::mem::take(&mut self.goes_to_error) {
                    ui.scroll_to_rect(line, Some(Align::Center));
                }
            }
        });
    }
}

/// A line break with the indentation that goes on from the text before the cursor.
fn new_line(before: String) -> String {
    let line = before.rsplit('\n').next().unwrap_or_default();
    let deeper = if line.trim_end().ends_with('{') { "    " } else { "" };
    format!("\n{}{deeper}", &line[..line.len() - line.trim_start().len()])
}

fn replace_enter(events: &mut [egui::Event], text: &str) {
    for event in
        events.iter_mut().filter(|event| matches!(event, egui::Event::Key { key: Key::Enter, pressed: true, .. }))
    {
        *event = egui::Event::Paste(text.to_owned());
    }
}

fn is_typing(event: &egui::Event) -> bool {
    matches!(event, egui::Event::Key { pressed: true, .. } | egui::Event::Text(_) | egui::Event::Paste(_))
}

impl Panel for ShaderPanel {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Shader", "Shader", DockPlace::Below).showing(PanelKind::Shader)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let workspace = context.workspace;
        let shaders = workspace.scene().materials.values().filter_map(|material| material.shader.as_ref());
        let files: BTreeSet<&str> = shaders.map(|shader| shader.source.as_str()).collect();
        let target = workspace.inspected_material().map(|(target, _)| target);
        self.choose_file(context, &files);
        let Some(path) = self.chosen.clone() else {
            let Some(target) = target else {
                return empty_state(ui, "Select an object to give its material a shader.");
            };
            ui.weak("Choose a starter. It is copied into a file of your own.");
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| starter_menu::show(ui, context, &target));
            return;
        };
        ui.horizontal_wrapped(|ui| self.show_heading(ui, context, &path, &files, target.as_ref()));
        let Some(file) = workspace.assets().shaders.file(&path) else { return };
        match (&mut self.draft, &file.text) {
            (Some(draft), Some(text)) => draft.follow(text),
            (draft, Some(text)) => *draft = Some(Draft::new(&path, text)),
            (_, None) => {}
        }
        egui::Panel::bottom("shader state")
            .frame(egui::Frame::NONE)
            .show(ui, |ui| self.show_state(ui, context, &path, file));
        if self.shows_reference {
            let has = |hook: Hook| {
                self.draft.as_ref().is_none_or(|draft| draft.text.contains(&format!("fn {}(", hook.name())))
            };
            let side = egui::Panel::right("shader reference").default_size(230.0).max_size(ui.available_width() / 2.0);
            if let Some((added, draft)) = side.show(ui, |ui| reference::show(ui, has)).inner.zip(self.draft.as_mut()) {
                draft.text += &added;
                draft.note_edit();
            }
        }
        self.show_text(ui, file);
        // The shell leaves all keys to a text field.
        if ui.ctx().text_edit_focused() && ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::S)) {
            self.save(context);
            context.send(FileAction::Save);
        }
    }

    fn update(&mut self, context: &mut Context, is_last_frame: bool) {
        match self.draft.as_ref().and_then(Draft::wait) {
            Some(wait) if !wait.is_zero() && !is_last_frame => context.egui.request_repaint_after(wait),
            _ => self.save(context),
        }
    }

    fn follow(&mut self, event: &Event) {
        if matches!(event, Event::Reveal(PanelKind::Shader)) {
            self.inspected = None;
        }
    }
}
