//! Wavefront OBJ. ufbx reads the geometry once the text is plain UTF-8 with decimal points.

use std::borrow::Cow;
use std::collections::BTreeMap;

use super::model::Import;
use super::{mtl, number, ufbx_mesh};
use crate::formats::{ReadError, malformed};
use crate::scene::{Material, paths, text};

pub(super) fn read(bytes: Vec<u8>, import: &mut Import) -> Result<(), ReadError> {
    let text = plain_text(bytes);
    let libraries: Vec<String> = statements(&text, "mtllib").map(str::to_owned).collect();
    if ["curv", "surf"].iter().any(|keyword| statements(&text, keyword).next().is_some()) {
        import.model.warn("free-form curves and surfaces were skipped");
    }
    // The text is gone by the time a fault shows.
    let fault = || first_fault(&plain_text(import.read_again().ok()?));
    let options = |options: &mut ufbx::LoadOpts| {
        options.file_format = ufbx::FileFormat::Obj;
        // Faces may differ in whether they have normals and coordinates.
        options.index_error_handling = ufbx::IndexErrorHandling::NoIndex;
    };
    let scene = ufbx_mesh::load(text.into_bytes(), import, options).map_err(|cause| fault().unwrap_or(cause))?;
    let lacks = |indices: &[u32]| indices.contains(&u32::MAX);
    let is_suspect = |mesh: &ufbx::Ref<ufbx::Mesh>| {
        lacks(&mesh.vertex_position.indices) || lacks(&mesh.vertex_uv.indices) || lacks(&mesh.vertex_normal.indices)
    };
    if scene.meshes.as_ref().iter().any(is_suspect)
        || scene.metadata.has_warning[ufbx::WarningType::IndexClamped as usize]
    {
        fault().map_or(Ok(()), Err)?;
    }

    let mut names = BTreeMap::new();
    for name in scene.materials.as_ref().iter().map(|material| mtl::tidy_name(&material.element.name)) {
        names.entry(name).or_insert_with_key(|name| import.add_material(name, Material::default()));
    }
    let mut nodes = Vec::new();
    for mesh in &scene.meshes {
        let material = |slot: usize| names.get(&mtl::tidy_name(&mesh.materials.get(slot)?.element.name)).cloned();
        nodes.extend(ufbx_mesh::add_parts(mesh, &mesh.element.name, import, material)?);
    }
    drop(scene);
    read_materials(&libraries, &names, import);
    import.add_object(nodes);
    Ok(())
}

/// What follows `keyword` on each line that begins with it.
fn statements<'a>(text: &'a str, keyword: &'a str) -> impl Iterator<Item = &'a str> {
    // `contains` is much the faster search, and most files lack most keywords.
    let text = if text.contains(keyword) { text } else { "" };
    text.match_indices(keyword).filter_map(move |(at, _)| {
        let begins_line =
            text[..at].trim_end_matches([' ', '\t']).chars().next_back().is_none_or(|before| before == '\n');
        let rest = text[at + keyword.len()..]
            .lines()
            .next()
            .filter(|rest| begins_line && rest.starts_with(char::is_whitespace))?;
        Some(rest.split(" #").next()?.trim())
    })
}

fn read_materials(libraries: &[String], names: &BTreeMap<String, String>, import: &mut Import) {
    let mut definitions = BTreeMap::new();
    let own_name = format!("{}.mtl", paths::stem(import.path));
    let mut is_complete = !libraries.is_empty();
    for line in libraries {
        // A line holds one name with spaces, or several names. A renamed model's file often has the model's name.
        let line = line.trim_matches('"');
        let several = line.split_whitespace().all(|name| paths::extension(name) == "mtl") && line.contains(' ');
        let files = match import.find(line) {
            None if several => line.split_whitespace().collect(),
            None if import.find(&own_name).is_some() => vec![own_name.as_str()],
            _ => vec![line],
        };
        for file in files {
            match import.read_side_file(file) {
                Ok((path, bytes)) => definitions.extend(mtl::read(&path, &text::decode(&bytes), import)),
                Err(cause) => {
                    import.model.warn(format!("{cause}; its materials are plain grey"));
                    is_complete = false;
                }
            }
        }
    }
    for (written, name) in names {
        match definitions.remove(written) {
            Some(material) => *import.material_mut(name) = material,
            None if is_complete && !written.is_empty() => {
                import.model.warn(format!("no MTL file defines the material {written:?}"))
            }
            None => {}
        }
    }
}

/// Reuses the bytes of a file that needs no mending.
fn plain_text(bytes: Vec<u8>) -> String {
    match with_plain_numbers(text::decode(&bytes)) {
        Cow::Borrowed(text) if text.len() == bytes.len() => String::from_utf8(bytes).unwrap_or_default(),
        text => text.into_owned(),
    }
}

fn with_plain_numbers(text: Cow<str>) -> Cow<str> {
    if text.is_ascii() && !text.contains(',') {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        match line.split_whitespace().next() {
            Some("v" | "vt" | "vn" | "f") if !line.is_ascii() || line.contains(',') => {
                plain.push_str(&line.replace(", ", " ").replace(',', ".").replace('−', "-").replace('\u{a0}', " "));
            }
            _ => plain.push_str(line),
        }
    }
    plain.into()
}

/// The first bad line. ufbx reports no place, so this runs only once something is known to be amiss.
fn first_fault(text: &str) -> Option<ReadError> {
    let lines = text.lines().filter_map(|line| line.split('#').next()).map(|line| (line, line.split_whitespace()));
    let count = |keyword: &str| lines.clone().filter(|(_, words)| words.clone().next() == Some(keyword)).count() as u64;
    let counts = [("vertex", count("v")), ("texture coordinate", count("vt")), ("normal", count("vn"))];
    lines.clone().find_map(|(line, mut words)| {
        let keyword = words.next()?;
        let mut words = words.filter(|word| *word != "\\");
        let cause = match keyword {
            "v" | "vn" if words.clone().count() < 3 && !line.contains('\\') => {
                Some("three numbers are needed".to_owned())
            }
            "v" | "vt" | "vn" => {
                words.find(|word| number::parse(word).is_none()).map(|word| format!("{word:?} is not a finite number"))
            }
            "f" => {
                words.flat_map(|corner| corner.split('/').zip(counts)).find_map(|(index, (what, count))| {
                    match index.parse::<i64>() {
                        // Some exporters refer to coordinates or normals and write none at all.
                        _ if what != "vertex" && (count == 0 || matches!(index, "" | "0")) => None,
                        Ok(index) if (1..=count).contains(&index.unsigned_abs()) => None,
                        _ => Some(format!("the face uses {what} {index}, but there are {count}")),
                    }
                })
            }
            _ => None,
        };
        Some(malformed!("line {}: {}", cause.as_ref().map(|_| number::line_of(line, text))?, cause?))
    })
}
