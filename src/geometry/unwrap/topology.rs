//! Triangles that know their neighbours: the form in which a mesh is cut, flattened and packed.

use glam::{Vec2, Vec3};

pub(super) use crate::geometry::adjacency::OPEN;
use crate::geometry::adjacency::visit_edges;
use crate::geometry::sets::Sets;
use crate::system::yield_in_loop;

#[derive(Clone, Debug)]
pub(super) struct Face {
    /// The face's index in the mesh.
    pub(super) id: u32,
    pub(super) corners: [Vec3; 3],
    pub(super) uvs: [Vec2; 3],
    /// The neighbour's edge across the edge from each corner to the next, as 3 · face + corner.
    pub(super) across: [u32; 3],
}

impl Face {
    /// The normal times the area.
    pub(super) fn facing(&self) -> Vec3 {
        yield_in_loop();
        let [a, b, c] = self.corners;
        (b - a).cross(c - a) / 2.0
    }

    /// Negative if it is mirrored.
    pub(super) fn flat_area(&self) -> f32 {
        let [a, b, c] = self.uvs;
        (b - a).perp_dot(c - a) / 2.0
    }

    pub(super) fn center(&self) -> Vec3 {
        (self.corners[0] + self.corners[1] + self.corners[2]) / 3.0
    }

    pub(super) fn edge_length(&self, edge: usize) -> f32 {
        self.corners[edge].distance(self.corners[(edge + 1) % 3])
    }

    pub(super) fn neighbour(&self, edge: usize) -> Option<usize> {
        (self.across[edge] != OPEN).then_some(self.across[edge] as usize / 3)
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Topology(pub(super) Vec<Face>);

impl Topology {
    /// Joins faces whose corners have the same names. An edge stays open unless just two faces run along it, one each
    /// way, so what is not a manifold or not evenly wound is cut there.
    pub(super) fn joined(mut faces: Vec<Face>, names: impl Fn(&Face) -> [u32; 3]) -> Self {
        let triangles: Vec<[u32; 3]> = faces.iter().map(names).collect();
        visit_edges(&triangles, |edges| {
            if let [first, second] = *edges
                && triangles.as_flattened()[first as usize] != triangles.as_flattened()[second as usize]
            {
                faces[first as usize / 3].across[first as usize % 3] = second;
                faces[second as usize / 3].across[second as usize % 3] = first;
            }
        });
        Self(faces)
    }

    /// Opens an edge, given as 3 · face + corner, on both sides.
    pub(super) fn cut(&mut self, edge: usize) {
        let other = std::mem::replace(&mut self.0[edge / 3].across[edge % 3], OPEN);
        if other != OPEN {
            self.0[other as usize / 3].across[other as usize % 3] = OPEN;
        }
    }

    pub(super) fn area(&self) -> f32 {
        self.0.iter().map(|face| f64::from(face.facing().length())).sum::<f64>() as f32
    }

    /// The length of the open edges.
    pub(super) fn rim(&self) -> f32 {
        let open = |face: &Face| {
            (0..3).filter(|edge| face.across[*edge] == OPEN).map(|edge| face.edge_length(edge)).sum::<f32>()
        };
        self.0.iter().map(open).sum()
    }

    /// One topology for each label below `count` that some face has.
    pub(super) fn grouped(&self, labels: &[u32], count: usize) -> Vec<Self> {
        let mut sizes = vec![0; count];
        let number = |label: &u32| {
            sizes[*label as usize] += 1;
            sizes[*label as usize] - 1
        };
        let numbers: Vec<u32> = labels.iter().map(number).collect();
        let mut groups: Vec<Self> = sizes.iter().map(|size| Self(Vec::with_capacity(*size as usize))).collect();
        for (face, label) in self.0.iter().zip(labels) {
            yield_in_loop();
            let mut face = face.clone();
            for other in face.across.iter_mut().filter(|other| **other != OPEN) {
                let neighbour = *other as usize / 3;
                *other = if labels[neighbour] == *label { 3 * numbers[neighbour] + *other % 3 } else { OPEN };
            }
            groups[*label as usize].0.push(face);
        }
        groups.retain(|group| !group.0.is_empty());
        groups
    }

    /// The parts that hang together and have one label.
    pub(super) fn parts<L: PartialEq>(&self, label: impl Fn(usize) -> L) -> Vec<Self> {
        let mut sets = Sets::new(self.0.len());
        for (index, face) in self.0.iter().enumerate() {
            for edge in 0..3 {
                if let Some(other) =
                    face.neighbour(edge).filter(|other| *other < index && label(*other) == label(index))
                {
                    sets.join(index as u32, other as u32);
                }
            }
        }
        let (labels, count) = sets.numbered();
        self.grouped(&labels, count)
    }

    /// The point of each corner, and how many there are. Corners share one where no open edge parts them.
    pub(super) fn points(&self) -> (Vec<u32>, usize) {
        let mut sets = Sets::new(3 * self.0.len());
        for (index, face) in self.0.iter().enumerate() {
            for (edge, other) in face.across.into_iter().enumerate().filter(|(_, other)| *other != OPEN) {
                sets.join((3 * index + edge) as u32, other - other % 3 + (other + 1) % 3);
            }
        }
        sets.numbered()
    }
}
