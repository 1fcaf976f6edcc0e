//! Writes a GLB's skins, morph targets and animations.

use std::collections::BTreeMap;

use glam::{Mat4, Vec3, Vec4};
use serde_json::{Value, json};

use super::export::{FLOAT, VERTICES, Writer};
use crate::formats::rig::{Channel, Property, Rig, Spline};
use crate::geometry::{Bounds, Geometry};
use crate::scene::rigging::Rigging;

const UNSIGNED_SHORT: u32 = 5123;

impl Writer {
    fn numbers(&mut self, numbers: &[f32], shape: &str, width: usize) -> Value {
        let view = self.view(bytemuck::cast_slice(numbers), None);
        json!({"bufferView": view, "count": numbers.len() / width, "type": shape, "componentType": FLOAT})
    }

    /// Adds the attributes of a skin and the morph targets to a primitive.
    pub(super) fn deformers(&mut self, primitive: &mut Value, geometry: &Geometry) {
        if !geometry.influences.is_empty() {
            let (joints, weights): (Vec<[u16; 4]>, Vec<[f32; 4]>) =
                geometry.influences.iter().map(|own| (own.joints, own.weights())).unzip();
            let view = self.view(bytemuck::cast_slice(&joints), Some(VERTICES));
            let joints =
                json!({"bufferView": view, "count": joints.len(), "type": "VEC4", "componentType": UNSIGNED_SHORT});
            for (semantic, accessor) in [("JOINTS_0", joints), ("WEIGHTS_0", self.accessor(&weights, VERTICES))] {
                primitive["attributes"][semantic] = json!(self.add("accessors", accessor));
            }
        }
        let mut shifts = |given: &[Vec3]| {
            let mut all = given.to_vec();
            all.resize(geometry.positions.len(), Vec3::ZERO);
            let (mut accessor, bounds) = (self.accessor(&all, VERTICES), Bounds::around(all));
            (accessor["min"], accessor["max"]) = (json!(bounds.min), json!(bounds.max));
            self.add("accessors", accessor)
        };
        let target =
            |[positions, normals]: &[Vec<Vec3>; 2]| json!({"POSITION": shifts(positions), "NORMAL": shifts(normals)});
        if !geometry.morphs.is_empty() {
            primitive["targets"] = geometry.morph_targets().iter().map(target).collect();
        }
    }

    /// glTF wants times that start at 0 or later and rise strictly, and rotations of unit length.
    fn sampler(&mut self, channel: &Channel) -> Value {
        let (width, per_key) = (channel.width(), channel.values.len() / channel.times.len());
        let first = channel.times.partition_point(|time| *time <= 0.0).saturating_sub(1);
        let mut times = channel.times[first..].to_vec();
        times.iter_mut().fold(0.0, |earliest: f32, time| {
            *time = time.max(earliest);
            time.next_up()
        });
        let mut values = channel.values[first * per_key..].to_vec();
        for key in values.chunks_exact_mut(per_key).filter(|_| channel.property == Property::Rotation) {
            let value = &mut key[(per_key - width) / 2..];
            Vec4::from_slice(value).normalize_or(Vec4::W).write_to_slice(value);
        }
        let mut input = self.numbers(&times, "SCALAR", 1);
        (input["min"], input["max"]) = (json!([times.first()]), json!([times.last()]));
        let output = match channel.property {
            Property::Weights => self.numbers(&values, "SCALAR", 1),
            _ => self.numbers(&values, &format!("VEC{width}"), width),
        };
        let spline = Spline::ALL.into_iter().find(|(spline, _)| *spline == channel.spline).map(|(_, name)| name);
        json!({"input": self.add("accessors", input), "output": self.add("accessors", output), "interpolation": spline})
    }

    /// `nodes` has the number and the rigging of each node that was written with one.
    pub(super) fn rig(&mut self, rig: &Rig, nodes: &[(usize, Rigging)]) {
        let targets: BTreeMap<u32, usize> = nodes.iter().filter_map(|(node, own)| Some((own.target?, *node))).collect();
        let mut morphed: BTreeMap<u32, Vec<(usize, usize)>> = BTreeMap::new();
        for (node, rigging) in nodes {
            let primitive = self.primitive_of(*node);
            if let Some(skin) = rigging.skin.as_ref().filter(|_| !primitive["attributes"]["JOINTS_0"].is_null()) {
                // No joint may be listed twice, so a hidden or repeated one is replaced by a new node.
                let mut joints: Vec<usize> = Vec::new();
                for joint in skin.joints.iter().map(|joint| targets.get(joint).copied()) {
                    let own = joint.filter(|own| !joints.contains(own));
                    joints.push(own.unwrap_or_else(|| self.add_child(joint.unwrap_or(*node))));
                }
                let matrices: Vec<f32> =
                    skin.inverse_binds.iter().flat_map(|own| Mat4::from(*own).to_cols_array()).collect();
                let matrices = self.numbers(&matrices, "MAT4", 16);
                let skin = json!({"joints": joints, "inverseBindMatrices": self.add("accessors", matrices)});
                self.node_mut(*node)["skin"] = json!(self.add("skins", skin));
            }
            if let Some(((target, defaults), count)) =
                rigging.morphs.as_ref().zip(primitive["targets"].as_array().map(Vec::len))
            {
                let mut weights = rigging.deformation.as_ref().map_or(defaults.to_vec(), |own| own.weights.clone());
                weights.resize(count, 0.0);
                self.node_mut(*node)["weights"] = json!(weights);
                morphed.entry(*target).or_default().push((*node, count));
            }
        }
        for clip in &rig.clips {
            let (mut channels, mut samplers) = (Vec::new(), Vec::new());
            for channel in &clip.channels {
                let fitting = morphed.get(&channel.target).into_iter().flatten().filter(|own| own.1 == channel.width());
                let moved: Vec<usize> = match channel.property {
                    Property::Weights => fitting.map(|(node, _)| *node).collect(),
                    _ => targets.get(&channel.target).copied().into_iter().collect(),
                };
                let path = Property::ALL.into_iter().find(|(own, _)| *own == channel.property).map(|(_, name)| name);
                let sampler = samplers.len();
                channels.extend(
                    moved.iter().map(|node| json!({"sampler": sampler, "target": {"node": node, "path": path}})),
                );
                samplers.extend((!moved.is_empty()).then(|| self.sampler(channel)));
            }
            if !channels.is_empty() {
                self.add("animations", json!({"name": clip.name, "channels": channels, "samplers": samplers}));
            }
        }
    }

    fn node_mut(&mut self, node: usize) -> &mut Value {
        &mut self.lists.entry("nodes").or_default()[node]
    }

    fn primitive_of(&self, node: usize) -> Value {
        let mesh = self.lists["nodes"][node]["mesh"].as_u64();
        mesh.map(|mesh| self.lists["meshes"][mesh as usize]["primitives"][0].clone()).unwrap_or_default()
    }

    fn add_child(&mut self, parent: usize) -> usize {
        let child = self.add("nodes", json!({}));
        let children = &mut self.node_mut(parent)["children"];
        *children = children.as_array().into_iter().flatten().cloned().chain([json!(child)]).collect();
        child
    }
}
