//! The gizmo's handles: where they are on the screen, and what a drag of one means.
//!
//! It is ours because Bevy's reads the window's cursor and moves one entity, and no crate fits this egui.

use std::f32::consts::TAU;

use egui::{Color32, Pos2, Shape, Stroke, Ui};
use glam::{Quat, Vec3};

use super::screen::{Screen, mark};
use crate::editor::theme;
use crate::inspector::widgets::AXES;
use crate::workspace::{Snap, Tool};

const SIZE: f32 = 78.0;
const REACH: f32 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Handle {
    Axis(usize),
    /// A plane, by the axis that it leaves out.
    Plane(usize),
    /// Moves or turns in the view's plane, or scales evenly.
    Middle,
}

/// What a drag has done so far, in the world.
#[derive(Clone, Copy, Debug)]
pub(super) enum Change {
    Move(Vec3),
    /// A rotation about an axis through the pivot, in radians.
    Rotate(Vec3, f32),
    /// Factors along the gizmo's axes.
    Scale(Vec3),
}

#[derive(Clone, Copy)]
pub(super) struct Gizmo {
    pub(super) tool: Tool,
    pub(super) pivot: Vec3,
    pub(super) frame: Quat,
}

/// A handle's outline on the screen.
struct HandleShape {
    handle: Handle,
    points: Vec<Pos2>,
}

fn distance_to_segment(point: Pos2, a: Pos2, b: Pos2) -> f32 {
    point.distance(a.lerp(b, ((point - a).dot(b - a) / (b - a).length_sq().max(1e-6)).clamp(0.0, 1.0)))
}

fn snapped(value: f32, step: Option<f32>) -> f32 {
    step.map_or(value, |step| (value / step).round() * step)
}

impl Gizmo {
    fn axis(&self, index: usize) -> Vec3 {
        self.frame * Vec3::AXES[index % 3]
    }

    fn outlines(&self, screen: &Screen) -> Vec<HandleShape> {
        let Some(middle) = screen.project(self.pivot) else { return Vec::new() };
        let (length, ahead) = (screen.length_at(self.pivot, SIZE), screen.ray(middle).direction);
        let outline = |handle, offsets: Vec<Vec3>| HandleShape {
            handle,
            points: offsets.into_iter().filter_map(|offset| screen.project(self.pivot + offset * length)).collect(),
        };
        let circle = |radius: f32| HandleShape {
            handle: Handle::Middle,
            points: (0..=48).map(|step| middle + radius * egui::Vec2::angled(TAU * step as f32 / 48.0)).collect(),
        };
        let mut outlines = vec![circle(if self.tool == Tool::ROTATE { SIZE * 1.18 } else { 7.0 })];
        for index in 0..3 {
            let (axis, facing) = (self.axis(index), self.axis(index).dot(ahead).abs());
            let (across, along) = (self.axis(index + 1), self.axis(index + 2));
            if self.tool == Tool::ROTATE {
                // Only the half of a ring that faces the eye, unless all of it does.
                let (near, half) =
                    ((-ahead).reject_from(axis).normalize_or(across), if facing > 0.95 { 24 } else { 13 });
                outlines.push(outline(
                    Handle::Axis(index),
                    (-half..=half).map(|step| Quat::from_axis_angle(axis, TAU * step as f32 / 48.0) * near).collect(),
                ));
                continue;
            }
            if facing < 0.98 {
                outlines.push(outline(Handle::Axis(index), vec![axis * 0.2, axis]));
            }
            if facing > 0.25 {
                outlines.push(outline(
                    Handle::Plane(index),
                    [(0.3, 0.3), (0.48, 0.3), (0.48, 0.48), (0.3, 0.48), (0.3, 0.3)]
                        .map(|(a, b)| across * a + along * b)
                        .to_vec(),
                ));
            }
        }
        outlines
    }

    pub(super) fn handle_at(&self, screen: &Screen, pointer: Pos2) -> Option<Handle> {
        let distance = |outline: &HandleShape| {
            outline
                .points
                .windows(2)
                .map(|ends| distance_to_segment(pointer, ends[0], ends[1]))
                .fold(f32::MAX, f32::min)
        };
        let near = self
            .outlines(screen)
            .into_iter()
            .map(|outline| (outline.handle, distance(&outline)))
            .filter(|(_, distance)| *distance <= REACH);
        near.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(handle, _)| handle)
    }

    pub(super) fn draw(&self, ui: &Ui, screen: &Screen, lit: Option<Handle>) {
        for HandleShape { handle, points } in
            self.outlines(screen).into_iter().filter(|outline| outline.points.len() > 1)
        {
            let (color, name) = match handle {
                Handle::Axis(index) => (AXES[index], ["X", "Y", "Z"][index]),
                Handle::Plane(index) => (AXES[index], ["YZ", "ZX", "XY"][index]),
                Handle::Middle => (Color32::WHITE, "middle"),
            };
            let (color, tip) = (if lit == Some(handle) { theme::HOVERED } else { color }, points[points.len() - 1]);
            let grip = if self.tool == Tool::ROTATE { points[points.len() * 2 / 5] } else { tip };
            mark(ui, grip, name, &format!("Gizmo {name}"));
            let direction = (tip - points[0]).normalized();
            ui.painter().line(points.clone(), Stroke::new(4.5, Color32::from_black_alpha(90)));
            match (handle, self.tool) {
                (Handle::Axis(_), Tool::MOVE) => {
                    ui.painter().add(Shape::convex_polygon(
                        vec![
                            tip + direction * 8.0,
                            tip - direction * 7.0 + direction.rot90() * 6.0,
                            tip - direction * 7.0 - direction.rot90() * 6.0,
                        ],
                        color,
                        Stroke::NONE,
                    ));
                }
                (Handle::Axis(_), Tool::SCALE) => {
                    ui.painter().rect_filled(egui::Rect::from_center_size(tip, egui::Vec2::splat(10.0)), 1.0, color);
                }
                (Handle::Plane(_), _) => {
                    ui.painter().add(Shape::convex_polygon(
                        points[1..].to_vec(),
                        color.gamma_multiply(0.45),
                        Stroke::NONE,
                    ));
                }
                _ => {}
            }
            ui.painter().line(points, Stroke::new(if matches!(handle, Handle::Axis(_)) { 2.5 } else { 1.5 }, color));
        }
    }

    /// Where the pointer is on the plane or the line that a handle slides along.
    fn grabbed(&self, screen: &Screen, handle: Handle, pointer: Pos2) -> Option<Vec3> {
        let ahead = screen.eye.rotation * Vec3::NEG_Z;
        let normal = match handle {
            Handle::Axis(index) => {
                screen.ray(screen.project(self.pivot)?).direction.reject_from(self.axis(index)).try_normalize()?
            }
            Handle::Plane(index) => self.axis(index),
            Handle::Middle => ahead,
        };
        let point =
            screen.ray(pointer).on_plane(self.pivot, normal).filter(|point| screen.project(*point).is_some())?;
        Some(self.frame.inverse() * (point - self.pivot) * Self::mask(handle))
    }

    pub(super) fn mask(handle: Handle) -> Vec3 {
        match handle {
            Handle::Axis(index) => Vec3::AXES[index],
            Handle::Plane(index) => Vec3::ONE - Vec3::AXES[index],
            Handle::Middle => Vec3::ONE,
        }
    }

    /// `swept` is how far the pointer has gone round the pivot, clockwise on the screen.
    pub(super) fn change(
        &self,
        screen: &Screen,
        handle: Handle,
        [start, now]: [Pos2; 2],
        swept: f32,
        snap: Option<Snap>,
    ) -> Option<Change> {
        let ahead = screen.ray(screen.project(self.pivot)?).direction;
        Some(match self.tool {
            Tool::ROTATE => {
                let axis = if let Handle::Axis(index) = handle { self.axis(index) } else { ahead };
                // A ring seen edge-on has no round to follow, so the pointer rolls it instead.
                let rolled = || {
                    Some(
                        (now - start).dot(
                            (screen.project(self.pivot + axis.cross(-ahead) * screen.length_at(self.pivot, 1.0))?
                                - screen.project(self.pivot)?)
                            .normalized(),
                        ) / SIZE,
                    )
                };
                let angle = if axis.dot(ahead).abs() < 0.3 { rolled()? } else { swept * axis.dot(ahead).signum() };
                Change::Rotate(axis, snapped(angle, snap.map(|snap| snap.degrees.to_radians())))
            }
            Tool::SCALE => {
                let factor = match handle {
                    Handle::Middle => (((now - start).x - (now - start).y) / 150.0).exp(),
                    _ => {
                        let [from, to] = [self.grabbed(screen, handle, start)?, self.grabbed(screen, handle, now)?];
                        to.dot(from) / from.length_squared()
                    }
                };
                let factor = Some(snapped(factor, snap.map(|snap| snap.factor)))
                    .filter(|factor| factor.is_finite() && factor.abs() > 1e-3)?;
                Change::Scale(Vec3::ONE + Self::mask(handle) * (factor - 1.0))
            }
            _ => {
                let moved = self.grabbed(screen, handle, now)? - self.grabbed(screen, handle, start)?;
                Change::Move(self.frame * moved.map(|length| snapped(length, snap.map(|snap| snap.length))))
            }
        })
    }
}
