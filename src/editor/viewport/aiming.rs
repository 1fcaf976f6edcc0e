//! Aiming a light by its handle.

use egui::{Color32, Pos2, Shape, Stroke, Ui};
use glam::Vec3;

use super::picking::hit_at;
use super::screen::{Screen, mark};
use crate::editor::theme;
use crate::scene::{LightKind, NodeId, Pose};
use crate::workspace::{Edit, Workspace};

/// How far in front of a light its aiming handle is, in points.
const AIM_DISTANCE: f32 = 130.0;

/// Draws the selected light's aiming handle. Returns the light if the pointer is on that.
pub(super) fn show_aim_handle(
    ui: &Ui,
    screen: &Screen,
    workspace: &Workspace,
    pointer: Option<Pos2>,
) -> Option<NodeId> {
    let (node, matrix) = workspace.open.document.primary()?;
    node.light.filter(|light| light.kind != LightKind::Point)?;
    let from = Vec3::from(matrix.translation);
    let to = from + matrix.transform_vector3(Vec3::NEG_Z).normalize_or_zero() * screen.length_at(from, AIM_DISTANCE);
    let (start, end) = (screen.project(from)?, screen.project(to)?);
    let is_hovered = pointer.is_some_and(|pointer| pointer.distance(end) < 10.0);
    ui.painter().add(Shape::dashed_line(&[start, end], Stroke::new(1.0, theme::SELECTED), 4.0, 4.0));
    ui.painter().circle(end, 6.0, if is_hovered { theme::HOVERED } else { theme::SELECTED }, (1.0, Color32::BLACK));
    mark(ui, end, "aim", "Aim handle");
    is_hovered.then(|| node.id())
}

/// Turns a light towards the surface under the pointer, or else the ground.
pub(super) fn aim(id: NodeId, screen: &Screen, workspace: &Workspace, pointer: Pos2) -> Option<Edit> {
    let (node, world_from_parent) = workspace.open.document.locate(id)?;
    let ray = screen.ray(pointer);
    let from = world_from_parent.transform_point3(node.transform.translation);
    let surface = hit_at(workspace, screen, pointer).map(|hit| ray.at(hit.distance));
    let ground = ray.on_plane(Vec3::ZERO, Vec3::Y).filter(|point| screen.project(*point).is_some());
    let target = surface.or(ground).or(ray.on_plane(from, ray.direction))?;
    let ahead = world_from_parent.inverse().transform_vector3(target - from).try_normalize()?;
    let radians = Vec3::new(ahead.y.asin(), (-ahead.x).atan2(-ahead.z), 0.0);
    let rotation = (radians.map(f32::to_degrees) * 100.0).round() / 100.0;
    let poses = [(id, Pose { rotation, ..node.transform })].into();
    let has_rotated = rotation.is_finite() && rotation != node.transform.rotation;
    has_rotated.then(|| Edit::Poses { step: "Aim light".to_owned(), poses, of_projectors: false })
}
