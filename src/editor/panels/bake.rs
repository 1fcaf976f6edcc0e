//! The Bake panel: the settings, a button for light and for each map, and what was baked last.

use std::sync::Arc;

use clap::ValueEnum;
use egui::{ColorImage, ComboBox, ScrollArea, TextureHandle, TextureOptions, Ui};

use crate::bake::unwrapping::Atlas;
use crate::bake::{LightQuality, LightSettings, MapKind};
use crate::editor::context::Context;
use crate::editor::panel::Panel;
use crate::editor::panel_info::{DockPlace, PanelInfo};
use crate::inspector::Form;
use crate::inspector::widgets::{POSITIVE, name_widget};
use crate::scene::{Node, NodeId, paths, tree};
use crate::workspace::{Action, BakeJob, BakeSettings, BakedMap, PanelKind, Workspace};

const SIZES: [(u32, &str); 7] =
    [(128, "128"), (256, "256"), (512, "512"), (1024, "1024"), (2048, "2048"), (4096, "4096"), (8192, "8192")];
/// The list of nodes to bake from is at most this long.
const MAX_SOURCES: usize = 500;

#[derive(Default)]
pub(super) struct BakePanel {
    previews: (Arc<Vec<BakedMap>>, Vec<TextureHandle>),
}

pub(super) fn atlas_rows(form: &mut Form, atlas: &mut Atlas) {
    let title = |size: &u32| SIZES.iter().find(|(known, _)| known == size).map_or("", |(_, title)| *title);
    let tip = "The side of a baked texture in texels, for unwrapping, baking and exporting alike";
    form.choice("Map size", tip, &mut atlas.size, SIZES.map(|(size, _)| size).into(), title);
    let tip = "Texels between islands, and by which a baked island is grown";
    form.count("Padding", tip, &mut atlas.padding, Atlas::default().padding, 0..=Atlas::MAX_PADDING);
}

fn source_row(form: &mut Form, workspace: &Workspace, detailed: &mut Option<NodeId>) {
    const ITSELF: &str = "The object itself";
    let targets = workspace.bake_targets();
    let chosen = detailed.filter(|id| !targets.contains(id)).and_then(|id| workspace.open.document.locate(id));
    let tip = "A detailed object or group at the same place. It may be hidden";
    form.row("From", tip, detailed, Some(None), |ui, name, detailed, width| {
        let title = chosen.as_ref().map_or(ITSELF, |(node, _)| node.label());
        let list = ComboBox::from_id_salt(name).selected_text(title).width(width).truncate().show_ui(ui, |ui| {
            ui.selectable_value(detailed, None, ITSELF);
            let could_serve =
                |node: &&Arc<Node>| targets != [node.id()] && (node.mesh.is_some() || !node.children.is_empty());
            for node in tree::all(&workspace.scene().nodes).filter(could_serve).take(MAX_SOURCES) {
                name_widget(
                    &ui.selectable_value(detailed, Some(node.id()), node.label()),
                    &format!("From {}", node.label()),
                );
            }
        });
        name_widget(&list.response, name);
    });
}

fn map_rows(form: &mut Form, context: &mut Context, settings: &mut BakeSettings) {
    let workspace = context.workspace;
    match workspace.bake_targets().len() {
        0 => return form.remark("Select the objects to bake a map for."),
        1 => {}
        count => form.remark(format!("Each of the {count} selected meshes gets a map of its own.")),
    }
    source_row(form, workspace, &mut settings.detailed);
    let mut is_chosen = settings.distance.is_none();
    form.toggle("Choose the distance", "Measures the meshes to find how far rays must go", &mut is_chosen);
    let usual = workspace.open.baking.maps.iter().find_map(|map| map.distance).unwrap_or(0.1);
    settings.distance = (!is_chosen).then(|| settings.distance.unwrap_or(usual));
    if let Some(distance) = &mut settings.distance {
        let speed = *distance / 100.0;
        form.number("Distance", "How far rays go, in the scene's units", distance, usual, speed, POSITIVE);
    }
    form.ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        for kind in MapKind::value_variants() {
            let tip = kind.to_possible_value().and_then(|value| value.get_help().map(ToString::to_string));
            let button = ui.button(kind.title()).on_hover_text(tip.unwrap_or_default());
            name_widget(&button, &format!("Bake {}", kind.name()));
            if button.clicked() {
                context.send(BakeJob::Map(*kind));
            }
        }
    });
}

fn game_ready_rows(form: &mut Form, context: &mut Context, settings: &mut BakeSettings) {
    let (tip, usual) = ("How many the selected meshes keep together", BakeSettings::default().triangles);
    form.count("Triangles", tip, &mut settings.triangles, usual, 12..=1_000_000);
    let tip = "Simplifies and unwraps the selected meshes, and bakes what they lose. The originals stay, hidden";
    let button = form
        .ui
        .add_enabled(context.workspace.open.document.selection.primary.is_some(), egui::Button::new("Make game-ready"));
    if button.on_hover_text(tip).on_disabled_hover_text("Select an object first").clicked() {
        context.send(BakeJob::GameReady);
    }
    context.workspace.open.baking.reports.iter().for_each(|report| form.remark(report));
}

fn light_rows(form: &mut Form, context: &mut Context, settings: &mut LightSettings) {
    let workspace = context.workspace;
    let tip = "How many rays each texel gets, and how many texels there are";
    form.choice("Quality", tip, &mut settings.quality, LightQuality::value_variants().to_vec(), |own| own.title());
    let mut is_chosen = settings.texel_size.is_none();
    form.toggle("Choose the texel size", "Goes by the scene's area and its number of objects", &mut is_chosen);
    let usual = workspace.assets().baked_light(workspace.scene()).map_or(0.1, |baked| baked.header.texel_size);
    settings.texel_size = (!is_chosen).then(|| settings.texel_size.unwrap_or(usual));
    if let Some(size) = &mut settings.texel_size {
        let speed = *size / 100.0;
        form.number("Texel size", "The side of a lightmap's texel, in the scene's units", size, usual, speed, POSITIVE);
    }
    form.ui.horizontal_wrapped(|ui| {
        let tip = "Bakes the sky, emissive surfaces and all bounces into lightmaps and probes";
        if ui.button("Bake light").on_hover_text(tip).clicked() {
            context.send(BakeJob::Light);
        }
        let remove = ui.add_enabled(workspace.scene().baked_light.is_some(), egui::Button::new("Remove"));
        name_widget(&remove, "Remove baked light");
        if remove.clicked() {
            context.send(Action::RemoveBakedLight);
        }
    });
    workspace.open.baking.light_report.iter().for_each(|report| form.remark(report));
}

impl BakePanel {
    fn show_maps(&mut self, ui: &mut Ui, maps: &Arc<Vec<BakedMap>>) {
        if !Arc::ptr_eq(&self.previews.0, maps) {
            let upload = |BakedMap { preview, path, .. }: &BakedMap| {
                let pixels =
                    ColorImage::from_rgba_unmultiplied([preview.width() as usize, preview.height() as usize], preview);
                ui.ctx().load_texture(path, pixels, TextureOptions::LINEAR)
            };
            self.previews = (maps.clone(), maps.iter().map(upload).collect());
        }
        for (map, texture) in maps.iter().zip(&self.previews.1) {
            ui.separator();
            ui.add(egui::Label::new(paths::file_name(&map.path)).truncate()).on_hover_text(&map.path);
            if let Some(distance) = map.distance {
                ui.weak(format!("Distance {distance}"));
            }
            if let Some(report) = &map.miss_report {
                ui.colored_label(ui.visuals().warn_fg_color, format!("Shown in magenta: {report}"));
            }
            ui.image((texture.id(), egui::Vec2::splat(ui.available_width().min(320.0))));
        }
    }
}

impl Panel for BakePanel {
    fn info(&self) -> PanelInfo {
        PanelInfo {
            key: Some(egui::Key::B),
            ..PanelInfo::new("Bake", "Bake", DockPlace::Right).showing(PanelKind::Baking)
        }
    }

    fn show(&mut self, ui: &mut Ui, context: &mut Context) {
        let baking = &context.workspace.open.baking;
        let mut settings = baking.settings;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            Form::show(ui, |form| {
                form.section("Lightmaps", true, |form| light_rows(form, context, &mut settings.light));
                form.section("Baked maps", true, |form| {
                    atlas_rows(form, &mut settings.atlas);
                    let tip =
                        "Bakes what GLB or OBJ cannot hold into textures. Without it, that is left out and listed";
                    form.toggle("Bake when exporting", tip, &mut settings.bakes_exports);
                });
                form.section("Game-ready", true, |form| game_ready_rows(form, context, &mut settings));
                form.section("One map", true, |form| map_rows(form, context, &mut settings));
            });
            self.show_maps(ui, &baking.maps);
        });
        if settings != baking.settings {
            // Ahead of a job that the same click may have asked for, by ending the typing of a number.
            context.output.requests.insert(0, Action::SetBakeSettings(settings).into());
        }
    }
}
