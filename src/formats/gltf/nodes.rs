//! A glTF file's hierarchy, with the meshes, lights and cameras on it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ::gltf::json::{self, Index};
use glam::{Affine3A, Mat4, Quat, Vec3};
use serde_json::Value;

use super::accessor::Data;
use super::clips::mesh_target;
use super::document::{Document, item, list, number, number_of};
use super::light;
use super::material::Added;
use super::mesh::Primitive;
use crate::formats::model::{Import, Reading, attach_parts};
use crate::formats::{OverLimit, ReadError, malformed};
use crate::geometry::{Geometry, normals};
use crate::scene::rigging::{Rigged, Skin};
use crate::scene::{Lens, Node, Pose, limits};

/// Nodes below this depth become siblings. That leaves room for their instances and parts, and for a parent.
const MAX_KEPT_DEPTH: usize = limits::NODE_DEPTH - 8;

/// A node of the shown scene.
struct Reached {
    index: usize,
    /// The parent's index in the list, where parents come first.
    parent: Option<usize>,
    depth: usize,
    transform: Pose,
    world_from_node: Affine3A,
}

fn top_nodes(document: &Document, import: &mut Import) -> Result<Vec<Index<json::Node>>, ReadError> {
    let root = &document.root;
    let Some(first_filled) = root.scenes.iter().position(|scene| !scene.nodes.is_empty()) else {
        let children: BTreeSet<usize> =
            root.nodes.iter().flat_map(|node| node.children.iter().flatten()).map(Index::value).collect();
        return Ok((0..root.nodes.len())
            .filter(|index| !children.contains(index))
            .map(|index| Index::new(index as u32))
            .collect());
    };
    let named = root.scene.map(|index| item(&root.scenes, index, "scenes")).transpose()?;
    let shown = named.filter(|scene| !scene.nodes.is_empty()).unwrap_or(&root.scenes[first_filled]);
    for (index, other) in
        root.scenes.iter().enumerate().filter(|(_, other)| !other.nodes.is_empty() && other.nodes != shown.nodes)
    {
        let name = other.name.as_ref().map_or(index.to_string(), |name| format!("{name:?}"));
        import.model.warn(format!("scene {name} was skipped; only the file's main scene is read"));
    }
    Ok(shown.nodes.clone())
}

/// Lists the nodes below the top ones. Without recursion, as a chain of joints may be thousands long.
fn reach(document: &Document, top: &[Index<json::Node>]) -> Result<Vec<Reached>, ReadError> {
    let nodes = &document.root.nodes;
    let mut is_reached = vec![false; nodes.len()];
    let mut reached: Vec<Reached> = Vec::new();
    let mut waiting: Vec<_> = top.iter().rev().map(|index| (*index, None::<usize>)).collect();
    while let Some((index, mut parent)) = waiting.pop() {
        let source = item(nodes, index, "nodes")?;
        if std::mem::replace(&mut is_reached[index.value()], true) {
            return Err(malformed!("nodes[{index}] is its own ancestor or has two parents"));
        }
        let mut transform = pose(source);
        let world_from_node = parent.map_or(Affine3A::IDENTITY, |at| reached[at].world_from_node) * transform.matrix();
        if let Some(deepest) = parent.map(|at| &reached[at]).filter(|parent| parent.depth == MAX_KEPT_DEPTH) {
            transform = Pose::from_matrix(deepest.transform.matrix() * transform.matrix());
            parent = deepest.parent;
        }
        let depth = 1 + parent.map_or(0, |at| reached[at].depth);
        waiting.extend(source.children.iter().flatten().rev().map(|child| (*child, Some(reached.len()))));
        reached.push(Reached { index: index.value(), parent, depth, transform, world_from_node });
    }
    Ok(reached)
}

pub(super) fn read_all(data: &Data, materials: Vec<Added>, import: &mut Import) -> Result<Vec<Arc<Node>>, ReadError> {
    let document = data.document;
    let reached = reach(document, &top_nodes(document, import)?)?;
    let mut reader = Reader { data, import, materials, meshes: BTreeMap::new(), instances: 0 };
    let is_skinned = |place: &&Reached| {
        let source = &document.root.nodes[place.index];
        source.mesh.is_some() && source.skin.is_some()
    };
    let mut nodes = Vec::new();
    for place in &reached {
        let source = &document.raw["nodes"][place.index];
        let mut node = Node {
            transform: place.transform,
            rigging: Rigged::target(place.index as u32),
            light: light::of_node(source, document, reader.import),
            ..named_node(source)
        };
        if !is_skinned(&place) {
            reader.add_mesh(&mut node, source, None)?;
        }
        reader.add_camera(source, place.world_from_node);
        nodes.push(node);
    }
    // Children are finished before their parents.
    let mut children = vec![Vec::new(); reached.len() + 1];
    for (at, mut node) in nodes.into_iter().enumerate().rev() {
        node.children.extend(std::mem::take(&mut children[at]).into_iter().rev());
        children[reached[at].parent.unwrap_or(reached.len())].push(Arc::new(node));
    }
    let mut top = children.pop().unwrap_or_default();
    top.reverse();

    // A skinned mesh follows its joints alone.
    let placed: BTreeMap<usize, Affine3A> = reached.iter().map(|place| (place.index, place.world_from_node)).collect();
    for place in reached.iter().filter(is_skinned) {
        let target = mesh_target(data, place.index);
        let skin = document.root.nodes[place.index].skin.map(|own| skin(data, own, target, &placed)).transpose()?;
        let source = &document.raw["nodes"][place.index];
        let mut node = Node { rigging: Rigged::target(target), ..named_node(source) };
        reader.add_mesh(&mut node, source, skin.as_ref())?;
        top.push(Arc::new(node));
    }
    Ok(top)
}

fn named_node(source: &Value) -> Node {
    Node { name: source["name"].as_str().unwrap_or_default().to_owned(), ..Node::default() }
}

struct ReadSkin {
    /// The `world_from_mesh` that each joint gives in the rest pose.
    at_rest: Vec<Mat4>,
    skin: Skin,
    /// The mesh's own node, which holds the vertices that have no joint.
    own_target: u32,
}

fn skin(
    data: &Data,
    index: Index<json::Skin>,
    own_target: u32,
    placed: &BTreeMap<usize, Affine3A>,
) -> Result<ReadSkin, ReadError> {
    let skin = item(&data.document.root.skins, index, "skins")?;
    let inverse_binds: Vec<[f32; 16]> =
        skin.inverse_bind_matrices.map_or(Ok(Vec::new()), |matrices| data.floats(matrices))?;
    let inverse_bind = |at: usize| inverse_binds.get(at).map_or(Mat4::IDENTITY, Mat4::from_cols_array);
    let joint = |(at, node): (usize, &Index<json::Node>)| {
        placed.get(&node.value()).copied().unwrap_or(Affine3A::IDENTITY) * inverse_bind(at)
    };
    let target =
        |node: &Index<json::Node>| if placed.contains_key(&node.value()) { node.value() as u32 } else { own_target };
    Ok(ReadSkin {
        at_rest: skin.joints.iter().enumerate().map(joint).collect(),
        skin: Skin {
            joints: skin.joints.iter().map(target).collect(),
            inverse_binds: (0..skin.joints.len()).map(|at| Affine3A::from_mat4(inverse_bind(at))).collect(),
        },
        own_target,
    })
}

struct Reader<'a, 'b> {
    data: &'a Data<'a>,
    import: &'a mut Import<'b>,
    materials: Vec<Added>,
    /// The parts of each mesh under each list of morph weights, which its instances share.
    meshes: BTreeMap<(usize, Vec<u32>), Vec<Node>>,
    instances: usize,
}

impl Reader<'_, '_> {
    fn add_camera(&mut self, node: &Value, world_from_node: Affine3A) {
        let Some(index) = number_of(&node["camera"]) else { return };
        let camera = &self.data.document.raw["cameras"][index];
        let lens = match camera["type"].as_str() {
            Some("orthographic") => {
                Lens::Orthographic { height: 2.0 * number(&camera["orthographic"]["ymag"], 1.0).abs() }
            }
            _ => Lens::Perspective { fov: number(&camera["perspective"]["yfov"], 0.8).to_degrees() },
        };
        self.import.add_camera(
            node["name"].as_str().or(camera["name"].as_str()).unwrap_or_default(),
            world_from_node,
            lens,
        );
    }

    fn add_mesh(&mut self, node: &mut Node, source: &Value, skin: Option<&ReadSkin>) -> Result<(), ReadError> {
        let mut parts = self.parts(source, skin.map(|skin| &skin.at_rest[..]))?;
        self.rig_parts(&mut parts, (source, node.rigging.get().target), skin)?;
        let attributes = &source["extensions"]["EXT_mesh_gpu_instancing"]["attributes"];
        if !attributes.is_object() || !self.import.takes_new_way() {
            attach_parts(node, &parts);
            return Ok(());
        }
        let poses = self.instance_poses(attributes, parts.len())?;
        for (number, transform) in poses.into_iter().enumerate() {
            let mut instance = Node { name: format!("{} {}", node.label(), number + 1), transform, ..Node::default() };
            attach_parts(&mut instance, &parts);
            node.children.push(Arc::new(instance));
        }
        Ok(())
    }

    /// Ties the parts of a node's mesh to their joints and their weights.
    fn rig_parts(
        &self,
        parts: &mut [Node],
        (node, target): (&Value, Option<u32>),
        skin: Option<&ReadSkin>,
    ) -> Result<(), ReadError> {
        let Some((_, mesh)) = self.data.document.named("meshes", &node["mesh"])? else { return Ok(()) };
        let given = node.get("weights").unwrap_or(&mesh["weights"]);
        let weights: Arc<[f32]> = (0..target_count(mesh)).map(|at| number(&given[at], 0.0)).collect();
        let skin = skin.map(|ReadSkin { skin, own_target, .. }| {
            let geometries = parts.iter().filter_map(|part| self.import.model.part_of(part)?.bind_pose.as_ref());
            let is_loose =
                geometries.flat_map(|own| &own.influences).any(|own| usize::from(own.joints[0]) == skin.joints.len());
            Arc::new(Skin {
                joints: skin.joints.iter().copied().chain(is_loose.then_some(*own_target)).collect(),
                inverse_binds: skin
                    .inverse_binds
                    .iter()
                    .copied()
                    .chain(is_loose.then_some(Affine3A::IDENTITY))
                    .collect(),
            })
        });
        for rigging in
            parts.iter_mut().filter(|_| skin.is_some() || !weights.is_empty()).map(|part| part.rigging.edit())
        {
            rigging.skin.clone_from(&skin);
            rigging.morphs = target.filter(|_| !weights.is_empty()).map(|target| (target, weights.clone()));
        }
        Ok(())
    }

    fn bind_pose(
        &mut self,
        primitive: &Primitive,
        mut geometry: Geometry,
        (targets, joints): (usize, Option<usize>),
    ) -> Result<Geometry, ReadError> {
        primitive.add_morphs(targets, &mut geometry, &mut self.import.room)?;
        if let Some(count) = joints {
            if count >= limits::JOINTS {
                return Err(malformed!("a skin must have fewer than {} joints", limits::JOINTS));
            }
            geometry.influences = primitive.influences(count, geometry.positions.len())?;
        }
        self.posed(primitive, geometry, &[], None)
    }

    fn instance_poses(&mut self, attributes: &Value, part_count: usize) -> Result<Vec<Pose>, ReadError> {
        fn values<const N: usize>(data: &Data, accessor: &Value) -> Result<Vec<[f32; N]>, ReadError> {
            let found = data.document.named("accessors", accessor)?;
            found.map_or(Ok(Vec::new()), |(index, _)| data.floats(Index::new(index as u32)))
        }
        let shifts = values::<3>(self.data, &attributes["TRANSLATION"])?;
        let turns = values::<4>(self.data, &attributes["ROTATION"])?;
        let scales = values::<3>(self.data, &attributes["SCALE"])?;
        let count = shifts.len().max(turns.len()).max(scales.len()).max(1);
        self.instances += count * part_count.max(1);
        if self.instances > limits::MODEL_NODES {
            return Err(OverLimit::Nodes.into());
        }
        Ok((0..count).map(|at| pose_of(shifts.get(at), turns.get(at), scales.get(at))).collect())
    }

    /// A node for each primitive of the node's mesh.
    fn parts(&mut self, node: &Value, joints: Option<&[Mat4]>) -> Result<Vec<Node>, ReadError> {
        let Some((index, mesh)) = self.data.document.named("meshes", &node["mesh"])? else { return Ok(Vec::new()) };
        let mut weights: Vec<f32> =
            list(node.get("weights").unwrap_or(&mesh["weights"])).iter().map(|weight| number(weight, 0.0)).collect();
        if weights.iter().all(|weight| *weight == 0.0) || !self.import.takes_new_way() {
            weights.clear();
        }
        let key = (index, weights.iter().map(|weight| weight.to_bits()).collect());
        if let (Some(parts), None) = (self.meshes.get(&key), joints) {
            return Ok(parts.clone());
        }
        let name = mesh["name"].as_str().or(node["name"].as_str()).unwrap_or_default();
        let mut parts = Vec::new();
        for source in list(&mesh["primitives"]) {
            let Some(primitive) = Primitive::new(source, self.data)? else {
                self.import.model.warn("points and lines were skipped");
                continue;
            };
            let material = self
                .data
                .document
                .named("materials", &source["material"])?
                .map(|(index, _)| self.materials[index].clone());
            let uv_sets = self.import.uv_sets(material.as_ref().map_or([0, 1], |material| material.uv_sets));
            let (geometry, deformers) = (primitive.geometry(uv_sets)?, (target_count(mesh), joints.map(<[Mat4]>::len)));
            let bind_pose = (deformers != (0, None)).then(|| self.bind_pose(&primitive, geometry.clone(), deformers));
            let geometry = self.posed(&primitive, geometry, &weights, joints)?;
            let part = self.import.add_part(name, geometry, material.map(|material| material.name), Vec3::ZERO);
            let part = part.map_err(|cause| cause.within(format!("meshes[{index}]")))?;
            part.iter().zip(bind_pose).for_each(|(part, own)| self.import.set_bind_pose(part, own));
            parts.extend(part);
        }
        if joints.is_none() {
            self.meshes.insert(key, parts.clone());
        }
        Ok(parts)
    }

    fn posed(
        &mut self,
        primitive: &Primitive,
        mut geometry: Geometry,
        weights: &[f32],
        joints: Option<&[Mat4]>,
    ) -> Result<Geometry, ReadError> {
        primitive.morph(weights, &mut geometry)?;
        if !normals::are_usable(&geometry)
            || !geometry.tangents.iter().all(|tangent| tangent.truncate().try_normalize().is_some())
        {
            geometry.tangents.clear();
        }
        let mirrored = joints.map_or(Ok(Vec::new()), |joints| primitive.pose_skin(joints, &mut geometry))?;
        if mirrored.contains(&true) && self.import.takes_new_way() {
            for triangle in geometry.indices.chunks_exact_mut(3).filter(|triangle| mirrored[triangle[0] as usize]) {
                triangle.swap(1, 2);
            }
        }
        // Without normals a surface is flat, says the specification.
        if geometry.normals.is_empty() && self.import.reading == Reading::Current {
            geometry = normals::computed(&geometry, 0.0);
        }
        Ok(geometry)
    }
}

/// The number of a mesh's morph targets.
fn target_count(mesh: &Value) -> usize {
    list(&mesh["primitives"]).iter().map(|primitive| list(&primitive["targets"]).len()).max().unwrap_or(0)
}

fn pose_of(shift: Option<&[f32; 3]>, turn: Option<&[f32; 4]>, scale: Option<&[f32; 3]>) -> Pose {
    let mut pose = Pose {
        translation: shift.copied().map_or(Vec3::ZERO, Vec3::from),
        scale: scale.copied().map_or(Vec3::ONE, Vec3::from),
        ..Pose::default()
    };
    if let Some(turn) = turn {
        pose.set_quat(Quat::from_array(*turn));
    }
    pose
}

fn pose(node: &json::Node) -> Pose {
    match &node.matrix {
        Some(matrix) => Pose::from_matrix(Affine3A::from_mat4(Mat4::from_cols_array(matrix))),
        None => pose_of(node.translation.as_ref(), node.rotation.as_ref().map(|turn| &turn.0), node.scale.as_ref()),
    }
}
