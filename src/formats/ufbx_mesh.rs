//! What OBJ and FBX share, as ufbx reads both.

use std::io::{Cursor, Read};

use glam::{DVec3, Vec2, Vec3, Vec4};

use super::model::{Import, check_triangle_count, local_origin};
use crate::formats::{ReadError, malformed};
use crate::geometry::Geometry;
use crate::geometry::weld::Splitter;
use crate::scene::{Node, limits};
use crate::texture::color::to_linear;

pub(super) fn vector(v: ufbx::Vec3) -> DVec3 {
    DVec3::new(v.x, v.y, v.z)
}

/// Frees the bytes once they are read: ufbx needs the most memory after that, while it builds its scene.
struct ReadOnce(Cursor<Vec<u8>>);

impl Read for ReadOnce {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = self.0.read(buffer)?;
        if self.0.position() == self.0.get_ref().len() as u64 {
            self.0 = Cursor::default();
        }
        Ok(count)
    }
}

/// Parses with progress. A file that claims more than its bytes could hold runs into a memory limit.
pub(super) fn load(
    bytes: Vec<u8>,
    import: &Import,
    configure: impl FnOnce(&mut ufbx::LoadOpts),
) -> Result<ufbx::SceneRoot, ReadError> {
    let size = bytes.len();
    let report = |read: &ufbx::Progress| match import.progress.reach(read.bytes_read as f32 / size as f32) {
        Ok(()) => ufbx::ProgressResult::Continue,
        Err(_) => ufbx::ProgressResult::Cancel,
    };
    let allocator = || ufbx::AllocatorOpts {
        memory_limit: size.saturating_mul(200).saturating_add(256 << 20),
        ..Default::default()
    };
    let mut options = ufbx::LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        progress_cb: ufbx::ProgressCb::Ref(&report),
        progress_interval_hint: 1 << 20,
        file_size_estimate: size as u64,
        read_buffer_size: 1 << 16,
        node_depth_limit: limits::NODE_DEPTH as u32,
        ignore_animation: true,
        skip_skin_vertices: true,
        ..Default::default()
    };
    configure(&mut options);
    let scene = ufbx::load_stream(ufbx::Stream::Read(Box::new(ReadOnce(Cursor::new(bytes)))), options);
    import.progress.reach(1.0)?;
    scene.map_err(|error| ReadError::Malformed(format!("{} {}", error.description, error.info()).trim().to_lowercase()))
}

/// Adds a part for each of the mesh's materials. `material` names the one in a slot.
pub(super) fn add_parts(
    mesh: &ufbx::Mesh,
    name: &str,
    import: &mut Import,
    material: impl Fn(usize) -> Option<String>,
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
        let material = material(part.index as usize);
        let name = material
            .as_ref()
            .filter(|_| parts.len() > 1)
            .map_or(name.to_owned(), |material| format!("{name} {material}"));
        nodes.extend(import.add_part(&name, geometry(mesh, part, origin, &mut splitter)?, material, origin)?);
    }
    Ok(nodes)
}

fn geometry(
    mesh: &ufbx::Mesh,
    part: &ufbx::MeshPart,
    origin: Vec3,
    splitter: &mut Splitter<[u32; 4]>,
) -> Result<Geometry, ReadError> {
    let second_uvs = mesh.uv_sets.get(1).map(|set| &set.vertex_uv);
    let lists: [&[u32]; 4] = [
        &mesh.vertex_normal.indices,
        &mesh.vertex_uv.indices,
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
    Ok(Geometry {
        positions: sources
            .iter()
            .map(|index| (vector(mesh.vertex_position.values[*index as usize]) - origin.as_dvec3()).as_vec3())
            .collect(),
        normals: gather(&keys, 0, &mesh.vertex_normal.values, Vec3::ZERO, |normal| vector(normal).as_vec3()),
        uvs: gather(&keys, 1, &mesh.vertex_uv.values, Vec2::ZERO, uv),
        second_uvs: gather(&keys, 2, second_uvs.map_or(&[], |uvs| &uvs.values), Vec2::ZERO, uv),
        colors: gather(&keys, 3, &mesh.vertex_color.values, Vec4::ONE, color),
        tangents: Vec::new(),
        indices,
    })
}
