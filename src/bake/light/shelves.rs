//! Packs rectangles in rows, the tallest first.

use std::cmp::Reverse;

use glam::UVec2;

/// Rectangles on pages.
pub(super) struct Shelves {
    /// Each rectangle's page and top left corner.
    pub(super) places: Vec<(usize, UVec2)>,
    /// The part of each page that is used.
    pub(super) pages: Vec<UVec2>,
}

impl Shelves {
    /// No rectangle may be larger than the `page`.
    pub(super) fn new(sizes: &[UVec2], page: UVec2) -> Self {
        let mut order: Vec<usize> = (0..sizes.len()).collect();
        order.sort_by_key(|index| (Reverse(sizes[*index].y), Reverse(sizes[*index].x)));
        let mut shelves = Self { places: vec![(0, UVec2::ZERO); sizes.len()], pages: vec![UVec2::ZERO] };
        // Where the present column begins, its width, and how far down it is filled.
        let (mut corner, mut column_width, mut filled, mut row_height) = (UVec2::ZERO, 0, 0, 0);
        for index in order {
            let size = sizes[index];
            if size.x > column_width || filled + size.y > row_height {
                (corner.x, column_width, filled) = (corner.x + column_width, size.x, 0);
                if corner.x + size.x > page.x {
                    (corner, row_height) = (UVec2::new(0, corner.y + row_height), 0);
                }
                if corner.y + size.y > page.y {
                    (corner, row_height) = (UVec2::ZERO, 0);
                    shelves.pages.push(UVec2::ZERO);
                }
                row_height = row_height.max(size.y);
            }
            let (last, at) = (shelves.pages.len() - 1, corner + UVec2::Y * filled);
            (shelves.places[index], shelves.pages[last]) = ((last, at), shelves.pages[last].max(at + size));
            filled += size.y;
        }
        shelves
    }

    /// The packing that takes the fewest texels, of some whose pages are no larger than `page`. None if a rectangle is.
    pub(super) fn tight(sizes: &[UVec2], page: UVec2) -> Option<Self> {
        let largest = sizes.iter().copied().fold(UVec2::ONE, UVec2::max);
        let root = sizes.iter().map(|size| size.as_vec2().element_product()).sum::<f32>().sqrt();
        let widths =
            [0.7, 0.85, 1.0, 1.15, 1.3, 1.6, 2.0].map(|share| ((share * root) as u32).max(largest.x).min(page.x));
        let tried = widths.into_iter().filter(|_| largest.cmple(page).all());
        tried.map(|width| Self::new(sizes, page.with_x(width))).min_by_key(|own| (own.pages.len(), own.texels()))
    }

    pub(super) fn texels(&self) -> u64 {
        self.pages.iter().map(|size| u64::from(size.element_product())).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_stay_apart_and_within_their_pages() {
        let mut random = fastrand::Rng::with_seed(1);
        let sizes: Vec<UVec2> = (0..300).map(|_| UVec2::new(random.u32(1..40), random.u32(1..40))).collect();
        let shelves = Shelves::tight(&sizes, UVec2::new(256, 200)).unwrap();
        let area: u32 = sizes.iter().map(|size| size.element_product()).sum();
        assert!(shelves.pages.len() > 1 && shelves.texels() < u64::from(area) * 13 / 10);
        for (index, (page, at)) in shelves.places.iter().enumerate() {
            assert!((*at + sizes[index]).cmple(shelves.pages[*page].min(UVec2::new(256, 200))).all());
            for ((other_page, other), size) in shelves.places[..index].iter().zip(&sizes) {
                assert!(page != other_page || at.cmpge(*other + *size).any() || other.cmpge(*at + sizes[index]).any());
            }
        }
        assert!(Shelves::tight(&sizes, UVec2::splat(30)).is_none());
    }
}
