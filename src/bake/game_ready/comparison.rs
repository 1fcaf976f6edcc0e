//! Measures how different two sets of meshes look.

use glam::{UVec2, Vec2, Vec3, Vec4};

use crate::bake::tracer::{Hit, Tracer};
use crate::geometry::Bounds;
use crate::geometry::parallel::*;
use crate::scene::{Alpha, Slot};
use crate::texture::color::to_srgb;

/// The side of each view, in pixels.
const SIDE: u32 = 96;
/// A view counts if it shows at least this share of the pixels of the fullest. A sheet seen edge-on does not.
const MIN_SHOWN: f32 = 0.25;
/// The light that does not depend on the normal.
const AMBIENT: f32 = 0.25;

/// An orthographic view with a light over the viewer's shoulder.
struct View {
    center: Vec3,
    radius: f32,
    ahead: Vec3,
}

impl View {
    /// The colour as sRGB, and 1 in the last place where anything is seen.
    fn pixel(&self, meshes: &Tracer, pixel: UVec2) -> Vec4 {
        let (right, up) = self.ahead.any_orthonormal_pair();
        let Vec2 { x, y } = 2.0 * (pixel.as_vec2() + 0.5) / SIDE as f32 - 1.0;
        let origin = self.center + self.radius * (x * right + y * up - 1.5 * self.ahead);
        let is_drawn = |Hit { part, point, is_front, .. }: &Hit| {
            let material = &part.surface.material;
            (material.double_sided || *is_front != part.is_mirrored())
                && (material.alpha == Alpha::Opaque || part.surface.clearness(&part.place(*point)) < 0.9)
        };
        let steps = [right, up].map(|axis| axis * 2.0 * self.radius / SIDE as f32);
        let Some(hit) = meshes.nearest(origin, self.ahead, 3.0 * self.radius, steps, is_drawn) else {
            return Vec4::ZERO;
        };
        let (surface, place) = (&hit.part.surface, hit.part.place(hit.point));
        let lit = hit.normal_along().dot((self.ahead + 0.5 * (right + up)).normalize()).max(0.0);
        let diffuse = surface.material.diffuse * surface.albedo(&place).truncate();
        let glow = if surface.material.colored_glow { surface.albedo(&place) } else { Vec4::ONE }
            * surface.read(Slot::Emissive, &place);
        let color = surface.material.emissive * glow.truncate() + diffuse * (AMBIENT + (1.0 - AMBIENT) * lit);
        color.saturate().map(to_srgb).extend(1.0)
    }

    /// The sum of the pixels' differences, each in its worst channel, and the number that show either.
    fn differences(&self, pair: [&Tracer; 2]) -> (f32, f32) {
        let pixels =
            (0..SIDE * SIDE).map(|index| pair.map(|meshes| self.pixel(meshes, UVec2::new(index % SIDE, index / SIDE))));
        pixels.fold((0.0, 0.0), |(sum, count), [a, b]| (sum + (a - b).abs().max_element(), count + a.w.max(b.w)))
    }
}

/// The mean difference of a pixel from 0 to 1, in the worst of the views from the six sides and the eight corners of a
/// box around the first of the pair.
pub(super) fn difference(pair: [&Tracer; 2]) -> f32 {
    let bounds = pair[0].bounds;
    let corners = Bounds::around([Vec3::NEG_ONE, Vec3::ONE]).corners();
    let directions: Vec<Vec3> = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).chain(corners).collect();
    let view = |ahead: &Vec3| View { center: bounds.center(), radius: bounds.radius(), ahead: ahead.normalize() };
    let views: Vec<(f32, f32)> = directions.par_iter().map(|ahead| view(ahead).differences(pair)).collect();
    let fullest = views.iter().map(|(_, count)| *count).fold(1.0, f32::max);
    views.iter().filter(|(_, count)| *count >= MIN_SHOWN * fullest).map(|(sum, count)| sum / count).fold(0.0, f32::max)
}
