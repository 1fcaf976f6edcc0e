//! A UV layout told as moves of another one, which takes a few numbers where the layout itself takes thousands.

use std::collections::BTreeMap;

use glam::{Affine2, DMat2, DVec2, Vec2};

use super::UvLayout;

/// A fortieth of a texel in the largest texture, and several times what rounding adds in an edit.
const TOLERANCE: f32 = 1.5e-6;

/// Islands and points are named by a face or a corner of the mesh, whose numbers never change.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct UvMoves {
    /// A face of each island that moved as a whole.
    pub(crate) islands: Vec<(u32, Affine2)>,
    /// A corner at each point that then went its own way.
    pub(crate) points: Vec<(u32, Vec2)>,
}

fn lands_near(moved: Affine2, from: Vec2, to: Vec2) -> bool {
    moved.transform_point2(from).abs_diff_eq(to, TOLERANCE * to.abs().max_element().max(1.0))
}

/// The least-squares transform from the first of each pair to the second; a shift where the points lie on a line.
fn best_fit(pairs: &[(Vec2, Vec2)]) -> Affine2 {
    let count = pairs.len() as f64;
    let from_mean = pairs.iter().map(|(from, _)| from.as_dvec2()).sum::<DVec2>() / count;
    let to_mean = pairs.iter().map(|(_, to)| to.as_dvec2()).sum::<DVec2>() / count;
    let mut spread = DMat2::ZERO;
    let mut carried = DMat2::ZERO;
    for (from, to) in pairs {
        let from = from.as_dvec2() - from_mean;
        let to = to.as_dvec2() - to_mean;
        spread += DMat2::from_cols(from * from.x, from * from.y);
        carried += DMat2::from_cols(to * from.x, to * from.y);
    }
    let has_area = spread.determinant() > 1e-12 * (spread.x_axis.x + spread.y_axis.y).powi(2);
    let turn = if has_area { carried * spread.inverse() } else { DMat2::IDENTITY };
    // Rounding lets a plain shift or a quarter turn be saved as one.
    let tidy = |axis: DVec2| (axis * 1e7).round() / 1e7 + 0.0;
    let turn = DMat2::from_cols(tidy(turn.x_axis), tidy(turn.y_axis));
    Affine2::from_mat2_translation(turn.as_mat2(), (to_mean - turn * from_mean).as_vec2())
}

impl UvMoves {
    /// The moves from one layout to another. None if the layouts are cut differently, or differ in too many single
    /// points to gain anything.
    /// `earlier` holds transforms worth trying, for an island of which only some points have moved since.
    pub(crate) fn between(from: &UvLayout, to: &UvLayout, earlier: &Self) -> Option<Self> {
        if from.corners != to.corners || from.points.len() != to.points.len() {
            return None;
        }
        let island_of = from.islands();
        let mut is_listed = vec![false; from.points.len()];
        let mut corners_by_island: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
        for (point, corner) in from.corners.iter().zip(0..) {
            if !std::mem::replace(&mut is_listed[*point as usize], true) {
                corners_by_island.entry(island_of[*point as usize]).or_default().push(corner);
            }
        }
        let earlier: BTreeMap<u32, Affine2> = earlier.islands.iter().copied().collect();
        let mut moves = Self::default();
        for corners in corners_by_island.values() {
            let face = corners[0] / 3;
            let ends = |corner: &u32| {
                let point = from.corners[*corner as usize] as usize;
                (from.points[point], to.points[point])
            };
            let pairs: Vec<(Vec2, Vec2)> = corners.iter().map(ends).collect();
            let misses = |moved: &Affine2| pairs.iter().filter(|(from, to)| !lands_near(*moved, *from, *to)).count();
            let tried = [Affine2::IDENTITY, earlier.get(&face).copied().unwrap_or_default(), best_fit(&pairs)];
            let moved = tried.into_iter().min_by_key(misses).unwrap_or_default();
            if moved != Affine2::IDENTITY {
                moves.islands.push((face, moved));
            }
            for (corner, (from, to)) in corners.iter().zip(&pairs) {
                if !lands_near(moved, *from, *to) {
                    moves.points.push((*corner, *to));
                }
            }
        }
        let own_numbers = 7 * moves.islands.len() + 3 * moves.points.len();
        (own_numbers < 2 * to.points.len() + to.corners.len()).then_some(moves)
    }

    /// A face or corner that the layout lacks is passed over.
    pub(crate) fn apply(&self, layout: &mut UvLayout) {
        if !self.islands.is_empty() {
            let island_of = layout.islands();
            let island_at = |face: u32| Some(island_of[*layout.corners.get(3 * face as usize)? as usize]);
            let moves: BTreeMap<u32, Affine2> =
                self.islands.iter().filter_map(|(face, moved)| Some((island_at(*face)?, *moved))).collect();
            for (point, island) in layout.points.iter_mut().zip(&island_of) {
                if let Some(moved) = moves.get(island) {
                    *point = moved.transform_point2(*point);
                }
            }
        }
        for (corner, to) in &self.points {
            if let Some(point) = layout.corners.get(*corner as usize) {
                layout.points[*point as usize] = *to;
            }
        }
    }
}
