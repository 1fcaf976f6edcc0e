//! Draws a layout into an image. On the CPU, as a hundred thousand triangles would be too many shapes for egui.

use glam::{IVec2, UVec2, Vec2};

use super::CHUNK;
use super::parallel::*;
use super::uv_quality::visit_rows;

/// Lines together may hide this share of what lies under them.
const MAX_HIDDEN: f32 = 0.22;
/// Each part of the faces is drawn into an image of its own.
const MAX_PARTS: usize = 4;
/// The length in pixels from which a line is worth a test that may spare it.
const LONG_LINE: f32 = 32.0;

/// A pixel: what it shows in the high byte, and how strongly in the low one. Of two that meet, the greater stays, so
/// the order of the faces does not matter. 0 is clear.
pub(crate) type Ink = u16;

#[derive(Clone, Copy)]
pub(crate) struct Pen {
    pub(crate) inside: Ink,
    /// The ink of edges. Its low byte is left for the opacity that suits the triangle's size.
    pub(crate) edge: Ink,
}

/// How opaque a triangle's edges may be, from its corners in pixels. Where triangles are small, lines are dense.
fn line_opacity([a, b, c]: [Vec2; 3]) -> f32 {
    let area = (b - a).perp_dot(c - a).abs() / 2.0;
    // A line is as many pixels as its longer side, and each is shared with a neighbour.
    let line_pixels = [b - a, c - b, a - c].map(|edge| edge.abs().max_element()).iter().sum::<f32>() / 2.0;
    (MAX_HIDDEN * area / line_pixels.max(1e-9)).clamp(MAX_HIDDEN, 1.0)
}

struct Paper {
    size: UVec2,
    inks: Vec<Ink>,
    /// The pixels of its ends, and its ink.
    last_long_line: ([IVec2; 2], Ink),
}

impl Paper {
    #[inline(always)]
    fn mark(&mut self, column: usize, row: usize, ink: Ink) {
        let pixel = &mut self.inks[row.wrapping_mul(self.size.x as usize).wrapping_add(column)];
        *pixel = if ink > *pixel { ink } else { *pixel };
    }

    /// Where a seam is not split, thousands of slivers cross the layout, and neighbours' edges join the same pixels.
    fn repeats_last_long_line(&mut self, ends: [Vec2; 2], ink: Ink) -> bool {
        let [from, to] = ends.map(|end| end.floor().as_ivec2());
        let (last_ends, last_ink) = std::mem::replace(&mut self.last_long_line, ([from, to], ink));
        last_ink == ink && (last_ends == [from, to] || last_ends == [to, from])
    }

    fn line(&mut self, from: Vec2, to: Vec2, ink: Ink) {
        let (way, size) = (to - from, self.size.as_vec2());
        if way.abs().max_element() > LONG_LINE && self.repeats_last_long_line([from, to], ink) {
            return;
        }
        // Only the part inside the image is walked, however far the view is zoomed in.
        let (low, high) = (-from / way, (size - from) / way);
        let (start, end) = (low.min(high).max_element().max(0.0), low.max(high).min_element().min(1.0));
        let steps = (way.abs().max_element() * (end - start)).ceil().min(size.element_sum());
        // In fixed point, with 16 bits of fraction.
        let fixed = |at: Vec2| ((at.x * 65536.0) as i64, (at.y * 65536.0) as i64);
        let ((mut x, mut y), step) = (fixed(from + way * start), fixed(way * (end - start) / steps.max(1.0)));
        for _ in 0..if start <= end { steps as u32 + 1 } else { 0 } {
            let (column, row) = ((x >> 16) as u64, (y >> 16) as u64);
            if column < self.size.x as u64 && row < self.size.y as u64 {
                self.mark(column as usize, row as usize, ink);
            }
            (x, y) = (x.wrapping_add(step.0), y.wrapping_add(step.1));
        }
    }

    fn triangle(&mut self, corners @ [a, b, c]: [Vec2; 3], pen: Pen) {
        // A sliver's lines hide its inside, whose many rows would take longer than they do.
        let longest = a.distance(b).max(b.distance(c)).max(c.distance(a));
        let is_sliver = longest > LONG_LINE && (b - a).perp_dot(c - a).abs() < 2.0 * longest;
        if pen.inside > 0 && !is_sliver {
            visit_rows(corners, self.size, |row, columns| {
                columns.for_each(|column| self.mark(column as usize, row as usize, pen.inside));
            });
        }
        let ink = pen.edge | (255.0 * line_opacity(corners)) as Ink;
        for (from, to) in [(a, b), (b, c), (c, a)] {
            self.line(from, to, ink);
        }
    }

    /// Draws a triangle by the pixels of its corners, if it is out of sight or so small that it is all edge. Nearly all
    /// of a dense layout are, so this is written for speed.
    #[inline(always)]
    fn speck(&mut self, [a, b, c]: [[i16; 2]; 3], ink: Ink) -> bool {
        #[inline(always)]
        fn ends(a: i16, b: i16, c: i16) -> (i32, i32) {
            let (low, high) = if a < b { (a, b) } else { (b, a) };
            (if c < low { c } else { low } as i32, if c > high { c } else { high } as i32)
        }
        let ((left, right), (top, bottom)) = (ends(a[0], b[0], c[0]), ends(a[1], b[1], c[1]));
        let (width, height) = (self.size.x as i32, self.size.y as i32);
        if left < 0 || top < 0 || right >= width || bottom >= height {
            return right < 0 || bottom < 0 || left >= width || top >= height;
        } else if right - left > 2 || bottom - top > 2 {
            return false;
        }
        // Its box but for the far sides, which are its neighbours'.
        let (middle_x, middle_y) = (((left + right) >> 1) as usize, ((top + bottom) >> 1) as usize);
        self.mark(left as usize, top as usize, ink);
        self.mark(middle_x, top as usize, ink);
        self.mark(left as usize, middle_y, ink);
        self.mark(middle_x, middle_y, ink);
        true
    }
}

/// Draws lines, whose ends are in pixels, over an image that [`draw`] gave.
pub(crate) fn draw_lines(inks: Vec<Ink>, size: UVec2, lines: impl Iterator<Item = [Vec2; 2]>, ink: Ink) -> Vec<Ink> {
    let mut paper = Paper { size, inks, last_long_line: Default::default() };
    lines.for_each(|[from, to]| paper.line(from, to, ink));
    paper.inks
}

/// `place` gives each of the `point_count` points in pixels, and `pen` each face's inks. Returns the rows from the top.
pub(crate) fn draw(
    triangles: &[[u32; 3]],
    (point_count, place): (usize, impl Fn(usize) -> Vec2 + Sync),
    size: UVec2,
    pen: impl Fn(usize) -> Pen + Sync,
) -> Vec<Ink> {
    let mut pixels = vec![[0i16; 2]; point_count];
    pixels.par_chunks_mut(CHUNK).enumerate().for_each(|(chunk, pixels)| {
        for (point, pixel) in (chunk * CHUNK..).zip(pixels) {
            let at = place(point);
            // A cast alone would round −0.5 into the image.
            *pixel = [((at.x + 1.0) as i16).saturating_sub(1), ((at.y + 1.0) as i16).saturating_sub(1)];
        }
    });
    let blank = || vec![0; size.x as usize * size.y as usize];
    let part_length = triangles.len().div_ceil(current_num_threads().min(MAX_PARTS)).max(CHUNK);
    let draw_part = |(part, triangles): (usize, &[[u32; 3]])| {
        let mut paper = Paper { size, inks: blank(), last_long_line: Default::default() };
        for (face, &[a, b, c]) in (part * part_length..).zip(triangles) {
            let (pen, [a, b, c]) = (pen(face), [a as usize, b as usize, c as usize]);
            if !paper.speck([pixels[a], pixels[b], pixels[c]], pen.edge | (255.0 * MAX_HIDDEN) as Ink) {
                paper.triangle([place(a), place(b), place(c)], pen);
            }
        }
        paper.inks
    };
    let parts: Vec<Vec<Ink>> = triangles.par_chunks(part_length).enumerate().map(draw_part).collect();
    let merge = |mut all: Vec<Ink>, more: Vec<Ink>| {
        all.iter_mut().zip(more).for_each(|(ink, other)| *ink = other.max(*ink));
        all
    };
    parts.into_iter().reduce(merge).unwrap_or_else(blank)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{UvLayout, primitives};

    /// The unit square fills 256 pixels from `corner`, in an image of as many.
    fn grid(sectors: u32, corner: Vec2, pen: impl Fn([Vec2; 3]) -> Pen + Sync) -> Vec<Ink> {
        let layout = UvLayout::projected(&primitives::sphere(1.0, sectors, sectors), &Default::default());
        let points = (layout.points.len(), |point: usize| corner + layout.points[point] * 256.0);
        draw(layout.triangles(), points, UVec2::splat(256), |face| pen(layout.triangle(face)))
    }

    #[test]
    fn lines_hide_little_of_the_texture_at_any_density_and_sparse_ones_are_solid() {
        for sectors in [4, 32, 128, 512] {
            let inks = grid(sectors, Vec2::ZERO, |_| Pen { inside: 0, edge: 0 });
            let hidden = inks.iter().map(|ink| f32::from(*ink) / 255.0).sum::<f32>() / 65536.0;
            assert!(hidden > 0.02 && hidden < 0.25, "{sectors} sectors hide {hidden}");
            assert_eq!(inks.contains(&255), sectors == 4);
        }
    }

    #[test]
    fn slivers_in_one_row_show_the_strongest_ink_among_them() {
        let corners = [Vec2::new(0.5, 1.4), Vec2::new(99.5, 1.4), Vec2::new(99.5, 1.6)];
        let pen = |face: usize| Pen { inside: 0, edge: [0x100, 0x100, 0x200, 0x100][face] };
        let inks = draw(&[[0, 1, 2]; 4], (3, |point: usize| corners[point]), UVec2::new(100, 3), pen);
        for (index, ink) in inks.into_iter().enumerate() {
            assert_eq!(ink >> 8, if index / 100 == 1 { 2 } else { 0 }, "pixel {index}");
        }
    }

    #[test]
    fn faces_of_any_size_cover_just_their_pixels_also_across_the_border() {
        let by_side = |[a, b, c]: [Vec2; 3]| {
            let ink = if (a + b + c).x < 1.5 { 0x100 } else { 0x200 };
            Pen { inside: ink, edge: ink }
        };
        for sectors in [16, 100, 128, 200, 512] {
            for (index, ink) in grid(sectors, Vec2::new(-64.3, -100.3), by_side).into_iter().enumerate() {
                let (column, row) = (index % 256, index / 256);
                let wanted = match (column, row) {
                    (193.., _) | (_, 157..) => 0,
                    (..63, ..138) => 1,
                    (65..191, ..138) => 2,
                    _ => continue,
                };
                assert_eq!(ink >> 8, wanted, "{sectors} sectors at {column}, {row}");
            }
        }
    }
}
