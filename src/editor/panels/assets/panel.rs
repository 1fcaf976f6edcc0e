//! The project's folder as a grid. Only the rows in sight are laid out.

use std::sync::Arc;

use egui::{ComboBox, ScrollArea, TextEdit, Ui, vec2};
use egui_phosphor::regular as icon;

use super::tile::{self, TILE, Tiles};
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::inspector::widgets::{empty_state, icon_button, name_widget};
use crate::scene::paths;
use crate::workspace::project::{Asset, AssetKind, Listing, ProjectAction};
use crate::workspace::{PanelKind, Purpose};

const KINDS: [(Option<AssetKind>, &str); 6] = [
    (None, "All kinds"),
    (Some(AssetKind::Model), "Models"),
    (Some(AssetKind::Scene), "Scenes"),
    (Some(AssetKind::Material), "Materials"),
    (Some(AssetKind::Texture), "Textures"),
    (Some(AssetKind::Sky), "Skies"),
];

/// What the user has asked to see.
#[derive(Clone, Default, PartialEq)]
struct Query {
    folder: String,
    search: String,
    kind: Option<AssetKind>,
}

#[derive(Default)]
pub(in crate::editor::panels) struct AssetBrowser {
    query: Query,
    /// The indices of the assets that answer a query in a listing.
    matches: Option<(Arc<Listing>, Query, Vec<usize>)>,
    tiles: Tiles,
}

impl Query {
    /// A search or a kind looks into the folders below too.
    fn matches(&self, listing: &Listing) -> Vec<usize> {
        let (search, start) = (self.search.to_lowercase(), format!("{}/", self.folder.trim_end_matches('/')));
        let is_deep = !search.trim().is_empty() || self.kind.is_some();
        let is_match = |asset: &Asset| {
            asset.path.strip_prefix(&start).is_some_and(|rest| is_deep || !rest.contains('/'))
                && self.kind.is_none_or(|kind| kind == asset.kind)
                && search.split_whitespace().all(|word| asset.key.contains(word))
        };
        (0..listing.assets.len()).filter(|index| is_match(&listing.assets[*index])).collect()
    }
}

impl AssetBrowser {
    /// The way from the project's folder to the one that is shown. Each step takes drops.
    fn show_path(&mut self, ui: &mut Ui, context: &mut Context, root: &str) {
        let shown = self.query.folder.clone();
        let ends = shown.match_indices('/').map(|(end, _)| end).chain([shown.len()]);
        for folder in ends.filter(|end| *end >= root.len()).map(|end| &shown[..end]) {
            let step = ui.selectable_label(folder == shown, paths::file_name(folder)).on_hover_text(folder);
            name_widget(&step, &format!("Go to folder {}", paths::file_name(folder)));
            tile::take_moves(ui, &step, context, folder);
            if step.clicked() {
                self.query.folder = folder.to_owned();
            }
        }
    }

    fn show_header(&mut self, ui: &mut Ui, context: &mut Context, root: &str) {
        if icon_button(ui, icon::FOLDER_OPEN, "Choose the project's folder").clicked() {
            context.send(Purpose::ProjectFolder);
        }
        if context.workspace.project.chosen_folder.is_some()
            && icon_button(ui, icon::HOUSE, "Use the scene's folder").clicked()
        {
            context.send(ProjectAction::UseFolder(None));
        }
        if icon_button(ui, icon::FOLDER_PLUS, "New folder").clicked() {
            context.send(ProjectAction::NewFolder(self.query.folder.clone()));
        }
        let search =
            TextEdit::singleline(&mut self.query.search).hint_text(format!("{} Search", icon::MAGNIFYING_GLASS));
        name_widget(&ui.add(search.desired_width(150.0)), "Search assets");
        let current = KINDS.iter().find(|(kind, _)| *kind == self.query.kind).map_or("", |(_, title)| title);
        let kinds = ComboBox::from_id_salt("kind").selected_text(current).show_ui(ui, |ui| {
            KINDS.into_iter().for_each(|(kind, title)| drop(ui.selectable_value(&mut self.query.kind, kind, title)));
        });
        name_widget(&kinds.response, "Kind of asset");
        self.show_path(ui, context, root);
    }

    /// Returns the files in sight.
    fn show_grid(&mut self, ui: &mut Ui, context: &mut Context, listing: &Arc<Listing>) -> Vec<String> {
        let known = self.matches.take().filter(|(of, query, _)| Arc::ptr_eq(of, listing) && *query == self.query);
        let (_, query, matches) = self
            .matches
            .insert(known.unwrap_or_else(|| (listing.clone(), self.query.clone(), self.query.matches(listing))));
        if matches.is_empty() {
            empty_state(ui, "No models, scenes, materials, textures or skies here.");
        }
        let (columns, mut in_sight) = (((ui.available_width() / (TILE.x + 4.0)) as usize).max(1), Vec::new());
        ui.spacing_mut().item_spacing = vec2(4.0, 4.0);
        let grid = ScrollArea::vertical().id_salt((&query.folder, &query.search)).auto_shrink(false);
        grid.show_rows(ui, TILE.y, matches.len().div_ceil(columns), |ui, rows| {
            for row in matches.chunks(columns).skip(rows.start).take(rows.len()) {
                ui.horizontal(|ui| {
                    for asset in row.iter().map(|index| &listing.assets[*index]) {
                        in_sight.extend((asset.kind != AssetKind::Folder).then(|| asset.path.clone()));
                        if self.tiles.show(ui, context, asset) {
                            self.query = Query { folder: asset.path.clone(), ..Query::default() };
                        }
                    }
                });
            }
        });
        in_sight
    }
}

impl Panel for AssetBrowser {
    fn info(&self) -> PanelInfo {
        PanelInfo::new("Assets", "Assets", DockPlace::Below).showing(PanelKind::Assets)
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let project = &context.workspace.project;
        let Some(root) = project.folder() else {
            empty_state(ui, "This shows the assets in the scene's folder. Save the scene, or choose a folder.");
            if ui.vertical_centered(|ui| ui.button("Choose a folder…")).inner.clicked() {
                context.send(Purpose::ProjectFolder);
            }
            return;
        };
        let is_listed = |listing: &Arc<Listing>| {
            let mut folders = listing.assets.iter().take_while(|asset| asset.kind == AssetKind::Folder);
            folders.any(|folder| folder.path == self.query.folder)
        };
        if !project.listing.as_ref().is_some_and(is_listed) {
            root.clone_into(&mut self.query.folder);
        }
        ui.horizontal_wrapped(|ui| self.show_header(ui, context, root));
        let Some(listing) = &project.listing else { return empty_state(ui, "Reading the folder…") };
        if listing.is_cut_short {
            ui.colored_label(
                ui.visuals().warn_fg_color,
                "The folder is too large to list whole. Choose one inside it.",
            );
        }
        let in_sight = self.show_grid(ui, context, listing);
        if !project.thumbnails.are_in_sight(&in_sight) {
            self.tiles.keep_only(&in_sight);
            context.send(ProjectAction::Show(in_sight));
        }
    }
}
