//! glTF 2.0 and GLB. The `gltf` crate parses the container and the JSON. Its accessor readers and its validation
//! panic on some broken files, so indices and ranges are checked here as they are used.

mod accessor;
#[cfg(feature = "editor")]
pub(crate) mod export;
mod material;
mod mesh;

use std::sync::Arc;

use ::gltf::json::{self, Index, Root};
use base64::Engine;
use glam::{Affine3A, Mat4, Quat, Vec3};
use serde_json::Value;

use super::model::{Import, attach_parts};
use crate::formats::{ReadError, malformed};
use crate::scene::{Attenuation, Light, LightKind, Node, Pose, limits, ron_text, text};

const UNDERSTOOD: [&str; 7] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
    "EXT_texture_webp",
];
/// The key in `extras` under which an export keeps its exact values, as RON.
const EXTRAS_KEY: &str = "phongsmith";

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let glb = bytes
        .starts_with(b"glTF")
        .then(|| ::gltf::Glb::from_slice(bytes))
        .transpose()
        .map_err(|error| malformed!("not a readable GLB file: {error}"))?;
    let text = text::decode(glb.as_ref().map_or(bytes, |glb| &glb.json));
    let root: Root =
        serde_json::from_str(text.trim_end_matches('\0')).map_err(|error| malformed!("not glTF 2.0: {error}"))?;
    if !root.asset.version.starts_with("2.") {
        return Err(ReadError::Unsupported(format!("glTF version {} cannot be read, only 2", root.asset.version)));
    }
    if let Some(extension) = root.extensions_required.iter().find(|name| !UNDERSTOOD.contains(&name.as_str())) {
        return Err(ReadError::Unsupported(format!(
            "it requires the extension {extension}, which Phongsmith lacks; export it without"
        )));
    }
    let unused = root.extensions_used.iter().filter(|name| !UNDERSTOOD.contains(&name.as_str()));
    unused.for_each(|name| import.model.warn(format!("the extension {name} was skipped")));
    for (count, what) in [(root.animations.len(), "animations"), (root.cameras.len(), "cameras")] {
        if count > 0 {
            import.model.warn(format!("{what} were skipped"));
        }
    }

    let buffer = |buffer: &json::Buffer| match &buffer.uri {
        None => glb.as_ref().and_then(|glb| glb.bin.clone()).ok_or_else(|| malformed!("a buffer has no data")),
        Some(uri) => match resolve(uri, import)? {
            Uri::Data(bytes) => Ok(bytes.into()),
            Uri::File(path) => Ok(import.read_side_file(&path)?.1.into()),
        },
    };
    let data = accessor::Data { root: &root, buffers: root.buffers.iter().map(buffer).collect::<Result<_, _>>()? };
    let materials = material::read_all(&data, import)?;
    let mut reader = Reader {
        data: &data,
        import,
        materials,
        meshes: vec![None; root.meshes.len()],
        skinned: Vec::new(),
        placed: vec![None; root.nodes.len()],
    };
    let mut nodes = Vec::new();
    for index in top_nodes(&root)? {
        nodes.extend(reader.node(index, Affine3A::IDENTITY, 1)?);
    }
    // A skinned mesh follows its joints alone, which are all placed by now.
    for source in std::mem::take(&mut reader.skinned) {
        let mut node = Node { name: source.name.clone().unwrap_or_default(), ..Node::default() };
        attach_parts(&mut node, &reader.parts(source)?);
        nodes.push(Arc::new(node));
        reader.import.model.warn("skinning was skipped; the rest pose is shown");
    }
    import.model.scene.nodes = nodes;
    Ok(())
}

fn item<'a, T>(list: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, ReadError> {
    list.get(index.value()).ok_or_else(|| malformed!("{what}[{index}] is used but does not exist"))
}

fn top_nodes(root: &Root) -> Result<Vec<Index<json::Node>>, ReadError> {
    if !root.scenes.is_empty() {
        return Ok(item(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scenes")?.nodes.clone());
    }
    let children: std::collections::BTreeSet<usize> =
        root.nodes.iter().flat_map(|node| node.children.iter().flatten()).map(Index::value).collect();
    Ok((0..root.nodes.len()).filter(|index| !children.contains(index)).map(|index| Index::new(index as u32)).collect())
}

enum Uri {
    Data(Vec<u8>),
    File(String),
}

fn resolve(uri: &str, import: &Import) -> Result<Uri, ReadError> {
    let unescaped = |text| percent_encoding::percent_decode_str(text);
    match uri.strip_prefix("data:").and_then(|data| data.split_once(',')) {
        Some((kind, data)) if kind.ends_with("base64") => {
            let engine = base64::engine::general_purpose::STANDARD_NO_PAD;
            engine
                .decode(data.trim_end_matches('='))
                .map(Uri::Data)
                .map_err(|error| malformed!("a data URI is broken: {error}"))
        }
        Some((_, data)) => Ok(Uri::Data(unescaped(data).collect())),
        None => {
            let path = unescaped(uri.trim_start_matches("file://")).decode_utf8_lossy();
            // Some exporters do not escape, so a percent sign may be meant as it stands.
            Ok(Uri::File(if path != uri && import.find(&path).is_none() && import.find(uri).is_some() {
                uri.to_owned()
            } else {
                path.into_owned()
            }))
        }
    }
}

/// The exact value that one of our exports left in an object's `extras`.
fn exact<T: serde::de::DeserializeOwned + crate::scene::Value>(object: &Value, import: &mut Import) -> Option<T> {
    let read = ron_text::read(object["extras"][EXTRAS_KEY].as_str()?);
    read.inspect_err(|error| import.model.warn(format!("exact values in `extras` were skipped: {error}"))).ok()
}

fn number(value: &Value, default: f32) -> f32 {
    value.as_f64().map_or(default, |number| number as f32)
}

fn color(value: &Value, default: f32) -> Vec3 {
    [0, 1, 2].map(|channel| number(&value[channel], default)).into()
}

struct Reader<'a, 'b> {
    data: &'a accessor::Data<'a>,
    import: &'a mut Import<'b>,
    materials: Vec<String>,
    /// The parts of each mesh that was used, which its instances share.
    meshes: Vec<Option<Vec<Node>>>,
    skinned: Vec<&'a json::Node>,
    /// The `world_from_node` of each node that was reached.
    placed: Vec<Option<Affine3A>>,
}

impl Reader<'_, '_> {
    /// None when nothing in or below the node is drawn or lights, as with joints.
    fn node(
        &mut self,
        index: Index<json::Node>,
        world_from_parent: Affine3A,
        depth: usize,
    ) -> Result<Option<Arc<Node>>, ReadError> {
        let source = item(&self.data.root.nodes, index, "nodes")?;
        if depth > limits::NODE_DEPTH {
            return Err(crate::formats::OverLimit::Depth.into());
        }
        let transform = pose(source);
        let world_from_node = world_from_parent * transform.matrix();
        if self.placed[index.value()].replace(world_from_node).is_some() {
            return Err(malformed!("nodes[{index}] is its own ancestor or has two parents"));
        }
        let mut node = Node {
            name: source.name.clone().unwrap_or_default(),
            transform,
            light: self.light(source),
            ..Node::default()
        };
        match (source.mesh, source.skin) {
            (Some(_), Some(_)) => self.skinned.push(source),
            _ => attach_parts(&mut node, &self.parts(source)?),
        }
        for child in source.children.iter().flatten() {
            node.children.extend(self.node(*child, world_from_node, depth + 1)?);
        }
        Ok((node.mesh.is_some() || node.light.is_some() || !node.children.is_empty()).then(|| Arc::new(node)))
    }

    fn light(&mut self, node: &json::Node) -> Option<Light> {
        let index = node.extensions.as_ref()?.khr_lights_punctual.as_ref()?.light;
        let source = self.data.root.extensions.as_ref()?.khr_lights_punctual.as_ref()?.lights.get(index.value())?;
        let source = serde_json::to_value(source).ok()?;
        let angle = |name: &str, default: f32| number(&source["spot"][name], default).to_degrees();
        let kind = match source["type"].as_str()? {
            "directional" => LightKind::Directional,
            "spot" => LightKind::Spot {
                inner: angle("innerConeAngle", 0.0),
                outer: angle("outerConeAngle", std::f32::consts::FRAC_PI_4),
            },
            _ => LightKind::Point,
        };
        // Blender multiplies its watts by 683 lumens; other tools write numbers near 1.
        let stated = number(&source["intensity"], 1.0);
        let intensity = if stated > 200.0 { stated / 683.0 } else { stated } / std::f32::consts::PI;
        let attenuation = Attenuation { constant: 0.0, linear: 0.0, quadratic: 1.0 };
        exact(&source, self.import).or(Some(Light {
            kind,
            color: color(&source["color"], 1.0),
            intensity,
            attenuation,
            ..Light::default()
        }))
    }
}

fn pose(node: &json::Node) -> Pose {
    if let Some(matrix) = &node.matrix {
        return Pose::from_matrix(Affine3A::from_mat4(Mat4::from_cols_array(matrix)));
    }
    let mut pose = Pose {
        translation: node.translation.unwrap_or_default().into(),
        scale: node.scale.map_or(Vec3::ONE, Vec3::from),
        ..Pose::default()
    };
    node.rotation.into_iter().for_each(|turn| pose.set_quat(Quat::from_array(turn.0)));
    pose
}
