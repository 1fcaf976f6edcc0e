//! The UV panel's rows for unwrapping, and its figures on the layout.

use std::sync::Arc;

use crate::editor::context::Context;
use crate::editor::panels::bake::atlas_rows;
use crate::geometry::UvLayout;
use crate::geometry::uv_quality::Quality;
use crate::inspector::Form;
use crate::workspace::Action;
use crate::workspace::uv::{EditedLayout, UvAction, UvJob};

#[derive(Default)]
pub(super) struct Unwrapping {
    keeps_upright: bool,
    /// The figures on a layout. They wait for the end of a drag.
    figures: Option<(Arc<UvLayout>, String)>,
}

fn figures(edited: &EditedLayout) -> String {
    let quality =
        Quality::of(edited.triangles().enumerate().map(|(face, corners)| (corners, edited.layout.triangle(face))));
    let Quality { coverage, overlap, stretch, leaves_square } = quality;
    let outside = if leaves_square { " · leaves the square" } else { "" };
    format!("Covers {:.0}% · stretch {stretch:.2} · overlaps {:.1}%{outside}", 100.0 * coverage, 100.0 * overlap)
}

impl Unwrapping {
    pub(super) fn show_figures(&mut self, form: &mut Form, context: &Context, edited: &EditedLayout) {
        let may_wait = context.workspace.open.document.is_in_gesture();
        self.figures.take_if(|(layout, _)| !may_wait && !Arc::ptr_eq(layout, &edited.layout));
        let (_, text) = self.figures.get_or_insert_with(|| (edited.layout.clone(), figures(edited)));
        form.ui.small(&*text).on_hover_text(
            "The share of the unit square that is used, the mean stretch (1 is none), and the share of the used part \
            that several faces lie on",
        );
    }

    pub(super) fn show(&mut self, form: &mut Form, context: &mut Context, edited: &EditedLayout) {
        let workspace = context.workspace;
        form.ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let pack = UvJob::Pack { may_rotate: !self.keeps_upright };
            for (job, text, tip) in [
                (UvJob::Unwrap, "Unwrap", "Cuts, flattens and packs the selected faces, or without any the whole mesh"),
                (pack, "Pack islands", "Lays all islands out in the unit square by their outlines, at one scale"),
                (UvJob::Relax, "Relax", "Takes the stretch out of the selected islands, or of all. Pinned points stay"),
            ] {
                let can_run = edited.is_editable() || (job == UvJob::Unwrap && !edited.mesh_data.is_placeholder);
                if ui.add_enabled(can_run, egui::Button::new(text)).on_hover_text(tip).clicked() {
                    context.send(job);
                }
            }
        });
        form.ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 3.0;
            let tip = "While this is on, clicks in the viewport mark the edges that Unwrap must cut";
            if ui.selectable_label(workspace.open.uv.marks_seams, "Mark seams").on_hover_text(tip).clicked() {
                context.send(UvAction::MarkSeams(!workspace.open.uv.marks_seams));
            }
            let (has_seams, has_pins) = (!edited.marks.seams.0.is_empty(), !edited.marks.pins.0.is_empty());
            for (action, can_run, text, tip) in [
                (UvAction::ClearSeams, has_seams, "Clear seams", "Unwrap then chooses all cuts itself"),
                (UvAction::Pin(true), edited.is_editable(), "Pin", "Relax leaves the selected points where they are"),
                (UvAction::Pin(false), edited.is_editable() && has_pins, "Unpin", "Frees the selected points"),
            ] {
                if ui.add_enabled(can_run, egui::Button::new(text)).on_hover_text(tip).clicked() {
                    context.send(action);
                }
            }
        });
        form.section("Packing", false, |form| {
            let mut settings = workspace.open.baking.settings;
            atlas_rows(form, &mut settings.atlas);
            if settings != workspace.open.baking.settings {
                context.send(Action::SetBakeSettings(settings));
            }
            form.toggle(
                "Keep islands upright",
                "Pack islands then moves them without rotating them",
                &mut self.keeps_upright,
            );
        });
    }
}
