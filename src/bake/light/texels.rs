//! The texels of one side of an object: where each is, and what it reflects and emits.

use glam::{UVec2, Vec2, Vec3, Vec3A};

use super::sampling::Sampler;
use crate::bake::mesh_set::{MeshSet, Part};
use crate::bake::texel_buffer::{AROUND, neighbour};
use crate::bake::texel_map::{SurfacePoint, TexelMap};
use crate::geometry::parallel::*;
use crate::scene::{Shading, Slot};

/// Stands for no texel.
pub(super) const NONE: u32 = u32::MAX;
/// Texels are sampled this far from their centres, which would often lie exactly in the plane of a wall.
const OFF_CENTER: Vec2 = Vec2::new(0.013, 0.029);
/// Rays start this many texels within a triangle's edges, and this many above it.
const INSET: f32 = 0.05;
const LIFT: f32 = 0.02;
/// They start at least this share of the scene's size above it, which rounding cannot undo.
const MIN_LIFT: f32 = 2e-6;

#[derive(Clone, Copy)]
pub(super) struct Texel {
    /// The point just off the surface where its rays start.
    pub(super) start: Vec3,
    pub(super) normal: Vec3,
    /// The way to the next texel along x and along y.
    pub(super) steps: [Vec3; 2],
    /// Its side in the world.
    pub(super) size: f32,
    pub(super) sheet: u32,
    /// Its place in the sheet, row by row.
    pub(super) cell: u32,
}

/// What a texel gives off.
#[derive(Clone, Copy)]
pub(super) struct Finish {
    /// The formula's diffuse·T.
    pub(super) albedo: Vec3A,
    pub(super) emission: Vec3A,
}

/// The rectangle of texels for one side of an object.
pub(super) struct Sheet {
    pub(super) size: UVec2,
    /// The texel of each cell. A cell beside a chart has a neighbour's, and the others [`NONE`].
    pub(super) cells: Vec<u32>,
    pub(super) receives_shadows: bool,
}

impl Sheet {
    pub(super) fn position(&self, cell: u32) -> UVec2 {
        UVec2::new(cell % self.size.x, cell / self.size.x)
    }

    pub(super) fn sampler(&self, texel: &Texel) -> Sampler {
        Sampler::new(self.position(texel.cell), texel.sheet)
    }

    /// Adds the texels of the front or the back of an object to a list, and returns its sheet, which will have a
    /// `number`.
    pub(super) fn fill(
        (meshes, map, size): (&MeshSet, &TexelMap, UVec2),
        (number, is_back, scene_size): (u32, bool, f32),
        texels: &mut (Vec<Texel>, Vec<Finish>),
    ) -> Self {
        let sample = |(cell, point): (usize, Option<SurfacePoint>)| {
            let (part, point) = meshes.find(point?);
            let is_seen = !is_back || part.surface.material.double_sided;
            let texel = is_seen.then(|| texel_at(part, point, is_back, MIN_LIFT * scene_size))??;
            Some((Texel { sheet: number, cell: cell as u32, ..texel }, finish_at(part, point)))
        };
        let first = texels.0.len();
        texels.par_extend(map.points(OFF_CENTER).enumerate().filter_map(sample));
        let mut own = vec![NONE; size.element_product() as usize];
        texels.0[first..].iter().zip(first as u32..).for_each(|(texel, index)| own[texel.cell as usize] = index);
        let nearest = |(cell, texel): (usize, &u32)| {
            let around = AROUND.iter().filter_map(|step| neighbour(size, cell, *step)).map(|other| own[other]);
            [*texel].into_iter().chain(around).find(|texel| *texel != NONE).unwrap_or(NONE)
        };
        Self { size, cells: own.iter().enumerate().map(nearest).collect(), receives_shadows: true }
    }
}

/// None on a triangle without area.
fn texel_at(part: &Part, point: SurfacePoint, is_back: bool, min_lift: f32) -> Option<Texel> {
    let [a, b, c] = part.corners(point.triangle);
    let doubled_area = (b - a).cross(c - a);
    let facet = doubled_area.try_normalize()? * if is_back == part.is_mirrored() { 1.0 } else { -1.0 };
    let steps = point.steps.map(|step| (b - a) * step.y + (c - a) * step.z);
    let size = Some(steps[0].length().max(steps[1].length())).filter(|size| size.is_finite())?;
    let edges = Vec3::new(b.distance(c), c.distance(a), a.distance(b));
    let weights = point.weights.max((INSET * size * edges / doubled_area.length()).min(Vec3::splat(1.0 / 3.0)));
    let point = SurfacePoint { weights: weights / weights.element_sum(), ..point };

    let is_displaced = part.surface.has(Slot::Displacement);
    let normal = if is_displaced { part.surface.normal(&part.place(point)) } else { part.smooth_normal(point) };
    let (side, position) = (normal.dot(facet).signum(), part.position(point));
    let is_rounded = !is_displaced && matches!(part.surface.material.shading, Shading::Smooth | Shading::Gouraud);
    // Further up, the start could lie beyond a wall.
    let bulge = (part.smooth_position(point, side) - position).clamp_length_max(size / 2.0) * f32::from(is_rounded);
    let start = position + bulge + facet * (LIFT * size).max(min_lift);
    start.is_finite().then_some(Texel { start, normal: side * normal, steps, size, sheet: 0, cell: 0 })
}

fn finish_at(part: &Part, point: SurfacePoint) -> Finish {
    let (surface, place) = (&part.surface, part.place(point));
    let (albedo, emission) = match surface.hooked(&place) {
        Some(hooked) => (hooked.diffuse, hooked.emissive),
        None => {
            let (material, color) = (&surface.material, surface.albedo(&place).truncate());
            let glow =
                surface.read(Slot::Emissive, &place).truncate() * if material.colored_glow { color } else { Vec3::ONE };
            (material.diffuse * color, material.emissive * glow)
        }
    };
    let within = |color: Vec3, most: f32| {
        Vec3A::from(if color.is_nan() { Vec3::ZERO } else { color }).clamp(Vec3A::ZERO, Vec3A::splat(most))
    };
    // A surface that returned more than it gets would make the bounces grow without end.
    Finish { albedo: within(albedo, 1.0), emission: within(emission, 1e9) }
}
