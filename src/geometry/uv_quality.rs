//! How good a layout is: how much of the texture it uses, how far it stretches, and where it overlaps.

use std::ops::Range;

use glam::{UVec2, Vec2, Vec3};

/// Coverage and overlap are counted on a texture of this side.
pub(crate) const SIDE: u32 = 512;

/// Sums over triangles for Sander's L² stretch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stretch {
    surface: f64,
    flat: f64,
    squares: f64,
}

impl Stretch {
    /// Triangles without area in the layout do not count.
    pub(crate) fn of(triangles: impl Iterator<Item = ([Vec3; 3], [Vec2; 3])>) -> Self {
        let mut sums = Self::default();
        for ([a, b, c], [s, t, u]) in triangles {
            let (first, second, along, across) =
                ((b - a).as_dvec3(), (c - a).as_dvec3(), (t - s).as_dvec2(), (u - s).as_dvec2());
            let (surface, flat) = (first.cross(second).length() / 2.0, along.perp_dot(across).abs() / 2.0);
            if flat > 0.0 {
                let (by_u, by_v) = (first * across.y - second * along.y, second * along.x - first * across.x);
                sums.squares += surface * (by_u.length_squared() + by_v.length_squared()) / (8.0 * flat * flat);
                (sums.surface, sums.flat) = (sums.surface + surface, sums.flat + flat);
            }
        }
        sums
    }

    /// The mean stretch at the best scale, so 1 is none.
    pub(crate) fn mean(self) -> f32 {
        if self.surface > 0.0 { ((self.squares * self.flat).sqrt() / self.surface) as f32 } else { 1.0 }
    }

    /// The factor that gives the layout the surface's area.
    pub(crate) fn true_scale(self) -> f32 {
        if self.flat > 0.0 && self.surface > 0.0 { (self.surface / self.flat).sqrt() as f32 } else { 1.0 }
    }
}

/// Calls `visit` with each row of texels whose centres lie in a triangle, which is given in texels. Of two triangles
/// that share an edge, just one gets a centre that lies on it.
pub(crate) fn visit_rows(mut corners: [Vec2; 3], size: UVec2, mut visit: impl FnMut(u32, Range<u32>)) {
    crate::system::yield_in_loop();
    corners.sort_by(|a, b| a.y.total_cmp(&b.y));
    let [low, middle, high] = corners;
    let first_after = |at: f32, count: u32| ((at - 0.5).ceil() as u32).min(count);
    for row in first_after(low.y, size.y)..first_after(high.y, size.y) {
        let y = row as f32 + 0.5;
        let x_on = |from: Vec2, to: Vec2| from.x + (y - from.y) / (to.y - from.y) * (to.x - from.x);
        let (long, short) = (x_on(low, high), if y < middle.y { x_on(low, middle) } else { x_on(middle, high) });
        visit(row, first_after(long.min(short), size.x)..first_after(long.max(short), size.x));
    }
}

/// The texels of a square texture that a triangle covers.
fn visit_texels(uvs: [Vec2; 3], side: u32, mut visit: impl FnMut(Range<usize>)) {
    visit_rows(uvs.map(|uv| uv * side as f32), UVec2::splat(side), |row, columns| {
        visit((row * side + columns.start) as usize..(row * side + columns.end) as usize)
    });
}

fn count_hits(hits: &mut [u8], uvs: [Vec2; 3], side: u32) {
    visit_texels(uvs, side, |texels| hits[texels].iter_mut().for_each(|count| *count = count.saturating_add(1)));
}

/// Whether each triangle shares a texel of the unit square with another, on a texture of some side.
pub(crate) fn overlapping(triangles: impl Iterator<Item = [Vec2; 3]> + Clone, side: u32) -> Vec<bool> {
    let mut hits = vec![0u8; (side * side) as usize];
    triangles.clone().for_each(|uvs| count_hits(&mut hits, uvs, side));
    // Without an early exit, this looks at many texels at a time.
    let is_any_shared = hits.iter().fold(0, |all, count| all | count) > 1;
    let is_shared = |uvs: [Vec2; 3]| {
        let mut is_shared = false;
        visit_texels(uvs, side, |texels| is_shared |= hits[texels].iter().any(|count| *count > 1));
        is_shared
    };
    triangles.map(|uvs| is_any_shared && is_shared(uvs)).collect()
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Quality {
    /// The share of the unit square that is used.
    pub(crate) coverage: f32,
    /// The share of that which is used more than once.
    pub(crate) overlap: f32,
    pub(crate) stretch: f32,
    pub(crate) leaves_square: bool,
}

impl Quality {
    pub(crate) fn of(triangles: impl Iterator<Item = ([Vec3; 3], [Vec2; 3])>) -> Self {
        let (mut hits, mut leaves_square) = (vec![0u8; (SIDE * SIDE) as usize], false);
        let stretch = Stretch::of(triangles.inspect(|(_, uvs)| {
            leaves_square |= uvs.iter().any(|uv| (*uv - 0.5).abs().max_element() > 0.501);
            count_hits(&mut hits, *uvs, SIDE);
        }));
        let [once, twice] = [1, 2].map(|least| hits.iter().filter(|count| **count >= least).count() as f32);
        Self {
            coverage: once / hits.len() as f32,
            overlap: twice / once.max(1.0),
            stretch: stretch.mean(),
            leaves_square,
        }
    }

    /// Whether each place of the surface has texels of its own, as baking needs.
    pub(crate) fn is_unique(self) -> bool {
        self.coverage > 0.0 && self.overlap < 1e-3 && !self.leaves_square
    }
}
