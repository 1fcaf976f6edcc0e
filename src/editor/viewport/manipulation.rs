//! Dragging objects and projectors by the gizmo, and aiming lights.

use std::collections::BTreeMap;

use egui::{Color32, PointerButton, Pos2, Response, Shape, Stroke, Ui};
use glam::{Affine3A, Quat, Vec3};

use super::gizmo::{Change, Gizmo, Handle};
use super::picking::hit_at;
use super::screen::{Screen, mark};
use crate::editor::context::Context;
use crate::editor::theme;
use crate::scene::{LightKind, Material, NodeId, Pose, tree};
use crate::workspace::{Action, Edit, Projector, Target, Tool, Workspace};

/// How far in front of a light its aiming handle is, in points.
const AIM_DISTANCE: f32 = 130.0;

/// A gizmo with the poses that it moves.
struct GizmoTarget {
    gizmo: Gizmo,
    /// The poses by node, each with its parent's `world_from_object`.
    poses: BTreeMap<NodeId, (Pose, Affine3A)>,
    projector: Option<Projector>,
}

struct GizmoDrag {
    grip: GizmoTarget,
    handle: Handle,
    start: Pos2,
    last: Pos2,
    /// How far the pointer has gone round the pivot.
    swept: f32,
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
                let outermost = document.selection.outermost(document.scene()).into_iter();
                outermost.map(|(node, parent)| (node.id(), (node.transform, parent))).collect()
            }
        };
        let places = poses.values().map(|(pose, parent)| parent.transform_point3(pose.translation));
        let pivot = places.sum::<Vec3>() / poses.len() as f32;
        let (pose, parent) = poses.get(&primary.id()).or(poses.values().next())?;
        // Scaling along the world's axes would shear a turned object, which a pose cannot hold.
        let is_local = view.is_local || view.tool == Tool::SCALE;
        let frame = if is_local { Pose::from_matrix(*parent).quat() * pose.quat() } else { Quat::IDENTITY };
        Some(Self { gizmo: Gizmo { tool: view.tool, pivot, frame }, poses, projector: mapping.and(projector) })
    }
}

impl GizmoDrag {
    fn follow(&mut self, screen: &Screen, context: &mut Context, pointer: Pos2) {
        let GizmoTarget { gizmo, poses, projector } = &self.grip;
        let Some(middle) = screen.project(gizmo.pivot).filter(|_| pointer != self.last) else { return };
        let (from, to) = (self.last - middle, pointer - middle);
        self.swept += (from.x * to.y - from.y * to.x).atan2(from.dot(to));
        self.last = pointer;
        let snap = context.workspace.open.view.snap;
        let snap = (snap.is_on != context.egui.input(|input| input.modifiers.command)).then_some(snap);
        let Some(change) = gizmo.change(screen, self.handle, [self.start, pointer], self.swept, snap) else { return };
        context.send(Action::Say(match change {
            Change::Move(shift) => format!("Move by {:.3}, {:.3}, {:.3}", shift.x, shift.y, shift.z),
            Change::Rotate(_, angle) => format!("Rotate by {:.1}°", angle.to_degrees()),
            Change::Scale(factors) => format!("Scale by {:.3}, {:.3}, {:.3}", factors.x, factors.y, factors.z),
        }));
        let step = format!("{}{}", gizmo.tool.label(), if projector.is_some() { " projector" } else { "" });
        let poses: BTreeMap<NodeId, Pose> =
            poses.iter().map(|(id, (pose, parent))| (*id, changed(*pose, *parent, gizmo, change))).collect();
        let edit = match (projector, poses.first_key_value()) {
            (Some(Projector::Layer), Some((id, pose))) => place_layer(context.workspace, *id, *pose, step),
            _ => Some(Edit::Poses { step, poses, of_projectors: projector.is_some() }),
        };
        edit.into_iter().for_each(|edit| context.send(edit));
    }
}

/// The edit that moves the projector of a node's layer, which its material holds.
fn place_layer(workspace: &Workspace, id: NodeId, pose: Pose, step: String) -> Option<Edit> {
    let name = workspace.open.document.locate(id)?.0.mesh.as_ref()?.material.clone()?;
    let before = Box::new(Material::clone(workspace.scene().materials.get(&name)?));
    let mut after = before.clone();
    after.layer.as_mut()?.mapping.as_mut()?.projector = pose;
    Some(Edit::Material { step, target: Target::Material(name), before, after })
}

/// Draws the selected light's aiming handle. Returns the light if the pointer is on that.
fn show_aim_handle(ui: &Ui, screen: &Screen, workspace: &Workspace, pointer: Option<Pos2>) -> Option<NodeId> {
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
fn aim(id: NodeId, screen: &Screen, workspace: &Workspace, pointer: Pos2) -> Option<Edit> {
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

impl Manipulation {
    /// Draws the handles and follows a drag of one. Returns whether the pointer is theirs.
    pub(super) fn show(&mut self, ui: &Ui, response: &Response, screen: &Screen, context: &mut Context) -> bool {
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
        if let Some(start) = grabbed_at.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            let by_gizmo =
                grip.zip(handle).map(|(grip, handle)| GizmoDrag { grip, handle, start, last: start, swept: 0.0 });
            self.drag = aimed.map(Drag::Aim).or(by_gizmo.map(|drag| Drag::Gizmo(drag.into())));
        }
        let Some((mut drag, pointer)) = self.drag.take().zip(response.interact_pointer_pos()) else {
            if aimed.is_some() {
                context.output.hint = "Drag onto what the light should shine at";
            }
            return false;
        };
        context.output.hint = "Hold Ctrl to snap. Escape cancels";
        match &mut drag {
            Drag::Gizmo(drag) => drag.follow(screen, context, pointer),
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
