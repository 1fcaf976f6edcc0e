//! The files of a game-ready object: its meshes as GLB, and its maps.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::originals::Original;
use crate::bake::outcome::free_path;
use crate::formats::{FileError, Files, Model, Part, ReadError, gltf};
use crate::geometry::Geometry;
use crate::io::platform::files;
use crate::scene::{MapSource, MeshInstance, MeshSource, Node, text};

/// Files that are not written yet.
pub(super) struct Unwritten<'a>(pub(super) &'a BTreeMap<String, Vec<u8>>);

impl Files for Unwritten<'_> {
    fn read(&self, path: &str) -> Result<Vec<u8>, ReadError> {
        self.0.get(path).cloned().ok_or(ReadError::NotFound)
    }

    fn list(&self, _: &str) -> Vec<String> {
        Vec::new()
    }
}

/// The size of the model and the textures that some meshes come from. None if any of them is generated.
pub(super) fn bytes_of<'a>(originals: impl Iterator<Item = &'a Original<'a>>) -> Option<u64> {
    let mut paths: BTreeSet<&str> = BTreeSet::new();
    for original in originals {
        let path = original.object.node.model_path().filter(|_| original.object.mesh.subdivisions == 0)?;
        paths.extend(original.object.assets.model(path)?.side_files.iter().map(String::as_str).chain([path]));
        for (_, map) in original.looks().flat_map(|(_, material, _)| material.maps()).filter(|(_, map)| map.enabled) {
            paths.insert(MapSource::path(&map.source)?);
        }
    }
    Some(paths.into_iter().filter_map(|path| files().stamp(path)).map(|stamp| stamp.length).sum())
}

/// The low-poly meshes of one object, on their way into files.
pub(super) struct MeshFiles<'a> {
    stem: &'a str,
    /// By path. The first has all meshes of one material, as a node can show one part or a whole file.
    models: BTreeMap<String, Model>,
}

impl<'a> MeshFiles<'a> {
    pub(super) fn new(stem: &'a str) -> Self {
        Self { stem, models: BTreeMap::new() }
    }

    /// Adds a mesh that has a geometry for each of some materials, and returns what draws it.
    pub(super) fn add(&mut self, name: &str, by_material: BTreeMap<String, Geometry>) -> MeshInstance {
        let is_one_part = by_material.len() == 1;
        let kind = if is_one_part { "mesh".to_owned() } else { format!("mesh{}", self.models.len() + 1) };
        let path = free_path(self.stem, &kind, "glb");
        let (model, mut mesh) = (self.models.entry(path.clone()).or_default(), MeshInstance::default());
        for (material, geometry) in by_material {
            let name = Some(name.trim()).filter(|name| !name.is_empty()).unwrap_or("mesh");
            let part = text::unique_name(name, |name| model.parts.contains_key(name));
            let source = MeshSource::File { path: path.clone(), part: part.clone() };
            model.scene.nodes.push(Arc::new(Node {
                name: part.clone(),
                mesh: Some(source.clone().into()),
                ..Node::default()
            }));
            model.scene.materials.insert(material.clone(), Arc::default());
            model
                .parts
                .insert(part, Part { geometry: Arc::new(geometry), material: material.clone(), bind_pose: None });
            if is_one_part {
                (mesh.source, mesh.material) = (source, Some(material));
            } else {
                mesh.source = MeshSource::File { path: path.clone(), part: String::new() };
                mesh.materials.insert(material.clone(), material);
            }
        }
        mesh
    }

    pub(super) fn encoded(self) -> Result<BTreeMap<String, Vec<u8>>, FileError> {
        let encode = |(path, model): (String, Model)| {
            let (bytes, _) = gltf::export::write(&model).map_err(|cause| cause.of_file(&path))?;
            Ok((path, bytes))
        };
        self.models.into_iter().map(encode).collect()
    }
}
