//! What every model format reads into and writes from, and the steps that all readers share.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::{DVec3, Vec3};
use image::DynamicImage;

use super::{Files, OverLimit, Progress, find_file};
use crate::formats::{ReadError, malformed};
use crate::geometry::{Bounds, Geometry, normals, weld};
use crate::scene::{
    Alpha, Map, MapSource, Material, MeshInstance, MeshSource, Node, Pose, Scene, Slot, Value, limits, paths, tree,
};
use crate::texture::decode;

/// Triangles that share a material.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) material: String,
}

#[derive(Debug, Default)]
pub(crate) struct Model {
    /// The hierarchy, lights and materials. Each mesh in it names one of `parts`.
    pub(crate) scene: Scene,
    pub(crate) parts: BTreeMap<String, Part>,
    /// Picture files inside the model, which `MapSource::Embedded` counts.
    pub(crate) pictures: Vec<Vec<u8>>,
    /// Other files that were read for it, apart from pictures.
    pub(crate) side_files: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Model {
    pub(crate) fn part_of(&self, node: &Node) -> Option<&Part> {
        match &node.mesh.as_ref()?.source {
            MeshSource::File { part, .. } => self.parts.get(part),
            _ => None,
        }
    }

    /// Of every instance.
    pub(crate) fn triangle_count(&self) -> u64 {
        tree::all(&self.scene.nodes)
            .filter_map(|node| self.part_of(node))
            .map(|part| part.geometry.triangle_count() as u64)
            .sum()
    }

    /// The height that a bump multiplier of 1 stands for in formats that give no length.
    pub(super) fn relief_unit(&self) -> f32 {
        0.01 * self
            .parts
            .values()
            .fold(Bounds::EMPTY, |bounds, part| bounds.union(part.geometry.bounds()))
            .or_unit()
            .size()
            .max_element()
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }
}

pub(super) fn check_triangle_count(count: u64) -> Result<(), ReadError> {
    if count > limits::MESH_TRIANGLES {
        return Err(OverLimit::Mesh(count).into());
    }
    Ok(())
}

/// What to subtract from points that lie so far from the origin that f32 would flatten their detail.
pub(super) fn local_origin(points: impl Iterator<Item = DVec3>) -> Vec3 {
    let (min, max) =
        points.fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |(min, max), point| (min.min(point), max.max(point)));
    if min.abs().max_element() > 100.0 * (max - min).max_element() && min.is_finite() {
        min.midpoint(max).as_vec3()
    } else {
        Vec3::ZERO
    }
}

/// Hands out names that differ, in constant time even when thousands of parts are called the same.
#[derive(Default)]
struct Names(HashMap<String, u32>);

impl Names {
    fn claim(&mut self, wanted: &str, fallback: &str) -> String {
        let wanted = Some(wanted.trim()).filter(|name| !name.is_empty()).unwrap_or(fallback);
        loop {
            let count = *self.0.entry(wanted.to_owned()).and_modify(|count| *count += 1).or_insert(1);
            let name = if count == 1 { wanted.to_owned() } else { format!("{wanted} {count}") };
            if count == 1 || self.0.try_insert(name.clone(), 1).is_ok() {
                return name;
            }
        }
    }
}

/// A model while it is being read.
pub(super) struct Import<'a> {
    pub(super) path: &'a str,
    pub(super) progress: &'a Progress,
    pub(super) model: Model,
    files: &'a dyn Files,
    part_names: Names,
    material_names: Names,
    default_material: Option<String>,
}

impl<'a> Import<'a> {
    pub(super) fn new(path: &'a str, files: &'a dyn Files, progress: &'a Progress) -> Self {
        let (part_names, material_names) = Default::default();
        Self { path, progress, model: Model::default(), files, part_names, material_names, default_material: None }
    }

    pub(super) fn find(&self, written: &str) -> Option<String> {
        find_file(self.files, paths::folder(self.path), written)
    }

    #[cfg(feature = "obj")]
    pub(super) fn read_again(&self) -> Result<Vec<u8>, ReadError> {
        self.files.read(self.path)
    }

    /// Reads a file that the model names, and gives its path too.
    pub(super) fn read_side_file(&mut self, written: &str) -> Result<(String, Vec<u8>), ReadError> {
        let found = self.find(written);
        self.model.side_files.push(found.clone().unwrap_or_else(|| paths::join(paths::folder(self.path), written)));
        let path = found.ok_or_else(|| ReadError::NotFound.within(written))?;
        let bytes = self.files.read(&path).map_err(|cause| cause.within(written))?;
        Ok((path, bytes))
    }

    /// The map for a picture that a file in `folder` names. One that is not found keeps its path, for relinking.
    pub(super) fn picture_file(&self, folder: &str, written: &str) -> Map {
        let path = find_file(self.files, folder, written).or_else(|| self.find(written));
        Map {
            upright: false,
            ..MapSource::File(path.unwrap_or_else(|| paths::join(folder, written.trim_start_matches(['/', '\\']))))
                .into()
        }
    }

    pub(super) fn embedded_picture(&self, index: usize) -> Map {
        Map { upright: false, ..MapSource::Embedded { model: self.path.to_owned(), index: index as u32 }.into() }
    }

    /// A map's picture, for a guess about its meaning. Loading the map reports why one cannot be read.
    pub(super) fn peek(&self, map: &Map) -> Option<DynamicImage> {
        match &map.source {
            MapSource::File(path) => decode::decode(&self.files.read(path).ok()?, false).ok(),
            MapSource::Embedded { index, .. } => decode::decode(self.model.pictures.get(*index as usize)?, false).ok(),
            _ => None,
        }
    }

    /// Exporters put both height maps and normal maps in the bump slot.
    pub(super) fn set_relief(&self, material: &mut Material, map: Map, multiplier: f32, relief_unit: f32) {
        if material.normal.is_none() && self.peek(&map).is_some_and(|picture| decode::looks_like_normals(&picture)) {
            *material.map_entry(Slot::Normal) = map;
            material.normal.get_or_insert_default().strength = multiplier;
        } else if material.map(Slot::Normal).is_none_or(|normals| normals.source != map.source) {
            *material.map_entry(Slot::Bump) = map;
            material.bump.get_or_insert_default().height = multiplier * relief_unit;
        }
    }

    /// Exporters mean a transparency picture's alpha where it has one, and its grey otherwise.
    pub(super) fn set_alpha_map(&self, material: &mut Material, mut map: Map) {
        let Some(picture) = self.peek(&map) else {
            material.alpha_map = Some(map);
            return;
        };
        let sample = picture.resize_exact(128, 128, image::imageops::Nearest).into_rgba8();
        map.from_alpha = sample.pixels().any(|pixel| pixel[3] < 255);
        let partial =
            sample.pixels().filter(|pixel| (16..240).contains(&pixel[if map.from_alpha { 3 } else { 0 }])).count();
        // The diffuse map's own alpha counts already.
        if material.diffuse_map.as_ref().is_none_or(|diffuse| diffuse.source != map.source) {
            material.alpha_map = Some(map);
        } else if !map.from_alpha {
            return;
        }
        if material.alpha == Alpha::Opaque {
            material.alpha =
                if partial * 10 < sample.pixels().count() { Alpha::Mask { cutoff: 0.5 } } else { Alpha::Blend };
        }
    }

    /// Adds a material under a name of its own, which it returns.
    pub(super) fn add_material(&mut self, name: &str, material: Material) -> String {
        let name = self.material_names.claim(name, paths::stem(self.path));
        self.model.scene.materials.insert(name.clone(), Arc::new(material));
        name
    }

    pub(super) fn material_mut(&mut self, name: &str) -> &mut Material {
        Arc::make_mut(self.model.scene.materials.entry(name.to_owned()).or_default())
    }

    /// Adds a part, and returns a node that draws it at `origin`; none if it has no triangles.
    pub(super) fn add_part(
        &mut self,
        name: &str,
        geometry: Geometry,
        material: Option<String>,
        origin: Vec3,
    ) -> Result<Option<Node>, ReadError> {
        if geometry.indices.is_empty() {
            return Ok(None);
        }
        check_triangle_count(geometry.triangle_count() as u64)?;
        if let Some(index) = geometry.indices.iter().find(|index| **index as usize >= geometry.positions.len()) {
            return Err(malformed!("a face uses vertex {index}, but there are only {}", geometry.positions.len()));
        }
        let mut geometry = geometry.without_unused_vertices();
        if !origin.is_finite() || !geometry.positions.iter().all(|position| position.is_finite()) {
            return Err(malformed!("a vertex position is not a finite number"));
        }
        geometry.uvs.iter_mut().filter(|uv| !uv.is_finite()).for_each(|uv| *uv = Default::default());
        if normals::are_usable(&geometry) {
            geometry.normals.iter_mut().for_each(|normal| *normal = normal.normalize());
        } else {
            geometry = normals::computed(&geometry, normals::CREASE_DEGREES);
        }
        self.progress.reach(1.0)?;

        let material = material.or_else(|| self.default_material.clone()).unwrap_or_else(|| {
            let name = self.add_material("", Material::default());
            self.default_material.insert(name).clone()
        });
        let name = self.part_names.claim(name, paths::stem(self.path));
        let source = MeshSource::File { path: self.path.to_owned(), part: name.clone() };
        let mesh = MeshInstance { material: Some(material.clone()), ..source.into() };
        self.model.parts.insert(name.clone(), Part { geometry: Arc::new(geometry), material });
        Ok(Some(Node { name, transform: Pose::at(origin), mesh: Some(mesh), ..Node::default() }))
    }

    /// Makes the materials of one object's parts double-sided unless the object is closed and evenly wound.
    /// For formats that cannot say.
    pub(super) fn show_backs_if_open(&mut self, nodes: &[Node]) {
        let parts: Vec<Part> = nodes.iter().filter_map(|node| self.model.part_of(node)).cloned().collect();
        if !weld::is_solid(parts.iter().map(|part| &*part.geometry)) {
            parts.iter().for_each(|part| self.material_mut(&part.material).double_sided = true);
        }
    }

    /// Adds one object's parts at the top level, in a format that has no hierarchy.
    pub(super) fn add_object(&mut self, nodes: Vec<Node>) {
        self.show_backs_if_open(&nodes);
        self.model.scene.nodes.extend(nodes.into_iter().map(Arc::new));
    }

    pub(super) fn finish(self) -> Result<Model, ReadError> {
        let model = self.model;
        match model.triangle_count() {
            0 => return Err(ReadError::NoTriangles { skipped: model.warnings }),
            count if count > limits::SCENE_TRIANGLES => return Err(OverLimit::Instances.into()),
            _ => {}
        }
        model.scene.check().map_err(|fault| malformed!("{fault}"))?;
        model.scene.check_depth()?;
        Ok(model)
    }
}

/// Hangs copies of a mesh's parts on the node that uses the mesh. A single part becomes the node's own mesh.
pub(super) fn attach_parts(node: &mut Node, parts: &[Node]) {
    match parts {
        [only] if only.transform == Pose::default() => {
            node.mesh = only.mesh.clone();
            if node.name.is_empty() {
                node.name = only.name.clone();
            }
        }
        _ => node.children.extend(parts.iter().map(|part| Arc::new(part.duplicate()))),
    }
}

/// Fills in what exporters leave black although they do not mean it.
pub(super) fn mend_blacks(material: &mut Material) {
    for (color, map) in [
        (&mut material.diffuse, &material.diffuse_map),
        (&mut material.specular, &material.specular_map),
        (&mut material.emissive, &material.emissive_map),
    ] {
        if map.is_some() && *color == Vec3::ZERO {
            *color = Vec3::ONE;
        }
    }
    if material.ambient == Vec3::ZERO {
        material.ambient = material.diffuse;
    }
}
