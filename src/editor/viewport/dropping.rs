//! What is dragged into the viewport: assets, materials, and textures from the desktop.

use std::f32::consts::FRAC_PI_2;
use std::sync::Arc;

use egui::{DragAndDrop, Key, Pos2};
use glam::{Quat, Vec3};

use super::picking::{hit_at, ray_at};
use super::screen::Screen;
use super::snapping;
use super::tool::ToolInput;
use crate::editor::context::Context;
use crate::editor::drops::DraggedAsset;
use crate::resolve::surfaces::{Contact, Surfaces};
use crate::scene::{NodeId, Pose, SkySource};
use crate::workspace::project::AssetKind;
use crate::workspace::{Action, Edit, FileAction, LevelEdit, MaterialChoice, SnapMode, Tool, Workspace};

/// A new decal's width on the screen, in points.
pub(super) const DECAL_POINTS: f32 = 110.0;

/// An instance that follows the pointer.
struct Placing {
    id: NodeId,
    source: String,
    surfaces: Surfaces,
}

#[derive(Default)]
pub(super) struct Dropping {
    placing: Option<Placing>,
    /// Quarter turns about the vertical. They carry over to the next piece, as walls come in rows.
    turns: u8,
}

/// The pose of a new instance under the pointer.
fn pose_at(placing: &Placing, turns: u8, screen: &Screen, context: &Context, pointer: Pos2) -> Pose {
    let (workspace, snap) = (context.workspace, snapping::current(context));
    let (ray, heading) = (ray_at(workspace, screen, pointer), Quat::from_rotation_y(f32::from(turns) * FRAC_PI_2));
    let in_the_air = || Contact { point: screen.ray(pointer).at(workspace.open.view.distance()), normal: Vec3::Y };
    let contact = placing.surfaces.contact(ray).unwrap_or_else(in_the_air);
    let posed = |translation: Vec3, turn: Quat| {
        let mut pose = Pose::at((translation * 1e4).round() / 1e4 + 0.0);
        pose.set_quat(turn);
        pose
    };
    let (turn, away) = match snap.map(|snap| (snap, snap.mode)) {
        Some((snap, SnapMode::Grid | SnapMode::Step)) => {
            // A piece goes beside a wall and not onto it, and a floor's own thickness is no step up.
            let floor = Some(contact).filter(|contact| contact.normal.y >= snapping::WALL).or(Contact::on_ground(ray));
            let point = floor.unwrap_or(contact).point;
            let on_grid = point.map(|length| snap.on_grid(length));
            return posed(
                if (on_grid.y - point.y).abs() < 0.15 * snap.length { on_grid } else { on_grid.with_y(point.y) },
                heading,
            );
        }
        Some((_, SnapMode::Vertex)) => return posed(placing.surfaces.vertex(ray).unwrap_or(contact.point), heading),
        Some((_, SnapMode::Slope)) => (Quat::from_rotation_arc(Vec3::Y, contact.normal) * heading, contact.normal),
        // A model's front is its +Z.
        _ if contact.normal.y.abs() < snapping::WALL => {
            (Quat::from_rotation_y(contact.normal.x.atan2(contact.normal.z)), snapping::away_from(contact))
        }
        _ => (heading, snapping::away_from(contact)),
    };
    let Some(now) = workspace.resolved().node(placing.id).map(|own| own.node.transform) else {
        return posed(contact.point, turn);
    };
    let up = now.quat() * turn.inverse() * away;
    posed(snapping::resting(workspace, [placing.id], now.translation, up, (contact.point, away)), turn)
}

/// The object under the pointer, and with Shift the slot of the face there.
fn target(
    workspace: &Workspace,
    ToolInput { ui, screen, .. }: ToolInput,
) -> Result<(NodeId, Option<String>), &'static str> {
    let hit = ui
        .ctx()
        .pointer_latest_pos()
        .and_then(|at| hit_at(workspace, screen, at))
        .ok_or("Drop a material on an object")?;
    let slot = || hit.slot(workspace.resolved().object(hit.node)?);
    let for_face = ui.input(|input| input.modifiers.shift).then(|| slot().ok_or("This shape has only one face"));
    Ok((hit.node, for_face.transpose()?))
}

fn drop_asset(asset: &DraggedAsset, input: ToolInput, context: &mut Context, pointer: Pos2) {
    let (workspace, screen, path) = (context.workspace, input.screen, asset.path.clone());
    let is_decal = workspace.open.view.tool == Tool::DECAL || input.ui.input(|input| input.modifiers.shift);
    match (asset.kind, hit_at(workspace, screen, pointer)) {
        (AssetKind::Sky, _) => context.send(Edit::LightWithSky(SkySource::Panorama(path))),
        (AssetKind::Material, _) => match target(workspace, input) {
            Ok((on, slot)) => context.send(FileAction::DropMaterial { path, on, slot }),
            Err(advice) => context.send(Action::Say(advice.to_owned())),
        },
        (AssetKind::Texture, Some(hit)) if is_decal => {
            let ray = screen.ray(pointer);
            let contact = Contact { point: ray.at(hit.distance), normal: hit.normal_against(ray.direction) };
            let size = crate::scene::text::two_digits(screen.length_at(contact.point, DECAL_POINTS));
            context.send(FileAction::AddDecal(path, snapping::decal_pose(screen, contact, size)));
        }
        (AssetKind::Texture, Some(hit)) => context.send(FileAction::DropTextures(vec![path], Some(hit.node))),
        (AssetKind::Texture, None) => context.send(Action::Say("Drop a texture on an object".to_owned())),
        _ => {}
    }
}

impl Dropping {
    fn follow_instance(
        &mut self,
        asset: Option<&DraggedAsset>,
        ToolInput { ui, screen, .. }: ToolInput,
        context: &mut Context,
    ) {
        let Some((asset, pointer)) = asset.zip(ui.ctx().pointer_latest_pos()) else {
            // A drop has ended the gesture. Otherwise the pointer has left, or Escape has ended the drag.
            if let Some(Placing { id, source, .. }) =
                self.placing.take().filter(|_| context.workspace.open.document.is_in_gesture())
            {
                context.send(LevelEdit::Place { id, source, pose: None });
            }
            return;
        };
        if context.workspace.open.document.path.as_ref() == Some(&asset.path) {
            context.output.hint = "A scene cannot hold an instance of itself";
            return;
        }
        context.output.hint = "R turns it. Hold Ctrl to switch snapping. Escape cancels";
        self.turns = (self.turns + ui.input(|input| input.num_presses(Key::R)) as u8 % 4) % 4;
        let placing = self.placing.get_or_insert_with(|| Placing {
            id: NodeId::fresh(),
            source: asset.path.clone(),
            surfaces: snapping::surfaces(context.workspace, []),
        });
        let pose = pose_at(placing, self.turns, screen, context, pointer);
        let is_newly_read = context.workspace.open.document.placed_unread.is_some()
            && context.workspace.assets().model(&placing.source).is_some();
        if is_newly_read
            || context
                .workspace
                .resolved()
                .node(placing.id)
                .is_none_or(|own| Pose { scale: pose.scale, ..own.node.transform } != pose)
        {
            context.send(LevelEdit::Place { id: placing.id, source: placing.source.clone(), pose: Some(pose) });
        }
    }

    pub(super) fn follow(&mut self, input: ToolInput, context: &mut Context) {
        let ToolInput { ui, response, screen } = input;
        let workspace = context.workspace;
        let asset = response.dnd_hover_payload::<DraggedAsset>();
        let instance = asset.as_deref().filter(|asset| matches!(asset.kind, AssetKind::Model | AssetKind::Scene));
        self.follow_instance(instance, input, context);
        match asset.as_ref().map(|asset| asset.kind) {
            Some(AssetKind::Texture) => context.output.hint = "Hold Shift to drop it as a decal",
            kind if kind == Some(AssetKind::Material) || response.dnd_hover_payload::<MaterialChoice>().is_some() => {
                context.output.hint = "Hold Shift to drop it on one face";
            }
            _ => {}
        }
        if let Some((asset, pointer)) =
            asset.zip(ui.ctx().pointer_latest_pos()).filter(|_| ui.input(|input| input.pointer.any_released()))
        {
            DragAndDrop::clear_payload(ui.ctx());
            self.placing = None;
            drop_asset(&asset, input, context, pointer);
        }
        if let Some(choice) = response.dnd_release_payload::<MaterialChoice>().map(Arc::unwrap_or_clone) {
            match target(workspace, input) {
                Ok((id, Some(slot))) => context.send(Edit::GiveFaces(choice, id, slot)),
                Ok((id, None)) => context.send(Edit::GiveMaterial(choice, Some(id))),
                Err(advice) => context.send(Action::Say(advice.to_owned())),
            }
        }
        let images = context.drops.take_textures(ui, screen.rect);
        if !images.is_empty() {
            let hit = ui.ctx().pointer_latest_pos().and_then(|at| hit_at(workspace, screen, at));
            context.send(FileAction::DropTextures(images, hit.map(|hit| hit.node)));
        }
    }
}
