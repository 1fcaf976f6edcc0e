//! Where objects go on the grid, on surfaces and on vertices.

use std::collections::BTreeSet;

use egui::{Color32, Ui};
use glam::{Quat, Vec3};

use super::screen::Screen;
use crate::editor::context::Context;
use crate::editor::theme;
use crate::resolve::surfaces::{Contact, Surfaces};
use crate::scene::{NodeId, Pose};
use crate::workspace::document::nodes;
use crate::workspace::{Snap, Workspace};

/// A surface whose normal rises less than this is a wall.
pub(super) const WALL: f32 = 0.35;

/// The snapping that is in force. Ctrl turns it round.
pub(super) fn current(context: &Context) -> Option<Snap> {
    let snap = context.workspace.open.view.snap;
    (snap.is_on != context.egui.input(|input| input.modifiers.command)).then_some(snap)
}

/// What the viewport shows, without some nodes.
pub(super) fn surfaces(workspace: &Workspace, moved: impl IntoIterator<Item = NodeId>) -> Surfaces {
    let hidden = workspace.open.view.isolated_from.iter().flat_map(|hidden| hidden.iter().copied());
    Surfaces::without(workspace.resolved(), &BTreeSet::from_iter(hidden.chain(moved)))
}

/// The direction in which an upright object is set off from a surface: up, down, or level out of a wall.
pub(super) fn away_from(contact: Contact) -> Vec3 {
    if contact.normal.y.abs() < WALL {
        contact.normal.with_y(0.0).normalize()
    } else {
        Vec3::Y * contact.normal.y.signum()
    }
}

/// Where the point `held` of some nodes must be for them to rest on a surface. `up` is the side of them that points
/// along `away` there.
pub(super) fn resting(
    workspace: &Workspace,
    ids: impl IntoIterator<Item = NodeId>,
    held: Vec3,
    up: Vec3,
    (point, away): (Vec3, Vec3),
) -> Vec3 {
    point + away * nodes::reach(workspace.resolved(), ids, held, -up)
}

/// The pose of a decal of a size on a surface: upright on a wall, and as the eye sees it on a floor.
pub(super) fn decal_pose(screen: &Screen, contact: Contact, size: f32) -> Pose {
    let up = if contact.normal.y.abs() < 0.9 { Vec3::Y } else { screen.eye.rotation * Vec3::Y };
    let right = up.cross(contact.normal).try_normalize().unwrap_or_else(|| contact.normal.any_orthonormal_vector());
    let mut pose = Pose { translation: contact.point, scale: Vec3::new(size, size, size / 2.0), ..Pose::default() };
    pose.set_quat(Quat::from_mat3(&glam::Mat3::from_cols(right, contact.normal.cross(right), contact.normal)));
    pose
}

pub(super) fn show_vertex(ui: &Ui, screen: &Screen, vertex: Vec3) {
    if let Some(at) = screen.project(vertex) {
        ui.painter().circle(at, 4.5, theme::HOVERED, (1.5, Color32::BLACK));
    }
}
