//! The files that a browser keeps, with their sizes and a way to delete them.

use egui::{Label, ScrollArea, Ui};
use egui_phosphor::regular as icon;

use super::context::Context;
use crate::inspector::widgets::icon_button;
use crate::io::folders;
use crate::io::platform::files;
use crate::scene::paths;
use crate::scene::text::thousands;
use crate::system::BROWSER_PROJECT;
use crate::workspace::project::ProjectAction;

fn size_text(bytes: u64) -> String {
    format!("{} KB", thousands(bytes.div_ceil(1000)))
}

pub(super) fn show(ui: &mut Ui, context: &mut Context) {
    let sized = |path: String| (files().stamp(&path).map_or(0, |stamp| stamp.length), path);
    let all: Vec<(u64, String)> = folders::files_below(BROWSER_PROJECT).into_iter().map(sized).collect();
    let size_within = |folder: &str| -> u64 {
        let start = format!("{folder}/");
        all.iter().filter(|(_, path)| path.starts_with(&start)).map(|(size, _)| size).sum()
    };
    let outermost = folders::entries(BROWSER_PROJECT).filter(|(name, is_folder)| *is_folder && !name.starts_with('.'));
    let outermost = outermost.map(|(name, _)| paths::join(BROWSER_PROJECT, &name));
    let rows: Vec<(u64, String)> = outermost.map(|path| (size_within(&path), path)).chain(all.clone()).collect();
    ui.heading("Project files");
    ui.label(format!(
        "This browser keeps {} in {} files. Clearing the site's data deletes them, so download the project to be safe.",
        size_text(size_within(BROWSER_PROJECT)),
        all.len()
    ));
    let list = ScrollArea::vertical().max_height(300.0).auto_shrink([false, true]);
    list.show_rows(ui, ui.spacing().interact_size.y, rows.len(), |ui, shown| {
        for (size, path) in &rows[shown] {
            let name = paths::relative(BROWSER_PROJECT, path);
            ui.horizontal(|ui| {
                if icon_button(ui, icon::TRASH, &format!("Delete {name}")).clicked() {
                    context.send(ProjectAction::Delete(path.clone()));
                }
                ui.weak(size_text(*size));
                ui.add(Label::new(if files().exists(path) { name } else { format!("{name}/") }).truncate());
            });
        }
    });
}
