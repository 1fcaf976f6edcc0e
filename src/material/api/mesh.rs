//! What the material needs of a mesh beyond Bevy's own attributes.

use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::{NoAutoAabb, NoFrustumCulling};
use bevy::mesh::morph::MorphAttributes;
use bevy::mesh::{Indices, MeshVertexAttribute, PrimitiveTopology, VertexAttributeValues, VertexFormat};
use bevy::prelude::*;

use super::material::PhongMaterial;
use crate::assets::Submesh;
use crate::geometry::Geometry;
use crate::scene::limits;
use crate::scene::rigging::Rigging;
use crate::texture::color::to_srgb;

const FIRST_ID: u64 = 0x7068_6f6e_6700;
pub(crate) const WELD_DIRECTION: MeshVertexAttribute =
    MeshVertexAttribute::new("Phong_WeldDirection", FIRST_ID, VertexFormat::Float32x3);
pub(crate) const WELD_UV: MeshVertexAttribute =
    MeshVertexAttribute::new("Phong_WeldUv", FIRST_ID + 1, VertexFormat::Float32x2);
/// Three times the triangle's number, plus the corner's.
pub(crate) const CORNER: MeshVertexAttribute =
    MeshVertexAttribute::new("Phong_Corner", FIRST_ID + 2, VertexFormat::Uint32);
pub(crate) const U_GRADIENT: MeshVertexAttribute =
    MeshVertexAttribute::new("Phong_UGradient", FIRST_ID + 3, VertexFormat::Float32x3);
pub(crate) const V_GRADIENT: MeshVertexAttribute =
    MeshVertexAttribute::new("Phong_VGradient", FIRST_ID + 4, VertexFormat::Float32x3);

/// Gives each triangle of a triangle list its own three vertices, which [`Shading::Flat`](crate::scene::Shading::Flat)
/// needs to find the triangle's centroid. Call it before the mesh is added to `Assets<Mesh>`, and not on one that
/// morphs.
pub fn split_triangles(mesh: &mut Mesh) {
    mesh.duplicate_vertices();
    mesh.insert_attribute(CORNER, (0..mesh.count_vertices() as u32).collect::<Vec<_>>());
}

/// The extra data that a mesh is built with. Each is paid for only when something uses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Extras {
    pub(crate) welds: bool,
    pub(crate) corners: bool,
    pub(crate) uv_gradients: bool,
    /// Colours as an sRGB file stores them.
    pub(crate) stored_colors: bool,
    pub(crate) deformers: Deformers,
}

/// Which of a geometry's ways to move a mesh is built with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Deformers {
    pub(crate) skin: bool,
    pub(crate) morphs: bool,
}

impl Deformers {
    /// Those that a geometry and its node both have. `corners` is as in [`Extras`].
    pub(crate) fn of(geometry: &Geometry, rigging: &Rigging, corners: bool) -> Self {
        let targets = geometry.morph_targets().len();
        let vertices = if corners { geometry.indices.len() } else { geometry.positions.len() };
        let has_weights = rigging.morphs.as_ref().is_some_and(|(_, weights)| weights.len() == targets);
        Self {
            skin: rigging.skin.is_some() && !geometry.influences.is_empty(),
            morphs: has_weights && limits::can_morph(targets, vertices),
        }
    }
}

fn morph_targets(geometry: &Geometry, corners: bool) -> Vec<MorphAttributes> {
    let order = if corners { geometry.indices.clone() } else { (0..geometry.positions.len() as u32).collect() };
    let shifts = |target: &[Vec<Vec3>; 2], vertex: u32| {
        let [position, normal] = target.each_ref().map(|list| list.get(vertex as usize).copied().unwrap_or_default());
        MorphAttributes::new(position, normal, Vec3::ZERO)
    };
    geometry.morph_targets().iter().flat_map(|target| order.iter().map(move |vertex| shifts(target, *vertex))).collect()
}

/// The gradients of u and of v along the surface at each vertex, averaged by area.
fn uv_gradients(geometry: &Geometry) -> (Vec<Vec3>, Vec<Vec3>) {
    let mut sums = vec![(Vec3::ZERO, Vec3::ZERO, 0.0); geometry.positions.len()];
    for triangle in geometry.triangles().iter().filter(|_| !geometry.uvs.is_empty()) {
        let ([a, b, c], normal) = (geometry.corners(*triangle), geometry.area_normal(*triangle));
        let [s, t] = [1, 2].map(|corner| geometry.uvs[triangle[corner] as usize] - geometry.uvs[triangle[0] as usize]);
        let gradient = |axis: usize| normal.normalize_or_zero().cross((b - a) * t[axis] - (c - a) * s[axis]);
        for vertex in triangle {
            let (u, v, area) = &mut sums[*vertex as usize];
            (*u, *v, *area) = (*u + gradient(0), *v + gradient(1), *area + normal.length());
        }
    }
    sums.into_iter().map(|(u, v, area): (_, _, f32)| (u / area.max(1e-30), v / area.max(1e-30))).unzip()
}

pub(crate) fn build(submesh: &Submesh, extras: Extras, usage: RenderAssetUsages) -> Mesh {
    let geometry = &submesh.geometry;
    let mut mesh = Mesh::new(PrimitiveTopology::TriangleList, usage)
        .with_inserted_indices(Indices::U32(geometry.indices.clone()))
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, geometry.positions.clone())
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, geometry.normals.clone());
    for (attribute, uvs) in [(Mesh::ATTRIBUTE_UV_0, &geometry.uvs), (Mesh::ATTRIBUTE_UV_1, &geometry.second_uvs)]
        .into_iter()
        .filter(|(_, uvs)| !uvs.is_empty())
    {
        mesh.insert_attribute(attribute, uvs.iter().map(|uv| [uv.x, 1.0 - uv.y]).collect::<Vec<_>>());
    }
    for (attribute, values) in
        [(Mesh::ATTRIBUTE_COLOR, &geometry.colors), (Mesh::ATTRIBUTE_TANGENT, &geometry.tangents)]
            .into_iter()
            .filter(|(_, values)| !values.is_empty())
    {
        mesh.insert_attribute(attribute, values.clone());
    }
    if extras.stored_colors && !geometry.colors.is_empty() {
        let stored = geometry.colors.iter().map(|color| color.xyz().map(to_srgb).extend(color.w));
        mesh.insert_attribute(Mesh::ATTRIBUTE_COLOR, stored.collect::<Vec<_>>());
    }
    if extras.welds {
        mesh.insert_attribute(WELD_DIRECTION, submesh.welds().directions.clone());
        mesh.insert_attribute(WELD_UV, submesh.welds().uvs.clone());
    }
    if extras.uv_gradients {
        let (u, v) = uv_gradients(geometry);
        mesh.insert_attribute(U_GRADIENT, u);
        mesh.insert_attribute(V_GRADIENT, v);
    }
    if extras.deformers.skin {
        let (joints, weights): (_, Vec<[f32; 4]>) =
            geometry.influences.iter().map(|own| (own.joints, own.weights())).unzip();
        mesh.insert_attribute(Mesh::ATTRIBUTE_JOINT_INDEX, VertexAttributeValues::Uint16x4(joints));
        mesh.insert_attribute(Mesh::ATTRIBUTE_JOINT_WEIGHT, weights);
    }
    if extras.corners {
        split_triangles(&mut mesh);
    }
    if extras.deformers.morphs {
        mesh.set_morph_targets(morph_targets(geometry, extras.corners));
    }
    mesh
}

/// Marks a `NoFrustumCulling` as ours to remove.
#[derive(Component)]
pub(crate) struct Displaced;

/// Bevy's bounds know nothing of displacement, so a displaced mesh without bounds of its own is never culled.
#[expect(clippy::type_complexity, reason = "a query")]
pub(crate) fn keep_displaced_meshes_visible(
    mut commands: Commands,
    materials: Res<Assets<PhongMaterial>>,
    meshes: Query<
        (Entity, Ref<MeshMaterial3d<PhongMaterial>>, Has<Displaced>, Has<NoFrustumCulling>),
        Without<NoAutoAabb>,
    >,
) {
    for (entity, material, was_displaced, is_never_culled) in
        meshes.iter().filter(|(_, material, ..)| materials.is_changed() || material.is_changed())
    {
        let is_displaced = materials.get(&material.0).is_some_and(PhongMaterial::moves_vertices);
        if is_displaced && !is_never_culled {
            commands.entity(entity).try_insert((Displaced, NoFrustumCulling));
        } else if was_displaced && !is_displaced {
            commands.entity(entity).try_remove::<(Displaced, NoFrustumCulling)>();
        }
    }
}
