//! What is drawn over the frame: the projector, selected faces and the probe's vectors.

use egui::{Align2, Color32, FontId, Stroke, Ui, vec2};
use glam::Affine3A;

use super::pen::Pen;
use super::screen::{Screen, caption};
use crate::editor::context::Context;
use crate::editor::render_client::FrameTarget;
use crate::editor::theme;
use crate::renderer::Probe;
use crate::workspace::{PanelKind, Projector, Workspace};

pub(super) fn show(ui: &Ui, screen: &Screen, context: &Context) {
    let workspace = context.workspace;
    if let Some((node, matrix)) = workspace.open.document.primary()
        && let Some(mesh) = &node.mesh
    {
        if let Some(mapping) = workspace.open.view.edited_projector.and_then(|own| own.mapping(workspace.scene(), mesh))
        {
            let place = mapping.world_from_space(matrix) * mapping.projector.matrix();
            Pen::new(ui, screen, place, (1.5, theme::PROJECTOR)).projector(&mapping);
        } else if workspace.open.view.edited_projector == Some(Projector::Object) {
            let text = "This mapping has no projector. Choose Planar, Cylindrical, Spherical or Cube.";
            caption(ui, screen.rect.left_top() + vec2(12.0, 10.0), Align2::LEFT_TOP, text);
        }
        if workspace.is_in_sight(PanelKind::UvLayout) {
            show_selected_faces(ui, screen, workspace, matrix);
            show_seams(ui, screen, workspace, matrix);
        }
    }
    let image_of = |target| context.renderer.cached(&target).map(|cached| &cached.image);
    if let Some(frustum) = image_of(FrameTarget::ShadowMap).and_then(|image| image.frustum.as_ref()) {
        for corners in &frustum.boxes {
            Pen::new(ui, screen, Affine3A::IDENTITY, (1.5, theme::HOVERED)).cuboid(*corners);
        }
    }
    if let Some(probe) = image_of(FrameTarget::Viewport).and_then(|image| image.probe.as_ref()) {
        Pen::new(ui, screen, Affine3A::IDENTITY, (1.0, Color32::WHITE))
            .path([0, 1, 2, 0].map(|corner| probe.corners[corner]));
        show_vectors(ui, screen, probe, workspace.open.view.probed_light);
    }
    if workspace.open.view.isolated_from.is_some() {
        caption(ui, screen.rect.center_top() + vec2(0.0, 10.0), Align2::CENTER_TOP, "Isolated. Shift+H shows the rest");
    }
    let is_empty = workspace
        .scene()
        .nodes
        .iter()
        .all(|node| node.mesh.is_none() && node.instance.is_none() && node.children.is_empty());
    if is_empty && workspace.jobs.is_idle() {
        let text = "Add an object from the Add menu, or drop a model here.";
        caption(ui, screen.rect.center_bottom() - vec2(0.0, 40.0), Align2::CENTER_BOTTOM, text);
    }
}

/// What looks away is drawn fainter, as there is no depth test here.
fn faces_eye([a, b, c]: [egui::Pos2; 3], world_from_object: Affine3A) -> bool {
    ((b - a).dot((c - a).rot90()) < 0.0) == (world_from_object.matrix3.determinant() > 0.0)
}

fn show_selected_faces(ui: &Ui, screen: &Screen, workspace: &Workspace, world_from_object: Affine3A) {
    let mut mesh = egui::Mesh::default();
    for corners in workspace.open.uv.selected_patches() {
        let [Some(a), Some(b), Some(c)] =
            corners.map(|corner| screen.project(world_from_object.transform_point3(corner)))
        else {
            continue;
        };
        let faces_eye = faces_eye([a, b, c], world_from_object);
        let first = mesh.vertices.len() as u32;
        for corner in [a, b, c] {
            mesh.colored_vertex(corner, theme::SELECTED.gamma_multiply(if faces_eye { 0.5 } else { 0.1 }));
        }
        mesh.add_triangle(first, first + 1, first + 2);
    }
    ui.painter().add(mesh);
}

fn show_seams(ui: &Ui, screen: &Screen, workspace: &Workspace, world_from_object: Affine3A) {
    let Some(edited) = &workspace.open.uv.edited else { return };
    let on_screen = |edge: u32| {
        let [a, b, c] = edited.edge(edge)?.map(|corner| screen.project(world_from_object.transform_point3(corner)));
        Some([a?, b?, c?])
    };
    for corners @ [from, to, _] in edited.marks.seams.0.iter().filter_map(|edge| on_screen(*edge)) {
        let strength = if faces_eye(corners, world_from_object) { 1.0 } else { 0.3 };
        ui.painter().line_segment([from, to], Stroke::new(2.5, theme::SEAM.gamma_multiply(strength)));
    }
    if let Some([at, ..]) = workspace.open.uv.seam_end.filter(|_| workspace.is_marking_seams()).and_then(on_screen) {
        ui.painter().circle(at, 3.5, Color32::WHITE, Stroke::new(1.5, theme::SEAM));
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
