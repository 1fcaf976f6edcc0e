//! A glTF file's container and JSON.

use ::gltf::json::{Index, Root};
use base64::Engine;
use glam::Vec3;
use serde_json::Value;

use crate::formats::model::Import;
use crate::formats::{ReadError, malformed};
use crate::scene::text;

pub(super) const UNDERSTOOD: [&str; 11] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_basisu",
    "KHR_texture_transform",
    "EXT_mesh_gpu_instancing",
    "EXT_texture_webp",
    "MSFT_texture_dds",
];
pub(super) const DRACO: &str = "KHR_draco_mesh_compression";
const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
/// What `Root` is given.
const TYPED: [&str; 7] = ["accessors", "buffers", "bufferViews", "nodes", "scene", "scenes", "skins"];

pub(super) struct Document<'a> {
    /// The whole file. As plain JSON, references look alike in every slot and extension, and an unknown value spoils
    /// nothing else.
    pub(super) raw: Value,
    pub(super) root: Root,
    pub(super) binary: Option<&'a [u8]>,
}

fn version_one() -> ReadError {
    ReadError::Unsupported("this is glTF 1.0; only glTF 2.0 can be read".to_owned())
}

/// A GLB file's JSON and binary chunks. Chunks of other kinds are ignored, as the specification asks.
fn chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>), ReadError> {
    let cut_short = || malformed!("not a readable GLB file: it is cut short");
    let word = |at: usize| bytes.get(at..)?.first_chunk().map(|word| u32::from_le_bytes(*word) as usize);
    if word(4).ok_or_else(cut_short)? == 1 {
        return Err(version_one());
    }
    let end = word(8).ok_or_else(cut_short)?.min(bytes.len());
    let (mut at, mut json, mut binary) = (12, None, None);
    while let Some(length) = word(at).filter(|_| at + 8 <= end && (json.is_none() || binary.is_none())) {
        let content = bytes[at + 8..].get(..length).ok_or_else(cut_short)?;
        match &bytes[at + 4..at + 8] {
            b"JSON" => json = json.or(Some(content)),
            b"BIN\0" => binary = binary.or(Some(content)),
            _ => {}
        }
        at += 8 + length;
    }
    Ok((json.ok_or_else(|| malformed!("not a readable GLB file: it has no JSON chunk"))?, binary))
}

/// JSON has one kind of number, so `4.0` is an index too; and exporters write `null` for what they leave out.
fn tidy(value: &mut Value) {
    match value {
        Value::Number(number) => {
            let whole = number
                .as_f64()
                .filter(|float| float.fract() == 0.0 && (0.0..4e9).contains(float) && float.is_sign_positive());
            *number = whole.map_or(number.clone(), |whole| (whole as u64).into());
        }
        Value::Array(items) => items.iter_mut().for_each(tidy),
        Value::Object(fields) => {
            fields.retain(|_, field| !field.is_null());
            fields.values_mut().for_each(tidy);
        }
        _ => {}
    }
}

fn without_additions(value: &Value) -> Value {
    match value {
        Value::Array(items) => items.iter().map(without_additions).collect(),
        Value::Object(fields) => {
            let core =
                fields.iter().filter(|(name, _)| !matches!(name.as_str(), "extras" | "extensions" | "min" | "max"));
            core.map(|(name, field)| (name.clone(), without_additions(field))).collect()
        }
        other => other.clone(),
    }
}

impl<'a> Document<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, ReadError> {
        let (json, binary) = if bytes.starts_with(b"glTF") { chunks(bytes)? } else { (bytes, None) };
        let not_gltf = |error: serde_json::Error| malformed!("not glTF 2.0: {error}");
        let mut raw: Value = serde_json::from_str(text::decode(json).trim_end_matches('\0')).map_err(not_gltf)?;
        tidy(&mut raw);
        let version = raw["asset"].get("version").map(|version| version.to_string().replace('"', ""));
        match version.as_deref().map(|version| version.split('.').next().unwrap_or(version)) {
            _ if raw["meshes"].is_object() => return Err(version_one()),
            Some("2") => {}
            Some("1") => return Err(version_one()),
            Some(other) => return Err(ReadError::Unsupported(format!("glTF version {other} cannot be read, only 2"))),
            None => return Err(malformed!("not glTF 2.0: `asset.version` is missing")),
        }
        let mut core = serde_json::json!({"asset": {"version": "2.0"}});
        for name in TYPED.into_iter().filter(|name| !raw[name].is_null()) {
            core[name] = without_additions(&raw[name]);
        }
        for scene in
            core.get_mut("scenes").and_then(Value::as_array_mut).into_iter().flatten().filter_map(Value::as_object_mut)
        {
            scene.entry("nodes").or_insert(Value::Array(Vec::new()));
        }
        Ok(Self { root: serde_json::from_value(core).map_err(not_gltf)?, raw, binary })
    }

    pub(super) fn check_extensions(&self, import: &mut Import) -> Result<(), ReadError> {
        let lack = |name: &str| match name {
            DRACO => (!cfg!(feature = "draco")).then_some("this build lacks; switch on the cargo feature `draco`"),
            _ if MESHOPT.contains(&name) => {
                (!cfg!(feature = "meshopt")).then_some("this build lacks; switch on the cargo feature `meshopt`")
            }
            _ => (!UNDERSTOOD.contains(&name)).then_some("Phongsmith lacks; export it without"),
        };
        let lacking = |key: &str| {
            list(&self.raw[key]).iter().filter_map(Value::as_str).filter_map(|name| Some((name, lack(name)?)))
        };
        if let Some((name, lack)) = lacking("extensionsRequired").next() {
            return Err(ReadError::Unsupported(format!("it requires the extension {name}, which {lack}")));
        }
        for (name, _) in lacking("extensionsUsed") {
            import.model.warn(format!("the extension {name} was skipped"));
        }
        Ok(())
    }

    /// The item of a top-level list that `index` names, if it names any.
    pub(super) fn named(&self, list: &str, index: &Value) -> Result<Option<(usize, &Value)>, ReadError> {
        let found = number_of(index).and_then(|at| Some((at, self.raw[list].get(at)?)));
        match found {
            None if !index.is_null() => Err(malformed!("{list}[{index}] is used but does not exist")),
            found => Ok(found),
        }
    }
}

/// What a buffer or a view says of its compression; null if nothing.
pub(super) fn meshopt_of(object: &Value) -> &Value {
    MESHOPT.iter().find_map(|name| object["extensions"].get(name)).unwrap_or(&Value::Null)
}

pub(super) fn item<'a, T>(list: &'a [T], index: Index<T>, what: &str) -> Result<&'a T, ReadError> {
    list.get(index.value()).ok_or_else(|| malformed!("{what}[{index}] is used but does not exist"))
}

pub(super) fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// An index or a count.
pub(super) fn number_of(value: &Value) -> Option<usize> {
    value.as_u64().and_then(|number| u32::try_from(number).ok()).map(|number| number as usize)
}

pub(super) fn number(value: &Value, default: f32) -> f32 {
    value.as_f64().map_or(default, |number| number as f32)
}

pub(super) fn color(value: &Value, default: f32) -> Vec3 {
    [0, 1, 2].map(|channel| number(&value[channel], default)).into()
}

pub(super) enum Uri {
    Data(Vec<u8>),
    File(String),
}

pub(super) fn resolve(uri: &str, import: &Import) -> Result<Uri, ReadError> {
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
