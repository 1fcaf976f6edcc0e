//! A triangle on the pixel grid, and the classic ways to fill and outline it. The probe shows them; nothing is drawn so.

use glam::{DVec2, DVec3, IVec2, UVec2, Vec3};

use super::Eye;
use crate::scene::Viewpoint;

/// A corner that is nearly beside the eye lands far outside the image. A line is not followed further than this.
const MAX_LINE_STEPS: i64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fill {
    /// Walks each edge by a constant step for each row, then fills between the crossings.
    Scanline,
    /// Cuts at the middle corner into one triangle with a flat bottom and one with a flat top.
    Halves,
    /// Tests the three edge functions at every pixel of the bounding box (Pineda 1988).
    EdgeFunctions,
    /// Draws only the edges, with whole numbers (Bresenham 1965).
    Bresenham,
}

/// One step of a fill: a run of pixels in a row, and what is done with them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Step {
    pub(crate) row: i32,
    pub(crate) columns: std::ops::Range<i32>,
    /// Otherwise the pixels were only visited.
    pub(crate) fills: bool,
    pub(crate) action: Action,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    /// An edge, by the corner opposite it, crosses the row's centres at `x`, which moves by `slope` for each row.
    Edge {
        edge: usize,
        x: f64,
        slope: f64,
    },
    Span {
        left: f64,
        right: f64,
        is_upper_half: Option<bool>,
    },
    Test(DVec3),
    /// A pixel of an edge. If the error is above 0, the next one also steps along the line's shorter axis.
    Line {
        edge: usize,
        error: i64,
    },
}

/// Corners in pixels from the top left, where a pixel's centre is at a half.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScreenTriangle {
    pub(crate) corners: [DVec2; 3],
    size: IVec2,
}

/// The first pixel whose centre is at or past `at`. Rounding both ends of a range so gives the top-left rule.
fn first_centre(at: f64, limit: i32) -> i32 {
    ((at - 0.5).ceil() as i32).clamp(0, limit)
}

impl ScreenTriangle {
    /// Projects a triangle. None when a corner is behind the eye, as the GPU then clips the triangle into others.
    pub(crate) fn new(corners: [Vec3; 3], camera: &Viewpoint, size: UVec2) -> Option<Self> {
        let eye = Eye::new(camera, size.as_vec2());
        let [a, b, c] = corners.map(|corner| eye.project(corner).map(|at| at.as_dvec2()));
        Some(Self { corners: [a?, b?, c?], size: size.as_ivec2() })
    }

    fn edge(&self, opposite: usize) -> (DVec2, DVec2) {
        (self.corners[(opposite + 1) % 3], self.corners[(opposite + 2) % 3])
    }

    /// Twice the area that a pixel's centre makes with each edge, positive inside.
    pub(crate) fn edge_values(&self, pixel: IVec2) -> DVec3 {
        let values = DVec3::from(
            [0, 1, 2].map(|edge| self.edge(edge)).map(|(from, to)| (to - from).perp_dot(pixel.as_dvec2() + 0.5 - from)),
        );
        values * values.element_sum().signum()
    }

    /// The barycentric weights on the screen, without perspective correction.
    pub(crate) fn weights(&self, pixel: IVec2) -> DVec3 {
        self.edge_values(pixel) / self.edge_values(pixel).element_sum()
    }

    pub(crate) fn covers(&self, pixel: IVec2) -> bool {
        let (values, next_right, next_below) =
            (self.edge_values(pixel), self.edge_values(pixel + IVec2::X), self.edge_values(pixel + IVec2::Y));
        // A centre on an edge belongs to the triangle if that edge is a left or a top one.
        (0..3).all(|edge| {
            values[edge] > 0.0 || (values[edge] == 0.0 && (next_right[edge], next_below[edge]) > (0.0, 0.0))
        })
    }

    fn rows(&self, top: f64, bottom: f64) -> std::ops::Range<i32> {
        first_centre(top, self.size.y)..first_centre(bottom, self.size.y)
    }

    fn span(&self, row: i32, (a, b): (f64, f64), is_upper_half: Option<bool>) -> Step {
        let (left, right) = (a.min(b), a.max(b));
        Step {
            row,
            columns: first_centre(left, self.size.x)..first_centre(right, self.size.x),
            fills: true,
            action: Action::Span { left, right, is_upper_half },
        }
    }

    /// Where an edge crosses the centres of each row, by adding its slope: the digital differential analyser.
    fn walk(&self, a: DVec2, b: DVec2) -> impl Iterator<Item = (i32, f64, f64)> {
        let (top, bottom) = if a.y < b.y { (a, b) } else { (b, a) };
        let (rows, slope) = (self.rows(top.y, bottom.y), (bottom.x - top.x) / (bottom.y - top.y));
        let first = top.x + slope * (f64::from(rows.start) + 0.5 - top.y);
        rows.zip(std::iter::successors(Some(first), move |x| Some(x + slope))).map(move |(row, x)| (row, x, slope))
    }

    /// The pixels of Bresenham's line between the pixels of an edge's ends, as far as they are in the image.
    fn line(&self, edge: usize) -> impl Iterator<Item = Step> {
        let (from, to) = self.edge(edge);
        let [from, to] = [from, to].map(|end| end.floor().as_ivec2().as_i64vec2());
        let (lengths, signs, size) = ((to - from).abs(), (to - from).signum(), self.size.as_i64vec2());
        let (long, short) = if lengths.x >= lengths.y { (0, 1) } else { (1, 0) };
        let (mut at, mut error) = (from, 2 * lengths[short] - lengths[long]);
        (0..=lengths[long].min(MAX_LINE_STEPS)).filter_map(move |_| {
            let (pixel, action) = (at, Action::Line { edge, error });
            if error > 0 {
                at[short] += signs[short];
                error -= 2 * lengths[long];
            }
            at[long] += signs[long];
            error += 2 * lengths[short];
            let is_inside = pixel.min_element() >= 0 && pixel.cmplt(size).all();
            is_inside.then(|| Step {
                row: pixel.y as i32,
                columns: pixel.x as i32..pixel.x as i32 + 1,
                fills: true,
                action,
            })
        })
    }

    pub(crate) fn steps(&self, fill: Fill) -> Vec<Step> {
        let mut sorted = self.corners;
        sorted.sort_by(|a, b| a.y.total_cmp(&b.y));
        let [top, middle, bottom] = sorted;
        let mut steps = Vec::new();
        match fill {
            Fill::Scanline => {
                let mut crossings = std::collections::BTreeMap::new();
                for edge in 0..3 {
                    for (row, x, slope) in self.walk(self.edge(edge).0, self.edge(edge).1) {
                        crossings.entry(row).or_insert((x, x)).1 = x;
                        steps.push(Step {
                            row,
                            columns: x.floor() as i32..(x.floor() as i32).saturating_add(1),
                            fills: false,
                            action: Action::Edge { edge, x, slope },
                        });
                    }
                }
                steps.extend(crossings.into_iter().map(|(row, ends)| self.span(row, ends, None)));
            }
            Fill::Bresenham => steps.extend([2, 0, 1].into_iter().flat_map(|edge| self.line(edge))),
            Fill::Halves => {
                let cut = top.lerp(bottom, (middle.y - top.y) / (bottom.y - top.y)).with_y(middle.y);
                for (tip, is_upper) in [(top, true), (bottom, false)] {
                    steps.extend(
                        self.walk(tip, middle)
                            .zip(self.walk(tip, cut))
                            .map(|((row, a, _), (_, b, _))| self.span(row, (a, b), Some(is_upper))),
                    );
                }
            }
            Fill::EdgeFunctions => {
                let xs = DVec3::new(top.x, middle.x, bottom.x);
                for row in self.rows(top.y, bottom.y) {
                    for pixel in (first_centre(xs.min_element(), self.size.x)
                        ..first_centre(xs.max_element(), self.size.x))
                        .map(|column| IVec2::new(column, row))
                    {
                        steps.push(Step {
                            row,
                            columns: pixel.x..pixel.x + 1,
                            fills: self.covers(pixel),
                            action: Action::Test(self.edge_values(pixel)),
                        });
                    }
                }
            }
        }
        steps
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bresenhams_line_has_the_nearest_pixel_at_each_step_of_its_longer_axis() {
        let corners = [IVec2::new(2, 3), IVec2::new(19, 9), IVec2::new(6, 30)];
        let triangle = ScreenTriangle { corners: corners.map(|at| at.as_dvec2() + 0.3), size: IVec2::splat(32) };
        for edge in 0..3 {
            let (from, to) = (corners[(edge + 1) % 3], corners[(edge + 2) % 3]);
            let count = (to - from).abs().max_element();
            let exact = |step: i32| from.as_dvec2().lerp(to.as_dvec2(), f64::from(step) / f64::from(count));
            let drawn = triangle.line(edge).map(|step| IVec2::new(step.columns.start, step.row));
            assert_eq!(Vec::from_iter(drawn), Vec::from_iter((0..=count).map(|step| exact(step).round().as_ivec2())));
        }
    }
}
