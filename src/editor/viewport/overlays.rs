//! What is drawn over the picture: lights, the projector, the probe's vectors, the axes and the legend.

use std::f32::consts::{PI, TAU};

use egui::{Align2, Color32, FontId, Pos2, Rect, Sense, Shape, Stroke, StrokeKind, Ui, vec2};
use egui_phosphor::regular as icon;
use glam::{Affine3A, Vec3, vec3};

use super::Screen;
use crate::editor::commands::Command;
use crate::editor::form::name_widget;
use crate::editor::painter::Canvas;
use crate::editor::panels::Panel;
use crate::editor::{Editor, theme};
use crate::geometry::Bounds;
use crate::renderer::{Probe, View};
use crate::scene::{Alpha, LightKind, Mapping, Node, Scene, UvProjection, tree};

pub(super) const ICON_RADIUS: f32 = 12.0;
const SEAM: Color32 = Color32::from_rgb(255, 80, 200);

pub(in crate::editor) fn light_icon(kind: LightKind) -> &'static str {
    match kind {
        LightKind::Directional => icon::SUN,
        LightKind::Point => icon::LIGHTBULB,
        LightKind::Spot { .. } => icon::FLASHLIGHT,
        LightKind::Area { .. } => icon::RECTANGLE,
    }
}

pub(super) fn lights(scene: &Scene) -> Vec<(&Node, Affine3A)> {
    let mut lights = Vec::new();
    tree::visit_visible(&scene.nodes, Affine3A::IDENTITY, &mut |node, matrix| {
        lights.extend(node.light.map(|_| (&**node, matrix)))
    });
    lights
}

/// Light text on a dark plate, which reads on any picture.
pub(super) fn caption(ui: &Ui, at: Pos2, anchor: Align2, text: &str) -> Rect {
    let galley =
        ui.painter().layout(text.to_owned(), FontId::proportional(13.0), Color32::WHITE, ui.clip_rect().width() - 32.0);
    let rect = anchor.anchor_size(at, galley.size());
    ui.painter().rect_filled(rect.expand2(vec2(5.0, 3.0)), 3.0, Color32::from_black_alpha(170));
    ui.painter().galley(rect.min, galley, Color32::WHITE);
    rect
}

pub(in crate::editor) fn selection_box(ui: &Ui, area: Rect) {
    ui.painter().rect(
        area,
        0.0,
        theme::SELECTED.gamma_multiply(0.12),
        Stroke::new(1.0, theme::SELECTED),
        StrokeKind::Inside,
    );
}

/// Draws lines given in some object's space.
struct Pen<'a> {
    ui: &'a Ui,
    screen: &'a Screen,
    world_from_object: Affine3A,
    stroke: Stroke,
}

impl Pen<'_> {
    fn path(&self, points: impl IntoIterator<Item = Vec3>) {
        let points: Vec<Vec3> =
            points.into_iter().map(|point| self.world_from_object.transform_point3(point)).collect();
        self.ui.painter().extend(
            points
                .windows(2)
                .filter_map(|ends| self.screen.segment(ends[0], ends[1]))
                .map(|ends| Shape::line_segment(ends, self.stroke)),
        );
    }

    /// A curve over angles from −`half` to `half`.
    fn arc(&self, half: f32, point: impl Fn(f32, f32) -> Vec3) {
        self.path((-20..=20).map(|step| (half * step as f32 / 20.0).sin_cos()).map(|(sin, cos)| point(sin, cos)));
    }

    fn rectangle(&self, width: f32, height: f32) {
        self.path(
            [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)]
                .map(|(x, y)| vec3(x * width, y * height, 0.0) / 2.0),
        );
    }

    fn cuboid(&self, corners: [Vec3; 8]) {
        for (corner, bit) in
            (0..8).flat_map(|corner| [1, 2, 4].map(|bit| (corner, bit))).filter(|(corner, bit)| corner & bit == 0)
        {
            self.path([corners[corner], corners[corner | bit]]);
        }
    }

    fn projector(&mut self, mapping: &Mapping) {
        let half = mapping.sweep.to_radians() / 2.0;
        let meridian = |pen: &Self, angle: f32| match mapping.projection {
            UvProjection::Spherical => {
                pen.arc(PI / 2.0, |up, out| vec3(out * angle.sin(), up, out * angle.cos()) / 2.0)
            }
            _ => pen.path([-1.0, 1.0].map(|up| vec3(angle.sin(), up, angle.cos()) / 2.0)),
        };
        match mapping.projection {
            UvProjection::Cube { .. } => return self.cuboid(Bounds::UNIT.corners()),
            UvProjection::Cylindrical { .. } => {
                [-1.0, 1.0].into_iter().for_each(|up| self.arc(half, |sin, cos| vec3(sin, up, cos) / 2.0))
            }
            UvProjection::Spherical => [-0.7f32, 0.0, 0.7]
                .map(f32::sin_cos)
                .into_iter()
                .for_each(|(up, out)| self.arc(half, |sin, cos| vec3(out * sin, up, out * cos) / 2.0)),
            _ => {
                self.rectangle(1.0, 1.0);
                // A tick marks the picture's top, and an arrow the way that it is thrown.
                self.path([vec3(-0.06, 0.5, 0.0), vec3(0.0, 0.58, 0.0), vec3(0.06, 0.5, 0.0)]);
                return self.path([Vec3::Z * 0.5, Vec3::ZERO, vec3(0.0, 0.03, 0.08)]);
            }
        }
        [-0.5, 0.0, 0.5].into_iter().for_each(|share| meridian(self, share * half));
        self.stroke = Stroke::new(3.0, SEAM);
        [-half, half].into_iter().for_each(|angle| meridian(self, angle));
    }

    /// The pen's space is the light's, scaled so that one unit looks the same from any distance.
    fn light(&self, kind: LightKind) {
        match kind {
            LightKind::Spot { outer, .. } => {
                let (out, ahead) = outer.to_radians().sin_cos();
                self.arc(PI, |sin, cos| vec3(out * sin, out * cos, -ahead));
                (0..4)
                    .map(|quarter| (TAU * quarter as f32 / 4.0).sin_cos())
                    .for_each(|(sin, cos)| self.path([Vec3::ZERO, vec3(out * sin, out * cos, -ahead)]));
            }
            LightKind::Point => {}
            _ => self.path([Vec3::NEG_Z * 0.15, Vec3::NEG_Z * 0.6]),
        }
    }
}

impl Editor {
    pub(super) fn show_overlays(&mut self, ui: &Ui, screen: &Screen) {
        let (scene, pen) = (self.document.scene().clone(), |world_from_object, width: f32, color| Pen {
            ui,
            screen,
            world_from_object,
            stroke: Stroke::new(width, color),
        });
        for (node, matrix) in lights(&scene) {
            let (Some(light), Some(at)) = (node.light, screen.project(matrix.translation.into())) else { continue };
            let is_selected = self.document.selection.holds(node);
            let color = if is_selected { theme::SELECTED } else { Color32::from_rgb(255, 235, 180) };
            let size = screen.length_at(matrix.translation.into(), if is_selected { 110.0 } else { 55.0 });
            let axes = glam::Mat3A::from_cols_array_2d(
                &matrix.matrix3.to_cols_array_2d().map(|axis| (Vec3::from(axis).normalize_or_zero() * size).to_array()),
            );
            pen(Affine3A { matrix3: axes, ..matrix }, 1.0, color.gamma_multiply(0.7)).light(light.kind);
            if let LightKind::Area { width, height } = light.kind {
                pen(matrix, 1.5, color).rectangle(width, height);
            }
            ui.painter().circle_filled(at, ICON_RADIUS, Color32::from_black_alpha(150));
            ui.painter().text(at, Align2::CENTER_CENTER, light_icon(light.kind), FontId::proportional(16.0), color);
            name_widget(
                &ui.interact(Rect::from_center_size(at, vec2(2.0, 2.0)), ui.id().with(node.id()), Sense::hover()),
                &format!("Icon of {}", node.label()),
            );
        }
        if let Some((mesh, matrix)) =
            self.document.primary().and_then(|(node, matrix)| Some((node.mesh.clone()?, matrix)))
        {
            if self.viewport.edits_projector && mesh.mapping.projection.has_projector() {
                pen(matrix * mesh.mapping.projector.matrix(), 1.5, theme::PROJECTOR).projector(&mesh.mapping);
            } else if self.viewport.edits_projector {
                caption(
                    ui,
                    screen.rect.left_top() + vec2(12.0, 10.0),
                    Align2::LEFT_TOP,
                    "This mapping has no projector. Choose Planar, Cylindrical, Spherical or Cube.",
                );
            }
            // A blended surface cannot mark itself in the picture, so it gets a box instead of an outline.
            if mesh
                .material
                .as_ref()
                .and_then(|name| scene.materials.get(name))
                .is_some_and(|material| material.alpha == Alpha::Blend)
            {
                pen(matrix, 1.5, theme::SELECTED)
                    .cuboid(self.document.library.base_shape(&mesh.source).bounds.corners());
            }
            self.show_selected_faces(ui, screen, matrix);
        }
        if let Some(frustum) = self
            .painter
            .painted(&Canvas::ShadowMap)
            .filter(|_| self.panels.is_visible(Panel::ShadowMap))
            .and_then(|painted| painted.picture.frustum.as_ref())
        {
            pen(Affine3A::IDENTITY, 1.5, theme::HOVERED).cuboid(frustum.corners);
        }
        if let Some(probe) = self.painter.painted(&Canvas::Viewport).and_then(|painted| painted.picture.probe.as_ref())
        {
            pen(Affine3A::IDENTITY, 1.0, Color32::WHITE).path([0, 1, 2, 0].map(|corner| probe.corners[corner]));
            show_vectors(ui, screen, probe, self.panels.probe.light);
        }
        if scene.nodes.iter().all(|node| node.mesh.is_none() && node.children.is_empty()) && self.jobs.is_empty() {
            caption(
                ui,
                screen.rect.center_bottom() - vec2(0.0, 40.0),
                Align2::CENTER_BOTTOM,
                "Add an object from the Add menu, or drop a model here.",
            );
        }
        self.show_legend(ui, screen.rect);
    }

    fn show_selected_faces(&self, ui: &Ui, screen: &Screen, world_from_object: Affine3A) {
        let mut mesh = egui::Mesh::default();
        for corners in self.panels.uv.selected_faces().filter(|_| self.panels.is_visible(Panel::Uv)).take(50_000) {
            let [Some(a), Some(b), Some(c)] =
                corners.map(|corner| screen.project(world_from_object.transform_point3(corner)))
            else {
                continue;
            };
            // Faces that look away are fainter, as there is no depth test here.
            let faces_eye = ((b - a).dot((c - a).rot90()) < 0.0) == (world_from_object.matrix3.determinant() > 0.0);
            let first = mesh.vertices.len() as u32;
            [a, b, c].into_iter().for_each(|corner| {
                mesh.colored_vertex(corner, theme::SELECTED.gamma_multiply(if faces_eye { 0.5 } else { 0.1 }))
            });
            mesh.add_triangle(first, first + 1, first + 2);
        }
        ui.painter().add(mesh);
    }

    fn show_legend(&self, ui: &Ui, rect: Rect) {
        let view = self.viewport.view;
        if view == View::Shaded {
            return;
        }
        let words = caption(ui, rect.left_bottom() + vec2(12.0, -10.0), Align2::LEFT_BOTTOM, view.legend());
        name_widget(&ui.interact(words, ui.id().with("legend"), Sense::hover()), view.legend());
        let depths =
            self.painter.painted(&Canvas::Viewport).map_or(glam::Vec2::ZERO, |painted| painted.picture.depth_range);
        let heat = |share: f32| crate::editor::panels::heat_color(share);
        let grey = |level: f32| Color32::from_gray((255.0 * level) as u8);
        let keys: Vec<(Color32, String)> = match view {
            View::MipLevel => (0..=4)
                .map(|level| (heat(level as f32 / 4.0), format!("{level}{}", if level == 4 { "+" } else { "" })))
                .collect(),
            View::Stretch => [(0.0, "1:1"), (0.25, "4:3"), (0.5, "2:1"), (0.75, "4:1"), (1.0, "a line")]
                .map(|(share, text)| (heat(share), text.to_owned()))
                .to_vec(),
            View::Overdraw => [1, 2, 4, 8]
                .map(|count| {
                    (Color32::from_gray(crate::texture::color::linear_to_byte(count as f32 / 8.0)), count.to_string())
                })
                .to_vec(),
            View::Depth => [0.0, 0.5, 1.0]
                .map(|share| (grey(1.0 - share), format!("{:.2}", depths.x + share * (depths.y - depths.x))))
                .to_vec(),
            _ => Vec::new(),
        };
        let mut at = words.left_top() + vec2(-4.0, -16.0);
        for (color, text) in keys {
            ui.painter().rect(
                Rect::from_center_size(at + vec2(9.0, 0.0), vec2(18.0, 18.0)),
                2.0,
                color,
                Stroke::new(1.0, Color32::GRAY),
                StrokeKind::Inside,
            );
            at.x = caption(ui, at + vec2(24.0, 0.0), Align2::LEFT_CENTER, &text).right() + 10.0;
        }
    }

    pub(super) fn show_axis_widget(&mut self, ui: &Ui, screen: &Screen) {
        let middle = screen.rect.right_top() + vec2(-46.0, 46.0);
        let mut ends: Vec<_> = (0..3)
            .flat_map(|axis| {
                [1.0, -1.0].map(|sign| (axis, sign > 0.0, screen.eye.rotation.inverse() * Vec3::AXES[axis] * sign))
            })
            .collect();
        ends.sort_by(|a, b| a.2.z.total_cmp(&b.2.z));
        for (axis, is_positive, direction) in ends {
            let (at, command) =
                (middle + vec2(direction.x, -direction.y) * 30.0, Command::LookAlong(axis, is_positive));
            let end = ui
                .interact(
                    Rect::from_center_size(at, vec2(16.0, 16.0)),
                    ui.id().with((axis, is_positive)),
                    Sense::click(),
                )
                .on_hover_text(command.label());
            name_widget(&end, &format!("Look from {}", command.label().to_lowercase()));
            let color = if end.hovered() { theme::HOVERED } else { theme::AXES[axis] };
            if is_positive {
                ui.painter().line_segment([middle, at], Stroke::new(2.0, color));
                ui.painter().circle_filled(at, 8.0, color);
                ui.painter().text(
                    at,
                    Align2::CENTER_CENTER,
                    ["X", "Y", "Z"][axis],
                    FontId::monospace(11.0),
                    Color32::BLACK,
                );
            } else {
                ui.painter().circle(at, 6.0, color.gamma_multiply(0.3), Stroke::new(1.0, color));
            }
            if end.clicked() {
                self.run(command);
            }
        }
    }
}

/// N and V, and L, R and H of one light.
fn show_vectors(ui: &Ui, screen: &Screen, probe: &Probe, light: usize) {
    let mut vectors = vec![("N", probe.normal, Color32::from_rgb(110, 160, 255)), ("V", probe.to_eye, Color32::WHITE)];
    if let Some(factors) = probe.lights.get(light).or(probe.lights.first()).and_then(|light| light.factors) {
        let to_light = factors.to_light;
        vectors.push(("L", to_light, Color32::from_rgb(255, 225, 90)));
        vectors.push(("R", (-to_light).reflect(probe.normal), Color32::from_rgb(255, 110, 110)));
        vectors.push(("H", (to_light + probe.to_eye).normalize_or_zero(), Color32::from_rgb(120, 230, 130)));
    }
    let Some(from) = screen.project(probe.position) else { return };
    for (name, direction, color) in vectors {
        let Some(to) = screen.project(probe.position + direction * screen.length_at(probe.position, 85.0)) else {
            continue;
        };
        ui.painter().line_segment([from, to], Stroke::new(4.0, Color32::from_black_alpha(140)));
        ui.painter().line_segment([from, to], Stroke::new(2.0, color));
        // V points straight at the eye, so it is only a dot with its label set aside.
        let label =
            if from.distance(to) < 8.0 { from + vec2(-12.0, 12.0) } else { to + (to - from).normalized() * 9.0 };
        ui.painter().circle_filled(label, 8.0, Color32::from_black_alpha(190));
        ui.painter().text(label, Align2::CENTER_CENTER, name, FontId::monospace(12.0), color);
    }
    ui.painter().circle(from, 3.0, Color32::WHITE, Stroke::new(1.0, Color32::BLACK));
}
