//! A square of cells on which outlines are placed without touching.

use glam::{Affine2, IVec2, Vec2};

/// Cells from `start` up to `end` in a row.
#[derive(Clone, Copy)]
struct Span {
    row: i32,
    start: i32,
    end: i32,
}

/// The cells that a shape touches.
pub(super) struct Mask {
    spans: Vec<Span>,
    pub(super) size: IVec2,
}

/// The mask of what an outline encloses, grown by a margin. Its edges have the inside on their left.
pub(super) fn mask(outline: &[[Vec2; 2]], cell_from_uv: Affine2, margin: f32, side: i32) -> Mask {
    let (mut spans, mut crossings): (Vec<Span>, Vec<(i32, f32, i32)>) = Default::default();
    for [from, to] in outline {
        crate::system::yield_in_loop();
        let (from, to) = (cell_from_uv.transform_point2(*from), cell_from_uv.transform_point2(*to));
        let (low, high) = if from.y <= to.y { (from, to) } else { (to, from) };
        let slope = (high.x - low.x) / (high.y - low.y).max(1e-12);
        let x_at = |y: f32| if y >= high.y { high.x } else { low.x + (y - low.y).max(0.0) * slope };
        for row in ((low.y - margin) as i32).max(0)..((high.y + margin) as i32).saturating_add(1).min(side) {
            let bottom = row as f32 - margin;
            let (a, b) = (if bottom <= low.y { low.x } else { x_at(bottom) }, x_at(bottom + 1.0 + 2.0 * margin));
            spans.push(Span {
                row,
                start: (a.min(b) - margin) as i32,
                end: ((a.max(b) + margin) as i32).saturating_add(1),
            });
            let middle = row as f32 + 0.5;
            if low.y <= middle && middle < high.y {
                crossings.push((row, x_at(middle), if from.y <= to.y { 1 } else { -1 }));
            }
        }
    }
    crossings.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut winding = 0;
    for pair in crossings.windows(2) {
        winding = if pair[0].0 == pair[1].0 { winding + pair[0].2 } else { 0 };
        if winding != 0 {
            spans.push(Span { row: pair[0].0, start: pair[0].1 as i32, end: (pair[1].1 as i32).saturating_add(1) });
        }
    }
    spans.sort_unstable_by_key(|span| i64::from(span.row) << 32 | i64::from(span.start.max(0)));
    spans.dedup_by(|next, kept| {
        let touches = next.row == kept.row && next.start <= kept.end;
        kept.end = if touches { kept.end.max(next.end) } else { kept.end };
        touches
    });
    let size = spans.iter().fold(IVec2::ZERO, |size, span| size.max(IVec2::new(span.end, span.row + 1)));
    Mask { spans, size }
}

#[derive(Clone)]
pub(super) struct OccupancyGrid {
    pub(super) side: i32,
    /// The free stretches of each row, from left to right.
    free: Vec<Vec<(i32, i32)>>,
}

impl OccupancyGrid {
    pub(super) fn new(side: i32) -> Self {
        Self { side, free: vec![vec![(0, side)]; side as usize] }
    }

    /// The least x from this one on at which a span is free.
    fn next_fit(&self, span: Span, x: i32, y: i32) -> Option<i32> {
        for (start, end) in &self.free[(y + span.row) as usize] {
            let fit = x.max(start - span.start);
            if fit + span.end <= *end {
                return Some(fit);
            }
        }
        None
    }

    /// The lowest place for a mask within some rows, and there the leftmost.
    pub(super) fn lowest_place(&self, mask: &Mask, rows: std::ops::Range<i32>) -> Option<IVec2> {
        let count = mask.spans.len();
        // Spans far apart are tried in turn, and first the one that last stood in the way.
        let stride = (count * 5 / 8..).find(|stride| coprime(*stride, count))?;
        let mut at = 0;
        'rows: for y in rows.start..rows.end.min(self.side - mask.size.y + 1) {
            let (mut x, mut fitting) = (0, 0);
            while fitting < count {
                let Some(fit) = self.next_fit(mask.spans[at], x, y).filter(|fit| fit + mask.size.x <= self.side) else {
                    continue 'rows;
                };
                (x, fitting) = (fit, if fit == x { fitting + 1 } else { 1 });
                at = (at + stride) % count;
            }
            return Some(IVec2::new(x, y));
        }
        None
    }

    pub(super) fn take(&mut self, mask: &Mask, at: IVec2) {
        for span in &mask.spans {
            let (from, to) = (at.x + span.start, at.x.saturating_add(span.end));
            let row = &mut self.free[(at.y + span.row) as usize];
            let touched = row.partition_point(|(_, end)| *end <= from)..row.partition_point(|(start, _)| *start < to);
            if !touched.is_empty() {
                let rests = [(row[touched.start].0, from), (to, row[touched.end - 1].1)];
                row.splice(touched, rests.into_iter().filter(|(start, end)| start < end));
            }
        }
    }
}

fn coprime(a: usize, b: usize) -> bool {
    if b == 0 { a == 1 } else { coprime(b, a % b) }
}
