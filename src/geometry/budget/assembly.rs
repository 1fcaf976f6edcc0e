//! Meshes that meet, as one mesh for the simplifier, which then moves the edges between them together.

use glam::Vec3;
use optimesh::simplifier::{SIMPLIFY_ERROR_ABSOLUTE, SIMPLIFY_SPARSE, SIMPLIFY_VERTEX_LOCK, SimplifyTarget};

use super::contacts::{Contacts, PlacedMesh};
use crate::geometry::Bounds;
use crate::geometry::adjacency::Welded;
use crate::geometry::collapse::Vertices;
use crate::geometry::weld::{self, Splitter};

/// A small thing among large ones keeps at least a box's worth.
const MIN_TRIANGLES: usize = 12;
/// An error below this share of the size is none, and triangles that prevent no more go even if there is room. The
/// simplifier reports about half as much for a flat sheet, as it charges a little for any move.
const NO_ERROR: f32 = 2e-4;
/// Faces at one place whose normals have a lower cosine lie back to back.
const OPPOSITE: f32 = -0.9;

/// What is left of a mesh.
#[derive(Default)]
pub(crate) struct Simplified {
    /// In the numbers of the mesh's own vertices, and sorted by shell.
    pub(crate) triangles: Vec<[u32; 3]>,
    /// The shell of each of those: a connected part of the mesh, or of one side of it.
    pub(crate) shells: Vec<u32>,
    pub(crate) original_shells: Vec<u32>,
    /// Which of the original triangles are wound against what is left of them.
    pub(crate) is_turned: Vec<bool>,
}

struct Member {
    triangles: Vec<[u32; 3]>,
    shells: Vec<u32>,
    is_turned: Vec<bool>,
    is_mirrored: bool,
    copies: usize,
}

/// What a vertex of the assembly stands for.
struct Source {
    member: usize,
    vertex: u32,
    shell: u32,
}

pub(super) struct Assembly {
    members: Vec<Member>,
    positions: Vec<Vec3>,
    sources: Vec<Source>,
    locks: Vec<u8>,
    indices: Vec<u32>,
    /// How much larger its largest copy is than the first.
    magnification: f32,
}

fn turned([a, b, c]: [u32; 3], is_turned: bool) -> [u32; 3] {
    if is_turned { [a, c, b] } else { [a, b, c] }
}

/// The members' first copies as one list, near the origin.
#[derive(Default)]
struct Merged {
    positions: Vec<Vec3>,
    is_locked: Vec<bool>,
    triangles: Vec<[u32; 3]>,
    /// Each triangle's member, and that member's first vertex.
    owners: Vec<(usize, u32)>,
}

impl Merged {
    fn new(meshes: &[PlacedMesh], members: &[usize], contacts: &Contacts) -> Self {
        let (mut merged, origin) = (Self::default(), meshes[members[0]].in_world(0, 0));
        for (member, (mesh, rim)) in members.iter().map(|index| (&meshes[*index], &contacts.rims[*index])).enumerate() {
            let (first, places) = (merged.positions.len(), weld::places(mesh.positions));
            merged
                .positions
                .extend((0..places.len() as u32).map(|vertex| (mesh.in_world(0, vertex) - origin).as_vec3()));
            merged.is_locked.resize(merged.positions.len(), false);
            for own in rim {
                merged.positions[first + own.vertex as usize] = (own.position - origin).as_vec3();
                merged.is_locked[first + own.vertex as usize] = own.is_locked;
            }
            let is_mirrored = mesh.places[0].matrix3.determinant() < 0.0;
            let renamed =
                |own: &[u32; 3]| turned(own.map(|vertex| first as u32 + places[vertex as usize]), is_mirrored);
            merged.triangles.extend(mesh.triangles.iter().map(renamed));
            merged.owners.resize(merged.triangles.len(), (member, first as u32));
        }
        merged
    }
}

impl Assembly {
    pub(super) fn new(meshes: &[PlacedMesh], members: &[usize], contacts: &Contacts) -> Self {
        let Merged { positions, is_locked, mut triangles, owners } = Merged::new(meshes, members, contacts);
        let mut welded = weld::welded_triangles(&positions, &triangles);
        let may_turn = |face: usize| meshes[members[owners[face].0]].is_double_sided;
        let is_turned = match members.iter().any(|index| meshes[*index].is_double_sided) {
            true => Welded { positions: &positions, triangles: &welded }.misoriented(may_turn),
            false => vec![false; welded.len()],
        };
        for list in [&mut triangles, &mut welded] {
            list.iter_mut().zip(&is_turned).for_each(|(own, is_turned)| *own = turned(*own, *is_turned));
        }
        let mesh = Welded { positions: &positions, triangles: &welded };
        let adjacency = mesh.adjacency();
        let (shells, _) = adjacency.shells(|a, b| owners[a as usize / 3].0 == owners[b as usize / 3].0);
        let normals = adjacency
            .corner_means(|_, _| true, |corner| mesh.area_normal(corner).normalize_or_zero() * mesh.angle(corner));

        let mut assembly = Self {
            members: Vec::new(),
            positions: Vec::new(),
            sources: Vec::new(),
            locks: Vec::new(),
            indices: Vec::new(),
            magnification: 1.0,
        };
        let (mut splitter, mut first_normals) = (Splitter::new(positions.len()), vec![None; positions.len()]);
        for (face, [a, b, c]) in welded.iter().enumerate() {
            for corner in (3 * face..3 * face + 3).filter(|_| a != b && b != c && c != a) {
                let (place, vertex) = (welded[face][corner % 3], triangles[face][corner % 3]);
                let is_back =
                    first_normals[place as usize].get_or_insert(normals[corner]).dot(normals[corner]) < OPPOSITE;
                let index = splitter.vertex(place, (shells[face], is_back));
                if index as usize == assembly.positions.len() {
                    // The simplifier welds by position, so the back of a sheet is moved by the least that can be.
                    let position = positions[place as usize];
                    assembly.positions.push(if is_back { position.with_x(position.x.next_up()) } else { position });
                    assembly.sources.push(Source {
                        member: owners[face].0,
                        vertex: vertex - owners[face].1,
                        shell: shells[face],
                    });
                    assembly.locks.push(if is_locked[vertex as usize] { SIMPLIFY_VERTEX_LOCK } else { 0 });
                }
                assembly.indices.push(index);
            }
        }
        let mut first = 0;
        for mesh in members.iter().map(|index| &meshes[*index]) {
            let (own, size) = (first..first + mesh.triangles.len(), |copy: usize| {
                mesh.places[copy].matrix3.determinant().abs().cbrt()
            });
            first = own.end;
            assembly.magnification =
                (0..mesh.places.len()).map(|copy| size(copy) / size(0)).fold(assembly.magnification, f32::max);
            assembly.members.push(Member {
                triangles: mesh.triangles.to_vec(),
                shells: shells[own.clone()].to_vec(),
                is_turned: is_turned[own].to_vec(),
                is_mirrored: mesh.places[0].matrix3.determinant() < 0.0,
                copies: mesh.places.len(),
            });
        }
        assembly
    }

    fn triangle_count(&self) -> usize {
        self.members.iter().map(|member| member.triangles.len()).sum()
    }

    /// How often one of its triangles is drawn, in the mean.
    pub(super) fn copies(&self) -> f64 {
        self.members.iter().map(|own| own.copies * own.triangles.len()).sum::<usize>() as f64
            / self.triangle_count() as f64
    }

    /// The triangles that are left on the way to a count or an error, and the error.
    fn collapsed(&self, indices: &[u32], locks: &[u8], count: usize, target_error: f32) -> (Vec<u32>, f32) {
        let vertices = Vertices { positions: &self.positions, locks, ..Vertices::default() };
        let options = SIMPLIFY_ERROR_ABSOLUTE | SIMPLIFY_SPARSE;
        // A small closed mesh would vanish if it were taken all the way.
        for count in std::iter::successors(Some(count.max(MIN_TRIANGLES)), |count| Some(2 * count)) {
            if 3 * count >= indices.len() {
                break;
            }
            let target = SimplifyTarget { target_index_count: 3 * count, target_error, options };
            let (left, error) = vertices.collapse(indices, target);
            if !left.is_empty() {
                return (left, error);
            }
        }
        (indices.to_vec(), 0.0)
    }

    /// The error in the world at each halving of its triangles.
    pub(super) fn errors(&self) -> Vec<(usize, f32)> {
        let (mut curve, mut indices, mut sum) = (vec![(self.triangle_count(), 0.0)], self.indices.clone(), 0.0);
        loop {
            let (left, error) = self.collapsed(&indices, &self.locks, indices.len() / 6, f32::MAX);
            if 10 * left.len() >= 9 * indices.len() {
                return curve;
            }
            (indices, sum) = (left, sum + error * self.magnification);
            curve.push((indices.len() / 3, sum));
        }
    }

    /// The indices at about a count of triangles, of which each member keeps at least one.
    fn indices_at(&self, count: usize) -> Vec<u32> {
        let no_error = NO_ERROR * Bounds::around(self.positions.iter().copied()).size().max_element();
        let run = |locks: &[u8]| match self.collapsed(&self.indices, locks, count, f32::MAX) {
            (left, error) if error < no_error / 4.0 => self.collapsed(&left, locks, 0, no_error).0,
            (left, _) => left,
        };
        let left = run(&self.locks);
        let mut is_there = vec![false; self.members.len()];
        left.iter().for_each(|vertex| is_there[self.sources[*vertex as usize].member] = true);
        if !is_there.contains(&false) {
            return left;
        }
        let mut locks = self.locks.clone();
        for triangle in self.indices.chunks_exact(3) {
            if !std::mem::replace(&mut is_there[self.sources[triangle[0] as usize].member], true) {
                triangle.iter().for_each(|vertex| locks[*vertex as usize] = SIMPLIFY_VERTEX_LOCK);
            }
        }
        run(&locks)
    }

    /// Each member, when all have about a count of triangles together.
    pub(super) fn simplified(&self, count: usize) -> Vec<Simplified> {
        let mut left: Vec<Vec<(u32, [u32; 3])>> = vec![Vec::new(); self.members.len()];
        if count.max(MIN_TRIANGLES) < self.triangle_count() {
            for triangle in self.indices_at(count).as_chunks::<3>().0 {
                let sources = triangle.map(|vertex| &self.sources[vertex as usize]);
                let Source { member, shell, .. } = *sources[0];
                if sources.iter().all(|source| source.member == member) {
                    left[member]
                        .push((shell, turned(sources.map(|source| source.vertex), self.members[member].is_mirrored)));
                }
            }
        }
        let finish = |(member, mut left): (&Member, Vec<(u32, [u32; 3])>)| {
            if left.is_empty() || left.len() == member.triangles.len() {
                let all =
                    member.triangles.iter().zip(&member.is_turned).map(|(own, is_turned)| turned(*own, *is_turned));
                left = member.shells.iter().copied().zip(all).collect();
            }
            left.sort_by_key(|(shell, _)| *shell);
            let (shells, triangles) = left.into_iter().unzip();
            Simplified {
                triangles,
                shells,
                original_shells: member.shells.clone(),
                is_turned: member.is_turned.clone(),
            }
        };
        self.members.iter().zip(left).map(finish).collect()
    }
}
