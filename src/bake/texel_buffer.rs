//! A texture that is painted only where there are charts.

use glam::{IVec2, UVec2, Vec4};

use crate::geometry::parallel::*;
use crate::texture::{Encoding, Level};

/// The four that share a side come first.
pub(super) const AROUND: [IVec2; 8] =
    [IVec2::X, IVec2::NEG_X, IVec2::Y, IVec2::NEG_Y, IVec2::ONE, IVec2::NEG_ONE, IVec2::new(1, -1), IVec2::new(-1, 1)];

pub(super) fn neighbour(size: UVec2, index: usize, step: IVec2) -> Option<usize> {
    let at = IVec2::new(index as i32 % size.x as i32, index as i32 / size.x as i32) + step;
    (at.min_element() >= 0 && at.cmplt(size.as_ivec2()).all()).then(|| at.y as usize * size.x as usize + at.x as usize)
}

pub(crate) struct TexelBuffer {
    pub(super) size: UVec2,
    pub(super) texels: Vec<Vec4>,
    pub(super) is_painted: Vec<bool>,
    /// The texels whose rays met nothing, row by row.
    pub(super) missed: Vec<u32>,
}

impl TexelBuffer {
    pub(super) fn painted_count(&self) -> usize {
        self.is_painted.iter().filter(|is_painted| **is_painted).count()
    }

    fn mean_around(&self, index: usize) -> Option<Vec4> {
        let others =
            AROUND.iter().filter_map(|step| neighbour(self.size, index, *step)).filter(|other| self.is_painted[*other]);
        let (sum, count) =
            others.fold((Vec4::ZERO, 0.0), |(sum, count), other| (sum + self.texels[other], count + 1.0));
        (count > 0.0).then(|| sum / count)
    }

    /// Fills the missed texels from the nearest painted ones of their own chart.
    pub(super) fn mend_missed(&mut self) {
        if !self.missed.is_empty() {
            let in_charts = self.is_painted.clone();
            self.missed.iter().for_each(|index| self.is_painted[*index as usize] = false);
            self.spread(u32::MAX, |index| in_charts[index]);
        }
    }

    /// Averages each texel with its eight neighbours.
    pub(super) fn blur(&mut self) {
        let blurred = |(index, texel): (usize, &Vec4)| {
            self.is_painted[index]
                .then(|| self.mean_around(index))
                .flatten()
                .map_or(*texel, |mean| mean.lerp(*texel, 1.0 / 9.0))
        };
        self.texels = self.texels.par_iter().enumerate().map(blurred).collect();
    }

    /// Grows the charts by some texels, so that filtering and mips find their own colours around them.
    pub(crate) fn grow(&mut self, texels: u32) {
        self.spread(texels, |_| true);
    }

    /// Paints the bare texels that are wanted from their neighbours, a ring at a time.
    fn spread(&mut self, rings: u32, is_wanted: impl Fn(usize) -> bool) {
        let mut rim: Vec<usize> =
            (0..self.texels.len()).filter(|index| !self.is_painted[*index] && is_wanted(*index)).collect();
        for _ in 0..rings {
            if rim.is_empty() {
                break;
            }
            let grown: Vec<(usize, Vec4)> =
                rim.par_iter().filter_map(|index| Some((*index, self.mean_around(*index)?))).collect();
            grown.iter().for_each(|(index, value)| (self.texels[*index], self.is_painted[*index]) = (*value, true));
            let next = grown
                .iter()
                .flat_map(|(index, _)| AROUND.iter().filter_map(|step| neighbour(self.size, *index, *step)));
            rim = next.filter(|index| !self.is_painted[*index] && is_wanted(*index)).collect();
            rim.sort_unstable();
            rim.dedup();
        }
    }

    /// Gives what is still bare the mean colour, so that far mips keep their hue. Its alpha stays.
    pub(crate) fn fill_rest(&mut self) {
        let painted = self.texels.iter().zip(&self.is_painted).filter(|(_, is_painted)| **is_painted);
        let mean = (painted.map(|(texel, _)| texel.as_dvec4()).sum::<glam::DVec4>()
            / self.painted_count().max(1) as f64)
            .as_vec4();
        self.texels
            .iter_mut()
            .zip(&self.is_painted)
            .filter(|(_, is_painted)| !**is_painted)
            .for_each(|(texel, _)| *texel = mean.with_w(texel.w));
    }

    pub(crate) fn level(&self, encoding: Encoding) -> Level {
        Level::from_fn(self.size, encoding, |at| self.texels[at.y as usize * self.size.x as usize + at.x as usize])
    }
}
