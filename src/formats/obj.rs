//! Wavefront OBJ. Written here because the Rust readers are strict, use one core, and fan out concave polygons.

#[cfg(feature = "editor-core")]
pub(crate) mod export;
mod mtl;
mod objects;
mod syntax;

use std::collections::BTreeMap;

use syntax::Setting;

use super::ReadError;
use super::model::{Import, Reading};
use crate::geometry::weld::Splitter;
use crate::scene::{Material, paths, text};

pub(super) fn read(bytes: Vec<u8>, import: &mut Import) -> Result<(), ReadError> {
    let reading = import.reading;
    let mut lists = {
        let text = text::decode(&bytes);
        let text = if text.is_ascii() || !text.contains('\u{a0}') { text } else { with_plain_spaces(&text).into() };
        syntax::read(&text, reading, import.progress)?
    };
    drop(bytes);
    import.differs_from_release |= lists.joined_otherwise;
    for warning in &lists.warnings {
        import.model.warn(*warning);
    }
    if lists.faces.iter().any(|size| matches!(size, 1 | 2)) {
        import.model.warn("points and lines were skipped");
    }

    let (mut libraries, mut names) = (Vec::new(), BTreeMap::new());
    for (_, setting) in &lists.settings {
        let (Setting::Object(written)
        | Setting::Group(written)
        | Setting::Material(written)
        | Setting::Library(written)) = setting
        else {
            continue;
        };
        let name = objects::name_in(written, reading);
        import.differs_from_release |= name != objects::name_in(written, Reading::AsReleased);
        match setting {
            Setting::Library(_) if !name.is_empty() && !libraries.contains(&name) => libraries.push(name),
            Setting::Material(_) if !name.is_empty() => {
                names
                    .entry(mtl::tidy_name(&name))
                    .or_insert_with_key(|name| import.add_material(name, Material::default()));
            }
            _ => {}
        }
    }

    let colors = objects::take_colors(&mut lists);
    let mut splitter = Splitter::new(lists.positions.len());
    let mut parts = Vec::new();
    for object in objects::sort(&lists, reading) {
        let mut own = Vec::new();
        for (material, runs) in &object.parts {
            let material = material.as_ref().and_then(|name| names.get(&mtl::tidy_name(name))).cloned();
            own.push((material, objects::geometry(&lists, &colors, runs, object.origin, &mut splitter)?));
        }
        own.retain(|(_, geometry)| !geometry.indices.is_empty());
        parts.push((object.name, object.origin, own));
    }
    // Computing normals needs the most memory.
    drop((lists, colors, splitter));
    let mut nodes = Vec::new();
    for (name, origin, own) in parts {
        nodes.extend(import.add_parts(&name, own, origin)?);
    }
    read_materials(&libraries, &names, import);
    import.add_object(nodes);
    Ok(())
}

/// Text that was copied from a web page has no-break spaces between its numbers.
fn with_plain_spaces(text: &str) -> String {
    let mend = |line: &str| {
        if line.trim_start().starts_with(['v', 'f']) { line.replace('\u{a0}', " ") } else { line.to_owned() }
    };
    text.split_inclusive('\n').map(mend).collect()
}

fn read_materials(libraries: &[String], names: &BTreeMap<String, String>, import: &mut Import) {
    let mut definitions = BTreeMap::new();
    let own_name = format!("{}.mtl", paths::stem(import.path));
    let unnamed =
        Some(&own_name).filter(|name| libraries.is_empty() && !names.is_empty() && import.find(name).is_some());
    let mut is_complete = true;
    for line in libraries.iter().chain(unnamed) {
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
        // A word that begins with `#` may have been a comment after all.
        let cut = objects::name_in(written, Reading::AsReleased);
        match definitions.get(written).or(definitions.get(&cut)) {
            Some(material) => *import.material_mut(name) = material.clone(),
            None if is_complete && !libraries.is_empty() => {
                import.model.warn(format!("no MTL file defines the material {written:?}"))
            }
            None => {}
        }
    }
}
