//! Writes GLB.

use std::collections::BTreeMap;

use glam::{Vec2, Vec3};
use serde_json::{Value, json};

use super::document::UNDERSTOOD;
use super::own_values::EXTRAS_KEY;
use super::textures::{own_image_name, top_left_shift};
use super::{light, material};
use crate::formats::{Model, Part, WriteError};
use crate::scene::rigging::Rigging;
use crate::scene::{
    Filter, Light, LightKind, Map, MapSource, Material, MeshSource, Node, Shading, Slot, Wrap, ron_text,
};

pub(super) const FLOAT: u32 = 5126;
const UNSIGNED_INT: u32 = 5125;
pub(super) const VERTICES: u32 = 34962;
const INDICES: u32 = 34963;

#[derive(Default)]
pub(super) struct Writer {
    /// The top-level lists by name. glTF forbids empty ones, so each appears with its first item.
    pub(super) lists: BTreeMap<&'static str, Vec<Value>>,
    binary: Vec<u8>,
    lights: Vec<Value>,
    lit_distances: BTreeMap<crate::scene::NodeId, f32>,
    meshes: BTreeMap<String, usize>,
    /// The nodes that have a rigging, by their numbers.
    rigged: Vec<(usize, Rigging)>,
    lost: Vec<String>,
}

/// The bytes of a GLB file, and what other tools will not see of the model. Its maps must be embedded PNG or JPEG.
pub(crate) fn write(model: &Model) -> Result<(Vec<u8>, Vec<String>), WriteError> {
    let mut writer = Writer { lit_distances: model.lit_distances.clone(), ..Writer::default() };
    for (index, image) in model.images.iter().enumerate() {
        let view = writer.view(image, None);
        let kind = if image.starts_with(b"\x89PNG") { "image/png" } else { "image/jpeg" };
        writer.add("images", json!({"name": own_image_name(index), "bufferView": view, "mimeType": kind}));
    }
    let mut materials = BTreeMap::new();
    for (name, material) in &model.scene.materials {
        materials.insert(name.as_str(), writer.material(name, material, model.metal_roughness.get(name))?);
    }
    for (name, part) in &model.parts {
        let mesh = writer.mesh(name, part, materials.get(part.material.as_str()).copied());
        writer.meshes.insert(name.clone(), mesh);
    }
    let nodes = model.scene.nodes.iter().map(|node| writer.node(node)).collect::<Result<Vec<_>, _>>()?;
    let rigged = std::mem::take(&mut writer.rigged);
    model.rig.iter().for_each(|rig| writer.rig(rig, &rigged));
    writer.add("scenes", json!({"nodes": nodes}));
    writer.add("buffers", json!({"byteLength": writer.binary.len()}));

    let mut root = json!(writer.lists);
    root["asset"] = json!({"version": "2.0", "generator": concat!("Phongsmith ", env!("CARGO_PKG_VERSION"))});
    root["scene"] = json!(0);
    if !writer.lights.is_empty() {
        root["extensions"] = json!({"KHR_lights_punctual": {"lights": writer.lights}});
    }
    let text = root.to_string();
    let used: Vec<&str> = UNDERSTOOD.into_iter().filter(|name| text.contains(&format!("\"{name}\":{{"))).collect();
    if !used.is_empty() {
        root["extensionsUsed"] = json!(used);
    }
    let json = root.to_string().into_bytes();
    if json.len() + writer.binary.len() > u32::MAX as usize - 64 {
        return Err(WriteError::TooLargeForGlb);
    }
    let header = ::gltf::binary::Header { magic: *b"glTF", version: 2, length: 0 };
    let bytes = ::gltf::Glb { header, json: json.into(), bin: Some(writer.binary.into()) }
        .to_vec()
        .map_err(|error| WriteError::System(error.to_string()))?;
    Ok((bytes, writer.lost))
}

fn extras<T: serde::Serialize + crate::scene::Value>(value: &T) -> Result<Value, WriteError> {
    Ok(json!({EXTRAS_KEY: ron_text::write("", value)?}))
}

impl Writer {
    pub(super) fn add(&mut self, list: &'static str, item: Value) -> usize {
        let list = self.lists.entry(list).or_default();
        list.push(item);
        list.len() - 1
    }

    pub(super) fn view(&mut self, bytes: &[u8], target: Option<u32>) -> usize {
        let mut view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        target.into_iter().for_each(|target| view["target"] = json!(target));
        self.binary.extend_from_slice(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.add("bufferViews", view)
    }

    pub(super) fn accessor<T: bytemuck::Pod>(&mut self, values: &[T], target: u32) -> Value {
        let view = self.view(bytemuck::cast_slice(values), Some(target));
        let shape = ["SCALAR", "VEC2", "VEC3", "VEC4"][size_of::<T>() / 4 - 1];
        json!({"bufferView": view, "count": values.len(), "type": shape, "componentType": if target == INDICES { UNSIGNED_INT } else { FLOAT }})
    }

    fn mesh(&mut self, name: &str, part: &Part, material: Option<usize>) -> usize {
        let geometry = &part.geometry;
        let mut positions = self.accessor(&geometry.positions, VERTICES);
        (positions["min"], positions["max"]) = (json!(geometry.bounds().min), json!(geometry.bounds().max));
        let normals: Vec<Vec3> = geometry.normals.iter().map(|normal| normal.normalize_or(Vec3::Y)).collect();
        let mut accessors = vec![("POSITION", positions), ("NORMAL", self.accessor(&normals, VERTICES))];
        for (semantic, uvs) in [("TEXCOORD_0", &geometry.uvs), ("TEXCOORD_1", &geometry.second_uvs)]
            .into_iter()
            .filter(|(_, uvs)| !uvs.is_empty())
        {
            accessors.push((
                semantic,
                self.accessor(&uvs.iter().map(|uv| uv.with_y(1.0 - uv.y)).collect::<Vec<_>>(), VERTICES),
            ));
        }
        if !geometry.colors.is_empty() {
            accessors.push((
                "COLOR_0",
                self.accessor(&geometry.colors.iter().map(|color| color.saturate()).collect::<Vec<_>>(), VERTICES),
            ));
        }
        if !geometry.tangents.is_empty() {
            let tangents: Vec<_> = geometry
                .tangents
                .iter()
                .map(|tangent| tangent.truncate().normalize_or(Vec3::X).extend(tangent.w.signum()))
                .collect();
            accessors.push(("TANGENT", self.accessor(&tangents, VERTICES)));
        }
        let attributes: BTreeMap<_, _> =
            accessors.into_iter().map(|(semantic, accessor)| (semantic, self.add("accessors", accessor))).collect();
        let indices = self.accessor(&geometry.indices, INDICES);
        let mut primitive = json!({"attributes": attributes, "indices": self.add("accessors", indices)});
        material.into_iter().for_each(|material| primitive["material"] = json!(material));
        self.deformers(&mut primitive, geometry);
        self.add("meshes", json!({"name": name, "primitives": [primitive]}))
    }

    fn texture(&mut self, map: &Map) -> Option<Value> {
        let MapSource::Embedded { index, .. } = map.source else { return None };
        let wrap = |wrap| match wrap {
            Wrap::Repeat => 10497,
            Wrap::Mirror => 33648,
            Wrap::Clamp | Wrap::Border => 33071,
        };
        let (magnify, minify) = match map.filter {
            Filter::Nearest => (9728, 9728),
            Filter::Bilinear => (9729, 9729),
            Filter::Trilinear => (9729, 9987),
            Filter::Pixelated => (9728, 9987),
        };
        let sampler = self.add(
            "samplers",
            json!({"wrapS": wrap(map.wrap.0), "wrapT": wrap(map.wrap.1), "magFilter": magnify, "minFilter": minify}),
        );
        let mut reference = json!({"index": self.add("textures", json!({"source": index, "sampler": sampler})), "texCoord": u8::from(map.second_uvs)});
        if map.uv_transform() != glam::Affine2::IDENTITY {
            let offset = (map.offset - top_left_shift(map.scale, map.rotation)) * Vec2::new(1.0, -1.0);
            reference["extensions"] = json!({"KHR_texture_transform": {"offset": offset, "rotation": map.rotation.to_radians(), "scale": map.scale}});
        }
        Some(reference)
    }

    fn material(
        &mut self,
        name: &str,
        material: &Material,
        metal_roughness: Option<&Map>,
    ) -> Result<usize, WriteError> {
        let mut written = material::standard_values(material, metal_roughness.is_some());
        if let Some(texture) = metal_roughness.and_then(|map| self.texture(map)) {
            written["pbrMetallicRoughness"]["metallicRoughnessTexture"] = texture;
        }
        (written["name"], written["extras"]) = (json!(name), extras(material)?);
        let mut lost = Vec::new();
        for (slot, map) in material.maps() {
            let is_held = material::SHARED_SLOTS.iter().any(|(shared, _)| *shared == slot);
            match (slot, is_held.then(|| self.texture(map)).flatten()) {
                (Slot::Diffuse, Some(texture)) => written["pbrMetallicRoughness"]["baseColorTexture"] = texture,
                (Slot::Emissive, Some(texture)) => written["emissiveTexture"] = texture,
                (Slot::Occlusion, Some(texture)) => written["occlusionTexture"] = texture,
                (_, Some(mut texture)) => {
                    texture["scale"] = json!(material.normal.as_ref().map_or(1.0, |normal| normal.strength));
                    written["normalTexture"] = texture;
                }
                (Slot::Gloss, None) if metal_roughness.is_some() => {}
                (_, None) => lost.push(format!("the {} map", slot.name())),
            }
        }
        let has_border = material.maps().any(|(_, map)| map.wrap.0 == Wrap::Border || map.wrap.1 == Wrap::Border);
        let flips_green = material.normal.as_ref().is_some_and(|normal| normal.flip_green);
        let traits = [
            (matches!(material.shading, Shading::Flat | Shading::Gouraud), "the shading mode"),
            (has_border, "border wrap"),
            (flips_green, "flipped green"),
            (material.affine, "affine mapping"),
            (!material.textured_ambient, "the untextured ambient"),
            (material.reflection.is_some_and(|own| own.enabled && own.additive), "the additive reflection"),
            (
                material.reflection.is_some_and(|reflection| reflection.enabled && reflection.masked)
                    && metal_roughness.is_none(),
                "the masked reflection",
            ),
            (material.colored_glow && written["extensions"]["KHR_materials_unlit"].is_null(), "the coloured emission"),
        ];
        lost.extend(traits.into_iter().filter(|(present, _)| *present).map(|(_, what)| what.to_owned()));
        if !lost.is_empty() {
            self.lost.push(format!("material {name:?}: only Phongsmith reads back {}", lost.join(", ")));
        }
        Ok(self.add("materials", written))
    }

    fn light(&mut self, node: &Node, light: &Light) -> Result<usize, WriteError> {
        let distance = self.lit_distances.get(&node.id()).copied().unwrap_or(1.0);
        let mut written = light::standard_values(light, distance);
        written["extras"] = extras(light)?;
        written["extras"][light::DISTANCE_KEY] = json!(distance);
        let is_area = matches!(light.kind, LightKind::Area { .. });
        let is_inverse_square = light.attenuation.constant == 0.0 && light.attenuation.linear == 0.0;
        if is_area || (light.kind != LightKind::Directional && !is_inverse_square) {
            let shape = if is_area { " and the rectangle" } else { "" };
            self.lost.push(format!("light {:?}: only Phongsmith reads back the falloff{shape}", node.label()));
        }
        self.lights.push(written);
        Ok(self.lights.len() - 1)
    }

    fn node(&mut self, node: &Node) -> Result<usize, WriteError> {
        let pose = node.transform;
        let mut written =
            json!({"name": node.name, "translation": pose.translation, "rotation": pose.quat(), "scale": pose.scale});
        if let Some(MeshSource::File { part, .. }) = node.mesh.as_ref().map(|mesh| &mesh.source) {
            written["mesh"] = json!(self.meshes.get(part));
        }
        if let Some(light) = &node.light {
            written["extensions"] = json!({"KHR_lights_punctual": {"light": self.light(node, light)?}});
        }
        if !node.children.is_empty() {
            written["children"] =
                json!(node.children.iter().map(|child| self.node(child)).collect::<Result<Vec<_>, _>>()?);
        }
        let index = self.add("nodes", written);
        self.rigged.extend(node.rigging.0.as_deref().map(|rigging| (index, rigging.clone())));
        Ok(index)
    }
}
