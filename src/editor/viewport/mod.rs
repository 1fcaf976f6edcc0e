//! The 3D view: its picture, and the pointer in it.

mod comparison;
mod gizmo;
mod manipulation;
mod navigation;
mod overlays;
mod pictures;
mod toolbar;

pub(super) use comparison::Comparison;
use egui::{PointerButton, Pos2, Rect, Response, Sense, Ui};
use glam::{UVec2, Vec2, Vec3};
pub(super) use overlays::{light_icon, selection_box};

use super::Editor;
use super::document::Selection;
use super::form::name_widget;
use super::painter::Canvas;
use super::panels::DraggedMaterial;
use crate::geometry::{Eye, Ray};
use crate::library::relief::Hit;
use crate::renderer::View;
use crate::scene::{NodeId, Viewpoint, tree};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Tool {
    Select,
    #[default]
    Move,
    Rotate,
    Scale,
    Probe,
}

impl Tool {
    pub(super) const ALL: [Self; 5] = [Self::Select, Self::Move, Self::Rotate, Self::Scale, Self::Probe];

    pub(super) fn label(self) -> &'static str {
        ["Select", "Move", "Rotate", "Scale", "Probe"][self as usize]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Snap {
    pub(super) is_on: bool,
    pub(super) length: f32,
    pub(super) degrees: f32,
    pub(super) factor: f32,
}

impl Default for Snap {
    fn default() -> Self {
        Self { is_on: false, length: 0.25, degrees: 15.0, factor: 0.1 }
    }
}

#[derive(Default)]
pub(super) struct Viewport {
    pub(super) camera: Viewpoint,
    /// The scene's own camera as it last was, so that the view follows an edit of it.
    scene_camera: Viewpoint,
    pub(super) tool: Tool,
    pub(super) edits_projector: bool,
    pub(super) is_local: bool,
    pub(super) snap: Snap,
    pub(super) view: View,
    pub(super) comparison: Option<Comparison>,
    split: comparison::Split,
    /// In points, and how many pixels a point has.
    size: Vec2,
    pixels_per_point: f32,
    pace: pictures::Pace,
    drag: Option<manipulation::Drag>,
    /// Where a box selection began.
    box_start: Option<Pos2>,
}

impl Viewport {
    pub(super) fn reset(&mut self, camera: Viewpoint) {
        (self.camera, self.scene_camera, self.drag, self.edits_projector) = (camera, camera, None, false);
    }

    pub(super) fn pixels(&self) -> UVec2 {
        (self.size * self.pixels_per_point).round().as_uvec2().max(UVec2::ONE)
    }
}

/// The viewport's place in the window with the camera of the picture in it.
#[derive(Clone, Copy)]
struct Screen {
    rect: Rect,
    eye: Eye,
}

impl Screen {
    fn place(&self, at: Vec2) -> Pos2 {
        self.rect.min + egui::vec2(at.x, at.y)
    }

    fn project(&self, point: Vec3) -> Option<Pos2> {
        self.eye.project(point).map(|at| self.place(at))
    }

    fn segment(&self, a: Vec3, b: Vec3) -> Option<[Pos2; 2]> {
        self.eye.project_segment(a, b).map(|ends| ends.map(|at| self.place(at)))
    }

    fn ray(&self, at: Pos2) -> Ray {
        self.eye.ray(Vec2::new(at.x - self.rect.left(), at.y - self.rect.top()))
    }

    /// The length in the world that looks `points` long at a place.
    fn length_at(&self, point: Vec3, points: f32) -> f32 {
        points * self.eye.scale_at(self.eye.depth(point))
    }
}

impl Editor {
    pub(super) fn show_viewport(&mut self, ui: &mut Ui) {
        egui::Frame::new().inner_margin(4).show(ui, |ui| self.show_toolbar(ui));
        let rect = egui::emath::GuiRounding::round_to_pixels(ui.available_rect_before_wrap(), ui.pixels_per_point());
        let response = ui.allocate_rect(rect, Sense::click_and_drag());
        name_widget(&response, "3D view");
        (self.viewport.size, self.viewport.pixels_per_point) =
            (Vec2::new(rect.width(), rect.height()).max(Vec2::ONE), ui.pixels_per_point());
        self.viewport.follow(self.document.scene().camera);

        // Overlays and picking go by the picture that is on show, which may be a frame behind.
        let camera =
            self.painter.painted(&Canvas::Viewport).map_or(self.viewport.camera, |painted| painted.order.camera);
        let screen = Screen { rect, eye: Eye::new(&camera, self.viewport.size) };
        let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(rect));
        ui.shrink_clip_rect(rect);
        self.show_pictures(ui, rect);
        self.show_overlays(ui, &screen);
        if response.hovered() {
            self.hint = match self.viewport.tool {
                Tool::Probe => {
                    "Click a pixel to see how it is made. Middle drag orbits, right drag pans, the wheel zooms"
                }
                _ => "Click to select. Drag orbits, right drag pans, the wheel zooms. F frames the selection",
            };
        }
        if !self.manipulate(ui, &response, &screen) && !self.probe_pixel(&response, &screen) {
            self.select_in_view(ui, &response, &screen);
        }
        let uses_left_button =
            self.viewport.drag.is_some() || self.viewport.box_start.is_some() || self.viewport.tool == Tool::Probe;
        self.viewport.navigate(&response, !uses_left_button);
        self.drop_in_view(ui, &response, &screen);
        self.show_axis_widget(ui, &screen);
        self.show_split(ui, rect);
    }

    fn hit_at(&self, screen: &Screen, at: Pos2) -> Option<Hit> {
        let mut ray = screen.ray(at);
        // What the near plane cuts away cannot be picked.
        ray.origin =
            ray.at(self.viewport.camera.near.unwrap_or(0.0) / ray.direction.dot(screen.eye.rotation * Vec3::NEG_Z));
        self.document
            .library
            .pick(self.document.scene(), ray)
            .map(|hit| Hit { distance: hit.distance + ray.origin.distance(screen.ray(at).origin), ..hit })
    }

    fn light_at(&self, screen: &Screen, at: Pos2) -> Option<NodeId> {
        let placed = overlays::lights(self.document.scene())
            .into_iter()
            .filter_map(|(node, matrix)| Some((node.id(), screen.project(matrix.translation.into())?.distance(at))));
        placed
            .filter(|(_, distance)| *distance <= overlays::ICON_RADIUS)
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(id, _)| id)
    }

    fn probe_pixel(&mut self, response: &Response, screen: &Screen) -> bool {
        let is_pressed = response.clicked() || response.dragged_by(PointerButton::Primary);
        if let Some(at) = response.interact_pointer_pos().filter(|_| self.viewport.tool == Tool::Probe && is_pressed) {
            let at = (at - screen.rect.min) * self.viewport.pixels_per_point;
            self.panels.probe.pixel = Some(Vec2::new(at.x, at.y).as_uvec2());
            self.show_panel(super::panels::Panel::Probe);
        }
        self.viewport.tool == Tool::Probe
    }

    fn select_in_view(&mut self, ui: &Ui, response: &Response, screen: &Screen) {
        let (Some(pointer), modifiers) = (response.interact_pointer_pos(), ui.input(|input| input.modifiers)) else {
            return;
        };
        if response.clicked() {
            let (light, hit) = (self.light_at(screen, pointer), self.hit_at(screen, pointer));
            let adds = modifiers.shift || modifiers.command;
            if light.is_none() && hit.is_some_and(|hit| self.pick_face(hit, adds)) {
                return;
            }
            match light.or(hit.map(|hit| hit.node)) {
                Some(id) if adds => self.document.selection.toggle(id),
                None if adds => {}
                picked => {
                    (self.document.selection, self.panels.inspected_material) = (picked.into_iter().collect(), None)
                }
            }
        }
        if response.drag_started_by(PointerButton::Primary) && modifiers.command {
            self.viewport.box_start = ui.input(|input| input.pointer.press_origin());
        }
        let Some(area) = self.viewport.box_start.map(|start| Rect::from_two_pos(start, pointer)) else { return };
        overlays::selection_box(ui, area);
        if response.drag_stopped() {
            let (mut selection, library) = (
                if modifiers.shift { self.document.selection.clone() } else { Selection::default() },
                &self.document.library,
            );
            tree::visit_visible(&self.document.scene().nodes, Default::default(), &mut |node, matrix| {
                let middle = node
                    .mesh
                    .as_ref()
                    .map(|mesh| library.base_shape(&mesh.source).bounds.center())
                    .or(node.light.map(|_| Vec3::ZERO));
                if middle
                    .and_then(|middle| screen.project(matrix.transform_point3(middle)))
                    .is_some_and(|at| area.contains(at))
                {
                    selection.add(node.id());
                }
            });
            (self.document.selection, self.viewport.box_start) = (selection, None);
        }
    }

    fn drop_in_view(&mut self, ui: &Ui, response: &Response, screen: &Screen) {
        let under_pointer = |editor: &Self| editor.hit_at(screen, ui.ctx().pointer_latest_pos()?).map(|hit| hit.node);
        if let Some(material) = response.dnd_release_payload::<DraggedMaterial>() {
            match under_pointer(self) {
                Some(id) => self.give_material(&material, &[id].into_iter().collect()),
                None => self.say("Drop a material on an object"),
            }
        }
        let pictures = self.take_dropped_pictures(ui, screen.rect);
        if !pictures.is_empty() {
            self.drop_pictures(pictures, under_pointer(self));
        }
    }
}
