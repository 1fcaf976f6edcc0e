//! Which texels may be mixed, and which must not keep their own light.
//!
//! A wall that stands on a floor cuts through the floor's texels, and filtering would carry light from one side to the
//! other, or darkness out of the wall. So a texel inside something takes the light of a neighbour outside, and texels
//! that a thin wall parts take the darker one's.

use bevy::platform::collections::HashMap;
use glam::{IVec2, IVec3, Vec3};

use super::sampling::cosine_direction;
use super::surfaces::Surfaces;
use super::texels::{NONE, Texel};
use crate::bake::texel_buffer::neighbour;
use crate::geometry::parallel::*;

/// The steps to a texel's neighbours. Each has its opposite beside it, and those along the axes come first.
const STEPS: [IVec2; 8] =
    [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y, IVec2::ONE, IVec2::NEG_ONE, IVec2::new(1, -1), IVec2::new(-1, 1)];
/// A texel beside a wall is buried if most of this many rays meet the inside of something.
const BURIAL_RAYS: u32 = 8;
/// Charts continue each other where their normals have a higher cosine.
const SAME_SURFACE: f32 = 0.9;

/// The next texel in a direction, with the direction in which to go on from there: 4 · texel + an index of [`STEPS`].
pub(super) type Link = u32;

pub(super) struct Neighbours {
    /// For each texel and each direction along its axes, a link or [`NONE`]. They lead across seams, but through no wall.
    pub(super) links: Vec<[Link; 4]>,
    /// Whether a wall parts each texel from any of its eight neighbours.
    pub(super) is_near_wall: Vec<bool>,
    /// The texels that take the darkest light of some, each with those.
    replaced: Vec<(u32, Vec<u32>)>,
}

/// The texel beside one in its chart.
fn adjacent(surfaces: &Surfaces, texel: &Texel, direction: usize) -> Option<u32> {
    let sheet = &surfaces.sheets[texel.sheet as usize];
    let cell = neighbour(sheet.size, texel.cell as usize, STEPS[direction])?;
    let other = surfaces.texels.get(sheet.cells[cell] as usize).filter(|other| other.cell as usize == cell)?;
    // The charts of a mesh's own second UVs may touch.
    (other.start.distance(texel.start) < 3.0 * texel.size).then_some(sheet.cells[cell])
}

/// For each texel, a bit for each direction in which a wall parts it from its neighbour.
fn walls(surfaces: &Surfaces) -> Vec<u8> {
    let is_parted = |texel: &Texel, direction: usize| {
        let other = adjacent(surfaces, texel, direction).map(|other| &surfaces.texels[other as usize]);
        other.is_some_and(|other| surfaces.wall(texel, other.start).is_some())
    };
    let forwards = |texel: &Texel| (0..8).step_by(2).filter(|own| is_parted(texel, *own)).map(|own| 1 << own).sum();
    let mut walls: Vec<u8> = surfaces.texels.par_iter().map(forwards).collect();
    for index in 0..walls.len() {
        for direction in (0..8).step_by(2) {
            let other =
                (walls[index] & 1 << direction != 0).then(|| adjacent(surfaces, &surfaces.texels[index], direction));
            other.flatten().into_iter().for_each(|other| walls[other as usize] |= 2 << direction);
        }
    }
    walls
}

fn is_buried(surfaces: &Surfaces, texel: &Texel, walls: u8) -> bool {
    let parted = (0..8).filter(|own| walls & 1 << own != 0).filter_map(|own| adjacent(surfaces, texel, own));
    let mut ends = parted.filter_map(|other| surfaces.wall(texel, surfaces.texels[other as usize].start));
    let sees_inside = |index: &u32| {
        let (across, along) = texel.normal.any_orthonormal_pair();
        let way = cosine_direction(surfaces.sheets[texel.sheet as usize].sampler(texel).point(*index, BURIAL_RAYS));
        let direction = across * way.x + along * way.y + texel.normal * way.z;
        surfaces.trace((texel.start, direction, f32::INFINITY), *index).is_some_and(|end| end.is_inside)
    };
    walls != 0
        && (ends.any(|end| end.is_inside) || 2 * (0..BURIAL_RAYS).filter(sees_inside).count() > BURIAL_RAYS as usize)
}

fn step(texel: &Texel, direction: usize) -> Vec3 {
    texel.steps[direction / 2] * if direction.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// Links the texels at the edge of a chart to those of the chart or the object that goes on from there.
fn link_seams(surfaces: &Surfaces, is_open: impl Fn(usize) -> bool + Sync, links: &mut [[Link; 4]], texel_size: f32) {
    let texels = &surfaces.texels;
    let is_edge = |index: usize, direction: usize| {
        links[index][direction] == NONE && adjacent(surfaces, &texels[index], direction).is_none()
    };
    let rim: Vec<usize> = (0..texels.len())
        .into_par_iter()
        .filter(|index| is_open(*index) && (0..4).any(|own| is_edge(*index, own)))
        .collect();
    let cell_of = |point: Vec3| (point / (2.0 * texel_size)).floor().as_ivec3();
    let mut grid: HashMap<IVec3, Vec<u32>> = HashMap::new();
    rim.iter().for_each(|index| grid.entry(cell_of(texels[*index].start)).or_default().push(*index as u32));

    let across = |index: usize, direction: usize| {
        let (texel, ahead) = (&texels[index], step(&texels[index], direction));
        let first = cell_of(texel.start - texel_size);
        let cells = (0..8)
            .filter_map(|corner| grid.get(&first.saturating_add(IVec3::new(corner & 1, corner >> 1 & 1, corner >> 2))));
        let goes_on = |other: &u32| {
            let (own, way) = (&texels[*other as usize], texels[*other as usize].start - texel.start);
            let is_near = way.length() < texel_size && way.dot(texel.normal).abs() < 0.25 * texel_size;
            let onwards = (is_near && own.normal.dot(texel.normal) > SAME_SURFACE).then(|| {
                (0..4).find(|onwards| {
                    step(own, *onwards).dot(ahead) > 0.7 * step(own, *onwards).length() * ahead.length()
                })
            })??;
            is_edge(*other as usize, onwards ^ 1).then_some((way.length(), way.dot(ahead), *other, onwards))
        };
        let others = cells.flatten().filter(|other| **other as usize != index).filter_map(goes_on);
        let (_, advance, other, onwards) = others.min_by(|a, b| a.0.total_cmp(&b.0))?;
        // Two edge texels at one place stand for the same point, so the next is the neighbour.
        let link = match advance < 0.5 * ahead.length_squared() {
            true => Some(links[other as usize][onwards]).filter(|link| *link != NONE)?,
            false => 4 * other + onwards as u32,
        };
        let target = &texels[link as usize / 4];
        // Above both, so that the edges of the two surfaces are not in the way.
        let lifted = |own: &Texel| own.start + 0.2 * own.size * own.normal;
        surfaces
            .wall(&Texel { start: lifted(texel), ..*texel }, lifted(target))
            .is_none()
            .then_some((index, direction, link))
    };
    let edges =
        rim.par_iter().flat_map_iter(|index| (0..4).filter(|own| is_edge(*index, *own)).map(|own| (*index, own)));
    let found: Vec<_> = edges.filter_map(|(index, direction)| across(index, direction)).collect();
    found.into_iter().for_each(|(index, direction, link)| links[index][direction] = link);
}

impl Neighbours {
    pub(super) fn new(surfaces: &Surfaces, texel_size: f32) -> Self {
        let (texels, walls) = (&surfaces.texels, walls(surfaces));
        let buried: Vec<bool> =
            texels.par_iter().zip(&walls).map(|(texel, own)| is_buried(surfaces, texel, *own)).collect();
        let open = |index: usize, direction: usize| {
            adjacent(surfaces, &texels[index], direction).filter(|other| !buried[*other as usize])
        };
        let is_parted = |index: usize, direction: usize| walls[index] & 1 << direction != 0;
        let links_of = |index: usize| {
            std::array::from_fn(|direction| {
                let other = open(index, direction).filter(|_| !buried[index] && !is_parted(index, direction));
                other.map_or(NONE, |other| 4 * other + direction as u32)
            })
        };
        let mut links: Vec<[Link; 4]> = (0..texels.len()).into_par_iter().map(links_of).collect();
        link_seams(surfaces, |index| !buried[index], &mut links, texel_size);

        let sources = |index: usize| {
            let mut sources =
                Vec::from_iter((0..8).filter(|own| is_parted(index, *own)).filter_map(|own| open(index, own)));
            let is_replaced = !sources.is_empty();
            sources.extend((!buried[index]).then_some(index as u32));
            is_replaced.then_some((index as u32, sources))
        };
        let replaced = (0..texels.len()).filter(|index| walls[*index] != 0).filter_map(sources).collect();
        Self { links, is_near_wall: walls.iter().map(|own| *own != 0).collect(), replaced }
    }

    /// Gives the texels inside and beside walls the values of their darkest sources.
    pub(super) fn stop_leaks<T: Copy>(&self, values: &mut [T], brightness: impl Fn(&T) -> f32) {
        let darkest = |(_, sources): &(u32, Vec<u32>)| {
            sources.iter().map(|source| values[*source as usize]).min_by(|a, b| brightness(a).total_cmp(&brightness(b)))
        };
        let new: Vec<Option<T>> = self.replaced.iter().map(darkest).collect();
        for ((texel, _), value) in self.replaced.iter().zip(new) {
            values[*texel as usize] = value.unwrap_or(values[*texel as usize]);
        }
    }
}
