//! Draws a layout into a picture. On the CPU, as a hundred thousand triangles would be too many shapes for egui.

use egui::Color32;
use glam::{Affine2, UVec2, Vec2, Vec3};
use image::{Rgba, RgbaImage};

use crate::geometry::UvLayout;
use crate::texture::color::to_byte;

/// Blue at 0, green at 0.5 and red at 1, as `heat` in `shaders/views.wgsl`.
pub(in crate::editor) fn heat_color(value: f32) -> Color32 {
    let t = 4.0 * value.clamp(0.0, 1.0);
    let [red, green, blue] = Vec3::new(t - 2.0, 2.0 - (t - 2.0).abs(), 2.0 - t).to_array().map(to_byte);
    Color32::from_rgb(red, green, blue)
}

fn fill(picture: &mut RgbaImage, corners: [Vec2; 3], color: [u8; 4]) {
    let first_centre = |at: f32, limit: u32| ((at - 0.5).ceil() as u32).min(limit);
    let [a, b, c] = corners;
    for row in first_centre(a.min(b).min(c).y, picture.height())..first_centre(a.max(b).max(c).y, picture.height()) {
        let y = row as f32 + 0.5;
        let crossings = [(a, b), (b, c), (c, a)].into_iter().filter(|(from, to)| (from.y <= y) != (to.y <= y));
        let xs = crossings.map(|(from, to)| from.x + (to.x - from.x) * (y - from.y) / (to.y - from.y));
        let (left, right) = xs.fold((f32::MAX, f32::MIN), |(left, right), x| (left.min(x), right.max(x)));
        (first_centre(left, picture.width())..first_centre(right, picture.width()))
            .for_each(|column| picture.put_pixel(column, row, Rgba(color)));
    }
}

fn line(picture: &mut RgbaImage, from: Vec2, to: Vec2, color: [u8; 4]) {
    let (way, size) = (to - from, UVec2::from(picture.dimensions()).as_vec2());
    // Only the part inside the picture is walked, however far the view is zoomed in.
    let (low, high) = (-from / way, (size - from) / way);
    let (start, end) = (low.min(high).max_element().max(0.0), low.max(high).min_element().min(1.0));
    let steps = (way.abs().max_element() * (end - start)).ceil().min(size.element_sum());
    for step in (0..=steps as u32).take_while(|_| start <= end) {
        let at = from + way * (start + (end - start) * step as f32 / steps.max(1.0));
        if at.cmpge(Vec2::ZERO).all() && at.cmplt(size).all() {
            picture.put_pixel(at.x as u32, at.y as u32, Rgba(color));
        }
    }
}

/// `inside` and `edge` give each face's colours. An alpha of 0 draws nothing.
pub(super) fn draw(
    layout: &UvLayout,
    pixel_from_uv: Affine2,
    size: UVec2,
    inside: impl Fn(usize) -> [u8; 4],
    edge: impl Fn(usize) -> [u8; 4],
) -> RgbaImage {
    let mut picture = RgbaImage::new(size.x, size.y);
    let points: Vec<Vec2> = layout.points.iter().map(|point| pixel_from_uv.transform_point2(*point)).collect();
    let faces = || layout.triangles().iter().map(|triangle| triangle.map(|point| points[point as usize])).enumerate();
    for (corners, color) in faces().map(|(face, corners)| (corners, inside(face))).filter(|(_, color)| color[3] > 0) {
        fill(&mut picture, corners, color);
    }
    for ([a, b, c], color) in faces().map(|(face, corners)| (corners, edge(face))).filter(|(_, color)| color[3] > 0) {
        [(a, b), (b, c), (c, a)].into_iter().for_each(|(from, to)| line(&mut picture, from, to, color));
    }
    picture
}
