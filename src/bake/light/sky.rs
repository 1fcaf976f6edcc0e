//! The sky as a source of light.

use glam::{Quat, UVec2, Vec2, Vec3, Vec3A};

use super::sampling::Distribution;
use crate::geometry::parallel::*;
use crate::geometry::projection::cube_side;
use crate::resolve::ResolvedScene;
use crate::scene::ColorSpace;
use crate::texture::sky::FACES;

/// The cells along a side of the cube that the sky is held in.
const SIDE: u32 = 64;
/// Rays are aimed at the cells that are this many times as bright as the mean. The rest is found often enough by chance.
const BRIGHT: f32 = 4.0;

pub(super) struct SkyLight {
    cells: Vec<Vec3A>,
    /// The sun and the like.
    bright_cells: Option<Distribution>,
}

/// The direction to a point within a cell, on the cube from −1 to 1.
fn on_cube(cell: usize, within: Vec2) -> Vec3 {
    let ([out, right, down], cell) = (FACES[cell / (SIDE * SIDE) as usize], cell as u32);
    let at = (UVec2::new(cell % SIDE, cell / SIDE % SIDE).as_vec2() + within) * (2.0 / SIDE as f32) - 1.0;
    out + right * at.x + down * at.y
}

impl SkyLight {
    /// None if the sky gives no light.
    pub(super) fn of(resolved: &ResolvedScene) -> Option<Self> {
        let settings = resolved.scene().environment.as_ref().filter(|sky| sky.light > 0.0)?;
        let sky = resolved.assets().sky(&settings.source)?;
        let sky = if resolved.scene().color_space == ColorSpace::Stored { sky.encoded() } else { sky };
        let (turn, gain) =
            (Quat::from_rotation_y(-settings.rotation.to_radians()), settings.intensity * settings.light);
        let color =
            |cell: usize| Vec3A::from(gain * sky.color(turn * on_cube(cell, Vec2::splat(0.5)), SIDE)).max(Vec3A::ZERO);
        let cells: Vec<Vec3A> = (0..6 * (SIDE * SIDE) as usize).into_par_iter().map(color).collect();
        let mean = cells.iter().map(|color| color.element_sum()).sum::<f32>() / cells.len() as f32;
        let bright_cells = Distribution::new(cells.iter().map(|color| (color.element_sum() - BRIGHT * mean).max(0.0)));
        Some(Self { cells, bright_cells })
    }

    /// The colour in a direction, and the density over solid angle with which [`Self::aim`] picks that.
    #[inline]
    pub(super) fn look(&self, direction: Vec3) -> (Vec3A, f32) {
        let face = cube_side(direction);
        let [out, right, down] = FACES[face];
        let depth = direction.dot(out);
        let along = |axis: Vec3| (((direction.dot(axis) / depth + 1.0) * (SIDE / 2) as f32) as u32).min(SIDE - 1);
        let cell = face * (SIDE * SIDE) as usize + (along(down) * SIDE + along(right)) as usize;
        let probability = self.bright_cells.as_ref().map_or(0.0, |cells| cells.probability(cell));
        (self.cells[cell], probability * (SIDE * SIDE / 4) as f32 / (depth * depth * depth))
    }

    /// A direction towards a bright part, if there is one.
    #[inline]
    pub(super) fn aim(&self, point: Vec2) -> Option<Vec3> {
        let (cell, rest) = self.bright_cells.as_ref()?.pick(point.x);
        Some(on_cube(cell, point.with_x(rest)).normalize())
    }
}
