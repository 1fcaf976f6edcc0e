//! A glTF file's animations.

use std::collections::BTreeMap;
use std::sync::Arc;

use ::gltf::json::Index;
use serde_json::Value;

use super::accessor::Data;
use super::document::{list, number_of};
use crate::formats::model::Import;
use crate::formats::rig::{Channel, Clip, Property, Spline};
use crate::formats::{ReadError, malformed};

/// The target of a node's mesh. A skinned mesh leaves its node, as only its joints place it, and gets one of its own.
pub(super) fn mesh_target(data: &Data, node: usize) -> u32 {
    let nodes = &data.document.root.nodes;
    (node + if nodes[node].skin.is_some() { nodes.len() } else { 0 }) as u32
}

struct Reader<'a, 'b> {
    data: &'a Data<'a>,
    import: &'a mut Import<'b>,
    /// Channels share accessors, above all those of their times.
    accessors: BTreeMap<usize, Arc<[f32]>>,
}

impl Reader<'_, '_> {
    fn numbers(&mut self, reference: &Value) -> Result<Arc<[f32]>, ReadError> {
        let found = self.data.document.named("accessors", reference)?;
        let (index, accessor) = found.ok_or_else(|| malformed!("a sampler lacks an accessor"))?;
        if let Some(known) = self.accessors.get(&index) {
            return Ok(known.clone());
        }
        let width = ["VEC3", "VEC4"].iter().position(|name| accessor["type"] == *name).map_or(1, |at| at as u64 + 3);
        self.import.room.take(accessor["count"].as_u64().unwrap_or(0).saturating_mul(width))?;
        let at = Index::new(index as u32);
        let numbers: Arc<[f32]> = match width {
            3 => self.data.floats::<3, [f32; 3]>(at)?.into_flattened(),
            4 => self.data.floats::<4, [f32; 4]>(at)?.into_flattened(),
            _ => self.data.floats::<1, [f32; 1]>(at)?.into_flattened(),
        }
        .into();
        Ok(self.accessors.entry(index).or_insert(numbers).clone())
    }

    fn channel(&mut self, source: &Value, samplers: &[Value]) -> Result<Option<Channel>, ReadError> {
        let property = Property::ALL.into_iter().find(|(_, name)| source["target"]["path"] == *name);
        let Some(((property, _), (node, _))) =
            property.zip(self.data.document.named("nodes", &source["target"]["node"])?)
        else {
            self.import.model.warn("animations of anything but transforms and morph weights were skipped");
            return Ok(None);
        };
        let sampler = number_of(&source["sampler"]).and_then(|index| samplers.get(index));
        let sampler = sampler.ok_or_else(|| malformed!("a channel has no sampler"))?;
        let spline = Spline::ALL.into_iter().find(|(_, name)| sampler["interpolation"] == *name);
        let channel = Channel {
            target: if property == Property::Weights { mesh_target(self.data, node) } else { node as u32 },
            property,
            spline: spline.map_or(Spline::Linear, |(spline, _)| spline),
            times: self.numbers(&sampler["input"])?,
            values: self.numbers(&sampler["output"])?,
        };
        // Checking and sampling take time for each channel, shared or not.
        self.import.room.take(channel.times.len() as u64)?;
        channel.check().map(|()| Some(channel))
    }
}

pub(super) fn read_all(data: &Data, import: &mut Import) {
    let mut reader = Reader { data, import, accessors: BTreeMap::new() };
    for source in list(&data.document.raw["animations"]) {
        let read = |channel: &Value| reader.channel(channel, list(&source["samplers"])).transpose();
        let channels: Result<Vec<Channel>, ReadError> = list(&source["channels"]).iter().filter_map(read).collect();
        let clip = channels.map(|channels| Clip {
            name: String::new(),
            duration: channels.iter().filter_map(|channel| channel.times.last().copied()).fold(0.0, f32::max),
            channels,
        });
        reader.import.add_clip(source["name"].as_str().unwrap_or_default(), clip);
    }
}
