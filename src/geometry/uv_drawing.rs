//! Draws a layout into a picture. On the CPU, as a hundred thousand triangles would be too many shapes for egui.

use glam::{Affine2, UVec2, Vec2};
use image::{Rgba, RgbaImage};

use super::UvLayout;

/// Lines together may hide this share of what lies under them.
const MOST_HIDDEN: f32 = 0.22;

/// How opaque a triangle's edges may be, from its corners in pixels. Where triangles are small, lines are dense.
pub(crate) fn line_opacity([a, b, c]: [Vec2; 3]) -> f32 {
    let area = (b - a).perp_dot(c - a).abs() / 2.0;
    // A line is as many pixels as its longer side, and each is shared with a neighbour.
    let line_pixels = [b - a, c - b, a - c].map(|edge| edge.abs().max_element()).iter().sum::<f32>() / 2.0;
    (MOST_HIDDEN * area / line_pixels.max(1e-9)).clamp(MOST_HIDDEN, 1.0)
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

fn dot(picture: &mut RgbaImage, at: Vec2, color: [u8; 4]) {
    if at.x >= 0.0 && at.y >= 0.0 && at.x < picture.width() as f32 && at.y < picture.height() as f32 {
        picture.put_pixel(at.x as u32, at.y as u32, Rgba(color));
    }
}

fn line(picture: &mut RgbaImage, from: Vec2, to: Vec2, color: [u8; 4]) {
    let way = to - from;
    // As in a dense layout. The far end is the start of the triangle's next line.
    if way.x.abs() <= 1.0 && way.y.abs() <= 1.0 {
        return dot(picture, from, color);
    }
    let size = UVec2::from(picture.dimensions()).as_vec2();
    // Only the part inside the picture is walked, however far the view is zoomed in.
    let (low, high) = (-from / way, (size - from) / way);
    let (start, end) = (low.min(high).max_element().max(0.0), low.max(high).min_element().min(1.0));
    let steps = (way.abs().max_element() * (end - start)).ceil().min(size.element_sum());
    for step in (0..=steps as u32).take_while(|_| start <= end) {
        dot(picture, from + way * (start + (end - start) * step as f32 / steps.max(1.0)), color);
    }
}

/// `inside` and `edge` give each face's colours; `edge` also gets its corners in pixels. An alpha of 0 draws nothing.
pub(crate) fn draw(
    layout: &UvLayout,
    pixel_from_uv: Affine2,
    size: UVec2,
    inside: impl Fn(usize) -> [u8; 4],
    edge: impl Fn(usize, [Vec2; 3]) -> [u8; 4],
) -> RgbaImage {
    let mut picture = RgbaImage::new(size.x, size.y);
    let points: Vec<Vec2> = layout.points.iter().map(|point| pixel_from_uv.transform_point2(*point)).collect();
    let faces = || layout.triangles().iter().map(|triangle| triangle.map(|point| points[point as usize])).enumerate();
    for (corners, color) in faces().map(|(face, corners)| (corners, inside(face))).filter(|(_, color)| color[3] > 0) {
        fill(&mut picture, corners, color);
    }
    for ([a, b, c], color) in
        faces().map(|(face, corners)| (corners, edge(face, corners))).filter(|(_, color)| color[3] > 0)
    {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            line(&mut picture, from, to, color);
        }
    }
    picture
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::primitives;

    #[test]
    fn lines_hide_little_of_the_picture_at_any_density_and_sparse_ones_are_solid() {
        for sectors in [4, 32, 128, 512] {
            let layout = UvLayout::projected(&primitives::sphere(1.0, sectors, sectors), &Default::default());
            let edge = |_, corners| [0, 0, 0, (255.0 * line_opacity(corners)) as u8];
            let picture = draw(&layout, Affine2::from_scale(Vec2::splat(256.0)), UVec2::splat(256), |_| [0; 4], edge);
            let hidden = picture.pixels().map(|pixel| f32::from(pixel[3]) / 255.0).sum::<f32>() / 65536.0;
            assert!(hidden > 0.02 && hidden < 0.25, "{sectors} sectors hide {hidden}");
            assert_eq!(picture.pixels().any(|pixel| pixel[3] == 255), sectors == 4);
        }
    }
}
