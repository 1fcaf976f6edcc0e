//! Dragging objects and projectors by the gizmo, and aiming lights.

use std::collections::BTreeMap;

use egui::{PointerButton, Pos2};
use glam::{Affine3A, Quat, Vec3};

use super::aiming::{aim, show_aim_handle};
use super::gizmo::{Change, Gizmo, Handle};
use super::picking::ray_at;
use super::snapping;
use super::tool::ToolInput;
use crate::editor::context::Context;
use crate::resolve::ResolvedScene;
use crate::resolve::picking::pick;
use crate::resolve::surfaces::Surfaces;
use crate::scene::{Material, NodeId, Pose, tree};
use crate::workspace::document::arranging::{self, has_free_origin};
use crate::workspace::document::nodes;
use crate::workspace::{Action, Edit, LevelEdit, Pivot, Projector, Snap, SnapMode, Target, Tool, Workspace};

/// A gizmo with the poses that it moves.
struct GizmoTarget {
    gizmo: Gizmo,
    /// The poses by node, each with its parent's `world_from_object`.
    poses: BTreeMap<NodeId, (Pose, Affine3A)>,
    projector: Option<Projector>,
    /// The primary node's origin and its Y axis, which snapping goes by.
    anchor: (Vec3, Vec3),
    /// Whether each pose rotates and scales about its own origin.
    is_individual: bool,
    moves_origins: bool,
}

struct GizmoDrag {
    grip: GizmoTarget,
    handle: Handle,
    start: Pos2,
    last: Pos2,
    /// How far the pointer has gone round the pivot.
    swept: f32,
    /// The point that goes to a surface or a vertex.
    held: Vec3,
    /// The scene before anything moved.
    before: ResolvedScene,
    duplicates: bool,
    /// Whether the grip is still to pass to the copies.
    awaits_copies: bool,
    /// Gathered when snapping first needs them.
    surfaces: Option<Surfaces>,
}

enum Drag {
    Gizmo(Box<GizmoDrag>),
    Aim(NodeId),
}

#[derive(Default)]
pub(super) struct Manipulation {
    drag: Option<Drag>,
}

/// Four significant digits of the change keep the saved numbers short.
fn tidy(value: Vec3, before: Vec3) -> Vec3 {
    let scale = 10f64.powf(3.0 - f64::from((value - before).abs().max_element().max(1e-9)).log10().floor());
    Vec3::select(
        (value - before).abs().cmplt(Vec3::splat(0.5 / scale as f32)),
        before,
        ((value.as_dvec3() * scale).round() / scale).as_vec3(),
    )
}

fn changed(pose: Pose, world_from_parent: Affine3A, gizmo: &Gizmo, change: Change) -> Pose {
    let (parent_from_world, mut result) = (world_from_parent.inverse(), pose);
    let arm = world_from_parent.transform_point3(pose.translation) - gizmo.pivot;
    let shift = match change {
        Change::Move(shift) => shift,
        Change::Rotate(axis, angle) => {
            let own_angle = angle * world_from_parent.matrix3.determinant().signum();
            result.set_quat(
                Quat::from_axis_angle(parent_from_world.transform_vector3(axis).normalize(), own_angle) * pose.quat(),
            );
            Quat::from_axis_angle(axis, angle) * arm - arm
        }
        Change::Scale(factors) => {
            result.scale = tidy(pose.scale * factors, pose.scale);
            gizmo.frame * (factors * (gizmo.frame.inverse() * arm)) - arm
        }
    };
    result.translation = tidy(pose.translation + parent_from_world.transform_vector3(shift), pose.translation);
    // A parent with a scale of zero has no inverse.
    if crate::scene::Value::check(&result).is_ok() { result } else { pose }
}

impl GizmoTarget {
    fn of_selection(workspace: &Workspace) -> Option<Self> {
        let (document, view) = (&workspace.open.document, &workspace.open.view);
        let (primary, world_from_object) = document.primary().filter(|_| view.tool.transforms())?;
        let projector = view.edited_projector;
        let mapping = projector.zip(primary.mesh.as_ref()).and_then(|(own, mesh)| own.mapping(document.scene(), mesh));
        let poses: BTreeMap<_, _> = match mapping {
            // Objects that share a projector in the world keep sharing it.
            Some(mapping) if mapping.is_fixed_in_world() && projector == Some(Projector::Object) => {
                let selected = tree::all(&document.scene().nodes).filter(|node| document.selection.holds(node));
                let sharing = selected.filter(|node| node.mesh.as_ref().is_some_and(|mesh| mesh.mapping == mapping));
                sharing.map(|node| (node.id(), (mapping.projector, Affine3A::IDENTITY))).collect()
            }
            Some(mapping) => [(primary.id(), (mapping.projector, mapping.world_from_space(world_from_object)))].into(),
            None => {
                let outermost = document.selection.outermost(document.posed().scene()).into_iter();
                let free = outermost.filter(|(node, _)| !document.resolved().is_locked(node.id()));
                free.map(|(node, parent)| (node.id(), (node.transform, parent))).collect()
            }
        };
        let (pose, parent) = poses.get(&primary.id()).or(poses.values().next())?;
        let anchor = (
            parent.transform_point3(pose.translation),
            parent.transform_vector3(pose.quat() * Vec3::Y).normalize_or(Vec3::Y),
        );
        let places = poses.values().map(|(pose, parent)| parent.transform_point3(pose.translation));
        let bounds = || nodes::bounds(&document.posed(), &document.selection);
        let moves_origins = view.moves_origin_only && mapping.is_none() && has_free_origin(&primary);
        let pivot = match if mapping.is_some() || moves_origins { Pivot::Origins } else { view.pivot } {
            Pivot::Origins | Pivot::Individual => places.sum::<Vec3>() / poses.len() as f32,
            Pivot::Primary => anchor.0,
            Pivot::Centre => bounds().center(),
            Pivot::Base => Some(bounds()).map(|bounds| bounds.center().with_y(bounds.min.y))?,
        };
        // Scaling along the world's axes would shear a turned object, which a pose cannot hold.
        let is_local = view.is_local || view.tool == Tool::SCALE;
        let frame = if is_local { Pose::from_matrix(*parent).quat() * pose.quat() } else { Quat::IDENTITY };
        let (gizmo, is_individual) = (Gizmo { tool: view.tool, pivot, frame }, view.pivot == Pivot::Individual);
        Some(Self { gizmo, poses, projector: mapping.and(projector), anchor, is_individual, moves_origins })
    }
}

impl GizmoDrag {
    fn step(&self) -> String {
        let GizmoTarget { gizmo, projector, moves_origins, .. } = &self.grip;
        let what = if projector.is_some() {
            " projector"
        } else if *moves_origins {
            " origin"
        } else {
            ""
        };
        format!("{}{what}{}", gizmo.tool.label(), if self.duplicates { " a copy" } else { "" })
    }

    /// The tilt and then the shift that take the held point to what is under the pointer.
    fn snapped_move(
        &mut self,
        mode: SnapMode,
        input: ToolInput,
        workspace: &Workspace,
        pointer: Pos2,
    ) -> Option<(Quat, Vec3)> {
        let GizmoTarget { poses, anchor: (_, up), moves_origins, .. } = &self.grip;
        let moved = poses.keys().copied().filter(|_| !moves_origins);
        let surfaces = self.surfaces.get_or_insert_with(|| snapping::surfaces(workspace, moved.clone()));
        let ray = ray_at(workspace, input.screen, pointer);
        if mode == SnapMode::Vertex {
            let vertex = surfaces.vertex(ray)?;
            snapping::show_vertex(input.ui, input.screen, vertex);
            return Some((Quat::IDENTITY, vertex - self.held));
        }
        let contact = surfaces.contact(ray)?;
        let (tilt, away) = match mode {
            SnapMode::Slope => (Quat::from_rotation_arc(*up, contact.normal), contact.normal),
            _ => (Quat::IDENTITY, snapping::away_from(contact)),
        };
        // The objects are measured where they were when the drag began.
        let reach = nodes::reach(&self.before, moved, self.held, tilt.inverse() * -away);
        Some((tilt, contact.point + away * reach - self.held))
    }

    /// What the drag has done so far: a tilt about the held point, and then a change.
    fn change(&mut self, input: ToolInput, context: &Context, pointer: Pos2) -> Option<(Quat, Change)> {
        let (gizmo, snap) = (self.grip.gizmo, snapping::current(context));
        let along_handle = |shift: Vec3| gizmo.frame * (gizmo.frame.inverse() * shift * Gizmo::mask(self.handle));
        let plain = |snap| gizmo.change(input.screen, self.handle, [self.start, pointer], self.swept, snap);
        let is_snapped_move =
            |snap: &Snap| gizmo.tool == Tool::MOVE && snap.mode != SnapMode::Step && self.grip.projector.is_none();
        let (Some(snap), Some(Change::Move(free))) = (snap.filter(is_snapped_move), plain(None)) else {
            return plain(snap).map(|change| (Quat::IDENTITY, change));
        };
        if snap.mode == SnapMode::Grid {
            let from = gizmo.frame.inverse() * self.grip.anchor.0;
            let to = (from + gizmo.frame.inverse() * free).map(|length| snap.on_grid(length));
            return Some((Quat::IDENTITY, Change::Move(along_handle(gizmo.frame * (to - from)))));
        }
        let (tilt, shift) =
            self.snapped_move(snap.mode, input, context.workspace, pointer).unwrap_or((Quat::IDENTITY, free));
        Some((tilt, Change::Move(gizmo.frame * (gizmo.frame.inverse() * shift * Gizmo::mask(self.handle)))))
    }

    fn follow(&mut self, input: ToolInput, context: &mut Context, pointer: Pos2) {
        if std::mem::take(&mut self.awaits_copies)
            && let Some(copies) = GizmoTarget::of_selection(context.workspace)
        {
            (self.grip.poses, self.before) = (copies.poses, context.workspace.resolved().clone());
        }
        let Some(middle) = input.screen.project(self.grip.gizmo.pivot).filter(|_| pointer != self.last) else { return };
        let (from, to) = (self.last - middle, pointer - middle);
        self.swept += (from.x * to.y - from.y * to.x).atan2(from.dot(to));
        self.last = pointer;
        let Some((tilt, change)) = self.change(input, context, pointer) else { return };
        context.send(Action::Say(match change {
            Change::Move(shift) => format!("Move by {:.3}, {:.3}, {:.3}", shift.x, shift.y, shift.z),
            Change::Rotate(_, angle) => format!("Rotate by {:.1}°", angle.to_degrees()),
            Change::Scale(factors) => format!("Scale by {:.3}, {:.3}, {:.3}", factors.x, factors.y, factors.z),
        }));
        let (GizmoTarget { gizmo, poses, projector, is_individual, moves_origins, .. }, step) =
            (&self.grip, self.step());
        let is_exact =
            snapping::current(context).is_some_and(|snap| snap.mode != SnapMode::Step) && projector.is_none();
        let new_pose = |pose: Pose, parent: Affine3A| match change {
            Change::Move(shift) if is_exact => {
                let movement = Affine3A::from_rotation_translation(tilt, self.held + shift)
                    * Affine3A::from_translation(-self.held);
                arranging::moved(pose, parent, movement)
            }
            _ if *is_individual => {
                changed(pose, parent, &Gizmo { pivot: parent.transform_point3(pose.translation), ..*gizmo }, change)
            }
            _ => changed(pose, parent, gizmo, change),
        };
        let poses: BTreeMap<NodeId, Pose> =
            poses.iter().map(|(id, (pose, parent))| (*id, new_pose(*pose, *parent))).collect();
        match (projector, poses.first_key_value()) {
            (Some(Projector::Layer), Some((id, pose))) => {
                place_layer(context.workspace, *id, *pose, step).into_iter().for_each(|edit| context.send(edit));
            }
            _ if *moves_origins => context.send(LevelEdit::Origins { step, poses }),
            _ => context.send(Edit::Poses { step, poses, of_projectors: projector.is_some() }),
        }
    }
}

/// The point by which a selected object under the pointer would be dragged, where snapping allows that.
fn body_grip(grip: &GizmoTarget, input: ToolInput, context: &Context, at: Pos2) -> Option<Vec3> {
    let is_moving = grip.gizmo.tool == Tool::MOVE && grip.projector.is_none() && !grip.moves_origins;
    let snap =
        Some(context.workspace.open.view.snap).filter(|snap| is_moving && snap.is_on && snap.mode.needs_surfaces())?;
    let (resolved, ray) = (context.workspace.resolved(), ray_at(context.workspace, input.screen, at));
    let roots = grip.poses.keys().filter_map(|id| resolved.node(*id));
    let hit = pick(roots.flat_map(|root| resolved.objects_from(root)), ray)?;
    if snap.mode != SnapMode::Vertex {
        return Some(grip.anchor.0);
    }
    snapping::show_vertex(input.ui, input.screen, hit.corner_near(ray));
    Some(hit.corner_near(ray))
}

/// The edit that moves the projector of a node's layer, which its material holds.
fn place_layer(workspace: &Workspace, id: NodeId, pose: Pose, step: String) -> Option<Edit> {
    let name = workspace.open.document.locate(id)?.0.mesh.as_ref()?.material.clone()?;
    let before = Box::new(Material::clone(workspace.scene().materials.get(&name)?));
    let mut after = before.clone();
    after.layer.as_mut()?.mapping.as_mut()?.projector = pose;
    Some(Edit::Material { step, target: Target::Material(name), before, after })
}

impl Manipulation {
    /// Draws the handles and follows a drag of one. Returns whether the pointer is theirs.
    pub(super) fn show(&mut self, input: ToolInput, context: &mut Context) -> bool {
        let ToolInput { ui, response, screen } = input;
        let pressed_at =
            ui.input(|input| input.pointer.press_origin()).filter(|_| response.is_pointer_button_down_on());
        let grabbed_at = pressed_at.or(response.hover_pos());
        let aimed = show_aim_handle(ui, screen, context.workspace, grabbed_at);
        let grip = GizmoTarget::of_selection(context.workspace);
        let handle = grip.as_ref().zip(grabbed_at).and_then(|(grip, at)| grip.gizmo.handle_at(screen, at));
        let lit = match &self.drag {
            Some(Drag::Gizmo(drag)) => Some(drag.handle),
            _ => handle.filter(|_| aimed.is_none() && !response.dragged()),
        };
        if let Some(grip) = &grip {
            grip.gizmo.draw(ui, screen, lit);
        }
        let is_free = handle.is_none() && self.drag.is_none();
        let held = grip
            .as_ref()
            .zip(grabbed_at)
            .filter(|_| is_free)
            .and_then(|(grip, at)| body_grip(grip, input, context, at));
        if let Some(start) = grabbed_at.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            let by_gizmo = grip.zip(handle.or(held.map(|_| Handle::Middle))).map(|(grip, handle)| {
                let duplicates =
                    ui.input(|input| input.modifiers.alt) && grip.projector.is_none() && !grip.moves_origins;
                let (held, before) = (held.unwrap_or(grip.anchor.0), context.workspace.resolved().clone());
                GizmoDrag {
                    grip,
                    handle,
                    start,
                    last: start,
                    swept: 0.0,
                    held,
                    before,
                    duplicates,
                    awaits_copies: duplicates,
                    surfaces: None,
                }
            });
            self.drag = aimed.map(Drag::Aim).or(by_gizmo.map(|drag| Drag::Gizmo(drag.into())));
            if let Some(Drag::Gizmo(drag)) = &self.drag
                && drag.duplicates
            {
                context.send(LevelEdit::Copy { step: drag.step() });
                return true;
            }
        }
        let Some((mut drag, pointer)) = self.drag.take().zip(response.interact_pointer_pos()) else {
            if aimed.is_some() {
                context.output.hint = "Drag onto what the light should shine at";
            }
            return false;
        };
        context.output.hint = "Hold Ctrl to snap. Escape cancels";
        match &mut drag {
            Drag::Gizmo(drag) => drag.follow(input, context, pointer),
            Drag::Aim(id) => {
                if let Some(edit) =
                    aim(*id, screen, context.workspace, pointer).filter(|_| response.drag_delta() != egui::Vec2::ZERO)
                {
                    context.send(edit);
                }
            }
        }
        self.drag = response.dragged().then_some(drag);
        true
    }
}
