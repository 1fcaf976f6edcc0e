//! Draws the layout over its texture.

use std::sync::{Arc, LazyLock};

use egui::{Color32, Pos2, Rect, Sense, Stroke, StrokeKind, Ui, pos2};
use glam::{Affine2, UVec2, Vec2, Vec3};

use super::canvas::from_egui;
use super::lines::{Filling, Lines, placer};
use crate::editor::context::Context;
use crate::editor::theme;
use crate::inspector::widgets::name_widget;
use crate::scene::{MapSource, Slot};
use crate::texture::{Texture, Usage, patterns};
use crate::workspace::Workspace;
use crate::workspace::uv::{EditedLayout, SelectionMode};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum UvBackground {
    #[default]
    Texture,
    Checker,
    Stretch,
}

#[derive(Default)]
pub(super) struct Drawing {
    pub(super) backdrop: UvBackground,
    pub(super) is_tiled: bool,
    pub(super) shows_overlaps: bool,
    lines: Lines,
}

fn place(screen_from_uv: Affine2, uv: Vec2) -> Pos2 {
    screen_from_uv.transform_point2(uv).to_array().into()
}

impl Drawing {
    pub(super) fn show(
        &mut self,
        ui: &Ui,
        context: &mut Context,
        edited: &EditedLayout,
        rect: Rect,
        screen_from_uv: Affine2,
    ) {
        self.show_backdrop(ui, context, edited, rect, screen_from_uv);
        let editing = &context.workspace.open.uv;
        let pixel_from_screen =
            Affine2::from_scale(Vec2::splat(ui.pixels_per_point())) * Affine2::from_translation(-from_egui(rect.min));
        let size = pixel_from_screen.transform_point2(from_egui(rect.max)).round().as_uvec2().max(UVec2::ONE);
        let filling =
            Filling { shows_stretch: self.backdrop == UvBackground::Stretch, shows_overlaps: self.shows_overlaps };
        let lines =
            self.lines.texture(ui.ctx(), (editing, edited), filling, (pixel_from_screen * screen_from_uv, size));
        ui.painter().image(lines, rect, theme::WHOLE, Color32::WHITE);
        let placed = placer(editing, &edited.layout, screen_from_uv);
        let on_screen = |point: usize| Pos2::from(placed(point).to_array());
        if editing.selection.mode == SelectionMode::Vertex && edited.is_editable() {
            show_points(ui, &editing.selection.points, rect, on_screen);
        }
        for corner in edited.marks.pins.0.iter().filter(|_| edited.is_editable()).take(20_000) {
            let pinned = on_screen(edited.layout.corners[*corner as usize] as usize);
            ui.painter().circle_stroke(pinned, 4.5, Stroke::new(1.5, theme::SEAM));
        }
    }

    /// The texture, and the way from the layout's coordinates to its own.
    fn image<'a>(&self, workspace: &'a Workspace, edited: &EditedLayout) -> Option<(&'a Arc<Texture>, Affine2)> {
        static CHECKER: LazyLock<Arc<Texture>> = LazyLock::new(|| {
            let source = MapSource::Checker { cells: 16, low: Vec3::splat(0.1), high: Vec3::splat(0.89) };
            Arc::new(patterns::generate(&source, Usage::Color))
        });
        match self.backdrop {
            UvBackground::Stretch => None,
            UvBackground::Checker => Some((&CHECKER, Affine2::IDENTITY)),
            UvBackground::Texture => {
                let material =
                    edited.mesh_data.material(edited.mesh_data.submeshes.first()?, &edited.mesh, workspace.scene());
                let of = |slot| {
                    Some((workspace.assets().drawn_texture(material, slot)?, material.map(slot)?.uv_transform()))
                };
                let is_checkered = workspace.open.view.checkered.contains(&edited.node);
                Slot::ALL.into_iter().find_map(of).or(is_checkered.then(|| (&*CHECKER, Affine2::IDENTITY)))
            }
        }
    }

    fn show_backdrop(
        &self,
        ui: &Ui,
        context: &mut Context,
        edited: &EditedLayout,
        rect: Rect,
        screen_from_uv: Affine2,
    ) {
        let square = Rect::from_two_pos(place(screen_from_uv, Vec2::ZERO), place(screen_from_uv, Vec2::ONE));
        ui.painter().rect_filled(rect, 0.0, Color32::from_gray(24));
        if let Some((texture, map_from_uv)) = self.image(context.workspace, edited) {
            let mut mesh = egui::Mesh::with_texture(context.previews.within(ui.ctx(), texture, 1024));
            if self.is_tiled {
                mesh.add_rect_with_uv(rect, Rect::ZERO, Color32::from_gray(85));
            }
            if square.intersects(rect) {
                mesh.add_rect_with_uv(square.intersect(rect), Rect::ZERO, Color32::from_gray(190));
            }
            for vertex in &mut mesh.vertices {
                let uv = (map_from_uv * screen_from_uv.inverse()).transform_point2(from_egui(vertex.pos));
                vertex.uv = pos2(uv.x, 1.0 - uv.y);
            }
            ui.painter().add(mesh);
        }
        ui.painter().rect_stroke(square, 0.0, Stroke::new(1.0, theme::PROJECTOR), StrokeKind::Outside);
        name_widget(&ui.interact(square, ui.id().with("square"), Sense::hover()), "Unit square");
    }
}

/// Draws the points. Of a dense layout, only the selected ones.
fn show_points(ui: &Ui, is_chosen: &[bool], rect: Rect, on_screen: impl Fn(usize) -> Pos2) {
    let is_sparse = is_chosen.len() < 4000;
    let shown = is_chosen.iter().enumerate().filter(|(_, is_chosen)| **is_chosen || is_sparse);
    let places = shown.map(|(point, is_chosen)| (on_screen(point), is_chosen));
    let mut dots = egui::Mesh::default();
    for (at, is_chosen) in places.filter(|(at, _)| rect.contains(*at)).take(20_000) {
        let (side, color) = if *is_chosen { (5.0, theme::SELECTED) } else { (3.0, Color32::WHITE) };
        dots.add_colored_rect(Rect::from_center_size(at, egui::Vec2::splat(side)), color);
    }
    ui.painter().add(dots);
}
