//! Many lamps, sorted by their reach into a grid in the world, so that a point reads only those near it.
//!
//! The grid serves every camera and Gouraud's vertices alike. It is one texture, which WebGL2 can read too: four texels
//! for each lamp, and then a list of words. `shaders/lamps.wgsl` reads it.

use bevy::prelude::*;
use bevy::render::camera::ExtractedCamera;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};

use super::gather::{GatheredLights, GridLamp};
use crate::geometry::Bounds;

const WIDTH: u32 = 2048;
/// As the least that a device allows for a texture's height.
const MOST_WORDS: usize = 4 * 2048 * 2048;

const CELLS_PER_LAMP: f32 = 48.0;
const MOST_CELLS: f32 = 262_144.0;
/// Half the step from black to the darkest grey of an 8-bit picture. All lamps together give less past their reach.
const UNSEEN: f32 = 0.5 / 255.0 / 12.92;
/// A lamp that reaches this many times as far as most is read everywhere, and does not stretch the grid.
const FAR_REACHING: f32 = 16.0;
/// So is one that reaches past this, whose square would overflow.
const FARTHEST: f32 = 1e15;

/// The `Grid` of `shaders/frame.wgsl`.
#[derive(ShaderType, Clone, Copy, Default, Debug)]
pub(crate) struct GridUniform {
    /// From the grid's lowest corner.
    eye: Vec3,
    inverse_cell: f32,
    cells: UVec3,
    /// Where each cell's list starts is told from this word on. The list before the first cell's is read everywhere.
    first_start: u32,
    exposure: f32,
    layers: u32,
}

#[derive(Default)]
struct Layout {
    origin: Vec3,
    cell: f32,
    cells: UVec3,
    words: Vec<u32>,
}

impl Layout {
    /// Calls `visit` with the number of each cell that a lamp reaches, counted from 1.
    fn visit_cells(&self, lamp: &GridLamp, mut visit: impl FnMut(usize)) {
        let (at, reach) = ((lamp.position - self.origin) / self.cell, lamp.reach / self.cell);
        let [low, high] = [at - reach, at + reach].map(|corner| corner.as_uvec3().min(self.cells - 1));
        for (z, y) in (low.z..=high.z).flat_map(|z| (low.y..=high.y).map(move |y| (z, y))) {
            for x in low.x..=high.x {
                let corner = UVec3::new(x, y, z).as_vec3();
                if at.distance_squared(at.clamp(corner, corner + 1.0)) <= reach * reach {
                    visit(1 + ((z * self.cells.y + y) * self.cells.x + x) as usize);
                }
            }
        }
    }

    fn of(lamps: &[GridLamp]) -> Self {
        let mut reaches: Vec<f32> = lamps.iter().map(|lamp| lamp.reach).filter(|reach| reach.is_finite()).collect();
        reaches.sort_by(f32::total_cmp);
        let usual = reaches.get(reaches.len() / 2).copied().unwrap_or(1.0).max(1e-9);
        let is_local = |lamp: &&GridLamp| {
            lamp.reach <= FAR_REACHING * usual && lamp.position.abs().max_element() + lamp.reach < FARTHEST
        };
        let corners =
            lamps.iter().filter(is_local).flat_map(|lamp| [lamp.position - lamp.reach, lamp.position + lamp.reach]);
        let bounds = Bounds::around(corners).or_unit();
        let mut layout =
            Self { origin: bounds.min, cell: (usual / 2.0).max(bounds.size().max_element() / MOST_CELLS), ..default() };
        let cells = |cell: f32| (bounds.size() / cell).ceil().max(Vec3::ONE);
        let entries =
            |cell: f32| lamps.iter().filter(is_local).map(|lamp| (2.0 * lamp.reach / cell + 2.0).powi(3)).sum::<f32>();
        let most_cells = (CELLS_PER_LAMP * lamps.len() as f32).clamp(1.0, MOST_CELLS);
        while cells(layout.cell).element_product() > most_cells || entries(layout.cell) > MOST_WORDS as f32 / 2.0 {
            layout.cell *= 1.2;
        }
        layout.cells = cells(layout.cell).as_uvec3();

        let mut listed: Vec<(usize, u32)> = Vec::new();
        let mut words = Vec::new();
        for (number, lamp) in (0..).zip(lamps) {
            words.extend((lamp.position - layout.origin).to_array().map(f32::to_bits).iter().chain(&lamp.words[3..]));
            if is_local(&lamp) {
                layout.visit_cells(lamp, |cell| listed.push((cell, number)))
            } else {
                listed.push((0, number))
            }
        }
        let mut starts = vec![0; layout.cells.element_product() as usize + 2];
        listed.iter().for_each(|(cell, _)| starts[cell + 1] += 1);
        starts[0] = (words.len() + starts.len()) as u32;
        (1..starts.len()).for_each(|cell| starts[cell] += starts[cell - 1]);
        words.extend(&starts);
        words.resize(words.len() + listed.len(), 0);
        for (cell, number) in listed {
            words[starts[cell] as usize] = number;
            starts[cell] += 1;
        }
        Self { words, ..layout }
    }
}

#[derive(Resource, Default)]
pub(crate) struct LampGrid {
    lamps: Vec<GridLamp>,
    layout: Layout,
    texture: Option<(Texture, TextureView)>,
}

impl LampGrid {
    pub(crate) fn view(&self) -> Option<&TextureView> {
        self.texture.as_ref().map(|(_, view)| view)
    }

    pub(crate) fn uniform(&self, eye: Vec3, exposure: f32, layers: u32) -> GridUniform {
        let Layout { origin, cell, cells, .. } = self.layout;
        GridUniform {
            eye: eye - origin,
            inverse_cell: cell.recip(),
            cells,
            first_start: 16 * self.lamps.len() as u32,
            exposure,
            layers,
        }
    }
}

/// Sorts and uploads only if a lamp has changed.
pub(crate) fn prepare(
    grid: ResMut<LampGrid>,
    lights: Res<GatheredLights>,
    cameras: Query<&ExtractedCamera>,
    (device, queue): (Res<RenderDevice>, Res<RenderQueue>),
) {
    let (grid, crowd) = (grid.into_inner(), &lights.0[lights.count_outside_grid()..]);
    let exposure = cameras.iter().map(|camera| camera.exposure).fold(0.0, f32::max);
    let lamps: Vec<GridLamp> = crowd.iter().map(|lamp| lamp.in_grid(UNSEEN / crowd.len() as f32 / exposure)).collect();
    if lamps == grid.lamps && grid.texture.is_some() {
        return;
    }
    (grid.layout, grid.lamps) = (Layout::of(&lamps), lamps);
    let mut words = std::mem::take(&mut grid.layout.words);
    let size = Extent3d { width: WIDTH, height: (words.len() as u32).div_ceil(4 * WIDTH), depth_or_array_layers: 1 };
    words.resize((4 * WIDTH * size.height) as usize, 0);
    grid.texture.take_if(|(texture, _)| texture.height() < size.height);
    let (texture, _) = grid.texture.get_or_insert_with(|| {
        let texture = device.create_texture(&TextureDescriptor {
            label: Some("phong_lamps"),
            size: Extent3d { height: size.height.next_power_of_two(), ..size },
            mip_level_count: 1,
            sample_count: 1,
            dimension: TextureDimension::D2,
            format: TextureFormat::Rgba32Uint,
            usage: TextureUsages::TEXTURE_BINDING | TextureUsages::COPY_DST,
            view_formats: &[],
        });
        let view = texture.create_view(&default());
        (texture, view)
    });
    let rows = TexelCopyBufferLayout { bytes_per_row: Some(16 * WIDTH), ..default() };
    queue.write_texture(texture.as_image_copy(), bytemuck::cast_slice(&words), rows, size);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_reads_every_lamp_that_reaches_it_and_few_others() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut place = || Vec3::new(100.0, 3.0, 100.0) * Vec3::from([(); 3].map(|()| random.f32()));
        let mut lamps: Vec<GridLamp> =
            (0..1000).map(|_| GridLamp { position: place(), reach: 1.0 + place().y, words: [0; 16] }).collect();
        (lamps[7].reach, lamps[8].position.x) = (f32::INFINITY, f32::MAX);
        assert_eq!(Layout::of(&[GridLamp { reach: f32::MAX, ..lamps[0] }]).cells.min_element(), 1);
        let Layout { origin, cell, cells, words } = Layout::of(&lamps);
        let list = |cell: u32| &words[words[16_000 + cell as usize] as usize..words[16_001 + cell as usize] as usize];
        let mut read = 0;
        for point in (0..500).map(|_| place()) {
            let at = ((point - origin) / cell).as_uvec3().min(cells - 1);
            let near = [list(0), list(1 + (at.z * cells.y + at.y) * cells.x + at.x)].concat();
            assert!(
                (0..)
                    .zip(&lamps)
                    .all(|(number, lamp)| near.contains(&number) || lamp.position.distance(point) > lamp.reach)
            );
            read += near.len();
        }
        assert!(read < 500 * 8, "{read}");
    }
}
