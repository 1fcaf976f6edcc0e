//! Wire shapes over the frame.

use std::f32::consts::PI;

use egui::{Shape, Stroke, Ui};
use glam::{Affine3A, Vec3, vec3};

use super::screen::Screen;
use crate::editor::theme;
use crate::geometry::Bounds;
use crate::scene::{LightKind, Mapping, UvProjection};

/// Draws lines given in some object's space.
pub(super) struct Pen<'a> {
    ui: &'a Ui,
    screen: &'a Screen,
    world_from_object: Affine3A,
    stroke: Stroke,
}

impl<'a> Pen<'a> {
    pub(super) fn new(ui: &'a Ui, screen: &'a Screen, world_from_object: Affine3A, stroke: impl Into<Stroke>) -> Self {
        Self { ui, screen, world_from_object, stroke: stroke.into() }
    }

    pub(super) fn path(&self, points: impl IntoIterator<Item = Vec3>) {
        let points: Vec<Vec3> =
            points.into_iter().map(|point| self.world_from_object.transform_point3(point)).collect();
        self.ui.painter().extend(
            points
                .windows(2)
                .filter_map(|ends| self.screen.segment(ends[0], ends[1]))
                .map(|ends| Shape::line_segment(ends, self.stroke)),
        );
    }

    /// A curve over angles from −`half` to `half`.
    fn arc(&self, half: f32, point: impl Fn(f32, f32) -> Vec3) {
        self.path((-20..=20).map(|step| (half * step as f32 / 20.0).sin_cos()).map(|(sin, cos)| point(sin, cos)));
    }

    pub(super) fn rectangle(&self, width: f32, height: f32) {
        self.path(
            [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0)]
                .map(|(x, y)| vec3(x * width, y * height, 0.0) / 2.0),
        );
    }

    pub(super) fn cuboid(&self, corners: [Vec3; 8]) {
        for (corner, bit) in
            (0..8).flat_map(|corner| [1, 2, 4].map(|bit| (corner, bit))).filter(|(corner, bit)| corner & bit == 0)
        {
            self.path([corners[corner], corners[corner | bit]]);
        }
    }

    pub(super) fn projector(&mut self, mapping: &Mapping) {
        if matches!(mapping.projection, UvProjection::Cylindrical { .. }) {
            self.world_from_object *= Affine3A::from_rotation_y(mapping.seam.to_radians());
        }
        let half = mapping.sweep.to_radians() / 2.0;
        let meridian = |pen: &Self, angle: f32| match mapping.projection {
            UvProjection::Spherical => {
                pen.arc(PI / 2.0, |up, out| vec3(out * angle.sin(), up, out * angle.cos()) / 2.0)
            }
            _ => pen.path([-1.0, 1.0].map(|up| vec3(angle.sin(), up, angle.cos()) / 2.0)),
        };
        match mapping.projection {
            UvProjection::Cube { .. } => return self.cuboid(Bounds::UNIT.corners()),
            UvProjection::Cylindrical { .. } => {
                for up in [-1.0, 1.0] {
                    self.arc(half, |sin, cos| vec3(sin, up, cos) / 2.0);
                }
            }
            UvProjection::Spherical => {
                for (up, out) in [-0.7, 0.0, 0.7].map(f32::sin_cos) {
                    self.arc(half, |sin, cos| vec3(out * sin, up, out * cos) / 2.0);
                }
            }
            _ => {
                self.rectangle(1.0, 1.0);
                // A tick marks the texture's top, and an arrow the way that it is thrown.
                self.path([vec3(-0.06, 0.5, 0.0), vec3(0.0, 0.58, 0.0), vec3(0.06, 0.5, 0.0)]);
                return self.path([Vec3::Z * 0.5, Vec3::ZERO, vec3(0.0, 0.03, 0.08)]);
            }
        }
        for share in [-0.5, 0.0, 0.5] {
            meridian(self, share * half);
        }
        self.stroke = Stroke::new(3.0, theme::SEAM);
        meridian(self, -half);
        meridian(self, half);
    }

    /// The pen's space is the light's, scaled so that one unit looks the same from any distance.
    pub(super) fn light(&self, kind: LightKind) {
        match kind {
            LightKind::Spot { outer, .. } => {
                let (out, ahead) = outer.to_radians().sin_cos();
                self.arc(PI, |sin, cos| vec3(out * sin, out * cos, -ahead));
                for across in [Vec3::X, Vec3::Y, Vec3::NEG_X, Vec3::NEG_Y] {
                    self.path([Vec3::ZERO, across * out - Vec3::Z * ahead]);
                }
            }
            LightKind::Point => {}
            _ => self.path([Vec3::NEG_Z * 0.15, Vec3::NEG_Z * 0.6]),
        }
    }
}
