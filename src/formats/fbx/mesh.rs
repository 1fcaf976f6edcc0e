//! An FBX mesh's triangles.

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::load::vector;
use super::rig;
use crate::formats::model::{Import, check_triangle_count, local_origin};
use crate::formats::{ReadError, malformed};
use crate::geometry::Geometry;
use crate::geometry::weld::Splitter;
use crate::scene::Node;
use crate::texture::color::to_linear;

/// Adds a part for each of the mesh's materials. `material` gives the name of the one in a slot, and the
/// two sets of coordinates that it needs.
pub(super) fn add_parts(
    mesh: &ufbx::Mesh,
    name: &str,
    import: &mut Import,
    material: impl Fn(usize) -> Option<(String, [usize; 2])>,
) -> Result<Vec<Node>, ReadError> {
    if mesh.num_point_faces + mesh.num_line_faces > 0 {
        import.model.warn("points and lines were skipped");
    }
    let origin = local_origin(mesh.vertex_position.values.iter().copied().map(vector));
    let mut splitter = Splitter::new(mesh.vertex_position.values.len());
    let mut nodes = Vec::new();
    let parts: Vec<&ufbx::MeshPart> = mesh.material_parts.iter().filter(|part| part.num_triangles > 0).collect();
    for part in &parts {
        check_triangle_count(part.num_triangles as u64)?;
        let (material, uv_sets) = material(part.index as usize).unzip();
        let uv_sets = import.uv_sets(uv_sets.unwrap_or([0, 1]));
        let name = material
            .as_ref()
            .filter(|_| parts.len() > 1)
            .map_or(name.to_owned(), |material| format!("{name} {material}"));
        let (geometry, sources) = geometry(mesh, part, uv_sets, origin, &mut splitter)?;
        let bind_pose = rig::is_deformed(mesh).then(|| rig::bind_pose(mesh, &sources, geometry.clone(), import));
        let node = import.add_part(&name, geometry, material, origin)?;
        node.iter().zip(bind_pose).for_each(|(node, own)| import.set_bind_pose(node, own));
        nodes.extend(node);
    }
    Ok(nodes)
}

/// A part's triangles, and the mesh's number for each of their vertices.
fn geometry(
    mesh: &ufbx::Mesh,
    part: &ufbx::MeshPart,
    uv_sets: [usize; 2],
    origin: Vec3,
    splitter: &mut Splitter<[u32; 4]>,
) -> Result<(Geometry, Vec<u32>), ReadError> {
    let [uvs, second_uvs] = uv_sets.map(|set| mesh.uv_sets.get(set).map(|set| &set.vertex_uv));
    let uvs = uvs.unwrap_or(&mesh.vertex_uv);
    let lists: [&[u32]; 4] = [
        &mesh.vertex_normal.indices,
        &uvs.indices,
        second_uvs.map_or(&[], |uvs| &uvs.indices),
        &mesh.vertex_color.indices,
    ];
    let mut indices = Vec::with_capacity(3 * part.num_triangles);
    let mut corners = Vec::new();
    for face in part.face_indices.iter().map(|face| mesh.faces[*face as usize]) {
        corners.clear();
        match face.num_indices {
            3 => corners.extend(face.index_begin..face.index_begin + 3),
            _ => drop(ufbx::triangulate_face_vec(&mut corners, mesh, face)),
        }
        for corner in corners.iter().map(|corner| *corner as usize) {
            let position = mesh
                .vertex_position
                .indices
                .get(corner)
                .filter(|index| (**index as usize) < mesh.vertex_position.values.len());
            let key = lists.map(|list| list.get(corner).copied().unwrap_or(u32::MAX));
            indices.push(
                splitter.vertex(*position.ok_or_else(|| malformed!("a face uses a vertex that does not exist"))?, key),
            );
        }
    }
    let (sources, keys) = splitter.take();

    /// One value for each vertex, or none if no vertex has one.
    fn gather<T: Copy, U: Copy>(
        keys: &[[u32; 4]],
        list: usize,
        values: &[T],
        absent: U,
        convert: impl Fn(T) -> U,
    ) -> Vec<U> {
        let values = keys.iter().map(|key| values.get(key[list] as usize));
        if values.clone().all(|value| value.is_none()) {
            Vec::new()
        } else {
            values.map(|value| value.copied().map_or(absent, &convert)).collect()
        }
    }
    let uv = |uv: ufbx::Vec2| Vec2::new(uv.x as f32, uv.y as f32);
    let in_bytes = mesh.vertex_color.values.iter().any(|color| color.x.max(color.y).max(color.z) > 2.0);
    let color = |color: ufbx::Vec4| {
        let encoded = DVec3::new(color.x, color.y, color.z).as_vec3() / if in_bytes { 255.0 } else { 1.0 };
        encoded.map(to_linear).extend(color.w.min(1.0) as f32)
    };
    let geometry = Geometry {
        positions: sources
            .iter()
            .map(|index| (vector(mesh.vertex_position.values[*index as usize]) - origin.as_dvec3()).as_vec3())
            .collect(),
        normals: gather(&keys, 0, &mesh.vertex_normal.values, Vec3::ZERO, |normal| vector(normal).as_vec3()),
        uvs: gather(&keys, 1, &uvs.values, Vec2::ZERO, uv),
        second_uvs: gather(&keys, 2, second_uvs.map_or(&[], |uvs| &uvs.values), Vec2::ZERO, uv),
        colors: gather(&keys, 3, &mesh.vertex_color.values, Vec4::ONE, color),
        indices,
        ..Geometry::default()
    };
    Ok((geometry, sources))
}
