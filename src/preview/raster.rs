//! Finds the nearest triangle at each pixel, in homogeneous coordinates, which need no clipping (Olano and Greer 1997).

use glam::{Affine3A, Mat3A, UVec2, Vec2, Vec3, Vec3A, Vec4};

use crate::assets::{MeshData, Submesh};
use crate::geometry::Geometry;
use crate::geometry::parallel::*;
use crate::resolve::ResolvedObject;
use crate::resolve::sampler::MaterialSampler;
use crate::resolve::surface_sample::SurfaceSample;
use crate::scene::{Alpha, Lens, Viewpoint};

/// From the world to (x·w, y·w, w, depth), where x and y are pixels from the top left.
pub(super) struct Projection {
    view_from_world: Affine3A,
    is_perspective: bool,
    pixels_per_unit: f32,
    centre: Vec2,
}

impl Projection {
    pub(super) fn new(camera: &Viewpoint, size: UVec2) -> Self {
        let height = match camera.lens {
            Lens::Perspective { fov } => 2.0 * (fov / 2.0).to_radians().tan(),
            Lens::Orthographic { height } => height,
        };
        Self {
            view_from_world: Affine3A::from_rotation_translation(camera.rotation(), camera.position).inverse(),
            is_perspective: matches!(camera.lens, Lens::Perspective { .. }),
            pixels_per_unit: size.y as f32 / height,
            centre: size.as_vec2() / 2.0,
        }
    }

    fn project(&self, in_view: Vec3) -> Vec4 {
        let w = if self.is_perspective { -in_view.z } else { 1.0 };
        (Vec2::new(in_view.x, -in_view.y) * self.pixels_per_unit + self.centre * w).extend(w).extend(-in_view.z)
    }
}

/// A submesh with its material, and its vertices as the camera sees them.
pub(super) struct Surface<'a> {
    geometry: &'a Geometry,
    pub(super) sampler: MaterialSampler,
    pub(super) world_from_object: Affine3A,
    projected: Vec<Vec4>,
}

/// A triangle's barycentric weights over w, as linear functions of the pixel.
struct Edges {
    /// The pixel that the functions count from. Near the triangle, it keeps small ones precise.
    origin: Vec2,
    functions: Mat3A,
    is_front: bool,
}

impl Edges {
    fn at(&self, pixel: Vec2) -> Vec3 {
        self.functions * (pixel - self.origin).extend(1.0)
    }

    fn weights(&self, pixel: Vec2) -> Vec3 {
        let values = self.at(pixel);
        values / values.element_sum()
    }
}

impl<'a> Surface<'a> {
    pub(super) fn new(
        object: &ResolvedObject,
        mesh_data: &MeshData,
        submesh: &'a Submesh,
        projection: &Projection,
    ) -> Self {
        let ResolvedObject { mesh, world_from_object, scene, assets, .. } = *object;
        let (material, mapping) = mesh_data.look(submesh, mesh, scene);
        let view_from_object = projection.view_from_world * world_from_object;
        let project = |position: &Vec3| projection.project(view_from_object.transform_point3(*position));
        Self {
            geometry: &submesh.geometry,
            sampler: MaterialSampler::new(assets, material, &mapping, false, world_from_object),
            world_from_object,
            projected: submesh.geometry.positions.iter().map(project).collect(),
        }
    }

    fn corners(&self, triangle: u32) -> [Vec4; 3] {
        self.geometry.triangles()[triangle as usize].map(|vertex| self.projected[vertex as usize])
    }

    fn edges(&self, triangle: u32, origin: Vec2) -> Edges {
        let [a, b, c] =
            self.corners(triangle).map(|at| Vec3A::new(at.x - origin.x * at.z, at.y - origin.y * at.z, at.z));
        let corners = Mat3A::from_cols(a, b, c);
        let is_mirrored = self.world_from_object.matrix3.determinant() < 0.0;
        Edges { origin, functions: corners.inverse(), is_front: (corners.determinant() < 0.0) != is_mirrored }
    }

    /// The point that a pixel shows of a triangle, and whether that faces the eye.
    pub(super) fn sample(&self, triangle: u32, pixel: Vec2) -> (SurfaceSample, bool) {
        let edges = self.edges(triangle, pixel);
        let weights = edges.weights(pixel);
        let steps = Vec2::AXES.map(|step| edges.weights(pixel + step) - weights);
        (
            SurfaceSample::on(self.geometry, self.sampler.material.shading, triangle as usize, weights, steps),
            edges.is_front,
        )
    }

    /// Transparent surfaces count as opaque where they cover most.
    fn covers(&self, triangle: u32, pixel: Vec2) -> bool {
        self.sampler.material.alpha == Alpha::Opaque || self.sampler.clearness(&self.sample(triangle, pixel).0) < 0.6
    }
}

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub(super) surface: u32,
    pub(super) triangle: u32,
    depth: f32,
}

/// The pixels whose centres a triangle may cover, within a rectangle.
fn pixel_range(corners: [Vec4; 3], from: UVec2, to: UVec2) -> (UVec2, UVec2) {
    match corners.iter().filter(|corner| corner.z > 0.0).count() {
        0 => (from, from),
        3 => {
            let [a, b, c] = corners.map(|corner| Vec2::new(corner.x, corner.y) / corner.z);
            let pixel = |at: Vec2| (at + 0.5).as_uvec2().clamp(from, to);
            (pixel(a.min(b).min(c)), pixel(a.max(b).max(c)))
        }
        _ => (from, to),
    }
}

/// The nearest fragment of each pixel, row by row.
pub(super) fn rasterize(surfaces: &[Surface], size: UVec2) -> Vec<Option<Fragment>> {
    let mut fragments: Vec<Option<Fragment>> = vec![None; size.element_product() as usize];
    let rows = size.y.div_ceil(current_num_threads() as u32);
    fragments.par_chunks_mut((rows * size.x) as usize).enumerate().for_each(|(band, fragments)| {
        let top = band as u32 * rows;
        let (from, to) = (UVec2::new(0, top), size.with_y((top + rows).min(size.y)));
        for (surface, index) in surfaces.iter().zip(0..) {
            for triangle in 0..surface.geometry.triangle_count() as u32 {
                let corners = surface.corners(triangle);
                let (min, max) = pixel_range(corners, from, to);
                if !min.cmplt(max).all() {
                    continue;
                }
                let edges = surface.edges(triangle, min.as_vec2());
                if !edges.is_front && !surface.sampler.material.double_sided {
                    continue;
                }
                let depths = Vec3::from(corners.map(|corner| corner.w));
                for (x, y) in (min.y..max.y).flat_map(|y| (min.x..max.x).map(move |x| (x, y))) {
                    let pixel = UVec2::new(x, y).as_vec2() + 0.5;
                    let values = edges.at(pixel);
                    let sum = values.element_sum();
                    let depth = values.dot(depths) / sum;
                    let nearest = &mut fragments[((y - top) * size.x + x) as usize];
                    // The margin closes cracks along shared edges.
                    if sum > 0.0
                        && values.min_element() >= -1e-5 * sum
                        && nearest.is_none_or(|nearest| depth < nearest.depth)
                        && surface.covers(triangle, pixel)
                    {
                        *nearest = Some(Fragment { surface: index, triangle, depth });
                    }
                }
            }
        }
    });
    fragments
}
