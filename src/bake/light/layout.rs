//! Lightmap UVs for one mesh.
//!
//! Each chart is stretched to a whole number of texels, with the sides of its box on texel centres. The straight edge of
//! a tile then has texels of its own, which agree with those of the next tile.

use glam::{Mat3A, UVec2, Vec2, Vec3};

use super::shelves::Shelves;
use crate::bake::error::BakeError;
use crate::formats::Progress;
use crate::formats::baked_light::file::UV_STEPS;
use crate::geometry::UvLayout;
use crate::geometry::unwrap::FlatChart;
use crate::geometry::uv_tools::extent;
use crate::resolve::ResolvedObject;
use crate::scene::EditedUvs;

/// The texels around each chart, which filtering may reach.
const PADDING: u32 = 1;
/// A piece of less than this many texels gets no chart of its own.
const MIN_CHART_AREA: f32 = 0.25;
/// A layout that is too large is shrunk by this factor until it fits.
const SHRINKING: f32 = 0.9;

pub(super) struct Layout {
    pub(super) uvs: EditedUvs,
    pub(super) size: UVec2,
    /// How much smaller it is than was asked for.
    pub(super) scale: f32,
}

/// A chart's lowest corner and its size.
fn box_of(chart: &FlatChart) -> (Vec2, Vec2) {
    let (min, max) = extent(chart.iter().flat_map(|(_, uvs)| *uvs));
    if (max - min).is_finite() { (min, max - min) } else { (Vec2::ZERO, Vec2::ZERO) }
}

impl Layout {
    /// `texels` is the length in texels of a unit along each of the object's axes.
    pub(super) fn new(
        object: ResolvedObject,
        texels: Vec3,
        most: UVec2,
        progress: &Progress,
    ) -> Result<Self, BakeError> {
        let mesh_data = object.assets.unsubdivided_mesh(object.mesh);
        let unwrapper = mesh_data.unwrapper(Mat3A::from_diagonal(texels));
        let charts = unwrapper.flat_charts(MIN_CHART_AREA, &|| !progress.is_cancelled()).ok_or(BakeError::Cancelled)?;
        let boxes: Vec<(Vec2, Vec2)> = charts.iter().map(box_of).collect();
        let longest = boxes.iter().fold(1.0, |longest: f32, (_, size)| longest.max(size.max_element()));
        let mut scale = (most.max_element() as f32 / longest).min(1.0);
        let (steps, shelves) = loop {
            let steps = Vec::from_iter(boxes.iter().map(|(_, size)| (size * scale).round().as_uvec2().max(UVec2::ONE)));
            let sizes = Vec::from_iter(steps.iter().map(|steps| steps + 1 + 2 * PADDING));
            match Shelves::tight(&sizes, most).filter(|shelves| shelves.pages.len() == 1) {
                Some(shelves) => break (steps, shelves),
                None if longest * scale > 1.0 && !progress.is_cancelled() => scale *= SHRINKING,
                None => return Err(BakeError::TooManyCharts(object.node.label().to_owned())),
            }
        };
        let (size, count) = (shelves.pages[0].max(UVec2::ONE), 3 * mesh_data.triangle_count() as usize);
        let mut points = vec![Vec2::ZERO; count];
        for (index, chart) in charts.iter().enumerate() {
            let ((min, extent), first) = (boxes[index], (shelves.places[index].1 + PADDING).as_vec2() + 0.5);
            for (face, uvs) in chart {
                for (point, uv) in points[3 * *face as usize..].iter_mut().zip(uvs) {
                    let within =
                        ((*uv - min) / extent.max(Vec2::splat(f32::MIN_POSITIVE))).max(Vec2::ZERO).min(Vec2::ONE);
                    // As the file will hold it.
                    *point = ((first + within * steps[index].as_vec2()) / size.as_vec2() * UV_STEPS).round() / UV_STEPS;
                }
            }
        }
        let layout = UvLayout { points, corners: (0..count as u32).collect() }.joined(mesh_data.geometries());
        Ok(Self { uvs: object.assets.edits_of(object.mesh, 0, layout), size, scale })
    }
}
