//! The icons of what draws nothing itself: lights, decals, empty nodes and the scene's camera.

use egui::{Align2, Color32, FontId, Ui};
use egui_phosphor::regular as icon;
use glam::{Affine3A, Mat3A, Vec3, vec3};

use super::pen::Pen;
use super::screen::{Screen, mark};
use crate::editor::theme;
use crate::geometry::Bounds;
use crate::resolve::ResolvedNode;
use crate::scene::{Lens, LightKind, Viewpoint};
use crate::workspace::Workspace;

pub(super) const ICON_RADIUS: f32 = 12.0;
const PLAIN: Color32 = Color32::from_gray(215);

pub(super) fn show(ui: &Ui, screen: &Screen, workspace: &Workspace) {
    for own in workspace.posed().markers() {
        show_marker(ui, screen, own, workspace.open.document.selection.holds(&own.node));
    }
    let view = &workspace.open.view;
    show_camera(ui, screen, (&workspace.scene().camera, "the scene's camera"), &view.camera);
    if let Some(pin) = view.probe_pin.filter(|pin| pin.camera != workspace.scene().camera) {
        show_camera(ui, screen, (&pin.camera, "the probe's eye"), &view.camera);
    }
}

fn show_icon(ui: &Ui, at: egui::Pos2, symbol: &str, color: Color32) {
    ui.painter().circle_filled(at, ICON_RADIUS, Color32::from_black_alpha(150));
    ui.painter().text(at, Align2::CENTER_CENTER, symbol, FontId::proportional(16.0), color);
}

fn show_marker(ui: &Ui, screen: &Screen, own: &ResolvedNode, is_selected: bool) {
    let (node, matrix) = (&own.node, own.world_from_object);
    let at = screen.project(matrix.translation.into());
    let Some(at) = at.filter(|at| is_selected || screen.rect.expand(60.0).contains(*at)) else { return };
    let unselected = if node.light.is_some() { Color32::from_rgb(255, 235, 180) } else { PLAIN };
    let color = if is_selected { theme::SELECTED } else { unselected };
    if let Some(light) = node.light {
        let size = screen.length_at(matrix.translation.into(), if is_selected { 110.0 } else { 55.0 });
        let [x, y, z] = [0, 1, 2].map(|axis| matrix.matrix3.col(axis).normalize_or_zero() * size);
        let resized = Affine3A { matrix3: Mat3A::from_cols(x, y, z), ..matrix };
        Pen::new(ui, screen, resized, (1.0, color.gamma_multiply(0.7))).light(light.kind);
        if let LightKind::Area { width, height } = light.kind {
            Pen::new(ui, screen, matrix, (1.5, color)).rectangle(width, height);
        }
    }
    if node.decal.is_some() && is_selected {
        Pen::new(ui, screen, matrix, (1.5, color)).cuboid(Bounds::UNIT.corners());
    }
    if node.decal.is_some() && node.light.is_none() {
        // An icon would cover what the decal shows.
        ui.painter().circle(at, 3.0, color, (1.0, Color32::BLACK));
    } else {
        show_icon(ui, at, if node.is_group() { icon::CROSSHAIR_SIMPLE } else { theme::node_icon(node) }, color);
    }
    mark(ui, at, node.id(), &format!("Icon of {}", node.label()));
}

/// A small pyramid of view. There is none while the view is from about the same place.
fn show_camera(ui: &Ui, screen: &Screen, (camera, name): (&Viewpoint, &str), view: &Viewpoint) {
    let is_apart = camera.position.distance(view.position) > 0.2 * camera.position.distance(camera.target);
    let Some(at) = screen.project(camera.position).filter(|_| is_apart) else { return };
    let size = Vec3::splat(screen.length_at(camera.position, 45.0));
    let place = Affine3A::from_scale_rotation_translation(size, camera.rotation(), camera.position);
    let half = if let Lens::Perspective { fov } = camera.lens { (fov / 2.0).to_radians().tan().min(2.0) } else { 0.4 };
    let corners =
        [(-1.5, -1.0), (1.5, -1.0), (1.5, 1.0), (-1.5, 1.0), (-1.5, -1.0)].map(|(x, y)| vec3(x * half, y * half, -1.0));
    let pen = Pen::new(ui, screen, place, (1.0, PLAIN.gamma_multiply(0.7)));
    pen.path(corners);
    corners[1..].iter().for_each(|corner| pen.path([Vec3::ZERO, *corner]));
    show_icon(ui, at, icon::VIDEO_CAMERA, PLAIN);
    mark(ui, at, name, &format!("Icon of {name}"));
}
