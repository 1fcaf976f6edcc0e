//! Dragging objects and projectors by the gizmo, and aiming lights.

use std::collections::BTreeMap;

use egui::{Color32, PointerButton, Pos2, Response, Stroke, Ui};
use glam::{Affine3A, Quat, Vec3};

use super::gizmo::{Change, Gizmo, Handle};
use super::{Screen, Tool};
use crate::editor::document::nodes;
use crate::editor::form::name_widget;
use crate::editor::{Editor, theme};
use crate::scene::{LightKind, NodeId, Pose, tree};

/// How far in front of a light its aiming handle is, in points.
const AIM_DISTANCE: f32 = 130.0;

/// The poses that a gizmo moves, by node, each with its parent's `world_from_object`.
type Held = BTreeMap<NodeId, (Pose, Affine3A)>;

pub(super) enum Drag {
    Gizmo { gizmo: Gizmo, handle: Handle, held: Held, is_projector: bool, start: Pos2, last: Pos2, swept: f32 },
    Aim(NodeId),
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

impl Editor {
    /// The gizmo for the selection, what it holds, and whether that is a projector.
    fn gizmo(&self) -> Option<(Gizmo, Held, bool)> {
        let (primary, world_from_object) = self
            .document
            .primary()
            .filter(|_| matches!(self.viewport.tool, Tool::Move | Tool::Rotate | Tool::Scale))?;
        let mapping = primary
            .mesh
            .as_ref()
            .map(|mesh| mesh.mapping)
            .filter(|mapping| self.viewport.edits_projector && mapping.projection.has_projector());
        let held: Held = match mapping {
            Some(mapping) => [(primary.id(), (mapping.projector, world_from_object))].into(),
            None => nodes::outermost(self.document.scene(), &self.document.selection)
                .into_iter()
                .map(|(node, parent)| (node.id(), (node.transform, parent)))
                .collect(),
        };
        let pivot = held.values().map(|(pose, parent)| parent.transform_point3(pose.translation)).sum::<Vec3>()
            / held.len() as f32;
        let (pose, parent) = held.get(&primary.id()).or(held.values().next())?;
        // Scaling along the world's axes would shear a turned object, which a pose cannot hold.
        let is_local = self.viewport.is_local || self.viewport.tool == Tool::Scale;
        let frame = if is_local { Pose::from_matrix(*parent).quat() * pose.quat() } else { Quat::IDENTITY };
        Some((Gizmo { tool: self.viewport.tool, pivot, frame }, held, mapping.is_some()))
    }

    /// The selected light, and where its aiming handle is drawn.
    fn aim_handle(&self, screen: &Screen) -> Option<(NodeId, [Pos2; 2])> {
        let (node, matrix) = self.document.primary().filter(|_| self.viewport.tool != Tool::Probe)?;
        node.light.filter(|light| light.kind != LightKind::Point)?;
        let from = Vec3::from(matrix.translation);
        Some((
            node.id(),
            [
                screen.project(from)?,
                screen.project(
                    from + matrix.transform_vector3(Vec3::NEG_Z).normalize_or_zero()
                        * screen.length_at(from, AIM_DISTANCE),
                )?,
            ],
        ))
    }

    /// Draws the handles and follows a drag of one. Returns whether the pointer is theirs.
    pub(super) fn manipulate(&mut self, ui: &Ui, response: &Response, screen: &Screen) -> bool {
        let (gizmo, aim) = (self.gizmo(), self.aim_handle(screen));
        let grabbed_at = ui
            .input(|input| input.pointer.press_origin())
            .filter(|_| response.is_pointer_button_down_on())
            .or(response.hover_pos());
        let aimed =
            aim.zip(grabbed_at).filter(|((_, [_, end]), pointer)| end.distance(*pointer) < 10.0).map(|((id, _), _)| id);
        let handle = gizmo
            .as_ref()
            .zip(grabbed_at)
            .and_then(|((gizmo, ..), pointer)| gizmo.handle_at(screen, pointer))
            .filter(|_| aimed.is_none());
        if let Some((_, ends)) = aim {
            ui.painter().add(egui::Shape::dashed_line(&ends, Stroke::new(1.0, theme::SELECTED), 4.0, 4.0));
            ui.painter().circle(
                ends[1],
                6.0,
                if aimed.is_some() { theme::HOVERED } else { theme::SELECTED },
                Stroke::new(1.0, Color32::BLACK),
            );
            name_widget(
                &ui.interact(
                    egui::Rect::from_center_size(ends[1], egui::Vec2::splat(2.0)),
                    ui.id().with("aim"),
                    egui::Sense::hover(),
                ),
                "Aim handle",
            );
        }
        let lit = if let Some(Drag::Gizmo { handle, .. }) = self.viewport.drag {
            Some(handle)
        } else {
            handle.filter(|_| !response.dragged())
        };
        gizmo.iter().for_each(|(gizmo, ..)| gizmo.draw(ui, screen, lit));

        if let Some(start) = grabbed_at.filter(|_| response.drag_started_by(PointerButton::Primary)) {
            let by_gizmo = gizmo.zip(handle).map(|((gizmo, held, is_projector), handle)| Drag::Gizmo {
                gizmo,
                handle,
                held,
                is_projector,
                start,
                last: start,
                swept: 0.0,
            });
            self.viewport.drag = aimed.map(Drag::Aim).or(by_gizmo);
        }
        let Some((mut drag, pointer)) = self.viewport.drag.take().zip(response.interact_pointer_pos()) else {
            if aimed.is_some() {
                self.hint = "Drag onto what the light should shine at";
            }
            return false;
        };
        self.hint = "Hold Ctrl to snap. Escape cancels";
        self.follow_drag(&mut drag, screen, pointer, ui.input(|input| input.modifiers.command));
        self.viewport.drag = response.dragged().then_some(drag);
        true
    }

    fn follow_drag(&mut self, drag: &mut Drag, screen: &Screen, pointer: Pos2, inverts_snap: bool) {
        let (gizmo, handle, held, is_projector, start, last, swept) = match drag {
            Drag::Aim(id) => return self.aim(*id, screen, pointer),
            Drag::Gizmo { gizmo, handle, held, is_projector, start, last, swept } => {
                (gizmo, *handle, held, *is_projector, *start, last, swept)
            }
        };
        let Some(middle) = screen.project(gizmo.pivot) else { return };
        let (from, to) = (*last - middle, pointer - middle);
        *swept += (from.x * to.y - from.y * to.x).atan2(from.dot(to));
        let snap = (self.viewport.snap.is_on != inverts_snap).then_some(self.viewport.snap);
        let has_moved = std::mem::replace(last, pointer) != pointer;
        let Some(change) = gizmo.change(screen, handle, [start, pointer], *swept, snap).filter(|_| has_moved) else {
            return;
        };
        self.say(match change {
            Change::Move(shift) => format!("Move by {:.3}, {:.3}, {:.3}", shift.x, shift.y, shift.z),
            Change::Rotate(_, angle) => format!("Rotate by {:.1}°", angle.to_degrees()),
            Change::Scale(factors) => format!("Scale by {:.3}, {:.3}, {:.3}", factors.x, factors.y, factors.z),
        });
        self.document.edit(
            &format!("{}{}", gizmo.tool.label(), if is_projector { " projector" } else { "" }),
            |scene, _| {
                tree::edit_where(&mut scene.nodes, &|node| held.contains_key(&node.id()), &mut |node| {
                    let (pose, world_from_parent) = held[&node.id()];
                    let edited = node
                        .mesh
                        .as_mut()
                        .filter(|_| is_projector)
                        .map_or(&mut node.transform, |mesh| &mut mesh.mapping.projector);
                    *edited = changed(pose, world_from_parent, gizmo, change);
                });
            },
        );
    }

    /// Turns a light towards the surface under the pointer, or else the ground.
    fn aim(&mut self, id: NodeId, screen: &Screen, pointer: Pos2) {
        let (Some((node, world_from_parent)), ray) = (self.document.locate(id), screen.ray(pointer)) else { return };
        let from = world_from_parent.transform_point3(node.transform.translation);
        let ground = || ray.on_plane(Vec3::ZERO, Vec3::Y).filter(|point| screen.project(*point).is_some());
        let target = self
            .hit_at(screen, pointer)
            .map(|hit| ray.at(hit.distance))
            .or_else(ground)
            .or(ray.on_plane(from, ray.direction));
        let Some(ahead) =
            target.and_then(|target| world_from_parent.inverse().transform_vector3(target - from).try_normalize())
        else {
            return;
        };
        let rotation =
            (Vec3::new(ahead.y.asin(), (-ahead.x).atan2(-ahead.z), 0.0).map(f32::to_degrees) * 100.0).round() / 100.0;
        if rotation.is_finite() && rotation != node.transform.rotation {
            self.document.edit_node("Aim light", id, |node| node.transform.rotation = rotation);
        }
    }
}
