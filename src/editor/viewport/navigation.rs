//! Moving the viewport's camera.

use egui::{Event, MouseWheelUnit, PointerButton, Response};
use glam::{Quat, Vec2, Vec3};

use super::Viewport;
use crate::geometry::{Bounds, Eye};
use crate::library::open::framing;
use crate::scene::{Lens, Viewpoint};

const RADIANS_PER_POINT: f32 = 0.007;
/// Just short of straight up or down, where the camera's heading would be lost.
const STEEPEST: f32 = 1.57;

impl Viewport {
    fn distance(&self) -> f32 {
        self.camera.position.distance(self.camera.target).max(1e-6)
    }

    /// Takes over whatever was edited in the scene's own camera.
    pub(super) fn follow(&mut self, camera: Viewpoint) {
        let before = std::mem::replace(&mut self.scene_camera, camera);
        if (before.position, before.target) != (camera.position, camera.target) {
            self.camera = camera;
        } else if before.lens != camera.lens {
            self.camera.lens = camera.lens;
        }
        (self.camera.near, self.camera.far) = (camera.near, camera.far);
    }

    fn orbit(&mut self, by: Vec2) {
        let rotation = self.camera.rotation();
        let (right, back) = (rotation * Vec3::X, rotation * Vec3::Z);
        let (heading, height) = (
            (-right.z).atan2(right.x) - by.x * RADIANS_PER_POINT,
            back.y.clamp(-1.0, 1.0).asin() + by.y * RADIANS_PER_POINT,
        );
        self.look_from(
            Quat::from_rotation_y(heading) * Quat::from_rotation_x(-height.clamp(-STEEPEST, STEEPEST)) * Vec3::Z,
        );
    }

    fn pan(&mut self, by: Vec2) {
        let shift = self.camera.rotation()
            * Vec3::new(-by.x, by.y, 0.0)
            * Eye::new(&self.camera, self.size).scale_at(self.distance());
        (self.camera.position, self.camera.target) = (self.camera.position + shift, self.camera.target + shift);
    }

    fn zoom(&mut self, factor: f32) {
        // Nearer than this, position and target would round to the same numbers.
        let nearest = (self.camera.target.length() * 1e-5).max(1e-6);
        match &mut self.camera.lens {
            Lens::Orthographic { height } => *height = (*height / factor).clamp(1e-6, 1e9),
            Lens::Perspective { .. } => {
                self.camera.position = self.camera.target
                    + self.camera.rotation() * Vec3::Z * (self.distance() / factor).clamp(nearest, 1e9)
            }
        }
    }

    pub(in crate::editor) fn look_from(&mut self, direction: Vec3) {
        self.camera.position = self.camera.target + direction * self.distance();
    }

    pub(in crate::editor) fn frame(&mut self, bounds: Bounds) {
        self.camera = framing(&self.camera, bounds, self.size.x.max(1.0) / self.size.y.max(1.0));
    }

    /// Switches the lens, keeping the size that things have at the target.
    pub(in crate::editor) fn toggle_perspective(&mut self, scene_lens: Lens) {
        let spread = |fov: f32| 2.0 * (fov / 2.0).to_radians().tan();
        match self.camera.lens {
            Lens::Perspective { fov } => {
                self.camera.lens = Lens::Orthographic { height: spread(fov) * self.distance() }
            }
            Lens::Orthographic { height } => {
                let fov = if let Lens::Perspective { fov } = scene_lens { fov } else { 45.0 };
                self.camera.position = self.camera.target + self.camera.rotation() * Vec3::Z * height / spread(fov);
                self.camera.lens = Lens::Perspective { fov };
            }
        }
    }

    pub(super) fn navigate(&mut self, response: &Response, has_left_button: bool) {
        let (before, dragged) = (self.camera, Vec2::new(response.drag_delta().x, response.drag_delta().y));
        let orbits = response.dragged_by(PointerButton::Middle)
            || (has_left_button && response.dragged_by(PointerButton::Primary));
        if response.dragged_by(PointerButton::Secondary)
            || (orbits && response.ctx.input(|input| input.modifiers.shift))
        {
            self.pan(dragged);
        } else if orbits && dragged != Vec2::ZERO {
            self.orbit(dragged);
        }
        for event in response.ctx.input(|input| input.events.clone()).into_iter().filter(|_| response.hovered()) {
            match event {
                // A trackpad scrolls by points, and a wheel by lines.
                Event::MouseWheel { unit: MouseWheelUnit::Point, delta, modifiers, .. } => {
                    match (modifiers.command || modifiers.ctrl, modifiers.shift) {
                        (true, _) => self.zoom((delta.y / 200.0).exp()),
                        (_, true) => self.pan(Vec2::new(delta.x, delta.y)),
                        _ => self.orbit(Vec2::new(delta.x, delta.y)),
                    }
                }
                Event::MouseWheel { delta, .. } => self.zoom(1.12f32.powf(delta.y.clamp(-8.0, 8.0))),
                Event::Zoom(factor) => self.zoom(factor),
                _ => {}
            }
        }
        if self.camera != before {
            self.pace.note_motion();
        }
    }
}
