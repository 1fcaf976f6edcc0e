//! What is drawn over the frame: projectors, frustums, selected faces and the probe's vectors.

use egui::{Align2, Color32, FontId, Stroke, Ui, vec2};
use glam::Affine3A;

use super::pen::Pen;
use super::screen::{Screen, caption};
use crate::editor::context::Context;
use crate::editor::render_client::FrameTarget;
use crate::editor::theme;
use crate::geometry::frustum::Frustum;
use crate::renderer::Probe;
use crate::scene::Viewpoint;
use crate::workspace::{Overlay, PanelKind, Projector, Workspace};

/// The most projectors that the overlay draws.
const MAX_PROJECTORS: usize = 200;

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
    let view = &workspace.open.view;
    if view.overlays.contains(&Overlay::Projectors) {
        show_projectors(ui, screen, workspace);
    }
    if view.overlays.contains(&Overlay::Frustum) {
        show_frustum(ui, screen, &workspace.scene().camera);
    }
    if let Some(probe) = context.renderer.probed().and_then(|cached| cached.image.probe.as_ref()) {
        if let Some(pin) = view.probe_pin {
            let eye = probe.position + probe.to_eye * pin.camera.position.distance(probe.position);
            Pen::new(ui, screen, Affine3A::IDENTITY, (1.0, Color32::from_white_alpha(90))).path([probe.position, eye]);
        }
        Pen::new(ui, screen, Affine3A::IDENTITY, (1.0, Color32::WHITE))
            .path([0, 1, 2, 0].map(|corner| probe.corners[corner]));
        show_vectors(ui, screen, probe, view.probed_light, if view.probe_pin.is_some() { 130.0 } else { 85.0 });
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

fn show_projectors(ui: &Ui, screen: &Screen, workspace: &Workspace) {
    let posed = workspace.posed();
    let projected = posed.objects().filter(|object| object.mesh.mapping.projection.has_projector());
    for object in projected.filter(|object| !workspace.open.view.hides(object.node.id())).take(MAX_PROJECTORS) {
        let mapping = &object.mesh.mapping;
        let place = mapping.world_from_space(object.world_from_object) * mapping.projector.matrix();
        Pen::new(ui, screen, place, (1.2, theme::PROJECTOR)).projector(mapping);
    }
}

/// Without a far plane it is drawn to twice the target's distance, and left open.
fn show_frustum(ui: &Ui, screen: &Screen, camera: &Viewpoint) {
    let frustum = Frustum::new(camera, glam::Vec2::new(screen.rect.width(), screen.rect.height()));
    let end = camera.far.unwrap_or(2.0 * camera.position.distance(camera.target));
    let [at_eye, near, far] = [0.0, camera.near.unwrap_or(0.0), end].map(|depth| frustum.section(depth));
    let pen = |strength: f32| Pen::new(ui, screen, Affine3A::IDENTITY, (1.5, theme::HOVERED.gamma_multiply(strength)));
    for corner in 0..4 {
        pen(0.3).path([at_eye[corner], near[corner]]);
        pen(1.0).path([near[corner], far[corner]]);
    }
    for (name, depth, section) in [("near", camera.near, near), ("far", camera.far, far)] {
        let Some(depth) = depth else { continue };
        pen(1.0).path([0, 1, 2, 3, 0].map(|corner| section[corner]));
        if let Some(at) = screen.project(section[2].midpoint(section[3])) {
            caption(ui, at - vec2(0.0, 6.0), Align2::CENTER_BOTTOM, &format!("{name} {depth:.2}"));
        }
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
fn show_vectors(ui: &Ui, screen: &Screen, probe: &Probe, light: usize, points: f32) {
    let mut vectors = vec![("N", probe.normal, Color32::from_rgb(110, 160, 255)), ("V", probe.to_eye, Color32::WHITE)];
    if let Some(factors) = probe.lights.get(light).or(probe.lights.first()).and_then(|light| light.factors) {
        let to_light = factors.to_light;
        vectors.push(("L", to_light, Color32::from_rgb(255, 225, 90)));
        vectors.push(("R", (-to_light).reflect(probe.normal), Color32::from_rgb(255, 110, 110)));
        vectors.push(("H", (to_light + probe.to_eye).normalize_or_zero(), Color32::from_rgb(120, 230, 130)));
    }
    let Some(from) = screen.project(probe.position) else { return };
    for (name, direction, color) in vectors {
        let Some(to) = screen.project(probe.position + direction * screen.length_at(probe.position, points)) else {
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
