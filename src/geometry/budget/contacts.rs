//! Where the open edges of meshes meet in the world.

use bevy::platform::collections::HashMap;
use glam::{Affine3A, DVec3, I64Vec3, Vec3};

use crate::geometry::adjacency::{OPEN, Welded, next_corner};
use crate::geometry::parallel::*;
use crate::geometry::sets::Sets;
use crate::geometry::{Bounds, weld};

/// Vertices meet if they are in one cell of a grid, which has this many along all meshes, and more for small ones.
const CELLS: f32 = 262_144.0;
const CELLS_OF_SMALLEST: f32 = 4096.0;

pub(crate) struct PlacedMesh<'a> {
    pub(crate) positions: &'a [Vec3],
    pub(crate) triangles: &'a [[u32; 3]],
    /// The `world_from_object` of each copy. There is at least one.
    pub(crate) places: &'a [Affine3A],
    /// Whether its winding makes no difference, and so may be evened out.
    pub(crate) is_double_sided: bool,
}

impl PlacedMesh<'_> {
    pub(super) fn in_world(&self, copy: usize, vertex: u32) -> DVec3 {
        let place = self.places[copy];
        place.matrix3.as_dmat3() * self.positions[vertex as usize].as_dvec3() + place.translation.as_dvec3()
    }

    /// One vertex at each place on its open edges.
    fn rim(&self) -> Vec<u32> {
        let triangles = weld::welded_triangles(self.positions, self.triangles);
        let adjacency = Welded { positions: self.positions, triangles: &triangles }.adjacency();
        let open = (0..adjacency.0.len() as u32).filter(|edge| adjacency.0[*edge as usize] == OPEN);
        let mut rim: Vec<u32> = open
            .flat_map(|edge| [edge, next_corner(edge)])
            .map(|corner| triangles.as_flattened()[corner as usize])
            .collect();
        rim.sort_unstable();
        rim.dedup();
        rim
    }
}

pub(super) struct RimVertex {
    pub(super) vertex: u32,
    /// Where the first copy has it, alike for all that meet there.
    pub(super) position: DVec3,
    /// Whether it meets a mesh that is not simplified with it, and so must stay.
    pub(super) is_locked: bool,
}

pub(super) struct Contacts {
    /// The meshes whose first copies meet.
    pub(super) groups: Vec<Vec<usize>>,
    pub(super) rims: Vec<Vec<RimVertex>>,
}

impl Contacts {
    pub(super) fn of(meshes: &[PlacedMesh]) -> Self {
        let boxes = |mesh: &PlacedMesh| Bounds::around(mesh.positions.iter().copied()).transformed(mesh.places[0]);
        let boxes: Vec<Bounds> = meshes.iter().map(boxes).collect();
        let all = boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union).size().max_element() / CELLS;
        let side = boxes
            .iter()
            .map(|own| own.size().max_element() / CELLS_OF_SMALLEST)
            .filter(|own| *own > 0.0)
            .fold(all, f32::min);
        // With a power of two, round coordinates lie in the middle of their cells.
        let side = f64::from(side).log2().floor().exp2();
        let cell = |position: DVec3| -> I64Vec3 { (position / side).round().as_i64vec3() };
        let vertices: Vec<Vec<u32>> = meshes.par_iter().map(PlacedMesh::rim).collect();

        let (mut sets, mut firsts, mut rims) = (Sets::new(meshes.len()), HashMap::new(), Vec::new());
        for (index, (mesh, rim)) in meshes.iter().zip(&vertices).enumerate() {
            let meet = |vertex: &u32| {
                let own = mesh.in_world(0, *vertex);
                let (other, position) = *firsts.entry(cell(own)).or_insert((index as u32, own));
                sets.join(index as u32, other);
                RimVertex { vertex: *vertex, position, is_locked: false }
            };
            rims.push(rim.iter().map(meet).collect::<Vec<_>>());
        }
        let (labels, count) = sets.numbered();
        let mut groups = vec![Vec::new(); count];
        labels.iter().enumerate().for_each(|(mesh, label)| groups[*label as usize].push(mesh));

        // Copies with one number stand to each other as the first ones do. None marks a cell that others share.
        let mut users: HashMap<I64Vec3, Option<(u32, usize)>> = HashMap::new();
        let cells = |mesh: usize, vertex: u32| {
            (0..meshes[mesh].places.len()).map(move |copy| (copy, cell(meshes[mesh].in_world(copy, vertex))))
        };
        for (mesh, rim) in vertices.iter().enumerate() {
            for (copy, cell) in rim.iter().flat_map(|vertex| cells(mesh, *vertex)) {
                let user = (labels[mesh], copy);
                users.entry(cell).or_insert(Some(user)).take_if(|known| *known != user);
            }
        }
        for (mesh, rim) in rims.iter_mut().enumerate() {
            rim.iter_mut()
                .for_each(|own| own.is_locked = cells(mesh, own.vertex).any(|(_, cell)| users[&cell].is_none()));
        }
        Self { groups, rims }
    }
}
