//! Rough images of a scene, drawn on the CPU: colours, diffuse light and the sky.
//!
//! They need no device and no pipeline. The viewport shows one until the GPU's first frame comes.

mod raster;
mod shading;
#[cfg(test)]
mod tests;

use glam::{UVec2, Vec3};
use image::RgbaImage;

use self::raster::{Projection, Surface, rasterize};
use self::shading::Lighting;
use crate::geometry::Eye;
use crate::geometry::parallel::*;
use crate::resolve::ResolvedScene;
use crate::scene::{ColorSpace, Viewpoint};
use crate::texture::color::{linear_to_byte, to_byte};

/// The most that is drawn in about the time that the GPU's first frame takes.
const QUICK_TRIANGLES: u64 = 1_000_000;
const QUICK_OBJECTS: usize = 5000;

/// Whether a scene's preview is worth waiting for.
pub(crate) fn is_quick(resolved: &ResolvedScene) -> bool {
    let triangles = resolved.objects().map(|object| object.assets.subdivided_count(object.mesh));
    resolved.objects().nth(QUICK_OBJECTS).is_none() && triangles.sum::<u64>() <= QUICK_TRIANGLES
}

/// Draws a scene in sRGB.
pub(crate) fn render(resolved: &ResolvedScene, camera: &Viewpoint, size: UVec2) -> RgbaImage {
    let objects: Vec<_> = resolved.objects().map(|object| (object, object.mesh_data())).collect();
    let eye = Eye::new(camera, size.as_vec2());
    let projection = Projection::new(camera, size);
    let surfaces: Vec<Surface> = objects
        .par_iter()
        .flat_map_iter(|(object, mesh_data)| {
            mesh_data.submeshes.iter().map(|submesh| Surface::new(object, mesh_data, submesh, &projection))
        })
        .collect();
    let (fragments, lighting) = (rasterize(&surfaces, size), Lighting::of(resolved, camera));
    let scene = resolved.scene();
    let encode = if scene.color_space == ColorSpace::Stored { to_byte } else { linear_to_byte };
    let mut image = RgbaImage::new(size.x, size.y);
    image.par_chunks_mut(4).zip(fragments).enumerate().for_each(|(index, (pixel, fragment))| {
        let at = UVec2::new(index as u32 % size.x, index as u32 / size.x).as_vec2() + 0.5;
        let direction = eye.ray(at).direction;
        let color: Vec3 = match fragment {
            Some(fragment) => lighting.shade(&surfaces[fragment.surface as usize], fragment.triangle, at, direction),
            None => lighting.background(direction),
        };
        let [r, g, b] = (color * scene.exposure.exp2()).to_array().map(encode);
        pixel.copy_from_slice(&[r, g, b, u8::MAX]);
    });
    image
}
