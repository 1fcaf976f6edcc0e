//! Solves a sparse, symmetric, positive definite system many times over, by an LDLᵀ factorisation.
//!
//! The unknowns are points in space, so they are ordered by nested dissection along planes, which keeps L sparse.

use glam::{DVec2, Vec3};

use crate::system::yield_in_loop;

/// Fewer unknowns than this are not worth dividing.
const LEAF: usize = 12;
/// An unknown with more entries in its row is the middle of a fan.
const HUB: usize = 200;
const NONE: u32 = u32::MAX;

/// A row may name a column several times, and the entries then add up.
pub(super) struct Matrix {
    pub(super) diagonal: Vec<f64>,
    starts: Vec<u32>,
    entries: Vec<(u32, f64)>,
}

impl Matrix {
    /// A matrix with room for so many entries beside the diagonal in each row, all of which must then be added.
    pub(super) fn new(counts: &[u32]) -> Self {
        let mut total = 0;
        let end = |count: &u32| {
            total += count;
            total
        };
        let starts: Vec<u32> = counts.iter().chain([&0]).map(end).collect();
        Self { diagonal: vec![0.0; counts.len()], entries: vec![(0, 0.0); total as usize], starts }
    }

    /// Adds to two entries that mirror each other.
    pub(super) fn add(&mut self, a: u32, b: u32, value: f64) {
        for (row, column) in [(a, b), (b, a)] {
            self.starts[row as usize] -= 1;
            self.entries[self.starts[row as usize] as usize] = (column, value);
        }
    }

    pub(super) fn row(&self, row: u32) -> &[(u32, f64)] {
        yield_in_loop();
        &self.entries[self.starts[row as usize] as usize..self.starts[row as usize + 1] as usize]
    }

    /// Puts the two halves first, and last those that lie between them.
    fn dissect(&self, unknowns: &mut [u32], places: &[Vec3], is_beyond: &mut [bool]) {
        if unknowns.len() <= LEAF {
            return;
        }
        let (mut min, mut max) = (Vec3::INFINITY, Vec3::NEG_INFINITY);
        for unknown in unknowns.iter() {
            (min, max) = (min.min(places[*unknown as usize]), max.max(places[*unknown as usize]));
        }
        let (axis, half) = ((max - min).max_position(), unknowns.len() / 2);
        unknowns.select_nth_unstable_by(half, |a, b| places[*a as usize][axis].total_cmp(&places[*b as usize][axis]));
        unknowns[half..].iter().for_each(|unknown| is_beyond[*unknown as usize] = true);
        // Of two that are joined across the cut, one must come last. The middle of a fan serves for all its neighbours.
        let is_hub = |unknown: u32| self.row(unknown).len() > HUB;
        let mut apart = 0;
        for index in 0..half {
            let own = unknowns[index];
            if !self.row(own).iter().any(|(other, _)| is_beyond[*other as usize] && (is_hub(own) || !is_hub(*other))) {
                unknowns.swap(apart, index);
                apart += 1;
            }
        }
        unknowns[half..].iter().for_each(|unknown| is_beyond[*unknown as usize] = false);
        unknowns[apart..].rotate_left(half - apart);
        let mut end = unknowns.len() - (half - apart);
        for index in (apart..end).rev() {
            if is_hub(unknowns[index]) {
                end -= 1;
                unknowns.swap(index, end);
            }
        }
        self.dissect(&mut unknowns[..apart], places, is_beyond);
        self.dissect(&mut unknowns[apart..end], places, is_beyond);
    }
}

pub(super) struct Solver {
    order: Vec<u32>,
    diagonal: Vec<f64>,
    /// L's columns, below the diagonal.
    starts: Vec<usize>,
    entries: Vec<(u32, f64)>,
}

impl Solver {
    /// Works out L a row at a time. A row's pattern is the part of the elimination tree above the matrix's own entries.
    pub(super) fn new(matrix: &Matrix, places: &[Vec3]) -> Self {
        let count = places.len();
        let mut order: Vec<u32> = (0..count as u32).collect();
        matrix.dissect(&mut order, places, &mut vec![false; count]);
        let mut rank = vec![0; count];
        order.iter().enumerate().for_each(|(at, unknown)| rank[*unknown as usize] = at);

        let (mut parents, mut visited, mut starts) = (vec![NONE; count], vec![NONE; count], vec![0; count + 1]);
        for (row, unknown) in order.iter().enumerate() {
            for (column, _) in matrix.row(*unknown) {
                let mut node = rank[*column as usize];
                while node < row && visited[node] != row as u32 {
                    visited[node] = row as u32;
                    starts[node + 1] += 1;
                    parents[node] = parents[node].min(row as u32);
                    node = parents[node] as usize;
                }
            }
        }
        (0..count).for_each(|column| starts[column + 1] += starts[column]);

        let mut entries = Vec::from_iter(std::iter::repeat_n((0, 0.0), starts[count]).inspect(|_| yield_in_loop()));
        let mut ends = starts.clone();
        let (mut diagonal, mut dense, mut pattern) = (vec![0.0; count], vec![0.0; count], Vec::new());
        visited.fill(NONE);
        for row in 0..count {
            for (column, value) in matrix.row(order[row]) {
                let (mut node, first) = (rank[*column as usize], pattern.len());
                if node < row {
                    dense[node] += value;
                }
                while node < row && visited[node] != row as u32 {
                    visited[node] = row as u32;
                    pattern.push(node);
                    node = parents[node] as usize;
                }
                pattern[first..].reverse();
            }
            let mut pivot = matrix.diagonal[order[row] as usize];
            while let Some(column) = pattern.pop() {
                yield_in_loop();
                let value = std::mem::take(&mut dense[column]);
                for (below, factor) in &entries[starts[column]..ends[column]] {
                    dense[*below as usize] -= factor * value;
                }
                entries[ends[column]] = (row as u32, value / diagonal[column]);
                ends[column] += 1;
                pivot -= value * value / diagonal[column];
            }
            diagonal[row] = pivot;
        }
        Self { order, diagonal, starts, entries }
    }

    /// Replaces two right sides by their solutions.
    pub(super) fn solve(&self, sides: &mut [DVec2]) {
        let mut values: Vec<DVec2> = self.order.iter().map(|unknown| sides[*unknown as usize]).collect();
        let column = |index: usize| &self.entries[self.starts[index]..self.starts[index + 1]];
        for index in 0..values.len() {
            yield_in_loop();
            let value = values[index];
            for (below, factor) in column(index) {
                values[*below as usize] -= value * *factor;
            }
        }
        for index in (0..values.len()).rev() {
            yield_in_loop();
            let mut value = values[index] / self.diagonal[index];
            for (below, factor) in column(index) {
                value -= values[*below as usize] * *factor;
            }
            (values[index], sides[self.order[index] as usize]) = (value, value);
        }
    }
}
