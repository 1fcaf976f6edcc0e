//! Finding, and dropping onto, what is under the pointer.

use std::sync::Arc;

use egui::{Pos2, Response, Ui};
use glam::Vec3;

use super::overlays;
use super::screen::Screen;
use crate::editor::context::Context;
use crate::resolve::picking::{Hit, pick};
use crate::scene::{Lens, NodeId};
use crate::sync::camera::orthographic_reach;
use crate::workspace::{Action, Edit, FileAction, MaterialChoice, Workspace};

pub(super) fn hit_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Option<Hit> {
    let mut ray = screen.ray(at);
    // What the near plane cuts away cannot be picked.
    let camera = &workspace.open.view.camera;
    let nearest = || match camera.lens {
        Lens::Orthographic { .. } => -orthographic_reach(camera, workspace.resolved()),
        Lens::Perspective { .. } => 0.0,
    };
    let skipped = camera.near.unwrap_or_else(nearest) / ray.direction.dot(screen.eye.rotation * Vec3::NEG_Z);
    ray.origin = ray.at(skipped);
    let hit = pick(workspace.resolved().objects(), ray)?;
    Some(Hit { distance: hit.distance + skipped, ..hit })
}

/// The light whose icon is at a place.
pub(super) fn light_at(workspace: &Workspace, screen: &Screen, at: Pos2) -> Option<NodeId> {
    let lights = workspace.resolved().lights();
    let placed = lights.filter_map(|(own, _)| {
        Some((own.node.id(), screen.project(own.world_from_object.translation.into())?.distance(at)))
    });
    let near = placed.filter(|(_, distance)| *distance <= overlays::ICON_RADIUS);
    near.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(id, _)| id)
}

pub(super) fn take_drops(ui: &Ui, response: &Response, screen: &Screen, context: &mut Context) {
    let workspace = context.workspace;
    let under_pointer = || hit_at(workspace, screen, ui.ctx().pointer_latest_pos()?).map(|hit| hit.node);
    if let Some(choice) = response.dnd_release_payload::<MaterialChoice>() {
        match under_pointer() {
            Some(id) => context.send(Edit::GiveMaterial(Arc::unwrap_or_clone(choice), Some(id))),
            None => context.send(Action::Say("Drop a material on an object".to_owned())),
        }
    }
    let images = context.drops.take_textures(ui, screen.rect);
    if !images.is_empty() {
        context.send(FileAction::DropTextures(images, under_pointer()));
    }
}
