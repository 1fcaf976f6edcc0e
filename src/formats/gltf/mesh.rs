//! A glTF file's meshes.

use ::gltf::json::mesh::{Mode, Primitive, Semantic};
use ::gltf::json::validation::Checked;
use ::gltf::json::{self, Index};
use glam::{Affine3A, Mat4, Vec2, Vec3, Vec4};

use super::accessor::Data;
use super::{Reader, item};
use crate::formats::model::check_triangle_count;
use crate::formats::{ReadError, malformed};
use crate::geometry::{Geometry, normals};
use crate::scene::Node;

impl Reader<'_, '_> {
    /// A node for each primitive of the node's mesh.
    pub(super) fn parts(&mut self, node: &json::Node) -> Result<Vec<Node>, ReadError> {
        let Some(index) = node.mesh else { return Ok(Vec::new()) };
        let mesh = item(&self.data.root.meshes, index, "meshes")?;
        if let (Some(parts), None) = (&self.meshes[index.value()], node.skin) {
            return Ok(parts.clone());
        }
        let joints = node.skin.map(|skin| self.joints(skin)).transpose()?;
        let name = mesh.name.as_ref().or(node.name.as_ref()).map_or("", String::as_str);
        let mut parts = Vec::new();
        for primitive in &mesh.primitives {
            let Some(mut geometry) = geometry(self.data, primitive)? else {
                self.import.model.warn("points and lines were skipped");
                continue;
            };
            if primitive.targets.as_ref().is_some_and(|targets| !targets.is_empty()) {
                self.import.model.warn("morph targets were skipped");
            }
            if let Some(joints) = &joints {
                pose_skin(self.data, primitive, joints, &mut geometry)?;
            }
            let material = primitive.material.map(|index| {
                self.materials
                    .get(index.value())
                    .cloned()
                    .ok_or_else(|| malformed!("materials[{index}] is used but does not exist"))
            });
            parts.extend(
                self.import
                    .add_part(name, geometry, material.transpose()?, Vec3::ZERO)
                    .map_err(|cause| cause.within(format!("meshes[{index}]")))?,
            );
        }
        if joints.is_none() {
            self.meshes[index.value()] = Some(parts.clone());
        }
        Ok(parts)
    }

    /// The `world_from_mesh` that each joint gives in the rest pose.
    fn joints(&self, index: Index<json::Skin>) -> Result<Vec<Mat4>, ReadError> {
        let skin = item(&self.data.root.skins, index, "skins")?;
        let inverse_binds: Vec<[f32; 16]> =
            skin.inverse_bind_matrices.map_or(Ok(Vec::new()), |matrices| self.data.floats(matrices))?;
        let joint = |(at, node): (usize, &Index<json::Node>)| {
            let world_from_joint = self.placed.get(node.value()).copied().flatten().unwrap_or(Affine3A::IDENTITY);
            world_from_joint * inverse_binds.get(at).map_or(Mat4::IDENTITY, Mat4::from_cols_array)
        };
        Ok(skin.joints.iter().enumerate().map(joint).collect())
    }
}

/// One value for each of `count` vertices, or none when the primitive lacks the attribute.
fn attribute<const N: usize, T: From<[f32; N]>>(
    data: &Data,
    primitive: &Primitive,
    semantic: Semantic,
    count: usize,
) -> Result<Vec<T>, ReadError> {
    let Some(index) = primitive.attributes.get(&Checked::Valid(semantic)) else { return Ok(Vec::new()) };
    match item(&data.root.accessors, *index, "accessors")?.count.0 {
        own if own == count as u64 => data.floats(*index),
        own => Err(malformed!("accessors[{index}] has {own} elements for {count} vertices")),
    }
}

fn geometry(data: &Data, primitive: &Primitive) -> Result<Option<Geometry>, ReadError> {
    let Checked::Valid(mode @ (Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan)) = primitive.mode else {
        return Ok(None);
    };
    let Some(positions) = primitive.attributes.get(&Checked::Valid(Semantic::Positions)) else { return Ok(None) };
    let corners = item(&data.root.accessors, primitive.indices.unwrap_or(*positions), "accessors")?.count.0;
    check_triangle_count(if mode == Mode::Triangles { corners / 3 } else { corners })?;
    let positions: Vec<Vec3> = data.floats(*positions)?;
    let count = positions.len();
    let order = primitive
        .indices
        .map_or_else(|| Ok((0..count as u32).collect()), |indices| data.read(indices, |[index]| index as u32))?;
    if let Some(index) = order.iter().find(|index| **index as usize >= count) {
        return Err(malformed!("a face uses vertex {index}, but there are only {count}"));
    }
    let indices = match mode {
        Mode::TriangleStrip => {
            order.windows(3).enumerate().flat_map(|(step, at)| [at[0], at[1 + step % 2], at[2 - step % 2]]).collect()
        }
        Mode::TriangleFan => order.windows(2).skip(1).flat_map(|at| [at[0], at[1], order[0]]).collect(),
        _ => order[..order.len() / 3 * 3].to_vec(),
    };
    let uvs = |set: u32| -> Result<Vec<Vec2>, ReadError> {
        Ok(attribute(data, primitive, Semantic::TexCoords(set), count)?
            .into_iter()
            .map(|[u, v]: [f32; 2]| Vec2::new(u, 1.0 - v))
            .collect())
    };
    let mut geometry = Geometry {
        normals: attribute(data, primitive, Semantic::Normals, count)?,
        uvs: uvs(0)?,
        second_uvs: uvs(1)?,
        colors: attribute::<4, Vec4>(data, primitive, Semantic::Colors(0), count)?,
        tangents: attribute::<4, Vec4>(data, primitive, Semantic::Tangents, count)?,
        positions,
        indices,
    };
    if !normals::are_usable(&geometry)
        || !geometry.tangents.iter().all(|tangent| tangent.truncate().try_normalize().is_some())
    {
        geometry.tangents.clear();
    }
    Ok(Some(geometry))
}

fn pose_skin(data: &Data, primitive: &Primitive, joints: &[Mat4], geometry: &mut Geometry) -> Result<(), ReadError> {
    let mut blends = vec![Mat4::ZERO; geometry.positions.len()];
    for set in 0..2 {
        let [indices, weights] = [Semantic::Joints(set), Semantic::Weights(set)]
            .map(|semantic| attribute::<4, [f32; 4]>(data, primitive, semantic, blends.len()));
        for (blend, (indices, weights)) in blends.iter_mut().zip(indices?.into_iter().zip(weights?)) {
            *blend += (0..4).filter_map(|at| Some(*joints.get(indices[at] as usize)? * weights[at])).sum::<Mat4>();
        }
    }
    for (vertex, blend) in blends.into_iter().enumerate().filter(|(_, blend)| blend.w_axis.w > 0.0) {
        let matrix = Affine3A::from_mat4(blend / blend.w_axis.w);
        geometry.positions[vertex] = matrix.transform_point3(geometry.positions[vertex]);
        geometry
            .normals
            .get_mut(vertex)
            .into_iter()
            .for_each(|normal| *normal = matrix.matrix3.inverse().transpose() * *normal);
        geometry
            .tangents
            .get_mut(vertex)
            .into_iter()
            .for_each(|tangent| *tangent = (matrix.matrix3 * tangent.truncate()).extend(tangent.w));
    }
    Ok(())
}
