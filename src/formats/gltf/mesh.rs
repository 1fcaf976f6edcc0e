//! The triangles of one glTF primitive, in their default pose.

use ::gltf::json::Index;
use glam::{Affine3A, Mat4, Vec2, Vec3, Vec4};
use serde_json::Value;

use super::accessor::Data;
use super::document::{list, number_of};
use crate::formats::model::check_triangle_count;
use crate::formats::rig::Room;
use crate::formats::{ReadError, malformed};
use crate::geometry::{Geometry, Influences};

const TRIANGLES: usize = 4;
const STRIP: usize = 5;
const FAN: usize = 6;

pub(super) struct Primitive<'a> {
    data: &'a Data<'a>,
    source: &'a Value,
    mode: usize,
    #[cfg(feature = "draco")]
    unpacked: Option<super::draco::DecodedPrimitive<'a>>,
}

impl<'a> Primitive<'a> {
    /// Reads a primitive. None for points and lines.
    pub(super) fn new(source: &'a Value, data: &'a Data<'a>) -> Result<Option<Self>, ReadError> {
        let mode = number_of(&source["mode"]).unwrap_or(TRIANGLES);
        if !(TRIANGLES..=FAN).contains(&mode) || source["attributes"]["POSITION"].is_null() {
            return Ok(None);
        }
        Ok(Some(Self {
            data,
            source,
            mode,
            #[cfg(feature = "draco")]
            unpacked: super::draco::DecodedPrimitive::of(source, data)?,
        }))
    }

    fn plain<const N: usize, T: From<[f32; N]>>(&self, accessor: &Value) -> Result<Vec<T>, ReadError> {
        let found = self.data.document.named("accessors", accessor)?;
        found.map_or(Ok(Vec::new()), |(index, _)| self.data.floats(Index::new(index as u32)))
    }

    /// Empty when the primitive lacks the attribute.
    fn attribute<const N: usize, T: From<[f32; N]>>(&self, name: &str) -> Result<Vec<T>, ReadError> {
        let accessor = &self.source["attributes"][name];
        #[cfg(feature = "draco")]
        if let Some((unpacked, (_, described))) =
            self.unpacked.as_ref().zip(self.data.document.named("accessors", accessor)?)
            && let Some(values) = unpacked.floats(name, described["normalized"] == true)
        {
            return Ok(values);
        }
        self.plain(accessor)
    }

    fn by_vertex<const N: usize, T: From<[f32; N]>>(&self, name: &str, count: usize) -> Result<Vec<T>, ReadError> {
        match self.attribute(name)? {
            values if values.is_empty() || values.len() == count => Ok(values),
            values => Err(malformed!(
                "accessors[{}] has {} elements for {count} vertices",
                self.source["attributes"][name],
                values.len()
            )),
        }
    }

    /// The indices. None when the vertices are to be taken in their order.
    fn indices(&self) -> Result<Option<Vec<u32>>, ReadError> {
        #[cfg(feature = "draco")]
        if let Some(unpacked) = &self.unpacked {
            return Ok(Some(unpacked.indices()));
        }
        let document = self.data.document;
        let indices = document.named("accessors", &self.source["indices"])?;
        let counted = indices.or(document.named("accessors", &self.source["attributes"]["POSITION"])?);
        let corners = counted.and_then(|(_, accessor)| accessor["count"].as_u64()).unwrap_or(0);
        check_triangle_count(if self.mode == TRIANGLES { corners / 3 } else { corners })?;
        indices.map(|(index, _)| self.data.read(Index::new(index as u32), |[index]| index as u32)).transpose()
    }

    fn triangles(&self, order: Vec<u32>) -> Vec<u32> {
        #[cfg(feature = "draco")]
        if self.unpacked.is_some() {
            return order;
        }
        match self.mode {
            STRIP => order
                .windows(3)
                .enumerate()
                .flat_map(|(step, at)| [at[0], at[1 + step % 2], at[2 - step % 2]])
                .collect(),
            FAN => order.windows(2).skip(1).flat_map(|at| [at[0], at[1], order[0]]).collect(),
            _ => order[..order.len() / 3 * 3].to_vec(),
        }
    }

    /// `uv_sets` are the numbers of the two sets to keep.
    pub(super) fn geometry(&self, uv_sets: [usize; 2]) -> Result<Geometry, ReadError> {
        let order = self.indices()?;
        let positions: Vec<Vec3> = self.attribute("POSITION")?;
        let count = positions.len();
        let order = order.unwrap_or_else(|| (0..count as u32).collect());
        if let Some(index) = order.iter().find(|index| **index as usize >= count) {
            return Err(malformed!("a face uses vertex {index}, but there are only {count}"));
        }
        let [uvs, second_uvs] = uv_sets.map(|set| -> Result<Vec<Vec2>, ReadError> {
            let downward: Vec<Vec2> = self.by_vertex(&format!("TEXCOORD_{set}"), count)?;
            Ok(downward.into_iter().map(|uv| uv.with_y(1.0 - uv.y)).collect())
        });
        Ok(Geometry {
            normals: self.by_vertex("NORMAL", count)?,
            uvs: uvs?,
            second_uvs: second_uvs?,
            colors: self.by_vertex::<4, Vec4>("COLOR_0", count)?,
            tangents: self.by_vertex::<4, Vec4>("TANGENT", count)?,
            positions,
            indices: self.triangles(order),
            ..Geometry::default()
        })
    }

    pub(super) fn morph(&self, weights: &[f32], geometry: &mut Geometry) -> Result<(), ReadError> {
        for (target, weight) in list(&self.source["targets"]).iter().zip(weights).filter(|(_, weight)| **weight != 0.0)
        {
            for (name, values) in [("POSITION", &mut geometry.positions), ("NORMAL", &mut geometry.normals)] {
                for (value, change) in values.iter_mut().zip(self.plain::<3, Vec3>(&target[name])?) {
                    *value += change * *weight;
                }
            }
            for (tangent, change) in geometry.tangents.iter_mut().zip(self.plain::<3, Vec3>(&target["TANGENT"])?) {
                *tangent += (change * *weight).extend(0.0);
            }
        }
        Ok(())
    }

    /// Gives a geometry the first `count` morph targets. Those that the primitive lacks move nothing.
    pub(super) fn add_morphs(&self, count: usize, geometry: &mut Geometry, room: &mut Room) -> Result<(), ReadError> {
        let vertices = geometry.positions.len();
        room.take_morphs(count, vertices)?;
        for (target, name) in (0..count).flat_map(|at| ["POSITION", "NORMAL"].map(|name| (at, name))) {
            let shifts = self.plain::<3, Vec3>(&self.source["targets"][target][name])?;
            if !shifts.is_empty() && shifts.len() != vertices {
                return Err(malformed!("a morph target has {} elements for {vertices} vertices", shifts.len()));
            }
            geometry.morphs.push(shifts);
        }
        Ok(())
    }

    /// The joints of each vertex. One that has none gets the number `joint_count`.
    pub(super) fn influences(&self, joint_count: usize, vertices: usize) -> Result<Vec<Influences>, ReadError> {
        let mut sets = Vec::new();
        for set in 0..2 {
            let [joints, weights] =
                ["JOINTS", "WEIGHTS"].map(|name| self.by_vertex::<4, [f32; 4]>(&format!("{name}_{set}"), vertices));
            sets.push((joints?, weights?));
        }
        let of_vertex = |vertex: usize| {
            let given =
                sets.iter().filter_map(|(joints, weights)| Some(joints.get(vertex)?.iter().zip(weights.get(vertex)?)));
            let known = given.flatten().filter(|(joint, _)| (**joint as usize) < joint_count);
            Influences::strongest(known.map(|(joint, weight)| (*joint as u16, *weight)))
                .unwrap_or(Influences::only(joint_count as u16))
        };
        Ok((0..vertices).map(of_vertex).collect())
    }

    /// Moves the vertices by the joints' `world_from_mesh`. Returns which of them are mirrored by that.
    pub(super) fn pose_skin(&self, joints: &[Mat4], geometry: &mut Geometry) -> Result<Vec<bool>, ReadError> {
        let mut blends = vec![Mat4::ZERO; geometry.positions.len()];
        for set in 0..2 {
            let [indices, weights] =
                ["JOINTS", "WEIGHTS"].map(|name| self.by_vertex::<4, [f32; 4]>(&format!("{name}_{set}"), blends.len()));
            for (blend, (indices, weights)) in blends.iter_mut().zip(indices?.into_iter().zip(weights?)) {
                *blend += (0..4).filter_map(|at| Some(*joints.get(indices[at] as usize)? * weights[at])).sum::<Mat4>();
            }
        }
        let mut mirrored = vec![false; blends.len()];
        for (vertex, blend) in blends.into_iter().enumerate().filter(|(_, blend)| blend.w_axis.w > 0.0) {
            let matrix = Affine3A::from_mat4(blend / blend.w_axis.w);
            let handedness = matrix.matrix3.determinant().signum();
            mirrored[vertex] = handedness < 0.0;
            geometry.positions[vertex] = matrix.transform_point3(geometry.positions[vertex]);
            if let Some(normal) = geometry.normals.get_mut(vertex) {
                *normal = matrix.matrix3.inverse().transpose() * *normal;
            }
            if let Some(tangent) = geometry.tangents.get_mut(vertex) {
                *tangent = (matrix.matrix3 * tangent.truncate()).extend(tangent.w * handedness);
            }
        }
        Ok(mirrored)
    }
}
