//! Many local lights, sorted by their reach into a grid in the world, so that a point reads only those near it.
//!
//! The grid serves every camera and Gouraud's vertices alike. It is one texture, which WebGL2 can read too: four texels
//! for each local light, and then a list of words. `shaders/light_grid.wgsl` reads it.

use bevy::prelude::*;
use bevy::render::camera::ExtractedCamera;
use bevy::render::render_resource::*;
use bevy::render::renderer::{RenderDevice, RenderQueue};

use super::gather::{GatheredLights, GridLight};
use crate::geometry::Bounds;

const WIDTH: u32 = 2048;
/// The size of the largest grid texture, by the least that a device allows for a texture's height.
const MAX_WORDS: usize = 4 * 2048 * 2048;

const CELLS_PER_LIGHT: f32 = 48.0;
const MAX_CELLS: f32 = 262_144.0;
/// Half the step from black to the darkest grey of an 8-bit image. All local lights together give less past their
/// reach.
const UNSEEN: f32 = 0.5 / 255.0 / 12.92;
/// A local light that reaches this many times as far as most is read everywhere, and does not stretch the grid.
const FAR_REACHING: f32 = 16.0;
/// The farthest that a light in the grid's cells reaches. Past it, the square would overflow.
const FARTHEST: f32 = 1e15;

/// The `Grid` of `shaders/frame.wgsl`.
#[derive(ShaderType, Clone, Copy, Default, Debug)]
pub(crate) struct GridUniform {
    /// The eye, from the grid's lowest corner.
    eye: Vec3,
    inverse_cell: f32,
    cells: UVec3,
    /// Where each cell's list starts is told from this word on. The list before the first cell's is read everywhere.
    first_start: u32,
    exposure: f32,
    layers: u32,
}

#[derive(Default)]
struct CellLayout {
    origin: Vec3,
    cell: f32,
    cells: UVec3,
    words: Vec<u32>,
}

impl CellLayout {
    /// Calls `visit` with the number of each cell that a local light reaches, counted from 1.
    fn visit_cells(&self, light: &GridLight, mut visit: impl FnMut(usize)) {
        let (at, reach) = ((light.position - self.origin) / self.cell, light.reach / self.cell);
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

    fn of(local_lights: &[GridLight]) -> Self {
        let mut reaches: Vec<f32> =
            local_lights.iter().map(|light| light.reach).filter(|reach| reach.is_finite()).collect();
        reaches.sort_by(f32::total_cmp);
        let usual = reaches.get(reaches.len() / 2).copied().unwrap_or(1.0).max(1e-9);
        let is_local = |light: &&GridLight| {
            light.reach <= FAR_REACHING * usual && light.position.abs().max_element() + light.reach < FARTHEST
        };
        let corners = local_lights
            .iter()
            .filter(is_local)
            .flat_map(|light| [light.position - light.reach, light.position + light.reach]);
        let bounds = Bounds::around(corners).or_unit();
        let mut layout =
            Self { origin: bounds.min, cell: (usual / 2.0).max(bounds.size().max_element() / MAX_CELLS), ..default() };
        let cells = |cell: f32| (bounds.size() / cell).ceil().max(Vec3::ONE);
        let entries = |cell: f32| {
            local_lights.iter().filter(is_local).map(|light| (2.0 * light.reach / cell + 2.0).powi(3)).sum::<f32>()
        };
        let max_cells = (CELLS_PER_LIGHT * local_lights.len() as f32).clamp(1.0, MAX_CELLS);
        while cells(layout.cell).element_product() > max_cells || entries(layout.cell) > MAX_WORDS as f32 / 2.0 {
            layout.cell *= 1.2;
        }
        layout.cells = cells(layout.cell).as_uvec3();

        let mut listed: Vec<(usize, u32)> = Vec::new();
        let mut words = Vec::new();
        for (number, light) in (0..).zip(local_lights) {
            words.extend((light.position - layout.origin).to_array().map(f32::to_bits).iter().chain(&light.words[3..]));
            if is_local(&light) {
                layout.visit_cells(light, |cell| listed.push((cell, number)))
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
pub(crate) struct LightGrid {
    local_lights: Vec<GridLight>,
    layout: CellLayout,
    texture: Option<(Texture, TextureView)>,
}

impl LightGrid {
    pub(crate) fn view(&self) -> Option<&TextureView> {
        self.texture.as_ref().map(|(_, view)| view)
    }

    pub(crate) fn uniform(&self, eye: Vec3, exposure: f32, layers: u32) -> GridUniform {
        let CellLayout { origin, cell, cells, .. } = self.layout;
        GridUniform {
            eye: eye - origin,
            inverse_cell: cell.recip(),
            cells,
            first_start: 16 * self.local_lights.len() as u32,
            exposure,
            layers,
        }
    }
}

/// Sorts and uploads only if a local light has changed.
pub(crate) fn prepare(
    grid: ResMut<LightGrid>,
    lights: Res<GatheredLights>,
    cameras: Query<&ExtractedCamera>,
    (device, queue): (Res<RenderDevice>, Res<RenderQueue>),
) {
    let (grid, crowd) = (grid.into_inner(), &lights.0[lights.count_outside_grid()..]);
    let exposure = cameras.iter().map(|camera| camera.exposure).fold(0.0, f32::max);
    let local_lights: Vec<GridLight> =
        crowd.iter().map(|light| light.in_grid(UNSEEN / crowd.len() as f32 / exposure)).collect();
    if local_lights == grid.local_lights && grid.texture.is_some() {
        return;
    }
    (grid.layout, grid.local_lights) = (CellLayout::of(&local_lights), local_lights);
    let mut words = std::mem::take(&mut grid.layout.words);
    let size = Extent3d { width: WIDTH, height: (words.len() as u32).div_ceil(4 * WIDTH), depth_or_array_layers: 1 };
    words.resize((4 * WIDTH * size.height) as usize, 0);
    grid.texture.take_if(|(texture, _)| texture.height() < size.height);
    let (texture, _) = grid.texture.get_or_insert_with(|| {
        let texture = device.create_texture(&TextureDescriptor {
            label: Some("phong_light_grid"),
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
    fn a_point_reads_every_light_that_reaches_it_and_few_others() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut place = || Vec3::new(100.0, 3.0, 100.0) * Vec3::from([(); 3].map(|()| random.f32()));
        let mut local_lights: Vec<GridLight> =
            (0..1000).map(|_| GridLight { position: place(), reach: 1.0 + place().y, words: [0; 16] }).collect();
        (local_lights[7].reach, local_lights[8].position.x) = (f32::INFINITY, f32::MAX);
        assert_eq!(CellLayout::of(&[GridLight { reach: f32::MAX, ..local_lights[0] }]).cells.min_element(), 1);
        let CellLayout { origin, cell, cells, words } = CellLayout::of(&local_lights);
        let list = |cell: u32| &words[words[16_000 + cell as usize] as usize..words[16_001 + cell as usize] as usize];
        let mut read = 0;
        for point in (0..500).map(|_| place()) {
            let at = ((point - origin) / cell).as_uvec3().min(cells - 1);
            let near = [list(0), list(1 + (at.z * cells.y + at.y) * cells.x + at.x)].concat();
            assert!(
                (0..)
                    .zip(&local_lights)
                    .all(|(number, light)| near.contains(&number) || light.position.distance(point) > light.reach)
            );
            read += near.len();
        }
        assert!(read < 500 * 8, "{read}");
    }
}
