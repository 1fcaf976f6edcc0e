//! A browser's file dialog. It offers the project's files, and the browser's own dialog for more.

use egui::{Button, Key, ScrollArea, TextEdit, Ui};

use super::name::suggested_stem;
use crate::editor::context::Context;
use crate::editor::prompts::{answer, modal};
use crate::inspector::widgets::name_widget;
use crate::io::folders;
use crate::io::platform::files;
use crate::scene::paths;
use crate::system::{BROWSER_PROJECT, page};
use crate::workspace::{Action, FileAction, Purpose, Wanted};

/// Shows a dialog for as long as the workspace wants a path.
#[derive(Default)]
pub(in crate::editor) struct Chooser {
    /// The search, or the new file's name. None while no dialog is open.
    typed: Option<String>,
    downloads: u32,
}

/// How a dialog ended: with a path, or without.
type Choice = Option<String>;

fn is_download(purpose: &Purpose) -> bool {
    use Purpose::{Collect, Export, ExportSelection, Link, ProjectArchive, RenderImage, UvLayout};
    matches!(
        purpose,
        Export(_) | ExportSelection(_) | RenderImage(_) | UvLayout(_) | Collect | ProjectArchive(_) | Link
    )
}

fn all_folders() -> Vec<String> {
    let mut found = vec![BROWSER_PROJECT.to_owned()];
    let mut next = 0;
    while let Some(folder) = found.get(next).cloned() {
        let inside = folders::entries(&folder).filter(|(name, is_folder)| *is_folder && !name.starts_with('.'));
        found.extend(inside.map(|(name, _)| paths::join(&folder, &name)));
        next += 1;
    }
    found
}

/// `endings` are those of the wanted file. Without any, a folder is wanted.
fn choose_existing(ui: &mut Ui, search: &mut String, endings: &[&str]) -> Option<Choice> {
    ui.horizontal(|ui| {
        let accepted: Vec<String> = endings.iter().map(|ending| format!(".{ending}")).collect();
        // A model comes with files of any kind.
        let accepted = if endings.contains(&"obj") { String::new() } else { accepted.join(",") };
        if ui.add(Button::new("Files from this computer…").selected(true)).clicked() {
            page::pick(&accepted, false);
        }
        if ui.button("A folder from this computer…").clicked() {
            page::pick("", true);
        }
    });
    ui.weak("They are copied into the project, which stays in this browser. Choose a model together with its files.");
    let mut listed = if endings.is_empty() { all_folders() } else { folders::files_below(BROWSER_PROJECT) };
    listed.retain(|path| endings.is_empty() || endings.contains(&paths::extension(path).as_str()));
    let mut chosen = None;
    if !listed.is_empty() {
        ui.separator();
        name_widget(&ui.add(TextEdit::singleline(search).hint_text("Search the project")), "Search the project");
        listed.retain(|path| path.to_lowercase().contains(&search.to_lowercase()));
        let list = ScrollArea::vertical().max_height(240.0).auto_shrink([false, true]);
        list.show_rows(ui, ui.spacing().interact_size.y, listed.len(), |ui, shown| {
            for path in &listed[shown] {
                let name = path.strip_prefix(&format!("{BROWSER_PROJECT}/")).unwrap_or("The whole project");
                if ui.add(Button::selectable(false, name).truncate()).clicked() {
                    chosen = Some(Some(path.clone()));
                }
            }
        });
    }
    let is_escaped = ui.input(|input| input.key_pressed(Key::Escape));
    chosen.or(answer(ui, &[("Cancel", ())], false).or(is_escaped.then_some(())).map(|()| None))
}

fn choose_new(ui: &mut Ui, name: &mut String, ending: &str, is_first_frame: bool) -> Option<Choice> {
    let mut field = TextEdit::singleline(name).desired_width(320.0).show(ui);
    name_widget(&field.response, "File name");
    if is_first_frame {
        field.response.request_focus();
        let ends = [0, name.chars().count()].map(egui::text::CCursor::new);
        field.state.cursor.set_char_range(Some(egui::text::CCursorRange::two(ends[0], ends[1])));
        field.state.store(ui.ctx(), field.response.id);
    }
    let stem = name.trim().trim_end_matches(&format!(".{ending}"));
    let steps: Vec<String> = stem.split('/').map(paths::portable_name).collect();
    let path = format!("{BROWSER_PROJECT}/{}.{ending}", steps.join("/"));
    let (is_valid, exists) =
        (!stem.is_empty() && !steps.iter().any(|step| step.starts_with('.')), files().exists(&path));
    let place = paths::relative(BROWSER_PROJECT, &path);
    match (is_valid, exists) {
        (false, _) => ui.weak("Type a name. A slash in it makes a folder."),
        (true, true) => ui.colored_label(ui.visuals().warn_fg_color, format!("The project has {place} already.")),
        (true, false) => ui.weak(format!("It becomes {place} in the project, which stays in this browser.")),
    };
    let pressed = |key: Key| !is_first_frame && ui.input(|input| input.key_pressed(key));
    let by_key = (pressed(Key::Enter) && !exists).then_some(true).or(pressed(Key::Escape).then_some(false));
    let saves = answer(ui, &[(if exists { "Replace" } else { "Save" }, true), ("Cancel", false)], false).or(by_key)?;
    if saves { is_valid.then_some(Some(path)) } else { Some(None) }
}

impl Chooser {
    /// The path for a purpose that needs no dialog.
    fn known_path(&mut self, purpose: &Purpose, stem: &str) -> Option<String> {
        if !is_download(purpose) {
            return matches!(purpose, Purpose::Unpack { .. } | Purpose::BakeFolder(_))
                .then(|| BROWSER_PROJECT.to_owned());
        }
        self.downloads += 1;
        let folder = format!("{}/{}", page::DOWNLOADS, self.downloads);
        Some(match purpose.describe().1 {
            Wanted::NewFile(ending) => format!("{folder}/{stem}.{ending}"),
            _ => folder,
        })
    }

    pub(in crate::editor) fn show(&mut self, context: &mut Context) {
        let typed = self.typed.take();
        let Some(purpose) = &context.workspace.wanted_path else { return };
        let ((title, wanted), stem) = (purpose.describe(), suggested_stem(purpose, &context.workspace.open.document));
        let choice = self.known_path(purpose, &stem).map(Some).or_else(|| {
            let is_first_frame = typed.is_none();
            let first = if matches!(wanted, Wanted::NewFile(_)) { stem } else { String::new() };
            let typed = self.typed.insert(typed.unwrap_or(first));
            // A question about files that have just come goes first.
            context.workspace.prompts.is_empty().then_some(())?;
            modal(context.egui, ("chooser", title), |ui| {
                ui.heading(title);
                match &wanted {
                    Wanted::File { extensions, .. } => choose_existing(ui, typed, extensions),
                    Wanted::Folder => choose_existing(ui, typed, &[]),
                    Wanted::NewFile(ending) => choose_new(ui, typed, ending, is_first_frame),
                }
            })
        });
        let Some(choice) = choice else { return };
        self.typed = None;
        if let Some(path) = &choice {
            let folder = if matches!(wanted, Wanted::Folder) { path } else { paths::folder(path) };
            if let Err(error) = folders::create_all(folder) {
                context.send(Action::Report(error.into()));
            }
        }
        context.send(FileAction::Chosen(choice));
    }
}
