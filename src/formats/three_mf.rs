//! The 3D Manufacturing Format: its core, the colours and textures of its materials extension, and the further model
//! files of its production extension. It is rotated so that Y is up, and its unit stays.

mod slicers;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use glam::{Affine3A, DVec3, Vec2, Vec3, Vec4};
use slicers::Modifiers;

use super::archive::Archive;
use super::model::{Import, attach_parts, local_origin};
use super::polygons::{Corner, Polygons};
use super::xml::{self, Element};
use super::{OverLimit, ReadError, malformed, number};
use crate::scene::{Alpha, Filter, Map, Material, Node, Pose, Wrap, limits, paths, text};
use crate::texture::color::to_linear;

type Xml<'a> = roxmltree::Node<'a, 'a>;

/// What a triangle's `pid` names, with the list that its `p1`, `p2` and `p3` count in.
enum Properties {
    Materials(Vec<String>),
    Colors(Vec<Vec4>),
    Image { material: String, uvs: Vec<Vec2> },
}

/// A use of an object, by its file and id.
#[derive(Clone)]
struct Placement {
    object: (String, String),
    transform: Affine3A,
}

#[derive(Clone)]
struct ObjectResource {
    name: String,
    parts: Vec<Node>,
    components: Vec<Placement>,
}

struct ThreeMfReader<'a, 'b> {
    archive: Archive<'a>,
    import: &'a mut Import<'b>,
    modifiers: Modifiers,
    read_files: BTreeSet<String>,
    objects: BTreeMap<(String, String), ObjectResource>,
    /// The material for triangles with colours of their own.
    white: Option<String>,
    node_count: usize,
}

pub(super) fn read(bytes: &[u8], import: &mut Import) -> Result<(), ReadError> {
    let mut archive = Archive::open(bytes)?;
    let main = main_file(&mut archive).unwrap_or_else(|| "/3D/3dmodel.model".to_owned());
    let (modifiers, (read_files, objects)) = (Modifiers::of(&mut archive), Default::default());
    let mut reader = ThreeMfReader { archive, import, modifiers, read_files, objects, white: None, node_count: 0 };
    let items = reader.read_file(&main)?;
    let children = items.iter().map(|item| reader.node(item, 2).map(Arc::new)).collect::<Result<_, _>>()?;
    // The specification has +Z towards the top.
    let transform = Pose { rotation: Vec3::X * -90.0, ..Pose::default() };
    let root = Node { name: paths::stem(import.path).to_owned(), transform, children, ..Node::default() };
    (import.model.scene.nodes, import.model.has_upright_root) = (vec![Arc::new(root)], true);
    Ok(())
}

fn main_file(archive: &mut Archive) -> Option<String> {
    let bytes = archive.read("_rels/.rels").ok()?;
    let text = text::decode(&bytes);
    let document = xml::parse(&text).ok()?;
    let is_model = |link: &Xml| link.attribute("Type").is_some_and(|kind| kind.ends_with("/3dmodel"));
    Some(document.root_element().all("Relationship").find(is_model)?.attribute("Target")?.to_owned())
}

/// An attribute, by its name without a namespace.
fn attribute<'a>(element: Xml<'a>, name: &str) -> Option<&'a str> {
    element.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value().trim())
}

fn required<T>(element: Xml, name: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, ReadError> {
    attribute(element, name)
        .and_then(parse)
        .ok_or_else(|| element.fault(malformed!("`{name}` is missing or not understood")))
}

/// Parses a colour from `#RRGGBB` or `#RRGGBBAA`.
fn color(text: &str) -> Option<Vec4> {
    let digits = text.strip_prefix('#')?;
    let channel = |at: usize| Some(f32::from(u8::from_str_radix(digits.get(2 * at..2 * at + 2)?, 16).ok()?) / 255.0);
    Some(Vec3::new(channel(0)?, channel(1)?, channel(2)?).map(to_linear).extend(channel(3).unwrap_or(1.0)))
}

fn placement(element: Xml, file: &str) -> Result<Placement, ReadError> {
    let matrix = |text: &str| {
        <[f32; 12]>::try_from(text.split_whitespace().map(number::parse_f32).collect::<Option<Vec<_>>>()?).ok()
    };
    let transform = match attribute(element, "transform") {
        Some(_) => Affine3A::from_cols_array(&required(element, "transform", matrix)?),
        None => Affine3A::IDENTITY,
    };
    let id = required(element, "objectid", |id| Some(id.to_owned()))?;
    Ok(Placement { object: (attribute(element, "path").unwrap_or(file).to_owned(), id), transform })
}

impl ThreeMfReader<'_, '_> {
    fn node(&mut self, placement: &Placement, depth: usize) -> Result<Node, ReadError> {
        let (file, id) = &placement.object;
        if !self.read_files.contains(file) {
            self.read_file(file)?;
        }
        let object = self
            .objects
            .get(&placement.object)
            .cloned()
            .ok_or_else(|| malformed!("object {id} is used but does not exist"))?;
        self.node_count += 1 + object.parts.len();
        if depth > limits::NODE_DEPTH {
            return Err(OverLimit::Depth.into());
        } else if self.node_count > limits::MODEL_NODES {
            return Err(OverLimit::Nodes.into());
        }
        let mut node = Node { name: object.name, ..Node::default() };
        attach_parts(&mut node, &object.parts);
        for component in &object.components {
            if !(self.modifiers.has_component(id, &component.object.1) && self.skips_modifier()) {
                node.children.push(Arc::new(self.node(component, depth + 1)?));
            }
        }
        Ok(self.import.placed(node, placement.transform))
    }

    fn skips_modifier(&mut self) -> bool {
        self.import.model.warn("a slicer's modifiers and negative volumes were skipped");
        self.import.takes_new_way()
    }

    /// Takes in a model file's objects, and returns those that it builds.
    fn read_file(&mut self, file: &str) -> Result<Vec<Placement>, ReadError> {
        self.read_files.insert(file.to_owned());
        let bytes = self.archive.read(file)?;
        let text = text::decode(&bytes);
        xml::parse(&text)
            .and_then(|document| self.read_root(document.root_element(), file))
            .map_err(|cause| cause.within(file))
    }

    fn read_root(&mut self, root: Xml, file: &str) -> Result<Vec<Placement>, ReadError> {
        self.import.model.metres_per_unit.get_or_insert(match attribute(root, "unit") {
            Some("micron") => 1e-6,
            Some("centimeter") => 0.01,
            Some("inch") => 0.0254,
            Some("foot") => 0.3048,
            Some("meter") => 1.0,
            _ => 0.001,
        });
        let (mut images, mut properties) = (BTreeMap::new(), BTreeMap::new());
        for resource in root.at("resources").iter().flat_map(|resources| resources.children()).filter(Xml::is_element) {
            let id = attribute(resource, "id").unwrap_or_default();
            match resource.name() {
                "texture2d" => images.extend(self.image(resource).map(|map| (id, map))),
                "basematerials" | "colorgroup" | "texture2dgroup" => {
                    properties.extend([(id, self.properties(resource, &images)?)])
                }
                "object" => {
                    let name = attribute(resource, "name").unwrap_or_default().to_owned();
                    let mut parts = Vec::new();
                    // The specification allows one, but some exporters write a mesh for each material.
                    for mesh in resource.all("mesh") {
                        parts.extend(self.parts(resource, mesh, &name, &properties)?);
                    }
                    self.import.show_backs_if_open(&parts);
                    let components = resource.all("components").flat_map(|list| list.all("component"));
                    let components =
                        components.map(|component| placement(component, file)).collect::<Result<_, _>>()?;
                    self.objects.insert((file.to_owned(), id.to_owned()), ObjectResource { name, parts, components });
                }
                "metadata" => {}
                other => self.import.model.warn(format!("`{other}` resources were skipped")),
            }
        }
        root.all("build").flat_map(|build| build.all("item")).map(|item| placement(item, file)).collect()
    }

    fn image(&mut self, texture: Xml) -> Option<Map> {
        let bytes = self.archive.read(attribute(texture, "path").unwrap_or_default());
        let bytes =
            bytes.inspect_err(|cause| self.import.model.warn(format!("a texture was skipped: {cause}"))).ok()?;
        let wrap = |name: &str| match attribute(texture, name) {
            Some("mirror") => Wrap::Mirror,
            Some("clamp" | "none") => Wrap::Clamp,
            _ => Wrap::Repeat,
        };
        let filter =
            if attribute(texture, "filter") == Some("nearest") { Filter::Pixelated } else { Filter::Trilinear };
        let map = self.import.embedded_image(self.import.model.images.len());
        self.import.model.images.push(bytes);
        Some(Map { wrap: (wrap("tilestyleu"), wrap("tilestylev")), filter, ..map })
    }

    fn add_material(&mut self, name: &str, color: Vec4, diffuse_map: Option<Map>) -> String {
        let (diffuse, opacity) = (color.truncate(), color.w);
        let alpha = if opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        self.import.add_material(
            name,
            Material { ambient: diffuse, diffuse, opacity, alpha, diffuse_map, ..Material::default() },
        )
    }

    fn properties(&mut self, group: Xml, images: &BTreeMap<&str, Map>) -> Result<Properties, ReadError> {
        Ok(match group.name() {
            "basematerials" => {
                let add = |base: Xml| {
                    Ok(self.add_material(
                        attribute(base, "name").unwrap_or_default(),
                        required(base, "displaycolor", color)?,
                        None,
                    ))
                };
                Properties::Materials(group.all("base").map(add).collect::<Result<_, ReadError>>()?)
            }
            "colorgroup" => Properties::Colors(
                group.all("color").map(|entry| required(entry, "color", color)).collect::<Result<_, _>>()?,
            ),
            _ => {
                let map = attribute(group, "texid").and_then(|id| images.get(id)).cloned();
                let uv = |entry: Xml| {
                    Ok(Vec2::new(required(entry, "u", number::parse_f32)?, required(entry, "v", number::parse_f32)?))
                };
                let uvs = group.all("tex2coord").map(uv).collect::<Result<_, ReadError>>()?;
                Properties::Image { material: self.add_material("picture", Vec4::ONE, map), uvs }
            }
        })
    }

    fn parts(
        &mut self,
        object: Xml,
        mesh: Xml,
        name: &str,
        properties: &BTreeMap<&str, Properties>,
    ) -> Result<Vec<Node>, ReadError> {
        if mesh.at("beamlattice").is_some() {
            self.import.model.warn("beam lattices were skipped");
        }
        let position = |vertex: Xml| {
            let [x, y, z] = ["x", "y", "z"].map(|axis| required(vertex, axis, number::parse));
            Ok(DVec3::new(x?, y?, z?))
        };
        let positions = mesh
            .all("vertices")
            .flat_map(|list| list.all("vertex"))
            .map(position)
            .collect::<Result<Vec<_>, ReadError>>()?;
        let origin = local_origin(positions.iter().copied());
        let mut by_material: BTreeMap<Option<String>, Polygons> = BTreeMap::new();
        let id = attribute(object, "id").unwrap_or_default();
        for (index, triangle) in mesh.all("triangles").flat_map(|list| list.all("triangle")).enumerate() {
            if self.modifiers.has_triangle(id, index) && self.skips_modifier() {
                continue;
            }
            let group = attribute(triangle, "pid").or(attribute(object, "pid")).and_then(|id| properties.get(id));
            let entry = |name: &str| {
                let written = attribute(triangle, name).or(attribute(triangle, "p1")).or(attribute(object, "pindex"));
                written.and_then(|index| index.parse::<usize>().ok()).unwrap_or(0)
            };
            if attribute(triangle, "paint_color").or(attribute(triangle, "mmu_segmentation")).is_some() {
                self.import.model.warn("a slicer's painted colours were skipped");
            }
            let mut corners = [Corner::default(); 3];
            for (corner, (vertex, property)) in corners.iter_mut().zip([("v1", "p1"), ("v2", "p2"), ("v3", "p3")]) {
                corner.position = required(triangle, vertex, |index| index.parse().ok())?;
                match group {
                    Some(Properties::Colors(colors)) => corner.color = colors.get(entry(property)).copied(),
                    Some(Properties::Image { uvs, .. }) => corner.uv = uvs.get(entry(property)).copied(),
                    _ => {}
                }
            }
            let material = match group {
                Some(Properties::Materials(names)) => names.get(entry("p1")).cloned(),
                Some(Properties::Image { material, .. }) => Some(material.clone()),
                Some(Properties::Colors(_)) if self.white.is_none() => {
                    self.white = Some(self.add_material("colours", Vec4::ONE, None));
                    self.white.clone()
                }
                Some(Properties::Colors(_)) => self.white.clone(),
                None => None,
            };
            let polygons = by_material.entry(material).or_insert_with(|| Polygons::new(&positions, origin));
            polygons.add(&corners).map_err(|cause| triangle.fault(cause))?;
        }
        let parts = by_material.into_iter().map(|(material, polygons)| (material, polygons.finish())).collect();
        self.import.add_parts(name, parts, origin)
    }
}
