//! What every model format reads into and writes from, and the steps that all readers share.

use std::collections::BTreeMap;
use std::sync::Arc;

use bevy::platform::collections::HashMap;
use glam::{DVec3, Vec3};

use super::recipe::Derived;
use super::rig::{Clip, Rig, Room};
use super::{Files, OverLimit, Progress, ReadError, find_file, malformed};
use crate::geometry::{Bounds, Geometry, normals, weld};
use crate::scene::{Material, MeshInstance, MeshSource, Node, Pose, Scene, Value, Viewpoint, limits, paths, tree};

const MAX_WARNINGS: usize = 200;

/// Triangles that share a material.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) geometry: Arc<Geometry>,
    pub(crate) material: String,
    /// The same triangles before any skinning or morphing, with what those need.
    pub(crate) bind_pose: Option<Arc<Geometry>>,
}

#[derive(Debug, Default)]
pub(crate) struct Model {
    /// The hierarchy, lights and materials. Each mesh in it names one of `parts`.
    pub(crate) scene: Scene,
    pub(crate) parts: BTreeMap<String, Part>,
    /// None unless it has clips, a skin or morph targets.
    pub(crate) rig: Option<Arc<Rig>>,
    /// Texture files inside the model, which `MapSource::Embedded` counts.
    pub(crate) images: Vec<Vec<u8>>,
    /// glTF's metallic-roughness texture of some materials, by name. Only export uses it.
    pub(crate) metal_roughness: BTreeMap<String, crate::scene::Map>,
    /// The distance from each local light to what it lights. Only export uses it.
    pub(crate) lit_distances: BTreeMap<crate::scene::NodeId, f32>,
    /// Other files that were read for it, apart from textures.
    pub(crate) side_files: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// Textures that are made from others. Their numbers begin at [`FIRST_DERIVED`].
    pub(crate) derived: Vec<Derived>,
    /// The cameras by name, in the model's space.
    pub(crate) cameras: Vec<(String, Viewpoint)>,
    /// The length of its unit, where the file says.
    pub(crate) metres_per_unit: Option<f32>,
    /// Whether its one top node only rotates it upright, which a scene that shows it as one mesh goes without.
    pub(crate) has_upright_root: bool,
    /// What the names of its parts end in, if the first release read other parts or triangles.
    pub(crate) part_suffix: Option<String>,
}

/// Far above the numbers of a file's own textures, so that neither moves the other.
pub(crate) const FIRST_DERIVED: u32 = 1_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    Current,
    /// The reading with the first release's parts, names and triangles.
    AsReleased,
}

impl Model {
    pub(crate) fn part_of(&self, node: &Node) -> Option<&Part> {
        match &node.mesh.as_ref()?.source {
            MeshSource::File { part, .. } => self.parts.get(part),
            _ => None,
        }
    }

    /// A part by its name, with or without the suffix.
    pub(crate) fn part_named(&self, name: &str) -> Option<&Part> {
        self.parts.get(name).or_else(|| self.parts.get(&format!("{name}{}", self.part_suffix.as_ref()?)))
    }

    /// Gives all parts names that the first release did not, so that none of its names comes to mean other triangles.
    fn add_part_suffix(&mut self) {
        let mut suffixes = (2..).map(|number| format!("@{number}"));
        let suffix = suffixes.find(|suffix| !self.parts.keys().any(|name| name.ends_with(suffix))).unwrap_or_default();
        self.parts = std::mem::take(&mut self.parts).into_iter().map(|(name, part)| (name + &suffix, part)).collect();
        tree::edit_where(&mut self.scene.nodes, &|node| node.mesh.is_some(), &mut |node| {
            if let Some(MeshSource::File { part, .. }) = node.mesh.as_mut().map(|mesh| &mut mesh.source) {
                part.push_str(&suffix);
            }
        });
        self.part_suffix = Some(suffix);
    }

    /// Leaves the nodes that draw or light in the scene. If anything can move, the rig gets all of them.
    fn split_off_rig(&mut self, clips: Vec<Clip>) {
        let Some(last) = tree::all(&self.scene.nodes).filter_map(|node| node.rigging.get().target).max() else {
            return;
        };
        let still = tree::unrigged(&self.scene.nodes);
        let mut nodes = std::mem::replace(&mut self.scene.nodes, still);
        if clips.is_empty() && self.parts.values().all(|part| part.bind_pose.is_none()) {
            return;
        }
        if tree::depth(&nodes) >= limits::RIG_DEPTH || nodes.check().is_err() {
            return self
                .warn("skins and clips were skipped: the joints nest too deeply, or one has no finite transform");
        }
        let is_still = |node: &Node| self.part_of(node).is_some_and(|part| part.bind_pose.is_none());
        tree::edit_where(&mut nodes, &is_still, &mut |node| {
            let rigging = node.rigging.edit();
            (rigging.skin, rigging.morphs) = (None, None);
        });
        // A joint that the file hides must still move its vertices.
        let is_bare =
            |node: &Node| !node.visible && tree::all(&node.children).all(|own| own.is_group()) && node.is_group();
        tree::edit_where(&mut nodes, &is_bare, &mut |node| node.visible = true);
        self.rig = Some(Arc::new(Rig { nodes, target_count: last + 1, clips }));
    }

    /// The triangles of every instance.
    pub(crate) fn triangle_count(&self) -> u64 {
        tree::all(&self.scene.nodes)
            .filter_map(|node| self.part_of(node))
            .map(|part| part.geometry.triangle_count() as u64)
            .sum()
    }

    /// The height that a bump multiplier of 1 stands for in formats that give no length.
    pub(super) fn height_unit(&self) -> f32 {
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
        if self.warnings.len() == MAX_WARNINGS {
            self.warnings.push("more was skipped than is listed here".to_owned());
        } else if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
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

/// A part's triangles, checked, and with all that drawing needs.
fn mended(geometry: Geometry, origin: Vec3) -> Result<Geometry, ReadError> {
    check_triangle_count(geometry.triangle_count() as u64)?;
    if let Some(index) = geometry.indices.iter().find(|index| **index as usize >= geometry.positions.len()) {
        return Err(malformed!("a face uses vertex {index}, but there are only {}", geometry.positions.len()));
    }
    let mut geometry = geometry.without_unused_vertices();
    let mut points = geometry.positions.iter().chain(geometry.morphs.iter().flatten());
    if !origin.is_finite() || !points.all(|point| point.is_finite()) {
        return Err(malformed!("a vertex position is not a finite number"));
    }
    for uv in geometry.uvs.iter_mut().chain(&mut geometry.second_uvs).filter(|uv| !uv.is_finite()) {
        *uv = Default::default();
    }
    let mut geometry = normals::completed(geometry, normals::Smoothing::Creased(normals::CREASE_DEGREES));
    for normal in &mut geometry.normals {
        *normal = normal.normalize();
    }
    Ok(geometry)
}

/// A model while it is being read.
pub(super) struct Import<'a> {
    pub(super) path: &'a str,
    pub(super) progress: &'a Progress,
    pub(super) model: Model,
    pub(super) reading: Reading,
    /// Whether the reader has made other parts, names or triangles than the first release did.
    pub(super) differs_from_release: bool,
    /// Whether the format cannot say which materials are double-sided.
    pub(super) guesses_sides: bool,
    pub(super) files: &'a dyn Files,
    pub(super) room: Room,
    clips: Vec<Clip>,
    clip_names: Names,
    part_names: Names,
    material_names: Names,
    default_material: Option<String>,
}

impl<'a> Import<'a> {
    pub(super) fn new(path: &'a str, files: &'a dyn Files, progress: &'a Progress, reading: Reading) -> Self {
        let (part_names, material_names) = Default::default();
        Self {
            path,
            progress,
            model: Model::default(),
            reading,
            differs_from_release: false,
            guesses_sides: false,
            files,
            room: Room::default(),
            clips: Vec::new(),
            clip_names: Names::default(),
            part_names,
            material_names,
            default_material: None,
        }
    }

    /// Whether to read as today. A reader asks where it makes other parts, names or triangles than the first release
    /// did.
    pub(super) fn takes_new_way(&mut self) -> bool {
        self.differs_from_release = true;
        self.reading == Reading::Current
    }

    pub(super) fn find(&self, written: &str) -> Option<String> {
        find_file(self.files, paths::folder(self.path), written)
    }

    /// Reads a file that the model names, and gives its path too.
    pub(super) fn read_side_file(&mut self, written: &str) -> Result<(String, Vec<u8>), ReadError> {
        let found = self.find(written);
        self.model.side_files.push(found.clone().unwrap_or_else(|| paths::join(paths::folder(self.path), written)));
        let path = found.ok_or_else(|| ReadError::NotFound.within(written))?;
        let bytes = self.files.read(&path).map_err(|cause| cause.within(written))?;
        Ok((path, bytes))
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
        let geometry = mended(geometry, origin)?;
        self.progress.reach(1.0)?;

        let material = material.or_else(|| self.default_material.clone()).unwrap_or_else(|| {
            let name = self.add_material("", Material::default());
            self.default_material.insert(name).clone()
        });
        let name = self.part_names.claim(name, paths::stem(self.path));
        let source = MeshSource::File { path: self.path.to_owned(), part: name.clone() };
        let mesh = MeshInstance { material: Some(material.clone()), ..source.into() };
        self.model.parts.insert(name.clone(), Part { geometry: Arc::new(geometry), material, bind_pose: None });
        Ok(Some(Node { name, transform: Pose::at(origin), mesh: Some(mesh), ..Node::default() }))
    }

    /// Gives the part of a node from [`Self::add_part`] its bind pose. Without one it stays still.
    pub(super) fn set_bind_pose(&mut self, node: &Node, geometry: Result<Geometry, ReadError>) {
        match geometry.and_then(|geometry| mended(geometry, Vec3::ZERO)) {
            Ok(own) => self
                .model
                .parts
                .get_mut(&node.name)
                .into_iter()
                .zip([own])
                .for_each(|(part, own)| part.bind_pose = Some(Arc::new(own))),
            Err(cause) => {
                self.model.warn(format!("the skin and morph targets of {:?} were skipped: {cause}", node.name))
            }
        }
    }

    /// Adds a clip under a name of its own, or warns of one that could not be read.
    pub(super) fn add_clip(&mut self, name: &str, clip: Result<Clip, ReadError>) {
        match clip {
            Ok(clip) if clip.channels.is_empty() => {}
            Ok(clip) => self.clips.push(Clip { name: self.clip_names.claim(name, "Clip"), ..clip }),
            Err(cause) => self.model.warn(format!("the clip {name:?} was skipped: {cause}")),
        }
    }

    /// Adds an object's triangles, by material. Several parts are told apart by their materials' names.
    pub(super) fn add_parts(
        &mut self,
        name: &str,
        parts: Vec<(Option<String>, Geometry)>,
        origin: Vec3,
    ) -> Result<Vec<Node>, ReadError> {
        let is_alone = parts.len() == 1;
        let mut nodes = Vec::new();
        for (material, geometry) in parts {
            let name = material
                .as_ref()
                .filter(|_| !is_alone)
                .map_or(name.to_owned(), |material| format!("{name} {material}"));
            nodes.extend(self.add_part(&name, geometry, material, origin)?);
        }
        Ok(nodes)
    }

    /// Notes a camera that looks along its −Z.
    pub(super) fn add_camera(&mut self, name: &str, model_from_camera: glam::Affine3A, lens: crate::scene::Lens) {
        let position = Vec3::from(model_from_camera.translation);
        let target = position + model_from_camera.transform_vector3(Vec3::NEG_Z).normalize_or(Vec3::NEG_Z);
        let view = Viewpoint { position, target, lens, ..Viewpoint::default() };
        let name = if name.is_empty() { format!("Camera {}", self.model.cameras.len() + 1) } else { name.to_owned() };
        match view.check() {
            Ok(()) => self.model.cameras.push((name, view)),
            Err(fault) => self.model.warn(format!("the camera {name:?} was skipped: {fault}")),
        }
    }

    /// Makes the materials of one object's parts double-sided unless the object is closed and evenly wound.
    /// For formats that cannot say.
    pub(super) fn show_backs_if_open(&mut self, nodes: &[Node]) {
        self.guesses_sides = true;
        let parts: Vec<Part> = nodes.iter().filter_map(|node| self.model.part_of(node)).cloned().collect();
        if !weld::is_solid(parts.iter().map(|part| &*part.geometry)) {
            for part in parts {
                self.material_mut(&part.material).double_sided = true;
            }
        }
    }

    /// Adds one object's parts at the top level, in a format that has no hierarchy.
    pub(super) fn add_object(&mut self, nodes: Vec<Node>) {
        self.show_backs_if_open(&nodes);
        self.model.scene.nodes.extend(nodes.into_iter().map(Arc::new));
    }

    pub(super) fn finish(self) -> Result<Model, ReadError> {
        let mut model = self.model;
        if self.differs_from_release && self.reading == Reading::Current {
            model.add_part_suffix();
        }
        model.split_off_rig(self.clips);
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
            if let Some(own) = &only.rigging.0 {
                let rigging = node.rigging.edit();
                (rigging.skin, rigging.morphs) = (own.skin.clone(), own.morphs.clone());
            }
            if node.name.is_empty() {
                node.name = only.name.clone();
            }
        }
        _ => node
            .children
            .extend(parts.iter().map(|part| Arc::new(Node { rigging: part.rigging.clone(), ..part.duplicate() }))),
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
