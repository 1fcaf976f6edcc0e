//! Puts the texels' light into the lightmaps' images.

use glam::{IVec2, UVec2, Vec3, Vec3A};

use super::light_sum::LightSum;
use super::plan::{Plan, margin};
use super::surfaces::Surfaces;
use super::texels::NONE;
use crate::bake::texel_buffer::{AROUND, neighbour};
use crate::formats::baked_light::{HdrImage, Layer};
use crate::geometry::parallel::*;
use crate::resolve::{ResolvedObject, signatures};

/// What the gradient is divided by, as in `shaders/baked_light.wgsl`.
const GRADIENT_RANGE: f32 = 8.0;

/// The finished light of a texel.
#[derive(Clone, Copy, Default)]
pub(super) struct TexelLight {
    pub(super) total: LightSum,
    pub(super) direct: Vec3A,
}

/// The light of a cell. One beside a chart has the mean of its neighbours there, for filtering to find.
fn light_in(surfaces: &Surfaces, light: &[TexelLight], sheet: usize, cell: usize) -> Option<TexelLight> {
    let sheet = Some(&surfaces.sheets[sheet]).filter(|sheet| sheet.cells[cell] != NONE)?;
    let own = |cell: usize| {
        let texel = sheet.cells[cell] as usize;
        surfaces.texels.get(texel).filter(|own| own.cell as usize == cell).map(|_| light[texel])
    };
    own(cell).or_else(|| {
        let around = AROUND.iter().filter_map(|step| own(neighbour(sheet.size, cell, *step)?));
        let (total, direct, count) = around
            .fold((LightSum::default(), Vec3A::ZERO, 0.0), |(total, direct, count), own| {
                (total + own.total, direct + own.direct, count + 1.0f32)
            });
        Some(TexelLight { total: total * count.recip(), direct: direct / count })
    })
}

fn tilts_normals(object: ResolvedObject) -> bool {
    let mesh_data = object.mesh_data();
    mesh_data.submeshes.iter().any(|own| signatures::tilts_normals(mesh_data.material(own, object.mesh, object.scene)))
}

pub(super) fn atlases(plan: &Plan, surfaces: &Surfaces, light: &[TexelLight], layers: &[Layer]) -> Vec<HdrImage> {
    let sides = plan.objects.iter().flat_map(|own| (0..=u32::from(own.tile.has_back)).map(move |side| (own, side)));
    let sheets: Vec<_> = sides.enumerate().filter(|(_, (own, _))| own.is_lightmapped).collect();
    let paint = |(number, size): (usize, &UVec2)| {
        let mut image = HdrImage::filled(*size * UVec2::new(1, layers.len() as u32), Vec3::ZERO);
        for (sheet, (planned, side)) in sheets.iter().filter(|(_, (own, _))| own.tile.atlas == number) {
            let (tile, has_gradient) = (planned.tile, tilts_normals(planned.object));
            let (margin, last) = (margin(&tile) as i32, tile.size.as_ivec2() - 1);
            // The front and the back have no margin between them.
            let columns =
                -margin * i32::from(*side == 0)..=last.x + margin * i32::from(*side == u32::from(tile.has_back));
            for at in (-margin..=last.y + margin).flat_map(|y| columns.clone().map(move |x| IVec2::new(x, y))) {
                let cell = at.clamp(IVec2::ZERO, last).dot(IVec2::new(1, last.x + 1)) as usize;
                let Some(TexelLight { total, direct }) = light_in(surfaces, light, *sheet, cell) else { continue };
                let place = (tile.corner + UVec2::X * side * tile.size.x).saturating_add_signed(at);
                for (layer, row) in layers.iter().zip(0..) {
                    let value = match layer {
                        Layer::Total => total.color,
                        Layer::Gradient if has_gradient => {
                            let gradient = total.gradient / total.brightness().max(1e-4);
                            (gradient / GRADIENT_RANGE).clamp_length_max(0.5) + 0.5
                        }
                        Layer::Gradient => Vec3A::splat(0.5),
                        Layer::Direct => direct,
                    };
                    image.set(place + UVec2::Y * row * size.y, value.into());
                }
            }
        }
        image
    };
    plan.atlases.par_iter().enumerate().map(paint).collect()
}
