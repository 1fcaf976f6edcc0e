//! Gives simplified triangles their normals and their place in an atlas.

use glam::{Mat3A, Vec2, Vec3};

use crate::bake::error::BakeError;
use crate::formats::Progress;
use crate::geometry::adjacency::{Welded, next_corner};
use crate::geometry::budget::Simplified;
use crate::geometry::unwrap::{UnwrapOptions, Unwrapper};
use crate::geometry::{Geometry, weld};

/// Faces whose normals have a lower cosine meet at a hard edge, if their charts part there.
const CREASE: f32 = 0.6;
/// Below this cosine they always do, as a shared normal would lie almost flat on both.
const SHARP: f32 = -0.3;

/// A submesh on its way from the simplifier.
pub(super) struct LowPolyMesh<'a> {
    pub(super) simplified: &'a Simplified,
    pub(super) positions: &'a [Vec3],
    /// The original's normals, if they still describe the shape.
    pub(super) normals: Option<&'a [Vec3]>,
    pub(super) turn: Mat3A,
}

/// Sets the normals of triangles that have three vertices each. Without coordinates, every crease is hard.
fn set_normals(shell: &mut Geometry) {
    let mesh =
        Welded { positions: &shell.positions, triangles: &weld::welded_triangles(&shell.positions, shell.triangles()) };
    let shares_uv =
        |a: u32, b: u32| shell.uvs.get(a as usize).is_some_and(|uv| *uv == shell.uvs[next_corner(b) as usize]);
    let is_smooth = |a: u32, b: u32| {
        let [own, other] = [a, b].map(|edge| mesh.area_normal(edge).try_normalize());
        let least = if shares_uv(a, b) && shares_uv(b, a) { SHARP } else { CREASE };
        own.zip(other).is_none_or(|(own, other)| own.dot(other) > least)
    };
    let weighted = |corner: u32| {
        mesh.area_normal(corner) / mesh.area_normal(corner).length().sqrt().max(1e-18) * mesh.angle(corner)
    };
    shell.normals =
        mesh.adjacency().corner_means(is_smooth, weighted).into_iter().map(|own| own.normalize_or(Vec3::Y)).collect();
}

impl LowPolyMesh<'_> {
    /// A mesh for each shell, with three vertices to a triangle.
    fn shells(&self) -> Vec<Geometry> {
        let mut triangles = self.simplified.triangles.iter();
        let shell = |faces: &[u32]| {
            let vertices: Vec<u32> = triangles.by_ref().take(faces.len()).flatten().copied().collect();
            let gathered = |list: &[Vec3]| vertices.iter().map(|vertex| list[*vertex as usize]).collect();
            let mut shell = Geometry {
                positions: gathered(self.positions),
                normals: self.normals.map(gathered).unwrap_or_default(),
                indices: (0..vertices.len() as u32).collect(),
                ..Geometry::default()
            };
            if self.normals.is_none() {
                set_normals(&mut shell);
            }
            shell
        };
        self.simplified.shells.chunk_by(|a, b| a == b).map(shell).collect()
    }
}

/// The mesh with one vertex for all that are equal.
pub(super) fn with_shared_vertices(mesh: Geometry) -> Geometry {
    let uv = |vertex: usize| mesh.uvs.get(vertex).copied().unwrap_or(Vec2::ZERO).extend(0.0);
    let firsts = weld::first_equal(mesh.positions.len(), |vertex| {
        [mesh.positions[vertex], mesh.normals[vertex], uv(vertex)].map(weld::bits)
    });
    Geometry { indices: mesh.indices.iter().map(|vertex| firsts[*vertex as usize]).collect(), ..mesh }
        .without_unused_vertices()
}

/// The meshes with coordinates in one square, and the gap between their charts that there was room for.
pub(super) fn unwrapped(
    meshes: &[LowPolyMesh],
    gap: f32,
    progress: &Progress,
) -> Result<(Vec<Geometry>, f32), BakeError> {
    progress.begin("Unwrapping".to_owned())?;
    let all: Vec<Vec<Geometry>> = meshes.iter().map(LowPolyMesh::shells).collect();
    let turned = all.iter().zip(meshes).flat_map(|(shells, mesh)| shells.iter().map(|shell| (shell, mesh.turn)));
    let unwrapper = Unwrapper::new(turned.enumerate().map(|(owner, (shell, turn))| (shell, turn, owner)));
    let packed =
        unwrapper.unwrap(UnwrapOptions { gap, ..UnwrapOptions::default() }, &|share| progress.reach(share).is_ok());
    let (layout, gap) = packed.ok_or(BakeError::Cancelled)?;
    let mut uvs = layout.points.into_iter();
    let join = |(shells, mesh): (Vec<Geometry>, &LowPolyMesh)| {
        let mut whole = Geometry::default();
        for mut shell in shells {
            shell.uvs = uvs.by_ref().take(shell.indices.len()).collect();
            if mesh.normals.is_none() {
                set_normals(&mut shell);
            }
            whole.append(&shell);
        }
        with_shared_vertices(whole)
    };
    Ok((all.into_iter().zip(meshes).map(join).collect(), gap))
}
