//! Midpoint subdivision, which adds vertices for displacement and keeps the shape.

use bevy::platform::collections::HashMap;

use super::Geometry;
use super::triangles::for_each_list;
use crate::system::{yield_in_loop, yield_now};

impl Geometry {
    /// Splits every triangle in four, `levels` times. Triangle `t` becomes triangles `4t` to `4t + 3`.
    pub(crate) fn subdivided(mut self, levels: u32) -> Self {
        for _ in 0..levels {
            let mut edges: Vec<[u32; 2]> = Vec::new();
            let mut midpoints = HashMap::with_capacity(self.indices.len() / 2);
            let first = self.positions.len() as u32;
            let mut midpoint = |a: u32, b: u32| {
                *midpoints.entry([a.min(b), a.max(b)]).or_insert_with(|| {
                    edges.push([a, b]);
                    first + edges.len() as u32 - 1
                })
            };
            let mut indices = Vec::with_capacity(self.indices.len() * 4);
            for &[a, b, c] in self.triangles() {
                yield_in_loop();
                let (ab, bc, ca) = (midpoint(a, b), midpoint(b, c), midpoint(c, a));
                indices.extend([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca]);
            }
            self.indices = indices;
            for_each_list!(list of self, if !list.is_empty() {
                yield_now();
                list.reserve_exact(edges.len());
                for [a, b] in &edges {
                    list.push((list[*a as usize] + list[*b as usize]) * 0.5);
                }
            });
        }
        self
    }
}
