//! The UV panel's view of the layout, and the pointer in it.

use std::sync::{Arc, LazyLock};

use egui::{
    Color32, ColorImage, PointerButton, Pos2, Rect, Response, Sense, Stroke, StrokeKind, TextureHandle, TextureOptions,
    Ui, pos2,
};
use glam::{Affine2, Vec2};

use super::sheet::Sheet;
use super::{Backdrop, Grain, UvPanel, drawing, heat_color};
use crate::editor::form::name_widget;
use crate::editor::viewport::{Tool, selection_box};
use crate::editor::{Editor, theme};
use crate::geometry::projection::stretch;
use crate::geometry::uv_tools::extent;
use crate::scene::{MapSource, Slot};
use crate::texture::{Texture, Usage, patterns};

const PICK_RADIUS: f32 = 8.0;

/// What the drawing was made from: the layout, the selection's count, the backdrop, the mode and the view.
type Drawn = (Arc<crate::geometry::UvLayout>, (u64, Backdrop, Grain, Affine2, egui::Vec2));

enum Drag {
    Box(Pos2),
    /// The sheet before the drag, the points that move, and where it began.
    Points(Box<Sheet>, Vec<bool>, Vec2),
}

#[derive(Default)]
pub(super) struct Canvas {
    /// From the unit square's middle, and in powers of two from the size at which it fits.
    offset: Vec2,
    zoom: f32,
    drag: Option<Drag>,
    drawing: Option<(Drawn, TextureHandle)>,
}

fn to_egui(point: Vec2) -> Pos2 {
    pos2(point.x, point.y)
}

fn from_egui(point: Pos2) -> Vec2 {
    Vec2::new(point.x, point.y)
}

impl Canvas {
    fn screen_from_uv(&self, rect: Rect) -> Affine2 {
        let scale = Vec2::new(1.0, -1.0) * (0.92 * rect.size().min_elem() * self.zoom.exp2()).max(1e-3);
        Affine2::from_scale_angle_translation(scale, 0.0, from_egui(rect.center()) - (self.offset + 0.5) * scale)
    }

    pub(super) fn frame(&mut self, (min, max): (Vec2, Vec2)) {
        let (min, max) = (min.min(Vec2::ZERO), max.max(Vec2::ONE));
        (self.offset, self.zoom) = (min.midpoint(max) - 0.5, -(max - min).max_element().log2());
    }

    fn navigate(&mut self, response: &Response) {
        let uv_from_screen = self.screen_from_uv(response.rect).inverse();
        if response.dragged_by(PointerButton::Middle) || response.dragged_by(PointerButton::Secondary) {
            self.offset -= uv_from_screen.transform_vector2(from_egui(response.drag_delta().to_pos2()));
        }
        if let Some(pointer) = response.hover_pos().map(from_egui) {
            let steps = response.ctx.input(|input| input.smooth_scroll_delta.y / 200.0 + input.zoom_delta().log2());
            if steps != 0.0 {
                self.zoom = (self.zoom + steps).clamp(-10.0, 14.0);
                self.offset += uv_from_screen.transform_point2(pointer)
                    - self.screen_from_uv(response.rect).inverse().transform_point2(pointer);
            }
        }
    }
}

impl UvPanel {
    fn show_layout(&mut self, ui: &Ui, rect: Rect, sheet: &Sheet) {
        let screen_from_uv = self.canvas.screen_from_uv(rect);
        let key = (self.selections, self.backdrop, self.grain, screen_from_uv, rect.size());
        if self
            .canvas
            .drawing
            .as_ref()
            .is_none_or(|((layout, drawn), _)| !Arc::ptr_eq(layout, &sheet.layout) || *drawn != key)
        {
            let (layout, faces) = (&sheet.layout, self.chosen_faces(&sheet.layout));
            let heats: Vec<f32> = sheet
                .triangles()
                .take_while(|_| self.backdrop == Backdrop::Stretch)
                .enumerate()
                .map(|(face, corners)| stretch(corners, layout.triangle(face)))
                .collect();
            let inside = |face: usize| match heats.get(face) {
                Some(heat) => heat_color(*heat).to_array(),
                None => theme::SELECTED.gamma_multiply(if faces[face] { 0.4 } else { 0.0 }).to_array(),
            };
            // The edges of a dense mesh would hide what is under them.
            let density = (faces.len() as f32).sqrt() / screen_from_uv.matrix2.x_axis.x;
            let plain = if heats.is_empty() {
                if density > 0.25 {
                    Color32::from_rgb(120, 200, 255).gamma_multiply(0.65)
                } else {
                    Color32::WHITE.gamma_multiply(0.85)
                }
            } else {
                Color32::from_black_alpha(if density > 0.25 { 0 } else { 255 })
            };
            let pixel_from_uv = Affine2::from_scale(Vec2::splat(ui.pixels_per_point()))
                * Affine2::from_translation(-from_egui(rect.min))
                * screen_from_uv;
            let size =
                (from_egui(rect.size().to_pos2()) * ui.pixels_per_point()).round().as_uvec2().max(glam::UVec2::ONE);
            let picture = drawing::draw(layout, pixel_from_uv, size, inside, |face| {
                if faces[face] { theme::SELECTED } else { plain }.to_array()
            });
            let image = ColorImage::from_rgba_premultiplied(size.as_usizevec2().to_array(), &picture);
            self.canvas.drawing =
                Some(((layout.clone(), key), ui.ctx().load_texture("uv layout", image, TextureOptions::NEAREST)));
        }
        if let Some((_, texture)) = &self.canvas.drawing {
            ui.painter().image(texture.id(), rect, Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0)), Color32::WHITE);
        }
        if self.grain == Grain::Vertex && sheet.is_editable() {
            let places = sheet
                .layout
                .points
                .iter()
                .zip(&self.points)
                .map(|(point, is_selected)| (to_egui(screen_from_uv.transform_point2(*point)), *is_selected));
            let (mut dots, is_sparse) = (egui::Mesh::default(), self.points.len() < 4000);
            for (at, is_selected) in
                places.filter(|(at, is_selected)| rect.contains(*at) && (*is_selected || is_sparse)).take(20_000)
            {
                dots.add_colored_rect(
                    Rect::from_center_size(at, egui::Vec2::splat(if is_selected { 5.0 } else { 3.0 })),
                    if is_selected { theme::SELECTED } else { Color32::WHITE },
                );
            }
            ui.painter().add(dots);
        }
    }

    /// The point or the faces at a place, by the mode. Of faces that overlap, a selected one wins.
    fn item_at(&self, sheet: &Sheet, uv: Vec2, reach: f32) -> Option<usize> {
        let layout = &sheet.layout;
        if self.grain == Grain::Vertex {
            let near = layout
                .points
                .iter()
                .map(|point| point.distance(uv))
                .enumerate()
                .filter(|(_, distance)| *distance <= reach);
            return near
                .min_by(|a, b| a.1.total_cmp(&b.1).then(self.points[b.0].cmp(&self.points[a.0])))
                .map(|(point, _)| point);
        }
        let contains = |face: &usize| {
            let [a, b, c] = layout.triangle(*face).map(|corner| corner - uv);
            let sides = glam::Vec3::new(a.perp_dot(b), b.perp_dot(c), c.perp_dot(a));
            (sides.min_element() >= 0.0) != (sides.max_element() <= 0.0)
        };
        (0..self.faces.len()).filter(contains).max_by_key(|face| self.faces[*face])
    }

    fn is_chosen(&self, item: usize) -> bool {
        if self.grain == Grain::Vertex { self.points[item] } else { self.faces[item] }
    }

    fn choose_item(&mut self, item: Option<usize>, adds: bool) {
        let only = |count: usize| (0..count).map(|other| Some(other) == item).collect();
        if self.grain == Grain::Vertex {
            self.choose(only(self.points.len()), adds)
        } else {
            self.choose_faces(only(self.faces.len()), adds)
        }
    }

    fn choose_box(&mut self, sheet: &Sheet, (min, max): (Vec2, Vec2), adds: bool) {
        let is_inside = |point: Vec2| point.cmpge(min).all() && point.cmple(max).all();
        match self.grain {
            Grain::Vertex => self.choose(sheet.layout.points.iter().copied().map(is_inside).collect(), adds),
            _ => self.choose_faces(
                (0..self.faces.len())
                    .map(|face| is_inside(sheet.layout.triangle(face).iter().sum::<Vec2>() / 3.0))
                    .collect(),
                adds,
            ),
        }
    }
}

impl Editor {
    fn show_backdrop(&mut self, ui: &Ui, rect: Rect, sheet: &Sheet) {
        static CHECKER: LazyLock<Arc<Texture>> = LazyLock::new(|| {
            Arc::new(patterns::generate(
                &MapSource::Checker { cells: 16, low: glam::Vec3::splat(0.1), high: glam::Vec3::splat(0.89) },
                Usage::Color,
            ))
        });
        let (panel, library) = (&self.panels.uv, &self.document.library);
        let material =
            sheet.shape.pieces.first().map(|piece| sheet.shape.material(piece, &sheet.mesh, self.document.scene()));
        let picture = material.and_then(|material| {
            Slot::ALL
                .into_iter()
                .find_map(|slot| Some((library.drawn_texture(material, slot)?, material.map(slot)?.uv_transform())))
        });
        let shown = match panel.backdrop {
            Backdrop::Picture => picture,
            Backdrop::Checker => Some((&*CHECKER, Affine2::IDENTITY)),
            Backdrop::Stretch => None,
        };
        let screen_from_uv = panel.canvas.screen_from_uv(rect);
        let square = Rect::from_two_pos(
            to_egui(screen_from_uv.transform_point2(Vec2::ZERO)),
            to_egui(screen_from_uv.transform_point2(Vec2::ONE)),
        );
        ui.painter().rect_filled(rect, 0.0, Color32::from_gray(24));
        if let Some((texture, map_from_uv)) = shown {
            let mut mesh = egui::Mesh::with_texture(self.previews.within(ui.ctx(), texture, 1024));
            for (area, tint) in [(rect, 85), (square.intersect(rect), 165)]
                .into_iter()
                .skip(usize::from(!panel.is_tiled))
                .filter(|(area, _)| area.is_positive())
            {
                mesh.add_rect_with_uv(area, Rect::ZERO, Color32::from_gray(tint));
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

    pub(super) fn show_uv_canvas(&mut self, ui: &mut Ui, sheet: &Sheet) {
        let rect = egui::emath::GuiRounding::round_to_pixels(ui.available_rect_before_wrap(), ui.pixels_per_point());
        let response = ui.allocate_rect(rect, Sense::click_and_drag());
        name_widget(&response, "UV view");
        ui.shrink_clip_rect(rect);
        self.panels.uv.canvas.navigate(&response);
        self.panels.uv.is_under_pointer = response.hovered() && sheet.is_editable();
        if response.hovered() {
            self.hint = match sheet.is_editable() {
                true => {
                    "Click or box to select; Shift adds. Drag the selection to move, rotate or scale it (W, E, R). Right drag pans"
                }
                false => "Right drag pans, the wheel zooms. Apply the projection to edit the layout",
            };
        }
        if sheet.is_editable() {
            self.follow_uv_pointer(&response, sheet);
        }
        let sheet = self.current_sheet().unwrap_or_else(|| sheet.clone());
        self.show_backdrop(ui, rect, &sheet);
        self.panels.uv.show_layout(ui, rect, &sheet);
        if let (Some(Drag::Box(start)), Some(pointer)) = (&self.panels.uv.canvas.drag, response.interact_pointer_pos())
        {
            selection_box(ui, Rect::from_two_pos(*start, pointer));
        }
    }

    fn follow_uv_pointer(&mut self, response: &Response, sheet: &Sheet) {
        let (panel, tool) = (&mut self.panels.uv, self.viewport.tool);
        let Some(pointer) = response.interact_pointer_pos() else { return };
        let uv_from_screen = panel.canvas.screen_from_uv(response.rect).inverse();
        let (uv_at, reach) =
            (|at: Pos2| uv_from_screen.transform_point2(from_egui(at)), PICK_RADIUS * uv_from_screen.matrix2.x_axis.x);
        let (modifiers, origin) = response.ctx.input(|input| (input.modifiers, input.pointer.press_origin()));
        if response.clicked() {
            panel.choose_item(panel.item_at(sheet, uv_at(pointer), reach), modifiers.shift || modifiers.command);
        }
        if let Some(start) = origin.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            let grabbed = panel
                .item_at(sheet, uv_at(start), reach)
                .filter(|_| !modifiers.shift && matches!(tool, Tool::Move | Tool::Rotate | Tool::Scale));
            // An island is taken hold of at once. Faces lie side by side, so a drag over unselected ones draws a box.
            if grabbed.is_some_and(|item| !panel.is_chosen(item)) && panel.grain != Grain::Face {
                panel.choose_item(grabbed, false);
            }
            let holds = grabbed.is_some_and(|item| panel.is_chosen(item));
            panel.canvas.drag = Some(if holds {
                Drag::Points(Box::new(sheet.clone()), panel.chosen_points(&sheet.layout), uv_at(start))
            } else {
                Drag::Box(start)
            });
        }
        let Some(drag) = panel.canvas.drag.take() else { return };
        match &drag {
            Drag::Box(start) if response.drag_stopped() => {
                panel.choose_box(sheet, extent([uv_at(*start), uv_at(pointer)]), modifiers.shift)
            }
            Drag::Points(before, points, start)
                if response.drag_delta() != egui::Vec2::ZERO || response.drag_started() || response.drag_stopped() =>
            {
                self.drag_points(
                    before,
                    points,
                    [*start, uv_at(pointer)],
                    self.viewport.snap.is_on != modifiers.command,
                );
            }
            _ => {}
        }
        self.panels.uv.canvas.drag = response.dragged().then_some(drag);
    }

    fn drag_points(&mut self, before: &Sheet, points: &[bool], [start, now]: [Vec2; 2], snaps: bool) {
        let (min, max) = extent(
            before.layout.points.iter().zip(points).filter(|(_, is_chosen)| **is_chosen).map(|(point, _)| *point),
        );
        let (middle, snap, tool) = (min.midpoint(max), self.viewport.snap, self.viewport.tool);
        let snapped = |value: f32, step: f32| if snaps { (value / step).round() * step } else { value };
        let change = match tool {
            Tool::Rotate => {
                Affine2::from_angle(snapped((start - middle).angle_to(now - middle), snap.degrees.to_radians()))
            }
            Tool::Scale => {
                Affine2::from_scale(Vec2::splat(snapped(now.distance(middle) / start.distance(middle), snap.factor)))
            }
            // The selection's lower left corner is what lands on the grid.
            _ => Affine2::from_translation(
                (min + now - start).map(|at| snapped(at, 1.0 / self.panels.uv.settings.grid as f32)) - min,
            ),
        };
        let mut layout = crate::geometry::UvLayout::clone(&before.layout);
        layout.transform(points, super::tools::about(middle, change));
        self.write_layout(&format!("{} UVs", tool.label()), before, layout);
    }
}
